"""Reading a large edge list, beside pandas.read_csv, which only splits it."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import Row, in_turn
from sweep.reading import NetworkFile, read_network

# What stands above the links, a link's line, and what pandas must be told.
FORMS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "numbers": ("source,target\n", "{},{}\n", {}),
    "names": ("source,target\n", "bus_{},bus_{}\n", {}),
    "names that do not end in a number": ("source,target\n", "{}-north,{}-north\n", {}),
    "numbers, with tabs, comments and CRLF": (
        "# Directed graph\r\n# FromNodeId\tToNodeId\r\n",
        "{}\t{}\r\n",
        {"sep": "\t", "comment": "#", "header": None},
    ),
    "numbers, with spaces and weights": ("", "{} {} 0.5\n", {"sep": " ", "header": None}),
    "numbers in quotes": ('"from","to"\n', '"{}","{}"\n', {}),
    "names in quotes, with commas": ("source,target\n", '"Doe, {}","Doe, {}"\n', {}),
}


def written(path: Path, form: str, links: int) -> Path:
    """Return a file of random links among a quarter as many nodes."""
    top, line, _ = FORMS[form]
    u, v = np.random.default_rng(0).integers(links // 4, size=(2, links)).tolist()
    path.write_bytes((top + "".join(map(line.format, u, v))).encode())
    return path


def check_same(network: NetworkFile, frame: pd.DataFrame) -> None:
    codes, names = pd.factorize(pd.concat([frame.iloc[:, 0], frame.iloc[:, 1]]))
    u, v = np.sort(pd.Index(network.labels).get_indexer(names.astype(str))[codes].reshape(2, -1), 0)
    assert len(names) == len(network.labels)
    assert np.array_equal(np.unique((u << 32 | v)[u != v]), network.edges[0] @ [1 << 32, 1])


def reading(quick: bool) -> Iterator[Row]:
    links = 40_000 if quick else 2_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "links.txt"
        for form, (*_, told) in FORMS.items():
            contenders = partial(read_network, [path]), partial(pd.read_csv, path, **told)
            written(path, form, 100)
            in_turn(1, *contenders)
            written(path, form, links)
            times, answers = in_turn(1 if quick else 3, *contenders)
            check_same(*answers)
            yield Row(f"Read {links:,} links: {form}", "pandas.read_csv", *times, 4, at_most=True)
