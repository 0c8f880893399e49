"""The best of the stored wirings, found in SQL alone.

A wiring is a choice of c_a, c_b and c_i. A goal is a model together with one attack, or with WORST.
"""

from typing import Any

from jobs.points.parameters import WIRING
from sweep.answers.query import Database, filtered
from sweep.answers.views import MODEL

WORST = "worst"  # stands in `attack` for the wiring whose worst attack is mildest
SHARED = ["k1", "k2", *(name for name in MODEL if name != "network")]  # by the wirings of a model

_MODEL, _WIRING = ", ".join(SHARED), ", ".join(WIRING)
_SAME_MODEL = " AND ".join(f"a.{name} IS NOT DISTINCT FROM b.{name}" for name in SHARED)
_RANGES = ", ".join(
    f"coalesce({end}({c}), 0) AS {end}_{c}" for c in WIRING for end in ("min", "max")
)
_STRENGTH = " + ".join(f"coalesce(abs({c}), 0)" for c in WIRING)

_WINNERS = f"""
WITH points AS (
    SELECT {_MODEL}, {_WIRING}, attack, status, q_c, mu_c, caveat, {{loss}} AS loss
    FROM {{source}} WHERE network IS NULL
), swept AS (  -- the attacks that each model was swept under
    SELECT {_MODEL}, list_sort(list(DISTINCT attack)) AS attacks FROM points GROUP BY ALL
), worst AS (  -- each wiring under the attack that is worst for it
    SELECT {_MODEL}, {_WIRING}, count(*) FILTER (status IN ('ok', 'no_collapse')) AS solved,
        max(loss) AS loss, min(caveat) AS caveat, arg_max(attack, loss) AS worst_attack,
        arg_max_null(q_c, loss) AS q_c, arg_max_null(mu_c, loss) AS mu_c
    FROM points GROUP BY {_MODEL}, {_WIRING}
), wirings AS (  -- a wiring competes for WORST only if it has a giant under every attack
    FROM points UNION ALL BY NAME
    SELECT a.* REPLACE (if(solved = len(attacks), loss, NULL) AS loss), '{WORST}' AS attack
    FROM worst a JOIN swept b ON {_SAME_MODEL} WHERE len(attacks) > 1
), ranges AS (  -- each goal's box of wirings, and its least loss without a caveat and with one
    SELECT {_MODEL}, attack, {_RANGES}, coalesce(bool_and(c_a = c_b), false) AS tied,
        [min(loss) FILTER (caveat IS NULL), min(loss) FILTER (caveat IS NOT NULL)] AS least
    FROM wirings GROUP BY ALL
), goals AS (
    SELECT a.*, if(attack = '{WORST}', attacks, [attack]) AS attacks
    FROM ranges a JOIN swept b ON {_SAME_MODEL}
)
FROM (
    SELECT a.*, b.* EXCLUDE ({_MODEL}, attack, least)
    FROM wirings a JOIN goals b ON {_SAME_MODEL} AND a.attack = b.attack
    WHERE loss < least[if(caveat IS NULL, 1, 2)] + 2e-11
)
QUALIFY 1 = row_number() OVER (  -- of wirings that tie, the least correlated wins
    PARTITION BY {_MODEL}, attack, caveat IS NULL ORDER BY round(loss, 11), {_STRENGTH}, {_WIRING}
)
ORDER BY model, {_MODEL}, attack, round(loss, 11), caveat NULLS FIRST
"""


def stored_winners(
    database: Database, where: str | None, source: str = "thresholds", loss: str = "q_c"
) -> list[dict[str, Any]]:
    """Return for each goal its row of least `loss` without a caveat, and that with one.

    The better of the two comes first. Each row also has the goal's `attacks`, the range of each
    coefficient (`min_c_a`, `max_c_a`, ...), and `tied`, which says that c_b always equalled c_a.
    """
    return database.rows(_WINNERS.format(source=filtered(source, where), loss=loss))
