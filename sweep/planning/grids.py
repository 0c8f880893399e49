"""Products of the axes' values, and their unions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jobs.points.parameters import AXES, DEFAULTS, PARAMETERS
from sweep.spec.axes import Axis

_LISTED = 1024  # grids with no more points than this are listed in full, and merged by sorting


@dataclass(frozen=True, eq=False)
class Grid:
    """Every combination of some values of the axes. An axis is known by its place in AXES."""

    axes: dict[int, np.ndarray]  # the values of each axis that is not tied to another
    follows: list[int]  # for each axis: itself, or the axis whose value it takes

    @classmethod
    def of(cls, axes: Sequence[Axis | None]) -> "Grid":
        """Return the grid of a block's axes, in which None stands for a tied one."""
        follows = [i if axes[i] else _place(str(key.tie)) for i, key in enumerate(AXES)]
        return cls({i: axis.values() for i, axis in enumerate(axes) if axis}, follows)

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def split_at_default(self, name: str) -> tuple["Grid", "Grid"]:
        """Return the grid of the points where an axis is at its default, and that of the others."""
        i = self.follows[_place(name)]
        usual = self.axes[i] == PARAMETERS[name].default
        first, second = (self.axes | {i: self.axes[i][kept]} for kept in (usual, ~usual))
        return Grid(first, self.follows), Grid(second, self.follows)

    def points(self, start: int, stop: int) -> np.ndarray:
        """Return the points from one place up to another, as rows. The last axis runs fastest."""
        stop, stride = min(stop, len(self)), 1
        points = np.empty((len(AXES), stop - start))
        for i, values in reversed(self.axes.items()):
            points[i] = _cycled(values, stride, start, stop) if len(values) > 1 else values[0]
            stride *= len(values)
        for i, leader in enumerate(self.follows):
            if leader != i:
                points[i] = points[leader]
        return points.T

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Return for each row of axis values whether it is a point of this grid."""
        held = (points == points[:, self.follows]).all(axis=1)
        for i, values in self.axes.items():
            held &= values.take(np.searchsorted(values, points[:, i]), mode="clip") == points[:, i]
        return held


def _cycled(values: np.ndarray, stride: int, start: int, stop: int) -> np.ndarray:
    """Return values[place // stride % len(values)] for the places from start to stop.

    Repeating the values is far quicker than dividing every place.
    """
    first, last = start // stride, (stop - 1) // stride + 1
    skipped, count = first % len(values), last - first
    runs = np.tile(values, (skipped + count - 1) // len(values) + 1)[skipped:][:count]
    if stride == 1:
        return runs
    ends: np.ndarray = np.clip(np.arange(first, last + 1) * stride, start, stop)
    return runs.repeat(ends[1:] - ends[:-1])


def _place(name: str) -> int:
    return AXES.index(PARAMETERS[name])


DEFAULT_POINT = Grid(dict(enumerate(DEFAULTS[:, None])), list(range(len(AXES))))


def union(grids: Sequence[Grid], size: int) -> Iterator[np.ndarray]:
    """Yield the points of these grids, each once, and at most `size` at a time."""
    large = [grid for grid in grids if len(grid) > _LISTED or len(grids) == 1]
    for i, grid in enumerate(large):
        for start in range(0, len(grid), size):
            yield from _outside(large[:i], grid.points(start, start + size))
    if len(large) < len(grids):
        small = [grid.points(0, _LISTED) for grid in grids if len(grid) <= _LISTED]
        points = np.unique(np.concatenate(small), axis=0)
        for start in range(0, len(points), size):
            yield from _outside(large, points[start : start + size])


def _outside(grids: list[Grid], points: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the points that lie in none of the grids, unless there are no such points."""
    for grid in grids:
        points = points[~grid.holds(points)]
    if len(points):
        yield points
