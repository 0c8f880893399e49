"""The whole numbers behind a network of N nodes: how many nodes and links there are of each kind.

A *class* is all the nodes of one degree. The counts are the same for every replicate, and so is the
verdict that no such network exists.
"""

from typing import NamedTuple

import numpy as np

from core.ensemble.correlations import Joints, pearson, standardised
from core.ensemble.degree_laws import MAX_CLASSES, Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InfeasibleError
from core.generation.counts import Counts, fill_from_law, move_excess, tune_correlation
from core.generation.dense import havel_hakimi
from core.generation.draws import stream

TOLERANCE = 0.05  # how far a network's coefficient may be from the ensemble's


class LayerPlan(NamedTuple):
    """The counts of one layer, over the classes that have nodes."""

    degrees: np.ndarray  # of each class
    sizes: np.ndarray  # the number of nodes in each class
    ends: np.ndarray  # link ends between each two classes
    affinity: np.ndarray  # the ensemble's r(k, l) / r(k) r(l)


class Blueprint(NamedTuple):
    """The counts of a whole network."""

    layers: list[LayerPlan]  # A's, and then B's for each other layer
    pairs: np.ndarray  # nodes with each pair of classes; one column for a single network


def blueprint(ensemble: Ensembles, nodes: int) -> Blueprint:
    """Plan a network of a one-point ensemble, or raise InfeasibleError."""
    draws = stream(np.random.default_rng(0))
    sizes = [_class_sizes(layer.classes, nodes) for layer in ensemble.layers]
    plans = [
        _plan_links(layer, size, name, draws)
        for layer, size, name in zip(ensemble.layers, sizes, "ab", strict=False)
    ]
    if ensemble.b is None or ensemble.p is None:
        return Blueprint(plans, plans[0].sizes[:, None])
    (a, b), classes_a, classes_b = plans, ensemble.a.classes, ensemble.b.classes
    p = _law_among(ensemble.p, classes_a.shares, sizes[0] > 0, classes_b.shares, sizes[1] > 0)
    pairs = Counts(np.zeros(p.shape, np.int64), np.full(p.shape, nodes), symmetric=False)
    fill_from_law(pairs, p, a.sizes, b.sizes, draws)
    wanted = ensemble.p.pearson(0, classes_a.degrees, classes_b.degrees)
    _reach_coefficient(pairs, a.degrees, b.degrees, wanted, "c_i", nodes, draws)
    return Blueprint([a] + [b] * (ensemble.count - 1), pairs.table)


