"""Where a month stands, and what it still lacks."""
