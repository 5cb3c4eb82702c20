"""Keeps a plan for the rest of the voyage, and says what to do now.

It reads no clock and starts no thread. `observe` and `advise` are quick; `replan` is slow, and may run on
another thread meanwhile.
"""

import math
import threading
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from models.boat import Boat, Layout
from models.quantities import Conditions, Controls
from models.step import power_flows
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H, S_PER_MIN
from planner.live import wording
from planner.live.advice import Advice, Concern, Observation, RouteProgress
from planner.live.helm import Helm, HelmOrder, planned_state, step_at
from planner.live.learning import Ratio, SteadyCharge
from planner.live.navigator import Navigator
from planner.live.replan import Situation, Verdict, replan
from planner.live.roaming import dark_range_m
from planner.plan import NoReturn, Plan
from planner.prices import paces
from planner.report.words import span
from planner.request import NO_EXTRAS, Correction, Request
from planner.route.geometry import Position
from planner.route.model import LegRules, Route
from planner.voyage import plan_voyage
from planner.weather.columns import DARKNESS
from planner.weather.grid import Forecast

_CHARGE_DRIFT_SOC = 0.02
_POSITION_DRIFT_NM = 0.25
_OFF_ROUTE_M = 0.5 * M_PER_NM
_LOOK_BACK_EVERY_S = 15 * S_PER_MIN
_ADVICE_LASTS_S = 2 * S_PER_MIN
_UNHEEDED_S = 15 * S_PER_MIN


