"""The `[hull]` section: one class for each `model`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.spec.base import (
    Count,
    Factor,
    Metres,
    NotNegative,
    Number,
    Positive,
    Section,
    TableKnots,
    check_columns,
    check_rising,
)

Kilograms = Annotated[Number, Field(ge=1, le=1e7)]


class HullBase(Section):
    """Keys of every hull. Length and beam let wind and waves count, and the weight lets cargo count."""

    length_m: Metres | None = None
    beam_m: Metres | None = None
    waterline_beam_m: Metres | None = None
    hulls: Count = Field(default=1, ge=1, le=2)
    displacement_kg: Kilograms | None = None
    windage_area_m2: Number | None = Field(default=None, ge=0, le=2000)
    air_drag_coefficient: Number = Field(default=0.8, ge=0.1, le=2)
    fouling_pct: Number = Field(default=0.0, ge=0, le=300)
    power_factor: Factor = 1.0
    windage_factor: Number = Field(default=1.0, ge=0, le=10)
    wave_factor: Number = Field(default=1.0, ge=0, le=10)

    @property
    def hull_beam_m(self) -> float | None:
        """The waterline beam of one hull: as given, or a usual share of the overall beam."""
        if self.waterline_beam_m is not None or self.beam_m is None:
            return self.waterline_beam_m
        return self.beam_m * (0.9 if self.hulls == 1 else 0.2)

    @model_validator(mode="after")
    def _hulls_fit_the_beam(self) -> Self:
        if self.beam_m and self.waterline_beam_m and self.hulls * self.waterline_beam_m > self.beam_m:
            raise ValueError(
                "the hulls are wider at the waterline than the whole boat. "
                "Give waterline_beam_m for one hull, and beam_m overall"
            )
        return self


def _check_speed_table(speed_kn: tuple[float, ...], key: str, values: tuple[float, ...]) -> None:
    check_columns(speed_kn=speed_kn, **{key: values})
    check_rising("speed_kn", speed_kn)
    if speed_kn[-1] < 0.5:
        raise ValueError("speed_kn never reaches 0.5. Give speeds in knots, up to the top speed")
    if any(speed > 0 and value == 0 for speed, value in zip(speed_kn, values, strict=True)):
        raise ValueError(f"{key} is 0 at a speed above 0. Leave out the points that were not measured")


class PowerCurveHull(HullBase):
    """Electrical input to the drive, measured in calm water."""

    model: Literal["power_curve"]
    speed_kn: tuple[TableKnots, ...] = Field(min_length=1)
    power_w: tuple[NotNegative, ...] = Field(min_length=1)
    propeller_diameter_m: Number | None = Field(default=None, ge=0.03, le=5)

    @model_validator(mode="after")
    def _table_is_sound(self) -> Self:
        _check_speed_table(self.speed_kn, "power_w", self.power_w)
        check_rising("power_w", self.power_w)
        return self


class TankHull(HullBase):
    """Full-scale resistance from a towing tank, a tow or a flow computation."""

    model: Literal["towing_tank"]
    speed_kn: tuple[TableKnots, ...] = Field(min_length=2)
    resistance_n: tuple[NotNegative, ...] = Field(min_length=2)
    includes_air_drag: bool = False

    @model_validator(mode="after")
    def _table_is_sound(self) -> Self:
        _check_speed_table(self.speed_kn, "resistance_n", self.resistance_n)
        # Resistance may dip beyond the hump, but never so far that going faster takes less power.
        for (slow_kn, slow_n), (fast_kn, fast_n) in pairwise(
            zip(self.speed_kn, self.resistance_n, strict=True)
        ):
            if fast_kn * fast_n < slow_kn * slow_n:
                raise ValueError(f"resistance_n is out of order: {fast_n:g} follows {slow_n:g}. Check both")
        return self


class ParticularsHull(HullBase):
    """A hull known by its main dimensions."""

    length_m: Metres
    beam_m: Metres
    displacement_kg: Kilograms


class DisplacementHull(ParticularsHull):
    """A round-bilged monohull, by the Delft series."""

    model: Literal["displacement"]
    draught_m: Metres
    wetted_area_m2: Positive | None = None
    appendage_area_m2: NotNegative | None = None
    prismatic_coefficient: Number = Field(default=0.56, ge=0.4, le=0.85)


class CatamaranHull(ParticularsHull):
    """Two slender hulls, or one, after Insel and Molland."""

    model: Literal["catamaran"]
    hulls: Count = Field(default=2, ge=1, le=2)
    waterline_beam_m: Metres
    draught_m: Metres
    spacing_m: Metres | None = None
    wetted_area_m2: Positive | None = None
    form_factor: Number | None = Field(default=None, ge=1, le=2.5)
    froude: tuple[Positive, ...] = ()
    wave_coefficient: tuple[Annotated[Number, Field(ge=0, le=0.1)], ...] = ()
    wave_interference: Factor | None = None

    @model_validator(mode="after")
    def _table_is_sound(self) -> Self:
        check_columns(froude=self.froude, wave_coefficient=self.wave_coefficient)
        check_rising("froude", self.froude)
        if self.spacing_m is not None and self.spacing_m < self.waterline_beam_m:
            raise ValueError("the hulls overlap. Give spacing_m between their centrelines")
        return self


class PlaningHull(ParticularsHull):
    """A hard-chine hull, by Savitsky's method or the experimental CAHI."""

    model: Literal["savitsky", "cahi"]
    deadrise_deg: Number = Field(ge=0, le=60)
    lcg_m: Metres

    @model_validator(mode="after")
    def _weight_is_aboard(self) -> Self:
        if self.lcg_m >= 0.75 * self.length_m:
            raise ValueError(
                "lcg_m puts the centre of gravity at or beyond the bow. Measure it forward from the transom"
            )
        return self


