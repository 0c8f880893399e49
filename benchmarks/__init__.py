"""The product beside its alternatives: `make bench`. docs/performance.md gives the method."""
