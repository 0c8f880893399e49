"""The order in which to repair lost components, one at each step.

With S_t served after t of n repairs, an order's shortfall is the sum of S_n - S_t over t < n. The
best order has the least. The kernels here read an order from its end: they start with everything
repaired and lose one component after another, which costs only what each loss damages.
"""

from typing import NamedTuple

import numpy as np

from core.generation.draws import below, stream, uniform
from core.jit.compiled import inline, inner, kernel
from core.jit.structs import Packed, unpack
from core.scenarios.costs import FULL_EFFORT, MOST_EXACT, MOST_REPAIRED, annealing_steps
from core.scenarios.graph import Graph
from core.scenarios.incremental import Tracker, begin, lose, measure, settle, undo
from core.scenarios.state import State

_LEVELS = max(MOST_EXACT, MOST_REPAIRED.bit_length()) + 1
_TEMPERATURES = np.geomspace(2, 0.02, 25)  # in units of the mean gain from one repair
_LONGEST_RUN = 4  # of the components that a usual move takes together
_MOVES_AT_A_PLACE = 4


class Repair(NamedTuple):
    """An order of repair, and what it serves after 0, 1, ... repairs."""

    order: np.ndarray
    served: np.ndarray

    @property
    def shortfall(self) -> float:
        """The demand that goes unserved until the last repair, summed over the steps."""
        return float(np.sum(self.served[-1] - self.served[:-1]))


class Repairer:
    """Finds orders of repair on one network."""

    def __init__(self, graph: Graph) -> None:
        self._state = State(graph, _LEVELS)

    def best(self, lost: np.ndarray, rng: np.random.Generator | int) -> Repair:
        """Return the best order of distinct components, or above MOST_EXACT the best one found.

        `rng` is a generator or a seed, and only the search uses it.
        """
        lost = np.array(lost, np.int64)
        self._state.check(lost, len(lost))
        if len(lost) > MOST_REPAIRED:
            raise ValueError(f"an order of repair has at most {MOST_REPAIRED:,} components")
        state = self._state_for(lost)
        with state.lock:
            if len(lost) <= MOST_EXACT:
                return _judged(state, _exact_order(state, lost))
            return _searched(state, lost, np.random.default_rng(rng))

    def _state_for(self, lost: np.ndarray) -> State:
        """Return a state whose roots outlast this damage, if that is worth the making."""
        if len(lost) > 4:
            works, followed = self._state.survivors(lost)
            if not followed:
                return State(self._state.graph, _LEVELS, works)
        return self._state


def _judged(state: State, order: np.ndarray) -> Repair:
    served = np.empty(len(order) + 1)
    _serve_along(state.packed, order, served)
    return Repair(order, served)


def _exact_order(state: State, lost: np.ndarray) -> np.ndarray:
    """Return an order with the least shortfall, by dynamic programming over subsets."""
    gathered, order = np.empty(2 ** len(lost)), np.empty_like(lost)
    _serve_subsets(state.packed, lost, gathered)
    _best_path(gathered, lost, order)
    return order


def _searched(state: State, lost: np.ndarray, rng: np.random.Generator) -> Repair:
    """Return the best order that annealing meets, starting from each of the two greedy orders."""
    starts = [_judged(state, build(state, lost)) for build in (_best_next, _least_harm_last)]
    found = [_annealed(state, start, rng) for start in starts]
    return min([*starts, *found], key=lambda repair: repair.shortfall)


def _best_next(state: State, lost: np.ndarray) -> np.ndarray:
    """Return the order that always takes the best next repair, and of equals the first."""
    order, served = lost.copy(), np.empty(len(lost))
    for step in range(len(order) - 1):
        _serve_each_repair(state.packed, order[step:], served)
        best = int(np.argmax(served[: len(order) - step]))
        order[step : step + best + 1] = np.roll(order[step : step + best + 1], 1)
    return order


def _least_harm_last(state: State, lost: np.ndarray) -> np.ndarray:
    """Return the order that is built from its end, always putting off what is missed least."""
    order = lost.copy()
    _put_off_least_harm(state.packed, order)
    return order


def _annealed(state: State, start: Repair, rng: np.random.Generator) -> Repair:
    """Return the best order that simulated annealing meets on its way from this one."""
    order, served, best = start.order.copy(), start.served.copy(), start
    mean_gain = np.ptp(served) / len(order)
    if mean_gain == 0:
        return start
    steps = int(annealing_steps(len(order))) // (2 * len(_TEMPERATURES))
    draws = stream(rng)
    trial = _Trial(np.empty_like(order), np.empty_like(served))
    for temperature in mean_gain * np.append(_TEMPERATURES, 0):
        _anneal(state.packed, order, served, trial, temperature, steps, draws)
        best = min(best, Repair(order.copy(), served.copy()), key=lambda repair: repair.shortfall)
    return best


class _Trial(NamedTuple):
    """Room for the changed part of an order, and for what it serves."""

    order: np.ndarray
    served: np.ndarray


