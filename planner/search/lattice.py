"""The times at which a pass may end each stage: a corridor round a reference path.

Labels that meet at a node have the same time exactly, so they compare without a price for time,
and the physics of each edge is worked out once, for all stages together, however many labels use it.
"""

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Boat
from models.quantities import Controls
from models.step import ground_speed_mps
from planner.passage.timing import LEAST_PROGRESS_MPS
from planner.passage.world import World

_MOST_ROUNDS = 12
_SETTLED_S = 0.05


def node_times(
    boat: Boat, world: World, reference_s: FloatArray, *, spacing_s: float, reach: int
) -> FloatArray:
    """Return `2 reach + 1` times for each stage boundary; the middle ones follow the reference.

    A stage that is within half a spacing of its top or least speed is moved onto it, so that speed
    limits, fixed speeds and fixed stays are met exactly and not only as the spacing shrinks.
    """
    pieces = world.pieces
    stages = np.arange(len(pieces))
    duration_s = np.diff(reference_s)
    shortest_s = (
        _duration_s(boat, world, stages, reference_s[:-1], pieces.max_speed_mps) + pieces.least_stay_s
    )
    longest_s = _duration_s(boat, world, stages, reference_s[:-1], pieces.min_speed_mps) + pieces.most_stay_s
    over_s, under_s = duration_s - shortest_s, longest_s - duration_s
    at_top = (over_s < spacing_s / 2.0) & (over_s <= under_s)
    at_least = (under_s < spacing_s / 2.0) & ~at_top
    duration_s = np.where(at_top, shortest_s, np.where(at_least, longest_s, duration_s))

    offsets_s = spacing_s * np.arange(-reach, reach + 1)
    nodes_s = reference_s[0] + np.append(0.0, np.cumsum(duration_s))[:, None] + offsets_s
    bound = np.flatnonzero((at_top | at_least) & ~pieces.moored)
    if world.has_current and len(bound):
        bound_mps = np.where(at_top, pieces.max_speed_mps, pieces.min_speed_mps)
        _follow_the_tide(boat, world, nodes_s, bound, bound_mps)
    return np.asarray(nodes_s)


def _follow_the_tide(
    boat: Boat, world: World, nodes_s: FloatArray, bound: IntArray, speed_mps: FloatArray
) -> None:
    """Move the nodes after each `bound` stage, whose duration changes as the tide turns."""
    took_s, rows = np.diff(nodes_s, axis=0), bound[:, None]
    length_m = world.pieces.length_m[rows]
    # All stages at once, round after round: quick, and enough unless the stream is strong.
    for _ in range(_MOST_ROUNDS):
        drift = world.drift(rows, nodes_s[bound], nodes_s[bound + 1], wind=False)
        sog_mps = ground_speed_mps(boat, drift, Controls(speed_mps[rows]))
        before_s, took_s[bound] = took_s[bound], length_m / np.maximum(sog_mps, LEAST_PROGRESS_MPS)
        nodes_s[1:] = nodes_s[0] + np.cumsum(took_s, axis=0)
        if np.abs(took_s[bound] - before_s).max() < _SETTLED_S:
            return
    for stage in range(len(took_s)):
        if stage in bound:
            took_s[stage] = _duration_s(boat, world, np.array(stage), nodes_s[stage], speed_mps[stage])
        nodes_s[stage + 1] = nodes_s[stage] + took_s[stage]


def _duration_s(
    boat: Boat, world: World, stages: IntArray, start_s: FloatArray, speed_mps: FloatArray
) -> FloatArray:
    """How long stages take at a speed, with the mean current over that very time."""
    length_m = world.pieces.length_m[stages]
    duration_s = length_m / np.maximum(speed_mps, LEAST_PROGRESS_MPS)
    for _ in range(_MOST_ROUNDS if world.has_current else 0):
        drift = world.drift(stages, start_s, start_s + duration_s, wind=False)
        sog_mps = ground_speed_mps(boat, drift, Controls(speed_mps))
        before_s, duration_s = duration_s, length_m / np.maximum(sog_mps, LEAST_PROGRESS_MPS)
        if np.abs(duration_s - before_s).max() < _SETTLED_S:
            break
    return np.asarray(duration_s)
