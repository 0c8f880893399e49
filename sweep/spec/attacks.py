"""The values of `attack` and `target` in a `[grid]`."""

from collections.abc import Callable, Mapping
from typing import Any

from core.attacks import FORMS, Attack, attack_name, attack_with, parse_attack, parse_target
from core.errors import InputError, shown
from jobs.points.origins import Measured
from jobs.points.parameters import PARAMETERS
from sweep.spec.axes import axis, check_keys, each, listed

_MOST_SETTINGS = 10_000


# Turns a function, or a table with the key `function`, into attacks of the user's own.
OwnAttacks = Callable[[object], list[Attack]]


def attacks_of(
    grid: Mapping[str, Any],
    single: bool,
    measured: Measured | None = None,
    own_attacks: OwnAttacks | None = None,
) -> tuple[list[Attack], dict[str, Any]]:
    """Return a grid's attacks, and its `attack` and `target` as a run records them."""
    networks = measured.network.names if measured else ()
    given: list[Attack] = []
    for value in listed(grid.get("attack", PARAMETERS["attack"].default), "attack"):
        is_own = callable(value) or (isinstance(value, Mapping) and "function" in value)
        if is_own and own_attacks:
            given += own_attacks(value)
        elif isinstance(value, Mapping):
            given += _attack_table(value)
        else:
            given.append(parse_attack(value))
    targets = each(grid.get("target"), "target", lambda value: parse_target(value, networks))
    if single:
        given, targets = [attack.on_one_network() for attack in given], ["a"]
    given = list(dict.fromkeys(given))
    attacks = [attack.aimed_at(target) for attack in given for target in targets]
    return attacks, {"attack": [_recorded(attack) for attack in given], "target": targets}


def _recorded(attack: Attack) -> Any:
    """Return an attack as a run records it, which `attacks_of` reads back."""
    return attack.own.written if attack.own else attack.label


def _attack_table(table: Mapping) -> list[Attack]:
    if "name" not in table:
        raise InputError(
            f"attack = {shown(dict(table))} needs a name, as in "
            '{ name = "weighted", alpha = [1, 2] }.'
        )
    name = attack_name(table["name"])
    setting = FORMS[name].setting
    check_keys(table, f"the attack {name}", ("name", setting.name) if setting else ("name",))
    if setting is None or setting.name not in table:
        return [attack_with(name)]
    given = axis(table[setting.name], setting.name, setting.low, setting.high, _MOST_SETTINGS)
    return [attack_with(name, value) for value in given.values().tolist()]
