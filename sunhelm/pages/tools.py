"""The figures of the pages for curves, split, size and simulate."""

from calendar import month_abbr

from markupsafe import Markup

from sunhelm.pages.charts.axes import category_axis
from sunhelm.pages.charts.marks import Columns, Layer, Level, Line, Mark, Stroke, Upright
from sunhelm.pages.charts.plot import chart
from sunhelm.pages.display import Display, Json, column
from sunhelm.pages.voyage import CHARGE_AXIS

#: A series' field, label, tone and stroke.
_Series = tuple[str, str, str, Stroke]


def curves_figures(curves: Json, display: Display) -> dict[str, Markup]:
    """Return each quantity against speed, with the best-range and sun-alone speeds marked."""
    points, far = curves["points"], display.distance_unit
    speeds = column(points, "speed_kn", display.per_knot)
    marked = [Upright("Best range", curves["best_range_speed_kn"] * display.per_knot)]
    if curves["solar_speed_kn"] is not None:
        marked.append(Upright("Sun alone", curves["solar_speed_kn"] * display.per_knot, 1, "caution"))

    def plot(title: str, unit: str, factor: float, *series: _Series) -> Markup:
        lines = [
            Line(label, speeds, column(points, name, factor), tone, pen) for name, label, tone, pen in series
        ]
        return chart(title, unit, [*lines, *marked], x=f"Speed, {display.speed_unit}")

    return {
        "power": plot(
            "Power",
            "kW",
            0.001,
            ("motor_w", "Into the motor", "battery", "bold"),
            ("engine_w", "From the engine", "generator", "solid"),
            ("shaft_w", "At the shaft", "ink", "dashed"),
        ),
        "range": plot("Range on the battery", far, display.per_knot, ("range_nm", "", "battery", "bold")),
        "energy": plot("Energy", f"Wh/{far}", 1 / display.per_knot, ("wh_per_nm", "", "battery", "bold")),
        "resistance": plot("Resistance", "N", 1.0, ("resistance_n", "", "water", "bold")),
        "fuel": plot("Fuel", f"L/{far}", 1 / display.per_knot, ("l_per_nm", "", "generator", "bold")),
        "tank": plot("Range on fuel", far, display.per_knot, ("fuel_range_nm", "", "generator", "bold")),
        "rpm": plot("Shaft speed", "rpm", 1.0, ("rpm", "", "ink", "bold")),
        "efficiency": plot(
            "Efficiency",
            "%",
            100.0,
            ("overall_efficiency", "Overall", "ink", "bold"),
            ("propeller_efficiency", "Propeller", "water", "dashed"),
            ("motor_efficiency", "Motor", "battery", "solid"),
            ("engine_efficiency", "Engine", "generator", "dotted"),
        ),
    }


def split_figures(split: Json, display: Display) -> dict[str, Markup]:
    """Return the power and the CO2 of each combination."""
    rows = split["combinations"]
    axis = category_axis([str(row["number"]) for row in rows], title="Combination")
    middles = [tick.value for tick in axis.ticks]
    parts = (("Engine", "engine"), ("Panel", "solar"), ("Sail", "sail"), ("Shortfall", "battery"))
    layers = [Layer(label, column(rows, f"{label.lower()}_kw"), tone) for label, tone in parts]
    co2 = Layer("From the engine", column(rows, "co2_kg_per_day"), "engine")
    return {
        "power": chart("Power by source", "kW", [Columns(middles, layers)], x=axis),
        "co2": chart("CO₂", "kg a day", [Columns(middles, [co2])], x=axis),
    }


def size_figures(size: Json, display: Display) -> dict[str, Markup]:
    """Return the year's energy and lowest charge, month by month."""
    months = size["year"]["months"]
    axis = category_axis([month_abbr[month["month"]] for month in months])
    middles = [tick.value for tick in axis.ticks]
    layers = [Layer(tone.capitalize(), column(months, f"{tone}_kwh"), tone) for tone in ("solar", "shore")]
    load = Line("Load", [*range(len(months) + 1)], column(months, "load_kwh"), "ink", "dashed")
    lowest = Line("", middles, column(months, "min_soc_pct"), "battery", "bold")
    return {
        "energy": chart("Energy", "kWh a month", [Columns(middles, layers), load], x=axis),
        "charge": chart("Lowest charge", "%", [lowest], x=axis, y=CHARGE_AXIS),
    }


def simulate_figures(run: Json, display: Display) -> dict[str, Markup]:
    """Return each quantity against time."""
    times_s = column(run["samples"], "time_s")

    def plot(title: str, unit: str, name: str, tone: str, *more: Mark, factor: float = 1.0) -> Markup:
        line = Line("", times_s, column(run["samples"], name, factor), tone)
        return chart(title, unit, [line, *more], x="Seconds")

    steady = Level("Planner's steady power", run["steady_power_w"], "quiet")
    return {
        "speed": plot("Speed", display.speed_unit, "speed_kn", "ink", factor=display.per_knot),
        "power": plot("Electrical power", "W", "power_w", "battery", steady),
        "energy": plot("Energy", "Wh", "energy_wh", "battery"),
        "efficiency": plot("Efficiency", "%", "efficiency", "sail", factor=100.0),
        "voltage": plot("Motor voltage", "V", "voltage_v", "generator"),
        "rpm": plot("Shaft speed", "rpm", "rpm", "ink"),
        "thrust": plot("Thrust", "N", "thrust_n", "water"),
        "heave": plot("Heave", "mm", "heave_mm", "water"),
    }
