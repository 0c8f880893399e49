"""The values of one key in a spec: one value, a list, or a range."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from core.errors import InputError, shown, suggestion
from core.values import canonical, real, whole

MAX_AXIS = 10_000_000

Value = TypeVar("Value")


@dataclass(frozen=True)
class Axis:
    """Numbers that are counted before they are made, so that a huge grid is refused at once."""

    count: int
    written: list[float] | dict[str, float]  # as a spec would give them

    def values(self) -> np.ndarray:
        """Return the numbers in their canonical form, ascending and without repeats."""
        if isinstance(self.written, list):
            return np.unique(canonical(self.written))
        start, stop = self.written["start"], self.written["stop"]
        if "num" in self.written:
            return np.unique(canonical(np.linspace(start, stop, self.count)))
        step = math.copysign(self.written["step"], stop - start)
        values = np.clip(start + step * np.arange(self.count), min(start, stop), max(start, stop))
        return np.unique(canonical(values))


def listed(value: object, name: str) -> list:
    """Return one value, or several, as a list."""
    several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    if not several:
        return [value]
    if not 0 < len(value) <= MAX_AXIS:  # type: ignore[arg-type]
        raise InputError(f"{name} = {shown(value)} must have from 1 to {MAX_AXIS:,} values.")
    return list(value)  # type: ignore[call-overload]


def each(value: object, name: str, parse: Callable[[Any], Value]) -> list[Value]:
    """Return the distinct values of a key, each as `parse` reads it."""
    return list(dict.fromkeys(map(parse, listed(value, name))))


def check_keys(table: object, where: str, allowed: tuple[str, ...]) -> Mapping[str, Any]:
    """Return a table, if it is one and has no key but these. `where` names it in an error."""
    if not isinstance(table, Mapping):
        raise InputError(
            f"{where} = {shown(table)} is not allowed: expected a table with the keys "
            f"{', '.join(allowed)}."
        )
    for key in table:
        if key not in allowed:
            raise InputError(
                f"{shown(key)} is not a key of {where}.{suggestion(key, allowed)} "
                f"Its keys are {', '.join(allowed)}."
            )
    return table


def axis(value: object, name: str, low: float, high: float, most: int = MAX_AXIS) -> Axis:
    """Return a key's numbers, which must lie in [low, high] and be at most `most` in number."""
    if isinstance(value, Mapping):
        made = _range(value, name, low, high)
    else:
        numbers = [real(item, name, low, high) for item in listed(value, name)]
        made = Axis(len(numbers), numbers)
    if made.count > most:
        raise InputError(
            f"{name} = {shown(value)} has {made.count:,} values, and the limit is {most:,}. "
            "Use a larger step, or fewer values."
        )
    return made


def whole_numbers(value: object, name: str, low: int, high: int) -> list[int]:
    """Return a key's distinct whole numbers, which must lie in [low, high]."""
    if isinstance(value, Mapping):
        value = axis(value, name, low, high, most=10_000).values().tolist()
    return each(value, name, lambda item: whole(item, name, low, high))


def _range(table: Mapping, name: str, low: float, high: float) -> Axis:
    check_keys(table, f"the range {name}", ("start", "stop", "step", "num"))
    if not {"start", "stop"} < set(table) or len(table) != 3:
        raise InputError(
            f"{name} = {shown(dict(table))} is not a range: give start, stop, and either step or "
            "num, as in { start = 0, stop = 1, step = 0.1 }."
        )
    start, stop = (real(table[end], f"{name}.{end}", low, high) for end in ("start", "stop"))
    if "num" in table:
        count = whole(table["num"], f"{name}.num", 1, MAX_AXIS)
        return Axis(count, {"start": start, "stop": stop, "num": count})
    step = real(table["step"], f"{name}.step")
    if step == 0 or (step < 0 and start < stop):
        raise InputError(
            f"{name}.step = {shown(table['step'])} never gets from {start:g} to {stop:g}: "
            "a step cannot be zero, or negative in a rising range. Use one such as 0.1."
        )
    steps = min(abs((stop - start) / step), 1e18)
    count = math.floor(steps * (1 + 1e-12) + 1e-9) + 1  # rounding must not lose the last value
    return Axis(count, {"start": start, "stop": stop, "step": step})
