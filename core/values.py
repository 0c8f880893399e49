"""Numbers and names as people type them, read into one canonical form each."""

import math
import numbers
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from core.errors import InputError, shown, suggestion

DECIMALS = 12


def real(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return a finite number in [low, high], which may have been written as text."""
    expected = "a number" if math.isinf(high) else f"a number in [{low:g}, {high:g}]"
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise InputError(f"{name} = {shown(value)} is not allowed: expected {expected}.")
    try:
        number = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except ValueError:
        hint = " Write decimals with a point." if "," in str(value) else ""
        raise InputError(
            f"{name} = {shown(value)} is not a number: expected {expected}.{hint}"
        ) from None
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        what = "NaN" if math.isnan(number) else "infinity"
        raise InputError(f"{name} = {shown(value)} is {what}: expected {expected}.")
    if not low <= round(number, DECIMALS) <= high:
        raise InputError(f"{name} = {shown(value)} is out of range: expected {expected}.")
    return min(max(number, low), high)


def canonical(values: ArrayLike) -> np.ndarray:
    """Return numbers to 12 decimals and without -0.0, so that `WHERE c_a = 0.3` finds its rows."""
    return np.round(np.asarray(values, float), DECIMALS) + 0.0


def whole(value: object, name: str, low: int, high: int) -> int:
    """Return a whole number in [low, high]. Both 1e4 and "10000" count as one."""
    expected = f"expected a whole number from {low:,} to {high:,}"
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 30:
        value = int(value)  # a float would round a large seed
    elif isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}([.,' ]\d{3})+\s*", value):
        raise InputError(f"{name} = {shown(value)} is ambiguous: {expected}, in digits alone.")
    exact = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    number = int(value) if exact else real(value, name)  # type: ignore[call-overload]
    if number != int(number) or not low <= number <= high:
        raise InputError(f"{name} = {shown(value)} is not allowed: {expected}.")
    return int(number)


def choice(value: object, name: str, spellings: Mapping[str, str]) -> str:
    """Return the canonical name for any of its spellings, in any case."""
    word = "_".join(value.lower().replace("-", " ").split()) if isinstance(value, str) else None
    if word is None or word not in spellings:
        names = list(dict.fromkeys(spellings.values()))
        hint = suggestion(value, names) if isinstance(value, str) else ""
        raise InputError(
            f"{name} = {shown(value)} is not allowed: expected one of {', '.join(names)}.{hint}"
        )
    return spellings[word]
