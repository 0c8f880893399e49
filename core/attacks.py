"""Attacks, each declared once: its spellings, its parameter, its score and its words."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from core.errors import InputError, shown
from core.values import canonical, choice, real

MAX_ALPHA, MAX_EFFORT = 20, 1_000_000


class Weights(NamedTuple):
    """A node's score is a * k_A + b * k_B. High scores go first, and ties fall at random."""

    a: int
    b: int


class Setting(NamedTuple):
    """The number that an attack takes."""

    name: str
    low: float
    high: float
    default: float | None = None


class Form(NamedTuple):
    words: str  # in a figure; {} stands for the setting
    weights: Weights = Weights(0, 0)
    setting: Setting | None = None
    has_theory: bool = True
    spellings: tuple[str, ...] = ()


FORMS = {
    "random": Form("random failure", spellings=("rf",)),
    "targeted": Form("targeted attack", Weights(1, 0), spellings=("ta",)),
    "targeted_sum": Form(r"targeted by $k_\mathrm{A} + k_\mathrm{B}$", Weights(1, 1)),
    "weighted": Form("weighted by $k^{{}}$", setting=Setting("alpha", -MAX_ALPHA, MAX_ALPHA)),
    "links": Form("failing links", spellings=("link", "edges", "bond")),
    "localized": Form("localized attack", has_theory=False, spellings=("localised",)),
    "adaptive": Form("adaptive attack", has_theory=False),
    "dismantle": Form(
        "dismantling search", setting=Setting("effort", 0.001, MAX_EFFORT, 1), has_theory=False
    ),
}
_SPELLINGS = {word: name for name, form in FORMS.items() for word in (name, *form.spellings)}


@dataclass(frozen=True)
class Attack:
    name: str
    setting: float | None = None
    target: str = "a"  # or "all", or the name of one network of a system

    @property
    def form(self) -> Form:
        return FORMS[self.name]

    @property
    def label(self) -> str:
        """As it is stored, and as `parse_attack` reads it back. The target is apart."""
        usual = self.form.setting is None or self.setting == self.form.setting.default
        return self.name if usual else f"{self.name}({self.setting:.12g})"

    @property
    def words(self) -> str:
        if "{}" in self.form.words:
            return self.form.words.replace("{}", f"{self.setting:.12g}")
        return self.form.words + self.label.removeprefix(self.name).replace("(", " (")

    def on_one_network(self) -> "Attack":
        return replace(self, name="targeted" if self.name == "targeted_sum" else self.name)


def attack_name(value: object) -> str:
    return choice(value, "attack", _SPELLINGS)


def attack_with(name: str, value: object = None) -> Attack:
    """The attack of this name, with this value of its setting."""
    setting = FORMS[name].setting
    if setting is None:
        if value is not None:
            raise InputError(f"attack = {shown(name)} takes no number, but got {shown(value)}.")
        return Attack(name)
    if value is None and setting.default is None:
        raise InputError(f'attack = {shown(name)} needs its {setting.name}, as in "{name}(1)".')
    given = setting.default if value is None else value
    number = float(f"{canonical(real(given, setting.name, setting.low, setting.high)):.12g}")
    return Attack("random") if (name, number) == ("weighted", 0) else Attack(name, number)


def parse_attack(value: object) -> Attack:
    call = re.fullmatch(r"([^(]*)\((.*)\)\s*", value, re.DOTALL) if isinstance(value, str) else None
    if call is None:
        return attack_with(attack_name(value))
    name = attack_name(call[1])
    setting = FORMS[name].setting
    number = re.sub(rf"^\s*{setting.name}\s*=", "", call[2]) if setting else call[2]
    try:
        return attack_with(name, number.strip() or None)
    except InputError as error:
        raise InputError(f"attack = {shown(value)} cannot be used: {error}") from None
