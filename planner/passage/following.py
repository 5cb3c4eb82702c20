"""Follows an order. The replay, the scenarios, the simulated boat and the helm all do so through `follow`.

- Hold: keep the speed. Where the drive cannot, the boat is slower, and that is no failure.
- Sail: go as fast as the sails drive the boat, and motor only to keep the floor.
- Stop: a piece whose speeds are zero.

Under any rule the boat keeps the leg's limits, and speeds up rather than let a stream stop it.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import BoolArray, Floats, IntArray
from models.boat import Boat, Layout
from models.quantities import Conditions, Controls, Flows, Rig
from models.step import FULL_LOAD, attainable_speed_mps, power_flows, water_speed_mps
from models.tables import is_nothing

#: Against a stream, the boat makes good at least this share of its steerage way, as far as it can.
_LEAST_WAY_SHARE = 1 / 3
#: How near to full load a boat that cannot hold its order is driven: a thousandth of its speed.
_LOAD_TOLERANCE = 3e-3
#: A load over this is full power.
FULL_POWER = 1.0 - 2.0 * _LOAD_TOLERANCE
#: Sails that would pass this share of the greatest speed allowed are eased.
_EASED_SHARE = 0.999


@dataclass(frozen=True, slots=True)
class InForce:
    """An order, with the rules of the place where it is followed. The fields broadcast together."""

    #: The speed to hold or, `under_sail`, the floor; within the leg's limits, and 0 at a stop.
    speed_mps: Floats
    max_speed_mps: Floats
    under_sail: bool | BoolArray = False
    rig: int | IntArray = Rig.FURLED
    regenerate: bool | BoolArray = False
    #: False where the engine is not allowed.
    engine_on: bool | BoolArray = False
    charge_level: Floats = 0.0


def follow(
    boat: Boat, order: InForce, conditions: Conditions, *, charging: bool = False
) -> tuple[Controls, Flows]:
    """Return the controls that an order calls for in given conditions, and the powers that follow.

    `charging` says that the charge has called the standing order into action (see `standing`).
    An order to sail with a floor of 3 kn gives, in a good breeze, the speed of the sails and no drive;
    in a calm, 3 kn under power; and against a gale, whatever full power makes.
    """
    controls = wanted_controls(boat, order, conditions)
    flows = power_flows(boat, conditions, controls)
    if flows.load.max() > FULL_LOAD:
        speed_mps = attainable_speed_mps(
            boat, conditions, controls, load=flows.load, tolerance=_LOAD_TOLERANCE
        )
        controls = replace(controls, speed_mps=speed_mps)
        flows = power_flows(boat, conditions, controls)
    if charging:
        controls = while_charging(controls)
        flows = power_flows(boat, conditions, controls)
    return controls, flows


def while_charging(controls: Controls) -> Controls:
    """Return the controls with the engine or generator running, and charging all that it can."""
    return replace(controls, engine_on=True, charge_level=1.0)


def wanted_controls(boat: Boat, order: InForce, conditions: Conditions) -> Controls:
    """Return what `follow` would ask of a drive with no limit: enough to tell when the boat is where."""
    speed_mps = order.speed_mps
    least_way_mps = _LEAST_WAY_SHARE * boat.min_speed_mps
    if not is_nothing(conditions.current_along_mps) and _may_be_stopped(order, conditions, least_way_mps):
        stemming_mps = water_speed_mps(boat, conditions, least_way_mps, order.rig)
        speed_mps = np.minimum(np.maximum(speed_mps, stemming_mps), order.max_speed_mps)

    alone: bool | BoolArray = False
    unpowered = boat.layout is Layout.ENGINE and np.logical_not(order.engine_on)
    free = order.under_sail | unpowered
    if np.any(free):
        sails_mps: Floats = 0.0
        if boat.has_sails and not is_nothing(order.rig):
            sails_mps = boat.sailing_speeds(conditions, order.rig, order.regenerate)
        if np.any(unpowered):
            speed_mps = np.where(unpowered, np.minimum(speed_mps, sails_mps), speed_mps)
        speed_mps = np.where(order.under_sail, np.clip(sails_mps, speed_mps, order.max_speed_mps), speed_mps)
        alone = (
            free & (sails_mps >= speed_mps) & ((sails_mps < _EASED_SHARE * order.max_speed_mps) | unpowered)
        )
    # Where the speed is held, the sails' surplus is free for the taking.
    regenerate = (
        boat.can_regenerate and not is_nothing(order.rig) and order.regenerate | np.logical_not(alone)
    )
    return Controls(
        speed_mps, order.engine_on, order.charge_level, order.rig, regenerate, alone, as_needed=True
    )


def _may_be_stopped(order: InForce, conditions: Conditions, least_way_mps: float) -> bool:
    """A quick look that spares most voyages the sum. Even a boat that tacks makes good half of its speed."""
    against_mps = np.abs(conditions.current_across_mps) - np.minimum(conditions.current_along_mps, 0.0)
    return bool(np.any((order.speed_mps < 2.0 * (against_mps + least_way_mps)) & (order.speed_mps > 0.0)))
