"""What every way of turning speed and force into power provides."""

from dataclasses import dataclass
from typing import Protocol

from models.arrays import FloatArray, Floats
from models.notice import Notice


@dataclass(frozen=True, slots=True)
class Demand:
    """What it takes to push the boat. A power that the boat has no use for is 0."""

    #: At the propellers. Given only if the boat has an engine.
    shaft_w: Floats
    #: Electrical input, were the motor to do it all.
    motor_w: Floats
    #: That demand over the motor's tightest limit.
    motor_load: Floats


class Chain(Protocol):
    """Hull, propeller and motor, tabulated."""

    @property
    def motor_rating_w(self) -> float:
        """The most electrical input; 0 with no motor."""

    @property
    def fastest_mps(self) -> float:
        """The speed beyond which the hull's figures are not to be used under power."""

    @property
    def disc_area_m2(self) -> float:
        """The area that all propellers sweep."""

    def resistance_n(self, speed_mps: Floats, cargo_kg: Floats = 0.0) -> FloatArray:
        """Return the resistance in calm water and still air."""

    def calm_demand(self, speed_mps: Floats) -> Demand:
        """Return the demand in calm water with no cargo: the short cut for the commonest case."""

    def demand(self, speed_mps: Floats, force_n: FloatArray) -> Demand:
        """Return the demand for overcoming a force of 0 or more."""

    def shaft_rpm(self, speed_mps: Floats, force_n: FloatArray) -> FloatArray | None:
        """Return the propeller's speed, if it is known."""

    def notices(self, speed_mps: FloatArray, force_n: FloatArray, cargo_kg: FloatArray) -> list[Notice]:
        """Return what is used outside its range at some points under way, given as matched 1-D arrays."""
