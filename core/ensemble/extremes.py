"""The joint laws at the two ends of a coefficient's range.

They pair the two variables by rank: the least with the least if `order` is 1, and the least with
the greatest if it is -1.
"""

import numpy as np

from core.ensemble.max_entropy import Margins


def extreme_coefficient(margins: Margins, order: int) -> float:
    """Return the coefficient of the law that pairs ranks in this order, without making that law.

    By Hoeffding's identity it is the sum of dx dy min(F (1 - G), (1 - F) G) over the gaps between
    values, F and G being the shares below them. No term is negative, so rare classes are not lost.
    """
    x, p_x, y, p_y = margins
    y, p_y = order * y[::order], p_y[::order]
    if len(x) == len(y) and (x == y).all() and (p_x == p_y).all():
        return float(order)
    (f, not_f), (g, not_g) = _below_and_above(p_x), _below_and_above(p_y)
    dx, dy = np.diff(x), np.diff(y)
    # For a gap in x, the minimum is (1 - F) G for the gaps in y where G < F, and else F (1 - G).
    places = np.searchsorted(g / not_g, f / not_f)
    lower = np.append(0, np.cumsum(dy * g))[places]
    upper = np.append(np.cumsum((dy * not_g)[::-1])[::-1], 0)[places]
    return order * min(float(np.sum(dx * (not_f * lower + f * upper))), 1.0)


def _below_and_above(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares on the two sides of each gap, both from the smaller and more exact sum."""
    below, above = np.cumsum(shares)[:-1], np.cumsum(shares[::-1])[-2::-1]
    return np.where(below < 0.5, below, 1 - above), np.where(below < 0.5, 1 - below, above)


def extreme_table(margins: Margins, order: int) -> np.ndarray:
    """Return the law that pairs ranks in this order.

    Each row in turn pours its share into the first columns that have room. The shares are exact
    integers, since running sums of floats would lose the classes rarer than 1e-16.
    """
    rows, columns = _as_integers(margins.p_x), _as_integers(margins.p_y[::order])
    row_total, column_total = sum(rows), sum(columns)
    rows, columns = [m * column_total for m in rows], [m * row_total for m in columns]
    table = np.zeros((len(rows), len(columns)))
    j, room = 0, columns[0]
    for i, left in enumerate(rows):
        while left:
            if not room:
                j, room = j + 1, columns[j + 1]
            mass = min(left, room)
            left, room = left - mass, room - mass
            if mass * 10**14 > min(rows[i], columns[j]):  # less is the shares' own rounding
                table[i, j if order > 0 else -1 - j] = mass / (row_total * column_total)
    return table


def _as_integers(shares: np.ndarray) -> list[int]:
    """Return whole numbers in exactly the proportions of these floats."""
    ratios = [share.as_integer_ratio() for share in shares.tolist()]
    common = max(denominator for _, denominator in ratios)  # they are all powers of two
    return [numerator * (common // denominator) for numerator, denominator in ratios]
