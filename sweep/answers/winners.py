"""The best of the stored wirings, in SQL alone."""

from typing import Any

from jobs.points.parameters import WIRING
from sweep.answers.query import Database, filtered
from sweep.answers.views import MODEL

WORST = "worst"  # stands in `attack` for the wiring whose worst attack is mildest
SHARED = ["k1", "k2", *(name for name in MODEL if name != "network")]
_LAW, _C = ", ".join(SHARED), ", ".join(WIRING)
_SPANS = ", ".join(
    f"coalesce({end}({c}), 0) AS {end}_{c}" for c in WIRING for end in ("min", "max")
)
_SAME_LAW = " AND ".join(f"a.{name} IS NOT DISTINCT FROM b.{name}" for name in SHARED)
_WINNERS = f"""
WITH points AS (
    SELECT {_LAW}, {_C}, attack, q_c, mu_c, caveat, {{loss}} AS loss
    FROM {{source}} WHERE network IS NULL
), swept AS (
    SELECT {_LAW}, list_sort(list(DISTINCT attack)) AS attacks FROM points GROUP BY ALL
), worst AS (
    SELECT {_LAW}, {_C}, count(q_c) AS giants, max(loss) AS loss, min(caveat) AS caveat,
        arg_max(q_c, loss) AS q_c, arg_max(mu_c, loss) AS mu_c,
        arg_max(attack, loss) AS worst_attack
    FROM points GROUP BY {_LAW}, {_C}
), wirings AS (
    FROM points UNION ALL BY NAME
    SELECT a.* REPLACE (if(giants = len(attacks), loss, NULL) AS loss), '{WORST}' AS attack
    FROM worst a JOIN swept b ON {_SAME_LAW} WHERE len(attacks) > 1
), goals AS (
    SELECT {_LAW}, attack, {_SPANS}, coalesce(bool_and(c_a = c_b), false) AS tied,
        [min(loss) FILTER (caveat IS NULL), min(loss) FILTER (caveat IS NOT NULL)] AS least
    FROM wirings GROUP BY ALL
), aims AS (
    SELECT a.*, if(attack = '{WORST}', attacks, [attack]) AS attacks
    FROM goals a JOIN swept b ON {_SAME_LAW}
)
FROM (
    SELECT a.*, b.* EXCLUDE ({_LAW}, attack, least)
    FROM wirings a JOIN aims b ON {_SAME_LAW} AND a.attack = b.attack
    WHERE loss < least[if(caveat IS NULL, 1, 2)] + 2e-11
)
QUALIFY 1 = row_number() OVER (
    PARTITION BY {_LAW}, attack, caveat IS NULL
    ORDER BY round(loss, 11), {" + ".join(f"coalesce(abs({c}), 0)" for c in WIRING)}, {_C}
)
ORDER BY model, {_LAW}, attack, round(loss, 11), caveat NULLS FIRST
"""


def stored_winners(
    database: Database, where: str | None, source: str = "thresholds", loss: str = "q_c"
) -> list[dict[str, Any]]:
    """For each model and attack, the row of least `loss` with a caveat, and that without."""
    return database.rows(_WINNERS.format(source=filtered(source, where), loss=loss))
