"""Degree laws, and the joint laws that correlations give them."""
