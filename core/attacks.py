"""Attacks, each declared once: its spellings, its parameter, its score and its words."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from core.errors import InputError, shown, suggestion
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
    aimed: bool = False  # its order says which nodes matter, and so is worth keeping
    spellings: tuple[str, ...] = ()


FORMS = {
    "random": Form("random failure", spellings=("rf",)),
    "targeted": Form("targeted attack", Weights(1, 0), aimed=True, spellings=("ta",)),
    "targeted_sum": Form(r"targeted by $k_\mathrm{A} + k_\mathrm{B}$", Weights(1, 1), aimed=True),
    "weighted": Form("weighted by $k^{{}}$", setting=Setting("alpha", -MAX_ALPHA, MAX_ALPHA)),
    "links": Form("failing links", spellings=("link", "edges", "bond")),
    "localized": Form("localized attack", has_theory=False, spellings=("localised",)),
    "adaptive": Form("adaptive attack", has_theory=False, aimed=True),
    "dismantle": Form(
        "dismantling search",
        setting=Setting("effort", 0.001, MAX_EFFORT, 1),
        has_theory=False,
        aimed=True,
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

    def aimed_at(self, target: str) -> "Attack":
        return replace(self, target=target)

    def check_layers(self, count: int) -> None:
        """The theory has a score that counts B's degree for two layers only."""
        if self.form.weights.b and count > 2:
            raise InputError(
                f"attack = {shown(self.label)} is defined for two layers, but layers = {count}. "
                "Use targeted, or two layers."
            )

    def on_one_network(self) -> "Attack":
        name = "targeted" if self.name == "targeted_sum" else self.name
        return replace(self, name=name, target="a")

    def with_full_dependence(self) -> "Attack":
        """Where every replica needs its node in A, to strike that node is to strike them all."""
        return self if self.name == "links" else replace(self, target="a")


def parse_target(value: object, networks: tuple[str, ...] = ()) -> str:
    """`networks` are the names in a system with dependencies. None gives the default."""
    if not networks:
        return "a" if value is None else choice(value, "target", {"a": "a", "all": "all"})
    for spelt in str, lambda name: str(name).strip().casefold():
        for name in "all", *networks:
            if value is None or spelt(value) == spelt(name):
                return name if len(networks) > 1 else "all"
    raise InputError(
        f"target = {shown(value)} is not allowed for a system with dependencies: expected all, or "
        f"one of its networks: {', '.join(networks)}.{suggestion(value, networks)}"
    )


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
