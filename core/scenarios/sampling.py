"""Random scenarios. Each has a stream of its own, so it depends on its seed and number alone."""

import numpy as np

from core.generation.draws import stream, uniform
from core.jit.compiled import inline, kernel

_SPACING = np.uint64(0xD1B54A32D192ED03)  # any odd number with well-mixed bits will do


def unit_points(numbers: np.ndarray, seed: int) -> np.ndarray:
    """Return a uniform point of the unit square for each scenario."""
    points = np.empty((len(numbers), 2))
    _draw_points(_starts(numbers, seed), np.empty(1, np.uint64), points)
    return points


def failures(chances: np.ndarray, numbers: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the place in `numbers` and the place in `chances` of every failure.

    The chances must be positive, and in descending order.
    """
    starts, room = _starts(numbers, seed), int(1.1 * len(numbers) * chances.sum()) + 100
    while True:
        found = np.empty((2, room), np.int64)
        count = _draw_failures(chances, starts, np.empty(1, np.uint64), found)
        if count <= room:
            return found[0, :count], found[1, :count]
        room = count


def _starts(numbers: np.ndarray, seed: int) -> np.ndarray:
    return stream(np.random.default_rng(seed)) + numbers.astype(np.uint64) * _SPACING


@inline
def _restart(draws: np.ndarray, start: np.uint64) -> None:
    """Move a stream to a random place, so that those of neighbouring scenarios are unrelated."""
    draws[0] = start
    draws[0] = np.uint64(uniform(draws) * 2.0**63)


@kernel
def _draw_points(starts: np.ndarray, draws: np.ndarray, points: np.ndarray) -> None:
    for scenario in range(len(starts)):
        _restart(draws, starts[scenario])
        points[scenario, 0] = uniform(draws)
        points[scenario, 1] = uniform(draws)


@kernel
def _draw_failures(
    chances: np.ndarray, starts: np.ndarray, draws: np.ndarray, found: np.ndarray
) -> int:
    """Record as many failures as `found` has room for, and return how many there are.

    No chance from a place on exceeds the one there. So we jump to the next candidate as if all had
    that chance, and keep it in proportion to its own. The cost is about the number of failures.
    """
    count = 0
    for scenario in range(len(starts)):
        _restart(draws, starts[scenario])
        place = 0
        while place < len(chances):
            bound = chances[place]
            skipped = np.log(1.0 - uniform(draws)) / np.log1p(-bound) if bound < 1 else 0.0
            if skipped >= len(chances) - place:
                break
            place += int(skipped)
            if chances[place] == bound or uniform(draws) * bound < chances[place]:
                if count < found.shape[1]:
                    found[0, count], found[1, count] = scenario, place
                count += 1
            place += 1
    return count
