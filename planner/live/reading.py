"""Reads a verdict at one moment: the order that it calls for, and the figures to show beside it."""

from dataclasses import replace
from typing import Any

from models.boat import Boat, Layout
from models.units import M_PER_NM
from planner.live.helm import HelmOrder, floored_kn
from planner.live.replan import Verdict
from planner.live.roaming import dark_range_m
from planner.live.wording import machine
from planner.passage.prices import paces
from planner.plan import Step


def wanted_order(boat: Boat, verdict: Verdict, step: Step | None, *, sunny: bool) -> HelmOrder:
    """Return what to do now; `step` is that of the plan being followed, if there is one."""
    if step:
        return HelmOrder(step.speed_kn, step.source, step.engine_on, step.charge_level, step.rig)
    electric = [] if boat.layout is Layout.ENGINE else ["battery", "solar"][: 1 + sunny]
    if verdict.plan and (far := verdict.plan.furthest):
        sources = [machine(boat)] * far.engine_on + electric + ["sail"] * (far.rig != "furled")
        return HelmOrder(
            far.speed_kn, "+".join(sources) or "engine", far.engine_on, far.charge_level, far.rig
        )
    speed_mps = verdict.roaming.until_sunset_mps if verdict.roaming else None
    speed_kn = floored_kn(speed_mps or paces(boat).best_range_mps)
    return HelmOrder(speed_kn, "+".join(electric) or "engine", engine_on=not electric)


def figures(boat: Boat, verdict: Verdict, step: Step | None, order: HelmOrder, soc: float) -> dict[str, Any]:
    """Return the fields of the advice that rest on the charge."""
    range_m = dark_range_m(boat, replace(verdict.request, soc=soc), replace(order.controls, rig=0))
    found: dict[str, Any] = {"range_nm": range_m and round(range_m / M_PER_NM, 1)}
    if step and (followed := verdict.followed):
        found["arrive"] = followed.arrive
        found["arrival_soc_pct"] = round(followed.arrival_soc_pct or 0.0, 1)
        found["arrival_probability"] = followed.risk.arrival_probability
        found["why"] = followed.legs[step.leg].why
    elif plan := verdict.plan:
        # A voyage that is refused for wind or waves may keep its reserve, but it is not going to arrive.
        found["arrival_probability"] = plan.risk.arrival_probability if plan.reason_code == "odds" else 0.0
        found["why"] = plan.reason
        found["reachable_nm"] = plan.reachable_nm
    elif free := verdict.roaming:
        found["solar_speed_kn"] = free.solar_speed_mps and floored_kn(free.solar_speed_mps)
        found["until_sunset_speed_kn"] = free.until_sunset_mps and floored_kn(free.until_sunset_mps)
        found["ranges"] = free.ranges
    return found
