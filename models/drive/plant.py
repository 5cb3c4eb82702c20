"""How each layout shares the propeller's demand between motor and engine, and what it burns."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np

from models.arrays import BoolArray, Floats
from models.drive.chain import Demand
from models.drive.engine import FuelCurve
from models.quantities import Controls
from models.tables import is_nothing

#: Estimates of electrical output over the crankshaft power taken.
_SHAFT_GENERATOR_EFFICIENCY = 0.85
_ALTERNATOR_EFFICIENCY = 0.55


class Layout(StrEnum):
    """What turns the propeller."""

    ELECTRIC = "electric"
    #: A motor, and a generator that feeds its battery.
    SERIES = "series"
    #: An engine and a motor on one shaft.
    PARALLEL = "parallel"
    ENGINE = "engine"


@dataclass(frozen=True, slots=True)
class Supply:
    """What the machinery does. `motor_w` and `load` are before the drive factor; the rest are after it."""

    motor_w: Floats
    load: Floats
    engine_w: Floats = 0.0
    generator_w: Floats = 0.0
    fuel_l_per_h: Floats = 0.0


@dataclass(frozen=True, slots=True)
class Duty:
    """What is asked of the machinery."""

    demand: Demand
    driven: bool | BoolArray
    drive_factor: Floats
    hotel_w: Floats
    solar_w: Floats
    #: The most that the battery takes in. The engine makes no more than that, and what is being used.
    accepted_w: float = math.inf

    def useful_w(self, output_w: Floats, motor_w: Floats) -> Floats:
        """Return as much of an electrical output as there is a use for."""
        if math.isinf(self.accepted_w):
            return output_w
        used_w = motor_w * self.drive_factor + self.hotel_w - self.solar_w
        return np.minimum(output_w, np.maximum(self.accepted_w + used_w, 0.0))


class Plant(Protocol):
    """The machinery of one layout."""

    def supply(self, duty: Duty, controls: Controls) -> Supply:
        """Meet a duty as the controls say."""


@dataclass(frozen=True, slots=True)
class ElectricPlant:
    """A motor, with or without a generator."""

    generator: FuelCurve | None

    def supply(self, duty: Duty, controls: Controls) -> Supply:
        motor_w, load = duty.demand.motor_w, duty.demand.motor_load
        if not np.all(duty.driven):
            motor_w, load = motor_w * duty.driven, load * duty.driven
        if self.generator is None or is_nothing(controls.engine_on):
            return Supply(motor_w, load)
        output_w: Floats = (
            np.clip(controls.charge_level, 0.0, 1.0) * self.generator.rated_w * controls.engine_on
        )
        output_w = duty.useful_w(output_w, motor_w)
        return Supply(motor_w, load, 0.0, output_w, self.generator.l_per_h(output_w) * controls.engine_on)


@dataclass(frozen=True, slots=True)
class EnginePlant:
    """An engine on the shaft, with or without a motor beside it. Charging takes only power to spare."""

    engine: FuelCurve
    gear_efficiency: float
    alternator_w: float
    motor_rating_w: float

    def supply(self, duty: Duty, controls: Controls) -> Supply:
        demand, running, level = duty.demand, controls.engine_on, controls.charge_level
        rated_w = self.engine.rated_w
        if self.motor_rating_w:
            motor_share: Floats = 1.0 - running
            if np.any(np.less(level, 0.0)):
                help_ = np.clip(np.negative(level), 0.0, 1.0) / np.maximum(demand.motor_load, 1e-9)
                motor_share = np.where(running, np.minimum(help_, 1.0), 1.0)
            motor_share = motor_share * duty.driven
            motor_w, load = demand.motor_w * motor_share, demand.motor_load * motor_share
            shaft_w = demand.shaft_w * (duty.driven - motor_share)
        else:
            # With the engine stopped, any call on the propeller is too much, and more so the larger it is.
            motor_w, load = 0.0, (1.001 + demand.shaft_w / rated_w) * (duty.driven & np.logical_not(running))
            shaft_w = demand.shaft_w * (duty.driven & running)
        if is_nothing(running):
            return Supply(motor_w, load)

        brake_w = shaft_w / self.gear_efficiency
        spare_w = np.maximum(rated_w - brake_w, 0.0) * running
        charge = np.clip(level, 0.0, 1.0)
        taken_w: Floats = 0.0
        output_w: Floats = 0.0
        if self.alternator_w:
            house_w = np.clip(duty.hotel_w - duty.solar_w, 0.0, self.alternator_w)
            wanted_w = duty.useful_w(house_w + charge * (self.alternator_w - house_w), motor_w)
            # The house is served even at full throttle: its share lies within an engine's overload margin.
            output_w = np.minimum(wanted_w, house_w + spare_w * _ALTERNATOR_EFFICIENCY) * running
            taken_w = output_w / _ALTERNATOR_EFFICIENCY
        if self.motor_rating_w and not is_nothing(charge):
            wanted_w = duty.useful_w(output_w + charge * self.motor_rating_w, motor_w) - output_w
            wanted_w = np.maximum(wanted_w, 0.0) / _SHAFT_GENERATOR_EFFICIENCY
            turning_w = np.minimum(wanted_w, np.maximum(spare_w - taken_w, 0.0))
            output_w, taken_w = output_w + turning_w * _SHAFT_GENERATOR_EFFICIENCY, taken_w + turning_w
        fuel_l_per_h = self.engine.l_per_h(brake_w * duty.drive_factor + taken_w) * running
        load = np.maximum(load, brake_w / rated_w)
        return Supply(motor_w, load, shaft_w * duty.drive_factor, output_w, fuel_l_per_h)
