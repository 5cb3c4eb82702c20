"""Finds the best orders that keep the reserves in the wanted share of scenarios.

The best plain plan comes first. Its scenarios show how much charge to keep in hand at each stage, and the
search looks for a better shape under that raised reserve. Every candidate is then *settled*: fitted to its
own margin and judged by all the scenarios, in turn, until its odds are just enough.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from models.boat import Layout
from models.units import S_PER_H
from planner.passage.margin import Margin
from planner.passage.orders import Orders
from planner.passage.problem import Problem
from planner.risk.scenarios import Outlook
from planner.search.budget import Budget
from planner.search.fit import Fit
from planner.search.labels import Path
from planner.search.moves import with_a_dash
from planner.search.optimiser import best_paths
from planner.search.refine import NEAR, ROUGH, refine
from planner.search.simplify import simplified
from planner.search.sweep import Sweep
from planner.solve.candidate import Candidate

#: Orders that come this near the reserve in the forecast are judged before they are fitted.
_NEAR_RESERVE_SOC = 0.2
#: How many further kinds of plain plan are settled after the search.
_MORE_PLAIN_KINDS = 3
#: The search runs again under its own candidate's margin if that candidate is this much worse than it hoped.
_DISAPPOINTMENT = 0.01
#: A dash starts this much faster than the search went, to be clear of the speed of the sails.
_DASH = 1.1
#: Earlier orders are no guide once they have to be changed by this share of the time.
_MOST_DRIFT = 0.12


@dataclass(frozen=True)
class Solver:
    """Settles candidates for one problem."""

    problem: Problem
    outlook: Outlook
    confidence: float | None
    budget: Budget

    def best(self, earlier: Orders | None = None) -> Candidate:
        """Return the best candidate that holds or, if none does, the nearest miss.

        `earlier` are the orders of a plan for nearly the same voyage. While they still serve, they are only
        fitted again, which is several times quicker.
        """
        if earlier is not None:
            before = Fit.of(self.problem, earlier)
            candidate = self.settled(before, size=NEAR)
            if candidate.holds and abs(candidate.fit.duration_s / before.duration_s - 1.0) < _MOST_DRIFT:
                return candidate
        *_, last = self._ever_better()
        return last

    def first_that_holds(self) -> Candidate:
        """Return a candidate that holds exactly if `best` would, but stop at the first."""
        for candidate in self._ever_better():
            if candidate.holds:
                break
        return candidate

    def judged(self, fit: Fit) -> Candidate:
        """Return a fit as a candidate."""
        return Candidate(self.problem, self.outlook, self.confidence, fit)

    def settled(
        self,
        fit: Fit,
        *,
        by_odds: bool = False,
        size: float = ROUGH,
        prunes: bool = False,
        to_beat: float = math.inf,
    ) -> Candidate:
        """Return the best candidate near a fit. `by_odds` says that the odds are known to shape such orders.

        The other arguments are those of `refine`.
        """
        if self.confidence is None or not (by_odds or self._is_near_the_reserve(fit)):
            candidate = self.judged(refine(fit, None, self.budget, size=size, prunes=prunes, to_beat=to_beat))
            if not candidate.fit.clean or candidate.fit.score > to_beat or candidate.holds:
                return candidate
            fit, judged = candidate.fit, {candidate.fit: candidate}
        else:
            judged = {}

        def judge(each: Fit) -> Margin:
            margin = judged.setdefault(each, self.judged(each)).margin
            assert margin is not None
            return margin

        return judged[refine(fit, judge, self.budget, size=size, prunes=prunes, to_beat=to_beat)]

    def _ever_better(self) -> Iterator[Candidate]:
        """Yield the best candidate so far, after each that is settled."""
        problem, sweep = self.problem, Sweep(self.problem)
        orders = sweep.next_best(problem)
        assert orders is not None
        # However little time there is, there must be a plan.
        best = replace(self, budget=Budget()).settled(Fit.of(problem, orders))
        yield best
        if not problem.has_choices or self._is_flat_out(best, sweep):
            return
        # The search takes nothing but its first times from a plain plan.
        timing = (
            Fit.of(problem, sweep.best_on_credit())
            if problem.prices.made_w and not _is_bound(best)
            else best.fit
        )
        searched, path = self._searched(best, self._to_beat(best), timing)
        if searched and path:
            yield (best := _better(best, searched))
            if self._is_disappointing(best, path) and searched.fit.clean:
                yield (best := _better(best, self._second_try(best, searched, path)))
        for _ in range(_MORE_PLAIN_KINDS):
            to_beat = self._to_beat(best)
            orders = sweep.next_best(self._with_margin(best) if best.holds else problem, to_beat=to_beat)
            if orders is None or self.budget.spent():
                return
            best = _better(
                best, self.settled(Fit.of(problem, orders), by_odds=_is_bound(best), to_beat=to_beat)
            )
            yield best

    def _is_disappointing(self, best: Candidate, path: Path) -> bool:
        """Whether the scenarios have cost much of what the search promised."""
        has_lost = not best.holds or best.fit.cost > path.objective + _DISAPPOINTMENT * best.fit.gross_cost
        return self.confidence is not None and not path.breached and has_lost

    def _second_try(self, best: Candidate, searched: Candidate, path: Path) -> Candidate:
        """Search again under the searched plan's own margin; or under sail, use the motor in one short dash."""
        problem, fit, to_beat = self.problem, best.fit, self._to_beat(best)
        if not (best.holds and fit.orders.under_sail.any()):
            return self._searched(searched, to_beat, searched.fit)[0] or searched
        # The dash goes where the search was furthest ahead of these orders.
        sooner = np.diff(fit.at_stages_s) - np.diff(path.times_s)
        stage = int(np.argmax(np.where(problem.world.by_stage.pieces.moored, -np.inf, sooner)))
        orders = with_a_dash(problem, fit.orders, stage, _DASH * float(path.schedule.speed_mps[stage]))
        return self.settled(Fit.of(problem, orders, like=fit), by_odds=True, prunes=True)

    def _searched(
        self, guide: Candidate, to_beat: float, timing: Fit
    ) -> tuple[Candidate | None, Path | None]:
        """Search near a timing, under a candidate's margin. Return the best that is found, and the path that it came from."""
        problem, fit = self._with_margin(guide), guide.fit
        # A run of the engine is two more orders.
        prices = replace(problem.prices, per_start=problem.prices.per_start + 2.0 * fit.order_price)
        problem = replace(problem, prices=prices)
        if problem.boat.layout is Layout.ENGINE:
            # Its standing order looks after the house bank, and the engine stops and starts as it is needed.
            prices = replace(prices, per_start=0.0, stored_per_wh=0.0, wear_per_wh=0.0, worth_per_wh=0.0)
            problem = replace(problem, prices=prices).with_bottomless_battery()
        found: list[tuple[Candidate, Path]] = []
        for path in best_paths(problem, timing.at_stages_s, self.budget):
            orders = simplified(
                self.problem, path, self._order_price_s(fit, burns=bool(path.schedule.engine_on.any()))
            )
            candidate = self.settled(
                Fit.of(self.problem, orders), by_odds=_is_bound(guide), prunes=True, to_beat=to_beat
            )
            found.append((candidate, path))
        return min(found, key=lambda each: each[0].rank) if found else (None, None)

    def _order_price_s(self, fit: Fit, *, burns: bool) -> float:
        """What an order must save, as time under way. Fuel may be a small difference of large amounts."""
        hours = fit.duration_s / S_PER_H
        cost_per_h = max(fit.gross_cost / hours, self.problem.prices.typical_per_h * burns)
        return float(S_PER_H * fit.order_price / cost_per_h)

    def _with_margin(self, guide: Candidate) -> Problem:
        """The problem with the reserves raised by what a candidate's scenarios say to keep in hand."""
        problem = self.problem
        if not guide.fit.clean or (margin := guide.margin) is None:
            return problem
        start = replace(problem.start, fuel_l=max(float(problem.start.fuel_l) - margin.in_hand_l, 0.0))
        return replace(problem, start=start, limits=replace(problem.limits, in_hand_wh=margin.in_hand_wh))

    def _is_near_the_reserve(self, fit: Fit) -> bool:
        """Whether the odds are likely to shape these orders, and the orders near enough to be worth judging."""
        problem, totals = self.problem, fit.audit.totals
        spare_soc = totals.spare_wh.min() / problem.boat.battery.capacity_wh
        is_low = abs(spare_soc) < _NEAR_RESERVE_SOC and not problem.can_charge and problem.boat.has_battery
        return bool(is_low) and not fit.audit.stalled[0]

    def _is_flat_out(self, best: Candidate, sweep: Sweep) -> bool:
        """Whether time is all that counts, and nothing could arrive sooner."""
        prices, fit = self.problem.prices, best.fit
        hurried = prices.time_per_h * fit.duration_s / S_PER_H
        lost = prices.time_per_h * (fit.arrival_s - sweep.earliest_s) / S_PER_H
        is_fastest = abs(fit.cost - hurried) < fit.order_price and lost < fit.order_price
        return best.holds and is_fastest and not self.problem.can_sail

    @staticmethod
    def _to_beat(best: Candidate) -> float:
        return best.fit.score if best.holds else math.inf


def _better(best: Candidate, other: Candidate) -> Candidate:
    """Return the better of two, without sailing the scenarios of one that could not win."""
    if best.holds and other.fit.score >= best.fit.score:
        return best
    return min(best, other, key=lambda each: each.rank)


def _is_bound(candidate: Candidate) -> bool:
    """Whether it is the odds that hold a candidate back."""
    margin = candidate.margin if candidate.fit.clean else None
    return margin is not None and margin.is_near
