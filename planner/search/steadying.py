"""Evens out a path's brief ups and downs of speed and charge level, which no skipper would follow."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.arrays import FloatArray, IntArray
from models.units import MPS_PER_KN, S_PER_MIN
from planner.passage.pieces import Pieces
from planner.search.labels import Path

_BRIEF_S = 45 * S_PER_MIN
_NOTICED_SPEED_MPS = 0.2 * MPS_PER_KN
_NOTICED_LEVEL = 0.2


def steadied(path: Path, pieces: Pieces) -> Path | None:
    """Return the path with each flutter at its mean, or None if it has none. `course` is by stage."""
    schedule, duration_s = path.schedule, np.diff(path.times_s)
    settings = np.array([schedule.engine_on, schedule.rig, pieces.min_speed_mps, pieces.max_speed_mps])
    spell = np.append(0, np.cumsum(np.diff(settings).any(axis=0)))
    speed_mps = _evened(schedule.speed_mps, duration_s, spell, _NOTICED_SPEED_MPS)
    level = _evened(schedule.charge_level, duration_s * schedule.run_share, spell, _NOTICED_LEVEL)
    if np.array_equal(speed_mps, schedule.speed_mps) and np.array_equal(level, schedule.charge_level):
        return None
    return replace(path, schedule=replace(schedule, speed_mps=speed_mps, charge_level=level))


def _evened(values: FloatArray, duration_s: FloatArray, spell: IntArray, noticed: float) -> FloatArray:
    """A flutter runs from before a change to after one the other way, soon after it and in the same spell."""
    changes = np.diff(values)
    jumps = np.flatnonzero((np.abs(changes) > noticed) & (np.diff(spell) == 0))
    joined = np.zeros(len(changes), dtype=bool)
    for first, second in pairwise(jumps):
        brief = duration_s[first + 1 : second + 1].sum() < _BRIEF_S
        if brief and spell[first] == spell[second] and changes[first] * changes[second] < 0.0:
            joined[max(first - 1, 0) : second + 2] = True
    joined &= np.diff(spell) == 0
    flutter = np.append(0, np.cumsum(~joined))
    weight_s = np.maximum(duration_s, 1e-9)
    means = np.bincount(flutter, values * weight_s) / np.bincount(flutter, weight_s)
    return np.where(np.bincount(flutter)[flutter] > 1, means[flutter], values)
