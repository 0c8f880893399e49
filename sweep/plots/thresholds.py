"""The threshold against one parameter."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.plots.layout import arrange
from sweep.plots.quantities import NUMBERS
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection
from sweep.plots.sheet import Sheet

_FEW = 12  # points on a line, up to which each gets a dot
_TRANSITIONS: dict[str, dict] = {
    "jump": {"linestyle": "-"},
    "continuous": {"linestyle": (0, (1, 1.2))},
}


def draw(selection: Selection, request: Request) -> Figure:
    x = request.x or ("attack" if request.hue == "degrees" else "degrees")
    y = request.y or "q_c"
    followers = [other for other in selection.followers(x) if other != request.hue]
    layout = arrange(selection, [x, *followers], request.hue)
    sheet = Sheet(selection, layout, x, y)
    sheet.notes += [f"{other} changes with {x}." for other in followers]
    rows = selection.frame(
        f"SELECT panel, line, point_id, {x} AS x, {y} AS y, status, caveat, "
        f"{CONTINUOUS} AS continuous FROM {layout.points}"
    )
    rows["x"] = sheet.places(x, rows.x, "x")
    theory: dict = {}
    if x not in NUMBERS:  # nothing lies between categories, so they are not joined
        rows = rows[rows.x != -1]
        rows["x"] += 0.5 * ((rows.line + 0.5) / len(layout.lines) - 0.5)
        theory = {"linestyle": "", "marker": "_", "markersize": 11, "markeredgewidth": 2}
    rows = rows.sort_values("x")
    # A single network or a measured one may lack this parameter, and then holds across the axis.
    across = rows.x.isna()
    rows["x"] = rows.x.fillna(rows.x.max())
    phases = x in NUMBERS and rows.continuous.any()
    if phases:
        theory = {"linestyle": "-"}  # dashes now tell the transitions apart
        sheet.notes += ["The giant survives above a line."] * (y == "q_c")

    for panel, line, group in sheet.series(rows):
        level = across[group.index]
        for value in group.y[level].dropna():
            panel.axhline(value, **sheet.style(line))
        own = group[~level]
        known = np.pad(own.y.notna(), 1)
        dotted = known[1:-1] & (~(known[:-2] | known[2:]) | (len(own) <= _FEW))
        if len(own) and phases:
            _phases(sheet, panel, own, sheet.style(line) | {"marker": "."}, dotted)
        elif len(own):
            dots = {"marker": ".", "markersize": 5, "markevery": dotted.tolist()}
            panel.plot(own.x, own.y, **sheet.style(line) | dots | theory)
        sheet.caveats(panel, group, group.x, group.y)
        edge = {"transform": panel.get_xaxis_transform(), "color": sheet.style(line)["color"]}
        for status, label, height, marker in [
            ("infeasible", "infeasible", 0, "x"),
            ("no_giant", "no giant component", 1, "^"),
        ]:
            at = group.x[group.status == status]
            sheet.mark(panel, label, at, np.full(len(at), height), marker=marker, **edge)

    simulated = pd.DataFrame()
    if y != "mu_c" and selection.holds("simulations"):
        simulated = selection.simulated().rename(columns={y: "y", f"{y}_se": "se"})
        simulated = rows[["point_id", "panel", "line", "x"]].merge(simulated)
        sheet.simulated(simulated, by=["nodes", "generator"])
        if y == "q_c":
            sheet.unresolved(simulated)
    if rows.y.isna().all():
        if simulated.empty or simulated.y.isna().all():
            sheet.panels[0].set_ylim(0, 1)
        return sheet.finish(None if len(simulated) else theory)
    if len(rows) == 1:
        spot = rows.x.iloc[0], rows.y.iloc[0]
        sheet.panels[0].annotate(f"{spot[1]:.6f}", spot, (10, -3), textcoords="offset points")
    return sheet.finish(theory)


def _phases(sheet: Sheet, panel: Axes, rows: pd.DataFrame, style: dict, dotted: np.ndarray) -> None:
    """A line that is solid where the giant jumps, and dotted where it fades."""
    x, y, fades = rows.x.to_numpy(), rows.y.to_numpy(float), rows.continuous.to_numpy(bool)
    # The two kinds meet half-way between the points at which they change.
    at = np.flatnonzero((fades[1:] != fades[:-1]) & ~np.isnan(y[1:] + y[:-1])) + 1
    meeting = (x[at - 1] + x[at]) / 2, (y[at - 1] + y[at]) / 2
    for (label, dashes), own in zip(_TRANSITIONS.items(), (~fades, fades), strict=True):
        if (own & ~np.isnan(y)).any():
            xs, ys = (
                np.insert(x, at, meeting[0]),
                np.insert(np.where(own, y, np.nan), at, meeting[1]),
            )
            dots = np.insert(dotted, at, False).tolist()
            panel.plot(xs, ys, label=label, markevery=dots, **style | dashes)
            sheet.key(label, **dashes)
    ring = {"marker": "o", "markerfacecolor": "white", "color": style["color"]}
    sheet.mark(panel, "where they meet", *meeting, **ring)