class Adviser:
    """One boat's adviser. `wishes` gives the goal, limits, zone and time budget; its start is ignored."""

    def __init__(
        self,
        boat: Boat,
        wishes: Request,
        *,
        route: Route | None = None,
        forecast: Forecast | None = None,
        replan_every_s: float = 5 * S_PER_MIN,
    ) -> None:
        self.boat, self.wishes, self.forecast = boat, wishes, forecast
        self._replan_every_s = replan_every_s
        self._lock = threading.RLock()
        self._navigator = Navigator(route) if route else None
        self._seen = Observation(wishes.depart.timestamp())
        self._position: Position | None = None
        self._position_s = -math.inf
        self._engine_since_s: float | None = None
        self._charge, self._helm = SteadyCharge(), Helm()
        self._best_range_mps = paces(boat).best_range_mps
        peak_w = sum(array.peak_w for array in boat.spec.solar)
        self._sun = Ratio(memory_s=S_PER_H, prior_wh=0.05 * peak_w, low=0.05, high=1.3)
        # Less than expected may be a passing fair wind; more is believed sooner.
        self._drive = Ratio(memory_s=2 * S_PER_H, prior_wh=0.01 * boat.battery.capacity_wh, low=0.9, high=3.0)
        self._verdict: Verdict | None = None
        self._no_return: NoReturn | None = None
        self._looked_back_s = -math.inf
        # Each change of the question counts one up; a verdict answers the count at which it was begun.
        self._asked, self._answered, self._voided = 1, 0, 0
        self._planned_leg, self._planned_made_m = 0, 0.0
        self._urgent = False

    @property
    def route(self) -> Route | None:
        """The whole route."""
        return self._navigator.route if self._navigator else None

    @property
    def plan(self) -> Plan | None:
        """The plan being followed or, if there is none, the refusal."""
        verdict = self._verdict
        return verdict and (verdict.followed or verdict.plan)

    def set_route(self, route: Route | None) -> None:
        """Follow another route, or none."""
        with self._lock:
            self._navigator = Navigator(route) if route else None
            if self._navigator and self._position:
                self._navigator.update(self._seen.time_s, self._position, self._seen.cog_deg)
            self._verdict, self._no_return = None, None
            self._voided = self._asked
            self._ask_again()

    def set_forecast(self, forecast: Forecast | None) -> None:
        """Plan on another forecast."""
        with self._lock:
            self.forecast = forecast
            self._ask_again()

    def set_wishes(self, **changes: Any) -> None:
        """Change fields of the request: `goal`, `arrive_by`, `reserve_soc` and the like."""
        with self._lock:
            self.wishes = replace(self.wishes, **changes)
            self._ask_again()

    def _ask_again(self) -> None:
        self._asked += 1
        self._looked_back_s = -math.inf

    def observe(self, seen: Observation) -> None:
        """Take the boat's state. About once a second is plenty."""
        with self._lock:
            elapsed_s = seen.time_s - self._seen.time_s
            if seen.clock_trusted != self._seen.clock_trusted or elapsed_s < -S_PER_MIN:
                self._ask_again()
            self._seen = seen
            if seen.lat_deg is not None and seen.lon_deg is not None:
                if self._position is None:
                    self._ask_again()
                self._position, self._position_s = (seen.lat_deg, seen.lon_deg), seen.time_s
                if self._navigator:
                    self._navigator.update(seen.time_s, self._position, seen.cog_deg)
            if seen.soc is not None and self._charge.take(seen.time_s, seen.soc):
                self._ask_again()
            if not seen.engine_on or self._engine_since_s is None:
                self._engine_since_s = seen.time_s if seen.engine_on else None
            self._learn(seen, min(max(elapsed_s, 0.0), S_PER_H))

    def _learn(self, seen: Observation, elapsed_s: float) -> None:
        forecast = self._forecast_now()
        throttled = seen.solar_limited or (seen.soc or 0.0) > 0.97
        if forecast and seen.solar_w is not None and not throttled:
            self._sun.take(elapsed_s, seen.solar_w, float(forecast.solar_w))
        else:
            self._sun.take(elapsed_s)
        order = self._helm.order
        sailing = seen.sailing if seen.sailing is not None else self.boat.has_sails
        helped = self.boat.layout is Layout.PARALLEL and (
            seen.engine_on or (seen.engine_on is None and order and order.engine_on)
        )
        if (
            forecast
            and seen.motor_w
            and (seen.speed_mps or 0.0) > 0.5 * self.boat.min_speed_mps
            and not (sailing or helped)
        ):
            expected_w = float(power_flows(self.boat, forecast, Controls(seen.speed_mps or 0.0)).motor_w)
            self._drive.take(elapsed_s, seen.motor_w, expected_w)

    def _forecast_now(self) -> Conditions | None:
        here = self._verdict and self._verdict.here
        if (
            not here
            or not self._seen.clock_trusted
            or not 0.0 <= self._seen.time_s - here.origin_s < here.end_s
        ):
            return None
        return here.at(np.array(0), np.array(self._seen.time_s - here.origin_s))

    @property
    def expected_solar_w(self) -> float | None:
        """What the forecast, uncorrected, has the panels give now."""
        with self._lock:
            forecast = self._forecast_now()
            return float(forecast.solar_w) if forecast and self.boat.spec.solar else None

    @property
    def replan_due(self) -> bool:
        """Whether the plan is old, the question has changed, or charge or position has departed from the plan."""
        with self._lock:
            verdict, navigator, time_s = self._verdict, self._navigator, self._seen.time_s
            if self._seen.soc is None or self._charge.soc is None or (navigator and navigator.arrived):
                return False
            if verdict is None or self._answered < self._asked:
                return True
            if time_s - verdict.request.depart.timestamp() >= self._replan_every_s:
                return True
            soc, made_nm = (
                planned_state(verdict.followed, time_s) if verdict.followed else (verdict.request.soc, None)
            )
            if abs(self._charge.soc - soc) > _CHARGE_DRIFT_SOC or (
                navigator and navigator.leg != self._planned_leg
            ):
                return True
            if not navigator or made_nm is None or verdict.status == "refuge" or self._seen.lat_deg is None:
                return False
            return abs((navigator.made_m - self._planned_made_m) / M_PER_NM - made_nm) > _POSITION_DRIFT_NM

    def replan(self) -> Plan | None:
        """Plan the rest of the voyage from the boat's true state, and return `plan`."""
        with self._lock:
            situation, asked, navigator = self._situation(), self._asked, self._navigator
            where = (navigator.leg, navigator.made_m) if navigator else (0, 0.0)
        if situation is None:
            return self.plan
        verdict = replan(situation)
        with self._lock:
            if asked > max(self._voided, self._answered - 1):
                self._urgent |= asked > self._answered or verdict.status != (self._verdict or verdict).status
                self._verdict, self._answered = verdict, asked
                self._planned_leg, self._planned_made_m = where
                if situation.looks_back or not verdict.followed:
                    self._no_return = verdict.followed and verdict.followed.risk.point_of_no_return
                    self._looked_back_s = situation.request.depart.timestamp()
            return self.plan

    def what_if(self, speed_mps: float) -> Plan | None:
        """Plan the rest at one speed, changing nothing; None with no route or no charge to plan from."""
        with self._lock:
            situation = self._situation()
        if situation is None or situation.route is None:
            return None
        request = replace(situation.request, hold_speed_mps=speed_mps, confidence=None, arrive_by=None)
        return plan_voyage(self.boat, situation.route, situation.forecast, request, extras=NO_EXTRAS)

    def _situation(self) -> Situation | None:
        seen, navigator, verdict = self._seen, self._navigator, self._verdict
        if seen.soc is None or self._charge.soc is None or (navigator and navigator.arrived):
            return None
        route, astern = navigator.remainder(seen.time_s) if navigator else (None, ())
        # An engine that has just been advised counts as running, or each re-plan would weigh the start anew.
        since_s, advised_s = self._engine_since_s, self._helm.engine_advised_s
        if (
            since_s is None
            and advised_s is not None
            and (seen.engine_on is None or seen.time_s - advised_s < _UNHEEDED_S)
        ):
            since_s = advised_s
        deadline = self.wishes.arrive_by
        request = replace(
            self.wishes,
            depart=self._moment(seen.time_s),
            now=None,
            depart_until=None,
            # A deadline that has passed is as good as one that cannot be kept.
            arrive_by=deadline and self._moment(max(deadline.timestamp(), seen.time_s + 1.0)),
            soc=min(max(self._charge.soc, 0.0), 1.0),
            fuel_l=seen.fuel_l and min(max(seen.fuel_l, 0.0), self.boat.spec.fuel.tank_l or math.inf),
            astern=astern,
            first_leg=navigator.leg if navigator else 0,
            engine_running_s=None if since_s is None else max(seen.time_s - since_s, 0.0),
            correction=Correction(self._sun.value, self._drive.value),
        )
        return Situation(
            boat=self.boat,
            route=route,
            position=self._position or (route.waypoints[0].position if route else None),
            course_deg=route.locate(0, 0.0)[2] if route else seen.cog_deg or 0.0,
            forecast=self.forecast if seen.clock_trusted else DARKNESS,
            request=request,
            previous=verdict.followed if verdict and verdict.status != "refuge" else None,
            looks_back=abs(seen.time_s - self._looked_back_s) >= _LOOK_BACK_EVERY_S,
        )

    def advise(self) -> tuple[Advice, list[Concern]]:
        """Return the advice for the last observation, and the alerts that hold."""
        with self._lock:
            time_s, verdict, navigator = self._seen.time_s, self._verdict, self._navigator
            stale = self._stale_reason()
            common: dict[str, Any] = {
                "time": self._moment(time_s),
                "valid_until": self._moment(time_s + _ADVICE_LASTS_S),
                "progress": self._progress(),
                "stale": stale is not None,
                "stale_reason": stale,
            }
            if navigator and navigator.arrived:
                text = f"Arrived at {navigator.route.waypoints[-1].name}."
                soc_pct = self._seen.soc and round(100.0 * self._seen.soc, 1)
                return Advice(
                    status="arrived", speed_kn=0.0, text=text, arrival_soc_pct=soc_pct, **common
                ), []
            if verdict is None:
                text = (
                    "Planning." if stale is None else "Waiting for the state of charge: no advice without it."
                )
                return Advice(status="waiting", text=text, **common), self._route_concerns()
            return self._advice_from(verdict, common, stale)

    def _advice_from(
        self, verdict: Verdict, common: dict[str, Any], stale: str | None
    ) -> tuple[Advice, list[Concern]]:
        seen, followed, route = self._seen, verdict.followed, self.route
        rules = route.waypoints[self._navigator.leg].leg if route and self._navigator else LegRules()
        rules = rules if verdict.status in ("ok", "at_risk") else replace(rules, fixed_speed_mps=None)
        order = self._helm.steer(self._wanted(verdict), seen.time_s, rules, urgent=self._urgent)
        self._urgent = False
        change = followed and wording.next_change(followed, order, seen.time_s)
        range_m = dark_range_m(
            self.boat, replace(verdict.request, soc=self._charge.soc or 0.0), replace(order.controls, rig=0)
        )
        rpm = self.boat.shaft_rpm(self._forecast_now() or Conditions(), order.controls)
        figures: dict[str, Any] = {"range_nm": range_m and round(range_m / M_PER_NM, 1)}
        if followed:
            figures |= {
                "arrive": followed.arrive,
                "arrival_soc_pct": round(followed.arrival_soc_pct or 0.0, 1),
                "arrival_probability": followed.risk.arrival_probability,
                "why": followed.legs[step_at(followed, seen.time_s).leg].why,
            }
        elif verdict.plan:
            figures |= {
                "arrival_probability": verdict.plan.risk.arrival_probability,
                "why": verdict.plan.reason,
            }
            figures["reachable_nm"] = verdict.plan.reachable_nm
        elif free := verdict.roaming:
            speeds = {"solar_speed_kn": free.solar_speed_mps, "until_sunset_speed_kn": free.until_sunset_mps}
            figures |= {
                name: mps and math.floor(10.0 * mps / MPS_PER_KN) / 10.0 for name, mps in speeds.items()
            }
            figures["ranges"] = free.ranges
        text = wording.sentence(verdict, order)
        advice = Advice(
            status="stop" if verdict.status == "ok" and order.speed_kn == 0.0 else verdict.status,
            speed_kn=order.speed_kn,
            source=order.source,
            text=f"{stale} Last advice: {text}" if stale else text,
            engine_on=order.engine_on,
            charge_level=order.charge_level,
            rig=order.rig,
            rpm=round(float(rpm), -1) if rpm else None,
            refuge=followed.waypoints[-1].name if followed and verdict.status == "refuge" else None,
            next_change=change,
            point_of_no_return=self._no_return,
            solar_factor=round(verdict.request.correction.solar_factor, 2),
            drive_factor=round(verdict.request.correction.drive_factor, 2),
            # With no charge to go on, no promise of arriving is repeated.
            **({} if seen.soc is None else figures),
            **common,
        )
        just_advised = seen.time_s - (self._helm.engine_advised_s or -math.inf) < _UNHEEDED_S / 3.0
        unheeded = seen.engine_on is False or (seen.engine_on is None and just_advised)
        return advice, [
            *wording.plan_concerns(verdict, self._no_return, seen.time_s),
            *wording.engine_concerns(self.boat, order, change, seen.time_s, unheeded=unheeded),
            *self._route_concerns(),
        ]

    def _wanted(self, verdict: Verdict) -> HelmOrder:
        if verdict.followed:
            step = step_at(verdict.followed, self._seen.time_s)
            return HelmOrder(step.speed_kn, step.source, step.engine_on, step.charge_level, step.rig)
        sunny = (self._seen.solar_w or self.expected_solar_w or 0.0) > 5.0
        sources = ["battery", "solar"][: 1 + sunny]
        if verdict.plan and (furthest := verdict.plan.furthest):
            burning = [wording.machine(self.boat)] * furthest.engine_on
            source = "+".join(burning + sources + ["sail"] * (furthest.rig != "furled"))
            return HelmOrder(
                furthest.speed_kn, source, furthest.engine_on, furthest.charge_level, furthest.rig
            )
        speed_mps = (verdict.roaming and verdict.roaming.until_sunset_mps) or self._best_range_mps
        on_engine = self.boat.layout is Layout.ENGINE
        return HelmOrder(
            math.floor(10.0 * speed_mps / MPS_PER_KN) / 10.0,
            "engine" if on_engine else "+".join(sources),
            on_engine,
        )

    def _stale_reason(self) -> str | None:
        seen, verdict = self._seen, self._verdict
        if seen.soc is None:
            known = self._charge.soc is not None
            return (
                f"No state of charge for {self._age(self._charge.heard_s)}."
                if known
                else "No state of charge yet."
            )
        if seen.lat_deg is None and self._position and self._navigator:
            return f"No position for {self._age(self._position_s)}."
        arrived = self._navigator and self._navigator.arrived
        if (
            verdict
            and not arrived
            and seen.time_s - verdict.request.depart.timestamp() > 3.0 * self._replan_every_s
        ):
            return f"No new plan for {self._age(verdict.request.depart.timestamp())}."
        return None

    def _age(self, since_s: float) -> str:
        age_s = max(self._seen.time_s - since_s, 0.0)
        return f"{age_s:.0f} s" if age_s < S_PER_MIN else span(age_s)

    def _progress(self) -> RouteProgress | None:
        navigator = self._navigator
        return navigator and RouteProgress(
            leg=navigator.leg,
            next_waypoint=navigator.route.waypoints[navigator.leg + 1].name,
            made_nm=round(navigator.made_m / M_PER_NM, 2),
            to_go_nm=round((navigator.route.distance_m - navigator.made_m) / M_PER_NM, 2),
            off_route_nm=navigator.position and round(navigator.off_route_m / M_PER_NM, 2),
        )

    def _route_concerns(self) -> list[Concern]:
        navigator, order = self._navigator, self._helm.order
        if navigator is None:
            return []
        ahead = navigator.route.waypoints[navigator.leg + 1].name
        if navigator.position is None:
            return [
                Concern(
                    "position_unknown",
                    "warning",
                    f"There is no position yet, so all of the leg to {ahead} counts.",
                )
            ]
        if navigator.turned_back and not (self._verdict and self._verdict.status == "refuge"):
            return [
                Concern(
                    "turned_back",
                    "warning",
                    f"The boat is heading away from {ahead}; the advice is still for going on.",
                )
            ]
        if navigator.off_route_m > _OFF_ROUTE_M and not (order and order.rig == "tacking"):
            message = f"The boat is {navigator.off_route_m / M_PER_NM:.1f} NM off the route; the plan goes straight to {ahead}."
            return [Concern("off_route", "warning", message)]
        return []

    def _moment(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(round(time_s), self.wishes.zone)

    def snapshot(self) -> dict[str, Any] | None:
        """Return the boat's place on its route as JSON data, to be kept across a restart."""
        with self._lock:
            return self._navigator and self._navigator.snapshot()

    def restore(self, saved: dict[str, Any] | None) -> None:
        """Resume from a snapshot that was taken on the same route."""
        with self._lock:
            if saved and self._navigator:
                self._navigator.restore(saved)
                self._ask_again()
