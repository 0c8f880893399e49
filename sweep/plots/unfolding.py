"""From the store's columns to a picture's.

The store has one spelling for each model: `poisson(4)`, `regular(3)` for two equal peaks, `random`
for `weighted(0)`, and target `a` where the target changes nothing. A picture needs the number in a
label as an axis, and such a point on every line that it belongs to.
"""

from collections.abc import Callable, Iterable

import pandas as pd

from core.attacks import FORMS, Attack
from core.ensemble.degree_laws import FAMILIES
from jobs.points import parameters
from sweep.plots.quantities import FROM_LABELS, LAW_KEYS, PARAMETERS, SIDES

LIKE_A = "as A"  # B's law, where it follows A's along an axis
_RANGE = 3  # values, from which a number in a label is taken as an axis unasked
_LISTED = 24  # laws that differ in several numbers at once, up to which they keep their labels


def _among(column: str, words: Iterable[str]) -> str:
    return f"{column} IN ({', '.join(map(repr, words))})"


_TARGETED = [
    name for name in FORMS if Attack(name, None, "all").with_full_dependence().target != "a"
]
ANY_TARGET = f"(model = 'single' OR dependence_b = 1 AND NOT {_among('attack', _TARGETED)})"


class Unfolding:
    """`columns` has the SQL for each parameter that is shown. The others are left out.

    `named` are the options' parameters, and `placed` those on an axis. With `freely`, any range of
    laws or attacks is unfolded; `unasked` then lists each group of numbers that this gave.
    """

    def __init__(
        self,
        frame: Callable[[str], pd.DataFrame],
        rows: str,
        named: set[str | None],
        placed: set[str | None],
        freely: bool,
    ) -> None:
        self._named, self._freely = named, freely
        self.unasked: list[set[str]] = []
        stored = [key for keys in LAW_KEYS.values() for key in keys if key not in FROM_LABELS]
        self._found = found = frame(
            f"SELECT *, {', '.join(f'{sql} AS {name}' for name, sql in FROM_LABELS.items())} "
            f"FROM (SELECT DISTINCT degrees, degrees_b, {', '.join(stored)}, alpha, network, model,"
            f" attack, target, {ANY_TARGET} IS TRUE AS any_target FROM {rows})"
        )
        self.columns = columns = {name: name for name, p in PARAMETERS.items() if not p.derived}
        if (found.model == "single").any():
            columns["layers"] = "nullif(layers, 1)"
        for side in SIDES:
            self._laws(side)
        if found.network.notna().any():
            # What a measured network has of its own was not chosen, and tells no lines apart.
            for p in parameters.KEYS:
                if p.type is not str and not p.measured and p.name not in placed:
                    columns[p.name] = f"if(network IS NULL, {columns[p.name]}, NULL)"
            columns["degrees"] = f"coalesce(network, {columns['degrees']})"
        self._alpha()
        targets = sorted({"a", "all"} & set(found.target[~found.any_target]))
        self.shares_targets = "all" in targets and bool(found.any_target.any())
        if self.shares_targets:
            columns["target"] = f"unnest(if({ANY_TARGET}, {targets}, [target]))"

    def _laws(self, side: str) -> None:
        label, law, mean = (name + side for name in ("degrees", "law", "mean_degree"))
        keys = {family: [key + side for key in own] for family, own in LAW_KEYS.items()}
        numbers = {mean, *(key for own in keys.values() for key in own)}
        asked, found = numbers & self._named, self._found
        if side and self.columns["degrees"] != "degrees" and not asked:
            apart = found[found.degrees_b != found.degrees]
            if apart.degrees_b.nunique() < found.degrees_b.nunique() > 1 < found.degrees.nunique():
                self.columns[label] = f"if(degrees_b = degrees, '{LIKE_A}', degrees_b)"
                return
        laws = found[found[law].isin(list(FAMILIES))].drop_duplicates(label)
        tied = side and not (found.degrees_b.notna() & (found.degrees_b != found.degrees)).any()
        if not asked and self._freely and not tied and (asked := _ranges(laws, law, mean, keys)):
            self.unasked.append(numbers)
        if not asked:
            return

        covered = [f for f in FAMILIES if mean in asked or asked & set(keys.get(f, ()))]
        for family in set(covered) & set(keys):
            own = laws[laws[law] == family]
            free = [key for key in keys[family] if key not in asked]
            replaced = max(free, key=lambda key: own[key].nunique(), default=None)
            self.columns |= {k: k for k in keys[family] if mean not in asked or k != replaced}
        name = law
        if mean in asked:
            self.columns[mean] = mean
        elif "two_peak" in covered and (laws[law] == "regular").any():
            covered.append("regular")
            name = f"replace({law}, 'regular', 'two_peak')"
            self.columns |= {
                k: f"if({law} = 'regular', {mean}::BIGINT, {k})" for k in keys["two_peak"]
            }
        whole = found[law].dropna().isin(covered).all()
        self.columns[label] = name if whole else f"if({_among(law, covered)}, {name}, {label})"

    def _alpha(self) -> None:
        count = self._found.alpha.nunique()
        if "alpha" not in self._named:
            if not (self._freely and count and count + (self._found.attack == "random").any() > 2):
                return
            self.unasked.append({"alpha"})
        if count:
            self.columns["alpha"] = "if(attack = 'random', 0, alpha)"
            self.columns["attack"] = (
                "if(attack = 'random' OR alpha IS NOT NULL, 'weighted', attack)"
            )


def _ranges(laws: pd.DataFrame, law: str, mean: str, keys: dict[str, list[str]]) -> set[str]:
    """The numbers that these laws range over: one family's own, or else the mean."""
    families = set(laws[law])
    families -= {"regular"} if "two_peak" in families else set()
    if not families or len(laws) < _RANGE * len(families):
        return set()
    if len(families) > 1 or not (own := keys.get(families.pop())):
        return {mean}
    counts = sorted(laws[key].nunique() for key in own)
    listed = counts[-2] > 1 and len(laws) <= min(counts[-1] + 1, _LISTED)
    return set() if listed else set(own)
