"""The sentence of advice, the next change, and the alerts that a verdict calls for."""

from inputs.speeds import show_speed
from models.boat import Boat, Layout
from models.units import MPS_PER_KN, S_PER_MIN
from planner.live.advice import Concern, NextChange
from planner.live.helm import HelmOrder
from planner.live.replan import Verdict
from planner.plan import NoReturn, Plan
from planner.report.words import listed, odds_pct, span

_NO_RETURN_WARNING_S = 30 * S_PER_MIN
_ENGINE_WARNING_S = 10 * S_PER_MIN


def machine(boat: Boat) -> str:
    """Return what this boat's skipper calls the thing that burns fuel."""
    return "generator" if boat.layout is Layout.SERIES else "engine"


def sentence(verdict: Verdict, order: HelmOrder) -> str:
    """Return the one sentence of advice."""
    unit, plan, followed = verdict.request.speed_unit, verdict.plan, verdict.followed
    hold = f"{show_speed(order.speed_kn * MPS_PER_KN, unit)} on {listed(order.source.split('+'))}"
    hold += ", tacking" if order.rig == "tacking" else ""
    if verdict.roaming:
        sun_mps, sunset_mps = verdict.roaming.solar_speed_mps, verdict.roaming.until_sunset_mps
        parts = [f"the sun sustains {show_speed(sun_mps, unit)}"] if sun_mps else []
        parts += [f"{show_speed(sunset_mps, unit)} lasts until sunset"] if sunset_mps else []
        return f"No route: {listed(parts) or f'{hold} goes furthest'}."
    assert plan is not None
    if followed is None:
        return f"No safe plan: {hold} gets furthest, {plan.reachable_nm:.1f} of {plan.distance_nm:.1f} NM."
    if verdict.status == "refuge":
        return f"No safe plan to {plan.waypoints[-1].name}: make for {followed.waypoints[-1].name} at {hold}."
    if order.speed_kn == 0.0:
        leg = next((leg for leg in followed.legs if leg.stop_h), followed.legs[0])
        return f"Stay at {leg.from_} until {leg.depart:%H:%M}{f', on {order.source}' if order.engine_on else ''}."
    return f"{verdict.concession}: hold {hold}." if verdict.concession else f"Hold {hold}."


def next_change(plan: Plan, order: HelmOrder, time_s: float) -> NextChange | None:
    """Return the plan's next order that differs from the one in force."""
    for later in plan.orders:
        differs = abs(later.speed_kn - order.speed_kn) > 0.25 or not later.text.startswith("Hold")
        if later.time.timestamp() > time_s + 1.0 and differs:
            return NextChange(time=later.time, text=f"{later.text} at {later.time:%H:%M}")
    return None


def plan_concerns(verdict: Verdict, no_return: NoReturn | None, time_s: float) -> list[Concern]:
    """Return the alerts about the odds and the way back."""
    plan, followed = verdict.plan, verdict.followed
    found = []
    if plan and verdict.status in ("no_safe_plan", "refuge"):
        found.append(Concern("no_safe_plan", "critical", f"No safe plan. {plan.reason}"))
    elif followed and verdict.status == "at_risk":
        odds = followed.risk.arrival_probability
        if odds < (verdict.request.confidence or 0.0):
            found.append(
                Concern(
                    "odds_fell",
                    "warning",
                    f"The odds of keeping the reserve have fallen to {odds_pct(odds)}.",
                )
            )
        else:
            message = f"{verdict.concession}: the boat arrives at {followed.arrive:%H:%M} with {followed.arrival_soc_pct:.0f} %."
            found.append(Concern("target_missed", "warning", message))
    if followed and any(warning.code == "search_cut_short" for warning in followed.warnings):
        found.append(
            Concern("search_cut_short", "info", "Planning ran out of time: this is the best plan so far.")
        )
    if (
        no_return
        and no_return.speed_kn is not None
        and not no_return.at_destination
        and verdict.status != "refuge"
    ):
        left_s = no_return.time.timestamp() - time_s
        if 0.0 <= left_s <= _NO_RETURN_WARNING_S:
            message = (
                f"After {no_return.time:%H:%M}, in {span(left_s)}, the boat cannot regain {no_return.refuge}."
            )
            found.append(Concern("point_of_no_return", "warning", message))
    return found


def engine_concerns(
    boat: Boat, order: HelmOrder, change: NextChange | None, time_s: float, *, unheeded: bool
) -> list[Concern]:
    """Return the alerts about starting the engine. `unheeded`: it is advised, and not known to be running."""
    if order.engine_on:
        return [Concern("start_engine", "warning", f"Start the {machine(boat)} now.")] if unheeded else []
    if change and change.text.startswith("Start") and change.time.timestamp() - time_s <= _ENGINE_WARNING_S:
        return [Concern("start_engine_soon", "info", f"Start the {machine(boat)} at {change.time:%H:%M}.")]
    return []
