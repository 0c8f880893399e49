"""The values of `attack` and `target` in a `[grid]`."""

from collections.abc import Mapping
from typing import Any

from core.attacks import FORMS, Attack, attack_name, attack_with, parse_attack, parse_target
from core.errors import InputError, shown
from jobs.points.origins import Measured
from jobs.points.parameters import PARAMETERS
from sweep.spec.axes import axis, check_keys, each, listed

_MOST_SETTINGS = 10_000


def attacks_of(
    grid: Mapping[str, Any], single: bool, measured: Measured | None = None
) -> tuple[list[Attack], dict[str, Any]]:
    """Return a grid's attacks, and its `attack` and `target` as a run records them."""
    networks = measured.network.names if measured else ()
    values = listed(grid.get("attack", PARAMETERS["attack"].default), "attack")
    targets = each(grid.get("target"), "target", lambda value: parse_target(value, networks))
    attacks = [
        attack.aimed_at(target)
        for value in values
        for attack in (
            _attack_table(value) if isinstance(value, Mapping) else [parse_attack(value)]
        )
        for target in targets
    ]
    attacks = list(dict.fromkeys(map(Attack.on_one_network, attacks) if single else attacks))
    written = {"attack": [a.label for a in attacks], "target": [a.target for a in attacks]}
    return attacks, {key: list(dict.fromkeys(values)) for key, values in written.items()}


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
