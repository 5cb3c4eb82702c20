"""A value from an instrument, with where and when it came from."""

from dataclasses import dataclass

#: The log table's columns, in the units that their names give. The first thirteen are the public table.
COLUMNS = (
    "lat",
    "lon",
    "speed_kn",
    "sog_kn",
    "heading_deg",
    "soc_pct",
    "battery_v",
    "battery_a",
    "battery_w",
    "solar_w",
    "motor_w",
    "generator_w",
    "apparent_wind_kn",
    "apparent_wind_deg",
    "cog_deg",
    "wind_kn",
    "wind_from_deg",
    "current_kn",
    "current_to_deg",
    "hotel_w",
    "shore_w",
    "engine_w",
    "engine_rpm",
    "shaft_rpm",
    "fuel_l_per_h",
    "fuel_l",
    "air_temp_c",
    "solar_limited",
    "sailing",
)


@dataclass(frozen=True, slots=True)
class Measurement:
    """What a parser makes of one sentence, block or message.

    `values` is keyed by `COLUMNS`. None says that the instrument no longer knows; a quantity that
    the message did not speak of is left out. `time_s` is the instrument's own Unix time, if it gave one.
    """

    values: dict[str, float | None]
    #: The talker, device or path within the source, so that two of them are never mixed.
    device: str = ""
    time_s: float | None = None
