"""The environment that keeps Ray quiet, and the checks on a cluster's address."""

import os
import re
import secrets
import socket
from pathlib import Path

from core.errors import InputError, RunError, shown

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # macOS's Accelerate, which threadpoolctl cannot limit
)
# Should a release of Ray start its prober by another way than the one that `ray_session` closes,
# its requests end at a closed port of this machine.
_NO_WEB = {
    "http_proxy": "http://127.0.0.1:9",
    "https_proxy": "http://127.0.0.1:9",
    "no_proxy": "127.0.0.1,localhost,::1",
}
_TOKEN_ADVICE = (
    "Set RAY_AUTH_TOKEN to the token that the cluster was started with "
    "(or RAY_AUTH_TOKEN_PATH to a file that holds it)"
)


def for_private_ray() -> dict[str, str]:
    """Return the whole environment for a Ray of our own.

    It keeps Ray on loopback, and gives it one thread a worker and a token that no other user has.
    """
    inherited = "RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_AUTH_TOKEN_PATH"
    own = dict.fromkeys(_THREAD_COUNTS, "1") | _NO_WEB
    own["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # makes Ray listen on loopback alone
    own |= {"RAY_enable_metrics_collection": "0", "RAY_task_events_report_interval_ms": "0"}
    own |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    return {k: v for k, v in os.environ.items() if k not in inherited} | QUIET | own


def for_cluster() -> dict[str, str]:
    """Return what to add to the environment to reach a cluster."""
    mode = os.environ.get("RAY_AUTH_MODE") or ("token" if token() else "disabled")
    return QUIET | {"RAY_AUTH_MODE": mode}


def is_authentication_off() -> bool:
    """Return whether the user has said that the cluster takes no token."""
    return os.environ.get("RAY_AUTH_MODE", "").strip().lower() == "disabled"


def token() -> str | None:
    """Return the token to send to a cluster, from the places where Ray looks, or None."""
    if is_authentication_off():
        return None
    if os.environ.get("RAY_AUTH_TOKEN", "").strip():
        return os.environ["RAY_AUTH_TOKEN"].strip()
    try:
        path = os.environ.get("RAY_AUTH_TOKEN_PATH") or os.path.expanduser("~/.ray/auth_token")
        return Path(path).read_text().strip() or None
    except (OSError, ValueError):
        return None


def refusal(address: str) -> str:
    """Return the message for a cluster that has refused our token, or the lack of one."""
    if is_authentication_off():
        return (
            f"The cluster at {address} needs a token, and RAY_AUTH_MODE=disabled sends none. "
            f"{_TOKEN_ADVICE}, and unset RAY_AUTH_MODE."
        )
    if token() is None:
        return f"The cluster at {address} needs a token. {_TOKEN_ADVICE}."
    return (
        f"The cluster at {address} refused the token. {_TOKEN_ADVICE}. A cluster that was started "
        "without authentication refuses every token: for that, set RAY_AUTH_MODE=disabled."
    )


def parse_address(address: object, name: str = "address") -> tuple[str, int] | None:
    """Return the host and the port of a cluster's address, or None for `auto`."""
    if address == "auto":
        return None
    parts = re.fullmatch(r"([\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", str(address))
    if parts is None or int(parts[2]) > 65535:
        raise InputError(
            f"{name} = {shown(address)} is not allowed: expected auto or host:port, on a machine "
            "of the cluster. From elsewhere, give the cluster's http:// address to `sweep submit`."
        )
    return parts[1].strip("[]"), int(parts[2])


def check_reachable(address: str) -> None:
    """Raise if nothing listens at an address. Ray itself would retry for minutes."""
    if place := parse_address(address):
        try:
            socket.create_connection(place, timeout=4).close()
        except (OSError, UnicodeError) as error:
            raise RunError(
                f"No Ray cluster answers at {address} ({error}). "
                "Check the address, and that `ray start --head` is running there."
            ) from None
