"""The `[motor]`, `[engine]` and `[generator]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.spec.base import (
    Count,
    Efficiency,
    Minutes,
    NotNegative,
    Number,
    Positive,
    Section,
    Watts,
    check_columns,
    check_grid,
    check_rising,
)

#: Diesel holds about 10 kWh a litre, and no small engine turns more than half of that into work.
_LEAST_L_PER_KWH = 0.17


class MotorBase(Section):
    """Keys of every motor. `power_w` is the electrical input of all motors together; the rest are of one."""

    power_w: Watts
    controller_efficiency_pct: Efficiency = 97.0
    idle_w: NotNegative | None = None
    gear_ratio: Number = Field(default=1.0, ge=0.2, le=50)
    gear_efficiency_pct: Efficiency | None = None
    max_rpm: Positive | None = None
    max_torque_nm: Positive | None = None

    @model_validator(mode="after")
    def _idles_within_its_rating(self) -> Self:
        if self.idle_w is not None and self.idle_w >= self.power_w:
            raise ValueError("idle_w is no less than power_w. Give both in watts")
        return self


class RatedMotor(MotorBase):
    """A motor known by its rating and one efficiency."""

    model: Literal["rated"]
    efficiency_pct: Efficiency = 88.0


class BldcMotor(MotorBase):
    """A brushless motor known by its constants."""

    model: Literal["bldc"]
    voltage_v: Number = Field(ge=3, le=1500)
    back_emf_v_s_per_rad: Number = Field(ge=1e-4, le=100)
    phase_resistance_ohm: Number = Field(ge=1e-4, le=100)
    phase_inductance_h: Number = Field(default=1e-3, ge=1e-6, le=1)
    friction_nm_s_per_rad: NotNegative = 0.0
    inertia_kg_m2: Number = Field(default=0.01, ge=1e-6, le=1000)
    poles: Count = Field(default=4, ge=2, le=100, multiple_of=2)
    max_current_a: Positive | None = None


class MapMotor(MotorBase):
    """A motor known by its efficiency against speed (rows) and torque (columns)."""

    model: Literal["map"]
    rpm: tuple[Positive, ...] = Field(min_length=2)
    torque_nm: tuple[Positive, ...] = Field(min_length=2)
    efficiency_pct: tuple[tuple[Efficiency, ...], ...]

    @model_validator(mode="after")
    def _map_is_sound(self) -> Self:
        check_grid("efficiency_pct", self.efficiency_pct, rpm=self.rpm, torque_nm=self.torque_nm)
        return self


MotorSpec = Annotated[RatedMotor | BldcMotor | MapMotor, Field(discriminator="model")]


class Burner(Section):
    """Keys of whatever burns fuel: two rates with a straight line between, or a measured curve."""

    power_w: Number = Field(ge=100, le=2e7)
    idle_l_per_h: NotNegative | None = None
    full_l_per_h: Positive | None = None
    load_pct: tuple[Annotated[Number, Field(ge=0, le=110)], ...] = ()
    fuel_l_per_h: tuple[NotNegative, ...] = ()
    min_run_min: Minutes = 0.0

    @model_validator(mode="after")
    def _rates_are_sound(self) -> Self:
        check_columns(load_pct=self.load_pct, fuel_l_per_h=self.fuel_l_per_h)
        check_rising("load_pct", self.load_pct)
        check_rising("fuel_l_per_h", self.fuel_l_per_h)
        if self.load_pct and (len(self.load_pct) < 2 or self.load_pct[-1] <= 1):
            raise ValueError("load_pct is too short a curve. Give two or more loads, in per cent")
        if self.load_pct and (self.idle_l_per_h is not None or self.full_l_per_h is not None):
            raise ValueError("fuel use is given twice. Keep either the two rates or the curve")
        if self.idle_l_per_h and self.full_l_per_h and self.idle_l_per_h > self.full_l_per_h:
            raise ValueError("idle_l_per_h is above full_l_per_h. Swap them")
        rates = [*zip(self.load_pct, self.fuel_l_per_h, strict=True), (100.0, self.full_l_per_h)]
        for load_pct, l_per_h in rates:
            output_kw = self.power_w * load_pct / 1e5
            if l_per_h is not None and l_per_h < _LEAST_L_PER_KWH * output_kw:
                raise ValueError(
                    f"no engine makes {output_kw:g} kW from {l_per_h:g} l/h. "
                    f"Check both: about {0.3 * output_kw:.2g} l/h is usual"
                )
        return self


class GeneratorSpec(Burner):
    """A generator. `power_w` is delivered to the battery bus."""


class EngineSpec(Burner):
    """An engine on the propeller shaft. `power_w` is the brake power of all engines together."""

    gear_efficiency_pct: Efficiency = 95.0
    alternator_w: NotNegative | None = None
