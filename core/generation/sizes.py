"""The limits on a simulated network, and the memory that it takes. Planning reads this."""

from core.errors import InputError
from core.values import choice

MAX_NODES = 1_000_000_000
MAX_LINKS = MAX_TOTAL = 2_000_000_000  # links, and nodes, of all layers: 32 bits count them
MAX_SEED = 2**63 - 1


def parse_generator(value: object) -> str:
    """Return the name of one of the two generators, or refuse the value."""
    return choice(value, "generator", {name: name for name in ("stubs", "metropolis")})


def bytes_needed(
    means: list[float], nodes: int, cascade: bool = False, of_links: bool = False
) -> int:
    """Return the most memory that generating a network, measuring it and attacking it takes.

    `means` has each layer's mean degree; a system counts as one layer. `cascade` is for partial
    dependence or a system, and `of_links` for an attack on links.
    """
    each_replica, each_link = 42 + 140 * cascade, 25 + 48 * of_links
    each_node = 40 + each_replica * len(means) + each_link * sum(means) / 2 + 8 * max(means)
    return int(each_node * nodes)


def check_size(
    means: list[float],
    nodes: int,
    memory: int | None,
    cascade: bool = False,
    of_links: bool = False,
) -> None:
    """Refuse a network that needs more than `memory` bytes, or that 32 bits cannot number."""
    needed = bytes_needed(means, nodes, cascade, of_links)
    if memory is not None and needed > memory:
        raise InputError(
            f"nodes = {nodes:,} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and the machine has {memory / 1e9:,.1f} GB. Use fewer nodes, or a larger machine."
        )
    for total, things in (nodes * sum(means) / 2, "links"), (nodes * len(means), "nodes"):
        if total > MAX_TOTAL:
            raise InputError(
                f"nodes = {nodes:,} gives {total:,.0f} {things} in all layers together, and the "
                f"limit is {MAX_TOTAL:,}. Use fewer nodes."
            )
