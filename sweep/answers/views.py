"""The views that queries have besides the store's tables."""

from jobs.kinds.simulation import Q_STEPS
from jobs.points.families import POINT_FIELDS

POINT_COLUMNS = [name for name, _ in POINT_FIELDS]
POINT_ORDER = "model, network, k1, k2, degrees, degrees_b, attack, c_a, c_b, c_i"

_POINT = ", ".join(["point_id", *(f"min({name}) AS {name}" for name in POINT_COLUMNS[1:])])

VIEWS = {
    "theory_curves": f"""
        SELECT {_POINT}, q, min(mu) AS mu
        FROM (SELECT * EXCLUDE (q, mu), unnest(q) AS q, unnest(mu) AS mu FROM curves)
        GROUP BY point_id, q""",
    "simulated_curves": f"""
        SELECT {_POINT}, nodes, generator, (step - 1) / {Q_STEPS} AS q, avg(mu) AS mu,
            stddev_samp(mu) / sqrt(count(*)) AS mu_se, count(*) AS replicates
        FROM (
            SELECT * EXCLUDE (mu), unnest(mu) AS mu, generate_subscripts(mu, 1) AS step
            FROM simulations
        )
        GROUP BY point_id, nodes, generator, step""",
    "comparison": f"""
        SELECT s.* EXCLUDE (simulated_q_c, simulated_se, replicates), q_c, mu_c, caveat,
            simulated_q_c, simulated_se, replicates,
            coalesce(mu_c > pow(nodes, -1 / 3), false) AS resolved
        FROM (
            SELECT {_POINT}, nodes, generator, avg(q_c) AS simulated_q_c,
                stddev_samp(q_c) / sqrt(count(q_c)) AS simulated_se, count(q_c) AS replicates
            FROM simulations
            GROUP BY point_id, nodes, generator
        ) s LEFT JOIN thresholds USING (point_id)""",
}
