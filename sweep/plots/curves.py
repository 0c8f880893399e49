"""The giant component against the surviving, or the failed, share of nodes."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sweep.plots import hardening
from sweep.plots.layout import arrange
from sweep.plots.request import Request
from sweep.plots.selection import Selection, literal
from sweep.plots.sheet import Sheet

_SYMBOLS = 50  # along a simulated curve; more would hide the theory's line
_FEW = 12  # values of q, up to which the theory's each get a dot
_LEAST_JUMP = 0.005
_OF_B: dict = {"linewidth": 3.5, "alpha": 0.25, "linestyle": "-"}


def draw(selection: Selection, request: Request) -> Figure:
    advice = "Add [curve] or [simulation] to the spec and run it, or use --kind thresholds."
    selection.require("curves", "simulations", advice=advice)
    x = request.x or "q"
    layout = arrange(selection, [], request.hue)
    hardened = hardening.shown(selection)
    sheet = Sheet(selection, layout, x, "mu", hardening.titles(hardened, selection))
    hardening.fill(sheet, hardened, x)
    points = selection.frame(
        f"SELECT panel, line, point_id, model, q_c, mu_c, caveat FROM {layout.points}"
    )
    # Named ids are filtered as the files are read, before any list is unpacked.
    chosen = f"WHERE point_id IN ({', '.join(map(literal, points.point_id))}) ORDER BY q"
    theory = selection.frame(
        f"SELECT point_id, q, mu, mu_b FROM {selection.passing('theory_curves')} {chosen}"
    )
    simulated = selection.frame(
        "SELECT point_id, nodes, generator, q, mu AS y, mu_se AS se, mu_b "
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
            if curve.mu_b.notna().any():
                q, mu = _broken(curve.q.to_numpy(), curve.mu_b.fillna(curve.mu).to_numpy())
                panel.plot(along(q), mu, **sheet.style(line) | _OF_B)
                sheet.key("giant of B", **_OF_B)
        if len(theory) or not selection.measured:
            sheet.caveats(panel, group, along(group.q_c), group.mu_c)

    sheet.panels[0].set_ylim(-0.03, 1.03)
    if theory.empty and selection.measured:
        _as_lines(sheet, points.merge(simulated).assign(x=lambda rows: along(rows.q)))
        return sheet.finish({})
    if len(simulated):
        if theory.q.nunique() > _FEW:
            simulated = simulated[simulated.q.between(theory.q.min(), theory.q.max())]
        qs = np.unique(simulated.q)
        simulated = simulated[simulated.q.isin(qs[:: -max(1, round(len(qs) / _SYMBOLS))])]
        simulated = points.merge(simulated).assign(x=lambda rows: along(rows.q))
        sheet.simulated(simulated, by=["nodes", "generator"])
        for panel, line, group in sheet.series(simulated.dropna(subset="mu_b")):
            crosses: dict = {
                "marker": "+",
                "markersize": 4,
                "linestyle": "",
                "markeredgewidth": 0.7,
            }
            panel.plot(group.x, group.mu_b, **sheet.style(line) | crosses)
            sheet.key("simulation, giant of B", **crosses)
    return sheet.finish({} if len(theory) else None)


def _as_lines(sheet: Sheet, simulated: pd.DataFrame) -> None:
    """A measured network's own curves, which have no theory to leave room for."""
    for panel, line, rows in sheet.series(simulated):
        style, se = sheet.style(line), rows.se.astype(float)
        panel.plot(rows.x, rows.y, **style)
        panel.fill_between(rows.x, rows.y - se, rows.y + se, color=style["color"], alpha=0.2, lw=0)
        if rows.mu_b.notna().any():
            panel.plot(rows.x, rows.mu_b, **style | _OF_B)
            sheet.key("giant of B", **_OF_B)
    sheet.notes.append("Simulated." + " Bands: one standard error." * bool(simulated.se.any()))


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