def _law_among(
    law: Joints, p_x: np.ndarray, rows: np.ndarray, p_y: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Return a joint law over the classes that have nodes, which may be few of very many."""
    table = law.among(0, np.flatnonzero(rows), np.flatnonzero(columns))
    return np.outer(p_x[rows], p_y[columns]) if table is None else table


def _class_sizes(classes: Classes, nodes: int) -> np.ndarray:
    """Return the number of nodes in each class.

    The cumulative shares are rounded, so that a thin tail of many classes gets some nodes too.
    """
    degrees, shares = classes
    sizes = np.diff(np.round(np.cumsum(shares) * nodes), prepend=0).astype(np.int64)
    if np.sum(sizes * degrees) % 2:
        _make_ends_even(sizes, classes, nodes)
    return sizes


def _make_ends_even(sizes: np.ndarray, classes: Classes, nodes: int) -> None:
    """Move one node to a degree of the other parity, since every link has two ends.

    The move is that which adds least to chi-squared.
    """
    degrees, expected = classes.degrees, classes.shares * nodes
    leave = np.where(sizes > 0, (1 - 2 * (sizes - expected)) / expected, np.inf)
    join = (1 + 2 * (sizes - expected)) / expected
    joins = np.where(degrees % 2 != [[0], [1]], join, np.inf)  # from an even and an odd degree
    cost = leave + joins.min(axis=1)[degrees % 2]
    if np.isinf(cost.min()):
        raise InfeasibleError(
            f"nodes = {nodes} cannot be built: an odd number of nodes cannot all have odd degrees; "
            "use an even number"
        )
    left = cost.argmin()
    sizes[left] -= 1
    sizes[np.argmin(leave[left] + joins[degrees[left] % 2])] += 1


def _plan_links(layer: Layer, all_sizes: np.ndarray, name: str, draws: np.ndarray) -> LayerPlan:
    """Return the counts of layer `name`, "a" or "b", whose classes have these numbers of nodes."""
    present, nodes = all_sizes > 0, int(all_sizes.sum())
    degrees, sizes = layer.classes.degrees[present], all_sizes[present]
    if len(degrees) > MAX_CLASSES:
        raise InfeasibleError(
            f"nodes = {nodes} cannot be built: network {name.upper()} would have {len(degrees):,} "
            f"distinct degrees, and the limit is {MAX_CLASSES:,}; use fewer nodes, or a "
            "narrower law"
        )
    shares = layer.classes.link_shares
    r = _law_among(layer.r, shares, present, shares, present)
    affinity = r / np.maximum(np.outer(shares[present], shares[present]), 1e-300)

    linked = degrees > 0
    among_linked = np.ix_(linked, linked)
    k = degrees[linked]
    counts = _link_ends(r[among_linked], k, sizes[linked], draws)
    if counts is None:
        raise InfeasibleError(
            f"nodes = {nodes} cannot be built: no simple graph of that size has the degrees of "
            f"network {name.upper()}, which reach {k[-1]}; use more nodes"
        )
    wanted = layer.r.pearson(0, layer.classes.degrees, layer.classes.degrees)
    _reach_coefficient(counts, k, k, wanted, f"c_{name}", nodes, draws)
    ends = np.zeros((len(sizes), len(sizes)), np.int64)
    ends[among_linked] = counts.table
    return LayerPlan(degrees, sizes, ends, np.maximum(affinity, 1e-30))


def _link_ends(
    r: np.ndarray, degrees: np.ndarray, sizes: np.ndarray, draws: np.ndarray
) -> Counts | None:
    """Return a simple graph's link ends between each two classes, near r. None if there is none."""
    room = np.outer(sizes, sizes) - np.diag(sizes)
    counts = Counts(np.zeros(room.shape, np.int64), room, symmetric=True)
    if not len(sizes):
        return counts
    if degrees[-1] >= sizes.sum():
        return None
    fill_from_law(counts, r, degrees * sizes, degrees * sizes, draws)
    fits = move_excess(counts, draws) or _copy_any_simple_graph(counts.table, degrees, sizes)
    return counts if fits else None


def _copy_any_simple_graph(table: np.ndarray, degrees: np.ndarray, sizes: np.ndarray) -> bool:
    """Fill the table from any simple graph with these degrees, and say whether there is one."""
    class_of = np.repeat(np.arange(len(sizes)), sizes)[::-1]
    links = havel_hakimi(degrees[class_of])
    if links is None:
        return False
    table[:] = 0
    np.add.at(table, tuple(class_of[links].T), 1)
    table += table.T
    return True


def _reach_coefficient(
    counts: Counts,
    x: np.ndarray,
    y: np.ndarray,
    wanted: float | None,
    name: str,
    nodes: int,
    draws: np.ndarray,
) -> None:
    """Tune a table over the degrees x and y to the ensemble's coefficient, or refuse it."""
    table, wanted = counts.table, wanted or 0.0
    if pearson(x, y, table) is not None:
        rows, columns = table.sum(axis=1) / table.sum(), table.sum(axis=0) / table.sum()
        tune_correlation(counts, standardised(x, rows), standardised(y, columns), wanted, draws)
    reached = pearson(x, y, table) or 0.0
    if abs(reached - wanted) > TOLERANCE + 1e-12:
        raise InfeasibleError(
            f"{name} = {round(wanted, 12) + 0:.6g} cannot be built with nodes = {nodes}: the "
            f"nearest simple graph found has {reached:.3f}, more than {TOLERANCE} away; "
            "use more nodes"
        )
