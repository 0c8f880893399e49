"""Test hosts in network namespaces, with no route out, that run the compose file's own commands."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.commands import ROOT

ADDRESSES = {name: f"10.77.0.{i}" for i, name in enumerate(["head", "w1", "w2", "w3", "laptop"], 2)}


def can_isolate():
    command = ["unshare", "--net", "--mount", "--pid", "--fork", "ip", "link", "set", "lo", "up"]
    return shutil.which("unshare") and not subprocess.run(command, capture_output=True).returncode


needs_namespaces = pytest.mark.skipif(not can_isolate(), reason="needs root and iproute2")


def compose(variables):
    """The services, with variables filled in as Compose does it."""

    def fill(match):
        if match[0] == "$$":
            return "$"
        if match[2] == "?" and match[1] not in variables:
            raise KeyError(match[1])
        return variables.get(match[1], match[3])

    text = (ROOT / "docker-compose.yml").read_text()
    return yaml.safe_load(re.sub(r"\$\$|\$\{(\w+):([-?])([^}]*)\}", fill, text))["services"]


def image_environment(home):
    """The Dockerfile's ENV, and the file that it puts in HOME. Kernels come from our own cache."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    settings = dict(pair.split("=") for pair in re.search(r"^ENV (.*)", text, re.M)[1].split())
    subprocess.run(re.search(r"^RUN (echo [^&]*)", text, re.M)[1], shell=True, cwd=home, check=True)
    del settings["NUMBA_CACHE_DIR"]
    return settings | {"HOME": str(home)}


class Hosts:
    def __init__(self, token):
        self.services = compose({"RAY_AUTH_TOKEN": token})
        self.folder = Path(tempfile.mkdtemp(prefix="hosts-", dir="/tmp"))  # short, for sockets
        self.env = image_environment(self.folder) | self.services["head"]["environment"]
        self.env["RAY_TMPDIR"] = str(self.folder)
        self._nodes, self._prefix = {}, f"sweep{os.getpid()}-"
        lines = [f"{address} {name}" for name, address in ADDRESSES.items()]
        (self.folder / "hosts").write_text("\n".join(["127.0.0.1 localhost", *lines, ""]))
        (self.folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        hub = self._prefix + "hub"
        steps = [f"netns add {hub}", f"-n {hub} link add bridge0 up type bridge"]
        for name, address in ADDRESSES.items():
            own = self._prefix + name
            steps += [
                f"netns add {own}",
                f"-n {hub} link add to-{name} type veth peer name eth0 netns {own}",
                f"-n {hub} link set to-{name} up master bridge0",
                f"-n {own} address add {address}/24 dev eth0",
                f"-n {own} link set eth0 up",
                f"-n {own} link set lo up",
            ]
        for step in steps:
            subprocess.run(["ip", *step.split()], check=True)

    def on(self, name):
        """What to put before a command to run it on a host."""
        own = {
            "hosts": "/etc/hosts",
            "nsswitch.conf": "/etc/nsswitch.conf",
            name: f"{self.folder}/ray",
        }
        for folder in name, "ray":
            (self.folder / folder).mkdir(exist_ok=True)
        mounts = "".join(f"mount --bind {self.folder}/{a} {b} && " for a, b in own.items())
        script = f'{mounts}hostname {name} && exec "$@"'
        return [
            "ip",
            "netns",
            "exec",
            self._prefix + name,
            "unshare",
            "-u",
            "sh",
            "-c",
            script,
            "-",
        ]

    def boot(self, name):
        """As in a container, the node's processes all end when the first is killed."""
        command = self.services["head" if name == "head" else "worker"]["command"]
        container = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc"]
        with open(self.folder / f"{name}.log", "w") as log:
            self._nodes[name] = subprocess.Popen(
                [*self.on(name), *container, *command],
                env=os.environ | self.env,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

    def is_healthy(self):
        assert self._nodes["head"].poll() is None, (self.folder / "head.log").read_text()
        check = self.services["head"]["healthcheck"]["test"][1:]
        return not subprocess.run([*self.on("head"), *check], capture_output=True).returncode

    def has_joined(self, name):
        return "Ray runtime started" in (self.folder / f"{name}.log").read_text()

    def kill(self, name):
        node = self._nodes.pop(name)
        node.kill()
        node.wait()

    def close(self):
        for name in list(self._nodes):
            self.kill(name)
        for name in "hub", *ADDRESSES:
            subprocess.run(["ip", "netns", "delete", self._prefix + name])
        shutil.rmtree(self.folder, ignore_errors=True)
