"""A measured network under the strongest attack, before and after links are added."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from core.errors import InputError
from sweep.messages import counted
from sweep.plots import labels
from sweep.plots.layout import MAX_PANELS, Layout, spread
from sweep.plots.request import Request
from sweep.plots.selection import Selection
from sweep.plots.sheet import Sheet

# Greys, since the colours of a sheet stand for its attacks.
_STYLES = {"before": ("0.55", "-"), "random": ("0.3", ":"), "after": ("black", "-")}


def draw(selection: Selection, request: Request) -> Figure:
    rows, x = shown(selection), request.x or "q"
    if rows.empty:
        which = " that pass the filter" if selection.where else ""
        raise InputError(
            f"The store has no hardenings{which} to draw. "
            "Add [hardening] to the spec of a measured network and run it, or drop --kind."
        )
    fixed = {"degrees": rows.network.iloc[0]} if len(selection.values["degrees"]) == 1 else {}
    layout = Layout([], [], 1, fixed, selection.points, [], 0)
    sheet = Sheet(selection, layout, x, "mu", titles(rows, selection))
    fill(sheet, rows, x)
    sheet.panels[0].set_ylim(-0.03, 1.03)
    return sheet.finish()


def shown(selection: Selection) -> pd.DataFrame:
    """As many hardenings as fit, each with the count of them all."""
    rows = selection.hardenings()
    return rows.assign(total=len(rows)).iloc[spread(range(len(rows)), MAX_PANELS).astype(int)]


def titles(rows: pd.DataFrame, selection: Selection) -> list[str]:
    named = len(selection.values["degrees"]) > 1 or not selection.measured
    return [
        f"{labels.plain(row.network)}\n" * named + f"hardened with {counted(row.links, 'link')}"
        for row in rows.itertuples()
    ]


def fill(sheet: Sheet, rows: pd.DataFrame, x: str) -> None:
    """Draw on the sheet's last panels."""
    if rows.empty:
        return
    for panel, row in zip(sheet.panels[-len(rows) :], rows.to_dict("records"), strict=True):
        for case, words in labels.CASES.items():
            mu, (colour, dashes) = row[f"mu_{case}"], _STYLES[case]
            q, label = np.linspace(0, 1, len(mu)), f"{words}: {row[f'robustness_{case}']:.3f}"
            panel.plot(q if x == "q" else 1 - q, mu, color=colour, linestyle=dashes, label=label)
        corner: Any = "upper left" if x == "q" else "upper right"
        panel.legend(title="robustness", loc=corner, frameon=False, fontsize=8, title_fontsize=8)
    sheet.notes.append("A hardening is judged by a fresh dismantling search.")
    if len(rows) < rows.total.iloc[0]:
        sheet.slices.append(f"{len(rows)} of {rows.total.iloc[0]:,} hardenings")
