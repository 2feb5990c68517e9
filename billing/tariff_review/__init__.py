"""What a new tariff version would do to real bills, and to whose."""
