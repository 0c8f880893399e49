"""The columns that a figure uses, as SQL over the columns of the store.

The store has one spelling for each model: `poisson(4)`, `regular(3)` for two equal peaks, `random`
for `weighted(0)`, and target `a` where the target changes nothing. A figure needs the number in a
label as an axis, and needs such a point on every line that it belongs to. To *split* a label is to
replace it by its family, such as `poisson`, and its numbers.
"""

from collections.abc import Iterable

import pandas as pd

from core.attacks import FORMS, Attack
from core.ensemble.degree_laws import FAMILIES
from jobs.points import parameters
from sweep.answers.query import Database
from sweep.plots.quantities import BUILT_IN, FROM_LABELS, LAW_KEYS, SIDES, own_parameters, quoted

LIKE_A = "as A"  # stands for B's law, where that follows A's along an axis
_LEAST_RANGE = 3  # this many laws of a family, or values of alpha, make an axis without being asked
_MOST_LISTED = 24  # this many laws that differ in several numbers at once still keep their labels


def _among(column: str, words: Iterable[str]) -> str:
    return f"{column} IN ({', '.join(map(repr, words))})"


_TARGET_MATTERS = [
    name for name in FORMS if Attack(name, None, "all").with_full_dependence().target != "a"
]
# SQL for whether a point would be the same with any target.
ANY_TARGET = f"(model = 'single' OR dependence_b = 1 AND NOT {_among('attack', _TARGET_MATTERS)})"


class AxisColumns:
    """The SQL for each parameter that a figure shows, in `sql`. Other parameters are left out.

    `rows` is a subquery for the points. `on_axes` has the parameters that the user put on an axis,
    and `hue` the one that is to tell lines apart. A label is split if one of those is a number in
    it. With `split_ranges`, so is any range of laws or attacks, and `split_unasked` then has the
    names of the numbers in each such label.
    """

    def __init__(
        self, database: Database, rows: str, on_axes: set[str], hue: str | None, split_ranges: bool
    ) -> None:
        stored = database.parameters
        own = own_parameters(stored)
        self._asked = {*on_axes, hue} - set(own)
        self._split_ranges = split_ranges
        self._models = models = _distinct_models(database, rows)
        self.split_unasked: list[set[str]] = []

        self.sql = {name: name for name, p in BUILT_IN.items() if not p.derived}
        self.sql["function"] = "function"
        # A user's function may have an argument with the name of a column that is usually derived.
        self.sql |= {n: n for n in BUILT_IN if n in stored and not stored[n].derived}
        if (models.model == "single").any():
            self.sql["layers"] = "nullif(layers, 1)"
        for side in SIDES:
            if not (side and self._b_follows_a()):
                self._split_laws(side)
        if models.network.notna().any():
            self._name_measured_networks(on_axes)
        if stored["alpha"].derived:
            self._split_alpha()
        self.sql |= {name: quoted(name) for name in own}

        # A point that is the same with any target is repeated, once for each target shown.
        targets = sorted({"a", "all"} & set(models.target[~models.any_target]))
        self.repeats_targets = "all" in targets and bool(models.any_target.any())
        if self.repeats_targets:
            self.sql["target"] = f"unnest(if({ANY_TARGET}, {targets}, [target]))"

    def _b_follows_a(self) -> bool:
        """Call B's law "as A" where the two change together, and return whether that was done."""
        if self.sql["degrees"] == "degrees" or _numbers_in_labels("_b") & self._asked:
            return False
        models = self._models
        differing = models[models.degrees_b != models.degrees]
        both_vary = models.degrees.nunique() > 1 and models.degrees_b.nunique() > 1
        if not both_vary or differing.degrees_b.nunique() == models.degrees_b.nunique():
            return False
        self.sql["degrees_b"] = f"if(degrees_b = degrees, '{LIKE_A}', degrees_b)"
        return True

    def _split_laws(self, side: str) -> None:
        """Split the labels of one layer's degree laws, as far as is wanted."""
        label, law, mean = f"degrees{side}", f"law{side}", f"mean_degree{side}"
        models, keys = self._models, _keys_by_family(side)
        laws = models[models[law].isin(list(FAMILIES))].drop_duplicates(label)
        wanted = self._wanted_numbers(laws, side)
        if not wanted:
            return

        split = [f for f in FAMILIES if mean in wanted or wanted & set(keys.get(f, ()))]
        for family in set(split) & set(keys):
            shown = keys[family]
            others = [key for key in shown if key not in wanted]
            if mean in wanted and others:  # the mean takes the place of the key that varies most
                counts = laws[laws[law] == family][others].nunique()
                shown = [key for key in shown if key != counts.idxmax()]
            self.sql |= {key: key for key in shown}

        family_sql = law
        if mean in wanted:
            self.sql[mean] = mean
        elif "two_peak" in split and (laws[law] == "regular").any():
            split.append("regular")  # a regular law has two equal peaks
            family_sql = f"replace({law}, 'regular', 'two_peak')"
            for key in keys["two_peak"]:
                self.sql[key] = f"if({law} = 'regular', {mean}::BIGINT, {key})"
        if models[law].dropna().isin(split).all():
            self.sql[label] = family_sql
        else:
            self.sql[label] = f"if({_among(law, split)}, {family_sql}, {label})"

    def _wanted_numbers(self, laws: pd.DataFrame, side: str) -> set[str]:
        """Return the numbers in these laws that were asked for, or else those that vary."""
        asked = {name for name in _numbers_in_labels(side) if name in self._asked}
        b, a = self._models.degrees_b, self._models.degrees
        same_as_a = side and not (b.notna() & (b != a)).any()
        if asked or same_as_a or not self._split_ranges:
            return asked
        ranging = _ranging_numbers(laws, side)
        if ranging:
            self.split_unasked.append(_numbers_in_labels(side))
        return ranging

    def _name_measured_networks(self, on_axes: set[str]) -> None:
        """Show a measured network by its name, and hide the numbers that it has by nature."""
        for key in parameters.KEYS:
            if key.type is not str and not key.measured and key.name not in on_axes:
                self.sql[key.name] = f"if(network IS NULL, {self.sql[key.name]}, NULL)"
        self.sql["degrees"] = f"coalesce(network, {self.sql['degrees']})"

    def _split_alpha(self) -> None:
        """Split weighted(alpha), with `random` at alpha = 0, if that is wanted."""
        count = self._models.alpha.nunique()
        if not count:
            return
        if "alpha" not in self._asked:
            count += (self._models.attack == "random").any()
            if not self._split_ranges or count < _LEAST_RANGE:
                return
            self.split_unasked.append({"alpha"})
        self.sql["alpha"] = "if(attack = 'random', 0, alpha)"
        self.sql["attack"] = "if(attack = 'random' OR alpha IS NOT NULL, 'weighted', attack)"


