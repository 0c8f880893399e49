"""The words and colours of a figure. A user's text is never read as mathematics."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from core.attacks import FORMS, parse_attack
from sweep.messages import counted, printable
from sweep.plots.quantities import NUMBERS, PARAMETERS
from sweep.plots.selection import Selection
from sweep.plots.unfolding import LIKE_A

# Okabe and Ito's palette, less its yellow. Dashes repeat the distinction for print in grey.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
CASES = {"before": "as it is", "random": "with random links", "after": "with the advised links"}
_AXES = {
    "q_c": "threshold $q_c$",
    "mu_c": r"giant at the threshold $\mu_c$",
    "robustness": r"robustness, the area under $\mu(q)$",
    "q": "surviving share{} $q$",
    "1-q": "failed share{} $1 - q$",
    "mu": r"giant component $\mu$",
    "nodes": "nodes $N$",
}
_FAMILIES = {
    "two_peak": "two peaks",
    "regular": "regular",
    "poisson": "Poisson",
    "power_law": "power law",
}
_WORDS = {
    ("model", "single"): "single network",
    ("target", "a"): "attack on A",
    ("target", "all"): "attack on all networks",
    ("attack", "weighted"): FORMS["weighted"].words.replace("{}", PARAMETERS["alpha"].symbol),
} | {(name, law): words for law, words in _FAMILIES.items() for name in ("degrees", "degrees_b")}
LINKS_NOTE = "Where links fail, q is the share of the links that is left."


def plain(text: str) -> str:
    lines = [""]
    for word in re.split(r"(?<=[ +,])|(?=\[)", printable(text)):  # names have few spaces
        if len(lines[-1] + word) <= 32:
            lines[-1] += word
        else:
            lines += textwrap.wrap(word, 32, break_on_hyphens=False, drop_whitespace=False)
    return "\n".join(filter(None, lines)).replace("$", r"\$")


def symbol(name: str, selection: Selection) -> str:
    tied = [other for other, first in selection.ties.items() if first == name]
    return " = ".join(PARAMETERS[each].symbol for each in (name, *tied))


def axis(name: str, selection: Selection) -> str:
    if name in NUMBERS:
        # Tied parameters go by the words that they share.
        tied = [PARAMETERS[n].words.split() for n, first in selection.ties.items() if first == name]
        words = [word for word in PARAMETERS[name].words.split() if all(word in t for t in tied)]
        return f"{' '.join(words)} ${symbol(name, selection)}$"
    if name in PARAMETERS:
        return "network" if name == "degrees" and selection.measured else PARAMETERS[name].words
    return _AXES[name].replace("{}", " of links" * (selection.values["attack"] == ["links"]))


def own_words(name: str, value: Any) -> str | None:
    """Our words for a category's value. The others are the user's text."""
    return _WORDS.get((name, value)) or (parse_attack(value).words if name == "attack" else None)


def tick(name: str, value: Any) -> str:
    return own_words(name, value) or plain(str(value))


def prefix(name: str, value: Any) -> str:
    """What goes before a category's value, where no axis says what it is."""
    if name == "target" and not own_words(name, value):
        return "attack on "
    if name == "degrees" and re.fullmatch(r"\d+,\d+", value):
        return "degrees "
    return "B: " if name == "degrees_b" else ""


def setting(name: str, value: Any, selection: Selection) -> str:
    if name == "layers":
        return counted(value, "layer")
    if name in NUMBERS:
        return f"${symbol(name, selection)} = {{{value:.12g}}}$"  # braces keep a minus unary
    return prefix(name, value) + tick(name, value)


def goes_unsaid(name: str, value: Any) -> bool:
    """Whether a constant is that of the paper's model, and so is left out of a title."""
    parameter = PARAMETERS[name]
    usual = parameter.format > 1 or name == "model"
    return (usual and value == parameter.default) or (name, value) == ("degrees_b", LIKE_A)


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
