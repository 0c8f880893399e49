"""The simulated threshold against the number of nodes, with its limit and the theory's value."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.plots.figures.panels import PanelFigure, Style, line_style
from sweep.plots.infinite_size import infinite_size
from sweep.plots.layout import arrange, spread
from sweep.plots.request import Request
from sweep.plots.selection import Selection

_FIT: Style = {"linewidth": 0.7, "linestyle": "-"}
_LIMIT: Style = {"marker": "*", "markersize": 7, "linestyle": ""}
_LIMIT_AT = 2.5  # the limit stands at this multiple of the largest size


def draw(selection: Selection, request: Request) -> Figure:
    """Return markers for each size, a fit that leads to infinite size, and the theory's level."""
    advice = "Add [simulation] with a list of nodes to the spec and run it, or drop --kind."
    selection.require_rows_in("simulations", advice=advice)
    answer = request.y or "q_c"
    layout = arrange(selection, [], request.hue)
    figure = PanelFigure.of_columns(selection, layout, "nodes", answer)
    points = selection.database.frame(
        f"SELECT _panel AS panel, _line AS line, point_id, q_c AS theory, caveat "
        f"FROM {layout.points}"
    )
    simulated = selection.simulated()
    simulated = simulated[simulated.point_id.isin(points.point_id)]
    limits = points.merge(infinite_size(simulated, answer))
    rows = points.merge(simulated)
    rows = rows.assign(x=rows.nodes, y=rows[answer], se=rows[f"{answer}_se"])
    _size_axis(figure.panels[0], rows.x, has_limits=len(limits) > 0)

    for panel, line, group in figure.each_line(rows):
        style = line_style(line)
        for level in group.theory.dropna().unique():
            panel.axhline(level, **style)
        largest = group.nlargest(1, "x")
        figure.mark_caveats(panel, largest, largest.x * 1.5, largest.theory)
        lacking = group.x[group.y.isna()]
        label = "no simulated threshold"
        figure.mark_edge(panel, label, lacking, top=True, marker="^", color=style["color"])
    figure.draw_simulated(rows, ["generator"])
    _draw_limits(figure, limits, rows.x)
    figure.note_small_giants(rows)
    return figure.finish({} if rows.theory.notna().any() else None)


def _size_axis(panel: Axes, sizes: pd.Series, has_limits: bool) -> None:
    panel.set_xscale("log")
    smallest, largest = sizes.min(), sizes.max()
    # The limits need room on the right for their values.
    right = largest * _LIMIT_AT * (5 * largest / smallest) ** 0.55 if has_limits else largest * 2
    panel.set_xlim(smallest / 2, right)
    if largest < 30 * smallest:  # too narrow for powers of ten to give the scale
        ticks = spread(np.unique(sizes), 3 if has_limits else 4).tolist()
        words = [f"{size:,}" for size in ticks]
    else:
        powers = range(int(np.ceil(np.log10(smallest / 2))), int(np.log10(largest)) + 1)
        ticks, words = [10**power for power in powers], [f"$10^{{{power}}}$" for power in powers]
    if has_limits:
        ticks, words = [*ticks, largest * _LIMIT_AT], [*words, r"$\infty$"]
    panel.set_xticks(ticks, words)
    panel.set_xticks([], minor=True)


def _draw_limits(figure: PanelFigure, limits: pd.DataFrame, sizes: pd.Series) -> None:
    """Draw each fit, and its limit with the value and the error in writing."""
    nodes, place = np.geomspace(sizes.min(), sizes.max()), sizes.max() * _LIMIT_AT
    for panel, line, group in figure.each_line(limits):
        colour = line_style(line)["color"]
        for fit in group.itertuples():
            panel.plot(nodes, fit.value + fit.slope * nodes**-fit.exponent, color=colour, **_FIT)
            panel.errorbar(place, fit.value, fit.error, color=colour, capsize=1.5, **_LIMIT)
            words, spot = f"{fit.value:.4f} ± {fit.error:.4f}", (place, fit.value)
            panel.annotate(
                words, spot, (6, 3), textcoords="offset points", fontsize=7, color=colour
            )
        figure.explain("fit", **_FIT)
        figure.explain("infinite size", **_LIMIT)
