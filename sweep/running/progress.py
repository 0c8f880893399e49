"""How far a run has come: a bar on a terminal, and otherwise a line now and then."""

import sys
import time
from typing import Any

from sweep.messages import duration, tell


class Progress:
    def __init__(self, jobs: int, cost: float) -> None:
        self._jobs, self._cost = jobs, cost
        self._jobs_done, self._cost_done = 0, 0.0
        self._began = self._since = self._shown = time.monotonic()
        self._cpus: int | None = None
        self._bar: Any = None
        if sys.stderr is not None and sys.stderr.isatty():
            from rich import console, progress

            self._bar = progress.Progress(
                progress.BarColumn(bar_width=20),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}", markup=False),
                console=console.Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(self._line(), total=cost)
            self._bar.start()

    def advance(self, jobs: int, cost: float, seconds: float) -> None:
        if not self._jobs_done:  # starting and compiling say nothing of the rate
            self._since = time.monotonic() - max(seconds, 1e-3)
        self._jobs_done += jobs
        self._cost_done += cost

    def show(self, cpus: int | None) -> None:
        self._cpus = cpus
        now = time.monotonic()
        pause = 0.2 if self._bar else min(max((now - self._began) / 10, 3), 60)
        if now - self._shown < pause:
            return
        self._shown = now
        if self._bar:
            self._bar.update(self._task, completed=self._cost_done, description=self._line())
            self._bar.refresh()
        else:
            tell(self._line())

    def _line(self) -> str:
        now, count = time.monotonic(), f"{self._jobs_done:,} of {self._jobs:,} jobs"
        if self._cpus == 0:
            return f"{count}, waiting for a worker to join the cluster"
        if not self._jobs_done:
            slow = now - self._began > 6
            return f"{count}, starting" + (" (a first run compiles for up to a minute)" * slow)
        rate = self._jobs_done / (now - self._since)
        left = max(self._cost / self._cost_done - 1, 0) * (now - self._since)
        return f"{count}, {rate:,.{0 if rate >= 10 else 2}f} a second, {duration(left)} left"

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
