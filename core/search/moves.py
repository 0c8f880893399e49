"""Moving one node to the best place in an order, or to one drawn by Boltzmann weight.

The attack is played twice, side by side: with the node kept, and with it lost from the start. Any
place for it costs what the first play charges before that place, and the second after it. The two
differ only within the node's own component, so no other removal is played.
"""

import math
from typing import NamedTuple

import numpy as np

from core.generation.draws import stream, uniform
from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.graphs import Graph
from core.search.pieces import CALL, Pieces, component, largest, pieces_of, remove, restore, strike

_REACH = 6  # a place that costs this many temperatures more than the best is never drawn


class _Search(NamedTuple):
    whole: Pieces
    kept: Pieces
    lost: Pieces
    cost: np.ndarray
    uneven: bool  # with equal costs, the size before a removal scores the same, and is cheaper
    order: np.ndarray
    price: np.ndarray  # of each place that makes a difference
    place: np.ndarray
    draws: np.ndarray


def move_nodes(
    graph: Graph,
    cost: np.ndarray,
    order: np.ndarray,
    movers: np.ndarray,
    temperature: float,
    allowed: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """The order after each mover has had its turn or the allowed work is done, and the work."""
    whole, order = pieces_of(graph), order.astype(np.uint32)
    strike(whole, np.arange(graph.nodes), really=False)
    uneven = bool(np.ptp(cost[order]))
    places = np.empty(len(order) + 1), np.empty(len(order) + 1, np.int64)
    search = _Search(whole, whole.twin(), whole.twin(), cost, uneven, order, *places, stream(rng))
    while len(movers) and whole.work < allowed:
        limit = int(min(allowed, whole.work + CALL)) + 1
        movers = movers[_move_all(search, movers, temperature, limit) :]
    return order, whole.work


@kernel
def _move_all(whole: _Search, movers: np.ndarray, temperature: float, limit: int) -> int:
    search, done = reference(whole), 0
    while done < len(movers) and search.whole.tally[0].work < limit:
        places = _price_places(search, movers[done], _REACH * temperature)
        _shift(search, movers[done], _draw(search, places, temperature))
        done += 1
    return done


@inline
def _charge(pieces: Pieces, v: int, uneven: bool) -> int:
    """Remove a node, and give the size that its cost is multiplied by. A lone node is free."""
    size = pieces.node[component(pieces, v)].size
    if size == 1:
        return 0
    remove(pieces, v)
    # A removal from a smaller component is put off until that is the largest.
    return min(size, largest(pieces)) if uneven else size


@inner
def _price_places(search: _Search, v: int, margin: float) -> int:
    """Fill `price` and `place`, up to where no later place can compete. Returns their length."""
    kept, lost, order, cost = search.kept, search.lost, search.order, search.cost
    node, uneven = kept.node, search.uneven
    restore(kept, search.whole)
    restore(lost, search.whole)
    _charge(lost, v, False)
    places, i, delay, best = 0, 0, 0.0, np.inf
    while delay <= best + margin:
        piece = component(kept, v)
        size = int(node[piece].size)
        if size == 1:
            size, i = 0, len(order)
        elif uneven:
            size = min(size, largest(lost))
        while i < len(order) and (node[order[i]].piece != piece or order[i] == v):
            i += 1
        search.price[places], search.place[places] = delay + cost[v] * size, i
        best = min(best, search.price[places])
        places += 1
        if i == len(order):
            break
        u = order[i]
        delay += cost[u] * (_charge(kept, u, uneven) - _charge(lost, u, uneven))
    kept.tally[0].work += len(order) + 20 * places
    return places


@inner
def _draw(search: _Search, places: int, temperature: float) -> int:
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
