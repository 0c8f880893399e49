"""Degree laws: their labels, and the share of nodes that each degree has."""

import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.errors import InputError, shown, suggestion
from core.values import choice, real, whole

MAX_DEGREE = 1_000_000
MAX_CLASSES = 4096  # where a joint law is a full matrix, as a measured one is
MAX_LAW_CLASSES = 200_000
MAX_EXPONENT = 20
MAX_POISSON_MEAN = 10_000  # its classes, about 34 sqrt(mean), stay under MAX_CLASSES
_POISSON_TAIL = 1e-15
_RAREST = 1e-150  # a rarer class is left out: products of two such shares would underflow

_FORMS = (
    'a pair such as [4, 6] or "4,6", "regular(3)", "poisson(4)", "power_law(2.5,2,50)" '
    'or "table(3:0.7,8:0.3)"'
)
_CALL = re.compile(r"([^\d(,]+)\((.*)\)", re.DOTALL)


class Classes(NamedTuple):
    """The degrees that occur, ascending, and p(k) for each. A class is the nodes of one degree.

    Points that differ in their two peaks are solved together: both arrays then have a row for each.
    """

    degrees: np.ndarray
    shares: np.ndarray

    @property
    def link_shares(self) -> np.ndarray:
        """r(k), the share of link ends (Eq. 1); zeros if there are no links."""
        ends = self.degrees * self.shares
        total = ends.sum(axis=-1, keepdims=True)
        return ends / np.where(total > 0, total, 1.0)


@dataclass(frozen=True)
class Law:
    """A degree law. Equal laws have equal labels."""

    label: str
    form: str = field(compare=False)  # "pair", "table", "poisson" or "power_law"
    parameters: tuple[float, ...] = field(compare=False)  # a table's degrees, then their shares

    @property
    def classes(self) -> Classes:
        return _classes(self)

    @property
    def peaks(self) -> tuple[int, int] | None:
        """The two degrees of the paper's law, which gives each half of the nodes; else None."""
        if self.form != "pair":
            return None
        return int(self.parameters[0]), int(self.parameters[1])

    @property
    def exponent(self) -> float | None:
        return self.parameters[0] if self.form == "power_law" else None

    @property
    def mean(self) -> float:
        if self.form == "pair":
            return (self.parameters[0] + self.parameters[1]) / 2
        if self.form == "poisson":
            return self.parameters[0]
        return float(np.sum(self.classes.degrees * self.classes.shares))

    @property
    def class_count(self) -> int:
        """The number of distinct degrees."""
        if self.form == "power_law":
            return int(self.parameters[2] - self.parameters[1]) + 1
        return len(self.classes.degrees) if self.form == "poisson" else len(self.parameters) // 2


def parse_law(value: object, name: str = "degrees") -> Law:
    """Read a law from a label, a table, a pair of degrees, or the degree of a regular network."""
    try:
        if isinstance(value, str):
            return _from_label(value)
        if isinstance(value, Mapping):
            family = family_of(value)
            return family.make([value[key] for key in family.keys])
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            return _pair(list(value))
        if isinstance(value, numbers.Real):
            return _pair([value, value])
        raise InputError(f"expected {_FORMS}.")
    except InputError as error:
        raise InputError(f"{name} = {shown(value)} cannot be used: {error}") from None


def _from_label(text: str) -> Law:
    text = text.strip().lower()
    call = _CALL.fullmatch(text)  # a name and its arguments, as in "poisson(4)"
    if call is None:  # then it must be one degree or two, perhaps in brackets
        if not re.fullmatch(r"[\[(]?[-+\d.e,\s]+[\])]?", text):
            raise InputError(f"expected {_FORMS}.{suggestion(text, _SPELLINGS)}")
        degrees = text.strip("[]()").split(",")
        return _pair(degrees * 2 if len(degrees) == 1 else degrees)
    form = _simplified(call[1])
    if form not in (*_SPELLINGS, "table"):
        raise InputError(f"expected {_FORMS}.{suggestion(form, [*_SPELLINGS, 'table'])}")
    make = _table if form == "table" else FAMILIES[_SPELLINGS[form]].make
    return make([part.strip() for part in call[2].split(",")])


