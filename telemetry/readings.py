"""A value from an instrument, with where and when it came from."""

from dataclasses import dataclass
from typing import Protocol

#: The log table's columns, each with the range outside which a reading is a fault. Units are those that
#: the names give. Apparent wind is clockwise from the bow; the last two columns are flags.
RANGES: dict[str, tuple[float, float]] = {
    "lat": (-90, 90),
    "lon": (-180, 180),
    "speed_kn": (-20, 70),
    "sog_kn": (0, 70),
    "heading_deg": (0, 360),
    "soc_pct": (0, 100),
    "battery_v": (0.5, 1_500),
    "battery_a": (-10_000, 10_000),
    "battery_w": (-10_000_000, 10_000_000),
    "solar_w": (-100, 1_000_000),
    "motor_w": (-1_000_000, 10_000_000),
    "generator_w": (-100, 10_000_000),
    "apparent_wind_kn": (0, 150),
    "apparent_wind_deg": (-180, 360),
    "cog_deg": (0, 360),
    "wind_kn": (0, 150),
    "wind_from_deg": (0, 360),
    "current_kn": (0, 20),
    "current_to_deg": (0, 360),
    "hotel_w": (-100, 1_000_000),
    "shore_w": (-100, 10_000_000),
    "engine_w": (0, 10_000_000),
    "engine_rpm": (0, 10_000),
    "shaft_rpm": (-30_000, 30_000),
    "fuel_l_per_h": (0, 5_000),
    "fuel_l": (0, 1_000_000),
    "air_temp_c": (-60, 70),
    "solar_limited": (0, 1),
    "sailing": (0, 1),
}
#: The first thirteen are the public table.
COLUMNS = tuple(RANGES)
#: Quantities of which a boat may have several meters, one per charger, motor or engine.
ADDITIVE = frozenset({"solar_w", "motor_w", "generator_w", "hotel_w", "shore_w", "engine_w", "fuel_l_per_h"})


def in_range(column: str, value: float) -> bool:
    """Return whether a value is possible for its column. NaN is not."""
    low, high = RANGES[column]
    return low <= value <= high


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
    #: Seconds since midnight UTC, which some instruments give without ever giving a date.
    time_of_day_s: float | None = None
    #: Names one charger, motor or engine of several. The `ADDITIVE` values of different parts are summed.
    part: str = ""


class Parser(Protocol):
    """Turns a stream of bytes, cut anywhere, into measurements. No input makes it raise."""

    #: Well-formed sentences, blocks or messages so far, whether or not they held anything of use.
    accepted: int
    #: Those that were damaged or malformed.
    rejected: int

    def feed(self, data: bytes) -> list[Measurement]:
        """Return the measurements that these bytes complete."""
