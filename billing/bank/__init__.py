"""Money from the bank: transfers and their matching, and direct debit."""
