"""Measured networks, read from edge lists and multinet's .mpx files.

`fields` splits lines; `table` (with `preamble` and `header`) and `mpx` turn them into a `Listing`
of named links; `reader` picks the layers and numbers the nodes.
"""

from sweep.reading.reader import NetworkFile, read_network

__all__ = ["NetworkFile", "read_network"]
