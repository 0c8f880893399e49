"""Pictures of a store: select its points, choose a kind, lay out lines and panels, draw."""

from matplotlib.figure import Figure

from sweep.answers.query import Database
from sweep.plots import curves, heatmap, scaling, thresholds
from sweep.plots.output import output_path, save
from sweep.plots.request import Request
from sweep.plots.selection import Selection

__all__ = ["draw", "output_path", "save"]

_KINDS = {
    "thresholds": thresholds.draw,
    "heatmap": heatmap.draw,
    "curves": curves.draw,
    "scaling": scaling.draw,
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
    request = Request.of(kind, x, y, hue)
    selection = Selection(database, where, axes={request.x, request.y}, hue=request.hue)
    request = request.settled(selection)
    return _KINDS[str(request.kind)](selection, request)
