"""The whole numbers behind a network of N nodes: how many nodes and links there are of each kind.

They are the same for every replicate, and so is the verdict that no such network exists.
"""

from typing import NamedTuple

import numpy as np

from core.ensemble.correlations import Joints, pearson, standardised
from core.ensemble.degree_laws import MAX_CLASSES, Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InfeasibleError
from core.generation.counts import Counts, relieve, rounded, tune
from core.generation.dense import havel_hakimi
from core.generation.draws import stream

TOLERANCE = 0.05  # how far a network's coefficient may be from the ensemble's


class LayerPlan(NamedTuple):
    """One network, over the classes that have nodes."""

    degrees: np.ndarray
    sizes: np.ndarray
    ends: np.ndarray  # link ends between each two classes
    affinity: np.ndarray  # the ensemble's r(k, l) / r(k) r(l)


class Blueprint(NamedTuple):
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
    (a, b), classes = plans, (ensemble.a.classes, ensemble.b.classes)
    p = _among(ensemble.p, classes[0].shares, sizes[0] > 0, classes[1].shares, sizes[1] > 0)
    counts = Counts(np.zeros(p.shape, np.int64), np.full(p.shape, nodes), False)
    rounded(p, a.sizes, b.sizes, counts, draws)
    wanted = ensemble.p.pearson(0, classes[0].degrees, classes[1].degrees)
    _approach(counts, a.degrees, b.degrees, wanted, "c_i", nodes, draws)
    return Blueprint([a] + [b] * (ensemble.count - 1), counts.table)


def _among(
    law: Joints, p_x: np.ndarray, rows: np.ndarray, p_y: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """A joint law over the classes that have nodes, which may be few of very many."""
    table = law.among(0, np.flatnonzero(rows), np.flatnonzero(columns))
    return np.outer(p_x[rows], p_y[columns]) if table is None else table


def _class_sizes(classes: Classes, nodes: int) -> np.ndarray:
    """Nodes in each class. Rounding the cumulative shares gives a thin tail its due."""
    degrees, shares = classes
    sizes = np.diff(np.round(np.cumsum(shares) * nodes), prepend=0).astype(np.int64)
    if np.sum(sizes * degrees) % 2 == 0:
        return sizes
    # A link has two ends, so one node moves to a class of the other parity, where it shows least.
    expected = shares * nodes
    leave = np.where(sizes > 0, (1 - 2 * (sizes - expected)) / expected, np.inf)
    join = (1 + 2 * (sizes - expected)) / expected
    joins = np.where(degrees % 2 != [[0], [1]], join, np.inf)  # from an even and an odd degree
    cost = leave + joins.min(axis=1)[degrees % 2]
    if np.isinf(cost.min()):
        raise InfeasibleError(
            f"nodes = {nodes} cannot be built: an odd number of nodes cannot all have odd degrees; "
            "use an even number"
        )
    source = cost.argmin()
    sizes[source] -= 1
    sizes[np.argmin(leave[source] + joins[degrees[source] % 2])] += 1
    return sizes


def _plan_links(layer: Layer, all_sizes: np.ndarray, name: str, draws: np.ndarray) -> LayerPlan:
    present, nodes = all_sizes > 0, int(all_sizes.sum())
    degrees, sizes = layer.classes.degrees[present], all_sizes[present]
    if len(degrees) > MAX_CLASSES:
        raise InfeasibleError(
            f"nodes = {nodes} cannot be built: network {name.upper()} would have {len(degrees):,} "
            f"distinct degrees, and the limit is {MAX_CLASSES:,}; use fewer nodes, or a "
            "narrower law"
        )
    shares = layer.classes.link_shares
    r = _among(layer.r, shares, present, shares, present)
    affinity = r / np.maximum(np.outer(shares[present], shares[present]), 1e-300)
    ends = np.zeros((len(sizes), len(sizes)), np.int64)

    linked = degrees > 0
    k, n = degrees[linked], sizes[linked]
    counts = Counts(np.zeros((len(n), len(n)), np.int64), np.outer(n, n) - np.diag(n), True)
    if len(n):
        fits = k[-1] < n.sum()
        if fits:
            rounded(r[np.ix_(linked, linked)], k * n, k * n, counts, draws)
            fits = relieve(counts, draws) or _start_over(counts.table, k, n)
        if not fits:
            raise InfeasibleError(
                f"nodes = {nodes} cannot be built: no simple graph of that size has the degrees of "
                f"network {name.upper()}, which reach {k[-1]}; use more nodes"
            )
    wanted = layer.r.pearson(0, layer.classes.degrees, layer.classes.degrees)
    _approach(counts, k, k, wanted, f"c_{name}", nodes, draws)
    ends[np.ix_(linked, linked)] = counts.table
    return LayerPlan(degrees, sizes, ends, np.maximum(affinity, 1e-30))


def _start_over(table: np.ndarray, degrees: np.ndarray, sizes: np.ndarray) -> bool:
    """Take the table of any simple graph with these degrees, if there is one."""
    class_of = np.repeat(np.arange(len(sizes)), sizes)[::-1]
    links = havel_hakimi(degrees[class_of])
    if links is None:
        return False
    table[:] = 0
    np.add.at(table, tuple(class_of[links].T), 1)
    table += table.T
    return True


def _approach(
    counts: Counts,
    x: np.ndarray,
    y: np.ndarray,
    wanted: float | None,
    name: str,
    nodes: int,
    draws: np.ndarray,
) -> None:
    """Tune a table to the coefficient that the ensemble has, or say that it cannot be."""
    table, wanted = counts.table, wanted or 0.0
    if pearson(x, y, table) is not None:
        rows, columns = table.sum(axis=1) / table.sum(), table.sum(axis=0) / table.sum()
        tune(counts, standardised(x, rows), standardised(y, columns), wanted, draws)
    reached = pearson(x, y, table) or 0.0
    if abs(reached - wanted) > TOLERANCE + 1e-12:
        raise InfeasibleError(
            f"{name} = {round(wanted, 12) + 0:.6g} cannot be built with nodes = {nodes}: the "
            f"nearest simple graph found has {reached:.3f}, more than {TOLERANCE} away; "
            "use more nodes"
        )
