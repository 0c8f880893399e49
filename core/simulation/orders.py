"""The order in which an attack takes a trial's victims. Ties fall at random."""

import numpy as np

from core.attacks import Attack
from core.jit.compiled import kernel
from core.simulation.graph import Graph, graph_of_links, slots
from core.simulation.trials import Trial


def attack_order(trial: Trial, attack: Attack, rng: np.random.Generator) -> np.ndarray:
    """Return the order of any attack that needs no search."""
    shuffled = rng.permutation(len(trial))
    if attack.name in ("random", "links") or not len(shuffled):
        return shuffled
    if attack.name == "localized":
        return _breadth_first(trial, shuffled, rng)
    degrees = _degrees(trial, summed=attack.name == "targeted_sum")
    if attack.name == "weighted":
        rank = _waiting_times(degrees, attack.setting or 0.0, rng)
    elif attack.name in ("targeted", "targeted_sum"):
        top = int(degrees.max())
        rank = np.asarray(top - degrees, np.min_scalar_type(top))  # NumPy sorts these by radix
    else:
        raise ValueError(f"the order of {attack.label} must be searched for")
    return shuffled[np.argsort(rank[shuffled], kind="stable")]


def _degrees(trial: Trial, summed: bool) -> np.ndarray:
    """Return each victim's degree in A, or in all layers. In a system, that in its own network."""
    link_sets = trial.given.link_sets if summed else trial.given.link_sets[:1]
    degrees = [np.bincount(links.ravel(), minlength=trial.given.nodes) for links in link_sets]
    return np.sum(degrees, axis=0)[trial.victims[:, 0]]


def _waiting_times(degrees: np.ndarray, alpha: float, rng: np.random.Generator) -> np.ndarray:
    """Draw the logarithms of exponential waiting times, whose rates are degree^alpha."""
    with np.errstate(divide="ignore"):
        return -rng.gumbel(size=len(degrees)) - alpha * np.log(degrees)


def _breadth_first(trial: Trial, starts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the victims as a search reaches them, going out from each start not yet reached.

    The search follows the links of A, or those of a system's own networks.
    """
    links = trial.given.link_sets[0] - trial.victims[0, 0]
    links = links[(links[:, 0] >= 0) & (links[:, 0] < len(trial))]
    graph = graph_of_links(links.take(rng.permutation(len(links))[::-1], axis=0), len(trial))
    reached = np.empty_like(starts)
    _spread(graph, starts, np.zeros(len(starts), bool), reached)
    return reached


@kernel
def _spread(graph: Graph, starts: np.ndarray, seen: np.ndarray, reached: np.ndarray) -> None:
    i = end = 0
    for start in starts:
        if not seen[start]:
            reached[end], seen[start] = start, True
            end += 1
        while i < end:
            for slot in slots(graph, reached[i]):
                neighbour = graph.neighbour[slot]
                if not seen[neighbour]:
                    reached[end], seen[neighbour] = neighbour, True
                    end += 1
            i += 1
