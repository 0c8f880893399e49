"""Bringing the rows of earlier formats up to today's. Readers do so in memory, and a run for good.

A format only ever adds columns at the end of a table, so ids and stored values stay as they are.
"""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from jobs.kinds.tables import SCHEMAS
from jobs.parquet.row_groups import encode
from jobs.points import columns
from jobs.points.origins import Measured, description
from jobs.points.parameters import PARAMETERS
from sweep.store import parts

_ORIGIN_COLUMNS = ("model", "degrees", "degrees_b", "network")

NetworkFinder = Callable[[str], Measured | None]


def upgraded(data: bytes, table: str, find_network: NetworkFinder) -> pa.Buffer:
    """Return a file with the same rows, and with the columns that it lacks.

    A new parameter is worked out from the row's origin, which is its degree laws or its network. A
    new result is null, unless it follows from the others.
    """
    rows = parts.decode(data, table).unify_dictionaries().combine_chunks()
    if not len(rows):
        return parts.empty_part(table)
    origins, origin_of_row = parts.distinct_values(rows, _ORIGIN_COLUMNS)
    descriptions = [_describe(origin, find_network) for origin in origins]
    for field in list(SCHEMAS[table])[rows.num_columns :]:
        if parameter := PARAMETERS.get(field.name):
            values = [known.get(parameter.name, parameter.default) for known in descriptions]
            column = columns.picked(values, origin_of_row, parameter.type)
        elif field.name == "mu_below":  # without sources, nothing is left under a threshold
            column = pc.multiply(rows["q_c"], 0.0)
        else:
            column = pa.nulls(len(rows), field.type)
        rows = rows.append_column(field.name, column)
    return encode(rows)


def _describe(origin: dict[str, Any], find_network: NetworkFinder) -> dict[str, Any]:
    """Return the values of the parameters that an origin decides."""
    if origin["network"] is None:
        law_b = origin["degrees_b"] and parse_law(origin["degrees_b"])
        return description(Laws(parse_law(origin["degrees"]), law_b))
    if measured := find_network(origin["network"]):
        return description(measured)
    any_law = parse_law(0)  # the network's links are lost, so only its model is known
    known = description(Laws(any_law, None if origin["model"] == "single" else any_law))
    return known | {"mean_degree": None, "mean_degree_b": None}
