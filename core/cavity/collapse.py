"""The share of sources that ends the sudden collapse.

As the share s grows, the jump of mu(q) shrinks. The jumps form a line in the plane of s and q, and
that line ends at a critical point, beyond which mu falls smoothly.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity import theory
from core.ensemble.ensembles import Ensembles

# The line need not start at s = 0: a sparse network may have no giant to lose until it has some
# sources. So we scan down from s = 1, which has no jump, and then bisect.
_SCAN = [*np.arange(31, 0, -1) / 32, 1e-2, 1e-4, 1e-6, 1e-8]
_HALVINGS = 22
THRESHOLDS_NEEDED = len(_SCAN) + _HALVINGS  # at most, for each point


class CriticalPoints(NamedTuple):
    """Where each point's line of jumps ends. Without any jump, `sources` is 0 and the rest NaN."""

    sources: np.ndarray  # from this share up there is no jump; right to 1e-7
    q: np.ndarray  # right to 1e-6
    mu: np.ndarray  # right to 1e-4


def critical_points(ensembles: Ensembles, attack: Attack) -> CriticalPoints:
    """Return the end of the line of jumps for each point, whatever share of sources it has now."""
    count = len(ensembles)
    low, high = np.zeros(count), np.ones(count)  # shares with a jump, and without
    q, mu = np.full((2, count), np.nan)

    def narrow(points: np.ndarray, shares: np.ndarray) -> None:
        found = theory.thresholds(replace(ensembles.take(points), sources=shares), attack)
        jumps = found.collapses
        low[points[jumps]], high[points[~jumps]] = shares[jumps], shares[~jumps]
        q[points[jumps]] = found.q_c[jumps]
        mu[points[jumps]] = (found.mu_c + found.mu_below)[jumps] / 2

    for share in _SCAN:
        if len(points := np.flatnonzero(low == 0)):
            narrow(points, np.full(len(points), share))
    points = np.flatnonzero(low)
    for _ in range(_HALVINGS if len(points) else 0):
        narrow(points, (low[points] + high[points]) / 2)
    return CriticalPoints(np.where(low > 0, high, 0), q, mu)
