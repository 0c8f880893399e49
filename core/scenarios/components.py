"""The components of a network, which are the things that a scenario can lose, and their numbers.

The nodes come first, under their own numbers. The lines follow: a line is a link that can be lost
on its own, so two parallel pipes are two lines. Last come the bundles. A bundle is several lines
between the same two nodes, which a loss that names only those nodes takes together.
"""

import functools

import numpy as np

from core.network import Network

ANY_LAYER = -1


class Components:
    """Numbers the components. `layer` and `ends` have a row for each line, the lower node first."""

    def __init__(self, network: Network, layer: np.ndarray, ends: np.ndarray) -> None:
        self.network = network
        self.layer = layer.astype(np.int64)
        self.ends = ends.astype(np.int64).reshape(-1, 2)
        self.count = network.nodes + len(layer)  # without the bundles

    @property
    def nodes(self) -> np.ndarray:
        """The numbers of the nodes."""
        return np.arange(self.network.nodes)

    @property
    def lines(self) -> np.ndarray:
        """The numbers of the lines."""
        return np.arange(self.network.nodes, self.count)

    @functools.cached_property
    def by_ends(self) -> np.ndarray:
        """The rows of the lines, sorted by their ends and then by layer. A bundle is a run."""
        return np.argsort(self._key(self.ends, self.layer), kind="stable")

    @functools.cached_property
    def spans(self) -> np.ndarray:
        """For each line and then each bundle, where its lines start and stop in `by_ends`."""
        place = np.empty_like(self.by_ends)
        place[self.by_ends] = np.arange(len(place))
        in_one_layer = _runs(self._sorted_keys)
        in_any_layer = _runs(self._sorted_keys // len(self.network.links))
        bundles = np.unique(np.concatenate([in_one_layer, in_any_layer]), axis=0)
        return np.concatenate([np.column_stack([place, place + 1]), bundles])

    def ends_of(self, link: int) -> np.ndarray:
        """Return the two nodes of a line or a bundle."""
        return self.ends[self.by_ends[self.spans[link - self.network.nodes, 0]]]

    def between(self, ends: np.ndarray, layer: np.ndarray) -> np.ndarray:
        """Return the component that is all the lines between two nodes, or -1 where there are none.

        `ends` has rows of two nodes in either order. `layer` has a layer or ANY_LAYER for each.
        """
        ends, everywhere = np.sort(ends, axis=1), layer == ANY_LAYER
        first_key = self._key(ends, np.where(everywhere, 0, layer))
        last_key = self._key(ends, np.where(everywhere, len(self.network.links) - 1, layer))
        start = np.searchsorted(self._sorted_keys, first_key)
        stop = np.searchsorted(self._sorted_keys, last_key, side="right")

        found = np.full(len(ends), -1)
        alone, several = stop - start == 1, stop - start > 1
        found[alone] = self.network.nodes + self.by_ends[start[alone]]
        if several.any():
            bundles = self.spans[len(self.layer) :]
            wanted = start[several] << 32 | stop[several]
            found[several] = self.count + np.searchsorted(bundles @ [1 << 32, 1], wanted)
        return found

    @functools.cached_property
    def _sorted_keys(self) -> np.ndarray:
        return self._key(self.ends, self.layer)[self.by_ends]

    def _key(self, ends: np.ndarray, layer: np.ndarray) -> np.ndarray:
        pair = ends[:, 0].astype(np.int64) * self.network.nodes + ends[:, 1]
        return pair * len(self.network.links) + layer


def _runs(keys: np.ndarray) -> np.ndarray:
    """Return the start and the stop of each run of two or more equal keys."""
    bounds = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    runs = np.column_stack([bounds[:-1], bounds[1:]])
    return runs[runs[:, 1] - runs[:, 0] > 1]
