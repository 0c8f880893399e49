"""Attacks. Each gives a node a score from its two degrees, and removes high scores first."""

from typing import NamedTuple

from core.values import choice


class Weights(NamedTuple):
    """A node's score is a * k_A + b * k_B. Ties fall at random."""

    a: int
    b: int


ATTACKS = {"random": Weights(0, 0), "targeted": Weights(1, 0), "targeted_sum": Weights(1, 1)}
_SPELLINGS = {name: name for name in ATTACKS} | {"rf": "random", "ta": "targeted"}


def parse_attack(value: object, *, single: bool = False) -> str:
    attack = choice(value, "attack", _SPELLINGS)
    return "targeted" if single and attack == "targeted_sum" else attack
