"""The `[battery]`, `[[solar]]`, `[fuel]` and `[costs]` sections."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from models.spec.base import (
    Efficiency,
    Factor,
    Minutes,
    NotNegative,
    Number,
    Percent,
    Positive,
    Section,
    Watts,
    check_reserve,
)

Reserve = Annotated[Number, Field(ge=0, le=95), AfterValidator(check_reserve)]
Chemistry = Literal["lifepo4", "lead_acid", "nmc", "ideal"]


class BatterySpec(Section):
    """The bank. Whatever is left out comes from the chemistry."""

    chemistry: Chemistry = "lifepo4"
    capacity_wh: Number = Field(ge=10, le=1e8)
    reserve_pct: Reserve | None = None
    health_pct: Number = Field(default=100.0, ge=10, le=130)
    voltage_v: Number | None = Field(default=None, ge=3, le=1500)
    charge_efficiency_pct: Efficiency | None = None
    discharge_efficiency_pct: Efficiency | None = None
    max_charge_w: Watts | None = None
    max_discharge_w: Watts | None = None
    peukert_exponent: Number | None = Field(default=None, ge=1, le=1.6)
    rated_h: Number | None = Field(default=None, ge=0.2, le=120)
    taper_min: Minutes | None = None


class SolarSpec(Section):
    """One array with its controller. Bearings run clockwise from the bow."""

    name: str = ""
    peak_w: Watts
    tilt_deg: Number = Field(default=0.0, ge=0, le=90)
    bearing_deg: Number = Field(default=0.0, ge=-180, le=360)
    #: Cells on both faces of a rigid wing sail, which stands whether it draws or is feathered.
    on_sail: bool = False
    mounting: Literal["open", "deck"] = "open"
    temperature_pct_per_c: Number = Field(default=-0.4, ge=-1, le=0)
    shading_pct: Percent = 0.0
    #: Direct sun lost in each of some equal sectors, the first of which starts at the bow.
    shading_by_bearing_pct: tuple[Percent, ...] = Field(default=(), max_length=72)
    losses_pct: Percent = 5.0
    controller_efficiency_pct: Efficiency = 96.0
    controller_limit_w: Watts | None = None
    yield_factor: Factor = 1.0


class FuelSpec(Section):
    """The tank and what is in it. The defaults are diesel: 3.17 kg of CO2 a kg, at 0.84 kg a litre."""

    tank_l: Positive | None = None
    reserve_pct: Reserve = 10.0
    co2_kg_per_l: Number = Field(default=2.663, ge=0, le=4)


class CostsSpec(Section):
    """Prices, in any one currency."""

    fuel_per_l: NotNegative = 1.8
    shore_per_kwh: NotNegative = 0.30
    wear_per_kwh: NotNegative = 0.10
    engine_start: NotNegative = 0.10