class PolynomialHull(HullBase):
    """Drag as a polynomial in draught and speed. The defaults are those of Núñez Álvarez et al. (2021)."""

    model: Literal["polynomial"]
    displacement_kg: Kilograms
    #: Terms are (power of draught, power of speed, coefficient).
    slow_terms: tuple[tuple[Count, Count, Number], ...] = (
        (0, 1, 24.56),
        (1, 1, -667.79),
        (0, 2, 4.13),
        (3, 1, 957.49),
        (2, 1, 4810.0),
        (1, 2, 46.35),
    )
    fast_terms: tuple[tuple[Count, Count, Number], ...] = (
        (0, 0, 85.95),
        (1, 0, -2060.0),
        (0, 1, -27.76),
        (2, 0, 6030.0),
        (1, 1, 723.3),
        (0, 2, 4.6345),
    )
    changeover_m_s: Positive = 1.4875
    valid_to_m_s: Number = Field(default=5.6, ge=0.5, le=40)
    #: Coefficients of speed and of its square.
    rudder_terms: tuple[NotNegative, NotNegative] = (1.2423, 1.1261)
    #: Coefficients of draught and of its square.
    volume_terms: tuple[Positive, NotNegative] = (0.78, 15.57)
    draught_m: Metres = 0.087
    trim_deg: Number = Field(default=5.0, ge=0, le=20)
    heave_spring_n_per_m: NotNegative = 1000.0
    heave_damping_n_s_per_m: NotNegative = 150.0

    @model_validator(mode="after")
    def _powers_are_small(self) -> Self:
        if any(not 0 <= power <= 6 for term in self.slow_terms + self.fast_terms for power in term[:2]):
            raise ValueError(
                "a term has a power outside 0 to 6. Write [power of draught, power of speed, coefficient]"
            )
        return self


ResistanceHull = TankHull | DisplacementHull | CatamaranHull | PlaningHull | PolynomialHull
HullSpec = Annotated[PowerCurveHull | ResistanceHull, Field(discriminator="model")]
