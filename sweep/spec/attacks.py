"""The values of `attack` and `target` in a `[grid]`."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from core.attacks import (
    COSTS,
    FORMS,
    Attack,
    NodeValues,
    attack_name,
    attack_with,
    parse_attack,
    parse_target,
)
from core.errors import InputError, shown
from jobs.points.origins import Measured, Origin, target_names
from jobs.points.parameters import PARAMETERS
from sweep.spec.axes import axis, check_keys, each, listed
from sweep.spec.own_models import is_own

_MOST_VALUES = 10_000  # of an attack's number, or of `until`
_OPTIONS = ("cost", "protected", "until")  # of `dismantle`
_RECORDED = {"given as", "packed"}  # the keys of a value for each node, as a run records it

# Turns a function, or a table with the key `function`, into attacks of the user's own.
OwnAttacks = Callable[[object], list[Attack]]


def attacks_of(
    grid: Mapping[str, Any],
    single: bool,
    origin: Origin | None = None,
    own_attacks: OwnAttacks | None = None,
) -> tuple[list[Attack], dict[str, Any]]:
    """Return a grid's attacks, and its `attack` and `target` as a run records them.

    `single` tells whether the grid is of single networks. `origin` is None for degree laws.
    """
    given: list[Attack] = []
    for value in listed(grid.get("attack", PARAMETERS["attack"].default), "attack"):
        if own_attacks and is_own(value):
            given += own_attacks(value)
        elif isinstance(value, Mapping):
            given += _attacks_in_table(value, origin)
        else:
            given.append(parse_attack(value))
    networks = target_names(origin) if origin else ()
    targets = each(grid.get("target"), "target", lambda value: parse_target(value, networks))
    if single:
        given, targets = [attack.on_one_network() for attack in given], ["a"]
    given = list(dict.fromkeys(given))
    attacks = [attack.aimed_at(target) for attack in given for target in targets]
    if isinstance(origin, Measured):
        for attack in attacks:
            _check_something_to_strike(attack, origin)
    return attacks, {"attack": [_recorded(attack) for attack in given], "target": targets}


def _attacks_in_table(table: Mapping, origin: Origin | None) -> list[Attack]:
    """Return an attack for each combination of the values in a table."""
    if "name" not in table:
        raise InputError(
            f"attack = {shown(dict(table))} needs a name, as in "
            '{ name = "weighted", alpha = [1, 2] }.'
        )
    name = attack_name(table["name"])
    setting = FORMS[name].setting
    keys = ("name", setting.name) if setting else ("name",)
    check_keys(table, f"the attack {name}", keys + _OPTIONS if name == "dismantle" else keys)

    def numbers(key: str, low: float, high: float) -> list:
        if key not in table:
            return [None]
        return axis(table[key], key, low, high, _MOST_VALUES).values().tolist()

    settings = numbers(setting.name, setting.low, setting.high) if setting else [None]
    costs = each(table.get("cost", "unit"), "cost", lambda value: _cost(value, origin))
    protected = _protected(table["protected"], origin) if "protected" in table else None
    goals = numbers("until", 0, 1)
    if (count := len(settings) * len(costs) * len(goals)) > _MOST_VALUES:
        raise InputError(
            f"attack = {shown(dict(table))} makes {count:,} attacks, and the limit is "
            f"{_MOST_VALUES:,}. Use fewer values."
        )
    return [
        attack_with(name, number).with_options(cost, protected, until)
        for number in settings
        for cost in costs
        for until in goals
    ]


def _cost(value: Any, origin: Origin | None) -> str | NodeValues:
    """Return one of COSTS, or each node's cost. A network that a table leaves out costs 1."""
    if isinstance(value, str) and value.strip().lower() in COSTS:
        return value.strip().lower()
    measured = _measured(origin, "cost", value, 'Use "unit" or "degree"')
    if _is_recorded(value):
        return _unpacked(value, "<f8", measured)
    if not isinstance(value, str | Mapping):
        raise InputError(
            f'cost = {shown(value)} is not allowed: expected "unit", "degree", or an expression '
            'over the columns of the nodes, such as "repair_cost".'
        )
    from sweep.reading.expressions import amounts

    costs = amounts(value, "cost", measured.network, measured.inventory, default=1.0)
    return NodeValues.of(_as_text(value), costs)


def _protected(value: Any, origin: Origin | None) -> NodeValues | None:
    """Return whether each node is protected, or None for an empty list."""
    if isinstance(value, list | tuple) and not value:
        return None
    measured = _measured(origin, "protected", value, "Leave it out")
    if _is_recorded(value):
        return _unpacked(value, "?", measured)
    from sweep.reading.expressions import chosen

    protected = chosen(value, "protected", measured.network, measured.inventory)
    if not protected.any():
        raise InputError(
            f"protected = {shown(value)} picks no node of {measured.name}. Correct it, or leave it "
            "out. `sweep inspect` shows the columns of a file."
        )
    return NodeValues.of(_as_text(value), protected)


def _measured(origin: Origin | None, key: str, value: object, advice: str) -> Measured:
    """Return the origin if it is a measured network, since only that has names and columns."""
    if not isinstance(origin, Measured):
        raise InputError(
            f"{key} = {shown(value)} needs the names or columns of a measured network, and these "
            f"networks are generated. {advice}, or give this attack a [[grid]] with a file."
        )
    return origin


def _check_something_to_strike(attack: Attack, measured: Measured) -> None:
    if attack.protected is None:
        return
    network, protected = measured.network, attack.protected.values
    if attack.target != "all" and attack.target in network.target_names:
        protected = protected[network.layer_nodes[network.target_names.index(attack.target)]]
    if protected.all():
        raise InputError(
            f"protected = {shown(attack.protected.text)} covers every node of {measured.name} that "
            f"the attack could strike, with target = {shown(attack.target)}. Protect fewer nodes."
        )


def _as_text(value: Any) -> str:
    """Return an expression, a list of names, or a table of those, as a label shows it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name}: {_as_text(own)}" for name, own in value.items()) + "}"
    if isinstance(value, str) or not np.iterable(value):
        return str(value)
    return "[" + ", ".join(sorted(map(str, value))) + "]"


def _recorded(attack: Attack) -> Any:
    """Return an attack as a run records it, which `attacks_of` reads back.

    A value for each node is recorded whole, since its file may have changed when the run resumes.
    """
    if attack.own:
        return attack.own.written
    if not attack.options:
        return attack.label
    options = {
        key: _packed(value) if isinstance(value, NodeValues) else value
        for key, value in attack.options.items()
    }
    return {"name": attack.name, "effort": attack.setting, **options}


def _is_recorded(value: object) -> bool:
    return isinstance(value, Mapping) and set(value) == _RECORDED


def _packed(given: NodeValues) -> dict[str, str]:
    values = given.values if given.values.dtype == bool else given.values.astype("<f8")
    return {"given as": given.text, "packed": b64encode(zlib.compress(values.tobytes())).decode()}


def _unpacked(recorded: Mapping[str, str], dtype: str, measured: Measured) -> NodeValues:
    try:
        values = np.frombuffer(zlib.decompress(b64decode(recorded["packed"])), dtype)
        return NodeValues.of(recorded["given as"], values.reshape(measured.network.nodes))
    except (ValueError, TypeError, zlib.error):
        raise InputError(
            f"The recorded values of {shown(recorded['given as'])} are damaged, or are not those "
            f"of {measured.name}. Run the original spec again."
        ) from None
