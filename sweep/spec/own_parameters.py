"""The parameters of a user's function in a spec: each takes a value, a list or a range."""

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from core.errors import InputError, shown
from sweep.spec.axes import axis, listed

_MOST_CHOICES = 100_000
_GIVEN_BY_US = {
    "nodes": "Set nodes under [simulation].",
    "seed": "Set seed under [simulation]; each replicate then gets a seed of its own.",
}


def values_by_name(table: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return the values of each parameter, as plain data that JSON can hold."""
    spellings: dict[str, str] = {}
    for name in table:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(
                f"{shown(name)} cannot be a function's parameter: expected a name of letters, "
                "digits and underscores."
            )
        if name in _GIVEN_BY_US:
            raise InputError(f"{name} cannot be set beside function. {_GIVEN_BY_US[name]}")
        if (other := spellings.setdefault(name.lower(), name)) != name:
            raise InputError(
                f"{name} and {other} would be one column, since SQL ignores case. Rename one."
            )
    return {name: _values(value, name) for name, value in table.items()}


def choices(values: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """Return every combination of the parameters' values."""
    if (count := math.prod(map(len, values.values()))) > _MOST_CHOICES:
        raise InputError(
            f"function has {count:,} combinations of {', '.join(values)}, and the limit is "
            f"{_MOST_CHOICES:,}. Use coarser ranges or fewer values."
        )
    return [dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())]


def _values(given: Any, name: str) -> list[Any]:
    if isinstance(given, Mapping):
        return _range(given, name)
    return [_plain(value, name) for value in listed(given, name)]


def _range(table: Mapping[str, Any], name: str) -> list[Any]:
    """Return a range's numbers. They are integers if all are whole, and it has no decimals."""
    made = axis(table, name, -math.inf, math.inf, _MOST_CHOICES)
    numbers = made.values().tolist()
    ends = [abs(float(table[end])) for end in ("start", "stop")]
    if any(0 < end < 1e-9 for end in ends):
        raise InputError(
            f"{name} = {shown(dict(table))} is too fine for a range, which keeps 12 decimals. "
            "List the values instead."
        )
    is_whole = all(number.is_integer() for number in numbers)
    if is_whole and not any(isinstance(value, float) for value in table.values()):
        return [int(number) for number in numbers]
    return numbers


def _plain(value: Any, name: str) -> Any:
    try:
        text = json.dumps(value, default=_from_numpy)
    except (TypeError, ValueError, RecursionError):
        text = None
    plain = None if text is None else json.loads(text)
    has_other_keys = isinstance(value, Mapping) and not all(isinstance(key, str) for key in value)
    if text is None or has_other_keys or (isinstance(plain, float) and math.isnan(plain)):
        raise InputError(
            f"{name} = {shown(value)} cannot be stored as a parameter: expected a number, a text, "
            "true, false, or a list of those. In Python, bind other values with functools.partial."
        )
    return plain


def _from_numpy(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(value)
