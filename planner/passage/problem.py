"""One voyage as the search sees it: a boat, a track, a start, limits and prices."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray, Floats
from models.boat import Boat, Layout
from models.units import S_PER_H, S_PER_MIN
from planner.passage.prices import Prices
from planner.passage.world import World

# Limits are soft in the search: breaking one costs more than any voyage could save. So there is
# always a best plan, and where it breaks a limit, it shows which and by how little.
_BREACH_IN_HOURS = 1e7


@dataclass(frozen=True, slots=True)
class Start:
    """The boat at departure. Arrays give each run a start of its own."""

    time_s: Floats
    stored_wh: Floats
    #: Fuel above the tank's reserve.
    fuel_l: Floats = math.inf
    engine_running_s: float | None = None


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plan must keep."""

    reserve_wh: float
    arrival_wh: float
    arrive_by_s: float
    #: What the search keeps above the reserve in each stage, to cover what its coarser steps miss.
    cushion_wh: Floats = 0.0


@dataclass(frozen=True)
class Problem:
    """Everything that decides the best plan."""

    boat: Boat
    world: World
    start: Start
    limits: Limits
    prices: Prices

    @property
    def has_leeway(self) -> bool:
        """Whether there is any choice in when the boat is where."""
        pieces = self.world.pieces
        leeway = (pieces.max_speed_mps - pieces.min_speed_mps) + (pieces.most_stay_s - pieces.least_stay_s)
        return bool(leeway.any()) or self.boat.has_sails

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one way to sail the voyage."""
        return self.has_leeway or self.boat.layout is not Layout.ELECTRIC

    @property
    def breach_per_wh(self) -> float:
        """The price of each watt-hour taken from the reserve."""
        return _BREACH_IN_HOURS * self.prices.typical_per_h * 100.0 / self.boat.battery.capacity_wh

    def breach_cost(self, *, fuel_l: Floats = 0.0, forbidden_s: Floats = 0.0, late_s: Floats = 0.0) -> Floats:
        """Return the price of fuel beyond the tank, of forbidden time, and of delay."""
        # Dearer than the reserve, so that a refusal tells the shortfall with the other limits kept.
        breach = 1e3 * fuel_l + 1e2 * (forbidden_s + late_s) / S_PER_MIN
        return _BREACH_IN_HOURS * self.prices.typical_per_h * breach

    def is_breach(self, objective: float, arrival_s: float) -> bool:
        """Say whether an objective holds the price of a broken limit, beyond a rounding error."""
        time_cost = self.prices.time_per_h * (arrival_s - self.start.time_s) / S_PER_H
        return bool(objective - time_cost > 0.02 * _BREACH_IN_HOURS * self.prices.typical_per_h)

    def arrival_cost(self, time_s: FloatArray, stored_wh: FloatArray, fuel_l: FloatArray) -> FloatArray:
        """Return the part of the objective that depends only on how the boat arrives."""
        return np.asarray(
            self.prices.time_per_h * (time_s - self.start.time_s) / S_PER_H
            + self.prices.stored_per_wh * (self.start.stored_wh - stored_wh)
            + self.breach_per_wh * np.maximum(self.limits.arrival_wh - stored_wh, 0.0)
            + self.breach_cost(
                fuel_l=np.maximum(fuel_l - self.start.fuel_l, 0.0),
                late_s=np.maximum(time_s - self.limits.arrive_by_s - 1e-3, 0.0),
            )
        )
