"""The order in which an attack takes a trial's victims. Ties fall at random."""

import numpy as np

from core.attacks import Attack
from core.jit.compiled import kernel
from core.simulation.anchoring import graph_of
from core.simulation.trials import Trial


def attack_order(trial: Trial, attack: Attack, rng: np.random.Generator) -> np.ndarray:
    """For every attack that needs no search."""
    order = rng.permutation(len(trial))
    if attack.name in ("random", "links") or not len(order):
        return order
    if attack.name == "localized":
        return _breadth_first(trial, order, rng)
    degrees = _degrees(trial, summed=attack.name == "targeted_sum")
    if attack.name == "weighted":
        rank = _waiting_times(degrees, attack.setting or 0.0, rng)
    elif attack.name in ("targeted", "targeted_sum"):
        top = int(degrees.max())
        rank = np.asarray(top - degrees, np.min_scalar_type(top))  # NumPy sorts these by radix
    else:
        raise ValueError(f"the order of {attack.label} must be searched for")
    return order[np.argsort(rank[order], kind="stable")]


def _degrees(trial: Trial, summed: bool) -> np.ndarray:
    """Each victim's degree in A, in all layers, or in its own network of a system."""
    given = trial.given
    if not given.sizes and not summed:
        return given.degrees[0]
    ends = np.concatenate(given.links).ravel()
    return np.bincount(ends, minlength=given.nodes)[trial.victims[:, 0]]


def _waiting_times(degrees: np.ndarray, alpha: float, rng: np.random.Generator) -> np.ndarray:
    """The logarithms of exponential times, whose rates are degree^alpha."""
    with np.errstate(divide="ignore"):
        return -rng.gumbel(size=len(degrees)) - alpha * np.log(degrees)


def _breadth_first(trial: Trial, order: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Outwards in A, or in a system's own networks, from each start in `order` not yet reached."""
    given = trial.given
    links = np.concatenate([given.links[layer] for layer in (trial.struck if given.sizes else [0])])
    links = (links - trial.victims[0, 0]).astype(np.uint32)
    graph = graph_of(links.take(rng.permutation(len(links)), axis=0), len(trial))
    reached = np.empty_like(order)
    _spread(graph.vertex, graph.neighbour, order, reached)
    return reached


@kernel
def _spread(
    vertex: np.ndarray, neighbour: np.ndarray, starts: np.ndarray, reached: np.ndarray
) -> None:
    i = end = 0
    for start in starts:
        if not vertex[start].key:
            reached[end], vertex[start].key = start, 1
            end += 1
        while i < end:
            for slot in range(vertex[reached[i]].first, vertex[reached[i]].stop):
                if not vertex[neighbour[slot]].key:
                    reached[end], vertex[neighbour[slot]].key = neighbour[slot], 1
                    end += 1
            i += 1
