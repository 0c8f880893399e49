"""The user's own generators and attacks: finding their code, knowing it again, and calling it."""
