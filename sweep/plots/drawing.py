"""A figure for print: select the points, choose a kind, lay out lines and panels, draw."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from sweep.answers.query import Database
from sweep.plots import curves, hardening, heatmap, scaling, thresholds
from sweep.plots.output import write
from sweep.plots.request import Request
from sweep.plots.selection import Selection

_KINDS = {
    "thresholds": thresholds.draw,
    "heatmap": heatmap.draw,
    "curves": curves.draw,
    "scaling": scaling.draw,
    "hardening": hardening.draw,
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
    """The picture that the options ask for. What they leave open follows from what varies."""
    asked = Request.of(kind, x, y, hue)
    selection = Selection(database, where).unfold({asked.x, asked.y}, asked.hue, freely=True)
    selection.require_feasible()
    request = asked.settled(selection)
    # Laws and attacks that only tell lines or panels apart are better known by their labels.
    axes, unasked = {request.x, request.y}, selection.unfolding.unasked
    if not all(axes & numbers for numbers in unasked):
        used = set().union(*unasked) & axes
        selection.unfold({asked.x, asked.y, *used}, asked.hue, freely=False)
    return _KINDS[str(request.kind)](selection, request)


def save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()  # drawn first, so that a failure leaves an older file whole
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=200)
    write(picture.getvalue(), path)
