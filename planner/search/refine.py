"""Fits a few orders exactly: their speeds, levels, waits and changes, up to the limits and the margin.

Each round replays the orders, sails every nudge of every number side by side, and lets a linear programme
mix the nudges. Under a margin, the round also has the orders judged by all the scenarios, and sails the
nudges in the bad luck that they must survive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray
from planner.passage.margin import Margin
from planner.passage.orders import Orders
from planner.search.budget import Budget
from planner.search.fit import Fit
from planner.search.moves import Number, numbers_of, with_values, without_crumbs
from planner.search.prune import pruned
from planner.search.slack import Limit, Slack, best_blend, shortfalls
from planner.search.trials import effects_of

#: Reads the margin off the scenarios of a fit.
Judge = Callable[[Fit], Margin]

#: The first size of a nudge, as a share of a speed: from a rough start, and from orders that nearly fit.
ROUGH, NEAR = 0.08, 0.04
_LARGEST, _SMALLEST = 0.3, 0.002
# A number that is pushed as far as it can go, and not back the way it came, gets nudges this many times
# larger. Any other gets them as large as its move, but at most this many times smaller; or, if it turned back, half.
_GROWTH, _SHRINKAGE = 2.0, 3.0
#: A move of this share of the largest nudge is as far as it can go.
_PRESSING = 0.9
#: Each number is nudged by these shares of its size, either way. With few numbers, more cost nothing.
_FEW_NUMBERS, _SHARES_OF_FEW, _SHARES_OF_MANY = 3, (1.0, 0.55, 0.25, 0.08), (1.0, 0.3)
#: The fit is done when less than this share of the cost is left to gain; under a margin, whose odds move in steps, this.
_LEAST_GAIN, _LEAST_GAIN_BY_ODDS = 4e-4, 2e-3
#: The best speed of a plain plan is shown to a tenth of a knot, and its cost is very flat there.
_LEAST_PLAIN_GAIN = 3e-5
#: A step that gains less than this many times that, and is not held back, leaves nothing for the next.
_LAST_STEP = 6.0
#: Where no mix keeps the limits, the fit is done when a round would close less than this share of the gap.
_LEAST_PROGRESS = 0.02
_MOST_ROUNDS, _MOST_PRUNINGS = 20, 4
#: The search for better orders ends after this many rounds that found nothing better.
_MOST_IDLE_ROUNDS = 3
#: Orders that then break a limit are mended in at most this many rounds, in which a move of 1 % costs this many % of the voyage.
_MOST_MENDINGS, _MENDING_PRICE = 5, 1.0
#: In judging a round, a breach is charged at this many times the price of its limit.
_BREACH_MARKUP = 1.3
#: A limit's price, in voyages for a whole unit, lies between these, unless it is that of a breach.
_USUAL_PRICES = (0.3, 10.0)
#: A few scenarios may misjudge what a step does to the margin, by a factor within these.
_MISJUDGED = (0.3, 2.0)
#: A step that was to change the margin by less than this says nothing of that factor.
_TELLING_CHANGE = 0.003


@dataclass(frozen=True)
class _Step:
    """The best mix of one round's nudges."""

    orders: Orders
    #: The share of the cost that it should save.
    gain: float
    #: What there should then be to spare, and what a unit more of each row would save.
    slack: Slack
    row_prices: FloatArray
    #: Whether some number would go further if it could.
    is_held_back: bool

    @property
    def limit_prices(self) -> FloatArray:
        """By `Limit`: what a unit more in all its rows would save."""
        return (
            np.bincount(self.slack.limit, self.row_prices, len(Limit))
            .clip(0.0, _USUAL_PRICES[1])
            .astype(float)
        )


