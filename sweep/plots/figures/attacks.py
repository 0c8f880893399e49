"""A measured network under attack, against the nodes removed, and with links added to harden it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from core.errors import InputError
from sweep.messages import counted
from sweep.plots import labels
from sweep.plots.figures.panels import PanelFigure, line_style
from sweep.plots.layout import MAX_PANELS, Layout, arrange, spread
from sweep.plots.measured.attacks import (
    HARDENING_CASES,
    AttackCurve,
    attacks_on,
    hardening_curves,
    last_removal_to_show,
    left_words,
    removal_words,
    usual_measure,
)
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.request import Request
from sweep.plots.selection import Selection

# The cases of a hardening are grey, since the colours of a figure stand for its attacks.
_CASE_STYLES = {"before": ("0.55", "-"), "random": ("0.3", ":"), "after": ("black", "-")}


def draw(selection: Selection, request: Request) -> Figure:
    """Return each attack's curve against the nodes removed, and a panel for each hardening."""
    measure = str(request.y)
    layout = arrange(selection, [], request.hue)
    x_label = removal_words(selection.values["attack"])
    figure = PanelFigure(
        selection, layout, x_label, left_words(measure), hardening_titles(selection)
    )
    points = selection.database.frame(
        f"SELECT _panel AS panel, _line AS line, point_id, network FROM {layout.points}"
    )
    attacks = {}
    for name in points.network.unique():
        stored = StoredNetwork(selection.database, name)
        for attack in attacks_on(selection, stored, _own_measure(stored, measure)):
            attacks[attack.point_id] = attack

    curves: list[AttackCurve] = []
    for panel, line, group in figure.each_line(points[points.point_id.isin(list(attacks))]):
        attack, style = attacks[group.point_id.iloc[0]], line_style(line)
        if curve := attack.simulated:
            panel.plot(curve.removed, curve.left, **style)
            if curve.error is not None and curve.error.any():
                band = curve.left - curve.error, curve.left + curve.error
                panel.fill_between(curve.removed, *band, color=style["color"], alpha=0.2, lw=0)
        if attack.theory:
            wide: dict[str, Any] = {"linewidth": 3.5, "alpha": 0.25, "linestyle": "-"}
            panel.plot(attack.theory.removed, attack.theory.left, **style | wide)
            figure.explain("theory", **wide)
        curves += filter(None, [attack.simulated or attack.theory])

    if any(curve.order is not None for curve in curves):
        figure.notes.append("An aimed attack shows its strongest replicate.")
    if any(curve.error is not None and curve.error.any() for curve in curves):
        figure.notes.append("Bands: one standard error of the mean.")
    hardened = draw_hardening_panels(figure, selection, "removed", measure)
    _fit_axes(figure, curves, hardened)
    return figure.finish({})


def draw_hardenings(selection: Selection, request: Request) -> Figure:
    """Return a panel for each hardening, with the strongest attack before and after it."""
    if selection.hardenings.empty:
        which = " that pass the filter" if selection.where else ""
        raise InputError(
            f"The store has no hardenings{which} to draw. "
            "Add [hardening] to the spec of a measured network and run it, or drop --kind."
        )
    x, measure, titles = str(request.x), str(request.y), hardening_titles(selection)
    one_network = len(selection.values["degrees"]) == 1
    layout = Layout(constants={"degrees": selection.networks[0]} if one_network else {})
    if x == "removed":
        figure = PanelFigure(
            selection, layout, removal_words(["dismantle"]), left_words(measure), titles
        )
        _fit_axes(figure, [], draw_hardening_panels(figure, selection, x, measure))
    else:
        figure = PanelFigure.of_columns(selection, layout, x, measure, titles)
        figure.panels[0].set_ylim(-0.03, 1.03)
        draw_hardening_panels(figure, selection, x, measure)
    return figure.finish()


def hardening_titles(selection: Selection) -> list[str]:
    """Return the title of each hardening's panel."""
    titles = []
    for row in _hardenings_that_fit(selection):
        title = f"hardened with {counted(row['links'], 'link')}"
        if len(selection.values["degrees"]) > 1 or not selection.all_measured:
            title = f"{labels.wrapped(row['network'])}\n{title}"
        titles.append(title)
    return titles


def draw_hardening_panels(
    figure: PanelFigure, selection: Selection, x: str, measure: str
) -> list[AttackCurve]:
    """Draw the hardenings on a figure's last panels, and return their curves."""
    rows, curves = _hardenings_that_fit(selection), []
    if not rows:
        return []
    for panel, row in zip(figure.panels[-len(rows) :], rows, strict=True):
        stored = StoredNetwork(selection.database, row["network"])
        own_measure = _own_measure(stored, measure)
        for case, (curve, area) in hardening_curves(row, stored.network.nodes, own_measure).items():
            xs, ys = curve.removed, curve.left
            if x != "removed":
                ys = row[f"{own_measure}_{case}"]
                xs = np.linspace(0, 1, len(ys)) if x == "q" else np.linspace(1, 0, len(ys))
            colour, dashes = _CASE_STYLES[case]
            label = f"{HARDENING_CASES[case]}: {area:.3f}"
            panel.plot(xs, ys, color=colour, linestyle=dashes, label=label)
            curves.append(curve)
        corner: Any = "upper left" if x == "q" else "upper right"
        panel.legend(title="robustness", loc=corner, frameon=False, fontsize=8, title_fontsize=8)
    figure.notes.append("A hardening is judged by a fresh dismantling search.")
    if len(rows) < len(selection.hardenings):
        figure.thinned.append(f"{len(rows)} of {len(selection.hardenings):,} hardenings")
    return curves


def _hardenings_that_fit(selection: Selection) -> list[dict[str, Any]]:
    rows = selection.hardenings
    return list(rows.iloc[spread(range(len(rows)), MAX_PANELS).astype(int)].to_dict("records"))


def _own_measure(stored: StoredNetwork, measure: str) -> str:
    """A network with neither sources nor demand shows its working nodes beside others' service."""
    return usual_measure(stored) if measure == "served" else measure


def _fit_axes(figure: PanelFigure, *groups: list[AttackCurve]) -> None:
    """Show removals from 0 to where the last group of curves has ended, against percentages."""
    panel = figure.panels[0]
    panel.set_xlim(0, max((last_removal_to_show(curves) for curves in groups if curves), default=1))
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    panel.set_ylim(-0.03, 1.03)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
