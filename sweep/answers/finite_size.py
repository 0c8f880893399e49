"""The threshold of an infinite network, from simulations at several sizes.

A threshold measured on N nodes differs from its limit by about a * N^(-b). The exponent b depends
on the model: it is 1/3 for a continuous transition on a random graph, 3/8 on a square lattice, and
1/2 or more for a sudden collapse. A few sizes cannot tell b, so each b from 1/4 to 1 is fitted, and
the fits are averaged by how well they do. The error then includes the doubt about b.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jobs.points.parameters import WIRING
from sweep.answers.findings import Finding
from sweep.answers.query import Database, filtered

MEASURES = ("q_c", "q_jump")
_EXPONENTS = np.linspace(0.25, 1, 76)
_GROUP = ["point_id", "generator"]


class Limit(NamedTuple):
    """A threshold at infinite size, which `value + slope * N**-exponent` approaches."""

    value: float
    error: float
    slope: float
    exponent: float


def extrapolate(nodes: np.ndarray, means: np.ndarray, errors: np.ndarray) -> Limit:
    """Return the limit of mean thresholds, given with their errors at two or more sizes."""
    errors = np.maximum(errors, 1e-9)  # a model without randomness has none
    fits = np.array([_fit(nodes.astype(float) ** -b, means, errors) for b in _EXPONENTS])
    values, variances, slopes, misfits = fits.T
    # If no exponent fits, the sizes are too small for this law, and the errors grow to match.
    excess = max(misfits.min() / max(len(nodes) - 2, 1), 1)
    weights = np.exp((misfits.min() - misfits) / (2 * excess))
    value = np.average(values, weights=weights)
    variance = np.average(excess * variances + (values - value) ** 2, weights=weights)
    nearest = np.argmin(abs(values - value))
    return Limit(*map(float, (value, np.sqrt(variance), slopes[nearest], _EXPONENTS[nearest])))


def _fit(x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> tuple[float, float, float, float]:
    """Return a line's value at x = 0, the variance of that, its slope and its chi-squared."""
    weights = errors**-2.0
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = np.sum(weights * (x - x_mean) ** 2)
    slope = np.sum(weights * (x - x_mean) * (y - y_mean)) / spread
    value = y_mean - slope * x_mean
    misfit = np.sum(weights * (y - value - slope * x) ** 2)
    return value, 1 / weights.sum() + x_mean**2 / spread, slope, misfit


def limit_of(sizes: pd.DataFrame, measure: str) -> Limit | None:
    """Return the limit of one point's measure, or None if under two sizes have an error for it."""
    known = sizes.dropna(subset=[measure, f"{measure}_se"])
    if len(known) < 2:
        return None
    return extrapolate(
        *(known[name].to_numpy(float) for name in ("nodes", measure, f"{measure}_se"))
    )


def means_by_size(database: Database, where: str | None = None) -> pd.DataFrame:
    """Return a row for each point and size, with the mean and standard error of each measure."""
    parameters = ", ".join(f'min("{name}") AS "{name}"' for name in database.parameters)
    means = ", ".join(
        f"avg({m}) AS {m}, stddev_samp({m}) / sqrt(count({m})) AS {m}_se" for m in MEASURES
    )
    points = f"SELECT point_id, generator, nodes FROM {filtered('comparison', where)}"
    return database.frame(f"""
        SELECT point_id, generator, nodes, {parameters}, {means}, count(*) AS replicates
        FROM simulations s SEMI JOIN ({points}) c ON s.point_id = c.point_id AND s.nodes = c.nodes
            AND s.generator IS NOT DISTINCT FROM c.generator
        WHERE status = 'ok' AND network IS NULL
        GROUP BY point_id, generator, nodes ORDER BY nodes""")


def limits(database: Database, where: str | None = None) -> pd.DataFrame:
    """Return a row for each point that has several sizes, with its thresholds at infinite size."""
    return _limits(database, means_by_size(database, where))


def _limits(database: Database, means: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, sizes in means.groupby(_GROUP, dropna=False):
        row = sizes.iloc[0][[*_GROUP, *database.parameters]].to_dict()
        row["sizes"] = len(sizes)
        for measure in MEASURES:
            limit = limit_of(sizes, measure)
            row[f"{measure}_infinite"] = limit.value if limit else np.nan
            row[f"{measure}_infinite_se"] = limit.error if limit else np.nan
        if not np.isnan(row["q_c_infinite"]):
            rows.append(row)
    return pd.DataFrame(rows)


def findings(database: Database, where: str | None) -> list[Finding]:
    """Return what `sweep best` says of simulations: own models ranked, and limits of sizes."""
    means, found = means_by_size(database, where), []
    own = means[means["function"].notna() | means["attack"].str.contains(":")]
    if len(own):
        largest = own.drop_duplicates(_GROUP, keep="last").sort_values(
            ["attack", "q_c", "point_id"]
        )
        results = ["nodes", "replicates", "q_c", "q_c_se", "q_jump", "q_jump_se"]
        text = (
            "Your own models at their largest size, with the most robust first for each attack. "
            "A lower threshold is more robust, and a column ending in _se is a standard error."
        )
        found.append(Finding("models", text, largest[[*_telling(database, largest), *results]]))
    if len(table := _limits(database, means)):
        names = _telling(database, table)
        results = [name for name in table if name == "sizes" or "_infinite" in name]
        text = (
            "The thresholds at infinite size, extrapolated from the simulated sizes, with their "
            "standard errors. q_c is made for random graphs; on spatial networks, read q_jump."
        )
        found.append(Finding("sizes", text, table.sort_values(names)[[*names, *results]]))
    return [each._replace(table=each.table.reset_index(drop=True)) for each in found]


def _telling(database: Database, table: pd.DataFrame) -> list[str]:
    """Return the columns that name the model and the attack, and those that tell rows apart."""
    names = []
    for name, parameter in database.parameters.items():
        is_main = name in ("function", "degrees", "attack") and table[name].notna().any()
        varies = table[name].nunique(dropna=name in WIRING) > 1 and not parameter.derived
        if is_main or (
            varies and not (name == "degrees_b" and table[name].equals(table["degrees"]))
        ):
            names.append(name)
    names.sort(key=lambda name: (name not in ("function", "degrees"), name == "attack"))
    return names + ["generator"] * (table["generator"].nunique() > 1)
