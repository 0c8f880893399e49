"""The law of greatest entropy for many classes, in time and memory linear in their number.

However rough the shares, the law's ratio to independence is smooth in both degrees. So we fit it
on a few nodes that stand in for the classes, adding nodes as J grows, and then carry it over.
"""

import math
from typing import NamedTuple

import numpy as np

from core.ensemble.factors import Factors, fits_whole
from core.ensemble.max_entropy import GOOD, Fit, Margins, climb, greatest_entropy
from core.ensemble.panels import Panel, rule_of
from core.ensemble.tilted import ALL, MILD, Tilted, bell_count, bells, crosses, sharpest

# Limits for a law that we could not hold as a whole table.
MAX_TERMS, MAX_NUMBERS = 512, 2**26  # in its factors; the second is 512 MiB
_MAX_WORK = 2**24  # pairs of nodes, summed over the steps of its fit: a few seconds
_ROUGH = 1e-13  # a panel that gets this share of any class's sum wrong is halved


def large_law(given: Margins, c: float, end: float) -> Factors | np.ndarray | float:
    """The law with coefficient c; or, if it is too sharp, a weaker one that was not, or else 0."""
    rows, columns = len(given.x), len(given.y)
    if rows < columns:  # a step of the fit costs the columns cubed
        turned = large_law(given.T, c, end)
        if isinstance(turned, np.ndarray):
            return turned.T.copy()
        return turned.T if isinstance(turned, Factors) else turned
    margins = given.facing(c)
    panels = [Panel(*margins[:2]).narrowed(), Panel(*margins[2:]).narrowed()]
    if whole := fits_whole(rows, columns):
        terms = rows * columns // (rows + columns)  # more would take more room than the table
        limits = _Limits(math.inf, rows * columns / 3, math.inf)
    else:
        terms = min(MAX_TERMS, MAX_NUMBERS // (rows + columns))
        limits = _Limits(sharpest(terms, margins), _MAX_WORK / 8, _MAX_WORK)
        rules = [rule_of(side) for side in panels]
        if max(len(nodes) for nodes, _ in rules) ** 2 > limits.pairs:
            return 0.0
        if c > sum(_ceiling(limits.j, *rule) for rule in rules):
            return 0.0
    law, reached = _fitted(margins, panels, abs(c), abs(end), limits)
    if law is not None:
        count = bell_count(law.j, margins)
        table: Factors | np.ndarray | None = crosses(law, min(count, terms))
        if table is not None and _fits(table, margins, abs(c)):
            return table
        table = bells(law) if count <= terms else law.table() if whole else None
        if table is not None and _fits(table, margins, abs(c)):
            return table
    return greatest_entropy(given, c, end) if whole else math.copysign(reached, c)


class _Limits(NamedTuple):
    j: float  # unless the law is mild
    pairs: float  # of nodes
    work: float


def _ceiling(j: float, x: np.ndarray, shares: np.ndarray) -> float:
    """The sum of this for the two variables bounds the coefficient at this J.

    Two draws from the law agree in order with odds exp(J u v), u and v being their distances in
    x and y. So the coefficient is half the mean of u v tanh(J u v / 2); and u v <= max(u^2, v^2).
    """
    squares = np.subtract.outer(x, x) ** 2
    return float(shares @ (squares * np.tanh(j * squares / 2)) @ shares) / 2


def _fits(table: Factors | np.ndarray, margins: Margins, c: float) -> bool:
    x, p_x, y, p_y = margins
    misfits = table.sum(axis=1) / p_x - 1, table.sum(axis=0) / p_y - 1, [x @ (table @ y) - c]
    return bool(np.abs(np.concatenate(misfits)).max() < GOOD)


def _fitted(
    margins: Margins, panels: list[list[Panel]], c: float, top: float, limits: _Limits
) -> tuple[Tilted | None, float]:
    """The law, if it is within the limits, and the greatest coefficient on the way that was."""
    law: Tilted | None = None
    origin, reached, work = np.zeros(2), 0.0, 0
    while True:
        nodes = Margins(*rule_of(panels[0]), *rule_of(panels[1]))
        if max(len(nodes.x), len(nodes.y)) * len(nodes.y) > limits.pairs:
            return None, reached
        start, checked = np.log(nodes.p_y), 0.0
        if law is not None:
            start = start + law.on(_from(origin, nodes)).log_ratios(ALL, ALL)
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
            return law.on(_from(origin, margins)), reached


def _from(origin: np.ndarray, margins: Margins) -> Margins:
    return margins._replace(x=margins.x - origin[0], y=margins.y - origin[1])


def _tilted(j: float, fit: Fit, nodes: Margins) -> tuple[Tilted, np.ndarray]:
    """A fit's law, and its origin: the commonest pair, so that J x y is small where it counts."""
    row, column = nodes.p_x.argmax(), nodes.p_y.argmax()
    origin = np.array([nodes.x[row], nodes.y[column]])
    law = Tilted(j, _from(origin, nodes), np.empty(0), np.log(nodes.p_y) - fit.log_rows[row])
    return law._replace(f=law.f_at(law.margins.x)), origin


def _refined(law: Tilted, panels: list[list[Panel]], origin: np.ndarray) -> list[Panel]:
    """The rows' panels, each halved if its halves would add something else to some column."""
    rows, columns = panels
    y = np.concatenate([panel.sample for panel in columns]) - origin[1]
    g, finer = law.T.f_at(y), []
    for panel in rows:
        rough = False
        if not panel.exact:
            x, weights = rule_of([panel, *panel.halves])
            x = x - origin[0]
            tilts = np.outer(law.j * x, y)
            logs = tilts - g + (np.log(weights) - law.f_at(x))[:, None]
            terms = np.exp(logs.clip(-100, 100))
            whole, halved = np.split(terms, [len(panel.rule[0])])
            rounding = 1e-15 * np.sum(terms * np.abs(tilts), axis=0)
            rough = any(np.abs(whole.sum(axis=0) - halved.sum(axis=0)) > _ROUGH + rounding)
        finer += [part for half in panel.halves for part in half.narrowed()] if rough else [panel]
    return finer
