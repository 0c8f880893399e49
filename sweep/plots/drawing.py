"""Drawing a store for print: choose the kind of figure, hand it its data, and save it."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from sweep.answers.query import Database
from sweep.answers.risks import is_about_scenarios
from sweep.messages import tell
from sweep.plots.figures import (
    attacks,
    curves,
    heatmap,
    network_map,
    scaling,
    scenarios,
    thresholds,
)
from sweep.plots.output import write
from sweep.plots.quantities import all_parameters
from sweep.plots.request import Request
from sweep.plots.selection import Selection, checked_filter

_KINDS = {
    "thresholds": thresholds.draw,
    "heatmap": heatmap.draw,
    "curves": curves.draw,
    "scaling": scaling.draw,
    "hardening": attacks.draw_hardenings,
}


def draw(
    database: Database,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    where: str | None = None,
) -> Figure:
    """Return the figure that the options ask for. What they leave open follows from the store."""
    where = checked_filter(where)
    asked = Request(kind, x, y, hue).checked(all_parameters(database.parameters))
    if asked == Request() and _shows_scenarios(database, where):
        asked = Request("risk")
    if asked.hue == "loss" and "loss" not in database.parameters:
        asked = Request("map", x, y, "loss").checked(())
    if asked.kind == "map":
        return network_map.draw(database, where, asked.hue or "loss")
    if asked.kind == "risk":
        return scenarios.draw_risk(database, where)
    if asked.kind == "repair":
        return scenarios.draw_repair(database, where)
    return _draw_points(Selection(database, where), asked)


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's suffix names."""
    picture = io.BytesIO()  # it is drawn first, so that a failure leaves an older file whole
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=200)
    write(picture.getvalue(), path)


def _shows_scenarios(database: Database, where: str | None) -> bool:
    """Return whether the scenarios are what to draw, when the user has not said."""
    if not database.rows("SELECT 1 FROM scenarios LIMIT 1"):
        return False
    if is_about_scenarios(where) or not database.rows("SELECT 1 FROM simulations LIMIT 1"):
        return True
    tell("The store has scenarios too: --kind risk draws them, and --kind map the network.")
    return False


def _draw_points(selection: Selection, asked: Request) -> Figure:
    """Draw one of the kinds of figure that have the points' parameters as lines and panels."""
    on_axes = {name for name in (asked.x, asked.y) if name}
    selection.choose_columns(on_axes, asked.hue, split_ranges=True)
    selection.require_feasible()
    request = asked.completed(selection)

    # Laws and attacks that only tell lines or panels apart are better known by their labels.
    axes, split = {request.x, request.y}, selection.columns.split_unasked
    if not all(axes & numbers for numbers in split):
        on_axes |= {name for numbers in split for name in numbers if name in axes}
        selection.choose_columns(on_axes, asked.hue, split_ranges=False)
    return _KINDS[str(request.kind)](selection, request)
