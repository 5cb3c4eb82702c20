"""Kinematics: crabbing across a current, beating to windward, and the wind that the boat feels."""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats
from models.quantities import Conditions
from models.tables import is_nothing

_TINY = 1e-9
#: Tacks make no way along a course that does not itself lead to windward.
_LEAST_WINDWARD = 0.05


@dataclass(frozen=True, slots=True)
class Beat:
    """Where the boat may zigzag, and the cosine of the closest angle that it sails to the wind."""

    allowed: bool | BoolArray
    cosine: float


@dataclass(frozen=True, slots=True)
class Motion:
    """Progress over the ground, and the true wind over the water in the boat's own axes."""

    sog_mps: FloatArray
    wind_ahead_mps: Floats = 0.0
    #: From either side: only its size matters.
    wind_abeam_mps: Floats = 0.0


def _wind_from(conditions: Conditions) -> tuple[Floats, Floats]:
    """Return the vector, in course axes, towards where the wind over the water comes from."""
    return (
        conditions.current_along_mps - conditions.wind_along_mps,
        conditions.current_across_mps - conditions.wind_across_mps,
    )


def move(conditions: Conditions, speed_mps: Floats, beat: Beat | None, *, with_wind: bool) -> Motion:
    """Return the motion of a boat that holds its course. At a speed of zero it is moored."""
    set_mps = conditions.current_across_mps
    crabbing = not is_nothing(set_mps)
    along_mps: Floats = speed_mps
    lost: bool | BoolArray = False
    if crabbing:
        spare = speed_mps * speed_mps - set_mps * set_mps
        along_mps, lost = np.sqrt(np.maximum(spare, 0.0)), np.less(spare, 0.0)

    ahead_mps: Floats = 0.0
    abeam_mps: Floats = 0.0
    if with_wind or beat is not None:
        ahead_mps, abeam_mps = from_along, from_across = _wind_from(conditions)
        if crabbing:
            per_speed = 1 / np.maximum(np.maximum(speed_mps, np.abs(set_mps)), _TINY)
            cosine, sine = along_mps * per_speed, set_mps * per_speed
            ahead_mps = from_along * cosine - from_across * sine
            abeam_mps = from_along * sine + from_across * cosine
        if beat is not None:
            # Both tacks gain the same to windward, so their mean lies on a line square to the wind.
            wind_mps = np.sqrt(from_along * from_along + from_across * from_across)
            close_mps = wind_mps * beat.cosine
            beating = beat.allowed & (ahead_mps > close_mps) & (from_along > _LEAST_WINDWARD * wind_mps)
            made_mps = (speed_mps * close_mps + set_mps * from_across) / np.maximum(from_along, _TINY)
            lost = lost | (beating & (made_mps < -along_mps))
            along_mps = np.where(beating, made_mps, along_mps)
            ahead_mps = np.where(beating, close_mps, ahead_mps)
            abeam_mps = np.where(beating, wind_mps * (1 - beat.cosine**2) ** 0.5, abeam_mps)

    sog_mps = np.asarray(along_mps, dtype=float)
    if crabbing or not is_nothing(conditions.current_along_mps):
        sog_mps = (sog_mps + conditions.current_along_mps) * np.greater(speed_mps, 0.0)
        if np.any(lost):
            sog_mps = np.where(lost, np.minimum(sog_mps, 0.0), sog_mps)
    return Motion(np.asarray(sog_mps), ahead_mps, abeam_mps)


def speed_for(conditions: Conditions, sog_mps: Floats, beat: Beat | None) -> FloatArray:
    """Return the speed through the water that makes good a speed over the ground.

    Where a fair current alone is faster, it is the least speed that holds the course.
    """
    along_mps = np.maximum(sog_mps - conditions.current_along_mps, 0.0)
    speed_mps = np.hypot(along_mps, conditions.current_across_mps)
    if beat is None:
        return np.asarray(speed_mps)
    from_along, from_across = _wind_from(conditions)
    wind_mps = np.maximum(np.hypot(from_along, from_across), _TINY)
    windward_mps = (along_mps * from_along - conditions.current_across_mps * from_across) / wind_mps
    beating = beat.allowed & (from_along > _LEAST_WINDWARD * wind_mps)
    return np.where(beating, np.maximum(speed_mps, windward_mps / beat.cosine), speed_mps)
