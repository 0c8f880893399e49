"""The user's own attack: from the nodes that it lists to an order of removal."""

import functools
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from xxhash import xxh3_128

from core.errors import InputError, shown, suggestion
from core.network import Network
from jobs.points.inventory import Inventory
from sweep.functions.calls import Call, UnusableResult, public_network
from sweep.functions.tracebacks import own_errors

if TYPE_CHECKING:
    from core.simulation.trials import Trial

_UNORDERED = (str, bytes, Mapping, set, frozenset)


@dataclass(frozen=True)
class OwnAttack:
    """A call that lists the nodes of a network in the order of their removal."""

    call: Call
    seconds_per_node: float = field(default=0.0, compare=False)  # as the trial measured it
    # The names and positions of a measured network, which the function can see, and their digest.
    inventory: Inventory | None = field(default=None, compare=False)
    inventory_digest: str | None = None

    @classmethod
    def of(cls, call: Call, inventory: Inventory | None) -> "OwnAttack":
        """Return the attack on generated networks, or on the measured one with this inventory."""
        if inventory is None:
            return cls(call)
        seen = Inventory(
            list(inventory.labels), inventory.layers, inventory.positions, inventory.geographic
        )
        digest = xxh3_128(ascii(seen.labels).encode())
        if seen.positions is not None:
            digest.update(np.nan_to_num(seen.positions).astype("<f8").tobytes())
        return cls(call, 0.0, seen, digest.hexdigest())

    def making(self, call: Call, seconds_per_node: float) -> "OwnAttack":
        """Return the attack that makes another call on the same networks."""
        return replace(self, call=call, seconds_per_node=seconds_per_node)

    @property
    def label(self) -> str:
        return self.call.label

    @property
    def parameters(self) -> dict[str, Any]:
        return self.call.parameters

    @property
    def identity(self) -> dict[str, object]:
        return self.call.identity | {"inventory": self.inventory_digest}

    @property
    def shared(self) -> dict[str, Any]:
        names = {f"names {self.inventory_digest}": self.inventory} if self.inventory else {}
        return self.call.shared | names

    @property
    def written(self) -> dict[str, Any]:
        function = self.call.function.written | {"trial": self.seconds_per_node}
        values = json.loads(self.call.as_given)
        return {"function": function} | {name: [value] for name, value in values.items()}

    def order(self, trial: "Trial", rng: np.random.Generator) -> np.ndarray:
        """Return a trial's victims in the function's order. The others follow at random."""
        victim_of = np.full(trial.given.nodes, -1)
        victim_of[trial.victims[:, 0]] = np.arange(len(trial))
        listed = victim_of[self.listed_nodes(trial.given, rng)]
        listed = listed[listed >= 0]  # the others lie outside the attack's target
        left_out = np.ones(len(trial), bool)
        left_out[listed] = False
        return np.concatenate([listed, rng.permutation(np.flatnonzero(left_out))])

    def listed_nodes(self, network: Network, rng: np.random.Generator) -> np.ndarray:
        """Return the numbers of the nodes that the function lists for this network."""
        returned = self.call(public_network()._of(network, self.inventory), rng)
        is_ordered = isinstance(returned, Iterable) and not isinstance(returned, _UNORDERED)
        if is_ordered and not isinstance(returned, np.ndarray):
            with own_errors(self.label):  # a function that yields runs only now
                returned = list(returned)
        try:
            if not is_ordered or getattr(returned, "ndim", 1) != 1:
                raise InputError(f"{shown(returned)}: expected a list or an array of nodes.")
            return _checked(self._numbers(returned), network.nodes)
        except InputError as error:
            raise UnusableResult(f"{self.label} returned {error}") from None

    def _numbers(self, nodes: Any) -> np.ndarray:
        """Return nodes by their numbers. Text is the name of a measured network's node."""
        if not (len(nodes) and all(isinstance(node, str) for node in nodes)):
            try:
                return np.asarray(nodes)
            except ValueError:
                raise InputError(f"{shown(nodes)}: expected a flat list of nodes.") from None
        for unknown in (node for node in nodes if node not in self._number_of):
            raise InputError(
                f"the node {shown(unknown)}, which is none of `network.labels`."
                f"{suggestion(unknown, self._number_of)}"
            )
        return np.array([self._number_of[node] for node in nodes])

    @functools.cached_property
    def _number_of(self) -> dict[str, int]:
        labels = self.inventory.labels if self.inventory else ()
        return {label: number for number, label in enumerate(labels)}


def _checked(nodes: np.ndarray, count: int) -> np.ndarray:
    """Return an order's nodes, if they are distinct nodes of a network that has so many."""
    if not len(nodes):
        raise InputError("no node at all: expected the nodes in the order of their removal.")
    if nodes.dtype.kind not in "iu" or nodes.ndim != 1:
        raise InputError(
            f"{shown(nodes[:5].tolist())} and so on: expected the numbers of nodes. To remove the "
            "highest scores first, return numpy.argsort(-scores)."
        )
    for outside in nodes[(nodes < 0) | (nodes >= count)][:1]:
        raise InputError(f"the node {outside}, but the nodes are numbered from 0 to {count - 1}.")
    times = np.bincount(nodes.astype(np.int64))
    if times.max() > 1:
        raise InputError(f"the node {times.argmax()} more than once. List each node once.")
    return nodes
