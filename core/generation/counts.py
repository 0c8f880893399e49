"""Tables of whole numbers with exact row and column sums, near a given joint law.

One table counts the nodes with each pair of degrees. Another, which is symmetric, counts the link
ends between each two classes, so that a link within a class counts twice.
"""

from typing import NamedTuple

import numpy as np

from core.generation.draws import below, uniform
from core.jit.compiled import inline, kernel


class Counts(NamedTuple):
    """A table of whole numbers that is being made."""

    table: np.ndarray
    room: np.ndarray  # the most that each cell can hold
    symmetric: bool


def fill_from_law(
    counts: Counts, law: np.ndarray, rows: np.ndarray, columns: np.ndarray, draws: np.ndarray
) -> None:
    """Fill an empty table so that it has these sums, and is as near to `law` as rounding allows."""
    target, table = _scaled(law, rows, columns), counts.table
    if counts.symmetric:
        target = np.minimum(target, target.T)
    table[:] = target  # rounds down
    if counts.symmetric:
        table[np.diag_indices(len(table))] &= ~1  # links within a class have both ends there
    rows_left = rows - table.sum(axis=1)
    columns_left = rows_left if counts.symmetric else columns - table.sum(axis=0)
    _place_leftovers(counts, target, rows_left, columns_left, np.empty(len(columns)), draws)


def _scaled(law: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return `law` with its rows and columns scaled to nearly these sums, and never above them."""
    target = law / max(law.sum(), 1e-300) + 1e-13 * np.outer(rows, columns) / float(rows.sum()) ** 2
    for _ in range(20):
        target *= (rows / target.sum(axis=1))[:, None]
        target *= columns / target.sum(axis=0)
    return target * np.minimum(rows / target.sum(axis=1), 1)[:, None]


def move_excess(counts: Counts, draws: np.ndarray) -> bool:
    """Move what does not fit in its cell to cells with room, and say whether all of it went."""
    unused = np.zeros(max(counts.table.shape))
    while len(crowded := np.argwhere(counts.table > counts.room).copy()):
        if not _swap(counts, crowded, np.argwhere(counts.table).copy(), unused, unused, 0.0, draws):
            return False
    return True


def tune_correlation(
    counts: Counts, x: np.ndarray, y: np.ndarray, wanted: float, draws: np.ndarray
) -> None:
    """Bring the mean of x y as near to `wanted` as swaps can.

    x and y are the standardised degrees of the rows and of the columns.
    """
    total = counts.table.sum()
    for _ in range(100):
        missing = wanted * total - np.sum(x * np.sum(counts.table * y, axis=1))
        cells = np.argwhere(counts.table).copy()
        if abs(missing) < 1e-6 * total or not _swap(counts, cells, cells, x, y, missing, draws):
            return


@inline
def _add(counts: Counts, i: int, j: int, amount: int) -> None:
    counts.table[i, j] += amount
    if counts.symmetric:
        counts.table[j, i] += amount


@kernel
def _place_leftovers(
    counts: Counts,
    target: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    draws: np.ndarray,
) -> None:
    """Add what the rows and columns still lack, one at a time.

    Each goes to a cell that is drawn in proportion to what rounding took from it.
    """
    for i in range(len(rows) - 1, -1, -1):
        while rows[i] > 0:
            rows[i] -= 1
            total = 0.0
            for j in range(len(columns)):
                if columns[j] > 0:
                    weight = max(target[i, j] - counts.table[i, j], 0.0) + 1e-6
                    total += weight if counts.table[i, j] < counts.room[i, j] else 1e-9 * weight
                weights[j] = total
            drawn, j = uniform(draws) * total, 0
            while weights[j] <= drawn and weights[j] < total:
                j += 1
            columns[j] -= 1
            _add(counts, i, j, 1)


@inline
def _exchange(counts: Counts, i: int, j: int, k: int, m: int, amount: int) -> None:
    """Move an amount from the cells (i, j) and (k, m) to (i, m) and (k, j)."""
    _add(counts, i, j, -amount)
    _add(counts, k, m, -amount)
    _add(counts, i, m, amount)
    _add(counts, k, j, amount)


@kernel
def _swap(
    counts: Counts,
    firsts: np.ndarray,
    seconds: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    missing: float,
    draws: np.ndarray,
) -> bool:
    """Turn pairs (i, j), (k, m) into (i, m), (k, j), which keeps every sum.

    The two cells are drawn from `firsts` and `seconds`.
    The swaps make up what is `missing` from the sum of x y; if that is 0, they empty crowded
    cells instead. Returns whether any swap was made.
    """
    table, room = counts.table, counts.room
    tuning, moved = missing != 0, False
    for _ in range(2000 + 20 * len(seconds)):
        first, second = below(draws, len(firsts)), below(draws, len(seconds))
        i, j, k, m = firsts[first, 0], firsts[first, 1], seconds[second, 0], seconds[second, 1]
        if i == k or j == m:
            continue
        gain = (x[i] - x[k]) * (y[m] - y[j]) * (2 if counts.symmetric else 1)
        wanted = missing / gain + 0.499 if tuning else table[i, j] - room[i, j]
        spare = min(table[i, j], table[k, m], room[i, m] - table[i, m], room[k, j] - table[k, j])
        if wanted < 1 or spare < 1:
            continue
        amount = int(min(wanted, 1 + spare // 8))
        _exchange(counts, i, j, k, m, amount)
        # Two of the four cells may be one, or mirror images.
        overfull = table[i, m] > room[i, m] or table[k, j] > room[k, j]
        if overfull or min(table[i, j], table[k, m]) < 0:
            _exchange(counts, i, j, k, m, -amount)
        else:
            missing -= amount * gain
            moved = True
    return moved
