"""What each goal makes least, as prices; and the boat's natural speeds, from which they follow."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.arrays import FloatArray
from models.boat import Boat, Layout
from models.quantities import Conditions, Controls, Flows
from models.step import FULL_LOAD, power_flows
from models.units import MPS_PER_KN
from planner.request import Goal

# What a goal does not care about still settles ties, at this share of its price.
_TIE_BREAK = 1e-4
# Under `least-fuel`, an hour and a start are worth these shares of an ordinary hour's cost: enough to
# arrive sooner where that is free, and to keep the engine from stuttering.
_LEAST_FUEL_HOUR, _LEAST_FUEL_START = 1e-3, 2e-3
# People cruise on about a third of their drive's power, which gives seven tenths of the top speed. Where
# a speed limit or the propeller keeps the drive from its rating, they stay under this share of its most.
_CRUISE_SHARE_OF_RATING, _CRUISE_SHARE_OF_MOST = 1 / 3, 0.6
#: A curve this far above the line between two of its points has a hump: a planing hull's.
_HUMP_SHARE = 0.05
#: A planing boat cruises this much faster than it needs to stay on the plane.
_OVER_THE_HUMP = 1.05
#: In a lull, a sailing skipper motors to keep about this share of the cruising speed.
_FLOOR_SHARE = 2 / 3
#: The slope of the cost is taken over this share of the speed, either way.
_SLOPE_SPAN = 0.005
_CURVE_POINTS = 400
#: A charge level that every battery takes in whole.
_LIGHT_LEVEL = 0.2


@dataclass(frozen=True, slots=True)
class Prices:
    """In the boat file's currency."""

    time_per_h: float
    fuel_per_l: float
    #: To put back, from the shore, what the voyage takes from the battery.
    stored_per_wh: float
    wear_per_wh: float
    per_start: float
    #: What one more watt-hour in the battery is usually worth: the price by which labels are ranked.
    worth_per_wh: float
    #: The cost of an ordinary hour under way, which sets the scale of penalties.
    typical_per_h: float
    #: What running the engine does for the battery at cruising speed: at most, and at its cheapest.
    made_w: float = 0.0
    made_l_per_wh: float = 0.0
    #: What `worth_per_wh` falls to while the engine runs anyway, with power to spare.
    marginal_per_wh: float = 0.0
    #: However long the voyage, an order must save this share of its cost.
    least_order_share: float = 0.0


@dataclass(frozen=True, slots=True)
class Paces:
    """The speeds that suit the boat in calm, dark water."""

    cruise_mps: float
    best_range_mps: float
    #: What an hour must cost for `cruise_mps` to be the cheapest speed.
    cruise_price_per_h: float
    cruise_cost_per_h: float
    #: The floor of an order to sail, where nothing calls for another.
    floor_mps: float
    #: The speeds either side of a planing hull's hump. A mix of the two takes less than any speed between.
    hump_mps: tuple[float, float] | None


def money_prices(boat: Boat) -> Prices:
    """Return the boat file's prices, with time free."""
    costs = boat.spec.costs
    stored_per_wh = max(costs.shore_per_kwh, _TIE_BREAK) / 1000.0
    fuel_per_l = max(costs.fuel_per_l, _TIE_BREAK)
    return Prices(
        time_per_h=0.0,
        fuel_per_l=fuel_per_l,
        stored_per_wh=stored_per_wh,
        wear_per_wh=costs.wear_per_kwh / 1000.0,
        per_start=costs.engine_start,
        worth_per_wh=stored_per_wh,
        typical_per_h=1.0,
    )


@lru_cache(maxsize=4)
def paces(boat: Boat) -> Paces:
    """Return the boat's natural speeds, and the price of time that goes with its cruising speed."""
    speed_mps = np.linspace(boat.min_speed_mps, boat.top_speed_mps, _CURVE_POINTS)
    possible = _calm_flows(boat, speed_mps).load <= FULL_LOAD
    possible[0] = True
    speed_mps = speed_mps[possible]
    cost_per_h = _calm_cost_per_h(boat, speed_mps)
    best_range_mps = float(speed_mps[np.argmin(cost_per_h / speed_mps)])
    hump_mps = _hump_mps(speed_mps, cost_per_h)
    if (wanted_kn := boat.spec.cruise_speed_kn) is not None:
        cruise_mps = wanted_kn * MPS_PER_KN
    else:
        cruise_mps = max(_usual_cruise_mps(boat, speed_mps), best_range_mps)
        if hump_mps and hump_mps[0] < cruise_mps < _OVER_THE_HUMP * hump_mps[1]:
            cruise_mps = _OVER_THE_HUMP * hump_mps[1]
    cruise_mps = float(np.clip(cruise_mps, speed_mps[0], speed_mps[-1]))
    # (cost + price) / speed is least where price = speed x slope - cost.
    around_mps = np.minimum(cruise_mps * (1.0 + _SLOPE_SPAN * np.array([-1.0, 0.0, 1.0])), speed_mps[-1])
    below, at, above = _calm_cost_per_h(boat, around_mps)
    slope = (above - below) / (around_mps[2] - around_mps[0])
    return Paces(
        cruise_mps=cruise_mps,
        best_range_mps=best_range_mps,
        cruise_price_per_h=max(float(cruise_mps * slope - at), 0.0),
        cruise_cost_per_h=max(float(at), _TIE_BREAK**2),
        floor_mps=max(_FLOOR_SHARE * cruise_mps, boat.min_speed_mps),
        hump_mps=hump_mps,
    )


