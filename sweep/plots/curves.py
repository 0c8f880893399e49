"""The giant component against the surviving, or the failed, share of nodes."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sweep.plots.layout import arrange
from sweep.plots.request import Request
from sweep.plots.selection import Selection, literal
from sweep.plots.sheet import Sheet

_SYMBOLS = 50  # along a simulated curve; more would hide the theory's line
_FEW = 12  # values of q, up to which the theory's each get a dot
_LEAST_JUMP = 0.005


def draw(selection: Selection, request: Request) -> Figure:
    advice = "Add [curve] or [simulation] to the spec and run it, or use --kind thresholds."
    selection.require("curves", "simulations", advice=advice)
    x = request.x or "q"
    layout = arrange(selection, [], request.hue)
    sheet = Sheet(selection, layout, x, "mu")
    points = selection.frame(
        f"SELECT panel, line, point_id, model, q_c, mu_c, caveat FROM {layout.points}"
    )
    # Named ids are filtered as the files are read, before any list is unpacked.
    chosen = f"WHERE point_id IN ({', '.join(map(literal, points.point_id))}) ORDER BY q"
    theory = selection.frame(
        f"SELECT point_id, q, mu FROM {selection.passing('theory_curves')} {chosen}"
    )
    simulated = selection.frame(
        "SELECT point_id, nodes, generator, q, mu AS y, mu_se AS se "
        f"FROM {selection.passing('simulated_curves')} {chosen}"
    )

    def along(q: np.ndarray) -> np.ndarray:
        return q if x == "q" else 1 - q

    for panel, line, group in sheet.series(points):
        for point in group.itertuples():
            curve = theory[theory.point_id == point.point_id]
            if len(curve):
                q, mu = _with_threshold(curve, point.q_c, point.mu_c)
                if point.model != "single":  # whose giant grows steeply, but never jumps
                    q, mu = _broken(q, mu)
                dots = "." if len(curve) <= _FEW else ""
                panel.plot(along(q), mu, marker=dots, **sheet.style(line))
        sheet.caveats(panel, group, along(group.q_c), group.mu_c)

    if len(simulated):
        if theory.q.nunique() > _FEW:
            simulated = simulated[simulated.q.between(theory.q.min(), theory.q.max())]
        qs = np.unique(simulated.q)
        simulated = simulated[simulated.q.isin(qs[:: -max(1, round(len(qs) / _SYMBOLS))])]
        simulated = points.merge(simulated).assign(x=lambda rows: along(rows.q))
        sheet.simulated(simulated, by=["nodes", "generator"])
    sheet.panels[0].set_ylim(-0.03, 1.03)
    return sheet.finish({} if len(theory) else None)


def _with_threshold(curve: pd.DataFrame, q_c: float, mu_c: float) -> tuple[np.ndarray, np.ndarray]:
    """The curve with both ends of its last collapse, which the threshold gives exactly."""
    q, mu = curve.q.to_numpy(), curve.mu.to_numpy()
    if pd.isna(q_c) or not q[0] < q_c <= q[-1]:
        return q, mu
    ends = [0, np.nan, mu_c] if mu_c > 0 else [0]
    at = np.searchsorted(q, q_c)
    return np.insert(q, at, [q_c] * len(ends)), np.insert(mu, at, ends)


def _broken(q: np.ndarray, mu: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With NaN in each step that rises far more than its neighbours.

    Above a fold mu grows as a square root, whose first step is under 2.5 times its second.
    """
    if len(q) < 3:
        return q, mu
    rise, run = np.diff(mu), np.maximum(np.diff(q), 1e-12)
    slope = np.pad(rise / run, 1, constant_values=np.nan)
    smooth = np.fmax(slope[:-2], slope[2:]) * np.maximum(run, np.append(run[1:], 0))
    jumps = np.flatnonzero(rise > np.maximum(3 * smooth, _LEAST_JUMP)) + 1
    return np.insert(q, jumps, q[jumps]), np.insert(mu, jumps, np.nan)
