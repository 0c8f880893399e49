"""The answers of `sweep best`, printed for people."""

import textwrap

import pandas as pd
import pyarrow as pa

from jobs.points.parameters import PARAMETERS, WIRING
from sweep.answers.findings import Finding
from sweep.cli.tables import Column, print_table, terminal_width
from sweep.messages import printable

_WIDEST_TEXT = 100
_DIGITS = {"wirings": 6, "models": 6, "sizes": 6}  # the other answers get four
# For these answers, the text states the columns that are left out.
_COLUMNS = {
    "links": ["layer", "node_1", "node_2"],
    "attacks": ["step", "node", "remaining", "served"],
}
_ALWAYS_SHOWN = ("attack", *WIRING)  # they are the answer, even if they are the same in every row


def print_findings(found: list[Finding]) -> None:
    """Print each finding's sentences, and then its table."""
    for i, finding in enumerate(found):
        if i:
            print()
        _print_text(finding.text)
        if finding.table.empty:
            continue
        table, settings = _shortened(finding)
        if settings:
            _print_text(f"In every row: {', '.join(settings)}.")
        print()
        digits = _DIGITS.get(finding.name, 4)
        values = pa.Table.from_pandas(table, preserve_index=False).to_pydict()
        columns = [Column(name, cells, digits) for name, cells in values.items()]
        print_table(columns, tidy=True, keep=True)


def _print_text(text: str) -> None:
    width = min(terminal_width(), _WIDEST_TEXT)
    for line in printable(text).splitlines():
        print(textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False))


def _shortened(finding: Finding) -> tuple[pd.DataFrame, list[str]]:
    """Return a table without the parameters that every row shares, and words for those."""
    table, settings = finding.table, []
    if finding.name in _COLUMNS:
        return table[[name for name in _COLUMNS[finding.name] if name in table]], []
    for name, key in PARAMETERS.items():
        if name not in table or (finding.name == "wirings" and name in _ALWAYS_SHOWN):
            continue
        values = finding.table[name]
        tied = key.tied and key.tie in finding.table and values.equals(finding.table[key.tie])
        if tied or (key.derived and name != "function"):
            table = table.drop(columns=name)
        elif values.nunique(dropna=False) == 1:
            table, value = table.drop(columns=name), values.iloc[0]
            if pd.notna(value) and (key.tied or value != key.default):
                settings.append(f"{name} = {value}")
    return table, settings
