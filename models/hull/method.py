"""What every calm-water resistance method provides, and the friction line that they share."""

from typing import Protocol

import numpy as np

from models.arrays import FloatArray, Floats
from models.errors import BoatError
from models.fluids import Water


class HullMethod(Protocol):
    """One way to find a hull's resistance. Speeds are 1-D arrays."""

    @property
    def name(self) -> str:
        """The method, as a notice calls it."""

    @property
    def fastest_mps(self) -> float:
        """The speed at which the method's figures end."""

    @property
    def includes_air(self) -> bool:
        """Whether the drag of still air is already in the resistance."""

    def resistance_n(self, speed_mps: FloatArray, weight_ratio: float) -> FloatArray:
        """Return the resistance at some multiple of the boat file's weight: continuous, and 0 at rest."""

    def breaches(self, speed_mps: FloatArray, weight_ratio: float) -> list[str]:
        """Return a phrase for each limit of the method that is passed at any of these speeds."""


def friction_coefficient(speed_mps: Floats, length_m: Floats, water: Water) -> FloatArray:
    """Return Cf by the ITTC-57 line, held level below Re 1e5, where the line runs towards a pole."""
    reynolds = np.maximum(speed_mps * length_m / water.viscosity_m2_s, 1e5)
    return np.asarray(0.075 / (np.log10(reynolds) - 2) ** 2)


def outside(quantity: str, values: Floats, low: float, high: float) -> list[str]:
    """Return a phrase naming the value furthest outside a range, or none if all are inside."""
    excess = np.maximum(np.subtract(low, values), np.subtract(values, high)).ravel()
    if not np.any(excess > 1e-9):
        return []
    return [f"{quantity} is {np.ravel(values)[excess.argmax()]:.3g}, outside {low:.3g} to {high:.3g}"]


def check_floats(volume_m3: float, length_m: float, beam_m: float, draught_m: float) -> None:
    """Refuse a hull that is heavier than the water in the box around it, or absurdly lighter."""
    block = volume_m3 / (length_m * beam_m * draught_m)
    if not 0.01 <= block <= 1:
        raise BoatError(
            f"a hull of these dimensions cannot float at this weight (block coefficient {block:.2g})",
            key="hull.displacement_kg",
            mend="Give the weight in kilograms and the dimensions in metres",
        )
