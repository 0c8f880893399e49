"""The views that queries have besides the store's tables.

A column never changes its place, so in each view those that a later format added come last.
"""

from jobs.kinds.simulation import Q_STEPS
from jobs.points.parameters import KEYS, OWN_PARAMETERS, PARAMETERS, WIRING

POINT_COLUMNS = ["point_id", *PARAMETERS, OWN_PARAMETERS]
# The parameters that say which model a point is of. Its wiring and its attack are not among them.
MODEL = [key.name for key in KEYS if key.name not in ("attack", *WIRING)]
POINT_ORDER = ", ".join(
    dict.fromkeys(
        [
            *("model", "network", "k1", "k2", "exponent", "mean_degree", *MODEL),
            *("function", OWN_PARAMETERS, "alpha", "attack", *WIRING),
        ]
    )
)
NAMES = "_names"  # a table with a row for each measured network: its nodes' and layers' names


def _added_in(version: int) -> list[str]:
    """Return the columns of a point that one format of the store added."""
    names = [name for name, parameter in PARAMETERS.items() if parameter.format == version]
    return [*names, OWN_PARAMETERS] if version == 3 else names


def _of_the_group(version: int) -> str:
    """Return those columns for a query that groups by point, where any row has the right value."""
    return ", ".join(f"min({name}) AS {name}" for name in _added_in(version))


def _with_names(rows: str, **lists: str) -> str:
    """Return these rows with names for the numbers in some columns, if the store has names.

    Each keyword is such a column, and its value is the list in NAMES that the numbers refer to.
    """
    joins = "".join(
        f""" LEFT JOIN (
            SELECT network, unnest({names}) AS name, generate_subscripts({names}, 1) - 1 AS number
            FROM {NAMES}
        ) {column}_of ON {column}_of.network = r.network AND {column}_of.number = r.{column}"""
        for column, names in lists.items()
    )
    names = ", ".join(f"coalesce({c}_of.name, r.{c}::VARCHAR) AS {c}" for c in lists)
    return f"SELECT r.* REPLACE ({names}) FROM ({rows}) r {joins}"


def _mean_and_error(column: str, mean: str, error: str) -> str:
    return f"avg({column}) AS {mean}, stddev_samp({column}) / sqrt(count({column})) AS {error}"


_POINT = ", ".join(POINT_COLUMNS)
_POINT_UP_TO_2 = ", ".join(["point_id", *_added_in(1), *_added_in(2)])
_POINT_FROM_3 = ", ".join(_added_in(3))

_THEORY_CURVES = f"""
    SELECT point_id, {_of_the_group(1)}, q, min(mu) AS mu, min(mu_b) AS mu_b,
        {_of_the_group(2)}, {_of_the_group(3)}
    FROM (
        SELECT * EXCLUDE (q, mu, mu_b), unnest(q) AS q, unnest(mu) AS mu, unnest(mu_b) AS mu_b
        FROM curves
    )
    GROUP BY point_id, q"""

_SIMULATED_CURVES = f"""
    SELECT point_id, {_of_the_group(1)}, nodes, generator, (step - 1) / {Q_STEPS} AS q,
        {_mean_and_error("mu", "mu", "mu_se")}, count(*) AS replicates,
        CASE WHEN count(mu_b) > 0 THEN avg(coalesce(mu_b, mu)) END AS mu_b,
        {_of_the_group(2)}, {_mean_and_error("served", "served", "served_se")}, {_of_the_group(3)}
    FROM (
        SELECT * EXCLUDE (mu, mu_b, served), unnest(mu) AS mu, unnest(mu_b) AS mu_b,
            unnest(served) AS served, generate_subscripts(mu, 1) AS step
        FROM simulations
    )
    GROUP BY point_id, nodes, generator, step"""

