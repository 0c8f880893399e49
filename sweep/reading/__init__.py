"""Measured networks, read from the files that people have.

Data passes once through four stages, each of which imports only those before it:

    opening/    a path, perhaps into an archive   ->  bytes and text
    tables/     text, Parquet or a workbook       ->  a `Table` of text, with line numbers
    formats/    bytes or a table                  ->  a `Listing`: a table of links, one of nodes
    assembly/   listings, and the options         ->  a network, its inventory, and notes

Whatever must be guessed is guessed in `guesses/`. `expressions` and `lookup` find the parts of a
network that has been read. The names below load on first use, since most specs name no file.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep.reading.assembly.candidates import read_candidates
    from sweep.reading.assembly.graphs import read_graphs
    from sweep.reading.assembly.network import read_network
    from sweep.reading.assembly.result import NetworkFile
    from sweep.reading.options import OPTIONS
    from sweep.reading.tables.records import read_records

_MODULES = {
    "OPTIONS": "options",
    "NetworkFile": "assembly.result",
    "read_candidates": "assembly.candidates",
    "read_graphs": "assembly.graphs",
    "read_network": "assembly.network",
    "read_records": "tables.records",
}
__all__ = [
    "OPTIONS", "NetworkFile", "read_candidates", "read_graphs", "read_network", "read_records",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
