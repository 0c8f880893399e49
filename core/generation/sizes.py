"""The limits on a simulated network, and the memory that it takes. Planning reads this."""

import numpy as np

from core.ensemble.degree_laws import Classes
from core.errors import InputError
from core.values import choice

MAX_NODES = 1_000_000_000
MAX_LINKS = 1_000_000_000  # in each layer: their ends are counted in 32 bits
MAX_SEED = 2**63 - 1


def parse_generator(value: object) -> str:
    return choice(value, "generator", {name: name for name in ("stubs", "metropolis")})


def link_counts(layers: list[Classes], nodes: int) -> list[float]:
    return [nodes * float(np.sum(layer.degrees * layer.shares)) / 2 for layer in layers]


def bytes_needed(layers: list[Classes], nodes: int) -> int:
    """The peak for generating a network, measuring it and breaking it."""
    return int(130 * nodes + 32 * sum(link_counts(layers, nodes)))


def check_size(layers: list[Classes], nodes: int, memory: int | None) -> None:
    if memory is not None and bytes_needed(layers, nodes) > memory:
        raise InputError(
            f"nodes = {nodes:,} needs about {bytes_needed(layers, nodes) / 1e9:,.1f} GB of memory, "
            f"and the machine has {memory / 1e9:,.1f} GB. Use fewer nodes, or a larger machine."
        )
    if (links := max(link_counts(layers, nodes))) > MAX_LINKS:
        raise InputError(
            f"nodes = {nodes:,} gives {links:,.0f} links in one network, and the limit is "
            f"{MAX_LINKS:,}. Use fewer nodes."
        )
