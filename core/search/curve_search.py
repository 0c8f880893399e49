"""The search for the strongest attack on any network, which knows only the simulated curves.

It starts from the best of the orders that it is given, a ranking, and the cuts that flows find.
Then it moves one victim at a time, by simulated annealing.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from core.search.budgets import curve_work, flow_work, size_of
from core.search.cuts import cuts_in_turn, knock_on_values
from core.search.graphs import graph_of_layers
from core.search.objective import Objective, Outcome
from core.search.ranking import first_impacts, ranked_order
from core.search.removal_trees import completed

# The highest temperature, as a share of the mean score of a step: for the area, and with a goal.
_HEAT, _HEAT_WITH_GOAL = 1.0, 0.4
_COOLING = 0.1  # the last temperature of an annealing over its first
_CURVES_PER_STEP = 100  # an annealing is worth making if it has this many for each step
_CURVES_PER_VICTIM = 12  # and one from a random order, if it has this many for each victim
_MOST_RUNS = 8
_MOST_CUT_ORDERS = 30


class _Tried(NamedTuple):
    """An order that has been simulated."""

    order: np.ndarray
    outcome: Outcome
    score: float
    needed: np.ndarray  # the victims that it has to strike


def searched_order(
    objective: Objective, starts: list[np.ndarray], allowed: float, rng: np.random.Generator
) -> np.ndarray:
    """Return an order that is no worse than any of `starts`, for about this much work."""
    search = _Search(objective, starts, rng)
    orders = math.factorial(min(len(starts[0]), 20))
    if orders * curve_work(objective.trial.network) <= allowed:
        search.try_every_order()
    elif len(search.best.needed) and len(starts[0]) > 1:
        search.rank(0.2 * allowed)
        if objective.trial.network.has_sources:
            search.cut(0.45 * allowed)
        search.anneal(allowed)
    order, outcome = search.best.order, search.best.outcome
    return completed(order[~outcome.wasted(order)], order)


def pruned(objective: Objective, order: np.ndarray, limit: float) -> np.ndarray:
    """Return the order, with every victim put off to the end that the goal can do without.

    The dearest are tried first, until the objective's work reaches `limit`.
    """
    struck = order[objective.needed(order, objective.outcome(order))]
    for victim in struck[np.argsort(-objective.cost[struck], kind="stable")]:
        if objective.work > limit:
            break
        others = struck[struck != victim]
        if objective.outcome(others).levels.min() <= objective.floor:
            struck = others
    return completed(struck, order)


class _Search:
    """The state of one search. Each stage runs until the objective's work reaches a `limit`."""

    def __init__(
        self, objective: Objective, starts: list[np.ndarray], rng: np.random.Generator
    ) -> None:
        self.objective, self.rng = objective, rng
        self.best: _Tried
        self._best_rank: tuple[float, ...] = (np.inf,)
        for order in starts:
            self._try(order)

        trial, network = objective.trial, objective.trial.network
        # Every node has some value, since one without demand may yet carry the supply of others.
        value = objective.values + 0.1 * objective.values.mean()
        impact = first_impacts(graph_of_layers(network.nodes, network.link_sets), value)
        self._impact = impact[trial.victims].sum(axis=1)
        # The victims that are joined by a link or a dependency. The last row is for other nodes.
        victim_of = np.full(network.nodes, len(trial))
        victim_of[trial.victims[starts[0]]] = starts[0][:, None]
        pairs = victim_of[np.concatenate((*network.links, network.dependencies))]
        self._near = graph_of_layers(len(trial) + 1, (pairs[(pairs < len(trial)).all(axis=1)],))

    def _try(self, order: np.ndarray) -> _Tried:
        """Simulate an order, and keep it if it is the best so far."""
        objective = self.objective
        outcome = objective.outcome(order)
        needed = order[objective.needed(order, outcome)]
        tried = _Tried(order, outcome, objective.score(order, outcome), needed)
        if (rank := objective.rank(order, outcome)) < self._best_rank:
            self.best, self._best_rank = tried, rank
        return tried

    def try_every_order(self) -> None:
        """Find the best order for certain, which is affordable among a handful of victims."""
        for order in itertools.permutations(self.best.order):
            self._try(np.array(order))

    def rank(self, limit: float) -> None:
        """Try the orders that rank the victims by their impact."""
        victims = self.best.order

        def evaluate(places: np.ndarray) -> tuple[float, np.ndarray, int]:
            tried, damage = self._try(victims[places]), np.empty(len(places))
            damage[places] = np.maximum(-np.diff(tried.outcome.levels), 0)
            return tried.score, damage, curve_work(self.objective.trial.network)

        cost = self.objective.cost[victims]
        ranked_order(self._impact[victims], cost, evaluate, limit - self.objective.work)

    def cut(self, limit: float) -> None:
        """Try orders that begin with a series of cuts, and go on as the best order does."""
        objective = self.objective
        values = objective.values, objective.values + knock_on_values(objective, limit)
        for turn in range(_MOST_CUT_ORDERS):
            if objective.work + 3 * flow_work(size_of(objective.trial.network)) > limit:
                return
            # Rewards start near what the best order pays for a unit of damage.
            paid = objective.cost[self.best.needed].sum() / (
                objective.intact - objective.floor + 1e-9
            )
            reward = paid * 2 ** self.rng.uniform(-3, 1)
            cuts = cuts_in_turn(objective, values[turn % 3 > 0], reward, limit, self.rng)
            self._try(completed(cuts, self.best.order))

    def anneal(self, limit: float) -> None:
        """Anneal as many times as the work allows, and last with little heat."""
        objective, victims = self.objective, len(self.best.order)
        curves = (limit - objective.work) / curve_work(objective.trial.network)
        ample = curves / (_CURVES_PER_STEP * max(len(self.best.needed), 1))
        heat = _HEAT_WITH_GOAL if objective.has_goal else _HEAT
        heat *= min(ample, 1)  # heat pays only if there is time to undo its harm
        # Among a few victims, a run from a random order soon settles, and may find another cut.
        afresh = min(int(curves / (_CURVES_PER_VICTIM * victims)), _MOST_RUNS)
        runs = max(int(np.clip(ample, 1, _MOST_RUNS)), afresh)
        hot_limit = limit - 0.1 * (limit - objective.work)
        for left in range(runs, 0, -1):
            start = (
                self._try(self.rng.permutation(self.best.order))
                if 1 < left <= afresh
                else self.best
            )
            self._anneal_from(start, heat, objective.work + (hot_limit - objective.work) / left)
        self._anneal_from(self.best, heat * _COOLING, limit)

    def _anneal_from(self, now: _Tried, first_heat: float, limit: float) -> None:
        objective, start = self.objective, self.objective.work
        while objective.work < limit and len(now.needed):
            heat = first_heat * _COOLING ** ((objective.work - start) / (limit - start))
            temperature = heat * self._mean_step(now)
            order = self._moved(now, self._mover(now), temperature)
            if order is None:
                continue
            # A cascade can depend on the order of the removals, so the move was only a guess.
            moved = self._try(order)
            if moved.score <= now.score + temperature * self.rng.exponential():
                now = moved

    def _mean_step(self, now: _Tried) -> float:
        """Return the mean score of the steps that are needed."""
        return np.abs(self.objective.step_scores(now.order, now.outcome)).sum() / len(now.needed)

    def _mover(self, now: _Tried) -> int:
        """Draw a victim to move: one that is struck, a neighbour of such a one, or any other."""
        kind, struck = self.rng.random(), int(self.rng.choice(now.needed))
        neighbours = self._near.neighbour[self._near.start[struck] : self._near.start[struck + 1]]
        if kind < 0.3:
            return struck
        if kind < 0.6 and len(neighbours):
            return int(self.rng.choice(neighbours))
        pair = self.rng.choice(now.order, 2)
        return int(pair[np.argmax(self._impact[pair] / self.objective.cost[pair])])

    def _moved(self, now: _Tried, victim: int, temperature: float) -> np.ndarray | None:
        """Return the order with one victim in a place drawn by Boltzmann weight.

        Return None if that changes nothing. As in `moves`, two plays price every place: one in
        which the victim is kept, and one in which it is lost from the start.
        """
        objective, was_needed = self.objective, victim in now.needed
        place = int(np.argmax(now.order == victim))
        rest = np.delete(now.order, place)
        kept = objective.outcome(rest) if was_needed else _without_step(now.outcome, place)
        lost = _without_step(objective.outcome(np.append(victim, rest)), 0, happened=True)

        delay = np.cumsum(objective.step_scores(rest, kept) - objective.step_scores(rest, lost))
        works = kept.failure[victim] > np.arange(len(rest) + 1)
        own = objective.cost[victim] * objective.charges(kept.levels, lost.levels) * works
        # Only the places that follow a real step differ, and none after the victim is spared.
        places = np.flatnonzero(np.append(True, objective.needed(rest, kept)))
        spared = ~works[places]
        spared[-1] |= kept.levels[places[-1]] <= objective.floor
        places = places[: np.argmax(spared) + 1] if spared.any() else places

        price = np.append(0, delay)[places] + own[places]
        chosen = np.argmin(price - temperature * self.rng.gumbel(size=len(places)))
        if spared[chosen] and not was_needed:
            return None
        # A spared victim that stays near the front steps in when another is moved away.
        to_the_end = spared[chosen] and self.rng.random() < 0.5
        return np.insert(rest, len(rest) if to_the_end else places[chosen], victim)


def _without_step(outcome: Outcome, place: int, happened: bool = False) -> Outcome:
    """Return the outcome with one step left out of the count.

    Either that step did nothing that matters, or it `happened` and now counts as part of the past.
    """
    levels = np.delete(outcome.levels, place if happened else place + 1)
    return Outcome(levels, outcome.failure - (outcome.failure > place))
