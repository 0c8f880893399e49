"""The form in which each subject gives its answers to `sweep best`."""

from typing import NamedTuple

import pandas as pd


class Finding(NamedTuple):
    """One answer: some sentences, and the table that they introduce."""

    name: str  # a short word by which `--of` picks this answer; several may share one
    text: str
    table: pd.DataFrame
