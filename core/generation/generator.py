"""Random simple graphs that follow a blueprint."""

import numpy as np

from core.generation.blueprint import Blueprint, LayerPlan
from core.generation.dense import balanced
from core.generation.draws import stream
from core.generation.wiring import adopt, links_of, match, rewire, stubs_of
from core.network import Multiplex, Network

_SWAPS_PER_LINK = 20  # proposed, when a network is rewired
_NO_AFFINITY = np.empty((0, 0))


def generate(plan: Blueprint, generator: str, rng: np.random.Generator) -> Network:
    """Return a random network with the blueprint's counts. `generator` is stubs or metropolis."""
    numberings = _numberings(plan, rng)
    draws = stream(rng)
    layers = zip(plan.layers, numberings, strict=True)
    links = tuple(_wire(layer, numbering, generator, draws) for layer, numbering in layers)
    return Multiplex(len(numberings[0]), links)


def _numberings(plan: Blueprint, rng: np.random.Generator) -> list[np.ndarray]:
    """Return, for each layer, the nodes in the order of their classes there.

    Numbers are dealt at random, so that a node's number says nothing of its degrees.
    """
    nodes = int(plan.pairs.sum())
    in_a = rng.permutation(nodes).astype(np.int32)
    if len(plan.layers) == 1:
        return [in_a]
    class_a, class_b = (
        classes.repeat(plan.pairs.ravel()) for classes in np.indices(plan.pairs.shape, np.int16)
    )
    by_class_b = np.argsort(class_b, kind="stable")
    numberings = [in_a, in_a[by_class_b]]
    for _ in plan.layers[2:]:
        # A shuffle within A's classes makes the other layers independent, given the degree in A.
        shuffled = rng.permutation(nodes)
        within_classes = shuffled[np.argsort(class_a[shuffled], kind="stable")]
        numberings.append(in_a[within_classes[by_class_b]])
    return numberings


def _wire(layer: LayerPlan, numbering: np.ndarray, generator: str, draws: np.ndarray) -> np.ndarray:
    """Return the links of one layer."""
    stubs = stubs_of(layer.degrees, layer.sizes)
    swaps = _SWAPS_PER_LINK * len(stubs.owner) // 2
    if not match(stubs, layer.ends, draws):  # the layer is too dense for matching at random
        adopt(stubs, balanced(layer.sizes, layer.ends))
        rewire(stubs, _NO_AFFINITY, swaps, draws)
    if generator == "metropolis":
        rewire(stubs, layer.affinity, swaps, draws)
    return links_of(stubs, numbering)
