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
_RIVALS, _TURNS = 8, 80  # searches at most, and the turns that each needs at least
_COOLING = 0.01  # the last temperature over the first
# The share of the work at which each stage ends, and its greatest heat; without heat, it rebuilds.
_STAGES = (0.3, 0), (0.38, 0.05), (0.46, 0), (0.9, 0.35), (0.93, 0), (1, 0.02)


def dismantled(start: Plan, allowed: float, rng: np.random.Generator) -> Plan:
    """A plan that is no worse, for about this much work.

    A search that has settled seldom finds another cut. So ample work goes to several, and the best
    of them is annealed again.
    """
    count = min(int(_turns(start, allowed) / _TURNS), _RIVALS)
    if count < 3:
        return _searched(start, allowed, rng)
    plan = min((_searched(start, 0.8 * allowed / count, rng) for _ in range(count)), key=Plan.score)
    for share, heat in (0.15, 0.2), (0.05, 0.02):
        plan, _ = _annealed(plan, heat, share * allowed, rng)
    return plan


def _turns(plan: Plan, allowed: float) -> float:
    """Roughly, how often this much work can move each node that is removed."""
    return allowed / (100.0 * plan.graph.nodes * np.sum(plan.size - 1) / plan.size.max())


def _searched(start: Plan, allowed: float, rng: np.random.Generator) -> Plan:
    graph, cost = start.graph, start.cost
    load = leaning(graph) * (1 + 0.01 * rng.random(graph.nodes))
    order, work = balanced_order(load, cost, functools.partial(_play, graph, cost), 0.3 * allowed)
    other, spent = start.reordered(order)
    plan, work = min(start, other, key=Plan.score), work + spent
    favoured, lowest = np.zeros(graph.layers), np.inf
    while work < 0.15 * allowed:  # on a large network the loads have used that up, and done better
        stress = rng.dirichlet(0.7 + 5 * favoured * rng.integers(2))
        added, spent = built_order(graph, cost, np.arange(graph.nodes), 0, stress, rng)
        score, _, played = _play(graph, cost, added[::-1])
        if score < lowest:
            favoured, lowest, order = stress, score, added[::-1]
        work += spent + played
    if lowest < plan.score():
        plan = start.reordered(order)[0]
    for until, heat in _STAGES:
        left = until * allowed - work
        if heat:
            plan, spent = _annealed(plan, heat, left, rng)
        else:
            plan, spent = _rebuilt(plan, favoured, left, rng)
        work += spent
    return plan


def _annealed(
    plan: Plan, hottest: float, allowed: float, rng: np.random.Generator
) -> tuple[Plan, int]:
    """The best plan met in moving single nodes, within windows of every width in turn."""
    n, best, work = plan.graph.nodes, plan, 0
    narrower = [n // 3**k for k in range(1, 16) if n // 3**k >= _NARROWEST]
    widths = itertools.cycle([n, *narrower[:1], n, *narrower[1:]])
    # Heat pays only if there is time to undo its harm: many turns for each node that is removed.
    hottest *= max(1, 50 / n)  # among a few nodes, another cut differs by whole removals
    heat = min(hottest, (_turns(plan, allowed) / 40) ** 2)
    each = max(allowed / 30, 8 * handling(plan.graph))
    while work < allowed:
        width, order = next(widths), np.arange(n)[::-1].copy()
        edges = [0, *range(int(rng.integers(width)) + 1, n, width), n] if width < n else [0, n]
        cooled = heat * _COOLING ** (work / allowed)
        for first, end in itertools.pairwise(edges):
            if plan.size[first:end].max() > 1:
                window = plan.window(first, end)
                within, spent = _stirred(window, 512 // n, cooled, each * (end - first) / n, rng)
                splice(order, first, window, within)
                work += spent + 2 * handling(window.graph)
        plan, spent = plan.reordered(order)
        best, work = min(plan, best, key=Plan.score), work + spent
    return best, work


def _play(graph: Graph, cost: np.ndarray, order: np.ndarray) -> tuple[float, np.ndarray, int]:
    """A removal's drop is its component less the largest part that it leaves."""
    pieces, size = pieces_of(graph), np.empty(graph.nodes, np.int32)
    found, left = strike(pieces, order), np.zeros(graph.nodes + 1, np.int32)
    size[order] = found["size"]
    np.maximum.at(left, found["cause"], found["size"])
    return score_of(cost, size), size - left[:-1], pieces.work + 50_000 + 40 * graph.nodes


def _rebuilt(
    plan: Plan, favoured: np.ndarray, allowed: float, rng: np.random.Generator
) -> tuple[Plan, int]:
    """Build parts of the plan up anew, and keep each that is better."""
    n, work = plan.graph.nodes, 0
    while work < allowed:
        kind, cut, ranking = rng.random(), rng.random(), np.arange(n)
        if kind < 0.35:  # the removals from the components above some size
            ranking = np.argsort(plan.size, kind="stable")
            first, end = n - 1 - int(np.count_nonzero(plan.size > 1) * cut), n
        elif kind < 0.85:  # the beginning, with all that it breaks off
            first, end = int(n * cut**2), n
        else:
            first, end = 0, int(n * cut) + 1
        stress = rng.dirichlet(0.7 + 5 * favoured)
        ranking[:end], spent = built_order(plan.graph, plan.cost, ranking[:end], first, stress, rng)
        score, _, played = _play(plan.graph, plan.cost, ranking[::-1])
        if score < plan.score():
            plan, handled = plan.reordered(ranking[::-1])
            work += handled
        work += spent + played
    return plan, work


def _stirred(
    window: Window, least: int, heat: float, allowed: float, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """A window's order after some moves. Heat is a temperature over the mean price of a removal."""
    order = np.arange(window.graph.nodes - 1, window.standing - 1, -1)
    removed = order[window.size[order] > 1]
    # A fallen node left in its place steps in for what felled it. One put last lets that be spared.
    stays = (window.size[order] > 1) | (rng.random(len(order)) < 0.5)
    graph, size = window.graph, window.size[removed]
    weighty = rng.choice(removed, max(len(removed) + 1, least), p=size / size.sum())
    # A cut shifts by way of its neighbours. Other movers are the better of two picked at random.
    first, end = graph.start[weighty * graph.layers], graph.start[(weighty + 1) * graph.layers]
    beside = graph.neighbour[rng.integers(first, end)]
    promise = graph.degrees.sum(axis=1) / window.cost
    one, other = order[rng.integers(len(order), size=(2, len(weighty) // 2))]
    likely = np.where(promise[one] > promise[other], one, other)
    movers = np.concatenate((weighty, beside[beside >= window.standing], likely))
    movers = rng.permutation(movers)
    temperature = heat * float(np.mean(window.cost[weighty] * window.size[weighty]))
    order = np.concatenate((order[stays], order[~stays]))
    return move_nodes(window.graph, window.cost, order, movers, temperature, allowed, rng)
