"""Building a finite network of an ensemble."""
