"""What works in a `sweep.Network` after the loss of nodes and links that a caller names."""

import functools
import numbers
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from core.errors import InputError, shown
from core.network import Network
from core.scenarios.costs import MOST_REPAIRED
from core.scenarios.damages import Damages
from jobs.kinds.scenario_components import components_of
from jobs.points.inventory import Inventory
from sweep.spec.scenario_files import ComponentFinder


class Assessor:
    """Answers questions about damage to one network, which it prepares on the first of them.

    A node is a label or a number. A link is a pair of nodes, which means every link between them;
    a layer and two nodes; or a link's id. `labels` has each node's label, which need not be text.
    """

    def __init__(self, network: Network, inventory: Inventory, labels: Sequence[Hashable]) -> None:
        self._components, self._labels = components_of(network, inventory), labels
        self._finder = ComponentFinder(self._components, inventory)

    def working(self, nodes: Any = (), links: Any = ()) -> np.ndarray:
        """Return for each node whether it works."""
        return self._components.state.working(np.array(list(self._lost(nodes, links)), np.int64))

    def served(self, nodes: Any = (), links: Any = ()) -> float:
        """Return the share of the demand that is at working nodes."""
        damages = Damages.of([list(self._lost(nodes, links))])
        return float(self._components.state.outcomes(damages).served[0])

    def repair_order(
        self, nodes: Any = (), links: Any = (), rng: np.random.Generator | int = 0
    ) -> list:
        """Return the lost components as they were given, each once, in the best order found."""
        lost = self._lost(nodes, links)
        if len(lost) > MOST_REPAIRED:
            raise InputError(
                f"An order of repair can have up to {MOST_REPAIRED:,} components, and "
                f"{len(lost):,} are lost."
            )
        repair = self._components.repairer.best(np.array(list(lost), np.int64), rng)
        return [lost[component] for component in repair.order.tolist()]

    def _lost(self, nodes: Any, links: Any) -> dict[int, Any]:
        """Return the number of each lost component, with the item that first named it."""
        lost: dict[int, Any] = {}
        for name, given, find in ("nodes", nodes, self._node), ("links", links, self._link):
            for item in _items(given, name):
                try:
                    lost.setdefault(find(item), item)
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
        return lost

    def _node(self, item: Any) -> int:
        if isinstance(item, bool | np.bool_):
            raise InputError(
                f"{shown(item)} is no node. For a mask, pass numpy.flatnonzero(mask) instead."
            )
        if isinstance(item, numbers.Integral):
            return self._whole_number(int(item), is_from_array=isinstance(item, np.integer))
        if isinstance(item, Hashable) and item in self._numbers:
            return self._numbers[item]
        return self._finder.node(str(item))

    def _whole_number(self, value: int, is_from_array: bool) -> int:
        """Return the node that a whole number means, with a warning if it could mean another.

        It is a label if a node has that label, unless it is NumPy's, as `attack_order` gives.
        """
        is_number = 0 <= value < len(self._labels)
        labelled = self._numbers.get(value, self._numbers.get(str(value)))
        if labelled is None and not is_number:
            raise InputError(
                f"{value} is no node: expected a label, or a number from 0 to "
                f"{len(self._labels) - 1:,}."
            )
        if labelled is None or labelled == value or not is_number:
            return value if labelled is None else labelled
        as_label = value in self._numbers and not is_from_array
        warnings.warn(
            "This network's labels are whole numbers that differ from its nodes' own numbers, and "
            f"the damage was read as {'labels' if as_label else 'numbers'}. A label that is given "
            "as text, such as '7', cannot be mistaken.",
            stacklevel=5,
        )
        return labelled if as_label else value

    def _link(self, item: Any) -> int:
        if isinstance(item, str):
            return self._finder.link(item)
        parts = list(item) if isinstance(item, Iterable) else []
        if len(parts) not in (2, 3):
            raise InputError(
                f"{shown(item)} is no link: expected a list of links, each of them two nodes, a "
                "layer and two nodes, or an id as text."
            )
        *layer, one, other = parts
        return self._finder.between(self._node(one), self._node(other), *map(self._layer, layer))

    def _layer(self, layer: Any) -> Any:
        """Return the name of a layer, which may be given by its number, counted from 0."""
        names = self._finder.lookup.layers
        if not isinstance(layer, numbers.Integral):
            return layer
        if not 0 <= int(layer) < len(names):
            raise InputError(
                f"{layer} is no layer: expected a name, or a number from 0 to {len(names) - 1}. "
                "A link with a layer is (layer, node, node)."
            )
        return names[int(layer)]

    @functools.cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: node for node, label in enumerate(self._labels)}


def _items(given: Any, name: str) -> Iterable:
    """Return the items of an argument. One name or number stands for a list of one."""
    if given is None:
        return ()
    if isinstance(given, str | numbers.Integral):
        return [given]
    if isinstance(given, dict) or not isinstance(given, Iterable):
        raise InputError(f"{name} = {shown(given)} is not allowed: expected a list of {name}.")
    return given
