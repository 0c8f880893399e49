"""What the files of a measured network say about its nodes and links, besides who works."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from xxhash import xxh3_64

from core.network import Network


class Lines(NamedTuple):
    """The links that can be lost one by one. Parallel links with ids of their own are apart.

    They are sorted by layer, then by their ends, and then by id.
    """

    layer: np.ndarray  # the number of each one's layer
    ends: np.ndarray  # int32 rows of two nodes, the lower first
    ids: Sequence[str | None] | None = None  # as the files give them

    @property
    def digest(self) -> str:
        """A hash of all three. Networks with one digest can differ in their parallel links."""
        digest = xxh3_64(self.layer.astype("<i4").tobytes() + self.ends.astype("<i4").tobytes())
        digest.update("\0".join(name or "" for name in self.ids or ()).encode())
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class Inventory:
    """Names, positions and tables. None of it is in a network's digest, nor goes to workers.

    The tables hold text, as the files do. A cell is null where no file has that column for that
    node or link. `sweep.reading.expressions` gives the columns their types.
    """

    labels: Sequence[str] = ()  # each node's name; a store of format 1 has none
    layers: Sequence[str] = ()  # each layer's name, if they have any
    positions: np.ndarray | None = None  # a row of x and y for each node; NaN where unknown
    geographic: bool = False  # whether x and y are longitude and latitude, in degrees
    node_table: pa.Table | None = None  # a row for each node, with the files' columns
    link_table: pa.Table | None = None  # a row for each of `lines`, with the files' columns
    given_lines: Lines | None = None  # None if they are just the network's links

    def lines(self, network: Network) -> Lines:
        """Return the links that can be lost one by one."""
        if self.given_lines is not None:
            return self.given_lines
        layer = np.repeat(np.arange(len(network.links)), [len(each) for each in network.links])
        return Lines(layer, np.concatenate(network.links))
