"""Sails changed orders beside the present ones, in the forecast and in a margin's bad luck."""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.boat import Layout
from planner.passage.audit import audited
from planner.passage.margin import Margin, smoothed, spares
from planner.passage.orders import Orders, side_by_side
from planner.passage.simulator import Detail
from planner.search.fit import Fit
from planner.search.slack import forecast_rows

# The sun, and the quiet hours, are followed in this many steps to a stretch. With no margin, a boat that has
# only its battery is fitted to the moment at which that fills, which takes more.
_PARTS, _FINE_PARTS = 3, 10
#: A change that stalls the boat costs the whole voyage again.
_STALL_COST = 1.0


@dataclass(frozen=True)
class Effects:
    """What each of some changes, along the last axis, does."""

    #: To the cost, as a share of the voyage's.
    costs: FloatArray
    #: To each of `forecast_rows`.
    in_forecast: FloatArray
    #: To each of the margin's rows; only for the changes that were sailed in bad luck.
    in_bad_luck: FloatArray
    #: Those rows for the orders as they are.
    unchanged: FloatArray


def effects_of(fit: Fit, changed: Orders, margin: Margin | None, unlucky: BoolArray) -> Effects:
    """Return how changed orders differ from a fit's. `unlucky` says which to sail in a margin's bad luck."""
    problem = fit.audit.problem.by_stage
    runs = side_by_side([fit.orders, changed])
    batch, luck, count = runs.without_backstop(), None, runs.runs
    repeated = np.flatnonzero(np.append(True, unlucky))
    if margin:
        scenarios = margin.luck.runs
        batch = side_by_side([batch, runs.take_runs(np.repeat(repeated, scenarios))])
        scenario = np.tile(np.arange(1, scenarios + 1), len(repeated))
        luck = margin.luck.after_none().take_runs(np.append(np.zeros(count, dtype=np.intp), scenario))
    parts = _PARTS if margin or problem.boat.layout is not Layout.ELECTRIC else _FINE_PARTS
    parts = parts if problem.world.follows_the_clock else 1
    found = audited(problem, batch, Detail(parts, fit.at_stages_s), luck=luck)

    costs = (found.cost[1:count] - found.cost[0]) / fit.gross_cost
    costs[found.stalled[1:count] & ~found.stalled[0]] = _STALL_COST
    rows = forecast_rows(found, fit.orders, fit.duration_s)[0][:, :count]
    in_bad_luck = np.zeros((0, len(repeated)))
    if margin:
        in_bad_luck = (
            smoothed(problem, spares(found)[:, count:])
            .reshape(len(margin.spares), len(repeated), -1)
            .mean(axis=2)
        )
    return Effects(
        costs, rows[:, 1:] - rows[:, :1], in_bad_luck[:, 1:] - in_bad_luck[:, :1], in_bad_luck[:, 0]
    )