def _simplified(name: str) -> str:
    """Return a name without its accents, capitals and dashes."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    return "_".join(re.findall(r"[^\W_]+", letters.lower()))


def _degree(value: object) -> int:
    if type(value) is int and 0 <= value <= MAX_DEGREE:  # a grid may have a million of these
        return value
    return whole(value, "the degree", 0, MAX_DEGREE)


def _rounded(number: float) -> float:
    """Round to the 12 digits that a label shows. Adding 0 turns -0.0 into 0.0."""
    return float(f"{number:.12g}") + 0.0


def _pair(degrees: Sequence) -> Law:
    if len(degrees) != 2:
        raise InputError(
            "a list of degrees is one pair, such as [4, 6]. For other shares or more degrees, use "
            'a table such as "table(3:0.5,4:0.25,5:0.25)"; for several laws, list their labels.'
        )
    k1, k2 = sorted(map(_degree, degrees))
    if k1 == k2:
        return Law(f"regular({k1})", "table", (k1, 1.0))
    return Law(f"{k1},{k2}", "pair", (k1, k2, 0.5, 0.5))


def _regular(arguments: Sequence) -> Law:
    if len(arguments) != 1:
        raise InputError('regular takes one degree, as in "regular(3)".')
    return _pair([*arguments, *arguments])


def _poisson(arguments: Sequence) -> Law:
    if len(arguments) != 1:
        raise InputError('poisson takes one mean degree, as in "poisson(4.5)".')
    mean = _rounded(real(arguments[0], "the mean", 0, MAX_POISSON_MEAN))
    return Law(f"poisson({mean:.12g})", "poisson", (mean,)) if mean else _pair([0, 0])


def _power_law(arguments: Sequence) -> Law:
    if len(arguments) != 3:
        raise InputError(
            'power_law takes an exponent, a least and a greatest degree: "power_law(2.5,2,50)".'
        )
    exponent = _rounded(real(arguments[0], "the exponent", 0, MAX_EXPONENT))
    least = whole(arguments[1], "the least degree", 1, MAX_DEGREE)
    greatest = whole(arguments[2], "the greatest degree", least, MAX_DEGREE)
    check_class_count(greatest - least + 1, MAX_LAW_CLASSES)
    if least == greatest:
        return _pair([least, least])
    label = f"power_law({exponent:.12g},{least},{greatest})"
    return Law(label, "power_law", (exponent, least, greatest))


def _table(arguments: list[str]) -> Law:
    check_class_count(len(arguments), MAX_LAW_CLASSES)
    shares: dict[int, float] = {}
    for entry in arguments:
        degree, colon, share = entry.partition(":")
        if not colon:
            raise InputError(f"{shown(entry)} is not a degree and its share, such as 3:0.7.")
        if _degree(degree) in shares:
            raise InputError(f"degree {_degree(degree)} is listed twice; give it one share.")
        shares[_degree(degree)] = real(share, "the share", 0, 1)
    total = math.fsum(shares.values())
    if abs(total - 1) > 1.001e-3:  # lets three times 0.333 through
        raise InputError(f"the shares add up to {total:.6g}; make them add up to 1.")
    scale = total if abs(total - 1) > 1e-10 else 1.0  # so that a label reads back as itself
    kept = {k: _rounded(shares[k] / scale) for k in sorted(shares) if shares[k] > _RAREST}
    if len(kept) == 1 or list(kept.values()) == [0.5, 0.5]:
        return _pair([min(kept), max(kept)])
    label = "table(" + ",".join(f"{k}:{p:.12g}" for k, p in kept.items()) + ")"
    return Law(label, "table", (*kept, *kept.values()))


class Family(NamedTuple):
    """Laws that differ in a few numbers."""

    make: Callable[[Sequence], Law]
    keys: dict[str, tuple[type, float, float]]  # each one's type and range
    spellings: tuple[str, ...]


_ANY, _POSITIVE = (int, 0, MAX_DEGREE), (int, 1, MAX_DEGREE)
FAMILIES = {
    "two_peak": Family(_pair, {"k1": _ANY, "k2": _ANY}, ("two_peaks", "bimodal")),
    "regular": Family(_regular, {"k": _ANY}, ("rr", "random_regular")),
    "poisson": Family(
        _poisson, {"mean": (float, 0, MAX_POISSON_MEAN)}, ("er", "erdos_renyi", "erdosrenyi")
    ),
    "power_law": Family(
        _power_law,
        {"exponent": (float, 0, MAX_EXPONENT), "least": _POSITIVE, "greatest": _POSITIVE},
        ("powerlaw", "scale_free", "scalefree", "sf"),
    ),
}
_SPELLINGS = {word: name for name, each in FAMILIES.items() for word in (name, *each.spellings)}


def family_of(table: Mapping) -> Family:
    """Return the family that a table names as its `law`, and check the table's other keys."""
    word = table.get("law")
    name = choice(_simplified(word) if isinstance(word, str) else word, "law", _SPELLINGS)
    keys = FAMILIES[name].keys
    for key in table:
        if key != "law" and key not in keys:
            raise InputError(
                f"{name} takes {', '.join(keys)}, not {shown(key)}.{suggestion(key, keys)}"
            )
    if missing := [key for key in keys if key not in table]:
        raise InputError(f"{name} takes {', '.join(keys)}. Add {' and '.join(missing)}.")
    return FAMILIES[name]


def check_class_count(count: int, limit: int = MAX_CLASSES) -> None:
    """Refuse a law with too many distinct degrees."""
    if count > limit:
        raise InputError(
            f"it has {count:,} distinct degrees, and the limit is {limit:,}. "
            "Narrow the range, or merge the rarest degrees in a table."
        )


@functools.lru_cache(maxsize=128)
def _classes(law: Law) -> Classes:
    degrees: np.ndarray
    if law.form == "poisson":
        degrees, shares = _poisson_shares(*law.parameters)
    elif law.form == "power_law":
        exponent, least, greatest = law.parameters
        degrees = np.arange(least, greatest + 1)
        shares = (degrees / least) ** -exponent
    else:
        degrees, shares = np.reshape(law.parameters, (2, -1))
    kept = shares > _RAREST
    return Classes(degrees[kept].astype(np.int64), shares[kept] / shares[kept].sum())


def _poisson_shares(mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Return degrees and their shares up to a common factor, with 0 in the far tail."""
    degrees = np.arange(int(mean + 12 * math.sqrt(mean) + 40))
    # Summing the ratios' logarithms outwards from the mode keeps common classes exact to rounding.
    steps, mode = math.log(mean) - np.log(degrees[1:]), int(mean)
    below = -np.cumsum(steps[:mode][::-1])[::-1]
    shares = np.exp(np.concatenate([below, [0], np.cumsum(steps[mode:])]))
    from_here_up = np.cumsum(shares[::-1])[::-1]
    shares[from_here_up < _POISSON_TAIL * from_here_up[0]] = 0
    return degrees, shares
