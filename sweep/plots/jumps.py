"""Finding where the theory's curves jump, so that no line is drawn across a jump."""

import numpy as np
import pandas as pd

_LEAST_JUMP = 0.005
# Above a jump mu grows as a square root, whose first step is under 2.5 times its second.
_STEEPER = 3


def with_jumps(curves: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Return the theory's curves in order of q, with their jumps marked.

    `curves` has `point_id`, `q`, `mu` and `mu_b`. `points` has `point_id`, `model`, `q_c`, `mu_c`
    and `mu_below`. The threshold gives both ends of one jump exactly, so they are added as rows
    whose `stored` is false. The new columns `gap` and `gap_b` say whether mu and mu_b jump just
    before a row.
    """
    points = points.drop_duplicates("point_id").set_index("point_id")
    curves = curves.sort_values(["point_id", "q"], ignore_index=True)
    mu_b = curves.mu_b.astype(float).fillna(curves.mu)
    curves = curves.assign(stored=True, gap=False)
    curves["gap_b"] = _steep_steps(curves, mu_b.to_numpy())

    rows = pd.concat([*_threshold_rows(curves, points), curves], ignore_index=True)
    rows = rows.sort_values(["point_id", "q"], kind="stable", ignore_index=True)
    # The giant component of a single network grows steeply, but never jumps.
    can_jump = (rows.point_id.map(points.model) != "single").to_numpy()
    rows["gap"] |= _steep_steps(rows, rows.mu.to_numpy(float)) & can_jump
    return rows


def with_gaps(x: pd.Series, y: pd.Series, gap: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return a line's coordinates with NaN before each gap, which lifts the pen."""
    before = np.flatnonzero(gap)
    xs, ys = x.to_numpy(float), y.to_numpy(float)
    return np.insert(xs, before, xs[before]), np.insert(ys, before, np.nan)


def _threshold_rows(curves: pd.DataFrame, points: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the rows just under and just over each threshold that lies within its curve."""
    ranges = curves.groupby("point_id").q.agg(["min", "max"]).join(points).reset_index()
    ranges = ranges[(ranges["min"] < ranges.q_c) & (ranges.q_c <= ranges["max"])]
    rows = ranges[["point_id"]].assign(q=ranges.q_c, stored=False, gap_b=False)
    under = rows.assign(mu=ranges.mu_below.astype(float).fillna(0), gap=False)
    over = rows.assign(mu=ranges.mu_c, gap=True)[ranges.mu_c > 0]
    return [each for each in (under, over) if len(each)]


def _steep_steps(rows: pd.DataFrame, mu: np.ndarray) -> np.ndarray:
    """Return for each row whether the step up to it rises far more than its neighbours do."""
    if len(rows) < 2:
        return np.zeros(len(rows), bool)
    ids = pd.factorize(rows.point_id)[0]
    is_step = (ids[1:] == ids[:-1]) & ~rows.gap.to_numpy(bool)[1:]
    rise = np.where(is_step, np.diff(mu), np.nan)
    run = np.where(is_step, np.maximum(np.diff(rows.q.to_numpy(float)), 1e-12), np.nan)
    slope = np.pad(rise / run, 1, constant_values=np.nan)
    neighbours_rise = np.fmax(slope[:-2], slope[2:]) * np.fmax(run, np.append(run[1:], 0))
    return np.append(False, rise > np.maximum(_STEEPER * neighbours_rise, _LEAST_JUMP))
