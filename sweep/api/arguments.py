"""Checks on what callers pass. Compiled code checks no bounds, so all its input passes here."""

import difflib
import inspect
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from core.attacks import Attack, attack_with
from core.ensemble.degree_laws import MAX_CLASSES
from core.ensemble.ensembles import MAX_LAYERS
from core.ensemble.own_matrices import number_array
from core.errors import InputError, shown
from core.generation.sizes import MAX_NODES, MAX_SEED
from core.network import Network
from core.values import whole
from jobs.points.parameters import PARAMETERS


def checked_seed(seed: object) -> int | None:
    """Return a seed as a whole number, or None if there is none."""
    return None if seed is None else whole(seed, "seed", 0, MAX_SEED)


def random_source(seed: object, used: int | None = None) -> np.random.Generator:
    """Return a generator of random numbers. Without a seed, it differs at each call.

    `used` is the seed that made the network. Its numbers shuffled the nodes, so the same numbers
    would put those in order of degree again. That seed therefore gets a stream of its own.
    """
    number = checked_seed(seed)
    rng = np.random.default_rng(number)
    return rng.spawn(1)[0] if number is not None and number == used else rng


def shares(value: Any, name: str) -> np.ndarray:
    """Return an array of numbers from 0 to 1. What rounding has put just outside is moved in."""
    given = number_array(value, name)
    for bad in given[~((given >= -1e-12) & (given <= 1 + 1e-12))][:1]:
        raise InputError(f"{name} = {bad:g} is out of range: expected a share in [0, 1].")
    return np.asarray(np.clip(given, 0, 1))


def survival_table(survival: Callable, k_a: np.ndarray, k_b: np.ndarray) -> np.ndarray:
    """Return a function's value at every pair of degrees. It may take arrays or single numbers."""
    try:
        with suppress(ValueError):  # a built-in may not tell its arguments
            inspect.signature(survival).bind(0, 0)
    except TypeError:
        raise InputError(
            f"survival = {shown(survival)} is not a function of two degrees. "
            "Pass one such as lambda k_a, k_b: 0.9 ** k_a."
        ) from None
    if len(k_a) * len(k_b) > MAX_CLASSES**2:
        raise InputError(
            f"giant() takes at most {MAX_CLASSES**2:,} pairs of degrees, and these laws have "
            f"{len(k_a) * len(k_b):,}. Use a lower cut, or curve() with an attack such as weighted."
        )
    table: Any = None
    with suppress(Exception):  # if it is at fault, it raises again below
        table = survival(*np.meshgrid(k_a, k_b, indexing="ij"))
    if np.shape(table) != (len(k_a), len(k_b)):
        table = [[survival(k, m) for m in k_b.tolist()] for k in k_a.tolist()]
    table = shares(table, "survival(k_a, k_b)")
    if table.ndim != 2:
        raise InputError("survival(k_a, k_b) must give one share for each pair of degrees.")
    return table


def axis_values(**given: Any) -> dict[str, Any]:
    """Check the values of numeric keys. None, or another key's name, ties a key to that one."""
    values: dict[str, Any] = {}
    for name, value in given.items():
        key = PARAMETERS[name]
        tied = value is None or (isinstance(value, str) and value == key.tie)
        values[name] = values[key.tie] if tied and key.tie else key.number(value)
    return values


def paths_of(path: Any, path_b: object) -> Any:
    """Return the files that `Network.read` was given, as a list or a dict."""
    if not isinstance(path, Mapping | list | tuple):
        return [path] if path_b is None else [path, path_b]
    if path_b is not None:
        raise InputError(f"path_b = {shown(path_b)} cannot follow several files: add it to them.")
    return path


