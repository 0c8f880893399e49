"""The names of a system's networks, as tables spell them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.arrays import encode, places, strings
from sweep.reading.cells import Table, Words


class Networks:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)

    def of(self, texts: pa.Array) -> np.ndarray:
        """The network that each text names, in its own case or else in any; or -1."""
        names = strings(self.names)
        exact, loose = places(texts, names), places(pc.utf8_lower(texts), pc.utf8_lower(names))
        return np.where(exact >= 0, exact, loose)

    def index(self, name: str) -> int:
        return int(self.of(strings([name]))[0])

    def unqualified(self, table: Table) -> tuple[np.ndarray, Table]:
        """The network of each word such as `Power:13`, or -1; and the table with 13 for it."""
        found = pc.extract_regex(table.words.texts, r"^(?P<network>[^:]*?)\s*:\s*(?P<node>.+)$")
        homes = self.of(found.field("network").fill_null(""))
        texts, codes = encode(pc.if_else(homes >= 0, found.field("node"), table.words.texts))
        return homes, replace(table, words=Words(texts), codes=codes[table.codes])
