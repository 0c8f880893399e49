"""The largest mutual component of a multiplex, after every removal.

A mutual component is a set of nodes that is connected within itself in every layer. The cascade
always leaves one, which is the largest as long as there is a giant. But it never returns to what it
has dropped, and later on the largest may lie there.

Any other mutual component fails whole, in one round. So the nodes that fail in each round are put
on a stack, as a *piece*. A piece is taken up at the first step at which it could be as large as the
largest component known. It is split if it falls apart easily. Otherwise the cascade is run on it,
for as long as what works could be the largest, and that makes further pieces.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, kernel, rolled
from core.jit.pointers import prefetch, reference
from core.simulation.cascade import Cascade, begin, fail, horizon_at, strike, works
from core.simulation.forest import FAILED, WAITING, component
from core.simulation.graph import signed, slots, unsigned

# A mutual component: its size, its lowest-numbered node, and the rounds of the cascade that the
# next step sets off in it.
_COMPONENT = np.dtype([(name, np.int32) for name in ("size", "lowest", "rounds")])

_STEPS_PER_NODE = 16  # passing over so many steps costs about as much as taking up a node again


class _Search(NamedTuple):
    """The pieces that wait, and the best components found so far."""

    cascade: Cascade
    steps: int
    shares: np.ndarray  # each node's share of the demand; empty if there is no demand
    largest: np.ndarray  # for each step, the largest component known that the next step changes
    served: np.ndarray  # and its share of the demand
    lasts: np.ndarray  # for each size, the first step at which no component as large is known
    stack: np.ndarray  # for each piece, its vertices in the layer to split first, then their count
    top: np.ndarray  # its one entry is the height of the stack


def largest_components(cascade: Cascade, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest mutual component after 0, 1, ... steps, and the demand that it holds.

    The first array has the fields `size`, `lowest` and `rounds`. Of two equal components, that with
    the lowest-numbered node counts. `shares` is each node's demand, or is empty like the result.
    """
    nodes, steps = len(cascade.members), len(cascade.schedule.left) - 1
    search = _Search(
        cascade,
        steps,
        shares.take(cascade.schedule.original) if len(shares) else np.empty(0),
        np.zeros(steps + 1, _COMPONENT),
        np.zeros(steps + 1 if len(shares) else 0),
        np.zeros(nodes + 2, np.int32),
        np.empty(nodes + nodes // 2 + 2, np.uint32),
        np.zeros(1, np.int64),
    )
    _search(search)
    return search.largest, search.served


@kernel
def _search(whole: _Search) -> None:
    search = reference(whole)
    cascade, largest = search.cascade, search.largest
    for node in range(len(cascade.members)):  # a lone node is a mutual component too
        share = search.shares[node] if len(search.shares) else 0.0
        last = min(_removal_step(cascade, node) - 1, search.steps)
        _offer(search, last, 1, cascade.schedule.original[node], share, 0)
    _follow(search, 0)
    while search.top[0]:
        _take_up(search)
    for step in range(search.steps - 1, -1, -1):  # a component was there before its last step too
        later, share = largest[step + 1], search.served[step + 1] if len(search.served) else 0.0
        _offer(search, step, later.size, later.lowest, share, 0)


@inline
def _removal_step(cascade: Cascade, node: int) -> int:
    """Return the step at which the attack would take a node, if it went on for long enough."""
    schedule = cascade.schedule
    return len(schedule.left) if schedule.graph.of_links else len(cascade.members) - node


@inline
def _offer(search: _Search, step: int, size: int, lowest: int, share: float, rounds: int) -> None:
    """Record a component that is there after this step, unless a better one is recorded."""
    known = search.largest[unsigned(step)]
    if size > known.size or (size == known.size and lowest < known.lowest):
        known.size, known.lowest, known.rounds = size, lowest, rounds
        if len(search.served):
            search.served[step] = share


@inline
def _contends(search: _Search, size: int, step: int) -> bool:
    """Say whether a component of this size could be the largest, at this step or soon after."""
    return size > 1 and search.lasts[size + 1] - step <= _STEPS_PER_NODE * size


@inline
def _push(search: _Search, count: int) -> None:
    """Make a piece of the vertices that were written above the top of the stack."""
    if count > 1:
        search.stack[search.top[0] + count] = count
        search.top[0] += count + 1


@rolled
def _take_up(search: _Search) -> None:
    """Take a piece off the stack, and split it, follow it, or put back what is left of it."""
    cascade, stack, layers = search.cascade, search.stack, search.cascade.schedule.layers
    listed = signed(stack[search.top[0] - 1])
    top = search.top[0] = search.top[0] - listed - 1
    step, layer, count = search.lasts[listed + 1], stack[top] % layers, 0
    if step > search.steps:
        return
    for i in range(top, top + listed):
        node = cascade.members[count] = stack[i] // np.uint32(layers)
        stack[top + count] = stack[i]
        count += _removal_step(cascade, node) > step
    if not _contends(search, count, step):
        _push(search, count)
        return
    for turn in range(layers):
        if _split(search, count, (layer + turn) % layers, horizon_at(cascade, step)):
            return
    cascade.group[0].listed = count
    _follow(search, step)


@rolled
def _split(search: _Search, count: int, layer: int, horizon: int) -> bool:
    """Make a piece of each of the members' components in one layer, unless one has most of them.

    Returns whether it did. If no layer is split, the layers' largest components have a node in
    common, so the cascade on them makes pieces that are smaller than this one.
    """
    cascade, stack, before = search.cascade, search.stack, search.top[0]
    forest, layers, members = cascade.forest, cascade.schedule.layers, cascade.members
    next_layer, greatest = (layer + 1) % layers, 0
    for node in members[:count]:
        forest.label[node * layers + layer] = WAITING
        prefetch(forest.graph.first, node * layers + layer)
    for i in range(count):
        if i + 8 < count:
            prefetch(forest.graph.neighbour, forest.graph.first[members[i + 8] * layers + layer])
        if forest.label[members[i] * layers + layer] == WAITING:
            top = search.top[0]
            end = component(forest, members[i] * layers + layer, stack, top, horizon)
            for j in range(top, end):
                stack[j] += next_layer - layer
            _push(search, end - top)
            greatest = max(greatest, end - top)
    falls_apart = (count - greatest) * max(layers, 2) >= count
    if not falls_apart:
        search.top[0] = before
    return falls_apart


@rolled
def _follow(search: _Search, start: int) -> None:
    """Run the cascade on the members from this step on, while what works may be the largest."""
    cascade, group, step = search.cascade, search.cascade.group[0], start
    begin(cascade, step)
    while step < search.steps and _contends(search, group.working, step):
        step = _next_loss(search, step) if group.listed**2 < search.steps else step + 1
        strike(cascade, step)
    # What still works fails as if in one more round, and so is a piece, unless the attack is over.
    for node in cascade.members[: group.listed]:
        fail(cascade, node, step + 1, 1 if step < search.steps else 0)
    _record(search, start)
    _push_rounds(search)


@rolled
def _next_loss(search: _Search, step: int) -> int:
    """Return the next step that takes a working node or one of its links, or else the last."""
    cascade, schedule, soonest = search.cascade, search.cascade.schedule, search.steps
    for node in cascade.members[: cascade.group[0].listed]:
        if not works(cascade, node):
            continue
        soonest = min(soonest, _removal_step(cascade, node))
        for v in range(node * schedule.layers, (node + 1) * schedule.layers):
            for slot in slots(schedule.graph, v) if len(schedule.ends) else range(0):
                cut_at = len(schedule.ends) - schedule.graph.rank[slot]
                if step < cut_at < soonest:
                    soonest = cut_at
    return soonest


@rolled
def _record(search: _Search, start: int) -> None:
    """Offer what worked before each step after `start`, by putting the failed nodes back."""
    failures, original = search.cascade.failures, search.cascade.schedule.original
    size, lowest, share, rounds, later_step = 0, FAILED, 0.0, 0, -1
    for i in range(search.cascade.failed[0] - 1, -1, -1):
        node, step = failures.node[i], failures.step[i]
        if step == start:
            break
        if step != later_step:
            rounds, later_step = failures.round[i], step
        size, lowest = size + 1, min(lowest, original[node])
        share += search.shares[node] if len(search.shares) else 0.0
        if size > 1:
            search.lasts[size] = max(search.lasts[size], step)
            _offer(search, step - 1, size, lowest, share, rounds)


@rolled
def _push_rounds(search: _Search) -> None:
    """Make a piece of the nodes that failed in each round."""
    failures, layers = search.cascade.failures, search.cascade.schedule.layers
    failed, count = search.cascade.failed[0], 0
    for i in range(failed):
        if not failures.round[i]:
            continue
        search.stack[search.top[0] + count] = failures.node[i] * layers
        count += 1
        same_step = i + 1 < failed and failures.step[i + 1] == failures.step[i]
        if not (same_step and failures.round[i + 1] == failures.round[i]):
            _push(search, count)
            count = 0
