"""The dashboard's two figures: the charge against the plan, and the route with the boat on it."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from markupsafe import Markup

from sunhelm.pages.charts.axes import time_axis
from sunhelm.pages.charts.marks import Dot, Line, Mark
from sunhelm.pages.charts.plot import chart
from sunhelm.pages.charts.sketch import Pin, Trail, sketch
from sunhelm.pages.display import Display, Json
from sunhelm.pages.voyage import CHARGE_AXIS, StepSeries, position, reserve_level, route_ahead
from sunhelm.web.history import History, Sample


def charge(state: Json, plan: Json | None, history: History) -> Markup:
    """Return the measured charge so far, the plan from here on, and the plan that the boat set out on."""
    now, samples = datetime.fromisoformat(state["time"]), history.samples()
    moments = [*(sample.time for sample in samples), now]
    times_s = [moment.timestamp() for moment in moments]
    marks: list[Mark] = []
    if plan and plan["steps"]:
        line = StepSeries(plan)
        marks += [line.night(), *line.charge("Plan", "dashed")]
        moments += line.moments
    axis = time_axis([*moments, now + timedelta(minutes=10)])
    first = [(t.timestamp(), pct) for t, pct in history.first_plan if axis.low <= t.timestamp() <= axis.high]
    if first and (not plan or datetime.fromisoformat(plan["depart"]) != history.first_plan[0][0]):
        marks.append(Line("First plan", [t for t, _ in first], [pct for _, pct in first], "quiet", "dotted"))
    marks.append(reserve_level(state["voyage"]["reserve_pct"]))
    marks.append(Line("So far", times_s, [*(s.soc_pct for s in samples), state["soc_pct"]], "ink", "bold"))
    if state["soc_pct"] is not None:
        marks.append(Dot(f"Now {state['soc_pct']:.0f} %", now.timestamp(), state["soc_pct"]))
    return chart("Charge", "%", marks, x=axis, y=CHARGE_AXIS)


def route(state: Json, plan: Json | None, samples: Sequence[Sample]) -> Markup:
    """Return the track so far and the route ahead."""
    display = Display.of(state)
    track = [(s.lat, s.lon) for s in samples if s.lat is not None and s.lon is not None]
    trails, pins = route_ahead(plan, display, "Ahead") if plan else ([], [])
    if state["lat"] is not None and state["lon"] is not None:
        track.append(position(state))
        heading_deg = state["cog_deg"] if state["heading_deg"] is None else state["heading_deg"]
        # Under way a plan starts where the boat was when it was made, which is no waypoint.
        pins = [pin for pin in pins if pin.symbol != "start" or not state["trip"]]
        pins.append(Pin("", position(state), "boat", heading_deg))
    return sketch("Route", [Trail("Sailed", track, "ink", "bold"), *trails], pins, display)
