"""The simulated threshold against the number of nodes, beside the theory's."""

import numpy as np
from matplotlib.figure import Figure

from sweep.plots.layout import arrange, spread
from sweep.plots.request import Request
from sweep.plots.selection import Selection
from sweep.plots.sheet import Sheet


def draw(selection: Selection, request: Request) -> Figure:
    advice = "Add [simulation] with a list of nodes to the spec and run it, or drop --kind."
    selection.require("simulations", advice=advice)
    layout = arrange(selection, [], request.hue)
    sheet = Sheet(selection, layout, "nodes", "q_c")
    points = selection.frame(f"SELECT panel, line, point_id, q_c, caveat FROM {layout.points}")
    rows = selection.simulated().rename(columns={"q_c": "y", "q_c_se": "se"}).merge(points)
    rows["x"] = rows.nodes
    sheet.panels[0].set_xscale("log")
    sheet.panels[0].set_xlim(rows.x.min() / 2, rows.x.max() * 2)
    if rows.x.max() < 30 * rows.x.min():  # too narrow for powers of ten to give the scale
        sizes = spread(np.unique(rows.x), 4)
        sheet.panels[0].set_xticks(sizes, [f"{size:,}" for size in sizes])
    sheet.panels[0].xaxis.set_minor_formatter("")
    for panel, line, group in sheet.series(rows):
        for q_c in group.q_c.dropna().unique():
            panel.axhline(q_c, **sheet.style(line))
        last = group.tail(1)
        sheet.caveats(panel, last, last.x * 1.5, last.q_c)
        none = group.x[group.y.isna()]
        edge = {"transform": panel.get_xaxis_transform(), "color": sheet.style(line)["color"]}
        sheet.mark(panel, "no simulated threshold", none, np.ones(len(none)), marker="^", **edge)
    sheet.simulated(rows, by=["generator"])
    sheet.unresolved(rows)
    return sheet.finish({} if rows.q_c.notna().any() else None)
