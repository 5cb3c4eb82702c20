"""The one physics: what a boat does under given conditions and controls.

Sail force comes off the resistance first, and the propeller supplies the rest from the motor, the engine
or both. All arguments broadcast, and work is skipped for whatever is a plain 0 or False.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.drive.plant import Duty
from models.forces import balance, beat_of
from models.motion import move, speed_for
from models.quantities import Conditions, Controls, Flows, Rig
from models.tables import is_nothing, speed_at_full_load

if TYPE_CHECKING:
    from models.boat import Boat

_Record = TypeVar("_Record", Conditions, Controls)
#: The load passes 1 at the top speed whatever pushes the boat, and is out of the way just below it.
_OVERSPEED_STEEPNESS = 20.0
#: How near to full load an attainable speed is found, unless a caller needs less.
_EXACT_LOAD = 1e-7
#: Rounding may put a speed that is just reachable this far over the limit.
FULL_LOAD = 1.0 + 1e-6


@dataclass(frozen=True, slots=True)
class Stepped:
    """The result of one step."""

    flows: Flows
    #: Below zero where the demand could not be met.
    stored_wh: FloatArray
    distance_m: FloatArray
    fuel_l: FloatArray
    spilled_w: FloatArray


def _total(*terms: Floats) -> Floats:
    """Add up, smallest arrays first and without the plain zeros."""
    present = sorted((term for term in terms if not is_nothing(term)), key=np.size)
    return sum(present[1:], present[0]) if present else 0.0


def power_flows(boat: "Boat", conditions: Conditions, controls: Controls) -> Flows:
    """Return the steady powers. The fields broadcast together, but are not all of the full shape."""
    speed_mps, factor = controls.speed_mps, conditions.drive_factor
    forces = balance(boat, conditions, controls)
    if forces.net_n is None:
        demand = boat.chain.calm_demand(speed_mps)
    else:
        demand = boat.chain.demand(speed_mps, np.maximum(forces.net_n, 0.0))
    if controls.as_needed and boat.spec.engine:
        has_work = forces.driven | np.greater(controls.charge_level, 0.0)
        controls = replace(controls, engine_on=controls.engine_on & has_work)
    hotel_w = boat.hotel_w if conditions.hotel_w is None else conditions.hotel_w
    accepted_w = boat.battery.max_charge_w if controls.as_needed else math.inf
    supply = boat.plant.supply(
        Duty(demand, forces.driven, factor, hotel_w, conditions.solar_w, accepted_w), controls
    )

    others_w = _total(
        -hotel_w, conditions.solar_w, conditions.shore_w, supply.generator_w, forces.regeneration_w
    )
    motor_w = supply.motor_w
    battery_w = others_w - motor_w
    load = np.maximum(supply.load, 1 + _OVERSPEED_STEEPNESS * (speed_mps / boat.top_speed_mps - 1))
    if math.isfinite(boat.battery.max_discharge_w):
        load = np.maximum(load, battery_w / -boat.battery.max_discharge_w)
    if not is_nothing(factor - 1.0):
        motor_w = motor_w * factor
        battery_w = others_w - motor_w
    return Flows(
        sog_mps=forces.sog_mps,
        motor_w=np.asarray(motor_w),
        engine_w=np.asarray(supply.engine_w),
        generator_w=np.asarray(supply.generator_w),
        regeneration_w=np.asarray(forces.regeneration_w),
        sail_w=np.asarray(0.0 if is_nothing(forces.useful_sail_n) else forces.useful_sail_n * speed_mps),
        hotel_w=np.asarray(hotel_w),
        battery_w=np.asarray(battery_w),
        fuel_l_per_h=np.asarray(supply.fuel_l_per_h),
        engine_on=np.asarray(controls.engine_on),
        load=np.asarray(load),
    )


def step(
    boat: "Boat", conditions: Conditions, controls: Controls, stored_wh: Floats, duration_s: Floats
) -> Stepped:
    """Hold the controls for a time, and return the flows with the charge, distance and fuel at its end."""
    flows = power_flows(boat, conditions, controls)
    after_wh = boat.battery.advance(stored_wh, flows.battery_w, duration_s)
    return Stepped(
        flows=flows,
        stored_wh=after_wh,
        distance_m=np.asarray(flows.sog_mps * duration_s),
        fuel_l=np.asarray(flows.fuel_l_per_h * duration_s / 3600.0),
        spilled_w=boat.battery.spilled_w(flows.battery_w, after_wh - stored_wh, duration_s),
    )


def ground_speed_mps(boat: "Boat", conditions: Conditions, controls: Controls) -> FloatArray:
    """Return the speed made good along the course, after crabbing and tacking."""
    return move(conditions, controls.speed_mps, beat_of(boat, controls.rig), with_wind=False).sog_mps


def water_speed_mps(
    boat: "Boat", conditions: Conditions, sog_mps: Floats, rig: int | IntArray = Rig.FURLED
) -> FloatArray:
    """Return the speed through the water that makes good `sog_mps`: the inverse of `ground_speed_mps`."""
    return speed_for(conditions, sog_mps, beat_of(boat, rig))


def attainable_speed_mps(
    boat: "Boat",
    conditions: Conditions,
    controls: Controls,
    *,
    load: FloatArray | None = None,
    tolerance: float = _EXACT_LOAD,
) -> FloatArray:
    """Return the speed asked for, or else the highest below it that overloads nothing; 0 if there is none.

    `load` is that at the speed asked for, where the caller has it already. A lowered speed loads the
    machinery to within `tolerance` of its limit.
    """
    load = power_flows(boat, conditions, controls).load if load is None else load
    shape = _shape(conditions, controls)
    speed_mps, load = np.broadcast_to(controls.speed_mps, shape).astype(float), np.broadcast_to(load, shape)
    too_fast = load > FULL_LOAD
    if too_fast.any():
        there, then = _select(conditions, too_fast), _select(controls, too_fast)

        def load_at(tried_mps: FloatArray, chosen: BoolArray) -> FloatArray:
            controls = replace(_select(then, chosen), speed_mps=tried_mps)
            return power_flows(boat, _select(there, chosen), controls).load

        speed_mps[too_fast] = speed_at_full_load(load_at, speed_mps[too_fast], load[too_fast], tolerance)
    return speed_mps


def _shape(conditions: Conditions, controls: Controls) -> tuple[int, ...]:
    values = (getattr(record, name) for record in (conditions, controls) for name in record.__slots__)
    return np.broadcast_shapes(*{value.shape for value in values if isinstance(value, np.ndarray)})


def _select(record: _Record, chosen: BoolArray) -> _Record:
    arrays: dict[str, Any] = {
        name: (value if value.shape == chosen.shape else np.broadcast_to(value, chosen.shape))[chosen]
        for name in record.__slots__
        if isinstance(value := getattr(record, name), np.ndarray) and value.ndim
    }
    return replace(record, **arrays)
