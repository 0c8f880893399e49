"""The area under mu(q) where it has jumps and kinks at unknown places, by adaptive quadrature."""

from collections.abc import Callable

import numpy as np

from core.cavity.stretches import Stretches

# Given points and a q for each, this returns mu and mu_b as an array of two rows.
Solve = Callable[[np.ndarray, np.ndarray], np.ndarray]

_FIRST_PANELS = 4
_TOLERANCE = 3e-7  # a panel with a jump or a kink is then right to a tenth of this, or better
_WEIGHTS = np.array([7, 32, 12, 32, 14, 32, 12, 32, 7]) / 180  # Boole's rule, twice


def rough_areas(solve: Solve, stretches: Stretches) -> np.ndarray:
    """Return the integral of mu over each stretch.

    With q = low + (high - low) t^2, the root that mu may start with becomes smooth. A panel of nine
    values of t is halved until its three sixth differences are small: a kink can hide from one of
    them, but not from all.
    """

    def heights(which: np.ndarray, t: np.ndarray) -> np.ndarray:
        high = stretches.high[which, None]
        span = high - stretches.low[which, None]
        q = high - span * (1 - t * t)
        mu = solve(np.repeat(stretches.point[which], q.shape[1]), q.ravel())[0]
        return 2 * t * span * mu.reshape(q.shape)

    count, width = len(stretches.point), 1 / _FIRST_PANELS
    total = np.zeros(count)
    if not count:
        return total
    first = heights(np.arange(count), np.arange(1, 8 * _FIRST_PANELS + 1) * width / 8)
    first = np.pad(first, ((0, 0), (1, 0)))  # the height at t = 0 is 0
    # Each panel has its nine heights, the stretch that it belongs to, and the t of its start.
    panels = first[:, 8 * np.arange(_FIRST_PANELS)[:, None] + np.arange(9)].reshape(-1, 9)
    which = np.repeat(np.arange(count), _FIRST_PANELS)
    starts = np.tile(np.arange(_FIRST_PANELS) * width, count)
    while len(which):
        rough = width * np.abs(np.diff(panels, 6)).max(axis=1) > _TOLERANCE
        # This is no matrix product, as the rounding of one may depend on the other stretches.
        area = width * sum(weight * panels[~rough, i] for i, weight in enumerate(_WEIGHTS))
        total += np.bincount(which[~rough], area, count)

        which, starts, width = which[rough], starts[rough], width / 2
        finer = np.empty((len(which), 17))
        finer[:, ::2] = panels[rough]
        finer[:, 1::2] = heights(which, starts[:, None] + np.arange(1, 16, 2) * width / 8)
        panels = np.stack([finer[:, :9], finer[:, 8:]], axis=1).reshape(-1, 9)
        which, starts = np.repeat(which, 2), (starts[:, None] + [0, width]).ravel()
    return total
