"""Logging in: passwords, two-step verification and invitations."""
