"""The `[sail]` and `[regeneration]` sections."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models.spec.base import (
    Efficiency,
    Knots,
    NotNegative,
    Number,
    Section,
    TableKnots,
    Watts,
    check_columns,
    check_grid,
    check_rising,
)


class PolarTable(Section):
    """Boat speed by true wind angle (rows) and true wind speed (columns)."""

    angle_deg: tuple[Annotated[Number, Field(ge=0, le=180)], ...] = Field(min_length=2)
    wind_kn: tuple[Annotated[Number, Field(ge=0, le=100)], ...] = Field(min_length=1)
    speed_kn: tuple[tuple[TableKnots, ...], ...]

    @model_validator(mode="after")
    def _table_is_sound(self) -> Self:
        check_grid("speed_kn", self.speed_kn, angle_deg=self.angle_deg, wind_kn=self.wind_kn)
        if self.wind_kn[-1] == 0 or not any(map(any, self.speed_kn)):
            raise ValueError("the polar has no speed above 0. Give boat speeds in knots")
        return self


class SailSpec(Section):
    """Sails, by their area or by a polar. Loading the boat turns the file `polar` into `table`."""

    area_m2: Number | None = Field(default=None, ge=0.1, le=5000)
    aspect_ratio: Number = Field(default=4.0, ge=0.5, le=12)
    polar: str | None = None
    table: PolarTable | None = None
    efficiency_pct: Number = Field(default=100.0, ge=10, le=150)
    no_go_deg: Number | None = Field(default=None, ge=25, le=80)
    reef_wind_kn: Knots = 18.0
    max_wind_kn: Knots = 35.0

    @model_validator(mode="after")
    def _has_a_model(self) -> Self:
        if self.area_m2 is None and self.polar is None and self.table is None:
            raise ValueError("the sails have no size. Give area_m2, or a polar file as polar")
        return self


class RegenerationSpec(Section):
    """Charging from the propeller under sail: a maker's curve, or else a turbine of the propeller's size."""

    speed_kn: tuple[TableKnots, ...] = ()
    power_w: tuple[NotNegative, ...] = ()
    drag_n: tuple[NotNegative, ...] = ()
    diameter_m: Number | None = Field(default=None, ge=0.03, le=5)
    power_coefficient: Number = Field(default=0.15, gt=0, le=0.45)
    efficiency_pct: Efficiency = 75.0
    cut_in_kn: TableKnots = 3.0
    max_power_w: Watts | None = None

    @model_validator(mode="after")
    def _curve_is_sound(self) -> Self:
        check_columns(speed_kn=self.speed_kn, power_w=self.power_w)
        check_rising("speed_kn", self.speed_kn)
        if self.drag_n:
            check_columns(speed_kn=self.speed_kn, drag_n=self.drag_n)
        for speed_kn, power_w, drag_n in zip(self.speed_kn, self.power_w, self.drag_n, strict=False):
            if power_w > drag_n * speed_kn * 1852 / 3600:
                raise ValueError(
                    f"at {speed_kn:g} kn the curve gives more power than its drag takes. Check drag_n"
                )
        return self
