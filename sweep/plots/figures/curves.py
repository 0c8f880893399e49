"""The giant component, or what is served, against the surviving or the failed share of nodes."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sweep.plots.figures import attacks
from sweep.plots.figures.panels import PanelFigure, Style, line_style
from sweep.plots.jumps import with_gaps, with_jumps
from sweep.plots.layout import arrange
from sweep.plots.quantities import literal
from sweep.plots.request import Request
from sweep.plots.selection import Selection

_MARKERS = 50  # about this many stand along a simulated curve; more would hide the theory's line
_FEW = 12  # if the theory has at most this many values of q, each gets a dot
_LINE_OF_B: Style = {"linewidth": 3.5, "alpha": 0.25, "linestyle": "-"}
_CROSSES: Style = {"marker": "+", "markersize": 4, "linestyle": "", "markeredgewidth": 0.7}


def draw(selection: Selection, request: Request) -> Figure:
    """Return the theory's curves as lines and the simulated ones as markers, and any hardenings."""
    advice = "Add [curve] or [simulation] to the spec and run it, or use --kind thresholds."
    selection.require_rows_in("curves", "simulations", advice=advice)
    if request.x == "removed":
        return attacks.draw(selection, request)

    x, y = str(request.x), str(request.y)
    layout = arrange(selection, [], request.hue)
    titles = attacks.hardening_titles(selection)
    figure = PanelFigure.of_columns(selection, layout, x, y, titles)
    figure.panels[0].set_ylim(-0.03, 1.03)
    attacks.draw_hardening_panels(figure, selection, x, y)

    points = selection.database.frame(
        "SELECT _panel AS panel, _line AS line, point_id, model, q_c, mu_c, mu_below, caveat "
        f"FROM {layout.points}"
    )
    theory, simulated = _read_curves(selection, points, y)
    theory = with_jumps(theory, points)
    for rows, q in (theory, theory.q), (simulated, simulated.q), (points, points.q_c):
        rows["x"] = q if x == "q" else 1 - q
    simulated = points[["point_id", "panel", "line"]].merge(simulated)

    if theory.empty and selection.all_measured:
        _draw_measured(figure, simulated)
        return figure.finish({})
    _draw_theory(figure, points, theory)
    _draw_simulations(figure, simulated, theory.q[theory.stored])
    return figure.finish({} if len(theory) else None)


def _read_curves(
    selection: Selection, points: pd.DataFrame, y: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the theory's curves and the simulated ones of these points, with a row for each q."""
    # Ids that are named are filtered as the files are read, before any list is unpacked.
    chosen = f"WHERE point_id IN ({', '.join(map(literal, points.point_id))})"
    theory = selection.database.frame(
        f"SELECT point_id, q, mu, mu_b FROM {selection.passing('theory_curves')} {chosen}"
    )
    simulated = selection.database.frame(
        f"SELECT point_id, nodes, generator, network NOTNULL AS measured, q, {y} AS y, "
        f"{y}_se AS se, mu_b FROM {selection.passing('simulated_curves')} {chosen} ORDER BY q"
    )
    return theory, simulated


def _draw_theory(figure: PanelFigure, points: pd.DataFrame, theory: pd.DataFrame) -> None:
    for panel, line, group in figure.each_line(points):
        for _, curve in theory[theory.point_id.isin(group.point_id)].groupby("point_id"):
            stored = curve[curve.stored]
            dots = "." if len(stored) <= _FEW else ""
            panel.plot(*with_gaps(curve.x, curve.mu, curve.gap), marker=dots, **line_style(line))
            if stored.mu_b.notna().any():
                of_b = with_gaps(stored.x, stored.mu_b.fillna(stored.mu), stored.gap_b)
                panel.plot(*of_b, **line_style(line) | _LINE_OF_B)
                figure.explain("giant of B", **_LINE_OF_B)
        figure.mark_caveats(panel, group, group.x, group.mu_c)


def _draw_simulations(figure: PanelFigure, rows: pd.DataFrame, theory_q: pd.Series) -> None:
    """Draw some of the simulated values, within the range of q that the theory has."""
    if theory_q.nunique() > _FEW:
        rows = rows[rows.q.between(theory_q.min(), theory_q.max())]
    every_q = np.unique(rows.q)
    stride = max(1, round(len(every_q) / _MARKERS))
    rows = rows[rows.q.isin(every_q[::-stride])]
    figure.draw_simulated(rows, ["nodes", "generator"])
    for panel, line, group in figure.each_line(rows.dropna(subset="mu_b")):
        panel.plot(group.x, group.mu_b, **line_style(line) | _CROSSES)
        figure.explain("simulation, giant of B", **_CROSSES)


def _draw_measured(figure: PanelFigure, simulated: pd.DataFrame) -> None:
    """Draw measured networks' own curves as lines, since there is no theory to leave room for."""
    for panel, line, rows in figure.each_line(simulated):
        style, se = line_style(line), rows.se.astype(float)
        panel.plot(rows.x, rows.y, **style)
        panel.fill_between(rows.x, rows.y - se, rows.y + se, color=style["color"], alpha=0.2, lw=0)
        if rows.mu_b.notna().any():
            panel.plot(rows.x, rows.mu_b, **style | _LINE_OF_B)
            figure.explain("giant of B", **_LINE_OF_B)
    figure.notes.append("Simulated.")
    if simulated.se.any():
        figure.notes.append("Bands: one standard error.")
