"""`sunhelm curves`."""

from sunhelm.boat_file import load_boat
from sunhelm.cli import tool_output as out
from sunhelm.cli.output import JsonFlag, new_app
from sunhelm.tools.curves import CurvePoint, Curves, boat_curves

app = new_app()


def _marks(result: Curves, point: CurvePoint) -> str:
    if point.motor_w is None and point.engine_w is None and result.layout == "parallel":
        return "engine and motor together"
    marked = {"best range": result.best_range_speed_kn, "sun alone": result.solar_speed_kn}
    return ", ".join(name for name, at_kn in marked.items() if at_kn and abs(at_kn - point.speed_kn) < 0.05)


def print_curves(result: Curves) -> None:
    """Print the table and what to take from it."""

    def column(name: str, places: int = 0, scale: float = 1.0) -> list[str]:
        return out.figures((getattr(point, name) for point in result.points), places, scale)

    out.say(f"{result.name}: {result.layout} drive, {result.hull_model.replace('_', ' ')} hull")
    out.print_table(
        [
            ("Speed", "kn", column("speed_kn", 1)),
            ("Drag", "N", column("resistance_n")),
            ("Shaft", "rpm", column("rpm")),
            ("Prop", "%", column("propeller_efficiency", scale=100)),
            ("Motor", "%", column("motor_efficiency", scale=100)),
            ("All", "%", column("overall_efficiency", scale=100)),
            ("Input", "W", column("motor_w")),
            ("Use", "Wh/NM", column("wh_per_nm")),
            ("Range", "NM", column("range_nm", 1)),
            ("Engine", "kW", column("engine_w", 1, 1e-3)),
            ("Engine", "%", column("engine_efficiency", scale=100)),
            ("Fuel", "l/NM", column("l_per_nm", 3)),
            ("Tank", "NM", column("fuel_range_nm")),
        ],
        [_marks(result, point) for point in result.points],
    )
    reach = ""
    if result.best_range_nm is not None:
        store = "a full battery, in the dark" if result.usable_wh else "a full tank"
        reach = f": {result.best_range_nm:.0f} NM on {store}, keeping the reserve"
    out.say(
        f"Top speed {result.top_speed_kn:.1f} kn. Best range at {result.best_range_speed_kn:.1f} kn{reach}."
    )
    if result.solar_w and result.usable_wh:
        holds = f"holds {result.solar_speed_kn:.1f} kn" if result.solar_speed_kn else "cannot drive the boat"
        out.say(f"Sun of {result.sun_w_m2:g} W/m² gives {result.solar_w:.0f} W, which alone {holds}.")
    if result.hull_model == "power_curve":
        out.say("Drag is an estimate, worked back from the power curve.")
    out.print_warnings(result.warnings)


@app.command()
def curves(
    boat: out.BoatArgument,
    sun_w_m2: out.SunFlag = 800.0,
    wind_kn: out.WindFlag = 0.0,
    wind_angle_deg: out.WindAngleFlag = 0.0,
    wave_m: out.WaveFlag = 0.0,
    cargo_kg: out.CargoFlag = 0.0,
    html: out.HtmlFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a boat's drag, efficiencies, power and range against speed, with sails furled.

    \b
    Example:
      sunhelm curves yacht --wind-kn 15 --wave-m 0.5
    """
    result = boat_curves(
        load_boat(boat),
        sun_w_m2=sun_w_m2,
        wind_kn=wind_kn,
        wind_angle_deg=wind_angle_deg,
        wave_m=wave_m,
        cargo_kg=cargo_kg,
    )
    if out.deliver("curves", result.to_json(), as_json=as_json, html=html):
        print_curves(result)
