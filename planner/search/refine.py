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
from planner.search.moves import Number, numbers_of, with_values
from planner.search.prune import pruned
from planner.search.slack import Limit, Slack, best_blend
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
#: A step that gains less than this many times that, and is not held back, leaves nothing for the next.
_LAST_STEP = 6.0
#: Where no mix keeps the limits, the fit is done when a round would close less than this share of the gap.
_LEAST_PROGRESS = 0.02
_MOST_ROUNDS, _MOST_PRUNINGS = 30, 4
#: The fit ends after this many rounds that found nothing better.
_MOST_IDLE_ROUNDS = 5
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

    def step(self, fit: Fit, margin: Margin | None, slack: Slack) -> _Step | None:
        """Return the best step from a fit, or None if nothing about its orders is free."""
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
        odds_aim = _LEAST_GAIN_BY_ODDS / 2.0 / max(self._margin_price, 0.2) * max(self._misses, 1)
        blend = best_blend(slack, effects, found.costs, number, odds_aim=odds_aim)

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
    problem, nudger, step = fit.audit.problem, _Nudger(size), None
    least_gain = _LEAST_GAIN_BY_ODDS if judge else _LEAST_GAIN
    best, best_rank, idle_rounds = fit, (math.inf, math.inf), 0
    prunings = _MOST_PRUNINGS if prunes else 0
    for _ in range(_MOST_ROUNDS):
        margin = judge(fit) if judge else None
        holds = fit.clean and (margin is None or margin.holds)
        margin = margin if margin and margin.is_near else None
        slack = Slack.of(fit, margin)
        rank = (0.0, fit.score) if holds else (1.0 + bool(fit.audit.stalled[0]), slack.breach)
        idle_rounds = 0 if rank < best_rank else idle_rounds + 1
        best, best_rank = (fit, rank) if rank < best_rank else (best, best_rank)
        if idle_rounds >= _MOST_IDLE_ROUNDS or budget.spent():
            break
        if not (holds and step and _was_the_last(step, slack, least_gain)):
            step = nudger.step(fit, margin, slack)
            if step is None or _is_hopeless(
                fit, slack, step, holds=holds, to_beat=to_beat, prunes=prunings > 0
            ):
                break
            if not holds or step.gain > least_gain / (4.0 if step.is_held_back else 1.0):
                fit = Fit.of(problem, step.orders, like=fit)
                continue
        fewer = pruned(fit, margin, slack, step.row_prices) if prunings else None
        if fewer is None:
            break
        fit, nudger, step, prunings, idle_rounds = (
            Fit.of(problem, fewer, like=fit),
            _Nudger(NEAR),
            None,
            prunings - 1,
            0,
        )
    return best


def _was_the_last(step: _Step, slack: Slack, least_gain: float) -> bool:
    """Whether the step that led here was a small one, and left nothing of worth to spare."""
    is_small = not step.is_held_back and step.gain < _LAST_STEP * least_gain
    return is_small and len(slack.rows) == len(step.row_prices) and step.row_prices @ slack.rows < least_gain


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
