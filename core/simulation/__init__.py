"""Breaking a finite network."""
