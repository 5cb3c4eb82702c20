"""Fits a few orders exactly: their speeds, levels, waits and changes, up to the limits and the margin.

First comes a *descent*. Each round replays the orders, sails every nudge of every number, and takes the
best mix. Under a margin the nudges are sailed in its bad luck too, which stands in for the scenarios. Then
comes a *landing*: the last round's nudges are mixed again, each time allowing for how the replay and all
the scenarios differed from what was expected, until the orders just hold.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray
from planner.passage.margin import Margin, anchored, smoothed
from planner.passage.orders import Orders
from planner.search.budget import Budget
from planner.search.fit import Fit
from planner.search.moves import are_alike, part_way, without_crumbs
from planner.search.nudges import Mix, Nudges, Sizes
from planner.search.prune import pruned
from planner.search.slack import Limit, Slack, shortfalls

#: Reads the margin off the scenarios of a fit.
Judge = Callable[[Fit], Margin]


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How hard a fit is worked. The figures trade `benchmarks.consistency` against `.planning_speed`."""

    #: Of the first nudges, as a share of a speed.
    first_size: float
    #: A descent ends when a round would gain less than this share of the cost.
    least_gain: float
    #: The same for a single order, whose cost is very flat within the tenth of a knot that is shown.
    least_single_gain: float
    #: The odds move in steps, so this share of the cost may be left unused in a margin.
    unused_margin: float
    prunings: int = 0


#: For a plain plan from the sweep; for the search's orders; and for those of an earlier plan.
PLAIN = Effort(first_size=0.08, least_gain=4e-4, least_single_gain=4e-5, unused_margin=2e-3)
SEARCHED = Effort(first_size=0.08, least_gain=5e-4, least_single_gain=5e-5, unused_margin=2e-3, prunings=3)
WARM = Effort(first_size=0.05, least_gain=1e-2, least_single_gain=1e-2, unused_margin=8e-3)

_MOST_ROUNDS, _MOST_LANDINGS, _MOST_DESCENTS = 14, 5, 4
# Between orders that hold and like ones that do not, this many are tried, this share of the way to the edge.
_MOST_CLOSINGS, _SHORT_OF_THE_EDGE = 2, 0.85
#: A descent ends after this many rounds in a row that gained nothing.
_MOST_IDLE_ROUNDS = 2
#: Where no mix keeps the limits, it ends when a round would close less than this share of the gap.
_LEAST_PROGRESS = 0.02
#: A mix that went as far as its nudges allowed might have gained this many times more.
_HELD_BACK = 4.0
#: In judging a round, a breach is charged at this many times the price of its limit.
_BREACH_MARKUP = 1.3
#: In a landing, a move of 1 % costs this many % of the voyage, so that only what matters is moved.
_LANDING_PRICE = 0.03
#: A margin is aimed at as if it were worth at least this share of the voyage for each battery.
_LEAST_MARGIN_PRICE = 0.3
#: The scenarios may respond to a mix this many times as much as their stand-in does.
_RESPONSE = (0.3, 3.0)