_COMPARISON = f"""
    SELECT point_id, {", ".join(_added_in(1))}, nodes, generator,
        q_c, mu_c, caveat, simulated_q_c, simulated_se, replicates,
        coalesce(mu_c > pow(nodes, -1 / 3), false) AS resolved, simulated_robustness,
        {", ".join(_added_in(2))}, mu_below, simulated_q_jump, q_jump_se, jump, rounds,
        {_POINT_FROM_3}
    FROM (
        SELECT point_id, nodes, generator,
            {_of_the_group(1)}, {_of_the_group(2)}, {_of_the_group(3)},
            {_mean_and_error("q_c", "simulated_q_c", "simulated_se")}, count(q_c) AS replicates,
            {_mean_and_error("q_jump", "simulated_q_jump", "q_jump_se")},
            avg(robustness) AS simulated_robustness, avg(jump) AS jump, avg(rounds) AS rounds
        FROM simulations
        GROUP BY point_id, nodes, generator
    ) LEFT JOIN (SELECT point_id, q_c, mu_c, mu_below, caveat FROM thresholds) USING (point_id)"""

# An attack with `until` records only its set, so it stands here only if there is no other.
_STRONGEST_ATTACKS = f"""
    SELECT {_POINT_UP_TO_2}, generate_subscripts(removed, 1) AS step,
        unnest(removed) AS node, unnest(remaining) AS remaining, robustness,
        unnest(served_remaining) AS served, {_POINT_FROM_3}
    FROM simulations WHERE job_id IN (
        SELECT first(job_id ORDER BY "until" IS NOT NULL, robustness, job_id) FROM simulations
        WHERE removed IS NOT NULL GROUP BY {", ".join(MODEL)}
    )"""

_CHEAPEST_SETS = f"""
    SELECT {_POINT}, job_id, "until", set_size, set_cost, generate_subscripts(removed, 1) AS step,
        unnest(removed) AS node, unnest(remaining) AS remaining, unnest(served_remaining) AS served
    FROM simulations WHERE job_id IN (
        SELECT first(job_id ORDER BY set_cost, set_size, job_id) FROM simulations
        WHERE set_size IS NOT NULL AND removed IS NOT NULL GROUP BY point_id
    )"""

_BEST_HARDENINGS = f"""
    SELECT {_POINT_UP_TO_2}, job_id, links, unnest(layer) AS layer,
        unnest(node_1) AS node_1, unnest(node_2) AS node_2,
        robustness_before, robustness_after, robustness_random, {_POINT_FROM_3}
    FROM hardenings WHERE job_id IN (
        SELECT first(job_id ORDER BY score DESC, job_id) FROM hardenings
        GROUP BY point_id, links, candidates
    )"""

# Two hazards may hold one loss, as `of = "nodes"` and "both" do. It is listed once if they agree.
_CRITICAL_COMPONENTS = f"""
    SELECT {_POINT}, min(hazard) AS hazard, lost[1] AS component,
        CASE WHEN lost_nodes = 1 THEN 'node' ELSE 'link' END AS type, working, served
    FROM scenarios WHERE outages = 1
    GROUP BY ALL
    ORDER BY network, served, working, type DESC, component"""

_REPAIRS = f"""
    SELECT {_POINT}, job_id, kind, hazard, scenario, seed, sample,
        generate_subscripts(repair_order, 1) AS step, unnest(repair_order) AS component,
        unnest(repair_served[2:]) AS served, unnest(repair_served[:-2]) AS served_before, shortfall
    FROM scenarios WHERE shortfall IS NOT NULL
    ORDER BY network, hazard, seed, sample, step"""

VIEWS = {
    "theory_curves": _THEORY_CURVES,
    "simulated_curves": _SIMULATED_CURVES,
    "comparison": _COMPARISON,
    "critical_nodes": _with_names(_STRONGEST_ATTACKS, node="nodes")
    + " ORDER BY r.network, point_id, step",
    "cheapest_sets": _with_names(_CHEAPEST_SETS, node="nodes")
    + " ORDER BY r.network, point_id, step",
    "advised_links": _with_names(_BEST_HARDENINGS, layer="layers", node_1="nodes", node_2="nodes")
    + " ORDER BY r.network, links, job_id, r.layer, r.node_1, r.node_2",
    "critical_components": _CRITICAL_COMPONENTS,
    "repairs": _REPAIRS,
}
