"""A column for each parameter of the user's own functions, drawn from the JSON in `parameters`."""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from jobs.points.parameters import OWN_PARAMETERS, PARAMETERS, Parameter

_SQL_TYPES = {int: "BIGINT", float: "DOUBLE", str: "VARCHAR"}
# Only simulations have such parameters, whether they ended well or not.
_ROWS = "(FROM simulations UNION ALL BY NAME FROM failures)"

Query = Callable[[str], list[dict[str, Any]]]  # from SQL to its rows


class OwnColumn(NamedTuple):
    parameter: Parameter  # under the column's name
    value: str  # in SQL


def own_columns(query: Query, taken: set[str]) -> list[OwnColumn]:
    """Return the columns of all the parameters in a store.

    A parameter such as `mean_degree` fills our column of that name, where that would be empty. One
    whose name is otherwise `taken`, or is a word of SQL, is called `own_` and then its name.
    """
    rows = query(f"SELECT DISTINCT {OWN_PARAMETERS} FROM {_ROWS} WHERE {OWN_PARAMETERS} NOTNULL")
    spellings, values = defaultdict(set), defaultdict(list)  # SQL ignores case
    for parameters in (json.loads(row[OWN_PARAMETERS]) for row in rows):
        for name, value in parameters.items():
            spellings[name.lower()].add(name)
            values[name.lower()].append(value)
    if values:
        keywords = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category = 'reserved'"
        taken = taken | {row["keyword_name"] for row in query(keywords)}
    names = [name for name in sorted(values) if name.isidentifier()]
    return [
        _column(query, sorted(spellings[name]), _type_of(values[name]), taken) for name in names
    ]


def _type_of(values: list[Any]) -> type:
    types = {type(value) for value in values if value is not None}
    return int if types == {int} else float if types and types <= {int, float} else str


def _column(query: Query, spellings: list[str], kind: type, taken: set[str]) -> OwnColumn:
    name = spellings[0]
    texts = ", ".join(f"json_extract_string({OWN_PARAMETERS}, '$.\"{s}\"')" for s in spellings)
    value = f"coalesce({texts})::{_SQL_TYPES[kind]}"
    ours = PARAMETERS.get(name.lower())
    fits = ours and (kind, ours.type) in ((int, int), (int, float), (float, float))
    both = f"SELECT 1 FROM {_ROWS} WHERE {value} NOTNULL AND {name} NOTNULL LIMIT 1"
    if ours and fits and not query(both):
        as_axis = replace(ours, derived=False, wiring=False)
        return OwnColumn(as_axis, f"coalesce({ours.name}, {value})")
    column = f"own_{name}" if name.lower() in taken else name
    return OwnColumn(Parameter(column, kind, name.replace("_", " "), format=3), value)


def with_own_columns(select: str, present: list[str], columns: list[OwnColumn]) -> str:
    """Return a query with these columns added. `present` names those that it has already."""
    if OWN_PARAMETERS not in present:
        return select
    known = {name.lower() for name in present}
    filled, added = [], []
    for parameter, value in columns:
        if parameter.name in PARAMETERS and parameter.name in known:
            filled.append(f"{value} AS {parameter.name}")
        elif parameter.name.lower() not in known:
            added.append(f'{value} AS "{parameter.name}"')
    everything = f"* REPLACE ({', '.join(filled)})" if filled else "*"
    return f"SELECT {', '.join([everything, *added])} FROM ({select})"