class _Nudger:
    """Remembers from round to round how far to nudge each number, and how the steps turn out."""

    def __init__(self, size: float) -> None:
        self._first_size = size
        self._sizes: dict[tuple[str, int], float] = {}
        self._moves: dict[tuple[str, int], float] = {}
        self._misjudged = 1.0
        self._expected: tuple[float, float] | None = None
        self._misses = 0
        self._margin_price = 1.0

    def step(self, fit: Fit, margin: Margin | None, slack: Slack, *, mending: bool) -> _Step | None:
        """Return the best step from a fit, or None if nothing is free. `mending` asks only for the least that keeps the limits."""
        numbers = [number for number in numbers_of(fit.audit.problem, fit.orders) if number.low < number.high]
        if not numbers:
            return None
        shares = np.array(_SHARES_OF_FEW if len(numbers) <= _FEW_NUMBERS else _SHARES_OF_MANY)
        shares = np.append(shares, -shares)
        value, low, high, unit = np.array([number[2:] for number in numbers]).T
        reach = unit * np.array([self._sizes.get(number.name, self._first_size) for number in numbers])
        room = np.where(shares > 0.0, (high - value)[:, None], (value - low)[:, None])
        number, share = np.nonzero(room > 0.0)
        nudges = np.minimum(reach[:, None], room)[number, share] * shares[share]
        values = value[:, None] + (number == np.arange(len(numbers))[:, None]) * nudges
        # In bad luck only the largest nudges are sailed, and the smaller are taken in proportion.
        is_largest = np.abs(shares[share]) == 1.0
        found = effects_of(fit, with_values(fit.orders, numbers, values), margin, is_largest)
        self._learn(slack)
        in_bad_luck = (
            found.in_bad_luck[:, np.cumsum(is_largest) - 1] * np.abs(shares[share]) * self._misjudged
        )
        effects = np.vstack([found.in_forecast, in_bad_luck])
        # Aim far enough over the margin to give up about half of the least gain, and further after each miss.
        odds_aim = (
            _LEAST_GAIN_BY_ODDS
            / 2.0
            / float(np.clip(self._margin_price, *_USUAL_PRICES))
            * max(self._misses, 1)
        )
        costs = found.costs + mending * _MENDING_PRICE * np.abs(nudges) / unit[number]
        blend = best_blend(slack, effects, costs, number, odds_aim=odds_aim)

        after = replace(slack, rows=slack.rows + effects @ blend.weights)
        self._expected = (slack.clearance, after.clearance) if margin else None
        self._margin_price = float(blend.row_prices[slack.limit == Limit.ODDS].sum())
        moved = np.bincount(number, nudges * blend.weights, len(numbers))
        pressing = np.abs(moved) > _PRESSING * reach
        self._resize(numbers, moved / unit, reach / unit, pressing)
        orders = with_values(fit.orders, numbers, (value + moved)[:, None])
        return _Step(
            orders, -float(found.costs @ blend.weights), after, blend.row_prices, bool(pressing.any())
        )

    def take_care(self) -> None:
        """Halve every nudge, after a step that did more harm than good."""
        self._sizes = {name: max(size / 2.0, _SMALLEST) for name, size in self._sizes.items()}

    def _learn(self, slack: Slack) -> None:
        """Compare what the last step did to the margin with what it was to do."""
        if self._expected is None:
            return
        before, expected = self._expected
        self._misses = self._misses + 1 if slack.clearance < 0.0 <= expected else 0
        if abs(expected - before) > _TELLING_CHANGE and math.isfinite(slack.clearance):
            ratio = max((slack.clearance - before) / (expected - before), _MISJUDGED[0])
            self._misjudged = float(np.clip(self._misjudged * ratio**0.7, *_MISJUDGED))

    def _resize(
        self, numbers: list[Number], moved: FloatArray, sizes: FloatArray, pressing: np.ndarray
    ) -> None:
        turned = moved * [self._moves.get(number.name, 0.0) for number in numbers] < 0.0
        resized = np.where(pressing, _GROWTH * sizes, np.maximum(np.abs(moved), sizes / _SHRINKAGE))
        resized = np.where(turned, np.minimum(resized, sizes / 2.0), resized).clip(_SMALLEST, _LARGEST)
        names = [number.name for number in numbers]
        self._sizes = dict(zip(names, resized.tolist(), strict=True))
        self._moves = dict(zip(names, moved.tolist(), strict=True))


