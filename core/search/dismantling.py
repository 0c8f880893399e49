"""The search for the strongest attack on a multiplex: many starts, and the best one annealed."""

import functools
import itertools

import numpy as np

from core.search.building import built_order
from core.search.graphs import Graph
from core.search.loads import balanced_order, leaning
from core.search.moves import move_nodes
from core.search.pieces import pieces_of, strike
from core.search.plans import Plan, Window, handling, score_of, splice

_NARROWEST = 128  # nodes in a window; narrower ones cost more to make than to search
_COOLING = 0.01  # the last temperature over the first


def dismantled(plan: Plan, allowed: float, rng: np.random.Generator) -> Plan:
    """A plan that is no worse, for about this much work."""
    graph = plan.graph
    load = leaning(graph) * (1 + 0.01 * rng.random(graph.nodes))
    play = functools.partial(_play, graph, plan.cost)
    order, work = balanced_order(load, plan.cost, play, 0.25 * allowed)
    other, spent = plan.reordered(order)
    plan, work = min(plan, other, key=Plan.score), work + spent
    # On a large network the loads use up the work, and do better with it.
    for share, whole in (0.15, True), (0.3, False):
        while work < share * allowed:
            other, spent = _rebuilt(plan, whole, rng)
            plan, work = min(plan, other, key=Plan.score), work + spent
    return annealed(plan, allowed - work, rng)


def annealed(plan: Plan, allowed: float, rng: np.random.Generator) -> Plan:
    """The best plan met in moving single nodes, within windows of every width in turn."""
    n, best, work = plan.graph.nodes, plan, 0
    narrower = [n // 3**k for k in range(1, 16) if n // 3**k >= _NARROWEST]
    widths = itertools.cycle([n, *narrower[:1], n, *narrower[1:]])
    # Heat pays only if there is time to undo its harm: many turns for each node that is removed.
    turns = allowed / (100 * n * np.count_nonzero(plan.size > 1))
    heat, each = min(0.7, (turns / 30) ** 2), max(allowed / 40, 4 * handling(plan.graph))
    while work < allowed:
        width, order = next(widths), np.arange(n)[::-1].copy()
        edges = [0, *range(int(rng.integers(width)) + 1, n, width), n] if width < n else [0, n]
        cooled = heat * _COOLING ** (work / allowed)
        for first, end in itertools.pairwise(edges):
            if plan.size[first:end].max() > 1:
                window = plan.window(first, end)
                within, spent = _stirred(window, cooled, each * (end - first) / n, rng)
                splice(order, first, window, within)
                work += spent + 2 * handling(window.graph)
        plan, spent = plan.reordered(order)
        best, work = min(plan, best, key=Plan.score), work + spent
    return best


def _play(graph: Graph, cost: np.ndarray, order: np.ndarray) -> tuple[float, np.ndarray, int]:
    """A removal's drop is its component less the largest part that it leaves."""
    pieces, size = pieces_of(graph), np.empty(graph.nodes, np.int32)
    found, left = strike(pieces, order), np.zeros(graph.nodes + 1, np.int32)
    size[order] = found["size"]
    np.maximum.at(left, found["cause"], found["size"])
    return score_of(cost, size), size - left[:-1], pieces.work + 50_000 + 40 * graph.nodes


def _rebuilt(plan: Plan, whole: bool, rng: np.random.Generator) -> tuple[Plan, int]:
    """With all of the plan built up anew, or its beginning, or its end."""
    n = plan.graph.nodes
    first, end = 0, n
    if not whole:
        cut = rng.random()
        first, end = (int(n * cut**2), n) if rng.random() < 0.6 else (0, int(n * cut) + 1)
    window, order = plan.window(first, end), np.arange(n)[::-1].copy()
    within, work = built_order(window.graph, window.cost, window.standing, rng)
    splice(order, first, window, within)
    plan, spent = plan.reordered(order)
    return plan, work + spent + handling(window.graph)


def _stirred(
    window: Window, heat: float, allowed: float, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """A window's order after some moves. Heat is a temperature over the mean price of a removal."""
    order = np.arange(window.graph.nodes - 1, window.standing - 1, -1)
    removed = order[window.size[order] > 1]
    # A fallen node left in its place steps in for what felled it. One put last lets that be spared.
    stays = (window.size[order] > 1) | (rng.random(len(order)) < 0.5)
    promise = window.graph.degrees.sum(axis=1) / window.cost
    one, other = order[rng.integers(len(order), size=(2, len(removed) + 1))]
    likely = np.where(promise[one] > promise[other], one, other)
    movers = rng.permutation(np.concatenate((removed, likely)))
    temperature = heat * float(np.mean(window.cost[removed] * window.size[removed]))
    order = np.concatenate((order[stays], order[~stays]))
    return move_nodes(window.graph, window.cost, order, movers, temperature, allowed, rng)
