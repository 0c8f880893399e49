"""What the figures and the report know about one measured network. Nothing here draws."""
