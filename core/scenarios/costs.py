"""The limits of repair, and about what scenarios cost. Planning reads these without numba."""

import numpy as np

MOST_EXACT = 16  # lost components, up to which the best order of repair is found exactly
MOST_REPAIRED = 5_000  # lost components in a scenario whose order of repair is sought
FULL_EFFORT = 100  # lost components, from which the annealing of an order takes no longer

_FULL_STEPS = 48_000_000
_STEP_SECONDS = 2e-8
_LOSS_SECONDS = 1e-7
_ROW_SECONDS = 1.5e-6


def annealing_steps(lost: np.ndarray | int) -> np.ndarray:
    """Return how much work the annealing of an order may do. A step is a loss or a vertex met."""
    return _FULL_STEPS * (np.minimum(lost, FULL_EFFORT) / FULL_EFFORT) ** 2


def scenario_seconds(lost: np.ndarray, repair: bool) -> np.ndarray:
    """Return about how long scenarios with these numbers of lost components take."""
    seconds = _ROW_SECONDS + _LOSS_SECONDS * lost
    if not repair:
        return seconds
    exact = 5e-5 + _LOSS_SECONDS * 2.0 ** np.minimum(lost, MOST_EXACT)
    greedy = _LOSS_SECONDS * lost**2 * np.log2(1 + lost) / 2
    annealing = _STEP_SECONDS * annealing_steps(lost)
    return seconds + np.where(lost <= MOST_EXACT, exact, greedy + annealing)


def search_seconds(components: int) -> float:
    """Return about how long it takes to find who works by searching the whole network."""
    return 5e-8 * components


def bytes_needed(vertices: int, lines: int, repair: bool) -> int:
    """Return about how much memory the scenarios of a network take, with its components' names."""
    return (1_200 if repair else 400) * vertices + 400 * lines