def node_array(value: Any, name: str, count: int | None, shape: tuple[int, ...]) -> np.ndarray:
    """Return an int64 array of this shape, of nodes below `count`. None stands for any count."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.shape == (0,):
        return np.empty(0, np.int64).reshape(shape)
    integral = array.dtype.kind in "iu" or (
        array.dtype.kind == "f" and (array == array.round()).all()
    )
    if not integral or array.ndim != len(shape) or array.shape[1:] != shape[1:]:
        rows = f"rows of whole numbers, of shape (links, {shape[-1]})"
        form = rows if shape[1:] else "a list of whole numbers"
        raise InputError(f"{name} = {shown(value)} is not allowed: expected {form}.")
    count = MAX_NODES if count is None else count
    if array.size and not 0 <= array.min() <= array.max() < count:
        raise InputError(
            f"{name} has node {array.min() if array.min() < 0 else array.max()}, which is out of "
            f"range: the nodes are numbered from 0 to {count - 1}."
        )
    return array.astype(np.int64, copy=False)


def distinct_nodes(value: Any, name: str, count: int) -> np.ndarray:
    """Return the numbers of some nodes, in their order. None may come twice."""
    nodes = node_array(list(value) if isinstance(value, set) else value, name, count, (-1,))
    seen = np.zeros(count, bool)
    seen[nodes] = True
    if np.count_nonzero(seen) < len(nodes):
        raise InputError(
            f"{name} has node {np.bincount(nodes).argmax()} more than once. "
            "Give each node's number once."
        )
    return nodes


def node_set(value: Any, name: str, count: int) -> np.ndarray:
    """Return ascending int32 nodes, which were given as numbers or as a bool for each node."""
    flags = np.array(None)
    with suppress(ValueError):  # ragged lists are refused below
        flags = np.asarray(value)
    if flags.dtype != bool:
        return np.sort(distinct_nodes(value, name, count)).astype(np.int32)
    if flags.shape != (count,):
        raise InputError(
            f"{name} = {shown(value)} is not allowed: expected nodes' numbers, or {count:,} bools, "
            "one for each node."
        )
    return np.flatnonzero(flags).astype(np.int32)


def has_names(value: Any) -> bool:
    """Return whether a list of nodes gives some of them by a name in text."""
    if getattr(value, "dtype", np.dtype(object)).kind in "biuf":
        return False
    listed = isinstance(value, Collection) and getattr(value, "ndim", 1) > 0
    return listed and not isinstance(value, str) and any(isinstance(item, str) for item in value)


def numbers_of(nodes: Iterable, name: str, numbers: Mapping[Hashable, int]) -> list:
    """Return these nodes, with its number in place of each name in text."""
    for node in nodes:
        if isinstance(node, str) and node not in numbers:
            labels = [label for label in numbers if isinstance(label, str)]
            nearest = "".join(difflib.get_close_matches(node, labels[:100_000], n=1))
            raise InputError(
                f"{name} has {shown(str(node))}, which is the label of no node."
                + (f" Did you mean {nearest!r}?" if nearest else " `labels` lists them.")
            )
    return [numbers[node] if isinstance(node, str) else node for node in nodes]


def layers_of(name_a: str, a: Any, name_b: str, b: Any, more: Any) -> dict[str, Any]:
    """Return each layer, under the name that a message should give it."""
    if not isinstance(more, list | tuple) or len(more) > MAX_LAYERS - 2 or (more and b is None):
        raise InputError(
            f"more = {shown(more)} is not allowed: expected a list of up to {MAX_LAYERS - 2} "
            f"layers, which follow {name_a} and {name_b}."
        )
    rest = {f"more[{i}]": layer for i, layer in enumerate(more)}
    return {name_a: a} | ({} if b is None else {name_b: b}) | rest


def with_effort(attack: Attack, effort: object) -> Attack:
    """Return the attack with this effort, which only `dismantle` takes."""
    if effort is None:
        return attack
    if attack.label != "dismantle":
        if effort == 1:
            return attack
        raise InputError(
            f"effort = {shown(effort)} cannot go with attack = {shown(attack.label)}: "
            'it belongs to a plain "dismantle". Leave it out.'
        )
    return attack_with(attack.name, effort)


def candidate_rows(value: Any, network: Network) -> np.ndarray | None:
    """Return the links that a hardening may add, as rows of a layer and two nodes."""
    if value is None:
        return None
    count, depth = len(network.links), 0
    with suppress(ValueError, TypeError):
        depth = 1 + max(map(np.ndim, value))
    if depth == 3 and len(value) == count:
        layers = [node_array(pairs, "candidates", network.nodes, (-1, 2)) for pairs in value]
    elif depth == 2 and len(next(iter(value))) == 3:
        rows = node_array(list(value), "candidates", max(network.nodes, count), (-1, 3))
        node_array(rows[:, 1:], "candidates", network.nodes, (-1, 2))
        if rows[:, 0].max() >= count:
            raise InputError(
                f"candidates has layer {rows[:, 0].max()}, but the layers are numbered from 0 to "
                f"{count - 1}. A row is a layer, and then two nodes."
            )
        return rows
    else:
        pairs = list(value) if isinstance(value, set) else value
        layers = [node_array(pairs, "candidates", network.nodes, (-1, 2))] * count
    return np.concatenate([np.insert(pairs, 0, i, axis=1) for i, pairs in enumerate(layers)])
