"""Stage 1: from a path, perhaps into an archive, to bytes and text."""
