"""What `sweep best` and `Results.best` answer: the findings of every subject, gathered."""

import functools
from collections.abc import Callable

import duckdb
import pandas as pd

from core.errors import InputError, shown
from core.values import choice
from sweep.answers import advice, finite_size, risks
from sweep.answers.best import best_wirings
from sweep.answers.findings import Finding
from sweep.answers.query import Database
from sweep.messages import tell

# Each answer's name, and what a store must hold to give it.
_NEEDS = {
    "wirings": "thresholds with degree laws and the status ok",
    "models": "simulations of your own functions",
    "sizes": "simulations of one point at several sizes",
    "losses": "[scenarios] with outages = 1",
    "pairs": "[scenarios] with outages = [1, 2]",
    "hazards": "[scenarios]",
    "repairs": "[scenarios] with repair = true",
    "attacks": "a dismantle attack with `until`",
    "links": "[hardening]",
}
_WIRINGS = {
    "q_c": "The wirings with the lowest threshold q_c. The gain is over uncorrelated networks.",
    "robustness": "The wirings with the largest area under mu(q). The gain is over uncorrelated "
    "networks.",
    "collapse": "For each wiring, sources_needed is the least share of sources from which the "
    "working share falls without a jump. The last jump vanishes at q_end. The gain is over "
    "uncorrelated networks.",
}


def findings(
    database: Database, *, of: object, by: object, refine: bool, where: str | None
) -> list[Finding]:
    """Return every answer that the store has rows for, or only those named by `of`."""
    name = None if of is None else choice(of, "of", {name: name for name in _NEEDS})
    measure = choice(by, "by", {name: name for name in _WIRINGS})
    if measure == "collapse" and name is None:
        name = "wirings"
    subjects: dict[Callable, tuple[str, ...]] = {
        functools.partial(_wirings, by=measure, refine=refine): ("wirings",),
        finite_size.findings: ("models", "sizes"),
        risks.findings: ("losses", "pairs", "hazards", "repairs"),
        advice.cheapest_sets: ("attacks",),
        advice.links_to_add: ("links",),
    }
    asked = [subject for subject, names in subjects.items() if name in (None, *names)]
    found = [each for each in _ask(asked, database, where) if name in (None, each.name)]
    hint = advice.WHAT_TO_ADD if name is None and advice.lacks_advice(database) else ""
    if not found:
        raise InputError(f"{_lack(name, where)} {hint or '`sweep query` shows what there is.'}")
    if hint and not any(each.name in subjects[risks.findings] for each in found):
        tell(hint)
    return found


def main_name(found: list[Finding]) -> str:
    """Return the name of the answer that is given where there is room for only one table."""
    names = [each.name for each in found]
    return next(name for name in ("wirings", "links", *names) if name in names)


def main_table(found: list[Finding]) -> pd.DataFrame:
    """Return the whole table of that answer, which may have come in a part for each network."""
    name = main_name(found)
    return pd.concat([each.table for each in found if each.name == name], ignore_index=True)


def _ask(subjects: list[Callable], database: Database, where: str | None) -> list[Finding]:
    """Return the subjects' findings. One whose tables lack a column of the filter has none."""
    found, refusals = [], []
    for subject in subjects:
        try:
            found += subject(database, where)
        except InputError as error:
            if not (where and isinstance(error.__context__, duckdb.BinderException)):
                raise
            refusals.append(error)
    if refusals and not found:
        raise refusals[0]
    return found


def _wirings(database: Database, where: str | None, *, by: str, refine: bool) -> list[Finding]:
    table = best_wirings(database, by, refine, where)
    if table.empty:
        return []
    text = _WIRINGS[by]
    if (table.attack == "worst").any():
        text += '\nThe row "worst" has the wiring whose worst attack is the mildest.'
    return [Finding("wirings", text, table)]


def _lack(name: str | None, where: str | None) -> str:
    """Return a sentence that says why there is no answer."""
    passing = " that passes the filter" if where else ""
    if name is None:
        return f"There is no threshold to choose from{passing}: it takes {_NEEDS['wirings']}."
    return f"There is no answer for of = {shown(name)}{passing}: it takes {_NEEDS[name]}."
