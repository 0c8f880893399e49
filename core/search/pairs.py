"""The links that a network could gain, as rows of a layer and two nodes u < v."""

from dataclasses import replace

import numpy as np

from core.links import simple_links
from core.network import Network


class FreePairs:
    """The pairs that are not yet linked, numbered from 0 without being listed."""

    def __init__(self, network: Network, candidates: np.ndarray | None = None) -> None:
        sizes = np.array(network.sizes or [network.nodes] * len(network.links), np.int64)
        self._lowest = np.cumsum(sizes) - sizes if network.sizes else np.zeros_like(sizes)
        self._sizes, self._first = sizes, np.append(0, np.cumsum(sizes * (sizes - 1) // 2))
        self._taken = np.sort(self._codes(rows_of(network.links)))
        self._offered = None
        if candidates is not None:
            self._offered = np.setdiff1d(self._codes(self._proper(candidates)), self._taken)

    @property
    def count(self) -> int:
        if self._offered is not None:
            return len(self._offered)
        return int(self._first[-1]) - len(self._taken)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """This many at random, or all if there are no more."""
        numbers = rng.choice(self.count, min(count, self.count), replace=False)
        if self._offered is not None:
            return self._rows(self._offered[numbers])
        free_before = self._taken - np.arange(len(self._taken))
        return self._rows(numbers + np.searchsorted(free_before, numbers, side="right"))

    def among(self, rows: np.ndarray) -> np.ndarray:
        """Those of these rows that are free, each once."""
        codes = np.unique(self._codes(self._proper(rows)))
        if self._offered is not None:
            return self._rows(codes[np.isin(codes, self._offered)])
        return self._rows(codes[~np.isin(codes, self._taken)])

    def _proper(self, rows: np.ndarray) -> np.ndarray:
        """Without loops, or in a system, pairs that are not both of their row's network."""
        rows = np.asarray(rows, np.int64).reshape(-1, 3)
        ends = rows[:, 1:] - self._lowest[rows[:, :1]]
        inside = np.all((ends >= 0) & (ends < self._sizes[rows[:, :1]]), axis=1)
        return rows[inside & (rows[:, 1] != rows[:, 2])]

    def _codes(self, rows: np.ndarray) -> np.ndarray:
        layer, a, b = rows.T
        u, v = np.minimum(a, b) - self._lowest[layer], np.maximum(a, b) - self._lowest[layer]
        return self._first[layer] + v * (v - 1) // 2 + u

    def _rows(self, codes: np.ndarray) -> np.ndarray:
        layer = np.searchsorted(self._first, codes, side="right") - 1
        codes, lowest = codes - self._first[layer], self._lowest[layer]
        v = np.sqrt(2.0 * codes).astype(np.int64)  # v, or one less
        v += v * (v + 1) // 2 <= codes
        return np.column_stack((layer, codes - v * (v - 1) // 2 + lowest, v + lowest))


def rows_of(links: tuple[np.ndarray, ...]) -> np.ndarray:
    layer = np.repeat(np.arange(len(links)), [len(each) for each in links])
    return np.column_stack((layer, np.concatenate(links)))


def with_links(network: Network, rows: np.ndarray) -> Network:
    links = tuple(
        simple_links(np.concatenate((old, rows[rows[:, 0] == layer, 1:])))[0]
        for layer, old in enumerate(network.links)
    )
    return replace(network, links=links)
