"""What a site would pay on other terms, and what it is about to pay. Every amount comes from `rating.engine.rate`."""
