"""Taking times in turn, and the rows of the report."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    work: str
    beside: str
    ours: float  # seconds
    theirs: float | None
    target: float | None = None
    at_most: bool = False  # the target bounds ours / theirs, and not theirs / ours
    note: str = ""

    def cells(self) -> list[str]:
        if self.theirs is None:
            return [self.work, "", seconds(self.ours), "", "", "", self.note]
        ratio = self.ours / self.theirs if self.at_most else self.theirs / self.ours
        verdict = ""
        if self.target:
            met = ratio <= self.target if self.at_most else ratio >= self.target
            verdict = f"{'at most ' * self.at_most}{self.target:,g}x: {'met' if met else 'MISSED'}"
        shown = f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"
        times = seconds(self.ours), seconds(self.theirs)
        return [self.work, self.beside, *times, shown, verdict, self.note]


def seconds(value: float) -> str:
    unit, scale = ("us", 1e6) if value < 1e-3 else ("ms", 1e3) if value < 1 else ("s", 1)
    return f"{float(f'{value * scale:.3g}'):g} {unit}"


def in_turn(repeats: int, *contenders: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """Each contender's median time, and its last answer. Call them once before, to compile."""
    times: list[list[float]] = [[] for _ in contenders]
    answers = [None] * len(contenders)
    for _ in range(repeats):
        for i, contender in enumerate(contenders):
            start = time.perf_counter()
            answers[i] = contender()
            times[i].append(time.perf_counter() - start)
    return [statistics.median(each) for each in times], answers
