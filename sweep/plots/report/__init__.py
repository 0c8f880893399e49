"""A store as one interactive page, which holds its own data and scripts."""

import json
import os
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from core.errors import InputError, shown
from core.version import VERSION
from sweep.answers.query import Database
from sweep.messages import command
from sweep.plots import output
from sweep.plots.report import explorer, markup, networks, summary
from sweep.plots.report.pending import pending_points
from sweep.plots.selection import EmptyStore, Selection

__all__ = ["write_report"]

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = "data", "figures", "saving", "point", "networks", "controls"


def write_report(
    database: Database,
    path: str | os.PathLike[str],
    *,
    where: str | None = None,
    label: str,
    status: dict[str, Any],
) -> Path:
    """`label` is the store as the user names it, and `status` what `status_of` says of it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path = {shown(path)} is not a file: expected one such as 'report.html'.")
    target = output.checked(os.fspath(path), label, (".html", ".htm"), "report.html")
    name = Path(os.path.abspath(label)).name or "sweep"
    data: dict[str, Any] | None = None
    try:
        selection = Selection(database, where, pending_points(database, status))
    except EmptyStore:
        top = summary.progress(status) + "<p>The store has no results yet.</p>"
    else:
        data, points = explorer.contents(database, selection.unfold(set(), None, freely=True))
        data["cases"] = networks.cases(database, selection, points)
        data |= {"name": name, "command": command("plot", label), "where": selection.where}
        top = summary.progress(status) + summary.swept(selection, data["sizes"])
        top += summary.wirings(database, selection)

    def file(name: str) -> str:
        return (_PAGE / name).read_text(encoding="utf-8")

    page = Template(file("page.html")).substitute(
        name=markup.text(name),
        version=VERSION,
        summary=top,
        style=file("style.css"),
        data=json.dumps(data, allow_nan=False).replace("<", r"\u003c"),
        plotly=get_plotlyjs() if data else "",
        script="\n".join(file(f"{script}.js") for script in _SCRIPTS) if data else "",
    )
    output.write(page.encode(errors="replace"), target)
    return target
