"""Many two-peak ensembles at once, each with degrees of its own."""

from typing import NamedTuple

import numpy as np

from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import Classes
from core.ensemble.ensembles import Ensembles, Laws, Layer
from core.ensemble.two_by_two import END_TOLERANCE, bounds, joint_laws


def peaks_of(laws: Laws) -> tuple[int, ...] | None:
    """Return A's two degrees and then B's, if each has two peaks and neither is 0; else None."""
    a, b = laws.a.peaks, (laws.b or laws.a).peaks
    return a + b if a and b and a[0] and b[0] else None


class TwoPeaks(NamedTuple):
    """Two-peak laws that differ from point to point.

    This has the methods of `Laws`, and gives the same bits. A two-peak point is solved so quickly
    that a `Laws` for each would take most of the time.
    """

    degrees: np.ndarray  # a row of `peaks_of` for each point
    count: int  # type: ignore[assignment]  # the number of networks

    def _classes(self) -> list[Classes]:
        halves = np.full((len(self.degrees), 2), 0.5)
        return [Classes(self.degrees[:, i : i + 2].copy(), halves) for i in (0, 2)]

    def _marginals(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the two marginals of the joint law that each coefficient sets."""
        a, b = self._classes()
        pairs = [
            (a.link_shares, a.link_shares),
            (b.link_shares, b.link_shares),
            (a.shares, b.shares),
        ]
        return pairs[:1] if self.count == 1 else pairs

    def feasible(self, c: np.ndarray) -> np.ndarray:
        """Return which points have a network. With equal halves, the upper bound is always 1."""
        lows = np.column_stack([bounds(*pair)[0] for pair in self._marginals()])
        return (c[:, : lows.shape[1]] >= lows - END_TOLERANCE).all(axis=1)

    def ensembles(self, c: np.ndarray, **axes: np.ndarray) -> Ensembles:
        """Return the ensembles at these feasible points."""
        (a, b), index = self._classes(), np.arange(len(c))
        r = [Joints(joint_laws(*pair, c[:, i]), index) for i, pair in enumerate(self._marginals())]
        if self.count == 1:
            return Ensembles(Layer(a, r[0]), sources=axes.get("sources", 0.0))
        return Ensembles(Layer(a, r[0]), Layer(b, r[1]), r[2], self.count, **axes)
