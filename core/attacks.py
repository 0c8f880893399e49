"""The attacks: their names, their options, and how they are written in a store and in a figure.

This module only describes attacks. `core.simulation.orders` and `core.search.orders` find the
order in which one removes the nodes, and `core.cavity` has their theory.
"""

import hashlib
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from core.errors import InputError, shown, suggestion
from core.values import canonical, choice, real

MAX_ALPHA, MAX_EFFORT = 20, 1_000_000
OWN = "own"  # the name of every attack that is a function of the user's
COSTS = ("unit", "degree")  # the costs that need no data besides the network
_LONGEST_TEXT = 60  # characters of an expression, or of a list of names, that a label keeps


class Weights(NamedTuple):
    """A node's score is a * k_A + b * k_B. High scores go first, and ties fall at random."""

    a: int
    b: int


class Setting(NamedTuple):
    """The number that an attack takes in brackets, as in "weighted(2)", and its bounds."""

    name: str
    low: float
    high: float
    default: float | None = None


class Form(NamedTuple):
    """What all attacks of one name have in common."""

    words: str  # in a figure; {} stands for the setting
    weights: Weights = Weights(0, 0)
    setting: Setting | None = None
    has_theory: bool = True
    aimed: bool = False  # its order says which nodes matter, and so is worth keeping
    spellings: tuple[str, ...] = ()  # other names that are accepted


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
_OWN_FORM = Form("own attack", has_theory=False, aimed=True)
_SPELLINGS = {word: name for name, form in FORMS.items() for word in (name, *form.spellings)}


class OwnAttack(Protocol):
    """An attack that is a function of the user's. It must be hashable and picklable."""

    @property
    def label(self) -> str:
        """Its name in the store's `attack` column, and in figures."""

    @property
    def identity(self) -> dict[str, object]:
        """All that decides its orders. This goes into ids."""

    @property
    def written(self) -> Any:
        """The form in which a run records it, as JSON."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that the function is called with, by name."""

    @property
    def shared(self) -> dict[str, Any]:
        """The large objects that it needs, such as its code, by keys that identify them."""

    @property
    def seconds_per_node(self) -> float:
        """About how long the function takes."""

    def order(self, trial: Any, rng: np.random.Generator) -> np.ndarray:
        """Return the victims of a `Trial`, by their numbers, in the order of their removal."""


@dataclass(frozen=True)
class NodeValues:
    """A value for each node of one network. Two are equal if their values are."""

    digest: str
    text: str = field(compare=False)  # how the user gave them, such as an expression
    values: np.ndarray = field(compare=False, repr=False)

    @classmethod
    def of(cls, text: str, values: np.ndarray) -> "NodeValues":
        """Wrap an array of costs (floats), or one that marks nodes (bools)."""
        content = (values.astype("<f8") + 0.0).tobytes()  # adding 0 turns -0.0 into 0.0
        text = " ".join(text.split())
        if len(text) > _LONGEST_TEXT:
            text = text[: _LONGEST_TEXT - 3] + "..."
        return cls(hashlib.sha256(content).hexdigest()[:32], text, values)

    def __str__(self) -> str:
        """The digest's start tells apart the results from before and after a column is edited."""
        return f"{self.text} #{self.digest[:6]}"


