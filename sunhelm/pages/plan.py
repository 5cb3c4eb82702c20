"""The figures of the passage plan."""

from markupsafe import Markup

from sunhelm.pages.charts.axes import time_axis
from sunhelm.pages.charts.marks import Arrows, Dot, Layer, Line, Mark, Stack, Upright, known
from sunhelm.pages.charts.plot import chart
from sunhelm.pages.charts.sketch import sketch
from sunhelm.pages.display import Display, Json, column, stamp_s
from sunhelm.pages.voyage import CHARGE_AXIS, StepSeries, no_return_pins, reserve_level, route_ahead

# Above this, a chart reads better in thousands.
_KILO = 3000.0


def figures(plan: Json, display: Display) -> dict[str, Markup]:
    """Return the figures that this plan has the data for, by name."""
    found = {"route": sketch("Route", *route_ahead(plan, display), display), "trade_off": _trade_off(plan)}
    if plan["steps"]:
        line = StepSeries(plan)
        found |= {
            "charge": _charge(plan, line) if plan.get("has_battery", True) else Markup(),
            "speed": _speed(line, display),
            "power": _power(line),
        }
        found |= _weather(line, display)
    return found


def _charge(plan: Json, line: StepSeries) -> Markup:
    marks = [line.night(), *line.charge("As forecast", "bold"), reserve_level(plan["reserve_pct"])]
    if no_return_pins(plan):
        marks.append(Upright("No return", stamp_s(plan["risk"]["point_of_no_return"]["time"])))
    return chart("Battery charge", "%", marks, x=time_axis(line.moments), y=CHARGE_AXIS)


def _speed(line: StepSeries, display: Display) -> Markup:
    water, ground = (column(line.steps, name, display.per_knot) for name in ("speed_kn", "sog_kn"))
    marks: list[Mark] = [line.night(), Line("Through the water", line.edges_s, water, "ink", "bold")]
    if any(abs(step["speed_kn"] - step["sog_kn"]) > 0.05 for step in line.steps):
        marks.append(Line("Over the ground", line.edges_s, ground, "water", "dashed"))
    return chart("Speed", display.speed_unit, marks, x=time_axis(line.moments))


def _power(line: StepSeries) -> Markup:
    """Stack the sources under the line of what is used: whatever stands above the line is charging."""
    steps = []
    for step in line.steps:
        electric_w = step["motor_w"] + step["hotel_w"]
        made_w = step["solar_w"] + step["generator_w"] + step["regeneration_w"] + step["shore_w"]
        used_w = electric_w + step["engine_w"] + step["sail_w"]
        steps.append({**step, "battery_w": max(electric_w - made_w, 0.0), "used_w": used_w})
    factor, unit = (0.001, "kW") if max(step["used_w"] for step in steps) > _KILO else (1.0, "W")
    tones = ("sail", "engine", "solar", "regeneration", "generator", "shore", "battery")
    layers = [Layer(tone.capitalize(), column(steps, f"{tone}_w", factor), tone) for tone in tones]
    used = Line("Used; the rest charges", line.edges_s, column(steps, "used_w", factor))
    marks = [line.night(), Stack(line.edges_s, layers), used]
    return chart("Power by source", unit, marks, x=time_axis(line.moments))


def _weather(line: StepSeries, display: Display) -> dict[str, Markup]:
    axis, edges_s, unit = time_axis(line.moments), line.edges_s, display.speed_unit

    def flow(title: str, name: str, bearing: str, turn_deg: float, tone: str) -> Markup:
        speeds = column(line.steps, name, display.per_knot)
        bearings = [
            step[bearing] + turn_deg if step[name] and step[bearing] is not None else None
            for step in line.steps
        ]
        arrows = Arrows("Where it goes, north up", edges_s, bearings, tone)
        return chart(title, unit, [line.night(), Line("", edges_s, speeds, tone), arrows], x=axis)

    waves = Line("", edges_s, column(line.steps, "wave_height_m"), "water")
    return {
        "wind": flow("Wind", "wind_kn", "wind_from_deg", 180.0, "sail"),
        "current": flow("Current", "current_kn", "current_to_deg", 0.0, "water"),
        "waves": chart("Wave height", "m", [line.night(), waves], x=axis),
        "sun": _sun(line),
    }


def _sun(line: StepSeries) -> Markup:
    offered_w = [step["solar_w"] + step["spilled_w"] for step in line.steps]
    if not any(offered_w):
        return Markup()
    factor, unit = (0.001, "kW") if max(offered_w) > _KILO else (1.0, "W")
    marks: list[Mark] = [line.night()]
    for label, estimated in (("From the forecast", False), ("Estimated: no forecast", True)):
        values = [
            power_w * factor if step["sun_estimated"] == estimated else None
            for step, power_w in zip(line.steps, offered_w, strict=True)
        ]
        marks.append(Line(label, line.edges_s, values, "solar", "dotted" if estimated else "solid"))
    return chart("Sun on the panels", unit, marks, x=time_axis(line.moments))


def _trade_off(plan: Json) -> Markup:
    options = sorted((o for o in plan["trade_off"] if o["status"] == "ok"), key=lambda o: o["duration_h"])
    # Where every leg has a fixed speed there is nothing to trade.
    if not options or options[-1]["duration_h"] - options[0]["duration_h"] < 0.02:
        return Markup()
    if any(known(column(options, "fuel_l"))):
        title, unit, values, own = "Time against fuel", "L", column(options, "fuel_l"), plan["fuel_l"]
    else:
        title, unit, values = "Time against energy", "kWh to the drive", column(options, "energy_wh", 0.001)
        own = None if plan["motor_wh"] is None else plan["motor_wh"] / 1000.0
    hours = [option["duration_h"] for option in options]
    marks: list[Mark] = [Line("", hours, values, "battery")]
    marks += [Dot("", x, y, "battery") for x, y in zip(hours, values, strict=True) if y is not None]
    if own is not None:
        marks.append(Dot("This plan", plan["duration_h"], own))
    return chart(title, unit, marks, x="Hours on passage")
