"""`sunhelm split`."""

from typing import Annotated

import typer

from models.split import HOURS_PER_DAY
from sunhelm.boat_file import load_boat
from sunhelm.cli import tool_output as out
from sunhelm.cli.output import JsonFlag, new_app
from sunhelm.tools.split import PowerSplit, power_split

app = new_app()


def _print(result: PowerSplit) -> None:
    def column(name: str, places: int) -> list[str]:
        values = [getattr(row, name) for row in result.combinations]
        return out.figures([value or None for value in values] if "shortfall" in name else values, places)

    out.say(
        f"{result.name} at {result.speed_kn:g} kn needs {result.thrust_n:.0f} N and {result.power_kw:.2f} kW."
    )
    if not result.published:
        out.say(f"Sun {result.sun_w_m2:g} W/m², wind {result.wind_kn:g} kn from {result.wind_angle_deg:g}°.")
    parts = (("Engine", "engine"), ("Panel", "panel"), ("Sail", "sail"), ("Short", "shortfall"))
    names = ("Sources", "", [row.sources for row in result.combinations])
    numbers = ("No.", "", column("number", 0))
    out.print_table(
        [
            numbers,
            names,
            *((heading, "kW", column(f"{name}_kw", 2)) for heading, name in parts),
            ("Fuel", "l/h", column("fuel_l_per_h", 2)),
            ("CO2", "kg/day", column("co2_kg_per_day", 1)),
            ("Index", "", column("emission_index", 3)),
        ]
    )
    print("Thrust:", end="")
    out.print_table(
        [numbers, names, *((heading, "N", column(f"{name}_thrust_n", 0)) for heading, name in parts)]
    )
    out.say(f"A day is {result.hours_per_day:g} hours under way. The index is engine power over its rating.")
    if any(row.shortfall_kw for row in result.combinations):
        out.say("What is short must come from the battery, or the speed cannot be held.")
    out.print_warnings(result.warnings)


@app.command()
def split(
    boat: out.BoatArgument,
    speed_kn: Annotated[float, typer.Option("--speed", metavar="KN", help="Speed through the water.")],
    published: Annotated[bool, typer.Option("--published", help="Use the paper's fixed shares.")] = False,
    sun_w_m2: out.SunFlag = 800.0,
    wind_kn: out.WindFlag = 15.0,
    wind_angle_deg: out.WindAngleFlag = 90.0,
    wave_m: out.WaveFlag = 0.0,
    cargo_kg: out.CargoFlag = 0.0,
    hours: Annotated[float, typer.Option(help="Under way each day.")] = HOURS_PER_DAY,
    html: out.HtmlFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the eight combinations of engine, panel and sail: thrust, power, fuel and CO2.

    \b
    Example:
      sunhelm split hcfv --speed 7 --sun-w-m2 900 --wind-kn 18
      sunhelm split hcfv --speed 9.8 --published
    """
    result = power_split(
        load_boat(boat),
        speed_kn,
        published=published,
        sun_w_m2=sun_w_m2,
        wind_kn=wind_kn,
        wind_angle_deg=wind_angle_deg,
        wave_m=wave_m,
        cargo_kg=cargo_kg,
        hours_per_day=hours,
    )
    if out.deliver("split", result.to_json(), as_json=as_json, html=html):
        _print(result)
