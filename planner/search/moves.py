"""The changes that `refine` may make to one run's orders: nudges of a number, and jumps to another rule."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Layout
from models.quantities import Rig
from planner.passage.orders import ORDER_FIELDS, Orders
from planner.passage.problem import Problem
from planner.passage.replay import Replay

#: A nudge of a speed by a tenth is as large as one of these by a tenth of this: stages, levels, and waits.
_UNITS = {"until": 8.0, "charge_level": 2.5, "wait_share": 1.5}
#: The fields of an order that are no numbers.
_RULE_FIELDS = ("under_sail", "rig", "regenerate", "engine_on")
#: The charge levels that an engine may be given. A generator is not run at idle.
_LEVEL_RANGE = {Layout.SERIES: (0.1, 1.0), Layout.PARALLEL: (-1.0, 1.0)}
#: A change of order may move by almost half of the orders either side, so that two never cross.
_MOST_SHIFT = 0.49
#: Between speeds that differ by less than this share, it hardly matters where the change is made.
_LIKE_SPEEDS = 0.1
#: A boat this much faster than its floor is not held up by it.
_OVER_FLOOR = 1.001
#: An order of less than this many stages is not worth having.
_CRUMB = 0.1


class Number(NamedTuple):
    """One number of the orders that may be nudged."""

    field: str
    row: int
    value: float
    low: float
    high: float
    #: The change for a nudge of size 1.
    unit: float

    @property
    def name(self) -> tuple[str, int]:
        """What tells it from the others."""
        return self.field, self.row


def numbers_of(problem: Problem, orders: Orders) -> list[Number]:
    """Return the speeds, charge levels, changes of order and waits that are free."""
    pieces, found = problem.world.pieces, []
    bounds = np.append(0.0, orders.until[:, 0])
    is_free = pieces.max_speed_mps > pieces.min_speed_mps
    speeds_mps, levels = orders.speed_mps[:, 0], orders.charge_level[:, 0]

    def add(field: str, row: int, low: float, high: float) -> None:
        value = float(getattr(orders, field)[row, 0])
        found.append(Number(field, row, value, min(low, value), max(high, value), _UNITS.get(field, value)))

    for row in range(len(orders)):
        free = is_free & (pieces.marks[1:] > bounds[row]) & (pieces.marks[:-1] < bounds[row + 1])
        if free.any():
            add("speed_mps", row, pieces.min_speed_mps[free].min(), pieces.max_speed_mps[free].max())
        if orders.engine_on[row, 0] and problem.boat.layout in _LEVEL_RANGE:
            add("charge_level", row, *_LEVEL_RANGE[problem.boat.layout])
    differs = (np.abs(np.diff(np.log(speeds_mps))) > _LIKE_SPEEDS) | (np.abs(np.diff(levels)) > _LIKE_SPEEDS)
    for row in np.flatnonzero(differs | ~_same_rule(orders)).tolist():
        before, change, after = bounds[row : row + 3]
        add("until", row, change - _MOST_SHIFT * (change - before), change + _MOST_SHIFT * (after - change))
    for row in range(len(orders.wait_share)):
        add("wait_share", row, 0.0, 1.0)
    return found


def with_values(orders: Orders, numbers: list[Number], values: FloatArray) -> Orders:
    """Return a run for each column of `values`, which has a row for each number."""
    runs = orders.take_runs(np.zeros(values.shape[1], dtype=np.intp))
    for number, row in zip(numbers, values, strict=True):
        getattr(runs, number.field)[number.row] = row
    return runs


def as_sailed(problem: Problem, orders: Orders, replayed: Replay) -> Orders:
    """Return orders that do the same in the forecast, and ask no more than they need of a worse day.

    A speed that the boat never reaches comes down to the most that it does; and a floor that the sails
    always clear, to the usual one.
    """
    moving = ~problem.world.pieces.moored[replayed.piece]
    order, speed_mps = replayed.order[moving], np.asarray(replayed.controls.speed_mps)[moving]
    fastest_mps, slowest_mps = np.zeros(len(orders)), np.full(len(orders), np.inf)
    np.maximum.at(fastest_mps, order, speed_mps)
    np.minimum.at(slowest_mps, order, speed_mps)
    asked_mps = orders.speed_mps[:, 0]
    asked_mps = np.where(fastest_mps > 0.0, np.minimum(asked_mps, fastest_mps), asked_mps)
    is_idle = orders.under_sail[:, 0] & (slowest_mps > _OVER_FLOOR * asked_mps)
    return replace(
        orders, speed_mps=np.where(is_idle, np.minimum(asked_mps, problem.floor_mps), asked_mps)[:, None]
    )


@dataclass(frozen=True)
class Jumps:
    """One run for each jump. It makes the orders from `first` to `last` one."""

    orders: Orders
    first: IntArray
    last: IntArray


def jumps_of(problem: Problem, orders: Orders, replayed: Replay, order_s: FloatArray) -> Jumps | None:
    """Return the ways to make two neighbouring orders one, and to change the use of the sails in one."""
    changes: list[tuple[int, int, dict[str, object]]] = []

    def fields_of(row: int) -> dict[str, object]:
        return {name: getattr(orders, name)[row, 0] for name in ORDER_FIELDS}

    for row, is_same_rule in enumerate(_same_rule(orders)):
        changes += [(row, row + 1, fields_of(kept)) for kept in (row, row + 1)]
        if is_same_rule:
            weight_s = order_s[row : row + 2] + 1e-9
            means = {
                name: getattr(orders, name)[row : row + 2, 0] @ weight_s / weight_s.sum()
                for name in ("speed_mps", "charge_level")
            }
            changes.append((row, row + 1, fields_of(row) | means))
    if problem.can_sail:
        sailed_m = np.bincount(
            replayed.order, replayed.controls.speed_mps * replayed.runs.duration_s[:, 0], len(orders)
        )
        for row, mean_mps in enumerate(sailed_m / np.maximum(order_s, 1e-9)):
            changes += [
                (row, row, change) for change in _sail_changes(problem, fields_of(row), float(mean_mps))
            ]
    if not changes:
        return None
    runs = orders.take_runs(np.zeros(len(changes), dtype=np.intp))
    for run, (first, last, change) in enumerate(changes):
        for name, value in change.items():
            getattr(runs, name)[first : last + 1, run] = value
    firsts, lasts = np.array([change[:2] for change in changes]).T
    return Jumps(runs, firsts, lasts)


def after_jumps(orders: Orders, jumps: Jumps, chosen: list[int]) -> Orders:
    """Return the orders with some jumps made, which must not touch the same order."""
    changed = orders.take_runs([0])
    for run in chosen:
        rows = slice(jumps.first[run], jumps.last[run] + 1)
        for name in ORDER_FIELDS:
            getattr(changed, name)[rows, 0] = getattr(jumps.orders, name)[rows, run]
    return changed.tidied()


def _sail_changes(problem: Problem, order: dict[str, object], mean_mps: float) -> list[dict[str, object]]:
    floor_mps = min(problem.floor_mps, max(mean_mps, problem.boat.min_speed_mps))
    changes: list[dict[str, object]] = [
        {"under_sail": True, "speed_mps": floor_mps},
        {"rig": Rig.SET if order["rig"] == Rig.TACKING else Rig.TACKING},
    ]
    if order["under_sail"] and problem.boat.can_regenerate:
        changes.append({"regenerate": not order["regenerate"]})
    return changes if order["under_sail"] else [*changes, {"under_sail": True}]


def with_a_dash(problem: Problem, orders: Orders, stage: int, speed_mps: float) -> Orders:
    """Return the orders with the floor raised for one stage, where `refine` may then lengthen it.

    A high floor for a short way risks a known amount of charge. A floor just over the speed of the sails
    gains little, and would empty the battery in a lull.
    """
    until = np.union1d(orders.until[:, 0], [stage, stage + 1.0])
    cut = orders.take_orders(np.minimum(np.searchsorted(orders.until[:, 0], until), len(orders) - 1))
    is_dash = ((until > stage) & (until <= stage + 1.0))[:, None]
    faster_mps = np.where(is_dash, min(speed_mps, problem.boat.top_speed_mps), cut.speed_mps)
    return replace(
        cut, until=until[:, None], speed_mps=faster_mps, regenerate=cut.regenerate & ~is_dash
    ).tidied()


def are_alike(first: Orders, second: Orders) -> bool:
    """Say whether two runs' orders differ only in their numbers."""
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in _RULE_FIELDS)


def part_way(first: Orders, second: Orders, share: float | FloatArray) -> Orders:
    """Return the orders at a share of the way from some to others that are alike."""
    starts = {name: getattr(first, name) for name in ("speed_mps", *_UNITS)}
    return replace(
        first, **{name: start + share * (getattr(second, name) - start) for name, start in starts.items()}
    )


def without_crumbs(orders: Orders) -> Orders:
    """Give each order that has shrunk to almost nothing to a neighbour with the same use of the engine."""
    until, on = orders.until.copy(), orders.engine_on[:, 0]
    for row in np.flatnonzero(np.diff(until[:, 0], prepend=0.0) < _CRUMB).tolist():
        if row > 0 and on[row - 1] == on[row]:
            until[row - 1] = until[row]
        elif row + 1 < len(on) and on[row + 1] == on[row]:
            until[row] = until[row - 1] if row else 0.0
    return replace(orders, until=until).tidied()


def _same_rule(orders: Orders) -> np.ndarray:
    """Whether each order differs from the next in nothing but its speed and charge level."""
    return np.asarray(
        np.all(
            [getattr(orders, name)[1:, 0] == getattr(orders, name)[:-1, 0] for name in _RULE_FIELDS], axis=0
        )
    )
