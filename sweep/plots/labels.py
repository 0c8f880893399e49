"""The words on a figure. A user's text is never read as mathematics."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from sweep.messages import printable
from sweep.plots.selection import NUMBERS, Selection

_SYMBOLS = {
    "c_a": r"C_\mathrm{A}",
    "c_b": r"C_\mathrm{B}",
    "c_i": r"C_\mathrm{I}",
    "k1": "k_1",
    "k2": "k_2",
}
_AXES = {
    "c_a": "intranetwork correlation",
    "c_b": "intranetwork correlation",
    "c_i": "internetwork correlation",
    "k1": "lower degree",
    "k2": "higher degree",
    "degrees": "degree law",
    "degrees_b": "degree law of B",
    "q_c": "threshold $q_c$",
    "mu_c": r"giant at the threshold $\mu_c$",
    "q": "surviving share $q$",
    "1-q": "failed share $1 - q$",
    "mu": r"giant component $\mu$",
    "nodes": "nodes $N$",
}
_WORDS = {
    ("attack", "random"): "random failure",
    ("attack", "targeted"): "targeted attack",
    ("attack", "targeted_sum"): r"targeted by $k_\mathrm{A} + k_\mathrm{B}$",
    ("model", "single"): "single network",
}


def plain(text: str) -> str:
    lines = [""]
    for word in re.split(r"(?<=[ +,])|(?=\[)", printable(text)):  # names have few spaces
        if len(lines[-1] + word) <= 32:
            lines[-1] += word
        else:
            lines += textwrap.wrap(word, 32, break_on_hyphens=False, drop_whitespace=False)
    return "\n".join(filter(None, lines)).replace("$", r"\$")


def _symbol(name: str, selection: Selection) -> str:
    tied = [other for other, first in selection.ties.items() if first == name]
    return " = ".join(_SYMBOLS[each] for each in (name, *tied))


def axis(name: str, selection: Selection) -> str:
    if name in NUMBERS:
        words = "correlation" if selection.ties.get("c_i") == name else _AXES[name]
        return f"{words} ${_symbol(name, selection)}$"
    return "network" if name == "degrees" and selection.measured else _AXES.get(name, name)


def tick(name: str, value: Any) -> str:
    return _WORDS.get((name, value)) or plain(str(value))


def setting(name: str, value: Any, selection: Selection) -> str:
    if name in NUMBERS:
        return f"${_symbol(name, selection)} = {{{value:.12g}}}$"  # braces keep a minus unary
    if name == "degrees_b":
        return f"B: {tick(name, value)}"
    return f"degrees {value}" if re.fullmatch(r"\d+,\d+", value) else tick(name, value)


def settings(values: Mapping[str, Any], selection: Selection) -> list[str]:
    """Categories, then numbers. The usual model is named only if nothing else is."""
    names = sorted((n for n in values if values[n] is not None), key=lambda n: n in NUMBERS)
    said = [name for name in names if values[name] != "interdependent"] or names
    return [setting(name, values[name], selection) for name in said]


def joined(parts: list[str], width: int) -> str:
    """In lines of about `width` characters, broken only between parts."""
    lines: list[str] = []
    for part in parts:
        if lines and len(re.sub(r"\\mathrm|[${}_]", "", lines[-1] + part)) + 2 <= width:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return "\n".join(lines)
