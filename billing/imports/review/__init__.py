"""Reviewing what a file brings: the doubts that staff must tick, and the figures of its preview."""
