"""The balance of forces along the hull: what is left for the propeller, and what the sails have to spare."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.motion import Beat, move
from models.quantities import Conditions, Controls, Rig
from models.tables import is_nothing

if TYPE_CHECKING:
    from models.boat import Boat

#: Below this the sails are taken to balance the resistance: it absorbs rounding at the polar's own speed.
_BALANCED_N = 1e-6


@dataclass(frozen=True, slots=True)
class Forces:
    """Forces along the heading."""

    sog_mps: FloatArray
    #: Resistance less the sails' force. None stands for the calm-water resistance, not yet looked up.
    net_n: FloatArray | None
    #: Where the propeller has to turn.
    driven: bool | BoolArray
    useful_sail_n: Floats = 0.0
    regeneration_w: Floats = 0.0


def beat_of(boat: "Boat", rig: int | IntArray) -> Beat | None:
    """Return where and how closely the boat beats, or None if it never does."""
    if boat.sails is None:
        return None
    allowed = np.equal(rig, int(Rig.TACKING))
    return Beat(allowed, boat.sails.beat_cosine) if allowed.any() else None


def balance(boat: "Boat", conditions: Conditions, controls: Controls) -> Forces:
    """Add up resistance, wind, waves and sails, skipping each that cannot matter."""
    speed_mps, exposure = controls.speed_mps, boat.exposure
    sails = None if is_nothing(controls.rig) else boat.sails
    air_moves = not (
        is_nothing(conditions.wind_along_mps)
        and is_nothing(conditions.wind_across_mps)
        and is_nothing(conditions.current_along_mps)
        and is_nothing(conditions.current_across_mps)
    )
    windy = air_moves and exposure.wind_n_per_mps2 > 0
    rough = exposure.wave_n_per_m2 > 0 and not is_nothing(conditions.wave_height_m)
    motion = move(conditions, speed_mps, beat_of(boat, controls.rig), with_wind=windy or sails is not None)
    under_way, towing = np.greater(speed_mps, 0.0), not is_nothing(conditions.tow_force_n)
    if not (windy or rough or sails) and is_nothing(conditions.cargo_kg) and not towing:
        return Forces(motion.sog_mps, None, under_way)

    resistance_n = boat.chain.resistance_n(speed_mps, conditions.cargo_kg)
    if towing:
        resistance_n = resistance_n + conditions.tow_force_n
    if windy:
        ahead_mps = motion.wind_ahead_mps + speed_mps
        apparent_mps = np.sqrt(ahead_mps * ahead_mps + motion.wind_abeam_mps * motion.wind_abeam_mps)
        resistance_n = resistance_n + exposure.wind_n(speed_mps, ahead_mps, apparent_mps)
    if rough:
        resistance_n = resistance_n + exposure.waves_n(conditions.wave_height_m, conditions.wave_ahead)
    if sails is None:
        return Forces(motion.sog_mps, resistance_n, under_way)

    hoisted = np.not_equal(controls.rig, int(Rig.FURLED)) & under_way
    sail_n = sails.force_n(speed_mps, motion.wind_ahead_mps, motion.wind_abeam_mps)
    sail_n = (np.maximum(sail_n, 0.0) if controls.as_needed else sail_n) * hoisted
    net_n = resistance_n - sail_n
    spare_n = np.maximum(_BALANCED_N - boat.idle_drag_n_per_mps2 * speed_mps * speed_mps - net_n, 0.0)
    sailing = (spare_n > 0.0) & (sail_n > 0.0) | controls.sailing_alone
    regeneration_w: Floats = 0.0
    if boat.turbine is not None and not is_nothing(controls.regenerate):
        drag_n = boat.turbine.extra_drag_n(speed_mps)
        # Under sail alone, the speed already allows for the turbine's whole drag.
        used_n = np.where(controls.sailing_alone, drag_n, np.minimum(spare_n, drag_n))
        used_n = used_n * (sailing & controls.regenerate)
        regeneration_w = used_n * (boat.turbine.power_w(speed_mps) / (drag_n + 1e-12))
        spare_n = np.maximum(spare_n - used_n, 0.0)
    useful_n = np.maximum(sail_n - spare_n, 0.0)
    return Forces(motion.sog_mps, net_n, under_way & ~sailing, useful_n, regeneration_w)
