"""Joins neighbouring orders where the change does not earn its place, and tries other rules."""

import numpy as np

from models.arrays import FloatArray
from planner.passage.margin import Margin
from planner.passage.orders import Orders
from planner.search.effects import effects_of
from planner.search.fit import Fit
from planner.search.moves import after_jumps, jumps_of
from planner.search.slack import Slack, shortfalls

#: By `Limit`: nudges can mend a breach of this much, and can make use of as much to spare.
_WITHIN_REACH = np.array([0.04, 0.04, 0.04, 0.02, 1e-9])
#: A jump that saves no order must gain this share of the cost.
_LEAST_GAIN = 1e-3
#: No jump may cost more than this share outright, whatever it seems to free.
_MOST_COST = 0.02


def pruned(fit: Fit, margin: Margin | None, slack: Slack, limit_prices: FloatArray) -> Orders | None:
    """Return the orders after the jumps that pay, or None if none does.

    A jump is valued by its cost, and by what it uses of each limit at the price that `refine` last found.
    """
    jumps = jumps_of(fit.audit.problem, fit.orders, fit.replay, fit.audit.totals.order_s[:, 0])
    if jumps is None:
        return None
    found = effects_of(fit, jumps.orders, margin, np.ones(jumps.orders.runs, dtype=bool))
    after = slack.rows[:, None] + np.vstack([found.in_forecast, found.in_bad_luck])
    short = shortfalls(after, slack.limit)
    loss = found.costs.copy()
    for limit in np.unique(slack.limit):
        tightest = after[slack.limit == limit].min(axis=0)
        freed = np.minimum(tightest - slack.rows[slack.limit == limit].min(), _WITHIN_REACH[limit])
        # A limit that had no price must be paid for too: at least a share of the cost for each share short.
        loss += -limit_prices[limit] * freed if limit_prices[limit] else short[limit]
    gain = np.where(jumps.last > jumps.first, fit.order_price / fit.gross_cost, -_LEAST_GAIN) - loss
    gain[np.any(short > _WITHIN_REACH[:, None], axis=0)] = -np.inf
    gain[found.costs > _MOST_COST] = -np.inf
    touched, chosen = np.zeros(len(fit.orders), dtype=bool), []
    for run in np.argsort(-gain)[: np.count_nonzero(gain > 0.0)].tolist():
        rows = slice(jumps.first[run], jumps.last[run] + 1)
        if not touched[rows].any():
            touched[rows] = True
            chosen.append(run)
    return after_jumps(fit.orders, jumps, chosen) if chosen else None
