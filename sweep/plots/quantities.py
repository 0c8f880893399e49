"""The quantities that a figure can have along an axis.

A *parameter* is an input of a point: a column of the store, a number inside a degree law's label,
or an argument of the user's own function. It is a number, or else a *category*, whose values are
text. An *answer* is a number that was computed for a point.
"""

from collections.abc import Mapping
from dataclasses import replace

from core.ensemble.degree_laws import FAMILIES
from jobs.points import parameters
from jobs.points.parameters import WIRING, Parameter

THEORY_ANSWERS = "q_c", "mu_c", "mu_below", "robustness"
SIMULATED_ANSWERS = "q_c", "robustness", "q_jump", "jump"
ANSWERS = tuple(dict.fromkeys([*THEORY_ANSWERS, *SIMULATED_ANSWERS]))
# The columns that tell apart the simulations of one point.
SAMPLES = "nodes", "generator"

# What ends the name of a column of layer A, and of layer B.
SIDES = "", "_b"
# The numbers that tell a family's laws apart. Where there is only one, it is the mean degree.
LAW_KEYS = {name: list(family.keys) for name, family in FAMILIES.items() if len(family.keys) > 1}


def _built_in_parameters() -> dict[str, Parameter]:
    """Return the store's parameters, and the numbers in the labels of A's and B's laws."""
    known = parameters.PARAMETERS | {
        "least": Parameter("least", int, "least degree", r"k_\mathrm{min}", derived=True),
        "greatest": Parameter("greatest", int, "greatest degree", r"k_\mathrm{max}", derived=True),
    }
    for keys in LAW_KEYS.values():
        for key in keys:
            of_a = known[key]
            words, symbol = f"{of_a.words} of B", rf"{of_a.symbol}^\mathrm{{B}}"
            known[f"{key}_b"] = replace(of_a, name=f"{key}_b", words=words, symbol=symbol)
    del known["network"]  # a measured network's name is shown in the place of a degree law
    return known


BUILT_IN = _built_in_parameters()
# Pairs of parameters that are one axis if they are equal at every point.
TIES = [(first, second) for i, first in enumerate(WIRING) for second in WIRING[i + 1 :]]
TIES += [(p.tie, p.name) for p in BUILT_IN.values() if p.tie and not p.wiring]


def own_parameters(stored: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Return those of a store's parameters that belong to the user's own functions."""
    return {name: p for name, p in stored.items() if name not in parameters.PARAMETERS}


def all_parameters(stored: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Return every parameter that a figure of a store can show, the best for an axis first.

    Numbers come before categories. The last categories make the outermost panels.
    """
    known = (BUILT_IN | own_parameters(stored)).values()
    numbers = [p for p in known if p.type is not str]
    numbers.sort(key=lambda p: (not p.wiring, not p.derived))
    categories = [p for p in known if p.type is str]
    categories.sort(key=lambda p: (p.name == "attack", p.name == "model"))
    return {p.name: p for p in (*numbers, *categories)}


def quoted(name: str) -> str:
    """Return a column's name for SQL. A user's parameter may be called `order` or `group`."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: object) -> str:
    """Return a value for SQL. A float keeps all its digits."""
    if value is None:
        return "NULL"
    text = "'" + str(value).replace("'", "''") + "'"
    return f"{text}::DOUBLE" if isinstance(value, float) else text


def _label_columns(side: str) -> dict[str, str]:
    """Return SQL for the family and the numbers in a label such as power_law(2.5,2,20)."""
    label = f"degrees{side}"
    law = f"if(ends_with({label}, ')') IS FALSE, 'two_peak', split_part({label}, '(', 1))"
    arguments = f"rtrim(split_part({label}, '(', -1), ')')"
    columns = {f"law{side}": law}
    for family, keys in LAW_KEYS.items():
        for place, key in enumerate(keys, 1):
            if key + side not in parameters.PARAMETERS:
                kind = "BIGINT" if BUILT_IN[key].type is int else "DOUBLE"
                number = f"try_cast(split_part({arguments}, ',', {place}) AS {kind})"
                columns[key + side] = f"if({law} = '{family}', {number}, NULL)"
    return columns


# SQL for what a law's label says and the store has no column for.
FROM_LABELS = {name: sql for side in SIDES for name, sql in _label_columns(side).items()}
