"""A point's parameters, each declared once.

The spec's keys, the plan, the ids, the tables, the views, the figures and `best` follow from this
list. A new numeric axis is an entry here, and a field of the same name in the mathematics.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from core.ensemble.ensembles import MAX_LAYERS
from core.values import canonical, real, whole


@dataclass(frozen=True)
class Parameter:
    """One of the values that say which point a row belongs to, and so a column of every table."""

    name: str
    type: type
    words: str  # on a figure's axis
    symbol: str = ""  # a number's, in TeX
    default: Any = None
    low: float = -math.inf
    high: float = math.inf
    tie: str | None = None  # a spec may give this name as its value, to make the two equal
    tied: bool = False  # and they are, unless the spec says otherwise
    derived: bool = False  # it follows from the others, and is no key of [grid]
    wiring: bool = False  # `best` chooses it; the others set the model that is being wired
    single: bool = True  # a single network has it
    measured: bool = True  # it can be set beside a measured network
    format: int = 1  # the first store to have its column

    @property
    def column(self) -> pa.DataType:
        """The type of its column."""
        return {str: pa.string(), int: pa.int64(), float: pa.float64()}[self.type]

    def number(self, value: object) -> Any:
        """Return one value of this parameter, checked and in its canonical form."""
        if self.type is int:
            return whole(value, self.name, int(self.low), int(self.high))
        return float(canonical(real(value, self.name, self.low, self.high)))


_COEFFICIENT: dict[str, Any] = {
    "default": 0.0,
    "low": -1,
    "high": 1,
    "wiring": True,
    "measured": False,
}
_SHARE: dict[str, Any] = {"default": 1.0, "low": 0, "high": 1, "single": False, "format": 2}
_WITHIN, _BETWEEN = "intranetwork correlation", "internetwork correlation"

_DECLARED = (
    Parameter("model", str, "model", default="interdependent"),
    Parameter("degrees", str, "degree law", measured=False),
    Parameter(
        "degrees_b", str, "degree law of B", tie="degrees", tied=True, single=False, measured=False
    ),
    Parameter("k1", int, "lower degree", "k_1", derived=True),
    Parameter("k2", int, "higher degree", "k_2", derived=True),
    Parameter("network", str, "network"),
    Parameter("c_a", float, _WITHIN, r"C_\mathrm{A}", **_COEFFICIENT),
    Parameter("c_b", float, _WITHIN, r"C_\mathrm{B}", tie="c_a", single=False, **_COEFFICIENT),
    Parameter("c_i", float, _BETWEEN, r"C_\mathrm{I}", single=False, **_COEFFICIENT),
    Parameter("attack", str, "attack", default="random"),
    Parameter("mean_degree", float, "mean degree", r"\langle k \rangle", derived=True, format=2),
    Parameter(
        "mean_degree_b", float, "mean degree of B", r"\langle m \rangle", derived=True, format=2
    ),
    Parameter("exponent", float, "degree exponent", r"\gamma", derived=True, format=2),
    Parameter("dependence", float, "dependence", r"d_\mathrm{A}", **_SHARE),
    Parameter(
        "dependence_b", float, "dependence", r"d_\mathrm{B}", tie="dependence", tied=True, **_SHARE
    ),
    Parameter("layers", int, "layers", "n", 2, 2, MAX_LAYERS, measured=False, format=2),
    Parameter("target", str, "target", default="a", format=2),
    Parameter("alpha", float, "attack exponent", r"\alpha", derived=True, format=2),
    Parameter("sources", float, "share of sources", "s", 0.0, 0, 1, measured=False, format=3),
    Parameter("function", str, "generator", derived=True, format=3),
)
PARAMETERS = {parameter.name: parameter for parameter in _DECLARED}
KEYS = [p for p in _DECLARED if not p.derived]  # of [grid]
# The axes vary within a chunk of points, which holds them as the columns of one array.
AXES = [p for p in KEYS if p.type is float]
DEFAULTS = np.array([p.default for p in AXES])
WIRING = [p.name for p in AXES if p.wiring]
# The column that holds the parameters of the user's own functions, as a JSON object.
OWN_PARAMETERS = "parameters"
