"""Boats for tests: a shipped one, or a small one with some sections changed."""

import csv
from functools import cache

from models.boat import Boat
from models.spec import BoatSpec
from models.units import MPS_PER_KN as KN
from sunhelm.boat_file import load_boat
from sunhelm.examples import shipped

__all__ = ["CURVE", "KN", "MONOHULL", "PROPELLER", "SHIPPED", "boat", "built", "rows", "shipped_boat"]

SHIPPED = sorted(shipped("boats"))
CURVE = {
    "model": "power_curve",
    "speed_kn": [3.2, 5.4, 6.6, 7.6, 8.1],
    "power_w": [200, 600, 1000, 1400, 1800],
}
MONOHULL = {"model": "displacement", "length_m": 7, "beam_m": 2.2, "draught_m": 0.33, "displacement_kg": 1800}
PROPELLER = {"model": "wageningen_b", "diameter_m": 0.35, "pitch_m": 0.28}

shipped_boat = cache(load_boat)


def boat(**sections):
    """A boat with Basilisk's curve and an ideal battery. A section given as None is left out."""
    data = {"id": "test", "hull": CURVE, "battery": {"chemistry": "ideal", "capacity_wh": 4000}} | sections
    return Boat.from_spec(
        BoatSpec.model_validate({key: value for key, value in data.items() if value is not None})
    )


def built(**sections):
    """A 7 m launch known by its particulars."""
    return boat(
        **{"hull": MONOHULL, "propeller": PROPELLER, "motor": {"model": "rated", "power_w": 4000}} | sections
    )


def rows(path):
    """The rows of a reference table, with numbers as floats and empty cells as None."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with path.open(newline="") as file:
        return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(file)]