def _usual_cruise_mps(boat: Boat, speed_mps: FloatArray) -> float:
    """The speed that a person would use, of those that the boat can do; never below its measured curve."""
    flows, spec = _calm_flows(boat, speed_mps), boat.spec
    drive_w = np.maximum.accumulate(flows.motor_w + flows.engine_w + np.zeros_like(speed_mps))
    rating_w = spec.engine.power_w if spec.engine else boat.chain.motor_rating_w
    usual_w = min(_CRUISE_SHARE_OF_RATING * rating_w, _CRUISE_SHARE_OF_MOST * drive_w[-1])
    measured_kn = getattr(spec.hull, "speed_kn", (0.0,))
    return max(float(np.interp(usual_w, drive_w, speed_mps)), measured_kn[0] * MPS_PER_KN)


def _hump_mps(speed_mps: FloatArray, cost_per_h: FloatArray) -> tuple[float, float] | None:
    """The ends of the chord of the curve's lower convex hull that the curve rises furthest above."""
    corners: list[tuple[float, float]] = []
    for speed, cost in zip(speed_mps.tolist(), cost_per_h.tolist(), strict=True):
        while len(corners) > 1:
            (first_speed, first_cost), (last_speed, last_cost) = corners[-2:]
            if (last_cost - first_cost) * (speed - first_speed) < (cost - first_cost) * (
                last_speed - first_speed
            ):
                break
            corners.pop()
        corners.append((speed, cost))
    corner_mps, corner_per_h = np.array(corners).T
    rise = cost_per_h / np.maximum(np.interp(speed_mps, corner_mps, corner_per_h), _TIE_BREAK**2) - 1.0
    if rise.max() < _HUMP_SHARE:
        return None
    after = int(np.searchsorted(corner_mps, speed_mps[rise.argmax()]))
    return float(corner_mps[after - 1]), float(corner_mps[after])


def goal_prices(boat: Boat, pace: Paces, goal: Goal, *, has_deadline: bool) -> Prices:
    """Return the prices whose least total meets the goal."""
    made_w, made_l_per_wh, marginal_l_per_wh = _engine_charging(boat, pace.cruise_mps)
    money = replace(
        money_prices(boat), typical_per_h=pace.cruise_cost_per_h, made_w=made_w, made_l_per_wh=made_l_per_wh
    )
    made_per_wh = money.fuel_per_l * made_l_per_wh
    marginal_per_wh = money.fuel_per_l * marginal_l_per_wh
    money = replace(
        money,
        worth_per_wh=max(made_per_wh - money.wear_per_wh, money.stored_per_wh),
        marginal_per_wh=max(marginal_per_wh - money.wear_per_wh, money.stored_per_wh),
    )
    slight_per_h = _TIE_BREAK * money.typical_per_h
    # A boat that burns nothing has only time to tell its plans apart by.
    if goal is Goal.FASTEST or (goal is Goal.LEAST_FUEL and boat.layout is Layout.ELECTRIC):
        return replace(money, time_per_h=money.typical_per_h / _TIE_BREAK)
    if goal is Goal.LEAST_FUEL:
        return replace(
            money,
            time_per_h=_LEAST_FUEL_HOUR * money.typical_per_h,
            stored_per_wh=0.0,
            wear_per_wh=0.0,
            per_start=_LEAST_FUEL_START * money.typical_per_h,
            worth_per_wh=made_per_wh,
            marginal_per_wh=marginal_per_wh,
        )
    if has_deadline:
        return replace(money, time_per_h=slight_per_h)
    stated = boat.spec.cost_per_hour
    return replace(money, time_per_h=max(pace.cruise_price_per_h if stated is None else stated, slight_per_h))


def _calm_flows(boat: Boat, speed_mps: FloatArray) -> Flows:
    """On the boat's main drive: the engine if it turns the propeller, else the battery."""
    return power_flows(boat, Conditions(), Controls(speed_mps, engine_on=boat.spec.engine is not None))


def _calm_cost_per_h(boat: Boat, speed_mps: FloatArray) -> FloatArray:
    money, flows = money_prices(boat), _calm_flows(boat, speed_mps)
    drawn_w = np.maximum(-boat.battery.storing_w(flows.battery_w), 0.0)
    cost_per_h = money.fuel_per_l * flows.fuel_l_per_h + (money.stored_per_wh + money.wear_per_wh) * drawn_w
    return cost_per_h + np.zeros_like(speed_mps)


def _engine_charging(boat: Boat, cruise_mps: float) -> tuple[float, float, float]:
    """The most watts that the engine gains the battery; the least fuel for a watt-hour, and for one more."""
    if boat.layout in (Layout.ELECTRIC, Layout.ENGINE):
        return 0.0, 0.0, 0.0
    level = np.array([0.0, _LIGHT_LEVEL, 1.0])
    off = power_flows(boat, Conditions(), Controls(cruise_mps))
    on = power_flows(
        boat, Conditions(), Controls(cruise_mps, engine_on=True, charge_level=level, as_needed=True)
    )
    gain_w = boat.battery.storing_w(on.battery_w) - boat.battery.storing_w(off.battery_w)
    l_per_h = on.fuel_l_per_h + np.zeros_like(level)
    marginal_l_per_wh = (l_per_h[1] - l_per_h[0]) / max(gain_w[1] - gain_w[0], 1e-9)
    return float(gain_w.max()), float(np.min(l_per_h / np.maximum(gain_w, 1e-9))), float(marginal_l_per_wh)
