"""How much a spec may plan."""

from core.errors import InputError

MAX_JOBS = 100_000_000
MAX_FAMILIES = 1_000_000  # choices of laws, attack, size, seed and generator
MAX_VARIANTS = 10_000  # of one kind of job


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse a spec that plans more of something than the limit."""
    if count > limit:
        raise InputError(
            f"The spec plans {count:,} {what}, and the limit is {limit:,}. "
            "Use coarser ranges or fewer values, or split it into several specs."
        )
