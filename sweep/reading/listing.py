"""What one file lists, whatever its format."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from sweep.reading.arrays import encode, places, strings
from sweep.reading.cells import Words

UNNAMED = ""  # the only layer of a file that has no layers
Count = int | np.integer
MAX_UNNAMED = 2_000_000


@dataclass(frozen=True, eq=False)
class Links:
    """A layer's links as they were written."""

    ends: np.ndarray  # shape (links, 2), into the listing's names
    weights: Count = 0
    directed: Count = 0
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
    def single(
        cls, names: pa.Array, ends: np.ndarray, weights: Count, directed: Count
    ) -> "Listing":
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
        """With any of these nodes that it lacks."""
        new = names.filter(places(names, self.names) < 0).unique()
        ids = None if self.ids is None else pa.concat_arrays([self.ids, new])
        return replace(self, names=pa.concat_arrays([self.names, new]), ids=ids)

    def relabelled(self, ids: pa.Array, labels: pa.Array) -> "Listing":
        """With the label of each id as its name."""
        return replace(self, names=labels.take(places(self.names, ids)), ids=self.names)

    def called(self, name: str) -> "Listing":
        """As one of several parts: its only layer takes the name, and several take it as prefix."""
        if not name:
            return self
        layers = self.layers or {UNNAMED: Links(np.empty((0, 2), np.int32))}
        if len(layers) == 1:
            (only,) = layers.values()
            return replace(self, layers={name: replace(only, others=np.arange(len(self.names)))})
        return replace(self, layers={f"{name}:{key}": x for key, x in layers.items()})

    def directed(self) -> "Listing":
        layers = {name: replace(x, directed=len(x.ends)) for name, x in self.layers.items()}
        return replace(self, layers=layers)


def combined(parts: Sequence[Listing]) -> Listing:
    """Nodes of one name are one node, and layers of one name one layer."""
    if not parts:
        return Listing(strings([]), {})
    names, indices = merged([part.names for part in parts])
    pieces = defaultdict(list)
    for part, index in zip(parts, indices, strict=True):
        for name, links in part.layers.items():
            pieces[name].append(replace(links, ends=index[links.ends], others=index[links.others]))
    layers = {
        name: Links(
            np.concatenate([links.ends for links in each]),
            sum(links.weights for links in each),
            sum(links.directed for links in each),
            np.concatenate([links.others for links in each]),
        )
        for name, each in pieces.items()
    }
    return Listing(names, layers, sum(part.between_layers for part in parts))


def _grouped(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """The indices that hold each key below `count`."""
    order = np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")  # by radix
    return np.split(order, np.cumsum(np.bincount(keys, minlength=count))[:count])[:count]


def compacted(words: Words, *columns: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    """The words that these columns use, and the columns side by side as indices into those."""
    used = words.used(*columns)
    index = np.cumsum(used, dtype=np.int32) - 1
    return words.texts.filter(used), index.take(np.column_stack(columns))


def merged(lists: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct names of several lists, and each list as indices into them."""
    names, codes = encode(*lists)
    return names[1:], np.split(codes - 1, np.cumsum([len(each) for each in lists])[:-1])


def numbered(first: int, count: int) -> pa.Array:
    return pa.array(np.arange(first, first + count)).cast(strings([]).type)


def declared_nodes(path: Path, first: int, count: int, lines: int) -> pa.Array:
    """The nodes that a file only counts, in a number that could otherwise fill the memory."""
    if count > 2 * lines + MAX_UNNAMED:
        raise InputError(
            f"{path} declares {count:,} nodes: expected at most {MAX_UNNAMED:,} more than its "
            "links can join. Correct the number"
        )
    return numbered(first, count)


def counted(number: Count, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 50) -> str:
    every = list(names)
    return ", ".join(map(shown, every[:most])) + (", ..." if every[most:] else "")
