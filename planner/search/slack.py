"""Every limit as a row of what a run has to spare, and the linear programme that keeps them positive."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from models.arrays import FloatArray, IntArray
from models.units import S_PER_H
from planner.passage.audit import Audit, run_spares_s
from planner.passage.margin import AMPLE, by_trough
from planner.passage.orders import Orders
from planner.search.fit import Fit


class Limit(IntEnum):
    """The kinds of row."""

    #: Shares of the battery or the tank, in the bad luck of the margin.
    ODDS = 0
    #: Shares of the battery.
    CHARGE = 1
    #: A share of the fuel.
    FUEL = 2
    #: A share of the voyage's time.
    DEADLINE = 3
    #: Hours: of weather over the limits, of the engine in quiet hours, and of its minimum runs.
    HOURS = 4


#: By `Limit`: the price of a whole unit short, in voyages. So the limits give way in this order.
_BREACH_PRICES = np.array([1e3, 3e3, 1e4, 1e5, 1e5])
#: By `Limit`: what is kept in hand, so that the error of a linear step does not take a plan under.
_HAIRS = np.array([0.0, 4e-5, 2e-4, 3e-5, 1e-3])
#: After a step that fell short, this share of the miss is kept in hand as well.
_MISS_SHARE = 0.15
#: A row that no nudge moves by this much is beyond them.
_NO_EFFECT = 1e-9
#: Each nudge costs this share of the voyage, so that none is made for nothing.
_NUDGE_PRICE = 1e-6
#: A number that is nudged both ways by more than this weight is held to one way.
_MIXED_WEIGHT = 0.01
#: The rows are given to the solver in per cent, which suits its tolerances.
_PER_CENT = 100.0
#: Fuel is measured against at least this much.
_LEAST_FUEL_L = 0.1


def forecast_rows(found: Audit, orders: Orders, duration_s: float) -> tuple[FloatArray, IntArray]:
    """Return what each run has to spare in the forecast, by row and run; and each row's `Limit`."""
    problem, totals = found.problem, found.totals
    limits, usable_l = problem.limits, float(problem.start.fuel_l)
    charge_wh = np.vstack(
        [by_trough(problem, totals.spare_wh) - limits.backstop_wh, totals.closing_wh[-1] - limits.arrival_wh]
    )
    forbidden_s = -np.array([totals.barred_s, totals.noisy_s])
    fuel = (
        (usable_l - totals.fuel_l) / max(usable_l, _LEAST_FUEL_L)
        if np.isfinite(usable_l)
        else AMPLE + 0.0 * totals.fuel_l
    )
    groups = {
        Limit.CHARGE: charge_wh / problem.boat.battery.capacity_wh,
        Limit.FUEL: fuel[None],
        Limit.DEADLINE: (limits.arrive_by_s - totals.arrival_s)[None] / duration_s,
        Limit.HOURS: np.vstack([forbidden_s, run_spares_s(problem, orders, totals.order_s)]) / S_PER_H,
    }
    return np.vstack(list(groups.values())), np.repeat(list(groups), [len(rows) for rows in groups.values()])


def shortfalls(rows: FloatArray, limit: IntArray) -> FloatArray:
    """Return, by `Limit` (and by run, if the rows are), the most by which any row is negative."""
    short = np.zeros((len(Limit), *rows.shape[1:]))
    for kind in np.unique(limit):
        short[kind] = np.maximum(-rows[limit == kind].min(axis=0), 0.0)
    return short


@dataclass(frozen=True)
class Slack:
    """What one run has to spare: its `forecast_rows`, and then its margin's."""

    rows: FloatArray
    limit: IntArray

    @classmethod
    def of(cls, fit: Fit, in_bad_luck: FloatArray | None) -> "Slack":
        """Read the rows off a replay, and add those of a margin if there is one."""
        rows, limit = forecast_rows(fit.audit, fit.orders, fit.duration_s)
        in_bad_luck = np.zeros(0) if in_bad_luck is None else in_bad_luck
        return cls(np.append(rows, in_bad_luck), np.append(limit, np.full(len(in_bad_luck), Limit.ODDS)))

    @property
    def breach(self) -> float:
        """The price of all that is short, in voyages."""
        return float(_BREACH_PRICES @ shortfalls(self.rows, self.limit))

    @property
    def clearance(self) -> float:
        """The least that the margin has to spare; infinite with none."""
        return float(self.rows[self.limit == Limit.ODDS].min(initial=np.inf))


@dataclass(frozen=True)
class Blend:
    """The best mix of nudges, as far as their effects add up."""

    #: By nudge. Those of one number add up to 1 at most.
    weights: FloatArray
    #: By row: what a unit more to spare would save.
    row_prices: FloatArray


def best_blend(
    slack: Slack,
    effects: FloatArray,
    costs: FloatArray,
    number: IntArray,
    moves: FloatArray,
    *,
    odds_aim: float,
) -> Blend:
    """Return the mix of nudges that costs least and leaves no row negative, or else the least so.

    `effects` is each nudge's change of each row, `costs` its change of the cost as a share of the
    voyage's, and `number` the number that it changes by `moves`. Several nudges of each number, large and
    small, let the programme see how its effect bends. The margin's rows are aimed at `odds_aim`.
    """
    from scipy.optimize import linprog  # A third of a second, which commands that plan nothing are spared.

    rows, limit, numbers = slack.rows, slack.limit, int(number.max()) + 1
    aims = (_HAIRS + _MISS_SHARE * shortfalls(rows, limit))[limit]
    aims[limit == Limit.ODDS] = odds_aim
    worst = np.minimum(np.minimum.reduceat(effects, np.searchsorted(number, np.arange(numbers)), axis=1), 0.0)
    # Most rows are in no danger. One that is short but cannot be helped must not excuse the others.
    live = np.flatnonzero((rows + worst.sum(axis=1) < aims) & (np.abs(effects).max(axis=1) > _NO_EFFECT))
    # A row that is kept, but cannot be improved, need not be given a hair more.
    aims = np.where((rows >= 0.0) & (effects.max(axis=1) <= _NO_EFFECT), np.minimum(aims, rows), aims)
    excused = limit[live, None] == np.arange(len(Limit))
    of_number = number == np.arange(numbers)[:, None]
    prices = np.append(costs + _NUDGE_PRICE, _BREACH_PRICES / _PER_CENT)
    at_most = np.block(
        [[-_PER_CENT * effects[live], -1.0 * excused], [of_number, np.zeros((numbers, len(Limit)))]]
    )
    limits = np.append(_PER_CENT * (rows - aims)[live], np.ones(numbers))
    bounds = [(0.0, np.inf)] * len(prices)
    weights, row_prices = np.zeros(len(costs)), np.zeros(len(rows))
    for _ in range(2):
        result = linprog(prices, at_most, limits, bounds=bounds, options={"presolve": False})
        if result.x is None:
            break
        weights, row_prices[live] = result.x[: len(costs)], -_PER_CENT * result.ineqlin.marginals[: len(live)]
        # Where an effect bends the right way, a mix of nudges both ways seems better than any real move.
        up, down = (np.bincount(number, weights * side, numbers) for side in (moves > 0.0, moves < 0.0))
        if np.minimum(up, down).max() < _MIXED_WEIGHT:
            break
        goes_up = np.bincount(number, weights * moves, numbers) >= 0.0
        is_kept = (moves > 0.0) == goes_up[number]
        bounds[: len(costs)] = [(0.0, np.inf if kept else 0.0) for kept in is_kept]
    return Blend(weights, row_prices)
