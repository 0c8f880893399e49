"""What a point is: its parameters, its id and its columns."""
