"""Measured networks, read from the files that people have.

`archives` unpacks a file and `formats` tells what it is. Text and sheets become a `cells.Table`,
and every format a `Listing` of named links. `reader` picks the layers and numbers the nodes.

The names load on first use, since specs need only `text` and `paths`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep.reading.assembly.graphs import read_graphs
    from sweep.reading.candidates import read_candidates
    from sweep.reading.options import OPTIONS
    from sweep.reading.reader import NetworkFile, read_network
    from sweep.reading.records import read_records

__all__ = [
    "OPTIONS",
    "NetworkFile",
    "read_candidates",
    "read_graphs",
    "read_network",
    "read_records",
]

_HOMES = {
    "OPTIONS": "options",
    "read_candidates": "candidates",
    "read_graphs": "assembly.graphs",
    "read_records": "records",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'reader')}"), name)
