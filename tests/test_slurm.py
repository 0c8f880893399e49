"""The batch script under a real Slurm: two nodes on this machine, in a network of their own."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests import faulty
from tests.commands import ROOT, assert_same_rows, cli, rows, write
from tests.hosts import needs_namespaces

pytestmark = [
    pytest.mark.long,
    needs_namespaces,
    pytest.mark.skipif(
        not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))),
        reason="needs Slurm and MUNGE",
    ),
]

SCRIPT = ROOT / "deploy" / "slurm.sbatch"
GRID = "[grid]\ndegrees = [4, 6]\nc_a = { start = 0, stop = 1, num = %d }\n"
# Nothing is enforced, as at many sites. A requeued job waits until its credential has expired.
SETTINGS = """
ClusterName=test
SlurmctldHost=site
SlurmUser=root
AuthInfo=socket={0}/munge,cred_expire=10
StateSaveLocation={0}
SlurmdSpoolDir={0}/%n
SlurmctldPidFile={0}/pid
SlurmdPidFile={0}/%n.pid
SlurmctldLogFile={0}/log
SlurmdLogFile={0}/log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
NodeName=n[1-2] NodeHostname=site Port=[7001-7002] CPUs=8 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES
"""
# Slurm resolves no name on a host that has only loopback. The added address has no route out.
SITE = """
ip link set lo up && ip link add own up type bridge && ip address add 10.77.0.1/32 dev own
printf '127.0.0.1 localhost\\n10.77.0.1 site\\n' > $SITE/hosts
mount --bind $SITE/hosts /etc/hosts && hostname site && mount -t tmpfs none /dev/shm
head -c 128 /dev/urandom > $SITE/key && chmod 600 $SITE/key && mkdir $SITE/n1 $SITE/n2
munged --force --key-file $SITE/key --socket $SITE/munge --pid-file $SITE/munge.pid \
    --log-file $SITE/munge.log --seed-file $SITE/seed
slurmctld && slurmd -N n1 && slurmd -N n2
sbatch --output log "$@"
while [ -n "$(squeue --noheader)" ]; do
    if [ "$(pgrep -a raylet | tee -a raylets | wc -l)" = 2 ] && [ -n "$FAILING_NODE" ]; then
        scontrol update nodename=$FAILING_NODE state=down reason=test && FAILING_NODE=
    fi
    sleep 2
done
scontrol show job
"""


def sbatch(*arguments, seconds=0, **env):
    """Slurm's record and the log of one job, whose thresholds each take `seconds`."""
    with tempfile.TemporaryDirectory(dir="/tmp") as site:  # short, for sockets
        write(SETTINGS.format(site), f"{site}/slurm.conf")
        write(f'#!/bin/sh\nexec {shlex.join(faulty.PROGRAM)} "$@"\n', f"{site}/sweep")
        os.chmod(f"{site}/sweep", 0o755)
        env |= faulty.env(seconds=seconds) | {
            "SITE": site,
            "SLURM_CONF": f"{site}/slurm.conf",
            "PATH": f"{site}:{os.environ['PATH']}",
            "HOME": site,
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
        }
        alone = "unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"
        done = subprocess.run(
            [*alone, "sh", "-ec", SITE, "-", *arguments],
            env=os.environ | env,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert Path("log").exists(), done.stderr + Path(site, "log").read_text()
    return dict(re.findall(r"(\w+)=(\S*)", done.stdout)), Path("log").read_text()


def offers():
    """What each of Ray's nodes offered, as (CPUs, GiB)."""
    found = {}
    for pid, text in re.findall(r"(\d+) .*resource_list=(\S+)", Path("raylets").read_text()):
        words = text.split(",")
        amounts = dict(zip(words[::2], map(float, words[1::2]), strict=True))
        found[pid] = amounts["CPU"], amounts["memory"] / 2**30
    return list(found.values())


def test_a_sweep_longer_than_its_time_limit_requeues_itself_and_has_every_row_once(tmp_path):
    spec = write(GRID % 1250)  # 125 s on two workers
    cli("run", spec, "--store", "whole", "--engine", "inline")
    limits = "--nodes=2", "--mem=2G", "--time=2", "--signal=B:USR1@5"
    job, log = sbatch(*limits, SCRIPT, spec, seconds=0.2, SCRATCH=str(tmp_path))
    assert (job["JobState"], job["ExitCode"]) == ("COMPLETED", "0:0"), log
    assert int(job["Restarts"]) == log.count("back in the queue") >= 1
    assert "already stored" in log
    assert offers() == [(1, 2)] * 2 * (1 + int(job["Restarts"]))
    assert_same_rows("spec", "whole")


def test_a_node_gets_our_variables_under_a_restricted_export_and_its_failure_ends_nothing():
    spec = write(GRID % 200)
    exported = "--export=PATH,HOME,XDG_CACHE_HOME,PYTHONPATH,FAULTS"
    job, log = sbatch(
        "--nodes=2", "--mem=2G", exported, SCRIPT, spec, "s", seconds=0.1, FAILING_NODE="n2"
    )
    assert len(offers()) == 2, log
    assert "Node failure on n2" in log
    assert (job["JobState"], job["Restarts"]) == ("COMPLETED", "0"), log
    assert len(rows("s")) == 200


def test_a_private_ray_keeps_to_its_allocation():
    spec = write(GRID % 50)
    job, log = sbatch("--cpus-per-task=1", "--mem=1G", SCRIPT, spec, "s", seconds=0.1)
    assert job["JobState"] == "COMPLETED", log
    assert "on a private Ray" in log
    assert offers() == [(1, 1)]


def test_a_store_is_never_guessed(monkeypatch):
    monkeypatch.delenv("SCRATCH", raising=False)
    assert "SCRATCH: set it" in cli("spec.toml", program=["bash", SCRIPT], code=1).stderr
