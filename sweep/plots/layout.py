"""Dividing the points of a figure into lines and panels.

Whatever varies and is not on an axis must tell lines apart, or else panels. If that makes more of
either than a figure can hold, only some evenly spread values are shown.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jobs.points.parameters import WIRING
from sweep.plots.quantities import literal, quoted
from sweep.plots.selection import Selection

MAX_LINES = 7  # there are this many colours that colour-blind readers can tell apart
MAX_PANELS = 12
_LINES_WHEN_THINNED = 5

Settings = dict[str, Any]  # a value for each of some parameters


@dataclass(frozen=True)
class Layout:
    """The lines and panels of a figure. The default has none."""

    lines: list[Settings] = field(default_factory=list)  # what sets each line apart
    panels: list[Settings] = field(default_factory=list)
    columns: int = 1  # how many panels stand side by side
    constants: Settings = field(default_factory=dict)  # what is the same at every point
    points: str = ""  # a subquery for the points shown, with their `_panel` and `_line` numbers
    thinned: list[str] = field(default_factory=list)  # for each parameter that lost values, a note
    infeasible: int = 0  # how many points are left out, as their whole line or panel is infeasible


def arrange(selection: Selection, axes: list[str], hue: str | None, lines: bool = True) -> Layout:
    """Lay out all that varies besides `axes`.

    `hue` is the parameter that the user wants a line for each value of. Without `lines`, as on a
    heat map, everything makes panels.
    """
    names = [name for name in reversed(selection.varying) if name not in axes]
    groups = selection.database.frame(
        f"SELECT {''.join(f'{quoted(name)}, ' for name in names)} count(*) AS _points, "
        f"bool_or(status != 'infeasible') AS _feasible FROM {selection.points} GROUP BY ALL"
    )
    values = {name: _in_legend_order(selection, name) for name in names}
    ranks = _ranks(groups, values)

    line_names = _line_names(selection, ranks, hue) if lines else []
    panel_names = [name for name in names if name not in line_names]
    feasible = ranks[groups["_feasible"]]
    shown = _thin(selection, feasible, panel_names, MAX_PANELS)
    if _count(shown, line_names) > MAX_LINES:
        shown = _thin(selection, shown, line_names, _LINES_WHEN_THINNED)

    panels, panel_numbers = _number_combinations(shown, panel_names, values)
    line_settings, line_numbers = _number_combinations(shown, line_names, values)
    places = [
        {"_panel": panel, "_line": line} | panels[panel] | line_settings[line]
        for panel, line in zip(panel_numbers, line_numbers, strict=True)
    ]
    kept, had = shown.nunique(), feasible.nunique()
    return Layout(
        lines=line_settings,
        panels=panels,
        columns=_columns(shown, panel_names),
        constants={
            name: each[0]
            for name, each in selection.values.items()
            if len(each) == 1 and name not in (*axes, *selection.ties)
        },
        points=_placed_points(selection, places, names),
        thinned=[thinning_note(n, kept[n], had[n]) for n in names if kept[n] < had[n]],
        infeasible=int(groups["_points"][~groups["_feasible"]].sum()),
    )


def spread(values: Any, count: int) -> np.ndarray:
    """Return at most `count` values, evenly spaced from end to end. One value is the middle one."""
    last = len(values) - 1
    places = np.linspace(0, last, min(count, last + 1)) if count > 1 else np.array([last / 2])
    return np.asarray(values)[places.round().astype(int)]


def thinning_note(name: str, kept: int, total: int) -> str:
    """Return the words that say how many of a parameter's values are shown."""
    return f"{kept:,} of {total:,} values of {name}"


def columns_for(panels: int) -> int:
    """Return how many of these panels should stand side by side."""
    if panels <= 3:
        return panels
    if panels == 4:
        return 2
    return 3 if panels <= 9 else 4


def _in_legend_order(selection: Selection, name: str) -> list:
    """Return a parameter's values and then None. Coefficients fall, as they do in the paper."""
    values = selection.values[name]
    return [*(reversed(values) if name in WIRING else values), None]


def _ranks(groups: pd.DataFrame, values: dict[str, list]) -> pd.DataFrame:
    """Return the groups with each value replaced by its place in `values`, so that none is null."""
    ranks = pd.DataFrame(index=groups.index)
    for name, each in values.items():
        places = pd.Index(each[:-1]).get_indexer(groups[name])
        ranks[name] = np.where(places < 0, len(each) - 1, places)
    return ranks