def _distinct_models(database: Database, rows: str) -> pd.DataFrame:
    """Return each combination of laws, attack and target, with the numbers in its labels."""
    stored = [key for keys in LAW_KEYS.values() for key in keys if key not in FROM_LABELS]
    from_labels = ", ".join(f"{sql} AS {name}" for name, sql in FROM_LABELS.items())
    return database.frame(
        f"""SELECT *, {from_labels} FROM (
            SELECT DISTINCT degrees, degrees_b, {", ".join(stored)}, alpha, network, model, attack,
                target, {ANY_TARGET} IS TRUE AS any_target
            FROM {rows}
        )"""
    )


def _keys_by_family(side: str) -> dict[str, list[str]]:
    return {family: [key + side for key in keys] for family, keys in LAW_KEYS.items()}


def _numbers_in_labels(side: str) -> set[str]:
    return {f"mean_degree{side}"}.union(*_keys_by_family(side).values())


def _ranging_numbers(laws: pd.DataFrame, side: str) -> set[str]:
    """Return the numbers that these laws range in: one family's own, or else the mean degree."""
    families = set(laws[f"law{side}"])
    if "two_peak" in families:
        families.discard("regular")
    if not families or len(laws) < _LEAST_RANGE * len(families):
        return set()
    keys = _keys_by_family(side).get(families.pop()) if len(families) == 1 else None
    if not keys:
        return {f"mean_degree{side}"}
    *_, second_most, most = sorted(laws[key].nunique() for key in keys)
    is_a_list = second_most > 1 and len(laws) <= min(most + 1, _MOST_LISTED)  # as 3,8 4,7 5,6 is
    return set() if is_a_list else set(keys)
