"""What a merge of stores did, and how the command says it."""

import itertools
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from sweep.messages import counted
from sweep.store.duplicates import RepeatedRows

_MOST_RECORDED, _MOST_SHOWN = 1000, 10  # of the rows that disagree


@dataclass
class MergeReport:
    """What a merge did. The counts are of rows, by the label of their source."""

    target: str
    sources: list[str]
    added: Counter[str] = field(default_factory=Counter)
    repeated: Counter[str] = field(default_factory=Counter)  # which the target had by then
    disagreeing: Counter[str] = field(default_factory=Counter)  # among the repeated ones
    disagreements: list[dict[str, Any]] = field(default_factory=list)  # the first of those
    damaged: list[str] = field(default_factory=list)  # the sources' files that were left out
    record: str | None = None  # the path of the merge's own record

    def note_repeats(self, source: str, table: str, repeated: RepeatedRows) -> None:
        """Count some rows of a source that the target had already, and keep those that disagree."""
        self.repeated[source] += len(repeated)
        self.disagreeing[source] += repeated.disagreeing
        room = _MOST_RECORDED - len(self.disagreements)
        for found in itertools.islice(repeated.disagreements(), room):
            values = {"kept": _as_text(found.kept), "other": _as_text(found.other)}
            self.disagreements.append({"source": source, "table": table} | found._asdict() | values)

    def text(self) -> str:
        """Return the report as the command prints it."""
        lines = [
            f"{source}: {counted(self.added[source], 'row')} added, "
            f"{self.repeated[source]:,} already in {self.target}"
            + f", of which {self.disagreeing[source]:,} disagree"
            * bool(self.disagreeing[source])
            for source in self.sources
        ]
        if self.disagreements:
            lines.append(f"Where rows disagree, {self.target} keeps the one that it had first:")
            lines += map(_disagreement_line, self.disagreements[:_MOST_SHOWN])
        if len(self.disagreements) > _MOST_SHOWN:
            lines.append(f"{self.record} lists {len(self.disagreements):,} of them.")
        lines += [f"{name} is damaged, and was left out." for name in self.damaged]
        return "\n".join(lines)


def _disagreement_line(found: dict[str, Any]) -> str:
    return (
        f"  {found['table']}, job {found['job_id']}: {found['column']} is {found['kept']}, "
        f"and {found['other']} in {found['source']}"
    )


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    return "null" if value is None else repr(value)
