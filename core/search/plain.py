"""A search that knows only a trial's curves, and so serves any cascade."""

import functools

import numpy as np

from core.search.budgets import size_of
from core.search.loads import balanced_order
from core.simulation.trials import Trial


def searched_order(
    trial: Trial,
    cost: np.ndarray,
    starts: list[np.ndarray],
    load: np.ndarray,
    allowed: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """An order that is no worse than any start, for about this much work."""
    play = functools.partial(_play, trial, cost)
    balanced, work = balanced_order(load, cost, play, allowed / 3)
    order = best = min([*starts, balanced], key=lambda order: play(order)[0])
    score, drops, each = play(order)
    lowest, moves = score, int((allowed - work) / (3 * each))
    for move in range(moves):
        # Half of the moves are of a node that is removed, and half of any.
        places = np.flatnonzero(drops[order]) if move % 2 and drops.any() else range(len(order))
        heat = min(0.3, 0.01 * moves / len(order)) * 0.01 ** (move / moves)
        temperature = heat * score / max(np.count_nonzero(drops), 1)
        moved = _moved(trial, cost, order, places[rng.integers(len(places))], temperature, rng)
        # A cascade depends on the order of the removals before it, so a price is only a guess.
        found = play(moved)
        if found[0] <= score + temperature * rng.exponential():
            order, (score, drops, _) = moved, found
        if score < lowest:
            best, lowest = order, score
    return best


def _charges(trial: Trial, sizes: np.ndarray) -> np.ndarray:
    """What each step's cost is multiplied by. A multiplex is done when no two nodes are joined."""
    return sizes[1:] if trial.network.sizes else sizes[1:] * (sizes[:-1] > 1)


def _play(trial: Trial, cost: np.ndarray, order: np.ndarray) -> tuple[float, np.ndarray, int]:
    sizes, drops = trial.curve(order)[0], np.empty(len(order))
    drops[order] = -np.diff(sizes)
    work = 80_000 + 30 * size_of(trial.network)
    return float(np.sum(cost[order] * _charges(trial, sizes))), drops, work


def _moved(
    trial: Trial,
    cost: np.ndarray,
    order: np.ndarray,
    place: int,
    temperature: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """With one node in a place drawn by Boltzmann weight, from the curves with and without it."""
    v, rest = order[place], np.delete(order, place)
    kept, lost = trial.curve(rest)[0], trial.curve(np.append(v, rest))[0][1:]
    delay = np.cumsum(cost[rest] * (_charges(trial, kept) - _charges(trial, lost)))
    own = lost if trial.network.sizes else lost * (kept > 1)
    price = np.append(0, delay) + cost[v] * own
    return np.insert(rest, np.argmin(price - temperature * rng.gumbel(size=len(price))), v)
