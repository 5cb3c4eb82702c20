"""How times, spans and amounts are put in sentences."""

from collections.abc import Sequence
from datetime import datetime

from models.boat import Boat, Layout
from models.units import M_PER_KM, M_PER_MILE, M_PER_NM, S_PER_MIN

#: The unit of distance that goes with each unit of speed, and its length.
DISTANCE_UNITS = {"kn": ("NM", M_PER_NM), "km/h": ("km", M_PER_KM), "mph": ("mi", M_PER_MILE)}


def day_and_time(moment: datetime) -> str:
    """Return, say, 'Sun 20 Dec 17:30'."""
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def span(seconds: float) -> str:
    """Return, say, '3 h 20' or '45 min'."""
    hours, minutes = divmod(round(seconds / S_PER_MIN), 60)
    return f"{hours} h {minutes:02d}" if hours else f"{minutes} min"


def distance(distance_m: float, speed_unit: str = "kn") -> str:
    """Return, say, '54.4 NM', or '100.7 km' for a skipper who counts in km/h."""
    unit, unit_m = DISTANCE_UNITS[speed_unit]
    return f"{distance_m / unit_m:.1f} {unit}"


def distance_of(part_m: float, whole_m: float, speed_unit: str) -> str:
    """Return, say, '27.3 of 54.4 NM'."""
    return f"{part_m / DISTANCE_UNITS[speed_unit][1]:.1f} of {distance(whole_m, speed_unit)}"


def energy(energy_wh: float) -> str:
    """Return, say, '4.0 kWh' or '350 Wh'."""
    return f"{energy_wh / 1000.0:.1f} kWh" if energy_wh >= 995.0 else f"{max(energy_wh, 1.0):.0f} Wh"


def listed(items: Sequence[str]) -> str:
    """Return, say, 'sun, wind and waves'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def leg_numbers(legs: Sequence[int]) -> str:
    """Return, say, 'leg 2' or 'legs 1 and 3 to 5' for indexes in order."""
    runs: list[list[int]] = []
    for leg in legs:
        if runs and leg == runs[-1][-1]:
            runs[-1].append(leg + 1)
        else:
            runs.append([leg + 1])
    names = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    return f"{'leg' if len(legs) == 1 else 'legs'} {listed(names)}"


def odds_pct(probability: float) -> str:
    """Return odds as a percentage, rounded down: a few hundred scenarios can never show certainty."""
    return "over 99 %" if probability > 0.99 else f"{int(100.0 * probability + 1e-6)} %"


def machine(boat: Boat) -> str:
    """Return what this boat's skipper calls the thing that burns fuel."""
    return "generator" if boat.layout is Layout.SERIES else "engine"


def capitalised(text: str) -> str:
    """Return text with a capital first letter, and the rest as it was."""
    return f"{text[:1].upper()}{text[1:]}"
