"""What the accountant needs: reports, the journal, closing a month, and balances from an earlier system."""
