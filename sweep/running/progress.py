"""How far a run has come: a bar on a terminal, and otherwise a line when there is news."""

import sys
import time
from collections import Counter
from typing import Any

from sweep.messages import duration, tell

_TRUSTED_SECONDS, _TRUSTED_BATCHES = 3.0, 4


class Progress:
    def __init__(self, jobs: int, costs: Counter[str]) -> None:
        """`costs` are the estimated seconds for each kind of job."""
        self._jobs, self._cost, self._left = jobs, sum(costs.values()), costs.copy()
        self._jobs_done = 0
        self._began = self._shown = time.monotonic()
        # For each kind: when its first batch ended, and since then, its batches, jobs and cost.
        self._paces: dict[str, tuple[float, int, int, float]] = {}
        self._said = ""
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
            self._task = self._bar.add_task(self.line(), total=self._cost)
            self._bar.start()

    def advance(self, kind: str, jobs: int, cost: float) -> None:
        self._jobs_done += jobs
        self._left[kind] -= cost  # type: ignore[assignment]
        if kind in self._paces:
            since, batches, done, spent = self._paces[kind]
            self._paces[kind] = since, batches + 1, done + jobs, spent + cost
        else:  # starting and compiling say nothing of the pace
            self._paces[kind] = time.monotonic(), 0, 0, 0.0

    def show(self, waiting: str | None) -> None:
        now = time.monotonic()
        pause = 0.2 if self._bar else min(max((now - self._began) / 10, 3), 60)
        if now - self._shown < pause:
            return
        self._shown, line = now, self.line(waiting)
        if self._bar:
            done = self._cost - sum(self._left.values())
            self._bar.update(self._task, completed=done, description=line)
            self._bar.refresh()
        elif (news := f"{self._jobs_done} {waiting}") != self._said:
            self._said = news
            tell(line)

    def line(self, waiting: str | None = None) -> str:
        count = f"{self._jobs_done:,} of {self._jobs:,} jobs"
        if waiting:
            return f"{count}, waiting for {waiting}"
        if not self._paces:
            slow = time.monotonic() - self._began > 2.5
            return f"{count}, starting" + " (the first run on a machine also compiles)" * slow
        kind, (since, batches, done, spent) = next(reversed(self._paces.items()))
        seconds, left = time.monotonic() - since, sum(self._left.values())
        if seconds < _TRUSTED_SECONDS or batches < _TRUSTED_BATCHES:
            return count
        rate = f"{count}, {done / seconds:,.{0 if done >= 10 * seconds else 2}f} a second"
        if self._left[kind] < 0.9 * left:  # one kind's pace says little of another's
            return rate
        return f"{rate}, about {duration(max(left, 0) * seconds / spent)} left"

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
