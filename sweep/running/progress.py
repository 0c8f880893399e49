"""How far a run has come: a bar on a terminal, and otherwise a line when there is news."""

import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from sweep.messages import duration, tell

_TRUSTED_SECONDS, _TRUSTED_BATCHES = 3.0, 4  # a pace is not shown on less evidence than this


@dataclass
class _Pace:
    """What has been done of one kind of job since its first batch ended.

    That batch is left out, because starting and compiling say nothing of the pace.
    """

    since: float
    batches: int = 0
    jobs: int = 0
    cost: float = 0.0


class Progress:
    """Counts finished jobs, and shows them on standard error.

    `costs` has the estimated seconds of all the jobs of each kind.
    """

    def __init__(self, jobs: int, costs: Counter[str]) -> None:
        self._jobs, self._jobs_done = jobs, 0
        self._total_cost = sum(costs.values())
        self._cost_left: dict[str, float] = defaultdict(float, costs)
        self._began = self._shown_at = time.monotonic()
        self._paces: dict[str, _Pace] = {}
        self._last_news: tuple[int, str | None] | None = None
        self._bar: Any = None
        if sys.stderr is not None and sys.stderr.isatty():
            self._start_bar()

    def _start_bar(self) -> None:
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
        self._task = self._bar.add_task(self.line(), total=self._total_cost)
        self._bar.start()

    def advance(self, kind: str, jobs: int, cost: float) -> None:
        """Count a batch that has ended."""
        self._jobs_done += jobs
        self._cost_left[kind] -= cost
        if pace := self._paces.get(kind):
            pace.batches += 1
            pace.jobs += jobs
            pace.cost += cost
        else:
            self._paces[kind] = _Pace(time.monotonic())

    def show(self, waiting: str | None) -> None:
        """Redraw the bar, or print a line, if that is due. Lines grow rarer as a run goes on."""
        now = time.monotonic()
        pause = 0.2 if self._bar else min(max((now - self._began) / 10, 3), 60)
        if now - self._shown_at < pause:
            return
        self._shown_at = now
        if self._bar:
            done = self._total_cost - sum(self._cost_left.values())
            self._bar.update(self._task, completed=done, description=self.line(waiting))
            self._bar.refresh()
        elif (self._jobs_done, waiting) != self._last_news:
            self._last_news = self._jobs_done, waiting
            tell(self.line(waiting))

    def line(self, waiting: str | None = None) -> str:
        """Return the count of jobs and, once they can be trusted, the rate and the time left."""
        count = f"{self._jobs_done:,} of {self._jobs:,} jobs"
        if waiting:
            return f"{count}, waiting for {waiting}"
        if not self._paces:
            is_slow = time.monotonic() - self._began > 2.5
            return f"{count}, starting" + " (the first run on a machine also compiles)" * is_slow
        kind, pace = next(reversed(self._paces.items()))
        seconds = time.monotonic() - pace.since
        if seconds < _TRUSTED_SECONDS or pace.batches < _TRUSTED_BATCHES:
            return count
        rate = pace.jobs / seconds
        with_rate = f"{count}, {rate:,.{0 if rate >= 10 else 2}f} a second"
        cost_left = sum(self._cost_left.values())
        if self._cost_left[kind] < 0.9 * cost_left:  # one kind's pace says little of another's
            return with_rate
        return f"{with_rate}, about {duration(max(cost_left, 0) * seconds / pace.cost)} left"

    def close(self) -> None:
        """Take the bar off the terminal."""
        if self._bar:
            self._bar.stop()
