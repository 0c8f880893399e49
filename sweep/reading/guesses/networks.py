"""The networks of a system, as the cells and headings of its tables spell them."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.guesses.headings import parts
from sweep.reading.table import is_number, places, texts

FILLER = "(?:node|id|name|label|asset|component|facility|vertex|of|the)*"  # says nothing of a role


class Networks:
    """The names of the networks. Each method gives their numbers, with -1 for none."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)

    def of(self, cells: pa.Array) -> np.ndarray:
        """Return the network that each cell names, in its own case or else in any."""
        names = texts(self.names)
        exact, loose = places(cells, names), places(pc.utf8_lower(cells), pc.utf8_lower(names))
        return np.where(exact >= 0, exact, loose)

    def index(self, name: str | None) -> int:
        """Return the network of one name."""
        return int(self.of(texts([name or ""]))[0])

    def split(self, cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
        """Return the network of each cell such as `Power:13`, and the cells with `13` for those."""
        found = pc.extract_regex(cells, r"^(?P<network>[^:]*?)\s*:\s*(?P<node>.+)$")
        homes = self.of(found.field("network").fill_null(""))
        return homes, pc.if_else(homes >= 0, found.field("node"), cells)

    def in_heading(self, heading: str) -> int:
        """Return the network that a heading names, as `Power` and `power_node` do."""
        word = "".join(parts(heading))
        found = [
            at
            for at, name in enumerate(self.names)
            if re.fullmatch(f"{FILLER}{''.join(parts(name))}{FILLER}", word)
        ]
        return found[0] if len(found) == 1 and not is_number(heading) else -1
