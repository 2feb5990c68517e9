"""Database and admin plumbing that every layer uses. It knows nothing about electricity bills."""
