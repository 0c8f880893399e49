"""How much damage interdependent networks survive, and which wiring survives most.

Only the names in `__all__` are public. They load on first use, so that importing is quick.
"""

import importlib
from typing import TYPE_CHECKING

from sweep.shadowing import check_not_shadowed as _check_not_shadowed

_check_not_shadowed()

from core.errors import InfeasibleError, SweepError  # noqa: E402
from core.version import VERSION as __version__  # noqa: E402, F401

if TYPE_CHECKING:
    from sweep.api.models import Ensemble, Network
    from sweep.api.results import Results
    from sweep.api.runs import load, run

__all__ = ["Ensemble", "InfeasibleError", "Network", "Results", "SweepError", "load", "run"]

_HOMES = {
    "Ensemble": "models",
    "Network": "models",
    "Results": "results",
    "load": "runs",
    "run": "runs",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sweep.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
