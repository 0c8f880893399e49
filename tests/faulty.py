"""The command, with thresholds that are slow, raise, or kill their worker.

Run PROGRAM with `env`, which names the values of c_a where things go wrong.
"""

import os
import signal
import sys
import time
from dataclasses import dataclass

from jobs.kinds.threshold import Threshold
from tests.commands import ROOT

PROGRAM = (sys.executable, "-c", "from tests.faulty import main; main()")


def env(raises=9, kills=9, seconds=0):
    return {"PYTHONPATH": str(ROOT), "FAULTS": f"{raises} {kills} {seconds}"}


@dataclass(frozen=True)
class Faulty(Threshold):
    raises_at: float
    kills_at: float
    delay: float

    def seconds(self, points):
        return super().seconds(points) + self.delay

    def compute(self, jobs):
        if self.raises_at in jobs.points.c[:, 0]:
            raise ZeroDivisionError("on purpose")
        if self.kills_at in jobs.points.c[:, 0]:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(self.delay * len(jobs))
        return super().compute(jobs)


def main():
    from sweep.cli import commands
    from sweep.spec import parsing

    parsing.Threshold = lambda: Faulty(*map(float, os.environ["FAULTS"].split()))
    commands.main()
