"""From rows of a store back to points, for the answers that need the theory to compute more."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from core.attacks import Attack, parse_attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from jobs.points.parameters import AXES, PARAMETERS

LONGEST_WAIT = 60  # seconds that an answer may compute for

Row = dict[str, Any]


def laws_of(row: Row) -> Laws:
    """Return a row's degree laws."""
    b = row["degrees_b"] and parse_law(row["degrees_b"])
    return Laws(parse_law(row["degrees"]), b, max(row["layers"], 2))


def axes_of(row: Row) -> np.ndarray:
    """Return a row's value on each axis, with the default where it has none."""
    return np.array([a.default if row.get(a.name) is None else row[a.name] for a in AXES])


def attack_of(row: Row, label: str | None = None) -> Attack:
    """Return a row's attack, or another one with the same target."""
    return parse_attack(label or row["attack"]).aimed_at(row["target"])


def frame_of(rows: list[Row], names: list[str], texts: list[str]) -> pd.DataFrame:
    """Return these columns of the rows. Those that are no parameters are `texts`, or numbers."""
    types = {name: parameter.column for name, parameter in PARAMETERS.items()}
    types |= dict.fromkeys(texts, pa.string())
    schema = pa.schema([(name, types.get(name, pa.float64())) for name in names])
    return pa.Table.from_pylist(rows, schema).to_pandas().astype({"k1": "Int64", "k2": "Int64"})
