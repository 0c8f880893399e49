"""The figures' labels as HTML that both the page and Plotly read. A user's text is never markup."""

import html
import re
from typing import Any

from sweep.messages import printable
from sweep.plots import labels
from sweep.plots.quantities import NUMBERS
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
    return html.escape(printable(str(value)), quote=False)


def _formula(match: re.Match[str]) -> str:
    formula = match[1].replace(r"\mathrm", "")
    for command, sign in _SIGNS.items():
        formula = formula.replace(command, sign)
    for mark, tag in ("_", "sub"), (r"\^", "sup"):
        formula = re.sub(mark + r"(\{.*?\}|.)", rf"<{tag}>\1</{tag}>", formula)
    return re.sub("[{}]", "", formula)


def from_tex(label: str) -> str:
    """One of our own labels, whose formulas lie between dollar signs."""
    return re.sub(r"\$(.*?)\$", _formula, text(label))


def axis(name: str, selection: Selection) -> str:
    return from_tex(labels.axis(name, selection))


def value(name: str, given: Any) -> str:
    if name in NUMBERS:
        return from_tex(f"${given:.12g}$")
    own = labels.own_words(name, given)
    return from_tex(own) if own else text(given)


def setting(name: str, given: Any, selection: Selection) -> str:
    if name in NUMBERS:
        return from_tex(labels.setting(name, given, selection))
    return labels.prefix(name, given) + value(name, given)
