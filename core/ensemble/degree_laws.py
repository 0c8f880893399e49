"""Degree laws: their labels, and the share of nodes that each degree has."""

import functools
import math
import numbers
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.errors import InputError, shown, suggestion
from core.values import real, whole

MAX_DEGREE = 1_000_000
MAX_CLASSES = 4096
MAX_POISSON_MEAN = 10_000  # its classes, about 34 sqrt(mean), stay under MAX_CLASSES
_POISSON_TAIL = 1e-15
_RAREST = 1e-150  # a rarer class is left out: products of two such shares would underflow

_FORMS = (
    'a pair such as [4, 6] or "4,6", "regular(3)", "poisson(4)", "power_law(2.5,2,50)" '
    'or "table(3:0.7,8:0.3)"'
)
_CALL = re.compile(r"([a-z_\- ]+)\((.*)\)", re.DOTALL)


class Classes(NamedTuple):
    """The degrees that occur, ascending, and p(k) for each.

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
    form: str
    parameters: tuple[float, ...]  # for a table: the degrees, then their shares

    @property
    def classes(self) -> Classes:
        return _classes(self)

    @property
    def peaks(self) -> tuple[int, int] | None:
        if self.form != "pair":
            return None
        return int(self.parameters[0]), int(self.parameters[1])


def parse_law(value: object, name: str = "degrees") -> Law:
    """Read a law from a label, a pair of degrees, or the one degree of a regular network."""
    try:
        if isinstance(value, str):
            return _from_label(value)
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
            return _pair(list(value))
        if isinstance(value, numbers.Real):
            return _pair([value, value])
        raise InputError(f"expected {_FORMS}.")
    except InputError as error:
        raise InputError(f"{name} = {shown(value)} cannot be used: {error}") from None


def _from_label(text: str) -> Law:
    text = text.strip().lower()
    call = _CALL.fullmatch(text)
    if call is None:
        if not re.fullmatch(r"[\[(]?[-+\d.e,\s]+[\])]?", text):
            raise InputError(f"expected {_FORMS}.{suggestion(text, _READERS)}")
        degrees = text.strip("[]()").split(",")
        return _pair(degrees * 2 if len(degrees) == 1 else degrees)
    form = "_".join(call[1].replace("-", " ").split()).replace("powerlaw", "power_law")
    if form not in _READERS:
        raise InputError(f"expected {_FORMS}.{suggestion(form, _READERS)}")
    return _READERS[form]([part.strip() for part in call[2].split(",")])


def _degree(value: object) -> int:
    return whole(value, "the degree", 0, MAX_DEGREE)


def _rounded(number: float) -> float:
    return float(f"{number:.12g}") + 0.0


def _pair(degrees: list) -> Law:
    if len(degrees) != 2:
        raise InputError(
            "a list of degrees is one pair, such as [4, 6]. For other shares or more degrees, use "
            'a table such as "table(3:0.5,4:0.25,5:0.25)"; for several laws, list their labels.'
        )
    k1, k2 = sorted(map(_degree, degrees))
    if k1 == k2:
        return Law(f"regular({k1})", "table", (k1, 1.0))
    return Law(f"{k1},{k2}", "pair", (k1, k2, 0.5, 0.5))


def _regular(arguments: list[str]) -> Law:
    if len(arguments) != 1:
        raise InputError('regular takes one degree, as in "regular(3)".')
    return _pair(arguments * 2)


def _poisson(arguments: list[str]) -> Law:
    if len(arguments) != 1:
        raise InputError('poisson takes one mean degree, as in "poisson(4.5)".')
    mean = _rounded(real(arguments[0], "the mean", 0, MAX_POISSON_MEAN))
    return Law(f"poisson({mean:.12g})", "poisson", (mean,)) if mean else _pair([0, 0])


def _power_law(arguments: list[str]) -> Law:
    if len(arguments) != 3:
        raise InputError(
            'power_law takes an exponent, a least and a greatest degree: "power_law(2.5,2,50)".'
        )
    exponent = _rounded(real(arguments[0], "the exponent", 0, 20))
    least = whole(arguments[1], "the least degree", 1, MAX_DEGREE)
    greatest = whole(arguments[2], "the greatest degree", least, MAX_DEGREE)
    check_class_count(greatest - least + 1)
    if least == greatest:
        return _pair([least, least])
    label = f"power_law({exponent:.12g},{least},{greatest})"
    return Law(label, "power_law", (exponent, least, greatest))


def _table(arguments: list[str]) -> Law:
    check_class_count(len(arguments))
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


_READERS = {"regular": _regular, "poisson": _poisson, "power_law": _power_law, "table": _table}


def check_class_count(count: int) -> None:
    if count > MAX_CLASSES:
        raise InputError(
            f"it has {count:,} distinct degrees, and the limit is {MAX_CLASSES:,}. "
            "Narrow the range, or merge the rarest degrees in a table."
        )


@functools.lru_cache(maxsize=1024)
def _classes(law: Law) -> Classes:
    degrees: np.ndarray
    if law.form == "poisson":
        (mean,) = law.parameters
        degrees = np.arange(int(mean + 12 * math.sqrt(mean) + 40))
        # Summing the ratios outwards from the mode keeps the common classes exact to rounding.
        steps, mode = math.log(mean) - np.log(degrees[1:]), int(mean)
        below = -np.cumsum(steps[:mode][::-1])[::-1]
        shares = np.exp(np.concatenate([below, [0], np.cumsum(steps[mode:])]))
        from_here_up = np.cumsum(shares[::-1])[::-1]
        shares[from_here_up < _POISSON_TAIL * from_here_up[0]] = 0
    elif law.form == "power_law":
        exponent, least, greatest = law.parameters
        degrees = np.arange(least, greatest + 1)
        shares = (degrees / least) ** -exponent
    else:
        degrees, shares = np.reshape(law.parameters, (2, -1))
    kept = shares > _RAREST
    return Classes(degrees[kept].astype(np.int64), shares[kept] / shares[kept].sum())
