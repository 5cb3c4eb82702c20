"""What goes into one step of the boat, and what comes out.

Every field is a number or an array, and all broadcast together. Vectors are in course axes: *along*
points where the boat is going over the ground, *across* points to starboard of that. A vector is the
motion of the air or water, so a head wind and a foul current are both negative along.
"""

from dataclasses import dataclass
from enum import IntEnum

from models.arrays import BoolArray, FloatArray, Floats, IntArray


class Rig(IntEnum):
    """How the sails are used."""

    FURLED = 0
    SET = 1
    #: Set, and beating: the boat zigzags where the course lies inside the no-go angle.
    TACKING = 2


@dataclass(frozen=True, slots=True)
class Conditions:
    """The world around the boat. The defaults are calm, dark water and no extra load."""

    wind_along_mps: Floats = 0.0
    wind_across_mps: Floats = 0.0
    current_along_mps: Floats = 0.0
    current_across_mps: Floats = 0.0
    wave_height_m: Floats = 0.0
    #: Cosine of the angle from the course to where the waves come from: 1 in head seas, -1 following.
    wave_ahead: Floats = 1.0
    #: Offered at the battery bus, before any is spilled.
    solar_w: Floats = 0.0
    shore_w: Floats = 0.0
    #: Everything electrical but the drive. None means the boat file's mean hotel load.
    hotel_w: Floats | None = None
    cargo_kg: Floats = 0.0
    #: The drag of a net or a tow, whatever the speed.
    tow_force_n: Floats = 0.0
    #: Scales what propulsion takes from battery and tank, not what speed it can reach.
    drive_factor: Floats = 1.0


@dataclass(frozen=True, slots=True)
class Controls:
    """What the skipper sets."""

    #: Through the water, along the boat's heading. Zero means moored: the drive is off.
    speed_mps: Floats
    #: The engine or the generator, whichever the boat has.
    engine_on: bool | BoolArray = False
    #: With a generator, its share of rated output (0 to 1). On a parallel hybrid, the share of the
    #: motor's rating that charges (to 1) or helps the engine (to -1); at 0 the engine drives alone.
    charge_level: Floats = 0.0
    rig: int | IntArray = Rig.FURLED
    #: Turn the sails' surplus into charge instead of spilling it.
    regenerate: bool | BoolArray = False
    #: `speed_mps` is what the sails alone give, so the propeller is not driven.
    sailing_alone: bool | BoolArray = False
    #: Nothing is wasted: sails that would only flog are furled, an engine on the shaft runs only while it has
    #: work, and no more is generated than the battery can take in.
    as_needed: bool = False


@dataclass(frozen=True, slots=True)
class Flows:
    """Steady powers under given conditions and controls. None depends on the state of charge."""

    #: Made good along the course. Zero or less where the current cannot be stemmed.
    sog_mps: FloatArray
    #: Electrical input to the drive.
    motor_w: FloatArray
    #: Shaft power that the engine gives to the propeller.
    engine_w: FloatArray
    #: Delivered to the bus by burning fuel: generator, shaft motor or alternator.
    generator_w: FloatArray
    regeneration_w: FloatArray
    #: The sails' useful thrust times the speed through the water.
    sail_w: FloatArray
    hotel_w: FloatArray
    #: Sources less loads at the bus, positive when charging, before a full battery spills any.
    battery_w: FloatArray
    fuel_l_per_h: FloatArray
    engine_on: BoolArray
    #: Demand over limit for the hardest-pressed of motor, engine and battery. Continuous and rising
    #: with speed; above 1 the speed cannot be held.
    load: FloatArray
