"""Handing a run to a cluster through Ray Jobs, and taking it up there.

The spec travels in a folder, with its networks, the code of the user's functions and the store's
name. So the cluster needs none of the user's files, and its shell sees none of the user's text.
"""

import json
import os
import pickle
import re
import shlex
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any, cast

from core.errors import InputError, RunError, shown
from core.version import code_version
from jobs.pools import ray_settings
from sweep.messages import command, printable, tell
from sweep.running import runner
from sweep.running.engines import Engine
from sweep.spec.parsing import Spec, parse_spec
from sweep.store import Store, networks
from sweep.store.local_files import LocalFiles

_SUBMISSION, _FUNCTIONS = "submission.json", "functions.pickle"
_ACCEPT_SECONDS = 30
_MOST_BYTES = 99 * 2**20  # Ray Jobs takes 100 MiB, with its own wrapping
_TOO_LARGE_ADVICE = (
    "Copy the spec and its files to the head, and use `sweep run --address auto` there."
)
_UNDER_WAY = re.compile(r"^(Running \d|Nothing to compute)", re.MULTILINE)


def submit(spec: Spec, address: str, store: str, follow: bool) -> int:
    """Submit a run, and return the exit code: 0 once it is submitted, or with `follow`, its own."""
    if not re.fullmatch(r"https?://[\w.\[\]:-]+(/[\w./-]*)?", address):
        raise InputError(
            f"address = {shown(address)} is not allowed: expected the cluster's Jobs address, "
            "such as http://127.0.0.1:8265."
        )
    if not store.startswith(("/", "s3://")):
        raise InputError(
            f"store = {shown(store)} would be in the job's temporary folder. Give it as the "
            "cluster sees it: an absolute path such as /results/study, or s3://bucket/prefix."
        )
    runner.checked_plan(spec, None)
    with tempfile.TemporaryDirectory() as folder:
        _pack(spec, store, Path(folder))
        return _submit_folder(folder, address.rstrip("/"), store, follow)


def _submit_folder(folder: str, address: str, store: str, follow: bool) -> int:
    _bypass_proxy_for_loopback(address)
    _check_access(address)
    os.environ.update(ray_settings.for_cluster())
    for name in "RAY_ADDRESS", "RAY_API_SERVER_ADDRESS":  # Ray would prefer these to ours
        os.environ.pop(name, None)
    from jobs.pools.ray_session import jobs_client

    try:
        client = jobs_client(address)
        job = client.submit_job(entrypoint="sweep submitted", runtime_env={"working_dir": folder})
        print(job, flush=True)
        return _watch(client, job, address, store, follow)
    except BrokenPipeError:
        raise
    except (OSError, RuntimeError) as error:
        if "status code 413" in str(error):  # a proxy before the head may take less than Ray
            raise InputError(
                f"The cluster at {address} refused the run as too large. {_TOO_LARGE_ADVICE}"
            ) from None
        raise RunError(
            f"The cluster at {address} failed: {str(error).strip().splitlines()[-1]}\n"
            "A run that had started may still be going. Submitting again resumes it."
        ) from None


def _bypass_proxy_for_loopback(address: str) -> None:
    """Keep requests to this machine from a web proxy, which could not deliver them."""
    host = urllib.parse.urlsplit(address).hostname or ""
    if re.fullmatch(r"localhost|127(\.\d+){3}|::1", host):
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
        if exempt != "*":
            os.environ["no_proxy"] = f"{host},{exempt}".rstrip(",")


def _check_access(address: str) -> None:
    """Raise unless the Jobs server answers us. Ray's own client would wait for ever."""
    token = ray_settings.token()
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        request = urllib.request.Request(f"{address}/api/version", headers=headers)
        with urllib.request.urlopen(request, timeout=5) as reply:
            json.load(reply)["ray_version"]
    except Exception as error:  # whatever listens there may answer anything
        if isinstance(error, urllib.error.HTTPError) and error.code in (401, 403):
            raise RunError(ray_settings.refusal(address)) from None
        cause = str(getattr(error, "reason", error))[:100]
        raise RunError(
            f"No Ray Jobs server answers at {address} ({cause}). "
            "Check the address: it is the head's dashboard port, 8265 by default."
        ) from None


