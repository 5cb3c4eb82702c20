"""Battery bank and solar array for a daily duty, after Tamunodukobipi, Samson and Sidum (2018).

It is a balance of daily means. Counts are rounded up, where the paper's example rounds its modules down.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.arrays import FloatArray

Controller = Literal["mppt", "pwm"]


@dataclass(frozen=True, slots=True)
class Components:
    """What the system is built from. The defaults are those of the paper's example."""

    autonomy_days: float = 1.0
    depth_of_discharge: float = 0.8
    bus_v: float = 24.0
    battery_v: float = 12.0
    battery_ah: float = 235.0
    battery_efficiency: float = 0.9
    controller_efficiency: float = 0.9
    inverter_efficiency: float = 1.0
    sun_hours: float = 4.5
    module_w: float = 345.0
    module_v: float = 38.2
    module_a: float = 9.1
    #: A tracking controller takes a module's full power; a switching one, only its current.
    controller: Controller = "mppt"


@dataclass(frozen=True, slots=True)
class Sizing:
    """What a duty needs."""

    storage_wh: float
    batteries_in_series: int
    battery_strings: int
    array_daily_wh: float
    array_peak_w: float
    array_current_a: float
    modules_in_series: int
    modules_by_current: int
    modules_by_power: int


def _whole(count: float) -> int:
    return max(math.ceil(count - 1e-9), 1)


def size(daily_wh: float, parts: Components) -> Sizing:
    """Return the bank and the array for a day's energy."""
    storage_wh = daily_wh * parts.autonomy_days / parts.depth_of_discharge
    in_series = _whole(parts.bus_v / parts.battery_v)
    efficiency = parts.battery_efficiency * parts.inverter_efficiency * parts.controller_efficiency
    peak_w = daily_wh / efficiency / parts.sun_hours
    modules_in_series = _whole(parts.bus_v / parts.module_v)
    return Sizing(
        storage_wh=storage_wh,
        batteries_in_series=in_series,
        battery_strings=_whole(storage_wh / (in_series * parts.battery_v * parts.battery_ah)),
        array_daily_wh=daily_wh / efficiency,
        array_peak_w=peak_w,
        array_current_a=peak_w / parts.bus_v,
        modules_in_series=modules_in_series,
        modules_by_current=modules_in_series * _whole(peak_w / parts.bus_v / parts.module_a),
        modules_by_power=_whole(peak_w / parts.module_w),
    )


def run_year(
    surplus_wh: FloatArray, usable_wh: float, charge_efficiency: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return, for each hour of sun less load, the usable charge, what the bank could not give, and the spill.

    The year is run twice, so that it starts with the charge at which it ends.
    """
    change_wh = np.where(surplus_wh > 0, surplus_wh * charge_efficiency, surplus_wh).tolist()
    level_wh, wanted = usable_wh, []
    for hour_wh in change_wh * 2:
        wanted.append(level_wh + hour_wh)
        level_wh = min(max(level_wh + hour_wh, 0.0), usable_wh)
    wanted_wh = np.array(wanted[len(change_wh) :])
    spilled_wh = np.maximum(wanted_wh - usable_wh, 0.0) / charge_efficiency
    return np.clip(wanted_wh, 0.0, usable_wh), np.maximum(-wanted_wh, 0.0), spilled_wh
