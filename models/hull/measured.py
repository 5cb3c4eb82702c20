"""Measured tables against speed, made smooth and extended to rest and beyond their last point."""

import numpy as np

from models.arrays import FloatArray
from models.tables import Curve, monotone_cubic
from models.units import MPS_PER_KN

#: Tables end here, so far above any boat that nothing finds their end.
FAR_MPS = 500.0
#: The Admiralty rule: at one speed, resistance goes with displacement to the two-thirds.
ADMIRALTY_EXPONENT = 2 / 3


def fixed_loss_w(speed_mps: FloatArray, power_w: FloatArray) -> float:
    """Return P0 of the law P0 + k v³ through the two slowest points.

    It is kept between nothing and half the first power: beyond that the two points say more about
    their own scatter than about the drive.
    """
    if len(speed_mps) < 2:
        return 0.0
    per_cube = (power_w[1] - power_w[0]) / (speed_mps[1] ** 3 - speed_mps[0] ** 3)
    return float(np.clip(power_w[0] - per_cube * speed_mps[0] ** 3, 0.0, 0.5 * power_w[0]))


def moving_points(speed_kn: tuple[float, ...], values: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
    """Return a table's speeds in m/s and its values, without any row for rest."""
    speed_mps = np.array(speed_kn) * MPS_PER_KN
    return speed_mps[speed_mps > 0], np.array(values)[speed_mps > 0]


def extend(speed_mps: FloatArray, values: FloatArray, *, at_rest: float, exponent: float) -> Curve:
    """Return a dense curve that passes exactly through the points.

    Below them it is `at_rest` plus a power law. Above them it keeps the table's last steepness on
    logarithmic axes, but no less than `exponent`.
    """
    first, last = speed_mps[0], speed_mps[-1]
    steepness = exponent
    if len(speed_mps) > 1:
        measured = np.log(values[-1] / values[-2]) / np.log(last / speed_mps[-2])
        steepness = float(np.clip(measured, exponent, 10.0))
    dense = np.union1d(speed_mps, np.r_[np.linspace(0, last, 241)[:-1], np.geomspace(last, 3 * last, 60)[1:]])
    dense = np.append(dense, FAR_MPS)
    slow = at_rest + (values[0] - at_rest) * (dense / first) ** exponent
    result = np.where(dense < first, slow, values[-1] * (dense / last) ** steepness)
    if len(speed_mps) > 1:
        inside = (dense >= first) & (dense <= last)
        last_secant = (values[-1] - values[-2]) / (last - speed_mps[-2])
        end_slope = min(steepness * values[-1] / last, 1.5 * abs(last_secant))
        slopes = exponent * (values[0] - at_rest) / first, end_slope
        result[inside] = monotone_cubic(speed_mps, values, dense[inside], slopes)
    return Curve(dense, result)
