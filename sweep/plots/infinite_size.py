"""The thresholds that simulations of several sizes point to, for a network of infinite size."""

import pandas as pd

from sweep.answers.finite_size import Limit, limit_of

EXTRAPOLATED = "q_c", "q_jump"


def infinite_size(simulated: pd.DataFrame, answer: str) -> pd.DataFrame:
    """Return the fit for each point and generator that has one, from `Selection.simulated`.

    The fitted curve is `value + slope * nodes ** -exponent`, and `error` is the error of `value`.
    """
    found = []
    several = simulated[simulated.duplicated(["point_id", "generator"], keep=False)]
    for (point_id, generator), rows in several.groupby(["point_id", "generator"], dropna=False):
        if answer in EXTRAPOLATED and (limit := limit_of(rows, answer)):
            found.append((point_id, generator, *limit))
    return pd.DataFrame(found, columns=["point_id", "generator", *Limit._fields])
