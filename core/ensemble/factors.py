"""A large joint law, held as the product of two thin matrices."""

from typing import NamedTuple

import numpy as np

from core.errors import InputError

MAX_DENSE = 4096


def fits_whole(rows: int, columns: int) -> bool:
    """Return whether we may hold a table of this shape with a number for each cell."""
    return rows * columns <= MAX_DENSE**2


class Factors(NamedTuple):
    """The table left.T @ right, with the few parts of an array's interface that we use.

    The factors may have either sign. Each row and column is right to a tiny share of its own sum,
    so an entry far below that can come out negative.
    """

    left: np.ndarray  # [term, row]
    right: np.ndarray  # [term, column]

    @property
    def shape(self) -> tuple[int, int]:
        return self.left.shape[1], self.right.shape[1]

    @property
    def nbytes(self) -> int:
        return self.left.nbytes + self.right.nbytes

    @property
    def T(self) -> "Factors":
        return Factors(self.right, self.left)

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return (self.right @ vector) @ self.left

    def sum(self, axis: int) -> np.ndarray:
        summed, kept = self[axis], self[1 - axis]
        return summed.sum(axis=1) @ kept

    def among(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> np.ndarray:
        """Return the part of the table that these rows and columns span, with no negative entry."""
        left, right = self.left[:, rows], self.right[:, columns]
        if not fits_whole(left.shape[1], right.shape[1]):
            raise InputError(
                f"A whole table of {left.shape[1]:,} by {right.shape[1]:,} degrees is too large: "
                f"the limit is {MAX_DENSE:,} by {MAX_DENSE:,}. Lower the greatest degree."
            )
        table = left.T @ right
        return np.maximum(table, 0, out=table)
