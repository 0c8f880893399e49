"""What the searches found, for `sweep best`: the cheapest sets to strike, and the links to add."""

from typing import Any

import pandas as pd

from sweep.answers.findings import Finding
from sweep.answers.query import Database, filtered

_ROBUSTNESS = ["robustness_before", "robustness_after", "robustness_random"]
WHAT_TO_ADD = (
    "A measured network has no wiring to choose, but links can be added to it. For advice on "
    "which, add [hardening] to the spec, with links = 0.05 for 5% more, and run it."
)
_LINK_COLUMNS = ["network", "links", "layer", "node_1", "node_2", *_ROBUSTNESS]
_SET_COLUMNS = ["network", "attack", "target", "set_cost", "step", "node", "remaining", "served"]


def links_to_add(database: Database, where: str | None) -> list[Finding]:
    """Return a finding for each measured network and budget: the links of its best hardening."""
    links = database.frame(f"FROM {filtered('advised_links', where)}")
    with_service = database.frame("SELECT job_id FROM hardenings WHERE served_before IS NOT NULL")
    return [
        Finding("links", _gain_of(own.iloc[0], job in set(with_service.job_id)), own[_LINK_COLUMNS])
        for job, own in links.groupby("job_id", sort=False)
    ]


def _gain_of(row: pd.Series, with_service: bool) -> str:
    """Return the sentences that say what one hardening's links gain."""
    before, after, at_random = row[_ROBUSTNESS]
    measure = "the demand that is served" if with_service else "the nodes that work"
    lines = [
        f"{row.network}: {row.links:,} link{'' if row.links == 1 else 's'} to add.",
        f"Robustness of {measure}, under a fresh search for the strongest attack:",
        f"  {'as it is':<24}{before:.4f}",
    ]
    for words, area in ("with these", after), ("with as many at random", at_random):
        lines.append(f"  {words:<24}{area:.4f}" + (f"  {area / before - 1:+.0%}" if before else ""))
    if after <= max(before, at_random):
        lines.append("These links show no gain over chance. More links, or other candidates, may.")
    if with_service and after < 1.1 * before:
        lines.append("Links gain little where the attack can strike a few sources instead.")
    return "\n".join(lines)


def cheapest_sets(database: Database, where: str | None) -> list[Finding]:
    """Return a finding for each attack with `until` on a measured network: its cheapest set."""
    attacks = database.rows(
        f"""SELECT DISTINCT ON (network, attack, point_id)
            point_id, network, attack, target, dependence, dependence_b,
            "until", set_size, set_cost, served IS NOT NULL AS with_service
        FROM {filtered("simulations", where)}
        WHERE "until" IS NOT NULL AND network IS NOT NULL
        ORDER BY network, attack, point_id, set_cost NULLS LAST, set_size, job_id"""
    )
    if not attacks:
        return []
    steps = database.frame("FROM cheapest_sets")
    return [
        Finding("attacks", _set_of(row), steps.loc[steps.point_id == row["point_id"], _SET_COLUMNS])
        for row in attacks
    ]


def _set_of(row: dict[str, Any]) -> str:
    """Return the sentences that introduce the set that one attack found."""
    heading = f"{row['network']}, under {row['attack']}"
    if row["target"] not in ("a", "all"):
        heading += f" on {row['target']}"
    if row["dependence"] is not None and min(row["dependence"], row["dependence_b"]) < 1:
        heading += f", with dependence {row['dependence']:g} and {row['dependence_b']:g}"
    what = "the demand served" if row["with_service"] else "the nodes working"
    goal, size = f"at most {100 * row['until']:g}% of {what}", row["set_size"]
    if size is None:
        return f"{heading}:\nNo set that can be struck was found to leave {goal}."
    if size == 0:
        return f"{heading}:\nEven with no damage, the network has {goal}."
    return (
        f"{heading}:\nThe cheapest set found that leaves {goal} has {size:,} "
        f"node{'' if size == 1 else 's'}, and costs {row['set_cost']:,.6g}."
    )


def lacks_advice(database: Database) -> bool:
    """Return whether the store has a measured network that was not hardened."""
    measured = "SELECT network FROM thresholds UNION SELECT network FROM simulations"
    return bool(
        database.rows(
            f"FROM ({measured} EXCEPT SELECT network FROM hardenings) WHERE network NOTNULL"
        )
    )
