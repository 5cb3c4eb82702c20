"""Sails all the plain plans once, and says which are worth working on."""

from dataclasses import replace

import numpy as np

from planner.passage.audit import Audit, audited, joined
from planner.passage.margin import AMPLE, Margin, spares
from planner.passage.orders import Orders, side_by_side
from planner.passage.problem import Problem
from planner.passage.simulator import Detail
from planner.search.moves import part_way
from planner.search.plain import plain_plans, speed_range_mps

#: Speeds a tenth apart, for most boats: near enough for `refine` to take over.
_SPEEDS = 18
_DETAIL = Detail(parts=2)
#: Settles ties for the usual floor, as a share of the objective.
_PREFERENCE = 1e-7
#: A plan that is paced to the deadline aims this share of the time early, as its speed is only interpolated.
_EARLY_SHARE = 0.006
# With this share of a store to spare in bad luck, a plan looks safe. Less than a per cent is no difference.
_SAFE_CLEARANCE, _CLEARANCE_DECIMALS = 0.1, 2


class Sweep:
    """The plain plans of one problem. Each kind is offered once, at its best speed."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem.by_stage
        speeds_mps = speed_range_mps(problem, _SPEEDS)
        if len(speeds_mps) > 1 and problem.can_sail:
            speeds_mps = np.union1d(speeds_mps, np.clip(problem.floor_mps, speeds_mps[0], speeds_mps[-1]))
        plans = plain_plans(problem, speeds_mps)
        self._orders, self._kind = plans.orders, plans.kind
        self._found = audited(self._problem, plans.orders.without_backstop(), _DETAIL)
        #: Each run's place among those of its kind.
        self._place = np.arange(len(self._kind), dtype=float)
        self._add_those_just_in_time()
        self._offered = np.zeros(len(self._kind), dtype=bool)

    def _add_those_just_in_time(self) -> None:
        """Between a run that is late and the next that is not may lie the only one that keeps every limit."""
        problem, orders, arrival_s = self._problem, self._orders, self._found.totals.arrival_s
        due_s = problem.limits.arrive_by_s - _EARLY_SHARE * (
            problem.limits.arrive_by_s - problem.start.time_s
        )
        before = np.flatnonzero((np.diff(arrival_s > due_s) != 0) & (np.diff(self._kind) == 0))
        if not len(before):
            return
        # Speed goes with the inverse of the time taken.
        rate, due_rate = 1.0 / (arrival_s - problem.start.time_s), 1.0 / (due_s - problem.start.time_s)
        share = (due_rate - rate[before]) / (rate[before + 1] - rate[before])
        between = part_way(orders.take_runs(before), orders.take_runs(before + 1), share)
        found = audited(problem, between.without_backstop(), _DETAIL)
        self._orders, self._found = (
            side_by_side([orders, between]),
            Audit(problem, joined([self._found.totals, found.totals])),
        )
        self._kind, self._place = (
            np.append(self._kind, self._kind[before]),
            np.append(self._place, before + share),
        )

    @property
    def earliest_s(self) -> float:
        """The soonest that any of them arrives, whatever limits it breaks."""
        return float(self._found.totals.arrival_s.min())

    def best_on_credit(self) -> Orders:
        """Return the plan that would be best if the engine could make just the charge that is needed.

        A standing order leaves more or less in the battery as it happens to, which says nothing of the speed.
        """
        found, problem = self._found, self._problem
        spare_wh = np.maximum(found.totals.closing_wh[-1] - problem.limits.arrival_wh, 0.0)
        made_wh = np.minimum(spare_wh, found.totals.fuel_l / (problem.prices.made_l_per_wh or np.inf))
        credit = made_wh * (problem.prices.worth_per_wh - problem.prices.stored_per_wh)
        return self._orders.take_runs([int(np.argmin(found.objective - credit))]).tidied()

    def safest(self, margin: Margin) -> Orders | None:
        """Return the cheapest plan that looks safe in a margin's bad luck, or else the safest.

        None if none keeps the limits even in the forecast. The forecast alone cannot tell a floor that a
        lull would make ruinous from one that it would not.
        """
        clean = np.flatnonzero(self._found.clean)
        if not len(clean):
            return None
        stand_ins = margin.luck.runs
        luck = margin.luck.take_runs(np.tile(np.arange(stand_ins), len(clean)))
        found = audited(
            self._problem, self._orders.take_runs(np.repeat(clean, stand_ins)), _DETAIL, luck=luck
        )
        clearance = (spares(found) - AMPLE * found.stalled).reshape(-1, len(clean), stand_ins).mean(axis=2)
        safety = np.minimum(clearance.min(axis=0), _SAFE_CLEARANCE).round(_CLEARANCE_DECIMALS)
        return self._orders.take_runs(clean[np.lexsort((self._found.cost[clean], -safety))[:1]]).tidied()

    def next_best(self, problem: Problem, *, to_beat: float = np.inf) -> Orders | None:
        """Return the best plan of a kind not yet offered, or None if none might cost less than `to_beat`.

        `problem` may have other limits than the sweep was sailed with, such as a margin.
        """
        found = Audit(replace(self._problem, limits=problem.limits, start=problem.start), self._found.totals)
        orders = self._orders
        off_floor = np.abs(np.log(orders.speed_mps[0] / problem.floor_mps))
        objective = found.objective + _PREFERENCE * orders.under_sail[0] * off_floor * np.abs(found.cost)
        while not self._offered.all():
            best = int(np.argmin(np.where(self._offered, np.inf, objective)))
            of_kind = self._kind == self._kind[best]
            # Kinds that did just the same, such as standing orders that never acted, are one.
            self._offered |= (
                np.isin(self._kind, self._kind[found.objective == found.objective[best]]) | of_kind
            )
            # The best speed of its kind lies between this one's neighbours.
            near = of_kind & (np.abs(self._place - self._place[best]) <= 1.0)
            if to_beat == np.inf or (found.cost[near].min() < to_beat and self._found.clean[near].any()):
                return orders.take_runs([best]).tidied()
        return None
