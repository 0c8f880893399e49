"""The law of greatest entropy for many classes, in time and memory linear in their number.

However rough the shares, the law's ratio to independence is smooth in both degrees. So we fit it
on the nodes of a quadrature rule (see `panels`), adding nodes as J grows, and then carry it over to
the classes as a product of thin factors (see `tilted`).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.ensemble.factors import Factors, fits_whole
from core.ensemble.max_entropy import GOOD, Fit, Margins, climb, greatest_entropy
from core.ensemble.panels import Panel, rule_of
from core.ensemble.tilted import (
    ALL,
    MILD,
    Tilted,
    cross_factors,
    gaussian_factors,
    gaussian_terms,
    greatest_j,
)

# Limits for a law that we could not hold as a whole table.
MAX_TERMS, MAX_NUMBERS = 512, 2**26  # in its factors; the second is 512 MiB
_MAX_WORK = 2**24  # pairs of nodes, summed over the steps of its fit: a few seconds
_ROUGH = 1e-13  # a panel that gets this share of any class's sum wrong is halved


class _Limits(NamedTuple):
    """How large a law may get before we give it up."""

    terms: int  # of its factors
    j: float  # unless the law is mild
    pairs: float  # of nodes
    work: float  # pairs of nodes, summed over the steps


def large_law(given: Margins, c: float, end: float) -> Factors | np.ndarray | float:
    """Return the law with coefficient c, where `end` is the bound on c's side of 0.

    If the law is too sharp to hold, return instead the strongest coefficient that was not, or 0.
    """
    rows, columns = len(given.x), len(given.y)
    if rows < columns:  # a step of the fit costs the columns cubed
        turned = large_law(given.T, c, end)
        if isinstance(turned, np.ndarray):
            return turned.T.copy()
        return turned.T if isinstance(turned, Factors) else turned
    margins, whole = given.facing(c), fits_whole(rows, columns)
    panels = _first_panels(margins)
    limits = _limits(margins)
    if not whole and _is_out_of_reach(panels, c, limits):
        return 0.0
    law, reached = _fitted(margins, panels, abs(c), abs(end), limits)
    if law is not None:
        for table in _forms(law, limits.terms, whole):
            if _is_accurate(table, margins, abs(c)):
                return table
    return greatest_entropy(given, c, end) if whole else math.copysign(reached, c)


def _first_panels(margins: Margins) -> list[list[Panel]]:
    """Return the rows' panels and the columns'. If they are alike, each rule is found only once."""
    x, p_x, y, p_y = margins
    rows = Panel(x, p_x).narrowed()
    is_symmetric = np.array_equal(x, y) and np.array_equal(p_x, p_y)
    return [rows, rows if is_symmetric else Panel(y, p_y).narrowed()]


def _limits(margins: Margins) -> _Limits:
    rows, columns = len(margins.x), len(margins.y)
    if fits_whole(rows, columns):  # then the limits only say when the whole table is the better
        return _Limits(rows * columns // (rows + columns), math.inf, rows * columns / 3, math.inf)
    terms = min(MAX_TERMS, MAX_NUMBERS // (rows + columns))
    return _Limits(terms, greatest_j(terms, margins), _MAX_WORK / 8, _MAX_WORK)


def _is_out_of_reach(panels: list[list[Panel]], c: float, limits: _Limits) -> bool:
    """Return whether it is plain, before any fit, that the law will be beyond the limits."""
    rules = [rule_of(side) for side in panels]
    if max(len(nodes) for nodes, _ in rules) ** 2 > limits.pairs:
        return True
    return c > sum(_ceiling(limits.j, *rule) for rule in rules)


def _forms(law: Tilted, most_terms: int, whole: bool) -> Iterator[Factors | np.ndarray]:
    """Yield the forms in which the law could be held, the smallest first."""
    terms = gaussian_terms(law.j, law.margins)
    if (factors := cross_factors(law, min(terms, most_terms))) is not None:
        yield factors
    if terms <= most_terms:
        yield gaussian_factors(law)
    elif whole:
        yield law.table()


def _ceiling(j: float, x: np.ndarray, shares: np.ndarray) -> float:
    """Return one variable's part of a bound on the coefficient at this J.

    Two draws from the law agree in order with odds exp(J u v), u and v being their distances in
    x and y. So the coefficient is half the mean of u v tanh(J u v / 2); and u v <= max(u^2, v^2).
    """
    squares = np.subtract.outer(x, x) ** 2
    return float(shares @ (squares * np.tanh(j * squares / 2)) @ shares) / 2


def _is_accurate(table: Factors | np.ndarray, margins: Margins, c: float) -> bool:
    """Return whether a law has the right marginals and coefficient."""
    x, p_x, y, p_y = margins
    misfits = table.sum(axis=1) / p_x - 1, table.sum(axis=0) / p_y - 1, [x @ (table @ y) - c]
    return bool(np.abs(np.concatenate(misfits)).max() < GOOD)


def _fitted(
    margins: Margins, panels: list[list[Panel]], c: float, top: float, limits: _Limits
) -> tuple[Tilted | None, float]:
    """Return the law, or None if it is beyond the limits, and the greatest coefficient within them.

    J climbs on the panels' nodes. Whenever a panel has become too coarse for the law so far, it is
    halved, and the climb goes on from that law on the new nodes.
    """
    law: Tilted | None = None
    origin, reached, work = np.zeros(2), 0.0, 0
    while True:
        nodes = Margins(*rule_of(panels[0]), *rule_of(panels[1]))
        if max(len(nodes.x), len(nodes.y)) * len(nodes.y) > limits.pairs:
            return None, reached
        start = np.log(nodes.p_y)
        checked = 0.0  # the J at which the panels were last found fine enough
        if law is not None:
            start = start + law.on(_shifted(origin, nodes)).log_ratios(ALL, ALL)
        for j, fit in climb(nodes, c, top, law.j if law else 0.0, start):
            law, origin = _tilted(j, fit, nodes)
            if (work := work + fit.rows.size) > limits.work:
                return None, reached
            if abs(j - checked) < j / 50:
                continue
            finer = [_refined(law, panels, origin), _refined(law.T, panels[::-1], origin[::-1])]
            if finer != panels:
                panels = finer
                break
            checked = j
            if fit.c < c:
                if j > limits.j and (fit.log_rows - np.log(nodes.p_y)).max() > math.log(MILD):
                    return None, reached
                reached = max(reached, fit.c)
        else:
            assert law is not None  # a climb always yields
            return law.on(_shifted(origin, margins)), reached


def _shifted(origin: np.ndarray, margins: Margins) -> Margins:
    """Return the margins with their values measured from this origin."""
    return margins._replace(x=margins.x - origin[0], y=margins.y - origin[1])


def _tilted(j: float, fit: Fit, nodes: Margins) -> tuple[Tilted, np.ndarray]:
    """Return a fit's law and its origin: the commonest pair, so that J x y is small there."""
    row, column = nodes.p_x.argmax(), nodes.p_y.argmax()
    origin = np.array([nodes.x[row], nodes.y[column]])
    law = Tilted(j, _shifted(origin, nodes), np.empty(0), np.log(nodes.p_y) - fit.log_rows[row])
    return law._replace(f=law.f_at(law.margins.x)), origin


def _refined(law: Tilted, panels: list[list[Panel]], origin: np.ndarray) -> list[Panel]:
    """Return the rows' panels, with those that are too coarse for this law halved."""
    rows, columns = panels
    y = np.concatenate([panel.sample for panel in columns]) - origin[1]
    g = law.T.f_at(y)
    finer = []
    for panel in rows:
        if not panel.exact and _is_coarse(panel, law, origin[0], y, g):
            finer += [part for half in panel.halves for part in half.narrowed()]
        else:
            finer.append(panel)
    return finer


def _is_coarse(panel: Panel, law: Tilted, origin: float, y: np.ndarray, g: np.ndarray) -> bool:
    """Return whether a panel's halves would add something else than it to a column at some y."""
    x, weights = rule_of([panel, *panel.halves])
    x = x - origin
    tilts = np.outer(law.j * x, y)
    logs = tilts - g + (np.log(weights) - law.f_at(x))[:, None]
    terms = np.exp(logs.clip(-100, 100))
    whole, halved = np.split(terms, [len(panel.rule[0])])
    rounding = 1e-15 * np.sum(terms * np.abs(tilts), axis=0)
    return any(np.abs(whole.sum(axis=0) - halved.sum(axis=0)) > _ROUGH + rounding)
