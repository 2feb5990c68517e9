"""Loading what `rate` needs from the database."""
