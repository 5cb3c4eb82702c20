"""Orders: the rules by which a voyage is sailed, as arrays that hold many sets of them side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from planner.passage.standing import Standing

#: The fields that say what an order is, apart from where it ends.
ORDER_FIELDS = ("speed_mps", "under_sail", "rig", "regenerate", "engine_on", "charge_level")
#: An order shorter than this many stages has no length.
_NO_LENGTH = 1e-6


@dataclass(frozen=True)
class Orders:
    """Arrays by order and run. One plan is one run.

    An order goes on through speed limits, fixed speeds, no-engine legs and stops, which `following`
    applies. So a route of a thousand legs may need only one.
    """

    #: The mark at which each order ends.
    until: FloatArray
    #: The speed to hold or, `under_sail`, the floor.
    speed_mps: FloatArray
    #: The rule: go as fast as the sails drive the boat, and motor only to keep the floor. Otherwise, hold.
    under_sail: BoolArray
    rig: IntArray
    #: Under sail, charge from the propeller even though that costs speed.
    regenerate: BoolArray
    engine_on: BoolArray
    charge_level: FloatArray
    #: By waypoint with an optional wait, and run: how much of that wait is used.
    wait_share: FloatArray
    standing: Standing

    def __len__(self) -> int:
        return len(self.until)

    @property
    def runs(self) -> int:
        """How many sets of orders these are."""
        return int(self.until.shape[1])

    def take_runs(self, runs: slice | IntArray | list[int]) -> "Orders":
        """Return some of the runs. Given by index, they are copies that may be changed."""
        arrays = {name: getattr(self, name)[:, runs] for name in ("until", *ORDER_FIELDS, "wait_share")}
        return Orders(**arrays, standing=self.standing.take_runs(runs))

    def take_orders(self, orders: IntArray) -> "Orders":
        """Return some of the orders of every run."""
        return replace(self, **{name: getattr(self, name)[orders] for name in ("until", *ORDER_FIELDS)})

    def without_backstop(self) -> "Orders":
        """Return the orders as the forecast alone is to bear them out: with no help from a backstop."""
        start_wh = np.where(self.standing.is_backstop, -np.inf, self.standing.start_wh)
        return replace(self, standing=replace(self.standing, start_wh=start_wh))

    def tidied(self) -> "Orders":
        """Return one run's orders without those that have no length, and with like neighbours joined."""
        lasting = self.take_orders(np.flatnonzero(np.diff(self.until[:, 0], prepend=0.0) > _NO_LENGTH))
        changes = np.any([np.diff(getattr(lasting, name)[:, 0]) != 0 for name in ORDER_FIELDS], axis=0)
        joined = lasting.take_orders(np.flatnonzero(np.append(changes, True)))
        joined.until[-1] = self.until[-1]
        return joined


def one_run(
    until: Sequence[float] | FloatArray, wait_share: FloatArray, standing: Standing, **fields: Any
) -> Orders:
    """Return one run's orders. Each of `ORDER_FIELDS` is one value or one for each order, or else nothing."""
    kinds = {"under_sail": bool, "regenerate": bool, "engine_on": bool, "rig": np.intp}
    arrays = {
        name: np.broadcast_to(fields.get(name, 0), len(until)).astype(kinds.get(name, float))[:, None]
        for name in ORDER_FIELDS
    }
    return Orders(
        np.array(until, dtype=float)[:, None], **arrays, wait_share=wait_share[:, None], standing=standing
    )


def side_by_side(sets: Sequence[Orders]) -> Orders:
    """Return the runs of several sets as one. Shorter sets repeat their last order, with no length."""
    count = max(map(len, sets))
    padded = [orders.take_orders(np.minimum(np.arange(count), len(orders) - 1)) for orders in sets]
    names = ("until", *ORDER_FIELDS, "wait_share")
    arrays = {name: np.hstack([getattr(orders, name) for orders in padded]) for name in names}
    return Orders(**arrays, standing=Standing.side_by_side([orders.standing for orders in sets]))
