"""What one file lists, whatever its format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from core.errors import shown
from sweep.reading.cells import Words, encode, strings

UNNAMED = ""  # the only layer of a file that has no layers


@dataclass(frozen=True, eq=False)
class Links:
    """A layer's links as they were written."""

    ends: np.ndarray  # shape (links, 2), into the listing's names
    weights: int = 0
    directed: int = 0
    others: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))  # its further nodes


@dataclass(frozen=True, eq=False)
class Listing:
    """Every node that a file names, and its layers by name."""

    names: pa.Array
    layers: dict[str, Links]
    between_layers: int = 0
    ids: pa.Array | None = None  # the file's own keys for its nodes, where labels took their place
    titles: dict[str, str] = field(default_factory=dict)  # further names for the layers

    @classmethod
    def single(cls, names: pa.Array, ends: np.ndarray, weights: int, directed: int) -> "Listing":
        return cls(names, {UNNAMED: Links(ends, weights, directed)})

    @classmethod
    def of(
        cls,
        names: pa.Array,
        layers: Sequence[str],
        ends: np.ndarray,
        sides: np.ndarray,
        weighted: np.ndarray,
        directed: np.ndarray,
        members: np.ndarray | None = None,
    ) -> "Listing":
        """`sides` holds the layer of each of the `ends`; `members`, rows of a node and a layer."""
        within = sides[:, 0] == sides[:, 1]
        apart = np.column_stack((ends[~within].ravel(), sides[~within].ravel()))
        apart = apart if members is None else np.concatenate((apart, members))
        links = _grouped(np.where(within, sides[:, 0], len(layers)), len(layers))
        made = {
            name: Links(
                ends.take(rows, axis=0),
                np.count_nonzero(weighted[rows]),
                np.count_nonzero(directed[rows]),
                apart[others, 0],
            )
            for name, rows, others in zip(
                layers, links, _grouped(apart[:, 1], len(layers)), strict=True
            )
        }
        return cls(names, made, int(np.count_nonzero(~within)))

    def with_nodes(self, names: pa.Array) -> "Listing":
        """With more nodes, which have no links."""
        _, (mine, theirs) = merged([self.names, names])
        new = np.unique(theirs, return_index=True)[1]
        new = new[~np.isin(theirs[new], mine)]
        return replace(self, names=pa.concat_arrays([self.names, names.take(new)]))


def _grouped(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """The indices that hold each key below `count`."""
    order = np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")  # by radix
    return np.split(order, np.cumsum(np.bincount(keys, minlength=count))[:count])[:count]


def compacted(words: Words, *columns: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    """The words that these columns use, and the columns side by side as indices into those."""
    used = words.used(*columns)
    index = np.cumsum(used, dtype=np.int32) - 1
    return words.texts.filter(used), index[np.column_stack(columns)]


def merged(lists: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct names of several lists, and each list as indices into them."""
    names, codes = encode(pa.concat_arrays(lists))
    return names[1:], np.split(codes - 1, np.cumsum([len(each) for each in lists])[:-1])


def numbered(first: int, count: int) -> pa.Array:
    return pa.array(np.arange(first, first + count)).cast(strings([]).type)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 50) -> str:
    every = list(names)
    return ", ".join(map(shown, every[:most])) + (", ..." if every[most:] else "")