def _pack(spec: Spec, store: str, folder: Path) -> None:
    """Write into a folder all that the cluster needs for this run."""
    files = LocalFiles(folder, str(folder))
    for measured in spec.networks:
        networks.save(files, measured)
    files.write(_FUNCTIONS, pickle.dumps(spec.functions))
    submission = {"version": code_version(), "store": store, "spec": spec.written}
    files.write(_SUBMISSION, json.dumps(submission).encode())
    size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    if size > _MOST_BYTES:
        raise InputError(
            f"The spec and its files are {size / 2**20:,.1f} MiB when compressed, and Ray Jobs "
            f"takes {_MOST_BYTES / 2**20:,.0f} MiB. {_TOO_LARGE_ADVICE}"
        )


def _watch(client: Any, job: str, address: str, store: str, follow: bool) -> int:
    """Relay the job's log until it has ended or, unless following, is under way."""
    deadline, relayed = time.monotonic() + _ACCEPT_SECONDS, 0
    how_to_stop = f"To stop it: {shlex.join(['ray', 'job', 'stop', '--address', address, job])}"
    try:
        while True:
            info = client.get_job_info(job)
            lines = client.get_job_logs(job).splitlines(keepends=True)
            log = "".join(line for line in lines if not _is_rays_own(line))
            sys.stderr.write(printable(log[relayed:]))
            relayed = len(log)
            if info.status.is_terminal():
                return _exit_code(info)
            is_late = time.monotonic() > deadline
            if not follow and (is_late or _UNDER_WAY.search(log)):
                break
            time.sleep(1.0 if is_late else 0.25)
    except (KeyboardInterrupt, SystemExit):
        tell(f"The job stays on the cluster. {how_to_stop}")
        raise
    if info.status == "PENDING":
        tell(f"The run has not started: after {_ACCEPT_SECONDS} s it is still in Ray's queue.")
    else:
        tell("The run goes on without this command.")
    tell(f"To see how far it is, on the cluster: {command('status', store)}\n{how_to_stop}")
    return 0


def _is_rays_own(line: str) -> bool:
    return line.startswith("Running entrypoint for job") or "job_manager.py" in line


def _exit_code(info: Any) -> int:
    """Return the exit code of a job that has ended, or raise if it was not the run's own."""
    if info.status == "SUCCEEDED":
        return 0
    if info.driver_exit_code in (1, 2, 3):
        return int(info.driver_exit_code)
    if info.driver_exit_code == 127:
        raise RunError(
            "The cluster has no `sweep` command. Install percolation-sweep on every node, and "
            "start Ray with its environment on the PATH."
        )
    reason = str(info.message or info.status).partition("\n")[0]
    raise RunError(f"The job ended early: {reason} Submitting again resumes it.")


def run_submitted() -> int:
    """Run what `submit` packed into the working folder, and return how many jobs failed."""
    spec, store = _unpack(Path())
    address = os.environ.get("RAY_ADDRESS") or "auto"
    return runner.run_spec(spec, Store(store), Engine.of("ray", address))


def _unpack(folder: Path) -> tuple[Spec, str]:
    """Return the spec and the store that `_pack` wrote into a folder."""
    files = LocalFiles(folder, "the submission")
    if (data := files.read(_SUBMISSION)) is None:
        raise InputError("This command is for clusters to call. Use `sweep submit`.")
    submission = json.loads(data)
    if submission["version"] != code_version():
        raise RunError(
            f"The cluster has percolation-sweep {code_version()}, and this run was submitted with "
            f"{submission['version']}. Install the same version on both."
        )
    functions = {each.digest: each for each in pickle.loads(files.read(_FUNCTIONS) or b"")}
    spec = parse_spec(
        submission["spec"],
        lambda entry, _: networks.load(files, entry),
        load_function=lambda entry: functions[cast(dict, entry)["digest"]],
    )
    return spec, submission["store"]
