"""Sails all the plain plans once, and says which are worth working on."""

from dataclasses import replace

import numpy as np

from planner.passage.audit import Audit, audited
from planner.passage.orders import Orders
from planner.passage.problem import Problem
from planner.passage.simulator import Detail
from planner.search.plain import plain_plans, speed_range_mps

#: Speeds a tenth apart, for most boats: near enough for `refine` to take over.
_SPEEDS = 18
_DETAIL = Detail(parts=2)
#: Settles ties for the usual floor, as a share of the objective.
_PREFERENCE = 1e-7


class Sweep:
    """The plain plans of one problem. Each kind is offered once, at its best speed."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem.by_stage
        speeds_mps = speed_range_mps(problem, _SPEEDS)
        if len(speeds_mps) > 1:
            natural_mps = [problem.floor_mps] if problem.can_sail else []
            speeds_mps = np.union1d(speeds_mps, np.clip(natural_mps, speeds_mps[0], speeds_mps[-1]))
        plans = plain_plans(problem, speeds_mps)
        self._orders, self._kind = plans.orders, plans.kind
        self._found = audited(self._problem, plans.orders.without_backstop(), _DETAIL)
        self._offered = np.zeros(len(self._kind), dtype=bool)

    @property
    def earliest_s(self) -> float:
        """The soonest that any of them arrives, whatever limits it breaks."""
        return float(self._found.totals.arrival_s.min())

    def next_best(self, problem: Problem, *, to_beat: float = np.inf) -> Orders | None:
        """Return the best plan of a kind not yet offered, or None if none might cost less than `to_beat`.

        `problem` may have other limits than the sweep was sailed with, such as a margin.
        """
        found = Audit(replace(self._problem, limits=problem.limits, start=problem.start), self._found.totals)
        orders = self._orders
        off_floor = np.abs(np.log(orders.speed_mps[0] / problem.floor_mps))
        preference = _PREFERENCE * orders.under_sail[0] * off_floor * np.abs(found.cost)
        objective = found.objective + preference
        while not self._offered.all():
            best = int(np.argmin(np.where(self._offered, np.inf, objective)))
            of_kind = self._kind == self._kind[best]
            # Kinds that did just the same, such as standing orders that never acted, are one.
            self._offered |= (
                np.isin(self._kind, self._kind[found.objective == found.objective[best]]) | of_kind
            )
            # The best speed of its kind lies between this one's neighbours.
            near = of_kind & (np.abs(np.arange(len(of_kind)) - best) <= 1)
            if to_beat == np.inf or (found.cost[near].min() < to_beat and found.clean[near].any()):
                return orders.take_runs([best]).tidied()
        return None
