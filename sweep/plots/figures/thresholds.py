"""The threshold, or another answer, against one parameter."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.plots.collapse import ends_of_jumps
from sweep.plots.figures.panels import PanelFigure, Style, line_style
from sweep.plots.infinite_size import infinite_size
from sweep.plots.layout import arrange
from sweep.plots.quantities import SIMULATED_ANSWERS, THEORY_ANSWERS, quoted
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection

_FEW = 12  # on a line with at most this many points, each gets a dot
_DASH_MARKERS: Style = {"linestyle": "", "marker": "_", "markersize": 11, "markeredgewidth": 2}
# For each status that has no value: its label, its marker, and whether it is on the top edge.
_EDGE_MARKS = {
    "infeasible": ("infeasible", "x", False),
    "no_giant": ("no giant component", "^", True),
    "no_collapse": ("no jump", "|", False),
}


def draw(selection: Selection, request: Request) -> Figure:
    """Return lines for the theory, and markers for the simulations."""
    x, y = request.x or selection.constant_category(but=request.hue), request.y or "q_c"
    moving = [other for other in selection.moving_with(x) if other != request.hue]
    layout = arrange(selection, [x, *moving], request.hue)
    figure = PanelFigure.of_columns(selection, layout, x, y)
    figure.notes += [f"{other} changes with {x}." for other in moving]

    rows = selection.database.frame(
        f"SELECT _panel AS panel, _line AS line, point_id, {quoted(x)} AS x, status, caveat, "
        f"{y if y in THEORY_ANSWERS else 'NULL'}::DOUBLE AS y, {CONTINUOUS} AS continuous "
        f"FROM {layout.points}"
    )
    rows["x"] = figure.place_on_axis(x, rows.x, "x")
    changes: Style = {}
    if not selection.is_number(x):  # nothing lies between categories, so they are not joined
        rows = rows[rows.x != -1]
        rows["x"] += 0.5 * ((rows.line + 0.5) / len(layout.lines) - 0.5)
        changes = _DASH_MARKERS
    # A single network or a measured one may lack the parameter, and then holds across the axis.
    rows = rows.sort_values("x").assign(level=rows.x.isna(), x=rows.x.fillna(rows.x.max()))

    by_transition = selection.is_number(x) and rows.continuous.any() and rows.y.notna().any()
    if by_transition:
        changes = {"linestyle": "-"}  # dashes now tell the two kinds of transition apart
        if y == "q_c" and not any(selection.values["sources"]):
            figure.notes.append("The giant survives above a line.")
    ends = ends_of_jumps(selection, layout.points) if x == "sources" else None
    for panel, line, group in figure.each_line(rows):
        if ends is not None and y in THEORY_ANSWERS:
            group = _with_end_of_jumps(figure, panel, line, group, ends, y)
        _draw_theory(figure, panel, group, line_style(line) | changes, by_transition)

    has_theory, simulated = rows.y.notna().any(), False
    if y in SIMULATED_ANSWERS and selection.has_rows_in("simulations"):
        simulated = _draw_simulations(
            figure, selection, rows, y, joined=not (has_theory or changes)
        )
    if not (has_theory or simulated):
        figure.panels[0].set_ylim(0, 1)
    if has_theory and len(rows) == 1:
        spot = rows.x.iloc[0], rows.y.iloc[0]
        figure.panels[0].annotate(f"{spot[1]:.6f}", spot, (10, -3), textcoords="offset points")
    return figure.finish(None if simulated and not has_theory else changes)


def _draw_theory(
    figure: PanelFigure, panel: Axes, rows: pd.DataFrame, style: Style, by_transition: bool
) -> None:
    """Draw one line, with marks for the points that have a caveat or no value."""
    for value in rows.y[rows.level].dropna():
        panel.axhline(value, color=style["color"], linestyle=style["linestyle"] or "-")
    along = rows[~rows.level]
    known = np.pad(along.y.notna(), 1)
    alone = ~(known[:-2] | known[2:])  # a point with no neighbour makes no line
    dotted = known[1:-1] & (alone | (len(along) <= _FEW))
    if len(along) and by_transition:
        _draw_transitions(figure, panel, along, style | {"marker": "."}, dotted)
    elif len(along):
        dots = {"marker": ".", "markersize": 5, "markevery": dotted.tolist()}
        panel.plot(along.x, along.y, **dots | style)

    figure.mark_caveats(panel, rows, rows.x, rows.y)
    for status, (label, marker, top) in _EDGE_MARKS.items():
        places = rows.x[rows.status == status]
        figure.mark_edge(panel, label, places, top, marker=marker, color=style["color"])


def _draw_transitions(
    figure: PanelFigure, panel: Axes, rows: pd.DataFrame, style: Style, dotted: np.ndarray
) -> None:
    """Draw a line that is solid where the giant jumps, and dotted where it fades."""
    x, y, fades = rows.x.to_numpy(), rows.y.to_numpy(float), rows.continuous.to_numpy(bool)
    # The two kinds meet half-way between the points at which they change.
    changes = np.flatnonzero((fades[1:] != fades[:-1]) & ~np.isnan(y[1:] + y[:-1])) + 1
    meeting_x, meeting_y = (x[changes - 1] + x[changes]) / 2, (y[changes - 1] + y[changes]) / 2
    for label, dashes, own in ("jump", "-", ~fades), ("continuous", (0, (1, 1.2)), fades):
        if (own & ~np.isnan(y)).any():
            dashed: Style = style | {"linestyle": dashes}
            panel.plot(
                np.insert(x, changes, meeting_x),
                np.insert(np.where(own, y, np.nan), changes, meeting_y),
                label=label,
                markevery=np.insert(dotted, changes, False).tolist(),
                **dashed,
            )
            figure.explain(label, linestyle=dashes)
    ring = {"marker": "o", "markerfacecolor": "white", "color": style["color"]}
    figure.mark(panel, "where they meet", meeting_x, meeting_y, **ring)


def _with_end_of_jumps(
    figure: PanelFigure, panel: Axes, line: int, rows: pd.DataFrame, ends: pd.DataFrame, y: str
) -> pd.DataFrame:
    """Mark where a line's jump vanishes, and return the line's rows with that point added."""
    end = ends[ends.point_id.isin(rows.point_id)].head(1)
    if end.empty or y == "robustness":
        return rows
    place = {"x": end.sources_needed, "y": end.q_end if y == "q_c" else end.mu_end}
    style = {"marker": "o", "markerfacecolor": "white", "color": line_style(line)["color"]}
    figure.mark(panel, "where the jumps end", place["x"], place["y"], **style)
    added = pd.DataFrame(place).assign(level=False, continuous=False, status="ok")
    return pd.concat([rows, added]).sort_values("x", kind="stable", ignore_index=True)


def _draw_simulations(
    figure: PanelFigure, selection: Selection, points: pd.DataFrame, answer: str, joined: bool
) -> bool:
    """Draw the simulated answers of these points, and return whether there are any."""
    places, simulated = points[["point_id", "panel", "line", "x"]], selection.simulated()
    simulated = simulated[simulated.point_id.isin(places.point_id)]
    rows = places.merge(simulated.rename(columns={answer: "y", f"{answer}_se": "se"}))
    figure.draw_simulated(rows, ["nodes", "generator"], joined)
    limits = places.merge(infinite_size(simulated, answer))
    one_line = points.line.nunique() == 1
    for panel, line, group in figure.each_line(limits):
        style: Style = {"marker": "*", "markersize": 7, "linestyle": "-" if joined else ""}
        colour = "black" if one_line else line_style(line)["color"]
        panel.errorbar(group.x, group.value, group.error, color=colour, capsize=1.5, **style)
        figure.explain("infinite size", **style)
    if answer == "q_c":
        figure.note_small_giants(rows)
    return bool(rows.y.notna().any())
