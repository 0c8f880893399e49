"""Which parameters tell lines apart and which make panels, and the slices that fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jobs.points.parameters import WIRING
from sweep.plots.quantities import NUMBERS, PARAMETERS
from sweep.plots.selection import Selection, literal

MAX_LINES = 7  # as many as there are safe colours
MAX_PANELS = 12
_SLICED_LINES = 5
# In order of preference. The paper has the first coefficient along its axes.
_HUES = list(dict.fromkeys([*WIRING[1:], *PARAMETERS]))


def spread(values: Any, count: int) -> np.ndarray:
    """At most `count` values, evenly spaced from end to end; or the middle one."""
    last = len(values) - 1
    places = np.linspace(0, last, min(count, last + 1)) if count > 1 else np.array([last / 2])
    return np.asarray(values)[places.round().astype(int)]


def slice_note(name: str, kept: int, total: int) -> str:
    return f"{kept:,} of {total:,} values of {name}"


@dataclass(frozen=True)
class Layout:
    lines: list[dict[str, Any]]  # the parameters that set each line apart
    panels: list[dict[str, Any]]
    columns: int
    fixed: dict[str, Any]
    points: str  # a subquery for the points shown, with the number of their `panel` and `line`
    slices: list[str]
    infeasible: int  # points left out because their whole line or panel is infeasible


def arrange(selection: Selection, axes: list[str], hue: str | None, lines: bool = True) -> Layout:
    """Lay out all that varies besides `axes`. Without `lines`, it all makes panels."""
    names = [name for name in reversed(PARAMETERS) if name in selection.varying]
    names = [name for name in names if name not in axes]
    found = selection.frame(
        f"SELECT {''.join(f'{name}, ' for name in names)} count(*) AS size, "
        f"bool_or(status != 'infeasible') AS alive FROM {selection.points} GROUP BY ALL"
    )
    # Ranks stand for values, so that null needs no care. Coefficients fall, as in the paper.
    values = {n: [*selection.values[n][:: -1 if n in WIRING else 1], None] for n in names}
    ranks = pd.DataFrame(
        {n: pd.Index(values[n][:-1]).get_indexer(found[n]) % len(values[n]) for n in names},
        index=found.index,
    )
    line_names = _line_names(ranks, hue) if lines else []
    ranks = ranks[found.alive]
    panel_names = [name for name in names if name not in line_names]
    shown = _sliced(ranks, panel_names, MAX_PANELS)
    if _count(shown, line_names) > MAX_LINES:
        shown = _sliced(shown, line_names, _SLICED_LINES)

    def numbered(group: list[str]) -> tuple[list[dict[str, Any]], list[int]]:
        keys = [tuple(row) for row in shown[group].to_numpy()]
        order = sorted(set(keys))
        named = [{n: values[n][rank] for n, rank in zip(group, key, strict=True)} for key in order]
        return named, [order.index(key) for key in keys]

    (panels, panel_of), (line_values, line_of) = numbered(panel_names), numbered(line_names)
    rows = ", ".join(
        f"({p}, {k}{''.join(', ' + literal((panels[p] | line_values[k])[n]) for n in names)})"
        for p, k in zip(panel_of, line_of, strict=True)
    )
    same = " AND ".join(
        f"p.{n} IS NOT DISTINCT FROM s.{n}::{'DOUBLE' if n in NUMBERS else 'TEXT'}" for n in names
    )
    kept, had = shown.nunique(), ranks.nunique()
    return Layout(
        lines=line_values,
        panels=panels,
        columns=_columns(shown, panel_names),
        fixed={
            name: each[0]
            for name, each in selection.values.items()
            if len(each) == 1 and name not in (*axes, *selection.ties)
        },
        points=f"(SELECT p.*, panel, line FROM {selection.points} p JOIN (VALUES {rows}) "
        f"s({', '.join(['panel', 'line', *names])}) ON {same or 'true'})",
        slices=[slice_note(n, kept[n], had[n]) for n in names if kept[n] < had[n]],
        infeasible=int(found["size"][~found.alive].sum()),
    )


def _count(ranks: pd.DataFrame, names: list[str]) -> int:
    return len(ranks[names].drop_duplicates()) if names else 1


def _line_names(ranks: pd.DataFrame, hue: str | None) -> list[str]:
    """The hue, and what does not cross with it in a full grid and so would leave panels bare."""
    free = [name for name in _HUES if name in ranks]
    few = [name for name in free if name != "attack" and _count(ranks, [name]) <= MAX_LINES]
    names = [hue] if hue in free else [] if hue else (few or free)[:1]
    for name in free * 2 if names else []:  # one that joins can make an earlier one ragged
        if name not in names:
            together, apart = _count(ranks, [*names, name]), _count(ranks, names)
            ragged = together < apart * _count(ranks, [name])
            if together == apart or (ragged and not hue and together <= MAX_LINES):
                names.append(name)
    return sorted(names, key=list(PARAMETERS).index)


def _sliced(ranks: pd.DataFrame, names: list[str], most: int) -> pd.DataFrame:
    """The rows in at most `most` combinations of these parameters. Numbers give way first."""
    if _count(ranks, names) <= most:
        return ranks
    combinations = ranks[names].drop_duplicates()
    numbers = min(most, 9 if len(names) == 1 else 4)  # these fill the rows of a sheet
    counts = {n: min(ranks[n].nunique(), numbers if n in NUMBERS else most) for n in names}
    while True:
        kept = combinations
        for name in names:
            kept = kept[kept[name].isin(_slices(np.unique(kept[name]), counts[name]))]
        if len(kept) <= most:
            return ranks.merge(kept)
        reducible = [name for name in names if counts[name] > 1]
        counts[max(reducible, key=lambda n: counts[n] + 1.5 * (n in NUMBERS))] -= 1


def _slices(values: np.ndarray, most: int) -> np.ndarray:
    """Somewhat fewer, if their steps are then equal: on a regular grid, those are round values."""
    equal = (n for n in range(most, max(most // 2, 2), -1) if (len(values) - 1) % (n - 1) == 0)
    return spread(values, most if len(values) <= most else next(equal, most))


def _columns(ranks: pd.DataFrame, names: list[str]) -> int:
    """A row for each value of the leading parameters, where that makes a full, handy grid."""
    panels = _count(ranks, names)
    for split in range(1, len(names)):
        rows, columns = _count(ranks, names[:split]), _count(ranks, names[split:])
        if rows * columns == panels and rows <= 4 and 2 <= columns <= 4:
            return columns
    return handy_columns(panels)


def handy_columns(panels: int) -> int:
    return panels if panels <= 3 else 2 if panels == 4 else 3 if panels <= 9 else 4
