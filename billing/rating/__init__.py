"""The one calculation: `rate(snapshot)`. Pure and exact, with no Django and no clock."""
