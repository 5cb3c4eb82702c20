"""What no instrument measures, worked out from what they do."""

import cmath
import math
from dataclasses import dataclass

from telemetry.readings import in_range
from telemetry.state.store import Value

#: Below this a log's paddle wheel and a receiver's course are both noise.
MOVING_KN = 0.5
#: The source of a value that rests on the boat file as well as on measurements.
ASSUMED = "derived with the boat file"


@dataclass(frozen=True, slots=True)
class Bus:
    """What the boat file says is connected to the battery."""

    hotel_w: float = 0.0
    has_solar: bool = False
    has_generator: bool = False


def _vector(size: float, towards_deg: float) -> complex:
    """North is real and east imaginary, so that the phase is a compass direction."""
    return cmath.rect(size, math.radians(towards_deg))


def _direction_deg(vector: complex) -> float:
    return math.degrees(cmath.phase(vector)) % 360.0


class _Known:
    def __init__(self, values: dict[str, Value]) -> None:
        self.values = values
        self.numbers = {column: value.number for column, value in values.items() if not value.stale}

    def has(self, *columns: str) -> bool:
        return all(column in self.numbers for column in columns)

    def put(self, column: str, number: float, *inputs: str, source: str = "derived") -> None:
        if column not in self.numbers and in_range(column, number):
            age_s = max(self.values[name].age_s for name in inputs if name in self.numbers)
            self.values[column] = Value(number, source, age_s, estimated=True)
            self.numbers[column] = number


def derive(values: dict[str, Value], bus: Bus) -> None:
    """Fill in battery power, true wind, current, and motor or hotel load, where their inputs are fresh."""
    known = _Known(values)
    _battery(known)
    _motion(known)
    _loads(known, bus)


def _battery(known: _Known) -> None:
    n = known.numbers
    if known.has("battery_v", "battery_a"):
        known.put("battery_w", n["battery_v"] * n["battery_a"], "battery_v", "battery_a")
    if known.has("battery_v", "battery_w"):
        known.put("battery_a", n["battery_w"] / n["battery_v"], "battery_v", "battery_w")


def _motion(known: _Known) -> None:
    n = known.numbers
    if not known.has("sog_kn") or (n["sog_kn"] >= MOVING_KN and not known.has("cog_deg")):
        return
    ground = _vector(n["sog_kn"], n["cog_deg"]) if known.has("cog_deg") else 0j
    # A fouled log reads zero, and would turn the boat's whole speed into current.
    if known.has("speed_kn", "heading_deg") and n["speed_kn"] >= MOVING_KN and not known.has("current_kn"):
        current = ground - _vector(n["speed_kn"], n["heading_deg"])
        known.put("current_kn", abs(current), "sog_kn", "speed_kn", "heading_deg")
        known.put("current_to_deg", _direction_deg(current), "sog_kn", "speed_kn", "heading_deg")
    bow = "heading_deg" if known.has("heading_deg") or n["sog_kn"] < 2 * MOVING_KN else "cog_deg"
    if known.has("apparent_wind_kn", "apparent_wind_deg", bow) and not known.has("wind_kn", "wind_from_deg"):
        wind_from = _vector(n["apparent_wind_kn"], n[bow] + n["apparent_wind_deg"]) - ground
        known.put("wind_kn", abs(wind_from), "apparent_wind_kn", "sog_kn", bow)
        known.put("wind_from_deg", _direction_deg(wind_from), "apparent_wind_deg", "sog_kn", bow)


def _loads(known: _Known, bus: Bus) -> None:
    n = known.numbers
    feeds = {"solar_w": bus.has_solar, "generator_w": bus.has_generator, "shore_w": False}
    if n.get("engine_rpm") == 0.0 and "generator_w" not in known.values:
        feeds["generator_w"] = False
    # A source that the boat has, or once reported, must be known: leaving it out would understate the load.
    needed = [name for name, is_fitted in feeds.items() if is_fitted or name in known.values]
    is_moving = known.has("sog_kn") and n["sog_kn"] >= 2 * MOVING_KN
    if is_moving and "shore_w" in needed:
        needed.remove("shore_w")
    if not known.has("battery_w", *needed):
        return
    load_w = sum(n[name] for name in needed) - n["battery_w"]
    if known.has("motor_w"):
        known.put("hotel_w", load_w - n["motor_w"], "battery_w", "motor_w", *needed)
        return
    speeds_kn = [abs(n[name]) for name in ("speed_kn", "sog_kn") if name in n]
    if known.has("hotel_w") or (speeds_kn and max(speeds_kn) >= MOVING_KN):
        motor_w = load_w - n.get("hotel_w", bus.hotel_w)
        # A surplus is a source that nobody measures, and then the motor's share cannot be told.
        if load_w >= 0.0:
            source = "derived" if known.has("hotel_w") else ASSUMED
            known.put("motor_w", max(motor_w, 0.0), "battery_w", *needed, source=source)
    elif speeds_kn and load_w >= 0.0:
        known.put("hotel_w", load_w, "battery_w", *needed)
