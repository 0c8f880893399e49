"""Planned minus stored."""