class _Descent:
    """Takes steps from a fit, and keeps the best that it meets."""

    def __init__(self, fit: Fit, judge: Judge | None, budget: Budget, to_beat: float) -> None:
        self._judge, self._budget, self._to_beat = judge, budget, to_beat
        self._least_gain = (
            _LEAST_GAIN_BY_ODDS if judge else _LEAST_GAIN if len(fit.orders) > 1 else _LEAST_PLAIN_GAIN
        )
        self.best, self._best_rank = fit, (math.inf, math.inf)
        self._visit(fit)

    def _visit(self, fit: Fit) -> None:
        self.fit, self._whole_margin = fit, self._judge(fit) if self._judge else None
        self._holds = fit.clean and (self._whole_margin is None or self._whole_margin.holds)
        self._margin = self._whole_margin if self._whole_margin and self._whole_margin.is_near else None
        self._slack = Slack.of(fit, self._margin)
        rank = (0.0, fit.score) if self._holds else (1.0 + bool(fit.audit.stalled[0]), self._slack.breach)
        if rank < self._best_rank:
            self.best, self._best_rank = fit, rank

    def move_to(self, orders: Orders) -> None:
        """Go on from other orders."""
        self._visit(Fit.of(self.fit.audit.problem, orders, like=self.fit))

    def settle(self, size: float, *, prunes: bool) -> FloatArray | None:
        """Step until nothing is left to gain. Return the prices of the limits if the orders then hold."""
        nudger, step, prices = _Nudger(size), None, None
        least_merit, idle_rounds, mendings = math.inf, 0, 0
        for round_ in range(_MOST_ROUNDS + _MOST_MENDINGS):
            mending = mendings > 0 or idle_rounds >= _MOST_IDLE_ROUNDS or round_ >= _MOST_ROUNDS
            if self._holds and step and (mending or _was_the_last(step, self._slack, self._least_gain)):
                return prices
            mendings += mending
            if mendings > _MOST_MENDINGS or self._budget.spent():
                return None
            step = nudger.step(self.fit, self._margin, self._slack, mending=mending)
            if step is None or _is_hopeless(
                self.fit, self._slack, step, holds=self._holds, to_beat=self._to_beat, prunes=prunes
            ):
                return None
            prices = (
                step.limit_prices if prices is None or (not mending and step.slack.breach == 0.0) else prices
            )
            if self._holds and step.gain < self._least_gain / (4.0 if step.is_held_back else 1.0):
                return prices
            before = self._merit(step)
            self.move_to(without_crumbs(step.orders) if prunes else step.orders)
            merit = self._merit(step)
            if merit > before:
                nudger.take_care()
            is_progress = merit < min(before, least_merit) - self._least_gain / 2.0 * self.fit.gross_cost
            # The limits' prices mean nothing while they are only those of a breach that cannot yet be mended.
            least_merit = min(merit, least_merit) if step.slack.breach == 0.0 else math.inf
            idle_rounds = 0 if is_progress else idle_rounds + 1
        return None

    def _merit(self, step: _Step) -> float:
        """The cost, with what it would take to mend the breaches at the prices of a step."""
        mending = np.maximum(step.limit_prices, 1.0) @ shortfalls(self._slack.rows, self._slack.limit)
        return float(self.fit.cost + _BREACH_MARKUP * mending * self.fit.gross_cost)

    def pruned(self, limit_prices: FloatArray) -> Orders | None:
        """Return fewer orders, if any pay."""
        return pruned(self.fit, self._whole_margin, limit_prices)


def refine(
    fit: Fit,
    judge: Judge | None,
    budget: Budget,
    *,
    size: float = ROUGH,
    prunes: bool = False,
    to_beat: float = math.inf,
) -> Fit:
    """Return the best orders near those of `fit` that keep the limits or, if none do, those that come nearest.

    With a `judge`, they must keep its margin too. `size` is that of the first nudges. With `prunes`, the
    orders may become fewer. The work ends early once they plainly cannot score under `to_beat`.
    """
    descent = _Descent(fit, judge, budget, to_beat)
    limit_prices = descent.settle(size, prunes=prunes)
    for _ in range(_MOST_PRUNINGS if prunes else 0):
        before = descent.best
        if limit_prices is None or (fewer := descent.pruned(limit_prices)) is None:
            break
        descent.move_to(fewer)
        limit_prices = descent.settle(NEAR, prunes=True)
        if descent.best is before:
            break
    return descent.best


def _was_the_last(step: _Step, slack: Slack, least_gain: float) -> bool:
    """Whether the step that led here was a small one, and left nothing of worth to spare."""
    is_small = not step.is_held_back and step.gain < _LAST_STEP * least_gain
    return (
        is_small
        and len(slack.rows) == len(step.row_prices)
        and float(step.row_prices @ slack.rows) < least_gain
    )


def _is_hopeless(fit: Fit, slack: Slack, step: _Step, *, holds: bool, to_beat: float, prunes: bool) -> bool:
    """Whether no steps will bring the orders within the limits, or under the score to beat."""
    if not holds and (
        fit.audit.stalled[0] or step.slack.breach > (1.0 - _LEAST_PROGRESS) * slack.breach > 0.0
    ):
        return True
    if step.is_held_back and step.gain > 0.0:
        return False
    # The steps after this one gain less in all than it does, or lose at least half as much as it does.
    hoped = fit.gross_cost * (max(2.0 * step.gain, step.gain / 2.0) + _LEAST_GAIN_BY_ODDS)
    return fit.score - hoped - prunes * fit.order_price * (len(fit.orders) - 1) > to_beat
