"""The threshold, or another answer, over the plane of two parameters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from core.errors import InputError
from sweep.plots import labels
from sweep.plots.figures.panels import PanelFigure, Style
from sweep.plots.layout import arrange
from sweep.plots.quantities import SIMULATED_ANSWERS, THEORY_ANSWERS, quoted
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection

Edges = tuple[np.ndarray, np.ndarray]  # the borders of the cells, along x and along y

_CONTOURED = 15  # from this many cells along each axis, contours are smooth enough to help
# The label, the fill, the hatching and its colour, for each status, caveat or kind of transition.
_REGIONS = {
    "infeasible": ("infeasible", "0.92", "///", "0.55"),
    "no_giant": ("no giant component", "0.7", "xx", "0.3"),
    "no_collapse": ("no jump", "#F5EFDC", "--", "#B8A878"),
    "split": ("caveat: split", "none", "....", "#D55E00"),
    "vanishing": ("caveat: vanishing", "none", "\\\\\\\\", "#D55E00"),
    "overlap": ("caveat: overlap", "none", "||", "#D55E00"),
    "continuous": ("continuous", "none", "..", "#CC79A7"),
}


def draw(selection: Selection, request: Request) -> Figure:
    """Return a heat map, in which hatching marks the cells that have no value or a caveat."""
    x, y, answer = str(request.x), str(request.y), request.hue or "q_c"
    left_out = _keep_points_on_plane(selection, x, y)
    layout = arrange(selection, [x, y], None, lines=False)
    figure = PanelFigure.of_columns(selection, layout, x, y)
    if left_out:
        figure.notes.append(f"Left out: {left_out:,} points with no {x} or no {y}.")

    simulated = answer in SIMULATED_ANSWERS and selection.has_rows_in("simulations")
    rows = selection.database.frame(
        f"SELECT _panel AS panel, _line AS line, {quoted(x)} AS x, {quoted(y)} AS y, status, "
        f"{answer if answer in THEORY_ANSWERS else 'NULL'}::DOUBLE AS value, caveat, "
        f"{CONTINUOUS} AS continuous{', point_id' if simulated else ''} FROM {layout.points}"
    )
    lacking = rows.value.isna() & (rows.status == "ok")
    if simulated and lacking.any():
        largest = selection.simulated().groupby("point_id")[answer].last()
        rows["value"] = rows.value.mask(lacking, rows.point_id.map(largest))
        figure.notes.append("Points with no theory show their largest simulation.")
    for name, side in (x, "x"), (y, "y"):
        rows[side] = figure.place_on_axis(name, rows[side], side)
        if not selection.is_number(name):
            rows = rows[rows[side] != -1]

    known = rows.value.dropna()
    scale = Normalize(known.min(), known.max()) if len(known) else Normalize(0, 1)
    for panel, _, cells in figure.each_line(rows):
        (xs, column), (ys, row) = (np.unique(cells[side], return_inverse=True) for side in "xy")
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[row, column] = cells.value
        edges = _edges(xs, selection.parameters[x].type), _edges(ys, selection.parameters[y].type)
        mesh = panel.pcolormesh(*edges, grid, norm=scale, cmap="viridis", rasterized=True)
        numbers = selection.is_number(x) and selection.is_number(y)
        if numbers and min(grid.shape) >= _CONTOURED and cells.value.nunique() > 1:
            _draw_contours(panel, xs, ys, grid, scale)
        _hatch_regions(figure, panel, cells.assign(row=row, column=column), edges)

    bar = figure.figure.colorbar(mesh, ax=figure.panels, label=labels.axis(answer, selection))
    bar.ax.tick_params(labelsize=9)
    figure.figure.set_figwidth(figure.figure.get_figwidth() + 0.7)
    return figure.finish()


def _keep_points_on_plane(selection: Selection, x: str, y: str) -> int:
    """Drop the points that lack either parameter, and return how many those are."""
    has_both = f"{quoted(x)} IS NOT NULL AND {quoted(y)} IS NOT NULL"
    (counts,) = selection.database.rows(
        f"SELECT count(*) FILTER (NOT ({has_both})) AS lacking FROM {selection.points}"
    )
    if counts["lacking"] == selection.size:
        raise InputError(f"No point has both {x} and {y}. Choose another --x or --y.")
    if counts["lacking"]:
        selection.narrow(has_both)
    return int(counts["lacking"])


def _edges(centres: np.ndarray, kind: type) -> np.ndarray:
    """Return the borders of the cells that have these centres, for a parameter of this type."""
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5]) * (0.1 if kind is float else 1)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _draw_contours(
    panel: Axes, xs: np.ndarray, ys: np.ndarray, grid: np.ndarray, scale: Normalize
) -> None:
    contours = panel.contour(xs, ys, grid, levels=6, linewidths=0.5)
    colours = ["black" if scale(level) > 0.55 else "white" for level in contours.levels]
    contours.set_edgecolor(colours)
    panel.clabel(contours, fontsize=7, colors=colours)


def _hatch_regions(figure: PanelFigure, panel: Axes, cells: pd.DataFrame, edges: Edges) -> None:
    for region, (label, fill, hatch, colour) in _REGIONS.items():
        if region == "continuous":
            own = cells[cells.continuous]
        else:
            own = cells[(cells.status == region) | (cells.caveat == region)]
        if own.empty:
            continue
        inside = np.zeros((len(edges[1]) - 1, len(edges[0]) - 1), bool)
        inside[own.row, own.column] = True
        style: Style = {"facecolor": fill, "hatch": hatch, "edgecolor": colour}
        _hatch(panel, edges, inside, label, style)
        figure.legend[label] = Patch(**style)


def _hatch(panel: Axes, edges: Edges, inside: np.ndarray, label: str, style: Style) -> None:
    """Cover some cells with one patch. It has a rectangle for each run, which keeps a PDF small."""
    change = np.diff(np.pad(inside, ((0, 0), (1, 1))).astype(np.int8))
    (row, start), (_, stop) = np.nonzero(change == 1), np.nonzero(change == -1)
    xs = edges[0][np.stack([start, stop, stop, start], axis=1)]
    ys = edges[1][np.stack([row, row, row + 1, row + 1], axis=1)]
    path = Path.make_compound_path_from_polys(np.stack([xs, ys], axis=2))
    panel.add_artist(PathPatch(path, linewidth=0, label=label, zorder=3, **style))
    if style["facecolor"] == "none":  # a strip one cell wide is too thin to show its hatching
        outline = {"color": style["edgecolor"], "linewidth": 1.2, "zorder": 3}
        panel.vlines(xs[:, :2].ravel(), ys[:, :2].ravel(), ys[:, 2:].ravel(), **outline)
        row, column = np.nonzero(np.diff(np.pad(inside, ((1, 1), (0, 0))), axis=0))
        panel.hlines(edges[1][row], edges[0][column], edges[0][column + 1], **outline)
