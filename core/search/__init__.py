"""The strongest attack, and the best defence."""