@kernel
def _serve_along(packed: Packed, order: np.ndarray, served: np.ndarray) -> None:
    tracker = unpack(packed, 0)
    begin(tracker)
    served[len(order)] = measure(tracker)
    for step in range(len(order) - 1, -1, -1):
        lose(tracker, order[step])
        served[step] = measure(tracker)
    undo(tracker)


@kernel
def _serve_subsets(packed: Packed, lost: np.ndarray, served: np.ndarray) -> None:
    """Set served[s] for each subset s of `lost`, whose bits are the components still out.

    Counting upwards clears the lowest bits and sets one, so there is a level for each set bit.
    """
    tracker = unpack(packed, 0)
    served[0] = measure(tracker)
    for subset in range(1, len(served)):
        bit = 0
        while not subset >> bit & 1:
            undo(tracker)
            bit += 1
        begin(tracker)
        lose(tracker, lost[bit])
        served[subset] = measure(tracker)
    while tracker.level:
        undo(tracker)


@inline
def _best_repair(gathered: np.ndarray, subset: int, count: int) -> int:
    """Return the bit of a subset to repair next. Of equally good ones, it is the first."""
    best, most = 0, -1.0
    for bit in range(count):
        if subset >> bit & 1 and gathered[subset ^ 1 << bit] > most:
            best, most = bit, gathered[subset ^ 1 << bit]
    return best


@kernel
def _best_path(gathered: np.ndarray, lost: np.ndarray, order: np.ndarray) -> None:
    """Add to what each subset serves the most that the later steps can, and follow the best."""
    for subset in range(1, len(gathered)):
        gathered[subset] += gathered[subset ^ 1 << _best_repair(gathered, subset, len(lost))]
    subset = len(gathered) - 1
    for step in range(len(order)):
        bit = _best_repair(gathered, subset, len(lost))
        order[step] = lost[bit]
        subset ^= 1 << bit


@kernel
def _serve_each_repair(packed: Packed, lost: np.ndarray, served: np.ndarray) -> None:
    """Set served[i] to what is served when all of `lost` is out but lost[i].

    The others are the halves, quarters and so on that do not hold i, one to a level. Neighbouring
    values of i share most of those, so all of them take n log n losses, and not n squared.
    """
    tracker, bits = unpack(packed, 0), 0
    while 1 << bits < len(lost):
        bits += 1
    for i in range(len(lost)):
        while tracker.level and (i ^ (i - 1)) >> (bits - tracker.level):
            undo(tracker)
        while tracker.level < bits:
            begin(tracker)
            size = 1 << (bits - tracker.level)
            start = (i ^ size) & -size
            for other in range(start, min(start + size, len(lost))):
                lose(tracker, lost[other])
            settle(tracker)
        served[i] = measure(tracker)
    while tracker.level:
        undo(tracker)


@kernel
def _put_off_least_harm(packed: Packed, order: np.ndarray) -> None:
    tracker = unpack(packed, 0)
    begin(tracker)
    for last in range(len(order) - 1, 0, -1):
        best, most = last, -1.0
        for i in range(last, -1, -1):
            begin(tracker)
            lose(tracker, order[i])
            served = measure(tracker)
            undo(tracker)
            if served > most:
                best, most = i, served
        order[best], order[last] = order[last], order[best]
        lose(tracker, order[last])
        settle(tracker)
    undo(tracker)


@kernel
def _anneal(
    packed: Packed,
    order: np.ndarray,
    served: np.ndarray,
    trial: _Trial,
    temperature: float,
    steps: int,
    draws: np.ndarray,
) -> None:
    """Pass over the order from its end, trying moves at each place, until `steps` are used up."""
    tracker = unpack(packed, 0)
    limit = tracker.search.steps + steps
    while tracker.search.steps < limit:
        # Long orders cannot afford every place, so a pass leaves some out at random.
        share = min(FULL_EFFORT / len(order), 1.0) ** 2
        begin(tracker)
        for stop in range(len(order), 1, -1):
            for _ in range(_MOVES_AT_A_PLACE):
                if tracker.search.steps < limit and uniform(draws) < share:
                    settle(tracker)
                    _try_move(tracker, order, served, trial, stop, temperature, draws)
            lose(tracker, order[stop - 1])
        settle(tracker)
        undo(tracker)


@inner
def _try_move(
    tracker: Tracker,
    order: np.ndarray,
    served: np.ndarray,
    trial: _Trial,
    stop: int,
    temperature: float,
    draws: np.ndarray,
) -> None:
    """Try moving a run from one end of order[start:stop] to the other. order[stop:] is out."""
    start = below(draws, stop - 1)
    length = stop - start
    run = 1 + below(draws, min(length - 1, _LONGEST_RUN))
    shift = run if uniform(draws) < 0.5 else length - run
    for i in range(length):
        trial.order[start + i] = order[start + (i + shift) % length]

    gain = 0.0
    begin(tracker)
    for step in range(stop - 1, start, -1):
        lose(tracker, trial.order[step])
        trial.served[step] = measure(tracker)
        gain += trial.served[step] - served[step]
    undo(tracker)

    if gain >= temperature * np.log(1.0 - uniform(draws)):
        order[start] = trial.order[start]
        for step in range(start + 1, stop):
            order[step], served[step] = trial.order[step], trial.served[step]