@dataclass(frozen=True)
class Attack:
    """One attack, with all its options. Equal attacks give the same results."""

    name: str  # a key of FORMS, or OWN
    setting: float | None = None
    target: str = "a"  # or "all", or the name of one network of a system
    own: OwnAttack | None = None
    # Only `dismantle` has the next three. `with_options` checks and sets them.
    cost: str | NodeValues = "unit"  # what it costs to strike each node
    protected: NodeValues | None = None  # true for the nodes that cannot be struck
    until: float | None = None  # seek the cheapest set that leaves at most this share

    @classmethod
    def of_own(cls, own: OwnAttack) -> "Attack":
        """Return the attack that calls a function of the user's."""
        return cls(OWN, own=own)

    @property
    def form(self) -> Form:
        return _OWN_FORM if self.own else FORMS[self.name]

    @property
    def options(self) -> dict[str, str | float | NodeValues]:
        """Those of `cost`, `protected` and `until` that are not at their defaults."""
        given = {"cost": self.cost, "protected": self.protected, "until": self.until}
        return {key: value for key, value in given.items() if value is not None and value != "unit"}

    @property
    def label(self) -> str:
        """The text in the store's `attack` column. The target has a column of its own.

        `parse_attack` reads it back, unless the attack has options or is the user's own.
        """
        if self.own:
            return self.own.label
        setting = self.form.setting
        parts = [f"{key}={value}" for key, value in self.options.items()]
        if setting and self.setting != setting.default:
            number = f"{self.setting:.12g}"
            parts.insert(0, f"{setting.name}={number}" if parts else number)
        return f"{self.name}({', '.join(parts)})" if parts else self.name

    @property
    def words(self) -> str:
        """The attack's name in a figure."""
        return attack_words(self.label)

    def identity(self) -> dict[str, object]:
        """Return what this attack puts into the id of a point. Stores depend on this.

        A value of None is left out of an id, so an option at its default changes none.
        """
        target = None if self.target == "a" else self.target
        if self.own:
            own = {f"attack.{key}": value for key, value in self.own.identity.items()}
            return {"attack": OWN, "target": target, **own}
        options = {
            f"attack.{key}": value.digest if isinstance(value, NodeValues) else value
            for key, value in self.options.items()
        }
        return {"attack": Attack(self.name, self.setting).label, "target": target, **options}

    def aimed_at(self, target: str) -> "Attack":
        """Return this attack with another target."""
        return replace(self, target=target)

    def with_options(
        self,
        cost: str | NodeValues = "unit",
        protected: NodeValues | None = None,
        until: object = None,
    ) -> "Attack":
        """Return this attack with these options, which only `dismantle` takes."""
        if isinstance(cost, str):
            cost = choice(cost, "cost", {name: name for name in COSTS})
        elif not (np.all((cost.values >= 0) & (cost.values < np.inf)) and cost.values.any()):
            raise InputError(
                f"cost = {shown(cost.text)} is not allowed: expected {len(cost.values):,} finite "
                "numbers, one for each node, none negative and not all 0."
            )
        if protected is not None and not protected.values.any():
            protected = None
        share = None if until is None else float(canonical(real(until, "until", 0, 1)))
        attack = replace(self, cost=cost, protected=protected, until=share)
        if attack.options and self.name != "dismantle":
            key = next(iter(attack.options))
            raise InputError(
                f"{key} cannot go with attack = {shown(self.label)}, which weighs no costs, spares "
                f'no nodes and has no goal. Use "dismantle", or leave {key} out.'
            )
        return attack

    def check_layers(self, count: int) -> None:
        """Refuse a score that counts B's degree, unless there are at most two layers."""
        if self.form.weights.b and count > 2:
            raise InputError(
                f"attack = {shown(self.label)} is defined for two layers, but layers = {count}. "
                "Use targeted, or two layers."
            )

    def on_one_network(self) -> "Attack":
        """Return the simplest attack that does the same to a single network."""
        name = "targeted" if self.name == "targeted_sum" else self.name
        return replace(self, name=name, target="a")

    def with_full_dependence(self) -> "Attack":
        """Return the simplest attack that does the same where every replica needs its node in A.

        To strike that node is then to strike them all, so the target matters only for links.
        """
        return self if self.name == "links" else replace(self, target="a")


def attack_words(label: str) -> str:
    """Return the name in a figure of the attack that has this label in a store."""
    name, _, rest = label.partition("(")
    if name not in FORMS:
        return label.replace("$", r"\$")  # Matplotlib reads $...$ as mathematics
    words, inside = FORMS[name].words, rest.removesuffix(")").replace("$", r"\$")
    if "{}" in words:
        return words.replace("{}", inside)
    return f"{words} ({inside})" if inside else words


def attack_rank(label: str) -> int:
    """Return a key that sorts stored labels as FORMS lists them, with the user's own last."""
    name = label.partition("(")[0]
    return list(FORMS).index(name) if name in FORMS else len(FORMS)


def parse_target(value: object, networks: tuple[str, ...] = ()) -> str:
    """Return the canonical form of a `target`, or its default if the value is None.

    `networks` has the names in a system with dependencies, and is empty for a multiplex.
    """
    if not networks:
        return "a" if value is None else choice(value, "target", {"a": "a", "all": "all"})
    if value is None:
        return "all"
    names = ("all", *networks)
    matches = [name for name in names if name == str(value)]
    matches += [name for name in names if name.strip().casefold() == str(value).strip().casefold()]
    if not matches:
        raise InputError(
            f"target = {shown(value)} is not allowed for a system with dependencies: expected all, "
            f"or one of its networks: {', '.join(networks)}.{suggestion(value, networks)}"
        )
    return matches[0] if len(networks) > 1 else "all"


def attack_name(value: object) -> str:
    """Return the key of FORMS for any spelling of an attack's name."""
    return choice(value, "attack", _SPELLINGS)


def attack_with(name: str, value: object = None) -> Attack:
    """Return the attack of this name, with this value of its setting, or else the default."""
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
    """Return the attack for a text such as "random", "weighted(2)" or "weighted(alpha = 2)"."""
    call = re.fullmatch(r"([^(]*)\((.*)\)\s*", value, re.DOTALL) if isinstance(value, str) else None
    if call is None:
        return attack_with(attack_name(value))
    name, inside = attack_name(call[1]), call[2]
    if option := re.search(r"\b(cost|protected|until)\s*=", inside):
        raise InputError(
            f"attack = {shown(value)} cannot be used: {option[1]} does not go in the brackets. In "
            f'a spec, write {{ name = "dismantle", {option[1]} = ... }}. In Python, it is an '
            "argument of attack_order."
        )
    if setting := FORMS[name].setting:
        inside = re.sub(rf"^\s*{setting.name}\s*=", "", inside)
    try:
        return attack_with(name, inside.strip() or None)
    except InputError as error:
        raise InputError(f"attack = {shown(value)} cannot be used: {error}") from None
