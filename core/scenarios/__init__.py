"""Scenarios: which components a hazard takes, what works afterwards, and what to repair first."""
