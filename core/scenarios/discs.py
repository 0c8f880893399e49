"""Which components a disc on the map touches.

A line runs straight between its nodes, and a node counts as a line of no length. On the globe,
straight means along a great circle, and distances are kilometres along the surface.
"""

import functools
from typing import Any

import numpy as np

from core.scenarios.components import Components
from core.scenarios.damages import Damages

EARTH_RADIUS = 6371.0088  # km: the mean radius
_CENTRES_AT_A_TIME = 256
_LATTICE = (np.indices((5, 5)).reshape(2, -1).T + 0.5) / 5  # points spread over the unit square


class Map:
    """Where some components lie. One that has a node without a position is left off the map."""

    def __init__(
        self, components: Components, exposed: range, positions: np.ndarray, geographic: bool
    ) -> None:
        self._geographic = geographic
        is_placed = np.isfinite(positions).all(axis=1)
        self._placed = positions[is_placed]
        ends = np.vstack([components.nodes[:, None].repeat(2, axis=1), components.ends])
        ends = ends[exposed.start : exposed.stop]
        on_map = is_placed[ends].all(axis=1)
        self.components = exposed.start + np.flatnonzero(on_map)
        self._starts, self._stops = (self._in_space(positions[own]) for own in ends[on_map].T)

    def within_box(self, unit_points: np.ndarray) -> np.ndarray:
        """Return points of the unit square, stretched over the box that holds the nodes."""
        low, high = self._placed.min(axis=0), self._placed.max(axis=0)
        return low + unit_points * (high - low)

    def estimated_losses(self, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """Return about how much some discs take: those spread over the box, and those on nodes."""
        distances = self._trial_distances
        inside = np.count_nonzero(distances <= self._reach(radius), axis=1)
        losses = inside * len(self.components) / max(distances.shape[1], 1)
        return losses[: len(_LATTICE)], losses[len(_LATTICE) :]

    def touched(self, centres: np.ndarray, radius: float) -> Damages:
        """Return a scenario for each centre, which loses what lies within `radius` of it."""
        points, reach = self._in_space(centres), self._reach(radius)
        distance = _angles_to_arcs if self._geographic else _distances_to_segments
        discs, places = [np.empty(0, int)], [np.empty(0, int)]
        for first in range(0, len(points), _CENTRES_AT_A_TIME):
            some = _tree(points[first : first + _CENTRES_AT_A_TIME])
            for members, middles, length in self._classes:
                near = some.sparse_distance_matrix(
                    middles, (reach + length) * 1.001, output_type="ndarray"
                )
                disc, place = first + near["i"], members[near["j"]]
                hit = distance(points[disc], self._starts[place], self._stops[place]) <= reach
                discs.append(disc[hit])
                places.append(place[hit])
        lost = self.components[np.concatenate(places)]
        return Damages.from_pairs(len(points), np.concatenate(discs), lost)

    def _reach(self, radius: float) -> float:
        """Return a radius in the units of `_in_space`."""
        return radius / EARTH_RADIUS if self._geographic else radius

    @functools.cached_property
    def _trial_distances(self) -> np.ndarray:
        """From each of a few centres, the distances to the middles of a sample of components."""
        on_nodes = self._placed[:: len(self._placed) // len(_LATTICE) + 1]
        centres = self._in_space(np.vstack([self.within_box(_LATTICE), on_nodes]))
        sample = slice(None, None, len(self.components) // 2_000 + 1)
        middles = (self._starts[sample] + self._stops[sample]) / 2
        return np.linalg.norm(centres[:, None] - middles, axis=2)

    @functools.cached_property
    def _classes(self) -> list[tuple[np.ndarray, Any, float]]:
        """For lines of about one length: their places, a tree of their middles, and the longest.

        No point of a line is farther from its middle than the line is long. With a tree for each
        class, a few long lines do not widen the search among the many short ones.
        """
        lengths = np.linalg.norm(self._stops - self._starts, axis=1)
        middles = (self._starts + self._stops) / 2
        shortest = max(lengths.max(initial=0) / 4**6, np.finfo(float).tiny)
        scale = np.log2(np.maximum(lengths, shortest)) // 2
        classes = (np.flatnonzero(scale == value) for value in np.unique(scale))
        return [(own, _tree(middles[own]), lengths[own].max()) for own in classes]

    def _in_space(self, positions: np.ndarray) -> np.ndarray:
        """Return positions on a plane as they are, and those on the globe as unit vectors."""
        if not self._geographic:
            return positions
        east, north = np.radians(positions).T
        return np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )


def _tree(points: np.ndarray) -> Any:
    from scipy.spatial import KDTree  # it is slow to import, and only discs need it

    return KDTree(points)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=1)


def _distances_to_segments(point: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    along, offset = stop - start, point - start
    share = _dot(offset, along) / np.maximum(_dot(along, along), np.finfo(float).tiny)
    return np.linalg.norm(offset - np.clip(share, 0, 1)[:, None] * along, axis=1)


def _angles_to_arcs(point: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the angle from each point to the nearest point of its arc. All are unit vectors."""
    chord = np.minimum(np.linalg.norm(point - start, axis=1), np.linalg.norm(point - stop, axis=1))
    angle = 2 * np.arcsin(np.minimum(chord / 2, 1))
    normal = np.cross(start, stop - start)
    beside = (_dot(np.cross(start, point), normal) > 0) & (_dot(np.cross(point, stop), normal) > 0)
    height = np.abs(_dot(point[beside], normal[beside])) / np.linalg.norm(normal[beside], axis=1)
    angle[beside] = np.arcsin(np.minimum(height, 1))
    return angle
