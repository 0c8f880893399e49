"""Compiling the scenarios' kernels ahead of their first use."""

import numpy as np

from core.network import Multiplex
from core.scenarios import sampling
from core.scenarios.components import Components
from core.scenarios.damages import Damages
from core.scenarios.graph import graph_of
from core.scenarios.state import State


def warm_up() -> None:
    """Assess a loss and draw a sample, which compiles all but the kernels of repair."""
    link = np.array([[0, 1]], np.int32)
    state = State(graph_of(Components(Multiplex(2, (link,)), np.zeros(1, int), link)))
    state.outcomes(Damages.of([[0]]))
    sampling.failures(np.ones(1), np.arange(1), seed=0)
    sampling.unit_points(np.arange(1), seed=0)
