"""The eight engine, panel and sail combinations for one boat at one speed."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from models.boat import Boat
from models.notice import Notice
from models.quantities import Controls
from models.split import HOURS_PER_DAY, Combination, physical_split, published_split
from models.units import MPS_PER_KN
from planner.plan import Record
from sunhelm.boat_file import boat_errors
from sunhelm.tools.steady import steady_conditions, steady_solar_w, within


class PowerSplit(Record):
    """The result of `sunhelm split`. The published shares take no account of sun and wind, which are null."""

    schema_: Literal[1] = Field(default=1, alias="schema")
    boat: str
    name: str
    speed_kn: float
    published: bool
    sun_w_m2: float | None = None
    wind_kn: float | None = None
    wind_angle_deg: float | None = None
    hours_per_day: float
    power_kw: float
    thrust_n: float
    combinations: tuple[Combination, ...]
    warnings: tuple[Notice, ...]


def _paper_notices(boat: Boat, speed_kn: float) -> tuple[Notice, ...]:
    found = [
        Notice(
            "published_shares",
            "These are the paper's fixed shares, whatever the sun and wind. Its CO2 figures are 32.06 times "
            "too high, and are corrected here.",
        )
    ]
    paper, length_m = boat.spec.published, boat.spec.hull.length_m
    if paper and length_m and speed_kn * MPS_PER_KN < 0.99 * paper.fit_froude[0] * (9.81 * length_m) ** 0.5:
        message = "The paper took this speed's totals from outside its fits' range: they are not physical."
        found.append(Notice("published_out_of_range", message))
    return tuple(found)


def power_split(
    boat: Boat,
    speed_kn: float,
    *,
    published: bool = False,
    sun_w_m2: float = 800.0,
    wind_kn: float = 15.0,
    wind_angle_deg: float = 90.0,
    wave_m: float = 0.0,
    cargo_kg: float = 0.0,
    hours_per_day: float = HOURS_PER_DAY,
) -> PowerSplit:
    """Return the combinations by the paper's shares, or from the physics in a given sun and true wind."""
    within("--hours", hours_per_day, 0.1, 24)
    setting: dict[str, float] = {}
    if published:
        with boat_errors():
            rows = published_split(boat.spec, within("--speed", speed_kn, 0.1, 80), hours_per_day)
        notices = _paper_notices(boat, speed_kn)
    else:
        speed_mps = within("--speed", speed_kn, 0.1, round(boat.top_speed_mps / MPS_PER_KN, 2)) * MPS_PER_KN
        fixed_w, on_sail_w = steady_solar_w(boat, sun_w_m2)
        conditions = steady_conditions(
            wind_kn=wind_kn, wind_angle_deg=wind_angle_deg, wave_m=wave_m, cargo_kg=cargo_kg
        )
        rows = physical_split(boat, replace(conditions, solar_w=fixed_w), speed_mps, on_sail_w, hours_per_day)
        notices = boat.notices(conditions, Controls(speed_mps))
        setting = {"sun_w_m2": sun_w_m2, "wind_kn": wind_kn, "wind_angle_deg": wind_angle_deg}
    return PowerSplit(
        boat=boat.spec.id,
        name=boat.spec.name,
        speed_kn=speed_kn,
        published=published,
        sun_w_m2=setting.get("sun_w_m2"),
        wind_kn=setting.get("wind_kn"),
        wind_angle_deg=setting.get("wind_angle_deg"),
        hours_per_day=hours_per_day,
        power_kw=rows[0].engine_kw + rows[0].shortfall_kw,
        thrust_n=rows[0].engine_thrust_n + rows[0].shortfall_thrust_n,
        combinations=tuple(rows),
        warnings=notices,
    )
