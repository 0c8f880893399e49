"""Starting a Ray of our own, or reaching a cluster. All use of Ray's private names is here.

Ray reads its settings when it is imported, so see `jobs.pools.ray_settings` first.
"""

import functools
import logging
import os
import socket
import time
from typing import Any

import ray

from core.errors import RunError

TRIMMED_RELEASE = "2.61."  # of Ray: the one whose helper processes we know how to leave out
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
_AGENTS = ("dashboard_agent", "runtime_env_agent")
_AGENT_PORTS = (
    "metrics-agent-port",
    "metrics_export_port",
    "runtime_env_agent_port",
    "dashboard_agent_listen_port",
)


def start_private(workers: int | None, folder: str, memory: int) -> None:
    """Start a Ray on this machine for one run, with its files in `folder`."""
    _leave_out_dashboard()
    if ray.__version__.startswith(TRIMMED_RELEASE):
        _leave_out_monitors()
        _leave_out_agents()
    ray.init(
        address="local",
        include_dashboard=False,
        num_cpus=workers,
        num_gpus=0,
        object_store_memory=2**28,
        _memory=memory,
        _temp_dir=folder,
        **_QUIET,
    )


def _leave_out_dashboard() -> None:
    """Keep the dashboard's process from starting, for which Ray has no switch.

    It probes cloud metadata addresses even when the dashboard and usage statistics are off.
    """
    from ray._private import services

    if not hasattr(services, "start_api_server"):
        raise RunError(
            f"Ray {ray.__version__} cannot be kept from probing the network. "
            "Install the version in constraints.txt, or use --engine inline."
        )
    services.start_api_server = lambda *args, **options: (None, None)


def _leave_out_monitors() -> None:
    """Save the time that the autoscaler and the relay of logs take to start."""
    from ray._private.node import Node

    for method in "start_monitor", "start_log_monitor":
        setattr(Node, method, lambda _: None)


def _leave_out_agents() -> None:
    """Save the time that Ray waits for its agents, which serve metrics and runtime environments.

    The raylet, Ray's scheduler on a node, insists on a living process for each agent, so it gets
    one that sleeps. It would also wait to learn their ports, so it gets one that is closed.
    """
    from ray._private import services, utils

    # Ray would import the dashboard's libraries, only to learn whether the agents can use them.
    utils.get_dashboard_dependency_error = lambda: ImportError("not wanted")
    start_process = services.start_ray_process
    sleeper = f"sh -c 'exec sleep {2**31 - 1}'"  # the shell ignores the flags that Ray appends
    flags = [f"--{agent}_command={sleeper}" for agent in _AGENTS]
    flags += [f"--{name}={_closed_socket().getsockname()[1]}" for name in _AGENT_PORTS]

    def start_without_agents(
        command: list[str], process_type: str, *more: Any, **named: Any
    ) -> Any:
        if process_type != "raylet":
            return start_process(command, process_type, *more, **named)
        # Of two flags with one name, the later counts.
        raylet = start_process([*command, *flags], process_type, *more, **named)
        _wait_for_socket(command)
        return raylet

    services.start_ray_process = start_without_agents


def _wait_for_socket(raylet_command: list[str]) -> None:
    """Wait until the raylet listens. Ray would sleep a whole second if it asked too early."""
    flag = next(word for word in raylet_command if word.startswith("--raylet_socket_name="))
    deadline = time.monotonic() + 1
    while not os.path.exists(flag.partition("=")[2]) and time.monotonic() < deadline:
        time.sleep(0.01)


@functools.cache
def _closed_socket() -> socket.socket:
    """Return a socket on loopback that takes no connection, and keeps others from its port."""
    held = socket.socket()
    held.bind(("127.0.0.1", 0))
    return held


def join(address: str) -> None:
    """Connect this process to a cluster, from one of its machines."""
    ray.init(address=address, **_QUIET)


def has_session() -> bool:
    """Return whether this process is connected to a Ray."""
    return bool(ray.is_initialized())


def jobs_client(url: str) -> Any:
    """Return a client of a cluster's Jobs API."""
    from ray.job_submission import JobSubmissionClient

    logging.getLogger("ray").setLevel(logging.ERROR)
    logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.ERROR)
    return JobSubmissionClient(url)
