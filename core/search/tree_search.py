"""The search for the strongest attack on a multiplex whose largest mutual component is what works.

One run ranks the nodes, tries some reinsertions, and then takes turns at rebuilding parts of the
best tree and at simulated annealing. *Heat* is a temperature, as a share of the mean score of one
removal. `allowed` is always an amount of work, in the units of `budgets`.
"""

import functools
import itertools

import numpy as np

from core.search.graphs import Graph
from core.search.moves import move_nodes
from core.search.ranking import first_impacts, ranked_order
from core.search.reinsertion import random_rule, reinserted
from core.search.removal_trees import RemovalTree, Scoring, Window, play, removal_tree, setup_work

_NARROWEST = 128  # nodes in a window; narrower ones cost more to make than to search
_MOST_RUNS = 8
_SWEEPS_PER_RUN = 80  # a run is worth making if it can move each struck node this often
_COOLING = 0.01  # the last temperature of an annealing over its first
# The share of a run's work at which each stage ends, and its heat. Without heat, it rebuilds.
_STAGES = (0.3, 0), (0.38, 0.05), (0.46, 0), (0.9, 0.35), (0.93, 0), (1, 0.02)


def dismantled(
    graph: Graph,
    cost: np.ndarray,
    start: np.ndarray,
    goal: int | None,
    allowed: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return an order of all the nodes that is no worse than `start`.

    Without a `goal`, it has the least area found. With one, it has the cheapest beginning found
    that leaves no component of more than `goal` nodes. A node of infinite cost is protected: the
    order does all that it can before it comes to one.
    """
    floor = _unbreakable_size(graph, cost)
    if goal is None:
        scoring = Scoring(floor, -floor if floor > 1 else 0)
    else:
        scoring = Scoring(max(floor, goal), 0, after=False)
    tree = removal_tree(graph, cost, start, scoring)
    if not tree.graph.nodes:
        return start
    if tree.struck.any():
        tree = (_best_of_runs if goal is None else _cheapest)(tree, allowed, rng)
    return tree.order(graph.nodes)


def _cheapest(start: RemovalTree, allowed: float, rng: np.random.Generator) -> RemovalTree:
    """Return a tree whose struck nodes cost no more than those of `start`.

    Cost alone gives the search no slope to follow, as most moves leave it the same. So at first a
    removal counts up to twice, by the size of its component. Then the size only breaks ties, and
    the search exchanges nodes within the narrowest windows.
    """
    largest = int(start.size.max())
    tree = _best_of_runs(start.with_offset(largest), 0.75 * allowed, rng).with_offset(
        1000 * largest
    )
    best, work, allowed = min(tree, start, key=RemovalTree.struck_cost), 0, 0.25 * allowed
    while work < allowed:
        heat = 0.12 * 0.3 ** (work / allowed)
        tree, spent = _annealing_pass(tree, _NARROWEST, heat, allowed / 60, rng)
        best, work = min(tree, best, key=RemovalTree.struck_cost), work + spent
    return best


def _unbreakable_size(graph: Graph, cost: np.ndarray) -> int:
    """Return the size of the largest mutual component of protected nodes, and at least 1."""
    protected = np.flatnonzero(np.isinf(cost))
    if not len(protected):
        return 1
    return int(play(graph.subgraph(protected), cost[protected], np.arange(len(protected)))[0].max())


def _best_of_runs(start: RemovalTree, allowed: float, rng: np.random.Generator) -> RemovalTree:
    """Return a tree that is no worse than `start`.

    A run that has settled seldom finds another cut. So ample work goes to several runs, and the
    best of them is annealed again.
    """
    count = min(int(_sweeps(start, allowed) / _SWEEPS_PER_RUN), _MOST_RUNS)
    if count < 3:
        return _run(start, allowed, rng)
    runs = (_run(start, 0.8 * allowed / count, rng) for _ in range(count))
    tree = min(runs, key=RemovalTree.score)
    for share, heat in (0.15, 0.2), (0.05, 0.02):
        tree, _ = _annealed(tree, heat, share * allowed, rng)
    return tree


def _sweeps(tree: RemovalTree, allowed: float) -> float:
    """Estimate how often this much work can move each node that is struck."""
    sizes = tree.size[tree.struck]
    return allowed / (100.0 * tree.graph.nodes * np.sum(sizes - 1) / sizes.max())


def _run(start: RemovalTree, allowed: float, rng: np.random.Generator) -> RemovalTree:
    """Return the best tree of one run."""
    evaluate = functools.partial(_evaluate, start)
    impact = first_impacts(start.graph) * (1 + 0.01 * rng.random(start.graph.nodes))
    order, work = ranked_order(impact, start.cost, evaluate, 0.3 * allowed)
    ranked, spent = start.reordered(order)
    tree, work = min(start, ranked, key=RemovalTree.score), work + spent

    # On a large network the ranking has used this share up, and done better than reinsertion would.
    order, score, favoured, spent = _best_reinsertion(start, 0.15 * allowed - work, rng)
    work += spent
    if score < tree.score():
        tree = start.reordered(order)[0]

    for end, heat in _STAGES:
        if heat:
            tree, spent = _annealed(tree, heat, end * allowed - work, rng)
        else:
            tree, spent = _rebuilt(tree, favoured, end * allowed - work, rng)
        work += spent
    return tree


def _evaluate(tree: RemovalTree, order: np.ndarray) -> tuple[float, np.ndarray, int]:
    """Return the score of another order of a tree's nodes, each node's damage, and the work.

    The damage is the size of the node's component, less that of the largest part that it leaves.
    """
    size, cause, work = play(tree.graph, tree.cost, order)
    largest_part = np.zeros(len(size) + 1, np.int32)
    np.maximum.at(largest_part, cause, size)
    damage = size - largest_part[:-1]
    return tree.scoring.score(tree.cost, size), damage, work + 50_000 + 40 * len(size)


def _best_reinsertion(
    tree: RemovalTree, allowed: float, rng: np.random.Generator
) -> tuple[np.ndarray, float, np.ndarray, int]:
    """Reinsert all the nodes by random rules.

    Return the best order, its score, the weights that its rule gave the layers, and the work.
    """
    graph, nodes = tree.graph, np.arange(tree.graph.nodes)
    best, lowest, favoured, work = nodes, np.inf, np.zeros(graph.layers), 0
    while work < allowed:
        weights = rng.dirichlet(0.7 + 5 * favoured * rng.integers(2))
        added, spent = reinserted(graph, nodes, 0, random_rule(graph, tree.cost, weights, rng))
        score, _, played = _evaluate(tree, added[::-1])
        if score < lowest:
            best, lowest, favoured = added[::-1], score, weights
        work += spent + played
    return best, lowest, favoured, work


def _rebuilt(
    tree: RemovalTree, favoured: np.ndarray, allowed: float, rng: np.random.Generator
) -> tuple[RemovalTree, int]:
    """Reinsert random parts of the tree, and keep what is better. Return it, and the work."""
    n, work = tree.graph.nodes, 0
    while work < allowed:
        # `nodes` lists the last removal first, and nodes[first:end] is the part to rebuild.
        kind, cut, nodes = rng.random(), rng.random(), np.arange(n)
        if kind < 0.35:  # the removals from the components above some size
            nodes = np.argsort(tree.size, kind="stable")
            first, end = n - 1 - int(np.count_nonzero(tree.size > 1) * cut), n
        elif kind < 0.85:  # the attack's beginning, with all that it breaks off
            first, end = int(n * cut**2), n
        else:  # its end
            first, end = 0, int(n * cut) + 1
        rule = random_rule(tree.graph, tree.cost, rng.dirichlet(0.7 + 5 * favoured), rng)
        nodes[:end], spent = reinserted(tree.graph, nodes[:end], first, rule)
        score, _, played = _evaluate(tree, nodes[::-1])
        work += spent + played
        if score < tree.score():
            tree, spent = tree.reordered(nodes[::-1])
            work += spent
    return tree, work


def _annealed(
    tree: RemovalTree, most_heat: float, allowed: float, rng: np.random.Generator
) -> tuple[RemovalTree, int]:
    """Move single nodes, within windows of every width in turn. Return the best tree, and work."""
    n, best, work = tree.graph.nodes, tree, 0
    narrower = [n // 3**k for k in range(1, 16) if n // 3**k >= _NARROWEST]
    widths = itertools.cycle([n, *narrower[:1], n, *narrower[1:]])
    most_heat *= max(1, 50 / n)  # among a few nodes, another cut differs by whole removals
    # Heat pays only if there is time to undo its harm: many moves of each node that is struck.
    first_heat = min(most_heat, (_sweeps(tree, allowed) / 40) ** 2)
    work_per_pass = max(allowed / 30, 8 * setup_work(tree.graph))
    while work < allowed:
        heat = first_heat * _COOLING ** (work / allowed)
        tree, spent = _annealing_pass(tree, next(widths), heat, work_per_pass, rng)
        best, work = min(tree, best, key=RemovalTree.score), work + spent
    return best, work


def _annealing_pass(
    tree: RemovalTree, width: int, heat: float, allowed: float, rng: np.random.Generator
) -> tuple[RemovalTree, int]:
    """Cut the tree into windows of this width, and move nodes in each. Return it, and the work."""
    n, struck, work = tree.graph.nodes, tree.struck, 0
    bounds = [0, *range(int(rng.integers(width)) + 1, n, width), n] if width < n else [0, n]
    order = np.arange(n)[::-1].copy()
    for first, end in itertools.pairwise(bounds):
        if struck[first:end].any():
            window, share = tree.window(first, end), allowed * (end - first) / n
            within, spent = _moved_within(window, 512 // n, heat, share, rng)
            order[n - end : n - first] = within + (first - window.contracted)
            work += spent + 2 * setup_work(window.graph)
    tree, spent = tree.reordered(order)
    return tree, work + spent


def _moved_within(
    window: Window, fewest: int, heat: float, allowed: float, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Return a window's order after some moves, and the work. `fewest` bounds their number."""
    nodes = np.arange(window.graph.nodes - 1, window.contracted - 1, -1)
    protected = np.isinf(window.cost[nodes])
    order = nodes[~protected]
    is_struck = window.size[order] > window.scoring.floor
    # A spared node that keeps its place steps in when a struck one is moved away. One that is put
    # last lets the search find that neither is needed.
    stays = is_struck | (rng.random(len(order)) < 0.5)

    struck = order[is_struck]
    charge = window.size[struck] + np.int64(window.scoring.offset)
    drawn = rng.choice(struck, max(len(struck) + 1, fewest), p=charge / charge.sum())
    movers = rng.permutation(np.concatenate((drawn, _substitutes(window, order, drawn, rng))))
    scores = window.cost[drawn] * (window.size[drawn] + np.int64(window.scoring.offset))

    order = np.concatenate((order[stays], order[~stays]))
    order, work = move_nodes(window, order, movers, heat * float(scores.mean()), allowed, rng)
    return np.concatenate((order, nodes[protected])), work


def _substitutes(
    window: Window, nodes: np.ndarray, struck: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw some of `nodes` that might be struck instead of these.

    A cut shifts by way of its neighbours, so there is a neighbour of each. Half as many again are
    the better of two random nodes, by degree over cost.
    """
    graph = window.graph
    first, end = graph.start[struck * graph.layers], graph.start[(struck + 1) * graph.layers]
    neighbours = graph.neighbour[rng.integers(first, end)]
    movable = (neighbours >= window.contracted) & np.isfinite(window.cost[neighbours])
    promise = graph.degrees.sum(axis=1) / window.cost
    one, other = nodes[rng.integers(len(nodes), size=(2, len(struck) // 2))]
    return np.append(neighbours[movable], np.where(promise[one] > promise[other], one, other))
