"""What the map can play: attacks, and scenarios with their repairs.

A *play* is a list of *frames*. A frame says which components are lost and which nodes work. Only
the changes from one frame to the next are kept. Before its first frame, a play has nothing lost
and every node working.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.report.packing import packed

MAX_FRAMES = 400  # a longer play shows each step of its first half, and evenly spread ones after


class _Frame(NamedTuple):
    step: int  # how many removals, or repairs, have been made
    lost: np.ndarray  # the numbers of the lost components
    working: np.ndarray  # whether each node works


class Playback:
    """The plays of one network, which together hold at most about `most_changes` changes.

    Each `add_` method returns the number of its play, or None if there was no more room.
    """

    def __init__(self, stored: StoredNetwork, most_changes: int) -> None:
        self._stored, self._room = stored, most_changes
        self._plays: list[dict[str, Any]] = []
        self._frames: list[tuple[int, float, int, int, int]] = []
        self._lost_changes = [np.empty(0, np.int64)]
        self._working_changes = [np.empty(0, np.int64)]

    def add_attack(self, title: str, order: np.ndarray) -> int | None:
        """Add a play that removes these nodes one after another."""
        from core.simulation.removal import working_after  # which loads numba

        steps = _steps_to_show(len(order))
        states = working_after(self._stored.network, order, steps)
        frames = (_Frame(k, order[:k], state) for k, state in zip(steps, states, strict=True))
        return self._add({"kind": "attack", "group": "Attacks", "title": title}, frames)

    def add_damage(
        self, group: str, title: str, losses: Sequence[np.ndarray], repaired: bool = False
    ) -> int | None:
        """Add a play in which all these losses come at once. Each is an array of components.

        With `repaired`, the play goes on to repair them one by one, in this order.
        """
        play = {"kind": "damage", "group": group, "title": title}
        return self._add(play, self._damage_frames(losses, repaired))

    def packed(self) -> dict[str, Any]:
        """Return the plays for page/networks/player.js. A frame counts its changes of each kind."""
        names = "step", "served", "working", "lostChanges", "workingChanges"
        changes = {"lost": self._lost_changes, "working": self._working_changes}
        return {
            "plays": self._plays,
            "frames": packed(
                {n: [frame[i] for frame in self._frames] for i, n in enumerate(names)}
            ),
            "changes": packed({name: np.concatenate(each) for name, each in changes.items()}),
        }

    def _damage_frames(self, losses: Sequence[np.ndarray], repaired: bool) -> Iterator[_Frame]:
        lost = np.concatenate([np.empty(0, np.int32), *losses])
        starts = np.cumsum([0, *map(len, losses)])
        yield _Frame(0, lost[:0], self._stored.working_intact)
        for step in _steps_to_show(len(losses)) if repaired else [0]:
            yield _Frame(step, lost[starts[step] :], self._stored.working(lost[starts[step] :]))

    def _add(self, play: dict[str, Any], frames: Iterable[_Frame]) -> int | None:
        if self._room <= 0:
            return None
        stored, first = self._stored, len(self._frames)
        was_lost = np.zeros(stored.component_count, bool)
        was_working = np.ones(stored.network.nodes, bool)
        for step, lost, working in frames:
            is_lost = np.zeros_like(was_lost)
            is_lost[lost] = True
            of_lost = np.flatnonzero(is_lost != was_lost)
            of_working = np.flatnonzero(working != was_working)
            self._lost_changes.append(of_lost)
            self._working_changes.append(of_working)
            counts = int(working.sum()), len(of_lost), len(of_working)
            self._frames.append((step, stored.served(working), *counts))
            self._room -= len(of_lost) + len(of_working) + 10  # a frame weighs about ten changes
            was_lost, was_working = is_lost, working.copy()
        self._plays.append(play | {"first": first, "frames": len(self._frames) - first})
        return len(self._plays) - 1


def _steps_to_show(last: int) -> list[int]:
    if last < MAX_FRAMES:
        return list(range(last + 1))
    half = MAX_FRAMES // 2
    return [*range(half), *np.linspace(half, last, half).round().astype(int).tolist()]
