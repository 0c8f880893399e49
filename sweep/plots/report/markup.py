"""The figures' labels as HTML, which both the page and Plotly read.

A user's text is always escaped, so that it is never taken for markup.
"""

import html
import re
from collections.abc import Iterable, Mapping
from typing import Any

from sweep.messages import printable
from sweep.plots import labels
from sweep.plots.selection import Selection

_SIGNS = {
    r"\langle ": "⟨",
    r" \rangle": "⟩",
    r"\alpha": "\N{GREEK SMALL LETTER ALPHA}",
    r"\gamma": "\N{GREEK SMALL LETTER GAMMA}",
    r"\mu": "μ",
    "-": "\N{MINUS SIGN}",
}


def text(value: object) -> str:
    """Return a user's text as HTML."""
    return html.escape(printable(str(value)), quote=False)


def from_label(label: str) -> str:
    """Return as HTML one of the labels that `labels` writes for matplotlib."""
    return re.sub(r"(?<!\\)\$(.*?)\$", _formula, text(label)).replace(r"\$", "$")


def axis(name: str, selection: Selection) -> str:
    """Return the label of an axis that shows this parameter or answer."""
    return from_label(labels.axis(name, selection))


def value(name: str, given: Any) -> str:
    """Return one value of a parameter, for where its name is known."""
    if isinstance(given, str):
        return from_label(labels.category(name, given, wrap=False))
    return from_label(f"${given:.12g}$")


def setting(name: str, given: Any, selection: Selection) -> str:
    """Return one value of a parameter, with as much of its name as it needs."""
    return from_label(labels.setting(name, given, selection, wrap=False))


def settings(values: Mapping[str, Any], selection: Selection) -> str:
    """Return the values of several parameters, with commas between them."""
    return ", ".join(map(from_label, labels.settings(values, selection, wrap=False)))


def listed(items: Iterable[str], total: int = 0) -> str:
    """Return "a, b and c". If there are `total` items in all, say how many more there are."""
    words = list(items)
    if total > len(words):
        words.append(f"{total - len(words):,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def findings(found: Iterable[tuple[str, str]]) -> str:
    """Return a list of findings. Each is a figure to stand out, and a sentence about it."""
    items = (
        f'<li><b aria-hidden="true">{figure}</b><p>{sentence}</p></li>'
        for figure, sentence in found
    )
    return f'<ul class="findings">{"".join(items)}</ul>'


def _formula(match: re.Match[str]) -> str:
    formula = match[1].replace(r"\mathrm", "")
    for command, sign in _SIGNS.items():
        formula = formula.replace(command, sign)
    for mark, tag in ("_", "sub"), (r"\^", "sup"):
        formula = re.sub(mark + r"(\{.*?\}|.)", rf"<{tag}>\1</{tag}>", formula)
    return re.sub("[{}]", "", formula)
