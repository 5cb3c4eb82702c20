"""What each goal makes least, as prices; and the boat's natural speeds, from which they follow."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.boat import Boat, Layout
from models.quantities import Conditions, Controls
from models.step import power_flows
from models.units import MPS_PER_KN
from planner.request import Goal

# What a goal does not care about still settles ties, at this share of its price.
_TIE_BREAK = 1e-4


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


@dataclass(frozen=True, slots=True)
class Paces:
    """The speeds that suit the boat in calm, dark water."""

    cruise_mps: float
    best_range_mps: float
    #: What an hour must cost for `cruise_mps` to be the cheapest speed.
    cruise_price_per_h: float
    cruise_cost_per_h: float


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


def paces(boat: Boat) -> Paces:
    """Return the cruising speed (least cost over speed squared, by default) and the best-range speed."""
    speed_mps = np.linspace(boat.min_speed_mps, boat.top_speed_mps, 400)
    cost_per_h, possible = _calm_cost_per_h(boat, speed_mps)
    possible[0] = True
    speed_mps, cost_per_h = speed_mps[possible], cost_per_h[possible]
    wanted_kn = boat.spec.cruise_speed_kn
    cruise_mps = float(speed_mps[np.argmin(cost_per_h / speed_mps**2)])
    if wanted_kn is not None:
        cruise_mps = float(np.clip(wanted_kn * MPS_PER_KN, speed_mps[0], speed_mps[-1]))
    # (cost + price) / speed is least where price = speed x slope - cost.
    around_mps = cruise_mps * np.array([0.995, 1.0, 1.005])
    below, at, above = _calm_cost_per_h(boat, np.minimum(around_mps, speed_mps[-1]))[0]
    span = (min(around_mps[2], speed_mps[-1]) - around_mps[0]) / cruise_mps
    return Paces(
        cruise_mps=cruise_mps,
        best_range_mps=float(speed_mps[np.argmin(cost_per_h / speed_mps)]),
        cruise_price_per_h=max(float((above - below) / span - at), 0.0),
        cruise_cost_per_h=max(float(at), 1e-9),
    )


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
    if goal is Goal.FASTEST:
        return replace(money, time_per_h=money.typical_per_h / _TIE_BREAK)
    if goal is Goal.LEAST_FUEL:
        return replace(
            money,
            time_per_h=10.0 * slight_per_h,
            stored_per_wh=0.0,
            wear_per_wh=0.0,
            # A start is worth only enough to keep the engine from stuttering.
            per_start=0.01 * money.typical_per_h,
            worth_per_wh=made_per_wh,
            marginal_per_wh=marginal_per_wh,
        )
    if has_deadline:
        return replace(money, time_per_h=slight_per_h)
    stated = boat.spec.cost_per_hour
    return replace(money, time_per_h=max(pace.cruise_price_per_h if stated is None else stated, slight_per_h))


def _calm_cost_per_h(boat: Boat, speed_mps: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The cost on the boat's main drive: the engine if it turns the propeller, else the battery."""
    money = money_prices(boat)
    on_engine = boat.layout in (Layout.ENGINE, Layout.PARALLEL)
    flows = power_flows(boat, Conditions(), Controls(speed_mps, engine_on=on_engine))
    drawn_w = np.maximum(-boat.battery.storing_w(flows.battery_w), 0.0)
    cost_per_h = money.fuel_per_l * flows.fuel_l_per_h + (money.stored_per_wh + money.wear_per_wh) * drawn_w
    return cost_per_h + np.zeros_like(speed_mps), np.broadcast_to(flows.load, speed_mps.shape) <= 1.0 + 1e-9


def _engine_charging(boat: Boat, cruise_mps: float) -> tuple[float, float, float]:
    """The most watts that the engine gains the battery; the least fuel for a watt-hour, and for one more."""
    if boat.layout in (Layout.ELECTRIC, Layout.ENGINE):
        return 0.0, 0.0, 0.0
    level = np.array([0.0, 0.5, 1.0])
    off = power_flows(boat, Conditions(), Controls(cruise_mps))
    on = power_flows(boat, Conditions(), Controls(cruise_mps, engine_on=True, charge_level=level))
    gain_w = boat.battery.storing_w(on.battery_w) - boat.battery.storing_w(off.battery_w)
    l_per_h = on.fuel_l_per_h + np.zeros_like(level)
    marginal_l_per_wh = (l_per_h[1] - l_per_h[0]) / max(gain_w[1] - gain_w[0], 1e-9)
    return float(gain_w.max()), float(np.min(l_per_h / np.maximum(gain_w, 1e-9))), float(marginal_l_per_wh)
