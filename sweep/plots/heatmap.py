"""The threshold over the plane of two parameters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from core.errors import InputError
from sweep.plots import labels
from sweep.plots.layout import arrange
from sweep.plots.quantities import NUMBERS, PARAMETERS
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection
from sweep.plots.sheet import Sheet

_CONTOURED = 15  # cells along each axis, from which contours are smooth enough to help
_REGIONS: dict[str, tuple[str, dict]] = {
    "infeasible": ("infeasible", {"facecolor": "0.92", "hatch": "///", "edgecolor": "0.55"}),
    "no_giant": ("no giant component", {"facecolor": "0.7", "hatch": "xx", "edgecolor": "0.3"}),
    "split": ("caveat: split", {"facecolor": "none", "hatch": "....", "edgecolor": "#D55E00"}),
    "vanishing": (
        "caveat: vanishing",
        {"facecolor": "none", "hatch": "\\\\\\\\", "edgecolor": "#D55E00"},
    ),
    "overlap": ("caveat: overlap", {"facecolor": "none", "hatch": "||", "edgecolor": "#D55E00"}),
    "continuous": ("continuous", {"facecolor": "none", "hatch": "..", "edgecolor": "#CC79A7"}),
}


def draw(selection: Selection, request: Request) -> Figure:
    x, y, colour = str(request.x), str(request.y), request.hue or "q_c"
    placed = f"{x} IS NOT NULL AND {y} IS NOT NULL"
    counts = selection.frame(f"SELECT count(*), count_if({placed}) FROM {selection.points}")
    total, on_plane = map(int, counts.iloc[0])
    if not on_plane:
        raise InputError(f"No point has both {x} and {y}. Choose another --x or --y.")
    if on_plane < total:
        selection.narrow(placed)
    layout = arrange(selection, [x, y], None, lines=False)
    sheet = Sheet(selection, layout, x, y)
    if on_plane < total:
        sheet.notes.append(f"Left out: {total - on_plane:,} points with no {x} or no {y}.")
    simulated = colour != "mu_c" and selection.holds("simulations")
    rows = selection.frame(
        f"SELECT panel, line, {x} AS x, {y} AS y, {colour} AS value, status, caveat, "
        f"{CONTINUOUS} AS continuous{', point_id' * simulated} FROM {layout.points}"
    )
    if simulated and (lacking := rows.value.isna() & (rows.status == "ok")).any():
        largest = selection.simulated().groupby("point_id")[colour].last()
        rows["value"] = rows.value.mask(lacking, rows.point_id.map(largest))
        sheet.notes.append("Points with no theory show their largest simulation.")
    for name, side in (x, "x"), (y, "y"):
        rows[side] = sheet.places(name, rows[side], side)
        rows = rows if name in NUMBERS else rows[rows[side] != -1]
    known = rows.value.dropna()
    scale = Normalize(known.min(), known.max()) if len(known) else Normalize(0, 1)

    for panel, _, cells in sheet.series(rows):
        (xs, column), (ys, row) = (np.unique(cells[side], return_inverse=True) for side in "xy")
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[row, column] = cells.value
        edges = _edges(xs, x), _edges(ys, y)
        mesh = panel.pcolormesh(*edges, grid, norm=scale, cmap="viridis", rasterized=True)
        if min(grid.shape) >= _CONTOURED and cells.value.nunique() > 1 and {x, y} <= {*NUMBERS}:
            contours = panel.contour(xs, ys, grid, levels=6, linewidths=0.5)
            inks = ["black" if scale(level) > 0.55 else "white" for level in contours.levels]
            contours.set_edgecolor(inks)
            panel.clabel(contours, fontsize=7, colors=inks)
        for region, (label, style) in _REGIONS.items():
            hit = (cells.status == region) | (cells.caveat == region)
            if (hit := (cells.continuous if region == "continuous" else hit).to_numpy()).any():
                inside = np.zeros(grid.shape, bool)
                inside[row[hit], column[hit]] = True
                _shade(panel, edges, inside, label, style)
                sheet.keys[label] = Patch(**style)
    bar = sheet.figure.colorbar(mesh, ax=sheet.panels, label=labels.axis(colour, selection))
    bar.ax.tick_params(labelsize=9)
    sheet.figure.set_figwidth(sheet.figure.get_figwidth() + 0.7)
    return sheet.finish()


def _edges(centres: np.ndarray, name: str) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5]) * (0.1 if PARAMETERS[name].type is float else 1)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _shade(
    panel: Axes, edges: tuple[np.ndarray, np.ndarray], inside: np.ndarray, label: str, style: dict
) -> None:
    """One patch, of a rectangle for each run of cells, keeps a PDF small."""
    change = np.diff(np.pad(inside, ((0, 0), (1, 1))).astype(np.int8))
    (row, start), (_, stop) = np.nonzero(change == 1), np.nonzero(change == -1)
    xs = edges[0][np.stack([start, stop, stop, start], axis=1)]
    ys = edges[1][np.stack([row, row, row + 1, row + 1], axis=1)]
    path = Path.make_compound_path_from_polys(np.stack([xs, ys], axis=2))
    panel.add_artist(PathPatch(path, linewidth=0, label=label, zorder=3, **style))
    if style["facecolor"] == "none":  # a strip one cell wide is too thin to show its hatching
        line = {"color": style["edgecolor"], "linewidth": 1.2, "zorder": 3}
        panel.vlines(xs[:, :2].ravel(), ys[:, :2].ravel(), ys[:, 2:].ravel(), **line)
        row, column = np.nonzero(np.diff(np.pad(inside, ((1, 1), (0, 0))), axis=0))
        panel.hlines(edges[1][row], edges[0][column], edges[0][column + 1], **line)
