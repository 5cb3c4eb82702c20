"""One run's orders, with their replay in the forecast and its audit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import FloatArray
from planner.passage.audit import Audit, audit, run_spares_s
from planner.passage.orders import Orders
from planner.passage.problem import Problem
from planner.passage.replay import Replay, replay
from planner.search.moves import as_sailed

# A change at the helm has to earn its place: it must save this much of the voyage's time, or what that
# time costs. On a short trip, this share of the whole is enough.
_ORDER_WORTH_S, _ORDER_WORTH_SHARE = 60.0, 1.5e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """Build it with `of`."""

    orders: Orders
    replay: Replay
    audit: Audit

    @classmethod
    def of(cls, problem: Problem, orders: Orders, like: "Fit | None" = None) -> "Fit":
        """Replay orders. `like` is a fit with about the same timing, which saves work."""
        replayed = replay(problem, orders.without_backstop(), like.replay.at_marks_s if like else None)
        return cls(as_sailed(problem, orders, replayed), replayed, audit(problem, replayed.runs, orders))

    @cached_property
    def clean(self) -> bool:
        """Whether it keeps every limit in the forecast, and the engine's minimum run."""
        spare_s = run_spares_s(self.audit.problem, self.orders, self.audit.totals.order_s)
        return bool(self.audit.clean[0] and np.all(spare_s >= 0.0))

    @property
    def cost(self) -> float:
        """What the goal makes least."""
        return float(self.audit.cost[0])

    @property
    def gross_cost(self) -> float:
        """The scale of gains: that cost, with charge that is gained counted as if it were spent."""
        problem, totals = self.audit.problem, self.audit.totals
        gained_wh = max(float(totals.closing_wh[-1, 0] - problem.start.stored_wh), 0.0)
        return max(self.cost + 2.0 * gained_wh * problem.prices.stored_per_wh, np.finfo(float).eps)

    @property
    def arrival_s(self) -> float:
        """When it arrives."""
        return float(self.audit.totals.arrival_s[0])

    @property
    def duration_s(self) -> float:
        """How long it takes, but at least a second."""
        return max(self.arrival_s - float(self.audit.problem.start.time_s), 1.0)

    @property
    def at_stages_s(self) -> FloatArray:
        """When it starts each stage, and when it ends the last."""
        return self.audit.problem.world.pieces.at_stages(self.replay.at_marks_s)

    @property
    def order_price(self) -> float:
        """What one more order must save."""
        return self.gross_cost * max(
            min(_ORDER_WORTH_S / self.duration_s, _ORDER_WORTH_SHARE),
            self.audit.problem.prices.least_order_share,
        )

    @property
    def score(self) -> float:
        """The cost, with the price of its orders."""
        return self.cost + self.order_price * len(self.orders)
