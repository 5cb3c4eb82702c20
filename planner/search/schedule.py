"""The controls for each stage, as the dynamic programme chooses them. `simplify` makes orders of them."""

from dataclasses import dataclass

from models.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Schedule:
    """Arrays by stage."""

    speed_mps: FloatArray
    engine_on: BoolArray
    charge_level: FloatArray
    rig: IntArray
    #: How long each stage of a stop lasts; 0 under way.
    stay_s: FloatArray
    #: The share of its stage after which a running generator stops; 1 where it runs on.
    run_share: FloatArray
