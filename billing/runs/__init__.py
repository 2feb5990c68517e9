"""The month-end job: gather, rate, draft, issue."""
