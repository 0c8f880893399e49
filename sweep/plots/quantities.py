"""What a picture can have along an axis: the declared parameters, and the numbers in a law."""

from dataclasses import replace

from core.ensemble.degree_laws import FAMILIES
from jobs.points import parameters
from jobs.points.parameters import WIRING, Parameter

SIDES = "", "_b"  # what ends the name of A's column, and of B's
# The numbers that tell a family's laws apart. Where there is only one, it is the mean.
LAW_KEYS = {name: list(family.keys) for name, family in FAMILIES.items() if len(family.keys) > 1}

_KNOWN = parameters.PARAMETERS | {
    "least": Parameter("least", int, "least degree", r"k_\mathrm{min}", derived=True),
    "greatest": Parameter("greatest", int, "greatest degree", r"k_\mathrm{max}", derived=True),
}
_KNOWN |= {
    f"{p.name}_b": replace(
        p, name=f"{p.name}_b", words=f"{p.words} of B", symbol=rf"{p.symbol}^\mathrm{{B}}"
    )
    for keys in LAW_KEYS.values()
    for p in map(_KNOWN.__getitem__, keys)
}

_NUMBERS = [p for p in _KNOWN.values() if p.type is not str]
NUMBERS = [p.name for p in sorted(_NUMBERS, key=lambda p: (not p.wiring, not p.derived))]
# A network's name stands for its degree law. Later categories make the outer panels.
CATEGORIES = sorted(
    (name for name in _KNOWN if name not in (*NUMBERS, "network")),
    key=lambda name: (name == "attack", name == "model"),
)
PARAMETERS = {name: _KNOWN[name] for name in (*NUMBERS, *CATEGORIES)}
ANSWERS = "q_c", "mu_c", "robustness"
SAMPLES = "nodes", "generator"
# Parameters that are one axis if they are equal at every point.
TIES = [(a, b) for i, a in enumerate(WIRING) for b in WIRING[i + 1 :]]
TIES += [(p.tie, p.name) for p in PARAMETERS.values() if p.tie and not p.wiring]


def _read(side: str) -> dict[str, str]:
    label = f"degrees{side}"
    law = f"if(ends_with({label}, ')') IS FALSE, 'two_peak', split_part({label}, '(', 1))"
    arguments = f"rtrim(split_part({label}, '(', -1), ')')"
    return {f"law{side}": law} | {
        key + side: f"if({law} = '{family}', try_cast(split_part({arguments}, ',', {i}) AS "
        f"{'BIGINT' if _KNOWN[key].type is int else 'DOUBLE'}), NULL)"
        for family, keys in LAW_KEYS.items()
        for i, key in enumerate(keys, 1)
        if key + side not in parameters.PARAMETERS
    }


# SQL for what a law's label says and the store has no column for.
FROM_LABELS = {name: sql for side in SIDES for name, sql in _read(side).items()}
