"""The views that queries have besides the store's tables."""

from jobs.kinds.simulation import Q_STEPS
from jobs.points.parameters import KEYS, PARAMETERS, WIRING

POINT_COLUMNS = ["point_id", *PARAMETERS]
MODEL = [key.name for key in KEYS if key.name not in ("attack", *WIRING)]  # what a wiring is of
POINT_ORDER = (
    ", ".join(dict.fromkeys(["model", "network", "k1", "k2", "exponent", "mean_degree", *MODEL]))
    + f", alpha, attack, {', '.join(WIRING)}"
)
NAMES = "_names"  # a row for each measured network, with lists of its nodes' and layers' names


def _point(formats: range) -> str:
    """A later format's columns come last, so that a column never changes its place."""
    return ", ".join(f"min({n}) AS {n}" for n, p in PARAMETERS.items() if p.format in formats)


_FIRST, _LATER = _point(range(2)), _point(range(2, 99))
_LATER_NAMES = ", ".join(name for name, p in PARAMETERS.items() if p.format > 1)


def _named(rows: str, **lists: str) -> str:
    """These rows, with names for the numbers in some columns. Without names, numbers stand in."""
    joins = "".join(
        f""" LEFT JOIN (
            SELECT network, unnest({names}) AS name, generate_subscripts({names}, 1) - 1 AS number
            FROM {NAMES}
        ) {column}_of ON {column}_of.network = r.network AND {column}_of.number = r.{column}"""
        for column, names in lists.items()
    )
    names = ", ".join(f"coalesce({c}_of.name, r.{c}::VARCHAR) AS {c}" for c in lists)
    return f"SELECT r.* REPLACE ({names}) FROM ({rows}) r {joins}"


_STRONGEST = f"""
    SELECT {", ".join(POINT_COLUMNS)}, generate_subscripts(removed, 1) AS step,
        unnest(removed) AS node, unnest(remaining) AS remaining, robustness
    FROM simulations WHERE job_id IN (
        SELECT first(job_id ORDER BY robustness, job_id) FROM simulations
        WHERE removed IS NOT NULL GROUP BY {", ".join(MODEL)}
    )"""
_ADVISED = f"""
    SELECT {", ".join(POINT_COLUMNS)}, job_id, links, unnest(layer) AS layer,
        unnest(node_1) AS node_1, unnest(node_2) AS node_2,
        robustness_before, robustness_after, robustness_random
    FROM hardenings WHERE job_id IN (
        SELECT first(job_id ORDER BY score DESC, job_id) FROM hardenings
        GROUP BY point_id, links, candidates
    )"""

VIEWS = {
    "theory_curves": f"""
        SELECT point_id, {_FIRST}, q, min(mu) AS mu, min(mu_b) AS mu_b, {_LATER}
        FROM (
            SELECT * EXCLUDE (q, mu, mu_b), unnest(q) AS q, unnest(mu) AS mu, unnest(mu_b) AS mu_b
            FROM curves
        )
        GROUP BY point_id, q""",
    "simulated_curves": f"""
        SELECT point_id, {_FIRST}, nodes, generator, (step - 1) / {Q_STEPS} AS q, avg(mu) AS mu,
            stddev_samp(mu) / sqrt(count(*)) AS mu_se, count(*) AS replicates,
            CASE WHEN count(mu_b) > 0 THEN avg(coalesce(mu_b, mu)) END AS mu_b, {_LATER}
        FROM (
            SELECT * EXCLUDE (mu, mu_b), unnest(mu) AS mu, unnest(mu_b) AS mu_b,
                generate_subscripts(mu, 1) AS step
            FROM simulations
        )
        GROUP BY point_id, nodes, generator, step""",
    "comparison": f"""
        SELECT s.* EXCLUDE (simulated_q_c, simulated_se, replicates, area, {_LATER_NAMES}),
            q_c, mu_c, caveat, simulated_q_c, simulated_se, replicates,
            coalesce(mu_c > pow(nodes, -1 / 3), false) AS resolved,
            area AS simulated_robustness, {_LATER_NAMES}
        FROM (
            SELECT point_id, {_FIRST}, nodes, generator, avg(q_c) AS simulated_q_c,
                stddev_samp(q_c) / sqrt(count(q_c)) AS simulated_se, count(q_c) AS replicates,
                avg(robustness) AS area, {_LATER}
            FROM simulations
            GROUP BY point_id, nodes, generator
        ) s LEFT JOIN (SELECT point_id, q_c, mu_c, caveat FROM thresholds) USING (point_id)""",
    "critical_nodes": _named(_STRONGEST, node="nodes") + " ORDER BY r.network, point_id, step",
    "advised_links": _named(_ADVISED, layer="layers", node_1="nodes", node_2="nodes")
    + " ORDER BY r.network, links, job_id, r.layer, r.node_1, r.node_2",
}
