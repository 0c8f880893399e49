"""The report: one web page that holds a store's findings, its data and its own scripts.

The page has a part for measured networks, whose data `networks` gathers, and an *explorer* for
sweeps over parameters, whose data `explorer` gathers. `page/` has the scripts that show them.
"""

import json
import os
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from core.version import VERSION
from sweep.answers.query import Database
from sweep.messages import command
from sweep.plots import labels, output
from sweep.plots.measured.choosing import Filtered, apply_filter
from sweep.plots.report import explorer, markup, networks, summary
from sweep.plots.report.ensemble_findings import ensemble_findings
from sweep.plots.report.pending import pending_points
from sweep.plots.selection import EmptyStore

__all__ = ["write_report"]

_PAGE = Path(__file__).with_name("page")
# The scripts are joined in this order into one module, so each can use the names of those before.
_SCRIPTS = {
    "common": ["data", "elements", "charts", "saving"],
    "networks": ["map", "pointing", "player", "tables", "sections"],
    "explorer": ["points", "words", "marks", "figures", "facts", "saving", "controls"],
}


def write_report(
    database: Database,
    path: str | os.PathLike[str],
    *,
    where: str | None = None,
    label: str,
    status: dict[str, Any],
) -> Path:
    """Write the page, and return its path.

    `label` is the store as the user names it, and `status` is what `status_of` says of it.
    """
    target = output.checked_path(path, label, (".html", ".htm"), "report.html")
    name = output.store_name(label)
    try:
        filtered = apply_filter(database, where, pending_points(database, status))
    except EmptyStore:
        parts = {"findings": "<p>The store has no results yet.</p>", "swept": "", "wirings": ""}
        data = None
    else:
        parts, data = _contents(filtered)
        data |= {"name": name, "command": command("plot", label)}

    page = Template(_read("page.html")).substitute(
        parts,
        name=markup.text(name),
        progress=summary.progress(status),
        version=VERSION,
        style=_read("style.css"),
        data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
        plotly=get_plotlyjs() if data else "",
        script=_script(data) if data else "",
    )
    output.write(page.encode(errors="replace"), target)
    return target


def _contents(filtered: Filtered) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the parts of the page that are written as HTML, and the data for its scripts."""
    selection = filtered.selection
    explored = explorer.contents(selection) if explorer.is_useful(selection) else None
    findings, measured = networks.contents(filtered)
    parts = {
        "findings": findings + ensemble_findings(selection),
        "swept": summary.swept(filtered),
        "wirings": summary.wirings(selection),
    }
    colours = {"colours": labels.COLOURS, "lossColours": labels.LOSS_COLOURS}
    return parts, {"networks": measured, "explorer": explored} | colours


def _script(data: dict[str, Any]) -> str:
    """Return the scripts of those parts that the page has."""
    folders = [folder for folder in _SCRIPTS if folder == "common" or data[folder]]
    scripts = [_read(f"{folder}/{name}.js") for folder in folders for name in _SCRIPTS[folder]]
    return "\n".join([*scripts, 'document.body.dataset.ready = "true";'])


def _read(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")
