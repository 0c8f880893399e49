"""The ranges of q into which the threshold and the attack's kinks cut a curve mu(q)."""

from typing import NamedTuple

import numpy as np

_NARROWEST = 1e-3  # neighbouring levels of an attack that are narrower stay in one stretch


class Stretches(NamedTuple):
    """Ranges of q, each of one point."""

    point: np.ndarray
    low: np.ndarray
    high: np.ndarray
    origin: np.ndarray  # the least q of the branch that it lies on
    has_kinks: np.ndarray

    def take(self, chosen: np.ndarray) -> "Stretches":
        return Stretches(*(column[chosen] for column in self))


def stretches_between(
    kinks: np.ndarray, branches: list[tuple[np.ndarray, np.ndarray]]
) -> Stretches:
    """Cut each branch of each point's curve at the attack's kinks.

    `kinks` has a row for each point. A branch is its least and its greatest q at each point.
    """
    is_wide = np.diff(kinks) >= _NARROWEST
    is_cut = np.ones(kinks.shape, bool)
    is_cut[:, 1:-1] = is_wide[:, :-1] | is_wide[:, 1:]
    points, cuts = np.nonzero(is_cut)
    same = points[:-1] == points[1:]
    point, first, last = points[:-1][same], cuts[:-1][same], cuts[1:][same]
    parts = []
    for least, greatest in branches:
        low = np.maximum(kinks[point, first], least[point])
        high = np.minimum(kinks[point, last], greatest[point])
        parts.append(Stretches(point, low, high, least[point], last > first + 1).take(low < high))
    return Stretches(*map(np.concatenate, zip(*parts, strict=True)))
