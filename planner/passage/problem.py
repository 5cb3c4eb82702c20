"""One voyage as numbers: a boat, a world, a start, limits and prices."""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray, Floats
from models.boat import Boat, Layout
from models.units import S_PER_H, S_PER_MIN
from planner.passage.prices import Paces, Prices
from planner.passage.world import World

# Limits are soft in the search: breaking one costs more than any voyage could save. So there is
# always a best plan, and where it breaks a limit, it shows which and by how little.
# This many ordinary hours are the price of each per cent of the battery that is taken from the reserve.
_BREACH_IN_HOURS = 1e7
# A litre from the tank's reserve and a forbidden minute cost this many of those per cents. They are dearer,
# so that a refusal tells the battery's shortfall with the other limits kept.
_LITRE_IN_PCT, _MINUTE_IN_PCT = 1e3, 1e2
#: A breach that costs less than this many of those per cents is rounding.
_ROUNDING_PCT = 0.02
#: An arrival this soon after the deadline is on it.
_ON_TIME_S = 1e-3
#: No voyage takes this many batteries.
_BOTTOMLESS = 1e6


@dataclass(frozen=True, slots=True)
class Start:
    """The boat at departure. Arrays give each run a start of its own."""

    time_s: Floats
    stored_wh: Floats
    #: Fuel above the tank's reserve.
    fuel_l: Floats = math.inf
    engine_running_s: float | None = None

    def take_runs(self, runs: slice) -> "Start":
        """Return the start of some of the runs."""
        values = {name: getattr(self, name) for name in ("time_s", "stored_wh", "fuel_l")}
        return replace(self, **{name: value[runs] for name, value in values.items() if np.ndim(value)})


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plan must keep."""

    reserve_wh: float
    arrival_wh: float
    arrive_by_s: float
    #: What the plan keeps above the reserve, so that a standing order can start the engine in time.
    backstop_wh: float = 0.0
    #: The margin: charge to keep in hand besides, at each stage.
    in_hand_wh: Floats = 0.0


@dataclass(frozen=True)
class Problem:
    """Everything that decides the best plan."""

    boat: Boat
    world: World
    start: Start
    limits: Limits
    prices: Prices
    paces: Paces

    @property
    def by_stage(self) -> "Problem":
        """The problem with each stage as one piece, as the search takes it."""
        return replace(self, world=self.world.by_stage)

    @property
    def stages(self) -> int:
        """How many stages there are, which is also the destination's mark."""
        return int(self.world.pieces.stage[-1]) + 1

    @property
    def can_sail(self) -> bool:
        """Whether the boat has sails, and wind for them."""
        return self.boat.has_sails and self.world.has_wind

    @property
    def can_charge(self) -> bool:
        """Whether the boat has an engine or generator, and a battery for it to charge."""
        return self.boat.has_battery and self.boat.layout is not Layout.ELECTRIC

    @property
    def lives_by_the_sun(self) -> bool:
        """Whether the boat has panels, and no engine or generator to charge from."""
        return self.boat.layout is Layout.ELECTRIC and "solar_w" in self.world.tables

    @property
    def has_leeway(self) -> bool:
        """Whether there is any choice in when the boat is where."""
        pieces = self.world.pieces
        leeway = (pieces.max_speed_mps - pieces.min_speed_mps) + (pieces.most_stay_s - pieces.least_stay_s)
        return bool(leeway.any()) or self.can_sail

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one way to sail the voyage."""
        return self.has_leeway or self.boat.layout in (Layout.SERIES, Layout.PARALLEL)

    @property
    def breach_per_wh(self) -> float:
        """The price of each watt-hour taken from the reserve."""
        return _BREACH_IN_HOURS * self.prices.typical_per_h * 100.0 / self.boat.battery.capacity_wh

    @property
    def floor_mps(self) -> float:
        """The usual floor of an order to sail. It keeps a deadline in view."""
        pieces = self.world.pieces
        allowed_s = self.limits.arrive_by_s - float(self.start.time_s) - pieces.least_stay_s.sum()
        needed_mps = float(pieces.made_m[-1] / max(allowed_s, 1.0))
        return max(self.paces.floor_mps, min(needed_mps, self.paces.cruise_mps))

    def with_bottomless_battery(self) -> "Problem":
        """Return the problem with no limit on what is drawn."""
        bottom_wh = -_BOTTOMLESS * self.boat.battery.capacity_wh
        return replace(self, limits=replace(self.limits, reserve_wh=bottom_wh, arrival_wh=bottom_wh))

    def breach_cost(self, *, fuel_l: Floats = 0.0, forbidden_s: Floats = 0.0, late_s: Floats = 0.0) -> Floats:
        """Return the price of fuel beyond the tank, of forbidden time, and of delay."""
        breach_pct = _LITRE_IN_PCT * fuel_l + _MINUTE_IN_PCT * (forbidden_s + late_s) / S_PER_MIN
        return _BREACH_IN_HOURS * self.prices.typical_per_h * breach_pct

    def is_breach(self, objective: float, arrival_s: float) -> bool:
        """Say whether an objective holds the price of a broken limit, beyond a rounding error."""
        time_cost = self.prices.time_per_h * (arrival_s - self.start.time_s) / S_PER_H
        return bool(objective - time_cost > _ROUNDING_PCT * _BREACH_IN_HOURS * self.prices.typical_per_h)

    def arrival_cost(self, time_s: FloatArray, stored_wh: FloatArray) -> FloatArray:
        """Return the price of the time taken, and of putting back the charge."""
        return np.asarray(
            self.prices.time_per_h * (time_s - self.start.time_s) / S_PER_H
            + self.prices.stored_per_wh * (self.start.stored_wh - stored_wh)
        )

    def arrival_breach_cost(
        self, time_s: FloatArray, stored_wh: FloatArray, fuel_l: FloatArray
    ) -> FloatArray:
        """Return the price of arriving late, or with too little charge or fuel."""
        return np.asarray(
            self.breach_per_wh * np.maximum(self.limits.arrival_wh - stored_wh, 0.0)
            + self.breach_cost(
                fuel_l=np.maximum(fuel_l - self.start.fuel_l, 0.0),
                late_s=np.maximum(time_s - self.limits.arrive_by_s - _ON_TIME_S, 0.0),
            )
        )
