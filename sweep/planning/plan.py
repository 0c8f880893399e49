"""From a spec to its jobs, each once, as a stream of columnar chunks."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from jobs.kinds.kind import Jobs
from jobs.points.families import Family
from sweep.spec.parsing import Block, Spec

CHUNK = 65_536
_LISTED = 1024  # a grid this small is merged with its like, point by point


class _Grid:
    """A product of coefficients."""

    def __init__(self, block: Block) -> None:
        self._tied = block.axes[1] is None
        self._axes = [axis.values() if axis else np.zeros(1) for axis in block.axes]
        self.shape = tuple(map(len, self._axes))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def points(self, start: int, stop: int) -> np.ndarray:
        places = np.unravel_index(np.arange(start, min(stop, len(self))), self.shape)
        c_a, c_b, c_i = (axis[place] for axis, place in zip(self._axes, places, strict=True))
        return np.column_stack([c_a, c_a if self._tied else c_b, c_i])

    def holds(self, c: np.ndarray) -> np.ndarray:
        on = [
            axis.take(np.searchsorted(axis, values), mode="clip") == values
            for axis, values in zip(self._axes, c.T, strict=True)
        ]
        return on[0] & (c[:, 1] == c[:, 0] if self._tied else on[1]) & on[2]


class Plan:
    """Iterating always gives the same chunks in the same order: kind by kind, family by family."""

    def __init__(self, spec: Spec) -> None:
        self._kinds = spec.kinds
        self._grids: dict[Family, list[_Grid]] = {}
        for block in spec.blocks:
            grid = _Grid(block)
            for family in block.families():
                self._grids.setdefault(family, []).append(grid)

    @property
    def families(self) -> list[Family]:
        return list(self._grids)

    def __iter__(self) -> Iterator[Jobs]:
        for _, group in itertools.groupby(self._kinds, type):
            kinds = list(group)
            for family, grids in self._grids.items():
                for kind in dict.fromkeys(kind.suited_to(family) for kind in kinds):
                    for c in _union(grids, max(CHUNK // kind.replicates, 1)):
                        replicate = np.tile(np.arange(kind.replicates), len(c))
                        yield Jobs(kind, family, c.repeat(kind.replicates, axis=0), replicate)


def _union(grids: list[_Grid], size: int) -> Iterator[np.ndarray]:
    """The points of these grids, each once, at most `size` at a time."""
    large = [grid for grid in grids if len(grid) > _LISTED or len(grids) == 1]
    for i, grid in enumerate(large):
        for start in range(0, len(grid), size):
            yield from _outside(large[:i], grid.points(start, start + size))
    if len(large) < len(grids):
        small = [grid.points(0, _LISTED) for grid in grids if len(grid) <= _LISTED]
        points = np.unique(np.concatenate(small), axis=0)
        for start in range(0, len(points), size):
            yield from _outside(large, points[start : start + size])


def _outside(grids: list[_Grid], c: np.ndarray) -> Iterator[np.ndarray]:
    for grid in grids:
        c = c[~grid.holds(c)]
    if len(c):
        yield c
