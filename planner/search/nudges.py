"""What nudging each number of some orders would do, and the best mix of those nudges."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray, IntArray
from planner.passage.margin import Margin
from planner.passage.orders import Orders
from planner.search.effects import effects_of
from planner.search.fit import Fit
from planner.search.moves import Number, numbers_of, with_values
from planner.search.slack import Limit, Slack, best_blend

#: Each number is nudged by these shares of its size, either way. With few numbers, more cost nothing.
_FEW_NUMBERS, _SHARES_OF_FEW, _SHARES_OF_MANY = 3, (1.0, 0.55, 0.25, 0.08), (1.0, 0.3)
_LARGEST, _SMALLEST = 0.3, 0.004
# A number that is pushed as far as it can go, and not back the way it came, gets nudges this many times
# larger. Any other gets them as large as its move, but at most this many times smaller.
# One that turned back gets half.
_GROWTH, _SHRINKAGE = 2.0, 2.5
#: A move of this share of the largest nudge is as far as it can go.
_PRESSING = 0.9
#: No limit is worth more than this many voyages for a whole unit. A higher price is that of a breach.
_HIGHEST_PRICE = 10.0


@dataclass(frozen=True)
class Mix:
    """A mix of nudges."""

    orders: Orders
    #: The share of the cost that it should save.
    gain: float
    #: What it should change each row by, and what there should then be to spare.
    effects: FloatArray
    slack: Slack
    #: By `Limit`: the share of the cost that a unit more in all its rows would save.
    prices: FloatArray
    #: By number: the move, and whether that is the largest nudge.
    moves: FloatArray
    pressing: np.ndarray


class Sizes:
    """How far each number is nudged, as a share of a speed. It follows how they move from round to round."""

    def __init__(self, first: float) -> None:
        self._first = first
        self._sizes: dict[tuple[str, int], float] = {}
        self._moves: dict[tuple[str, int], float] = {}

    def of(self, numbers: list[Number]) -> FloatArray:
        """Return the size for each number."""
        return np.array([self._sizes.get(number.name, self._first) for number in numbers])

    def follow(self, numbers: list[Number], mix: Mix) -> None:
        """Fit the sizes to a mix that was taken."""
        sizes, names = self.of(numbers), [number.name for number in numbers]
        turned = mix.moves * [self._moves.get(name, 0.0) for name in names] < 0.0
        resized = np.where(mix.pressing, _GROWTH * sizes, np.maximum(np.abs(mix.moves), sizes / _SHRINKAGE))
        resized = np.where(turned, np.minimum(resized, sizes / 2.0), resized).clip(_SMALLEST, _LARGEST)
        self._sizes = dict(zip(names, resized.tolist(), strict=True))
        self._moves = dict(zip(names, mix.moves.tolist(), strict=True))

    def halve(self) -> None:
        """Take more care, after a mix that did more harm than good."""
        self._sizes = {name: max(size / 2.0, _SMALLEST) for name, size in self._sizes.items()}


@dataclass(frozen=True)
class Nudges:
    """Every nudge of every free number of a fit, sailed side by side. Arrays are by nudge."""

    fit: Fit
    numbers: list[Number]
    #: The rows of `spares` for the fit itself in a margin's bad luck; none without a margin.
    in_bad_luck: FloatArray
    _sizes: FloatArray
    _number: IntArray
    _moves: FloatArray
    _costs: FloatArray
    _effects: FloatArray

    @classmethod
    def of(cls, fit: Fit, margin: Margin | None, sizes: Sizes) -> "Nudges | None":
        """Sail them, in the forecast and in the margin's bad luck; None if nothing is free."""
        numbers = [number for number in numbers_of(fit.audit.problem, fit.orders) if number.low < number.high]
        if not numbers:
            return None
        shares = np.array(_SHARES_OF_FEW if len(numbers) <= _FEW_NUMBERS else _SHARES_OF_MANY)
        shares = np.append(shares, -shares)
        value, low, high, unit = np.array([number[2:] for number in numbers]).T
        room = np.where(shares > 0.0, (high - value)[:, None], (value - low)[:, None]) / unit[:, None]
        number, share = np.nonzero(room > 0.0)
        moves = np.minimum(sizes.of(numbers)[:, None], room)[number, share] * shares[share]
        values = value[:, None] + (number == np.arange(len(numbers))[:, None]) * moves * unit[:, None]
        # With many numbers, only the largest nudges are sailed in bad luck; the rest are in proportion.
        is_sailed = (np.abs(shares[share]) == 1.0) | (len(numbers) == 1)
        found = effects_of(fit, with_values(fit.orders, numbers, values), margin, is_sailed)
        in_bad_luck = found.in_bad_luck[:, np.cumsum(is_sailed) - 1] * np.where(
            is_sailed, 1.0, np.abs(shares[share])
        )
        effects = np.vstack([found.in_forecast, in_bad_luck])
        return cls(fit, numbers, found.unchanged, sizes.of(numbers), number, moves, found.costs, effects)

    def best_mix(self, slack: Slack, *, odds_aim: float, move_price: float = 0.0) -> Mix:
        """Return the mix that costs least, given what the fit has to spare.

        The margin's rows are aimed at `odds_aim`. A move costs `move_price` times its size, in voyages.
        """
        costs = self._costs + move_price * np.abs(self._moves)
        blend = best_blend(slack, self._effects, costs, self._number, self._moves, odds_aim=odds_aim)
        moves = np.bincount(self._number, self._moves * blend.weights, len(self.numbers)).astype(float)
        values = [
            [number.value + move * number.unit] for number, move in zip(self.numbers, moves, strict=True)
        ]
        effects = self._effects @ blend.weights
        return Mix(
            orders=with_values(self.fit.orders, self.numbers, np.array(values)),
            gain=-float(self._costs @ blend.weights),
            effects=effects,
            slack=replace(slack, rows=slack.rows + effects),
            prices=np.bincount(slack.limit, blend.row_prices, len(Limit))
            .clip(0.0, _HIGHEST_PRICE)
            .astype(float),
            moves=moves,
            pressing=np.abs(moves) > _PRESSING * self._sizes,
        )
