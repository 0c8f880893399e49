"""What an attack aims to lower, measured by simulating it.

The *level* of a network is the share of its demand that is served, if it has sources or demand.
Otherwise it is the number of nodes that work.
"""

import math
from typing import NamedTuple

import numpy as np

from core.search.budgets import curve_work
from core.simulation.trials import Trial

_ROUNDING = 1e-12  # how far a share may lie above a goal, and still meet it


class Outcome(NamedTuple):
    """What an order does."""

    levels: np.ndarray  # after 0, 1, ... steps
    failure: np.ndarray  # for each victim, the step from which there is nothing of it to strike

    def wasted(self, order: np.ndarray) -> np.ndarray:
        """Return, for each step, whether its victim had already failed."""
        return self.failure[order] <= np.arange(len(order))


def levels(trial: Trial, order: np.ndarray) -> np.ndarray:
    """Return the level after 0, 1, ..., len(order) steps."""
    return trial.served(order) if trial.network.has_service else trial.curve(order)[0]


def goal_level(trial: Trial, until: float) -> float:
    """Return the highest level that leaves at most the share `until`."""
    if trial.network.has_service:
        return until + _ROUNDING
    return math.floor((until + _ROUNDING) * trial.counted)


def node_values(trial: Trial) -> np.ndarray:
    """Return how much each node of `trial.network` adds to the level while it works."""
    if trial.network.has_service:
        return trial.network.demand_shares
    return (np.arange(trial.network.nodes) < trial.counted).astype(float)


class Objective:
    """Scores orders of a trial's victims, and counts the work of that. Lower is stronger.

    An order lists every victim that is not protected, and is read as priorities: a victim that has
    already failed when its turn comes is put off to the end, and so costs nothing.

    Without a goal, the score is the area under the level, over the cost that has been spent. With
    one, it is the cost of reaching the goal, with a surcharge on each step for the level before it.
    The surcharge is at most the step's own cost. It gives the search a direction among
    sets of equal cost.
    """

    def __init__(
        self, trial: Trial, cost: np.ndarray, until: float | None, orders: list[np.ndarray]
    ) -> None:
        """`cost` is infinite for protected victims. `orders` show how low the level can get."""
        self.trial, self.cost, self.values = trial, cost, node_values(trial)
        self.work = 0
        curves = [self.outcome(order).levels for order in orders]
        self.intact = float(max(curve.max() for curve in curves)) or 1.0  # the highest level
        self.has_goal = until is not None
        network, last_level = trial.network, float(min(curve[-1] for curve in curves))
        # The area is measured from `_base`, and the attack is complete at `floor`. Every order ends
        # at the lowest level, unless it can choose which component is the largest.
        plain = not (network.runs_cascade or network.has_service)
        same_end = plain or all(map(len, network.sources_by_layer))
        self._base, self.floor = last_level, last_level if same_end else 0.0
        self._is_audc = plain and last_level <= 1  # which ends at a single node
        if until is not None:
            self.floor = max(self.floor, goal_level(trial, until))
        elif self._is_audc:
            self._base, self.floor = 0, 1
        self.floor += _ROUNDING
        self._whole_cost = float(np.mean(cost[orders[0]])) * len(cost)

    def outcome(self, order: np.ndarray) -> Outcome:
        """Simulate an order."""
        trial = self.trial
        if trial.network.runs_cascade:
            steps = self.failure_steps(order)
            lost = np.bincount(steps, self.values, len(order) + 2)
            return Outcome(np.cumsum(lost[::-1])[-2::-1], steps[trial.victims].max(axis=1))
        # A node outside the largest mutual component may be in a later one, so none fails for good.
        self.work += curve_work(trial.network)
        return Outcome(levels(trial, order), np.full(len(trial), len(order) + 1))

    def failure_steps(self, order: np.ndarray) -> np.ndarray:
        """Return the step at which each node fails, in a network that runs the cascade."""
        self.work += curve_work(self.trial.network)
        return self.trial.failure_steps(order)

    def charges(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Return what multiplies the cost of each step, from the levels before and after it."""
        if self.has_goal:
            unfinished = np.logical_and.accumulate(before > self.floor)
            return unfinished * (1 + before / self.intact)
        return after * (before > 1) if self._is_audc else after - self._base

    def step_scores(self, order: np.ndarray, outcome: Outcome) -> np.ndarray:
        """Return what each step adds to the score."""
        charges = self.charges(outcome.levels[:-1], outcome.levels[1:])
        return self.cost[order] * charges * ~outcome.wasted(order)

    def needed(self, order: np.ndarray, outcome: Outcome) -> np.ndarray:
        """Return, for each step, whether it strikes a working victim while there is more to do."""
        unfinished = outcome.levels[:-1] > self.floor
        if self.has_goal:
            unfinished = np.logical_and.accumulate(unfinished)
        else:  # what is served rises again if another component becomes the largest
            unfinished = np.logical_or.accumulate(unfinished[::-1])[::-1]
        return unfinished & ~outcome.wasted(order)

    def score(self, order: np.ndarray, outcome: Outcome) -> float:
        """Return the score that guides the search."""
        score = float(self.step_scores(order, outcome).sum())
        # What protected nodes keep working can depend on the order. It stays to the curve's end.
        if self.has_goal:
            left = outcome.levels.min()
            return (
                score + 2 * self._whole_cost * (1 + left / self.intact)
                if left > self.floor
                else score
            )
        if self._is_audc:
            return score
        unspent = self._whole_cost - self.cost[order][~outcome.wasted(order)].sum()
        return score + unspent * (outcome.levels[-1] - self._base)

    def rank(self, order: np.ndarray, outcome: Outcome) -> tuple[float, ...]:
        """Return the key by which the best order is chosen. With a goal, the cost comes first."""
        if not self.has_goal:
            return (self.score(order, outcome),)
        cost = round(float(self.cost[order][self.needed(order, outcome)].sum()), 12)
        return outcome.levels.min() > self.floor, cost, self.score(order, outcome)
