"""A contract's equipment: reading it, storing it, and putting the working of its contract power into words."""
