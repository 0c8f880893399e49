"""Panels: runs of neighbouring classes, each summed by a Gauss rule with a few weighted nodes.

A node here is a point of a quadrature rule, and has nothing to do with a network's nodes.
"""

import functools
from collections.abc import Iterable

import numpy as np

NODES = 16
_WIDEST = 30  # in standard deviations; a wider panel's moments would be lost in rounding
_LONGEST_DIRECT = 4096  # a longer panel takes its rule from those of its halves


class Panel:
    """Some classes' values, in order, and their shares."""

    def __init__(self, values: np.ndarray, shares: np.ndarray) -> None:
        self.values, self.shares = values, shares
        self.exact = len(values) <= NODES  # its nodes are its classes

    @functools.cached_property
    def halves(self) -> list["Panel"]:
        """The two halves by value, each with enough classes; the panel itself if it is exact."""
        if self.exact:
            return [self]
        cut = np.clip(np.searchsorted(self._places, 0), NODES // 2, len(self.values) - NODES // 2)
        return [Panel(self.values[part], self.shares[part]) for part in np.s_[:cut, cut:]]

    @functools.cached_property
    def _places(self) -> np.ndarray:
        """The values, mapped to run from -1 to 1."""
        return 2 * (self.values - self.values[0]) / (self.values[-1] - self.values[0]) - 1

    @functools.cached_property
    def rule(self) -> tuple[np.ndarray, np.ndarray]:
        """Gauss's nodes and weights, which sum any polynomial of degree below 2 NODES exactly."""
        if self.exact:
            return self.values, self.shares
        values, shares = self.values, self.shares
        if len(values) > _LONGEST_DIRECT:  # their nodes have all the moments that count
            values, shares = rule_of(self.halves)
        first, last = self.values[[0, -1]]
        places, mass = 2 * (values - first) / (last - first) - 1, shares.sum()
        polynomials = np.polynomial.chebyshev.chebvander(places, NODES - 1)
        basis = np.linalg.qr(polynomials * np.sqrt(shares / mass)[:, None]).Q
        nodes, vectors = np.linalg.eigh(basis.T @ (places[:, None] * basis))  # Golub and Welsch
        return first + (nodes + 1) / 2 * (last - first), mass * np.maximum(vectors[0] ** 2, 1e-30)

    @functools.cached_property
    def sample(self) -> np.ndarray:
        """A few of the values, however rare, spread over the panel and closer near its ends."""
        if self.exact:
            return self.values
        wanted = -np.cos(np.linspace(0, np.pi, NODES))
        return self.values[np.unique(np.searchsorted(self._places, wanted))]

    def narrowed(self) -> list["Panel"]:
        """Return this panel, halved until each part's shares are spread over it."""
        if not self.exact:
            places, weights = self._places, self.shares / self.shares.sum()
            if weights @ (places - weights @ places) ** 2 < (2 / _WIDEST) ** 2:
                return [part for half in self.halves for part in half.narrowed()]
        return [self]


def rule_of(panels: Iterable[Panel]) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes and weights of all these panels together."""
    nodes, weights = zip(*(panel.rule for panel in panels), strict=True)
    return np.concatenate(nodes), np.concatenate(weights)
