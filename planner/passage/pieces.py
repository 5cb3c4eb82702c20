"""Cuts a route into pieces short enough to follow the weather, and groups them into stages.

A *piece* lies within one leg, so it has one course; a stop is a run of pieces of no length.
A *stage* is a run of pieces that the search treats as one. Most stages are one piece: only legs too
short for advice of their own are grouped. A *mark* is a place counted in stages: 2.5 is half way
through the third, whether that is a stretch of water or part of a stay.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.units import S_PER_H
from planner.route.model import LegRules, Route, Stop

#: A leg under this share of a stage is joined to its neighbour.
_SHORT_LEG_SHARE = 0.5
# A stop is cut by half hours, which follow the sun and the quiet hours; a long one, by two hours; and a
# very long one, into as many pieces as keep the tables small.
_SHORT_STOP_PIECE_S, _SHORT_STOP_PIECES = 0.5 * S_PER_H, 12
_LONG_STOP_PIECE_S, _MOST_STOP_PIECES = 2.0 * S_PER_H, 96


class _Piece(NamedTuple):
    leg: int
    from_share: float
    to_share: float
    least_stay_s: float = 0.0
    most_stay_s: float = 0.0
    shore_w: float = 0.0


@dataclass(frozen=True)
class Pieces:
    """One entry in each array for each piece. Position and course are at the piece's middle."""

    leg: IntArray
    stage: IntArray
    from_share: FloatArray
    to_share: FloatArray
    length_m: FloatArray
    lat_deg: FloatArray
    lon_deg: FloatArray
    course_deg: FloatArray
    #: What an order may ask for.
    min_speed_mps: FloatArray
    max_speed_mps: FloatArray
    #: A boat that cannot do this much has failed: steerage way, or the leg's fixed speed.
    needed_speed_mps: FloatArray
    no_engine: BoolArray
    cargo_kg: FloatArray
    extra_load_w: FloatArray
    tow_force_n: FloatArray
    least_stay_s: FloatArray
    most_stay_s: FloatArray
    shore_w: FloatArray

    def __len__(self) -> int:
        return len(self.leg)

    @cached_property
    def moored(self) -> BoolArray:
        """Which pieces are stops."""
        return np.equal(self.length_m, 0.0)

    @cached_property
    def stage_starts(self) -> IntArray:
        """The first piece of each stage."""
        return np.flatnonzero(np.diff(self.stage, prepend=-1))

    @cached_property
    def marks(self) -> FloatArray:
        """The mark at which each piece starts, and that at which the last one ends."""
        size = np.where(self.moored, 1.0, self.length_m)
        before = np.cumsum(size) - size
        within = before - before[self.stage_starts][self.stage]
        stage_size = np.add.reduceat(size, self.stage_starts)
        return np.append(self.stage + within / stage_size[self.stage], len(stage_size))

    @cached_property
    def made_m(self) -> FloatArray:
        """The distance made at each of `marks`."""
        return np.append(0.0, np.cumsum(self.length_m))

    @cached_property
    def waiting_legs(self) -> IntArray:
        """The legs before which the boat may wait."""
        return np.unique(self.leg[self.most_stay_s > self.least_stay_s])

    def take(self, chosen: IntArray) -> "Pieces":
        """Return the chosen pieces, in the given order."""
        return Pieces(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    def by_stage(self) -> "Pieces":
        """Return the course with each stage as one piece."""
        starts = self.stage_starts
        return replace(self.take(starts), length_m=np.add.reduceat(self.length_m, starts))


def cut(route: Route, *, stages: int, min_speed_mps: float, top_speed_mps: float) -> Pieces:
    """Cut a route into about `stages` stages under way, and more for its stops.

    Each piece carries its leg's rules, with the speeds narrowed to those that the boat has.
    """
    stage_m = route.distance_m / stages
    chosen: list[_Piece] = []
    for leg, length_m in enumerate(route.leg_lengths_m):
        chosen += _stop_pieces(leg, route.waypoints[leg].stop)
        count = max(1, round(length_m / stage_m))
        chosen += [_Piece(leg, index / count, (index + 1) / count) for index in range(count)]

    legs, from_share, to_share, least_stay_s, most_stay_s, shore_w = map(np.array, zip(*chosen, strict=True))
    length_m = (to_share - from_share) * route.leg_lengths_m[legs]
    places = np.array([route.locate(piece.leg, (piece.from_share + piece.to_share) / 2) for piece in chosen])
    rules = [route.waypoints[piece.leg].leg for piece in chosen]
    under_way = length_m > 0.0
    fastest = np.array([min(rule.max_speed_mps or math.inf, top_speed_mps) for rule in rules])
    # A speed limit under the boat's own minimum is the law, so it wins.
    slowest = np.minimum(min_speed_mps, fastest)
    fixed = np.array([rule.fixed_speed_mps or 0.0 for rule in rules])
    return Pieces(
        leg=legs,
        stage=_group(length_m, rules, stage_m),
        from_share=from_share,
        to_share=to_share,
        length_m=length_m,
        lat_deg=places[:, 0],
        lon_deg=places[:, 1],
        course_deg=places[:, 2],
        min_speed_mps=np.where(fixed > 0.0, fixed, slowest) * under_way,
        max_speed_mps=np.where(fixed > 0.0, fixed, fastest) * under_way,
        needed_speed_mps=np.where(fixed > 0.0, fixed, slowest) * under_way,
        no_engine=np.array([rule.no_engine for rule in rules]),
        cargo_kg=np.array([rule.cargo_kg for rule in rules]),
        extra_load_w=np.array([rule.extra_load_w for rule in rules]) * under_way,
        tow_force_n=np.array([rule.tow_force_n for rule in rules]) * under_way,
        least_stay_s=least_stay_s,
        most_stay_s=most_stay_s,
        shore_w=shore_w,
    )


def _stop_pieces(leg: int, stop: Stop | None) -> list[_Piece]:
    if stop is None:
        return []
    chosen = []
    for total_s, least_share in ((stop.stay_s, 1.0), (stop.max_wait_s, 0.0)):
        count = min(math.ceil(total_s / _SHORT_STOP_PIECE_S), _SHORT_STOP_PIECES)
        count = min(max(count, math.ceil(total_s / _LONG_STOP_PIECE_S)), _MOST_STOP_PIECES)
        chosen += [
            _Piece(leg, 0.0, 0.0, least_share * total_s / count, total_s / count, stop.shore_power_w)
            for _ in range(count)
        ]
    return chosen


def _group(length_m: FloatArray, rules: list[LegRules], stage_m: float) -> IntArray:
    stage = np.zeros(len(rules), dtype=np.intp)
    so_far_m = length_m[0]
    for index in range(1, len(rules)):
        joins = (
            0.0 < min(so_far_m, length_m[index]) < _SHORT_LEG_SHARE * stage_m
            and so_far_m + length_m[index] < (1.0 + _SHORT_LEG_SHARE) * stage_m
            and rules[index] == rules[index - 1]
        )
        stage[index] = stage[index - 1] + (not joins)
        so_far_m = length_m[index] + (so_far_m if joins else 0.0)
    return stage
