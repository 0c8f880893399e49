"""The scenarios of a measured network: the chance of each loss, and the course of a repair."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from core.errors import InputError
from sweep.answers.query import Database
from sweep.messages import tell
from sweep.plots import labels
from sweep.plots.figures.panels import add_footnote, line_style, new_figure, set_legend_texts
from sweep.plots.layout import MAX_LINES, spread
from sweep.plots.measured.choosing import first_network
from sweep.plots.measured.scenarios import Scenarios
from sweep.plots.measured.stored_network import StoredNetwork

_PANEL_WIDTH, _PANEL_HEIGHT = 5.2, 4.6
_REPAIRS = 5  # this many of the worst scenarios show their repairs
_NAMED_STEPS = 25  # a single repair with at most this many steps names each component


def draw_risk(database: Database, where: str | None) -> Figure:
    """Return the chance of losing more than each share, beside the repairs if there are any."""
    scenarios = Scenarios(database, where)
    scenarios.require()
    stored = first_network(database, scenarios.networks)
    repairs = _worst_repairs(scenarios, stored)
    figure, panels = _figure_of(stored, 2 if repairs else 1)
    notes = _draw_chances(panels[0], scenarios, stored)
    if repairs:
        notes += _draw_repairs(panels[1], repairs, scenarios, stored)
    add_footnote(figure, notes, figure.get_figwidth())
    return figure


def draw_repair(database: Database, where: str | None) -> Figure:
    """Return what is served after each repair, for the worst scenarios that have an order."""
    scenarios = Scenarios(database, where)
    scenarios.require()
    repaired = [row["network"] for row in scenarios.hazards if row["repairs"]]
    stored = first_network(database, list(dict.fromkeys(repaired)) or scenarios.networks[:1])
    repairs = _worst_repairs(scenarios, stored)
    if not repairs:
        which = " that pass the filter" if scenarios.where else ""
        raise InputError(
            f"The store has no repairs{which} to draw. Add repair = true to [scenarios] and run "
            "the spec, or use --kind risk."
        )
    figure, (panel,) = _figure_of(stored, 1)
    add_footnote(figure, _draw_repairs(panel, repairs, scenarios, stored), figure.get_figwidth())
    return figure


def _figure_of(stored: StoredNetwork, count: int) -> tuple[Figure, list[Axes]]:
    figure = new_figure(count * _PANEL_WIDTH + 0.6, _PANEL_HEIGHT)
    figure.suptitle(labels.wrapped(stored.name, 55 * count), fontsize=11)
    panels = [figure.add_subplot(1, count, i + 1) for i in range(count)]
    for panel in panels:
        panel.tick_params(labelsize=9)
        panel.grid(color="0.92")
    return figure, panels


def _worst_repairs(scenarios: Scenarios, stored: StoredNetwork) -> list[dict]:
    most = {row["hazard"]: _REPAIRS for row in scenarios.hazards_of(stored.name) if row["repairs"]}
    return scenarios.worst(stored.name, most, repaired=True)[:_REPAIRS] if most else []


def _as_percent(share: float, _place: float) -> str:
    return labels.percent(share)


def _add_legend(panel: Axes, texts: list[str]) -> None:
    legend = panel.legend(panel.lines, [""] * len(texts), fontsize=8, edgecolor="none")
    set_legend_texts(legend, [labels.wrapped(text) for text in texts])


def _draw_chances(panel: Axes, scenarios: Scenarios, stored: StoredNetwork) -> list[str]:
    """Draw a line for each hazard, and return the sentences for the footnote."""
    every = scenarios.loss_chances(stored.name, stored.served_intact)
    shown = [every[i] for i in spread(range(len(every)), MAX_LINES)]
    for line, hazard in enumerate(shown):
        panel.step(hazard.losses, hazard.chances, where="post", **line_style(line))
    rarest = 1 / max(row["scenarios"] for row in scenarios.hazards_of(stored.name))
    panel.set_ylim(rarest / 2, 1.2)
    panel.set_yscale("log")
    panel.set_xlim(0, 1.03 * max(hazard.losses[-1] for hazard in shown) or 1)
    panel.xaxis.set_major_formatter(_as_percent)
    panel.yaxis.set_major_formatter(_as_percent)
    panel.yaxis.set_minor_formatter("")
    panel.set(xlabel="share of the demand lost", ylabel="chance of losing more")
    _add_legend(panel, [hazard.hazard for hazard in shown])

    notes = ["A chance is a share of one hazard's scenarios, which all count the same."]
    if stored.served_intact < 1:
        notes.append(f"Without damage, {labels.percent(stored.served_intact)} is served.")
    if len(shown) < len(every):
        notes.insert(
            0, f"Showing {len(shown)} of {len(every):,} hazards. Choose others with --where."
        )
        tell(notes[0])
    return notes


def _draw_repairs(
    panel: Axes, repairs: list[dict], scenarios: Scenarios, stored: StoredNetwork
) -> list[str]:
    """Draw a line for each scenario, and return the sentences for the footnote."""
    for line, row in enumerate(repairs):
        served = row["repair_served"]
        panel.step(np.arange(len(served)), served, where="post", **line_style(line))
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_formatter(_as_percent)
    panel.set(xlabel="repairs made", ylabel="demand served")
    _add_legend(panel, [row["name"] for row in repairs])

    order = repairs[0]["repair_order"]
    if len(repairs) == 1 and len(order) <= _NAMED_STEPS:
        names = [labels.wrapped(name, 48) for name in order]
        panel.set_xticks(range(len(order) + 1), ["none", *names], rotation=90, fontsize=7)
        figure = panel.get_figure()
        assert isinstance(figure, Figure)
        figure.set_figheight(_PANEL_HEIGHT + 0.055 * min(max(map(len, order)), 48))
    count = sum(row["repairs"] for row in scenarios.hazards_of(stored.name))
    if len(repairs) < count:
        return [
            f"Repairs are those of the {len(repairs)} worst of {count:,} scenarios. "
            "Choose others with --where."
        ]
    return []
