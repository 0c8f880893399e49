"""Choosing where a run's batches go."""

import os
import sys
from dataclasses import dataclass

from core.errors import InputError
from core.values import choice, whole
from jobs.pools import machine
from jobs.pools.inline_pool import InlinePool
from jobs.pools.pool import Pool
from jobs.pools.ray_settings import parse_address
from jobs.pools.ray_subprocess import RaySubprocessPool

RAY_START_SECONDS = 3.0


@dataclass(frozen=True)
class Engine:
    """The user's choice of where jobs run. `open` makes the pool for it."""

    name: str  # auto, ray or inline
    address: str | None  # of a cluster
    workers: int | None
    in_session: bool  # the caller has started Ray

    @classmethod
    def of(
        cls, engine: object = "auto", address: str | None = None, workers: object = None
    ) -> "Engine":
        """Check the options of a run, and return the engine that they and RAY_ADDRESS ask for."""
        name = choice(engine, "engine", {name: name for name in ("auto", "ray", "inline")})
        count = None if workers is None else whole(workers, "workers", 1, 100_000)
        if name == "inline":
            if address:
                raise InputError(
                    f"The inline engine runs here, so it cannot use the address {address}. "
                    "Leave one of the two out."
                )
            return cls(name, None, 1, False)
        if not address and _has_session():
            return cls("ray", None, count, True)
        source = "address" if address else "RAY_ADDRESS"
        address = address or os.environ.get("RAY_ADDRESS")
        if not address or address == "local":
            if count and count > 16 * machine.cores():
                raise InputError(
                    f"workers = {count} is more than this machine can start: it has "
                    f"{machine.cores()} cores. Use at most {16 * machine.cores()}."
                )
            return cls(name, None, count, False)
        parse_address(address, source)
        return cls("ray", address, count, False)

    @property
    def is_local(self) -> bool:
        """Whether the jobs run on this machine, in a pool of our own."""
        return not (self.address or self.in_session)

    @property
    def batch_limit(self) -> int | None:
        """The most batches to submit at once. Only that can limit the workers of a cluster."""
        return None if self.is_local else self.workers

    def is_inline_for(self, seconds: float) -> bool:
        """Return whether work of this many seconds runs without Ray."""
        return self.name == "inline" or (self.name == "auto" and seconds < RAY_START_SECONDS)

    def open(self, seconds: float) -> Pool:
        """Return a new pool for work that would take one core this many seconds."""
        if self.is_inline_for(seconds):
            return InlinePool(machine.memory())
        if self.in_session:
            from jobs.pools.ray_pool import RayPool

            return RayPool()
        return RaySubprocessPool(self.address, self.workers)


def _has_session() -> bool:
    if "ray" not in sys.modules:
        return False
    from jobs.pools.ray_session import has_session

    return has_session()
