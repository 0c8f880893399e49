"""Stage 4: from tables of links and nodes, and the options, to a network and its notes."""
