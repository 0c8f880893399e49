"""How much damage two interdependent networks survive, and which wiring survives most."""
