"""The words of the advice: its sentence, the next change, and why it is stale."""

from inputs.speeds import show_speed
from models.boat import Boat, Layout
from models.units import MPS_PER_KN, S_PER_MIN
from planner.live.advice import NextChange
from planner.live.helm import HelmOrder
from planner.live.reckoning import Reckoning
from planner.live.replan import Verdict
from planner.plan import Plan
from planner.report.words import listed, span

_NEW_SPEED_KN = 0.25
_NO_WAY_NM = 0.05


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
        stay = f"stay at {verdict.refuge}. Setting out, " if verdict.refuge else ""
        if plan.reason_code in ("energy", "odds") and (plan.reachable_nm or 0.0) < _NO_WAY_NM:
            return f"No safe plan: {stay}{hold} takes least from the reserve."
        reach = f"{plan.reachable_nm:.1f} of {plan.distance_nm:.1f} NM"
        return f"No safe plan: {stay}{hold} gets furthest, {reach}."
    if verdict.status == "refuge":
        return f"No safe plan to {plan.waypoints[-1].name}: make for {verdict.refuge} at {hold}."
    if order.speed_kn == 0.0:
        leg = next((leg for leg in followed.legs if leg.stop_h), followed.legs[0])
        running = f", on {listed(order.source.split('+'))}" if order.engine_on else ""
        return f"Stay at {leg.from_} until {leg.depart:%H:%M}{running}."
    return f"{verdict.concession}: hold {hold}." if verdict.concession else f"Hold {hold}."


def next_change(plan: Plan, order: HelmOrder, time_s: float) -> NextChange | None:
    """Return the plan's next order that differs from the one in force."""
    for later in plan.orders:
        differs = abs(later.speed_kn - order.speed_kn) > _NEW_SPEED_KN or not later.text.startswith("Hold")
        if later.time.timestamp() > time_s + 1.0 and differs:
            return NextChange(time=later.time, text=f"{later.text} at {later.time:%H:%M}")
    return None


def stale_reason(known: Reckoning, *, needs_position: bool, old_plan_s: float | None) -> str | None:
    """Return why the advice cannot be relied on. `old_plan_s` is the time of a plan that is overdue."""
    seen = known.seen

    def age(since_s: float) -> str:
        age_s = max(seen.time_s - since_s, 0.0)
        return f"{age_s:.0f} s" if age_s < S_PER_MIN else span(age_s)

    if known.charge.soc is None:
        return "No state of charge yet."
    if seen.soc is None:
        return f"No state of charge for {age(known.charge.heard_s)}."
    if needs_position and known.position and not seen.position:
        return f"No position for {age(known.position_s)}."
    return None if old_plan_s is None else f"No new plan for {age(old_plan_s)}."
