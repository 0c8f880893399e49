"""Random networks with parallel lines, and what works in them by the slow definition."""

import numpy as np

from core.scenarios.components import Components
from tests import plain_networks as plain


def any_components(rng, most):
    """A multiplex or a system, often with sources, in which some links are doubled."""
    network = plain.any_system(rng, most) if rng.random() < 0.5 else plain.any_multiplex(rng, most)
    if rng.random() < 0.6:
        network = plain.any_service(rng, network)
    lines = np.array([(i, *sorted(ends)) for i, *ends in plain.listed(network)], int).reshape(-1, 3)
    lines = rng.permutation(np.vstack([lines, lines[rng.random(len(lines)) < 0.2]]))
    return Components(network, lines[:, 0], lines[:, 1:])


def plain_working(components, lost):
    """A link goes only when all its lines have."""
    network = components.network
    lines = [(i, *ends) for i, ends in zip(components.layer, components.ends.tolist(), strict=True)]
    left = {line for i, line in enumerate(lines, network.nodes) if i not in lost}
    return plain.working(network, [c for c in lost if c < network.nodes], set(lines) - left)


def plain_served(components, lost):
    return plain.served(components.network, plain_working(components, set(lost)))
