"""`python -m jobs` compiles the usual kernels ahead of their first use."""

import numpy as np

from core.attacks import Attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.scenarios.warm_up import warm_up
from jobs.kinds.curve import Curve
from jobs.kinds.kind import Jobs
from jobs.kinds.simulation import Simulation
from jobs.kinds.threshold import Threshold
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points

for law in map(parse_law, ("4,6", "poisson(4)")):
    points = Points.of(Laws(law, law), Attack("random"), DEFAULTS[None])
    for kind in Threshold(), Curve(np.ones(1)), Simulation(200, 0, "stubs"):
        kind.compute(Jobs.once(kind, points))
warm_up()
