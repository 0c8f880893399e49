"""SQL, views, and the best wiring."""
