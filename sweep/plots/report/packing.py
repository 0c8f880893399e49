"""Columns of numbers as short text for the page. `unpack` in page/common/data.js reads them."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

EXACT_ROWS = 100_000  # a longer column has its floats in 32 bits, which is about seven digits


def packed(columns: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """Return each column as its type and its compressed bytes. Integers must not be negative."""
    return {name: _packed_column(np.asarray(values)) for name, values in columns.items()}


def _packed_column(values: np.ndarray) -> dict[str, str]:
    kind: np.dtype = np.dtype("f8" if len(values) <= EXACT_ROWS else "f4")
    if values.dtype.kind in "biu":
        kind = np.min_scalar_type(int(values.max(initial=0)))
    # All first bytes come first, then all second bytes. The high ones repeat, and so compress.
    planes = values.astype(kind.newbyteorder("<")).view(np.uint8).reshape(-1, kind.itemsize).T
    data = base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()
    return {"type": kind.name, "data": data}
