"""Moving one node to its best place in an order, or to a place drawn by Boltzmann weight.

The attack is played twice, side by side: once with the node kept, and once with it lost from the
start. A place for the node scores what the first play does before that place, and what the second
does after it. So two plays price every place. They differ only within the node's own component, so
no other removal is played.
"""

import math
from typing import NamedTuple

import numpy as np

from core.generation.draws import stream, uniform
from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.components import (
    WORK_PER_CALL,
    Components,
    component,
    component_sizes,
    components_of,
    largest,
    remove,
    restore,
)
from core.search.removal_trees import Scoring, Window

_REACH = 6  # a place that costs this many temperatures more than the best is never drawn


class _Search(NamedTuple):
    intact: Components
    kept: Components  # the play in which the moving node is never removed
    lost: Components  # the play in which it is removed first
    cost: np.ndarray
    scoring: Scoring
    order: np.ndarray
    place: np.ndarray  # the places in `order` that make a difference to the moving node
    price: np.ndarray  # the score with the node at each of those, up to a constant
    draws: np.ndarray


def move_nodes(
    window: Window,
    order: np.ndarray,
    movers: np.ndarray,
    temperature: float,
    allowed: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """Move each of `movers` in turn, until the allowed work is done. Return the order and the work.

    A node of the window that is not in `order` is never removed.
    """
    intact, order = components_of(window.graph), order.astype(np.uint32)
    component_sizes(intact, np.arange(window.graph.nodes))  # verifies once, for every play
    # With equal costs, the size of the struck component scores the same, and is quicker to find.
    after = window.scoring.after and bool(np.ptp(window.cost[order]))
    search = _Search(
        intact,
        intact.copy(),
        intact.copy(),
        window.cost,
        window.scoring._replace(after=after),
        order,
        place=np.empty(len(order) + 1, np.int64),
        price=np.empty(len(order) + 1),
        draws=stream(rng),
    )
    while len(movers) and intact.work < allowed:
        limit = int(min(allowed, intact.work + WORK_PER_CALL)) + 1
        movers = movers[_move_some(search, movers, temperature, limit) :]
    return order, intact.work


@kernel
def _move_some(given: _Search, movers: np.ndarray, temperature: float, limit: int) -> int:
    """Move the first of `movers` until the work reaches `limit`, and return how many."""
    search, done = reference(given), 0
    while done < len(movers) and search.intact.counters[0].work < limit:
        places = _price_places(search, movers[done], _REACH * temperature)
        _shift(search, movers[done], _draw_place(search, places, temperature))
        done += 1
    return done


@inline
def _charge(scoring: Scoring, size: int, play: Components) -> int:
    """Return what multiplies the cost of a removal from a component of this size.

    `play` is the state after that removal.
    """
    if scoring.after:  # a removal from a smaller component is put off until that is the largest
        size = max(min(size, largest(play)), scoring.floor)
    return size + scoring.offset


@inline
def _strike(scoring: Scoring, play: Components, v: int) -> int:
    """Remove a node unless its component is small enough already, and return the charge."""
    size = play.node[component(play, v)].size
    if size <= scoring.floor:
        return 0
    remove(play, v)
    return _charge(scoring, size, play)


@inner
def _price_places(search: _Search, v: int, margin: float) -> int:
    """Fill `place` and `price` for node v, and return how many places there are.

    Stop where no later place can come within `margin` of the best.
    """
    kept, lost, order, cost = search.kept, search.lost, search.order, search.cost
    node, scoring = kept.node, search.scoring
    restore(kept, search.intact)
    restore(lost, search.intact)
    if lost.node[component(lost, v)].size > scoring.floor:
        remove(lost, v)
    # `delay` is how much more the removals so far have scored, because v was still there.
    places, i, delay, best = 0, 0, 0.0, np.inf
    while delay <= best + margin:
        group = component(kept, v)
        size, charge = int(node[group].size), 0
        if size <= scoring.floor:  # v need not be removed any more
            i = len(order)
        else:
            charge = _charge(scoring, size, lost)
        while i < len(order) and (node[order[i]].group != group or order[i] == v):
            i += 1
        search.place[places], search.price[places] = i, delay + cost[v] * charge
        best = min(best, search.price[places])
        places += 1
        if i == len(order):
            break
        u = order[i]
        delay += cost[u] * (_strike(scoring, kept, u) - _strike(scoring, lost, u))
    kept.counters[0].work += len(order) + 20 * places
    return places


@inner
def _draw_place(search: _Search, places: int, temperature: float) -> int:
    """Return an index into `place`, drawn with the weight exp(-price / temperature)."""
    best, total, chosen = np.inf, 0.0, 0
    for price in search.price[:places]:
        best = min(best, price)
    for k in range(places):
        excess = search.price[k] - best
        if excess <= _REACH * temperature:
            weight = math.exp(-excess / temperature) if excess else 1.0
            total += weight
            if uniform(search.draws) * total <= weight:
                chosen = k
    return chosen


@inner
def _shift(search: _Search, v: int, chosen: int) -> None:
    """Move v to just before `order[place[chosen]]`, unless its place is as good as that."""
    order, now = search.order, 0
    while order[now] != v:
        now += 1
    to = search.place[chosen]
    if to < len(order):
        first = search.place[chosen - 1] + 1 if chosen else 0
        if first <= now < to:
            return
    to -= now < to
    for i in range(now, to):
        order[i] = order[i + 1]
    for i in range(now, to, -1):
        order[i] = order[i - 1]
    order[to] = v