class _Refiner:
    """Works on one fit, and keeps the best that it meets."""

    def __init__(self, fit: Fit, judge: Judge | None, budget: Budget, effort: Effort, to_beat: float) -> None:
        self._judge, self._budget, self._effort, self._to_beat = judge, budget, effort, to_beat
        self._prices: FloatArray = np.ones(len(Limit))
        self.best, self._best_rank = fit, (math.inf, math.inf)
        self._margin: Margin | None = None
        #: How far the margin's own rows are from those of its stand-in.
        self._offsets: FloatArray | None = None
        #: Each fit that kept the limits in the forecast, with its clearance in the scenarios.
        self._judged: list[tuple[Fit, float]] = []
        #: Whether the last round found a mix that keeps every limit.
        self._seemed_mendable = False
        self._visit(fit)

    def _visit(self, fit: Fit) -> None:
        """Go on from a fit, judged by the scenarios if there is a judge."""
        self._fit, self._margin, self._offsets = fit, self._judge(fit) if self._judge else None, None
        self._holds = fit.clean and (self._margin is None or self._margin.holds)
        breach = self._judged_slack.breach
        rank = (0.0, fit.score) if self._holds else (1.0 + bool(fit.audit.stalled[0]), breach)
        if self._margin and fit.clean:
            self._judged.append((fit, float(self._margin.spares.min())))
        if rank < self._best_rank:
            self.best, self._best_rank = fit, rank

    def _move_to(self, orders: Orders) -> None:
        """Go on from other orders, without asking the judge."""
        fit = Fit.of(self._fit.audit.problem, orders, like=self._fit)
        if self._judge:
            self._fit, self._holds = fit, False
        else:
            self._visit(fit)

    @property
    def _odds_aim(self) -> float:
        return self._effort.unused_margin / 2.0 / max(float(self._prices[Limit.ODDS]), _LEAST_MARGIN_PRICE)

    def _slack(self, nudges: Nudges) -> Slack:
        """What the nudges' fit has to spare, with the margin as its stand-in has it."""
        if self._margin is None:
            return Slack.of(nudges.fit, None)
        if self._offsets is None:
            problem, modelled = nudges.fit.audit.problem, nudges.in_bad_luck
            self._offsets = anchored(problem, modelled, smoothed(problem, self._margin.spares)) - modelled
        return Slack.of(nudges.fit, nudges.in_bad_luck + self._offsets)

    @property
    def _judged_slack(self) -> Slack:
        """What the fit that was last judged has to spare."""
        in_bad_luck = smoothed(self._fit.audit.problem, self._margin.spares) if self._margin else None
        return Slack.of(self._fit, in_bad_luck)

    def run(self) -> None:
        """Descend and land, until the orders hold with little to spare, or cannot be made to."""
        prunings, size = self._effort.prunings, self._effort.first_size
        for _ in range(_MOST_DESCENTS):
            found = self._descend(size, prunes=prunings > 0)
            while found and prunings:
                # Without a judge a landing costs little, and leaves something to fall back on.
                if not self._judge and not self._land(*found):
                    break
                slack = found[1] if self._judge else self._judged_slack
                fewer = pruned(self._fit, self._margin, slack, self._prices)
                prunings = 0 if fewer is None else prunings - 1
                if fewer is None:
                    break
                self._move_to(fewer)
                found = self._descend(size / 2.0, prunes=True)
            before = self._best_rank
            if found is None or self._land(*found):
                return
            # Where the stand-in saw a way to hold, it was only misled, and has now been set right.
            is_no_nearer = self._best_rank >= (before[0], (1.0 - _LEAST_PROGRESS) * before[1])
            if before[0] > 0.0 and is_no_nearer and not (self._judge and self._seemed_mendable):
                return
            size = self._effort.first_size / 2.0

    def close_in(self) -> None:
        """Look between the best orders and like ones that cost less but miss the odds."""
        for _ in range(_MOST_CLOSINGS if self._best_rank[0] == 0.0 else 0):
            best = self.best
            clearance = next((clearance for fit, clearance in self._judged if fit is best), 0.0)
            # The share of the way to each miss that would use up the clearance, and what that would save.
            options = [
                (
                    share := _SHORT_OF_THE_EDGE * clearance / (clearance - missed),
                    share * (best.cost - fit.cost),
                    fit,
                )
                for fit, missed in self._judged
                if missed < 0.0 < clearance and are_alike(best.orders, fit.orders)
            ]
            share, saving, miss = max(options, key=lambda option: option[1], default=(0.0, 0.0, best))
            if saving < self._effort.unused_margin * best.gross_cost or self._budget.spent():
                return
            self._judged = [each for each in self._judged if each[0] is best]
            self._visit(Fit.of(best.audit.problem, part_way(best.orders, miss.orders, share), like=best))
            if self.best is not best:
                self._judged.append((miss, clearance - _SHORT_OF_THE_EDGE * clearance / share))

    def _descend(self, size: float, *, prunes: bool) -> tuple[Nudges, Slack] | None:
        """Return the last round's nudges, and their fit's slack; None if there is nothing to land."""
        sizes, effort = Sizes(size), self._effort
        least_gain = effort.least_single_gain if len(self._fit.orders) == 1 else effort.least_gain
        least_merit, idle_rounds, found = math.inf, 0, None
        for _ in range(_MOST_ROUNDS):
            nudges = None if self._budget.spent() else Nudges.of(self._fit, self._margin, sizes)
            if nudges is None:
                break
            slack = self._slack(nudges)
            mix = nudges.best_mix(slack, odds_aim=self._odds_aim)
            self._seemed_mendable = is_mendable = mix.slack.breach == 0.0
            self._prices = mix.prices if is_mendable else self._prices
            merit = self._merit(slack)
            if merit < least_merit or not is_mendable or found is None:
                found = nudges, slack
            else:
                sizes.halve()
            idle_rounds = (
                0 if merit < least_merit - least_gain / 2.0 * self._fit.gross_cost else idle_rounds + 1
            )
            least_merit = min(merit, least_merit) if is_mendable else math.inf
            if is_mendable and self._cannot_win(mix, prunes=prunes):
                return None
            # What the mix gains beyond mending what is short, or using up what is spare.
            reshaped = mix.gain + self._prices @ _tightest(mix.slack, slack) if is_mendable else math.inf
            is_held_back = mix.pressing.any() and (
                reshaped > least_gain / _HELD_BACK or abs(mix.gain) > _HELD_BACK * least_gain
            )
            is_stuck = not is_mendable and mix.slack.breach > (1.0 - _LEAST_PROGRESS) * slack.breach
            if (
                (reshaped < least_gain and not is_held_back)
                or is_stuck
                or idle_rounds >= _MOST_IDLE_ROUNDS
                or self._fit.audit.stalled[0]
            ):
                break
            sizes.follow(nudges.numbers, mix)
            self._move_to(without_crumbs(mix.orders) if prunes else mix.orders)
        if found and found[0].fit is not self._fit:
            self._fit, self._holds = found[0].fit, False
        return found

    def _merit(self, slack: Slack) -> float:
        """The cost, with what it would take to mend the breaches."""
        mending = np.maximum(self._prices, _LEAST_MARGIN_PRICE) @ shortfalls(slack.rows, slack.limit)
        return float(self._fit.cost + _BREACH_MARKUP * mending * self._fit.gross_cost)

    def _cannot_win(self, mix: Mix, *, prunes: bool) -> bool:
        if mix.pressing.any() and mix.gain > 0.0:
            return False
        # The mixes after this one gain less in all than it does, or lose at least half as much as it does.
        fit = self._fit
        hoped = fit.gross_cost * (max(2.0 * mix.gain, mix.gain / 2.0) + self._effort.unused_margin)
        return fit.score - hoped - prunes * fit.order_price * (len(fit.orders) - 1) > self._to_beat

    def _land(self, nudges: Nudges, slack: Slack) -> bool:
        """Mix the nudges until the orders hold with little to spare. Say whether they do."""
        expected, last, is_odds = slack, None, slack.limit == Limit.ODDS
        for tries in range(1, _MOST_LANDINGS + 1):
            # After each miss, the aim is further over the margin.
            mix = nudges.best_mix(expected, odds_aim=self._odds_aim * tries, move_price=_LANDING_PRICE)
            if self._holds and self._fit is nudges.fit and mix.gain < self._least_worth:
                return True
            self._visit(Fit.of(nudges.fit.audit.problem, mix.orders, like=self._fit))
            found = self._judged_slack
            unused = mix.prices @ np.maximum(_tightest(found, replace(found, rows=0.0 * found.rows)), 0.0)
            if self._holds and (unused < self._least_worth or tries == _MOST_LANDINGS):
                return True
            if mix.slack.breach > 0.0 or self._budget.spent() or (self._holds and mix.pressing.any()):
                return False
            rows = found.rows - mix.effects
            if self._margin:
                modelled = (slack.rows + mix.effects)[is_odds]
                rows[is_odds] = anchored(nudges.fit.audit.problem, modelled, found.rows[is_odds])
                rows[is_odds] -= mix.effects[is_odds]
                # The secant through the last two tries says how much the scenarios respond to a mix.
                now = found.clearance, float(modelled.min())
                if last and abs(now[1] - last[1]) > 1e-9:
                    response = float(np.clip((now[0] - last[0]) / (now[1] - last[1]), *_RESPONSE))
                    rows[is_odds] += (found.clearance - self._odds_aim) * (1.0 / response - 1.0)
                last = now
            expected = replace(slack, rows=rows)
        return (
            self._best_rank[0] == 0.0
            and self.best.score < self._fit.score + self._least_worth * self._fit.gross_cost
        )

    @property
    def _least_worth(self) -> float:
        """The share of the cost that is worth another try."""
        return self._effort.unused_margin if self._judge else self._effort.least_gain


def _tightest(slack: Slack, before: Slack) -> FloatArray:
    """Return by `Limit` how much more its tightest row has to spare than it had before."""
    more = np.zeros(len(Limit))
    for limit in np.unique(slack.limit):
        more[limit] = slack.rows[slack.limit == limit].min() - before.rows[slack.limit == limit].min()
    return more


def refine(
    fit: Fit, judge: Judge | None, budget: Budget, effort: Effort, *, to_beat: float = math.inf
) -> Fit:
    """Return the best orders near those of `fit` that keep the limits or, if none do, the nearest miss.

    With a `judge`, they must keep its margin too. The work ends early once they plainly cannot score
    under `to_beat`.
    """
    refiner = _Refiner(fit, judge, budget, effort, to_beat)
    refiner.run()
    refiner.close_in()
    return refiner.best
