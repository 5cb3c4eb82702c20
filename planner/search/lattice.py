"""The times at which a pass may end each stage: a corridor round a reference path.

Labels that meet at a node have the same time exactly, so they compare without a price for time,
and the physics of each edge is worked out once, for all stages together, however many labels use it.
"""

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Boat
from models.quantities import Controls
from models.step import ground_speed_mps
from planner.timing import LEAST_PROGRESS_MPS
from planner.track import Track


def node_times(
    boat: Boat, track: Track, reference_s: FloatArray, *, spacing_s: float, reach: int
) -> FloatArray:
    """Return `2 reach + 1` times for each stage boundary; the middle ones follow the reference.

    A stage that is within half a spacing of its top or least speed is moved onto it, so that speed
    limits, fixed speeds and fixed stays are met exactly and not only as the spacing shrinks.
    """
    course = track.course
    stages = np.arange(len(course))
    duration_s = np.diff(reference_s)
    shortest_s = (
        _duration_s(boat, track, stages, reference_s[:-1], course.max_speed_mps) + course.least_stay_s
    )
    longest_s = _duration_s(boat, track, stages, reference_s[:-1], course.min_speed_mps) + course.most_stay_s
    over_s, under_s = duration_s - shortest_s, longest_s - duration_s
    at_top = (over_s < spacing_s / 2.0) & (over_s <= under_s)
    at_least = (under_s < spacing_s / 2.0) & ~at_top
    duration_s = np.where(at_top, shortest_s, np.where(at_least, longest_s, duration_s))

    offsets_s = spacing_s * np.arange(-reach, reach + 1)
    nodes_s = reference_s[0] + np.append(0.0, np.cumsum(duration_s))[:, None] + offsets_s
    if "current_along_mps" in track.tables:
        # The same speed takes a different time from each node as the tide turns.
        bound_mps = np.where(at_top, course.max_speed_mps, course.min_speed_mps)
        for stage, on_bound in enumerate((at_top | at_least) & ~course.moored):
            took_s = duration_s[stage]
            if on_bound:
                took_s = _duration_s(boat, track, stages[stage], nodes_s[stage], bound_mps[stage], took_s)
            nodes_s[stage + 1] = nodes_s[stage] + took_s
    return np.asarray(nodes_s)


def _duration_s(
    boat: Boat,
    track: Track,
    stages: IntArray,
    start_s: FloatArray,
    speed_mps: FloatArray,
    guess_s: float | None = None,
) -> FloatArray:
    """How long stages take at a speed, with the mean current over that very time."""
    length_m = track.course.length_m[stages]
    duration_s = length_m / np.maximum(speed_mps, LEAST_PROGRESS_MPS) if guess_s is None else guess_s
    for _ in range(8 if "current_along_mps" in track.tables else 0):
        drift = track.drift(stages, start_s, start_s + duration_s, wind=False)
        sog_mps = ground_speed_mps(boat, drift, Controls(speed_mps))
        before_s, duration_s = duration_s, length_m / np.maximum(sog_mps, LEAST_PROGRESS_MPS)
        if np.abs(duration_s - before_s).max() < 0.05:
            break
    return np.asarray(duration_s)
