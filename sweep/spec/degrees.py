"""The values of `degrees` and `degrees_b`: labels, pairs, and tables with ranges."""

import itertools
import math
import numbers
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from core.ensemble.degree_laws import MAX_DEGREE, Law, family_of, parse_law
from core.errors import InputError, shown
from sweep.spec.axes import axis, listed, whole_numbers

_MOST = 1_000_000  # values of one of a law's parameters


@dataclass(frozen=True)
class LawList:
    """Laws that are counted before they are made, so that a huge grid is refused at once."""

    items: list[Law | dict[str, Any]]  # a table has its `law`, and a list of each parameter
    written: list[Any]

    def __len__(self) -> int:
        tables = [item for item in self.items if isinstance(item, dict)]
        sizes = (math.prod(len(t[key]) for key in family_of(t).keys) for t in tables)
        return len(self.items) - len(tables) + sum(sizes)

    def laws(self) -> list[Law]:
        """Return the distinct laws."""
        return list({law.label: law for item in self.items for law in _laws_of(item)}.values())


def _laws_of(item: Law | dict[str, Any]) -> Iterator[Law]:
    if isinstance(item, Law):
        return iter([item])
    family = family_of(item)
    return map(family.make, itertools.product(*(item[key] for key in family.keys)))


def law_list(value: object, name: str) -> LawList:
    """Return the laws that a key gives. A list of bare numbers, such as [4, 6], is one law."""
    items = listed(value, name)
    made = LawList([], [])
    for item in [value] if all(map(_is_number, items)) else items:
        if isinstance(item, range) or (isinstance(item, Mapping) and "start" in item):
            item = {"law": "regular", "k": whole_numbers(item, name, 0, MAX_DEGREE)}
        laws, written = _table(item, name) if isinstance(item, Mapping) else _label(item, name)
        made.items.append(laws)
        made.written.append(written)
    return made


def _is_number(item: object) -> bool:
    is_digits = isinstance(item, str) and re.fullmatch(r"\s*\d+\s*", item)
    return isinstance(item, numbers.Real) or bool(is_digits)


def _label(value: object, name: str) -> tuple[Law, str]:
    law = parse_law(value, name)
    return law, law.label


def _table(table: Mapping, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the values of each of a law's parameters, and the table as a run records it."""
    try:
        family = family_of(table)
        values, written = {"law": table["law"]}, {"law": table["law"]}
        for key, (kind, low, high) in family.keys.items():
            if kind is int:
                values[key] = written[key] = whole_numbers(table[key], key, int(low), int(high))
            else:
                given = axis(table[key], key, low, high, _MOST)
                values[key], written[key] = given.values().tolist(), given.written
        for corner in itertools.product(*((min(values[k]), max(values[k])) for k in family.keys)):
            family.make(corner)  # what lies between these is a law too
    except InputError as error:
        raise InputError(f"{name} = {shown(dict(table))} cannot be used: {error}") from None
    return values, written
