"""The threshold against one parameter."""

import numpy as np
from matplotlib.figure import Figure

from sweep.plots.layout import arrange
from sweep.plots.request import Request
from sweep.plots.selection import NUMBERS, Selection
from sweep.plots.sheet import Sheet

_FEW = 12  # points on a line, up to which each gets a dot


def draw(selection: Selection, request: Request) -> Figure:
    x = request.x or ("attack" if request.hue == "degrees" else "degrees")
    y = request.y or "q_c"
    # Peaks such as 3,8 and 4,7 move together, and make one line against either of them.
    other = {"k1": "k2", "k2": "k1"}.get(x, "")
    follows = other in selection.varying and other != request.hue
    follows = follows and selection.combinations(x, other) == selection.combinations(x)
    layout = arrange(selection, [x, other] if follows else [x], request.hue)
    sheet = Sheet(selection, layout, x, y)
    if follows:
        sheet.notes.append(f"{other} changes with {x}.")
    rows = selection.frame(
        f"SELECT panel, line, point_id, {x} AS x, {y} AS y, status, caveat FROM {layout.points}"
    )
    rows["x"] = sheet.places(x, rows.x, "x")
    theory: dict = {}
    if x not in NUMBERS:  # nothing lies between categories, so they are not joined
        rows = rows[rows.x != -1]
        rows["x"] += 0.5 * ((rows.line + 0.5) / len(layout.lines) - 0.5)
        theory = {"linestyle": "", "marker": "_", "markersize": 11, "markeredgewidth": 2}
    rows = rows.sort_values("x")
    # A single network has no c_i, and a measured one no chosen c_a: they hold across the axis.
    across = rows.x.isna()
    rows["x"] = rows.x.fillna(rows.x.max())

    for panel, line, group in sheet.series(rows):
        level = across[group.index]
        for value in group.y[level].dropna():
            panel.axhline(value, **sheet.style(line))
        own = group[~level]
        known = np.pad(own.y.notna(), 1)
        dotted = known[1:-1] & (~(known[:-2] | known[2:]) | (len(own) <= _FEW))
        if len(own):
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

    if rows.y.isna().all():
        sheet.panels[0].set_ylim(0, 1)
    elif len(rows) == 1:
        spot = rows.x.iloc[0], rows.y.iloc[0]
        sheet.panels[0].annotate(f"{spot[1]:.6f}", spot, (10, -3), textcoords="offset points")
    if y == "q_c" and selection.holds("simulations"):
        simulated = selection.frame(
            "SELECT point_id, nodes, generator, q_c, resolved, simulated_q_c AS y, "
            f"simulated_se AS se FROM {selection.passing('comparison')}"
        )
        simulated = rows[["point_id", "panel", "line", "x"]].merge(simulated)
        sheet.simulated(simulated, by=["nodes", "generator"])
        sheet.unresolved(simulated)
    return sheet.finish(theory)
