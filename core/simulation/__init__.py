"""Finite networks: how they are generated, and how they break."""
