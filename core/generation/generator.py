"""Random simple graphs that follow a blueprint."""

import numpy as np

from core.generation.blueprint import Blueprint, LayerPlan
from core.generation.dense import balanced
from core.generation.draws import stream
from core.generation.wiring import Stubs, list_links, match, rewire
from core.network import Multiplex, Network

_STEPS_PER_LINK = 20


def generate(plan: Blueprint, generator: str, rng: np.random.Generator) -> Network:
    nodes = int(plan.pairs.sum())
    # Names are dealt at random, so that a node's number says nothing of its degrees.
    by_a = rng.permutation(nodes).astype(np.int32)
    names = [by_a]
    if len(plan.layers) > 1:
        class_a, class_b = (
            kind.repeat(plan.pairs.ravel()) for kind in np.indices(plan.pairs.shape, np.int16)
        )
        by_b = np.argsort(class_b, kind="stable")
        names.append(by_a[by_b])
        for _ in plan.layers[2:]:  # a shuffle within A's classes: independent, given k_A
            mixed = rng.permutation(nodes)
            names.append(by_a[mixed[np.argsort(class_a[mixed], kind="stable")][by_b]])
    draws = stream(rng)
    layers = zip(plan.layers, names, strict=True)
    return Multiplex(nodes, tuple(_wire(layer, name, generator, draws) for layer, name in layers))


def _wire(layer: LayerPlan, names: np.ndarray, generator: str, draws: np.ndarray) -> np.ndarray:
    kind = np.arange(len(layer.sizes), dtype=np.int16).repeat(layer.sizes)
    degrees = layer.degrees.repeat(layer.sizes)
    owner = np.arange(len(names), dtype=np.int32).repeat(degrees)
    starts = (_starts(degrees), _starts(layer.degrees * layer.sizes))
    stubs = Stubs(kind, *starts, owner, np.empty_like(owner), np.empty_like(owner))
    steps = _STEPS_PER_LINK * len(owner) // 2
    used = np.empty(len(layer.sizes), np.int64)
    if not match(stubs, layer.ends, np.empty_like(owner), used, np.empty_like(names), draws):
        _adopt(stubs, balanced(layer.sizes, layer.ends))
        rewire(stubs, np.empty((0, 0)), steps, draws)
    if generator == "metropolis":
        rewire(stubs, layer.affinity, steps, draws)
    links = np.empty((len(owner) // 2 + 1, 2), np.int32)
    list_links(stubs, names, links)
    return links[:-1]


def _starts(counts: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    return starts


def _adopt(stubs: Stubs, links: np.ndarray) -> None:
    end_of_stub = np.argsort(links.ravel(), kind="stable")
    stubs.mate[:] = np.argsort(end_of_stub)[end_of_stub ^ 1]
    stubs.far[:] = stubs.owner[stubs.mate]
