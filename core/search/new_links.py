"""The links that a network could gain. A link is a row of a layer and two nodes u < v."""

from dataclasses import replace

import numpy as np

from core.links import simple_links
from core.network import Network


class FreePairs:
    """The pairs of nodes that are not yet linked, or those of them that are among some candidates.

    There may be too many to list. So every pair of one layer has a code: pair (u, v), with the
    layer's nodes counted from 0, has v (v - 1) / 2 + u, and the codes run on through the layers.
    """

    def __init__(self, network: Network, candidates: np.ndarray | None = None) -> None:
        self._first_node = np.array([nodes.start for nodes in network.layer_nodes], np.int64)
        self._sizes = np.array([len(nodes) for nodes in network.layer_nodes], np.int64)
        self._first_code = np.append(0, np.cumsum(self._sizes * (self._sizes - 1) // 2))
        self._taken = np.sort(self._codes(rows_of(network.links)))
        self._offered = None
        if candidates is not None:
            self._offered = np.setdiff1d(self._codes(self._possible(candidates)), self._taken)

    @property
    def count(self) -> int:
        if self._offered is not None:
            return len(self._offered)
        return int(self._first_code[-1]) - len(self._taken)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return this many free pairs at random, or all if there are no more."""
        numbers = rng.choice(self.count, min(count, self.count), replace=False)
        if self._offered is not None:
            return self._rows(self._offered[numbers])
        free_before = self._taken - np.arange(len(self._taken))
        return self._rows(numbers + np.searchsorted(free_before, numbers, side="right"))

    def among(self, rows: np.ndarray) -> np.ndarray:
        """Return those of these rows that are free, each once."""
        codes = np.unique(self._codes(self._possible(rows)))
        if self._offered is not None:
            return self._rows(codes[np.isin(codes, self._offered)])
        return self._rows(codes[~np.isin(codes, self._taken)])

    def _possible(self, rows: np.ndarray) -> np.ndarray:
        """Return the rows that join two different nodes of their own layer."""
        rows = np.asarray(rows, np.int64).reshape(-1, 3)
        ends = rows[:, 1:] - self._first_node[rows[:, :1]]
        inside = np.all((ends >= 0) & (ends < self._sizes[rows[:, :1]]), axis=1)
        return rows[inside & (rows[:, 1] != rows[:, 2])]

    def _codes(self, rows: np.ndarray) -> np.ndarray:
        layer, a, b = rows.T
        first = self._first_node[layer]
        u, v = np.minimum(a, b) - first, np.maximum(a, b) - first
        return self._first_code[layer] + v * (v - 1) // 2 + u

    def _rows(self, codes: np.ndarray) -> np.ndarray:
        layer = np.searchsorted(self._first_code, codes, side="right") - 1
        codes, first = codes - self._first_code[layer], self._first_node[layer]
        v = np.sqrt(2.0 * codes).astype(np.int64)  # v, or one less
        v += v * (v + 1) // 2 <= codes
        return np.column_stack((layer, codes - v * (v - 1) // 2 + first, v + first))


def rows_of(links: tuple[np.ndarray, ...]) -> np.ndarray:
    """Return the links of all layers as rows of a layer and two nodes."""
    layer = np.repeat(np.arange(len(links)), [len(each) for each in links])
    return np.column_stack((layer, np.concatenate(links)))


def with_links(network: Network, rows: np.ndarray) -> Network:
    """Return the network with these links added."""
    links = tuple(
        simple_links(np.concatenate((old, rows[rows[:, 0] == layer, 1:])))[0]
        for layer, old in enumerate(network.links)
    )
    return replace(network, links=links)
