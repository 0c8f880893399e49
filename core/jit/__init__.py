"""All that is peculiar to numba."""
