"""The words and colours of a figure.

Labels are written as matplotlib reads them, with formulas between dollar signs. A user's text has
its dollar signs escaped, so that it is never read as a formula.
"""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from core.attacks import FORMS, attack_words
from sweep.messages import counted, printable
from sweep.plots.axis_columns import LIKE_A
from sweep.plots.quantities import BUILT_IN
from sweep.plots.selection import Selection

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
# From a slight loss to the worst. It darkens steadily, and so reads without any sense of colour.
LOSS_COLOURS = "#F6C141", "#EE8026", "#D1392E", "#8C1456", "#2B0A4A"
ADVISED_COLOUR = "#000000"
LINKS_NOTE = "Where links fail, q is the share of the links that is left."

_AXES = {
    "q_c": "threshold $q_c$",
    "mu_c": r"giant at the threshold $\mu_c$",
    "mu_below": r"left under the jump $\mu_\mathrm{below}$",
    "q_jump": r"place of the largest fall $q_\mathrm{jump}$",
    "jump": r"largest fall of $\mu$ from one removal",
    "robustness": r"robustness, the area under $\mu(q)$",
    "q": "surviving share{of_links} $q$",
    "1-q": "failed share{of_links} $1 - q$",
    "mu": r"giant component $\mu$",
    "served": "share of the demand served",
    "nodes": "nodes $N$",
}
_FAMILIES = {
    "two_peak": "two peaks",
    "regular": "regular",
    "poisson": "Poisson",
    "power_law": "power law",
}
_CATEGORY_WORDS = {
    ("model", "single"): "single network",
    ("target", "a"): "attack on A",
    ("target", "all"): "attack on all networks",
    ("attack", "weighted"): FORMS["weighted"].words.replace("{}", BUILT_IN["alpha"].symbol),
} | {(name, law): words for law, words in _FAMILIES.items() for name in ("degrees", "degrees_b")}


def escaped(text: str) -> str:
    """Return a user's text as a label."""
    return printable(text).replace("$", r"\$")


def wrapped(text: str, width: int = 32) -> str:
    """Return a user's text as a label, in lines of at most `width` characters."""
    lines = [""]
    for word in re.split(r"(?<=[ +,])|(?=\[)", printable(text)):  # names have few spaces
        if len(lines[-1] + word) <= width:
            lines[-1] += word
        else:
            lines += textwrap.wrap(word, width, break_on_hyphens=False, drop_whitespace=False)
    return escaped("\n".join(filter(None, lines)))


def symbol(name: str, selection: Selection) -> str:
    """Return a number's symbol, with those of the parameters that are tied to it."""
    if name in selection.own_parameters:
        return escaped(name)
    return f"${' = '.join(BUILT_IN[each].symbol for each in _with_ties(name, selection))}$"


def axis(name: str, selection: Selection) -> str:
    """Return the label of an axis that shows this parameter or answer."""
    if name in selection.own_parameters:
        return escaped(name)
    if selection.is_number(name):
        # Tied parameters go by the words that they share.
        first, *others = (BUILT_IN[each].words.split() for each in _with_ties(name, selection))
        shared = [word for word in first if all(word in other for other in others)]
        return f"{' '.join(shared)} {symbol(name, selection)}"
    if name == "degrees" and selection.all_measured:
        return "network"
    if name in BUILT_IN:
        return BUILT_IN[name].words
    of_links = " of links" if selection.values["attack"] == ["links"] else ""
    return _AXES[name].replace("{of_links}", of_links)


def category(name: str, value: Any, wrap: bool = True) -> str:
    """Return the label for one value of a category."""
    if (name, value) in _CATEGORY_WORDS:
        return _CATEGORY_WORDS[name, value]
    if name == "attack":
        return printable(attack_words(value))
    return wrapped(value) if wrap else escaped(value)


def setting(name: str, value: Any, selection: Selection, wrap: bool = True) -> str:
    """Return the label for one value of a parameter, where no axis says what it is."""
    if name in selection.own_parameters:
        return escaped(f"{name} = {value if isinstance(value, str) else format(value, '.12g')}")
    if name == "layers":
        return counted(value, "layer")
    if selection.is_number(name):
        formula = symbol(name, selection).strip("$")
        return f"${formula} = {{{value:.12g}}}$"  # the braces keep a minus sign close
    return _prefix(name, value) + category(name, value, wrap)


def settings(values: Mapping[str, Any], selection: Selection, wrap: bool = True) -> list[str]:
    """Return the labels for several values: categories first, and then numbers.

    The usual model is named only if nothing else is.
    """
    names = sorted((name for name in values if values[name] is not None), key=selection.is_number)
    said = [name for name in names if (name, values[name]) != ("model", "interdependent")]
    return [setting(name, values[name], selection, wrap) for name in said or names]


def is_usual(name: str, value: Any) -> bool:
    """Return whether a value is that of the paper's model, which a title leaves out."""
    if (name, value) == ("degrees_b", LIKE_A):
        return True
    parameter = BUILT_IN.get(name)
    if parameter is None or value != parameter.default:
        return False
    return parameter.format > 1 or name == "model"


def joined(parts: list[str], width: int) -> str:
    """Join labels with commas, in lines of about `width` characters that break between labels."""
    lines: list[str] = []
    for part in parts:
        if lines and len(re.sub(r"\\mathrm|[${}_]", "", lines[-1] + part)) + 2 <= width:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return "\n".join(lines)


def percent(share: float) -> str:
    """Return a share as a percentage, with enough digits that it does not round to 0 or 100."""
    value = round(100 * float(share), 9) + 0.0
    for decimals in range(1, 8):
        rounded = round(value, decimals)
        if rounded == value or 10 ** (1 - decimals) <= abs(rounded) != 100:
            break
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def _with_ties(name: str, selection: Selection) -> list[str]:
    return [name, *(other for other, first in selection.ties.items() if first == name)]


def _prefix(name: str, value: str) -> str:
    if name == "target" and (name, value) not in _CATEGORY_WORDS:
        return "attack on "
    if name == "degrees" and re.fullmatch(r"\d+,\d+", value):
        return "degrees "
    return "B: " if name == "degrees_b" else ""
