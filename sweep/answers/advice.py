"""What to build: the links of each measured network's best hardening."""

import pandas as pd

from jobs.kinds.tables import SCHEMAS
from sweep.answers.query import Database, columns_in, filtered

ROBUSTNESS = ["robustness_before", "robustness_after", "robustness_random"]
WHAT_TO_ADD = (
    "A measured network has no wiring to choose, but links can be added to it. For advice on "
    "which, add [hardening] to the spec, with links = 0.05 for 5% more, and run it."
)


def advice(database: Database, where: str | None) -> pd.DataFrame:
    columns = ", ".join(["network", "links", "layer", "node_1", "node_2", *ROBUSTNESS])
    return database.frame(f"SELECT {columns} FROM {filtered('advised_links', where)}")


def filters(database: Database, where: str | None) -> tuple[str | None, str | None]:
    """For the wirings and for the advice. One on a column that only the other has passes none."""
    words = columns_in(where)
    first = words & {*SCHEMAS["thresholds"].names, "robustness"}
    second = words & {*database.frame("FROM advised_links LIMIT 0").columns}
    return "false" if second > first else where, "false" if first > second else where


def lacks_advice(database: Database) -> bool:
    """Whether the store has a measured network that was not hardened."""
    measured = "SELECT network FROM thresholds UNION SELECT network FROM simulations"
    return bool(
        database.rows(
            f"FROM ({measured} EXCEPT SELECT network FROM hardenings) WHERE network NOTNULL"
        )
    )
