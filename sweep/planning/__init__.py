"""The jobs that a spec plans, and which of them a store still lacks."""
