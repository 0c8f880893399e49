"""Rows of format 1, as format 2 has them. Readers do this in memory, and a run for good."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from jobs.kinds.tables import SCHEMAS
from jobs.parquet.pieces import encode
from jobs.points import columns
from jobs.points.origins import Measured, description
from jobs.points.parameters import PARAMETERS
from sweep.store import parts

_ORIGIN = ("model", "degrees", "degrees_b", "network")


def upgraded(data: bytes, table: str, network: Callable[[str], Measured | None]) -> pa.Buffer:
    """A file with the same rows, ids and values, and with the columns that it lacks."""
    rows, schema = parts.decode(data, table).unify_dictionaries().combine_chunks(), SCHEMAS[table]
    if not len(rows):
        return parts.empty_part(table)
    codes = np.zeros(len(rows), np.int64)
    for name in _ORIGIN:
        own = rows[name].chunk(0).indices.fill_null(-1).to_numpy()
        codes = np.unique(codes * (len(rows) + 1) + own, return_inverse=True)[1]
    firsts = np.unique(codes, return_index=True)[1]
    known = [_described(row, network) for row in rows.select(_ORIGIN).take(firsts).to_pylist()]
    for field in list(schema)[rows.num_columns :]:
        if added := PARAMETERS.get(field.name):
            options = [each.get(added.name, added.default) for each in known]
            rows = rows.append_column(field.name, columns.picked(options, codes, added.type))
        else:
            rows = rows.append_column(field.name, pa.nulls(len(rows), field.type))
    return encode(rows)


def _described(row: dict, network: Callable[[str], Measured | None]) -> dict:
    if row["network"] is None:
        b = row["degrees_b"] and parse_law(row["degrees_b"])
        return description(Laws(parse_law(row["degrees"]), b))
    if measured := network(row["network"]):
        return description(measured)
    law = parse_law(0)  # its links are lost, so only its model is known
    known = description(Laws(law, None if row["model"] == "single" else law))
    return known | {"mean_degree": None, "mean_degree_b": None}
