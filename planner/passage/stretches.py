"""Lays orders over the pieces of a route. A *stretch* is what has one piece and one order."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import FloatArray, Floats, IntArray
from planner.passage.following import InForce
from planner.passage.orders import ORDER_FIELDS, Orders
from planner.passage.pieces import Pieces


@dataclass(frozen=True)
class Stretches:
    """Arrays by stretch and run. Where all runs change their orders at the same marks, one column serves."""

    piece: IntArray
    order: IntArray
    #: One row more: where each stretch starts, and where the last one ends.
    marks: FloatArray
    length_m: FloatArray
    stay_s: FloatArray
    in_force: InForce


def stretches_of(pieces: Pieces, orders: Orders, span: tuple[Floats, Floats] | None = None) -> Stretches:
    """Return the stretches of each run. With `span`, those outside these two marks have no length."""
    changes = orders.until[:-1]
    if np.all(changes == changes[:, :1]):
        changes = changes[:, :1]
    bounds = np.concatenate([np.repeat(pieces.marks[:, None], changes.shape[1], axis=1), changes])
    ranked = np.argsort(bounds, axis=0, kind="stable")
    marks = np.take_along_axis(bounds, ranked, axis=0)
    order = np.cumsum(ranked[:-1] > len(pieces), axis=0, dtype=np.intp)
    piece = np.minimum(np.arange(len(order))[:, None] - order, len(pieces) - 1)
    if changes.shape[1] == 1:
        lasting = np.flatnonzero(np.diff(marks[:, 0]) > 0.0)
        piece, order, marks = piece[lasting], order[lasting], marks[np.append(lasting, -1)]
    if span:
        marks = np.clip(marks, *span)
    share = np.diff(marks, axis=0) / np.diff(pieces.marks)[piece]

    stay_s = pieces.least_stay_s[piece]
    if len(pieces.waiting_legs):
        wait = np.minimum(np.searchsorted(pieces.waiting_legs, pieces.leg), len(pieces.waiting_legs) - 1)
        spare_s = (pieces.most_stay_s - pieces.least_stay_s)[piece]
        stay_s = stay_s + spare_s * orders.wait_share[wait[piece], np.arange(orders.runs)]
    return Stretches(
        piece,
        order,
        marks,
        share * pieces.length_m[piece],
        share * stay_s,
        _in_force(pieces, orders, piece, order),
    )


def _in_force(pieces: Pieces, orders: Orders, piece: IntArray, order: IntArray) -> InForce:
    index = order * orders.runs + np.arange(orders.runs)
    # What no order asks for stays a plain zero, which the physics skips.
    asked: dict[str, Any] = {
        name: values.take(index) for name in ORDER_FIELDS if (values := getattr(orders, name)).any()
    }
    asked["speed_mps"] = np.clip(asked["speed_mps"], pieces.min_speed_mps[piece], pieces.max_speed_mps[piece])
    if "engine_on" in asked:
        asked["engine_on"] = asked["engine_on"] & ~pieces.no_engine[piece]
    return InForce(max_speed_mps=pieces.max_speed_mps[piece], **asked)


def in_rows(record: Any, rows: slice | IntArray | tuple[IntArray, int]) -> Any:
    """Return a record of arrays, such as `InForce`, `Conditions` or `Flows`, with only some of their rows."""
    arrays = {
        name: value[rows]
        for name in record.__slots__
        if isinstance(value := getattr(record, name), np.ndarray) and value.ndim
    }
    return replace(record, **arrays)
