"""Plans a voyage: the one entrance to the planner."""

from dataclasses import replace
from typing import Any

from models.boat import Boat
from models.units import M_PER_NM
from planner.choices import options
from planner.choices.no_return import point_of_no_return
from planner.choices.options import Progress
from planner.choices.remedies import remedies
from planner.passage.audit import running_cost
from planner.passage.prices import money_prices
from planner.plan import Plan, Point, Risk
from planner.report import caveats
from planner.report.legs import legs, orders
from planner.report.refusal import refuse
from planner.report.timeline import Timeline
from planner.request import Extras, Request
from planner.risk.scenarios import SCENARIOS
from planner.route.model import Route
from planner.search.optimiser import Budget
from planner.solve.prepared import prepare
from planner.solve.solution import solve_request
from planner.weather.grid import Forecast

_USUAL_EXTRAS = Extras()


def plan_voyage(
    boat: Boat,
    route: Route,
    forecast: Forecast | None,
    request: Request,
    *,
    extras: Extras = _USUAL_EXTRAS,
    previous: Plan | None = None,
    progress: Progress = lambda *_: None,
) -> Plan:
    """Return the best plan that keeps every limit, or a refusal with its reason and remedies.

    With `previous`, a plan for the same destination, the search starts from it and is several times
    quicker, but finds only plans like it: leave it out after a new forecast or goal.
    Raises `InputError` for a request that makes no sense.
    """
    budget = Budget(request.time_budget_s)
    ranked: list[Timeline] = []
    if request.depart_until:
        ranked = options.departures(prepare(boat, route, forecast, request), budget, progress)
    if ranked and ranked[0].holds:
        line = ranked[0]
    else:
        line = Timeline.of(
            solve_request(boat, route, forecast, replace(request, depart_until=None), budget, previous)
        )
    prepared, out_of_time = line.prepared, budget.ran_out

    found = _approval(line, extras, budget) if line.holds else _refusal(line, extras, budget, progress)
    if line.holds and (extras.alternatives or extras.trade_off) and not budget.spent():
        found["alternatives"] = options.alternatives(line, budget)
        if extras.trade_off:
            found["trade_off"] = options.trade_off(line, found["alternatives"], budget, progress)
    return Plan(
        boat=boat.spec.name,
        route=route.name,
        goal=request.goal.value,
        confidence_pct=None if request.confidence is None else round(100.0 * request.confidence, 6),
        speed_unit=request.speed_unit,
        depart=prepared.moment(line.bounds_s[0]),
        arrive_by=request.arrive_by and request.arrive_by.astimezone(request.zone),
        distance_nm=round(route.distance_m / M_PER_NM, 3),
        depart_soc_pct=round(100.0 * request.soc, 3),
        reserve_pct=round(100.0 * prepared.problem.limits.reserve_wh / boat.battery.capacity_wh, 3),
        waypoints=tuple(Point(name=p.name, lat=p.lat_deg, lon=p.lon_deg) for p in route.waypoints),
        departures=tuple(options.in_brief("departure", other) for other in ranked),
        weather=caveats.weather_sources(line),
        warnings=caveats.warnings(line, approved=line.holds, out_of_time=out_of_time),
        assumptions=caveats.assumptions(line),
        **found,
    )


def _approval(line: Timeline, extras: Extras, budget: Budget) -> dict[str, Any]:
    prepared, candidate = line.prepared, line.candidate
    boat, passage = prepared.boat, candidate.replay.passage
    totals, steps = options.in_brief("plan", line), line.steps()
    money = replace(prepared.problem, prices=money_prices(boat))
    drawn_wh = (line.soc[0] - line.soc[-1]) * boat.battery.capacity_wh + line.total_h(line.power_w["shore_w"])
    looks_back = extras.point_of_no_return and not budget.spent()
    return {
        "status": "ok",
        "arrive": totals.arrive,
        "duration_h": totals.duration_h,
        "fuel_l": totals.fuel_l,
        "co2_kg": round(passage.fuel_l[-1, 0] * boat.spec.fuel.co2_kg_per_l, 3),
        "engine_h": totals.engine_h,
        "motor_wh": totals.energy_wh,
        "solar_wh": round(line.total_h(line.power_w["solar_w"]), 1),
        "cost": round(running_cost(money, passage)[0] + money.prices.stored_per_wh * drawn_wh, 3),
        "min_soc_pct": round(100.0 * line.soc.min(), 3),
        "arrival_soc_pct": totals.arrival_soc_pct,
        "margin": round(candidate.margin, 3),
        "legs": legs(line),
        "steps": steps,
        "orders": orders(line),
        "risk": Risk(
            arrival_probability=line.probability,
            scenarios=SCENARIOS,
            ensemble_members=prepared.outlook.ensemble.members if prepared.outlook.ensemble else 0,
            arrival_soc_low_pct=steps[-1].soc_low_pct,
            arrival_soc_high_pct=steps[-1].soc_high_pct,
            arrive_early=prepared.moment(candidate.odds.arrival_band_s[0]),
            arrive_late=prepared.moment(candidate.odds.arrival_band_s[1]),
            point_of_no_return=point_of_no_return(prepared, candidate.replay) if looks_back else None,
        ),
    }


def _refusal(line: Timeline, extras: Extras, budget: Budget, progress: Progress) -> dict[str, Any]:
    refusal = refuse(line)
    return {
        "status": "infeasible",
        "reason": refusal.reason,
        "reason_code": refusal.code,
        "shortfall_wh": refusal.shortfall_wh and round(refusal.shortfall_wh, 1),
        "reachable_nm": round(refusal.reach_m / M_PER_NM, 2),
        "furthest": refusal.furthest,
        "remedies": remedies(line, refusal, budget, progress) if extras.remedies else (),
        "risk": Risk(arrival_probability=line.probability, scenarios=SCENARIOS),
    }
