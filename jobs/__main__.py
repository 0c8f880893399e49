"""`python -m jobs` compiles every kernel ahead of its first use."""

from jobs.kinds.tables import KINDS

for kind in KINDS:
    kind.warm_up()
