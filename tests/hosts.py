"""Whether a test can give a command a network, mounts and processes of its own."""

import shutil
import subprocess

import pytest


def can_isolate():
    command = ["unshare", "--net", "--mount", "--pid", "--fork", "ip", "link", "set", "lo", "up"]
    return shutil.which("unshare") and not subprocess.run(command, capture_output=True).returncode


needs_namespaces = pytest.mark.skipif(not can_isolate(), reason="needs root and iproute2")