def _count(ranks: pd.DataFrame, names: list[str]) -> int:
    """Return how many combinations of these parameters occur."""
    return len(ranks[names].drop_duplicates()) if names else 1


def _line_names(selection: Selection, ranks: pd.DataFrame, hue: str | None) -> list[str]:
    """Return the parameters that tell lines apart.

    They are the hue, and any parameter that does not form a full grid with it, since that would
    leave some panels without some lines.
    """
    # The paper has the first coefficient along its axes, and lines for the others.
    preferred = [n for n in dict.fromkeys([*WIRING[1:], *selection.parameters]) if n in ranks]
    if hue:
        names = [hue] if hue in preferred else []
    else:
        few = [n for n in preferred if n != "attack" and _count(ranks, [n]) <= MAX_LINES]
        names = (few or preferred)[:1]
    if not names:
        return []
    for name in preferred * 2:  # twice, as one that joins can spoil the grid with an earlier one
        if name not in names:
            without, with_it = _count(ranks, names), _count(ranks, [*names, name])
            has_gaps = with_it < without * _count(ranks, [name])
            if with_it == without or (has_gaps and not hue and with_it <= MAX_LINES):
                names.append(name)
    return sorted(names, key=list(selection.parameters).index)


def _thin(selection: Selection, ranks: pd.DataFrame, names: list[str], most: int) -> pd.DataFrame:
    """Return the rows in at most `most` combinations of these parameters.

    Numbers lose values before categories do.
    """
    if _count(ranks, names) <= most:
        return ranks
    combinations = ranks[names].drop_duplicates()
    of_a_number = min(most, 9 if len(names) == 1 else 4)  # these fill whole rows of panels
    counts = {
        name: min(ranks[name].nunique(), of_a_number if selection.is_number(name) else most)
        for name in names
    }
    while True:
        kept = combinations
        for name in names:
            kept = kept[kept[name].isin(_evenly_stepped(np.unique(kept[name]), counts[name]))]
        if len(kept) <= most:
            return ranks.merge(kept)
        reducible = [name for name in names if counts[name] > 1]
        longest = max(reducible, key=lambda name: counts[name] + 1.5 * selection.is_number(name))
        counts[longest] -= 1


def _evenly_stepped(values: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` values, or somewhat fewer if the steps between them are then equal.

    On a regular grid, equal steps give round values.
    """
    if len(values) > most:
        for count in range(most, max(most // 2, 2), -1):
            if (len(values) - 1) % (count - 1) == 0:
                return spread(values, count)
    return spread(values, most)


def _number_combinations(
    ranks: pd.DataFrame, names: list[str], values: dict[str, list]
) -> tuple[list[Settings], list[int]]:
    """Return the combinations of these parameters in order, and the number of each row's."""
    keys = [tuple(row) for row in ranks[names].to_numpy()]
    distinct = sorted(set(keys))
    settings = [
        {name: values[name][rank] for name, rank in zip(names, key, strict=True)}
        for key in distinct
    ]
    return settings, [distinct.index(key) for key in keys]


def _placed_points(selection: Selection, places: list[Settings], names: list[str]) -> str:
    """Return a subquery for the points that match one of the places, with its panel and line."""
    rows = []
    for place in places:
        cells = [str(place["_panel"]), str(place["_line"]), *(literal(place[n]) for n in names)]
        rows.append(f"({', '.join(cells)})")
    matches = ["true"]
    for name in names:
        kind = "DOUBLE" if selection.is_number(name) else "TEXT"
        matches.append(f"p.{quoted(name)} IS NOT DISTINCT FROM places.{quoted(name)}::{kind}")
    heading = ", ".join(["_panel", "_line", *map(quoted, names)])
    return f"""(
        SELECT p.*, _panel, _line FROM {selection.points} p
        JOIN (VALUES {", ".join(rows)}) places({heading})
        ON {" AND ".join(matches)}
    )"""


def _columns(ranks: pd.DataFrame, names: list[str]) -> int:
    """Return the panels in a row: one row for each value of the first parameters, if that fits."""
    panels = _count(ranks, names)
    for split in range(1, len(names)):
        rows, columns = _count(ranks, names[:split]), _count(ranks, names[split:])
        if rows * columns == panels and rows <= 4 and 2 <= columns <= 4:
            return columns
    return columns_for(panels)
