"""The limits of repair, and about what scenarios cost. Planning reads these without numba."""

import math

MOST_EXACT = 16  # lost components, up to which the best order of repair is found exactly
MOST_REPAIRED = 5_000  # lost components in a scenario whose order of repair is sought
SEARCH_STEPS = 16_000_000  # of work, in the annealing of an order of 100 components or more

_LOSS_SECONDS = 3e-7
_ROW_SECONDS = 1.5e-6


def scenario_seconds(lost: float, repair: bool) -> float:
    """Return about how long a scenario with so many lost components takes."""
    seconds = _ROW_SECONDS + _LOSS_SECONDS * lost
    if not repair:
        return seconds
    if lost <= MOST_EXACT:
        return seconds + 5e-5 + _LOSS_SECONDS * 2**lost
    greedy = _LOSS_SECONDS * lost**2 * math.log2(lost) / 2
    return seconds + greedy + min(lost, 100) / 100
