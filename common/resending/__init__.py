"""Making every form safe to send twice."""
