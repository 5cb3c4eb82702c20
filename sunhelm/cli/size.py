"""`sunhelm size`."""

import calendar
from dataclasses import replace
from typing import Annotated

import typer

from inputs.errors import InputError
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.sizing import Components, Controller
from models.units import MPS_PER_KN
from sunhelm.boat_file import load_boat
from sunhelm.cli import tool_output as out
from sunhelm.cli.output import JsonFlag, new_app
from sunhelm.tools.size import Duty, SystemSize, boat_power_w, size_system, towing_power_w
from sunhelm.tools.sun_year import SHIPPED_YEARS, load_year

app = new_app()

_USUAL = Components()
_EXAMPLE = Notice(
    "example_duty",
    "No duty was given, so this is the published example. For your own, give --boat and --speed.",
)


def _duty(
    boat: str | None,
    speed_kn: float | None,
    resistance_n: float | None,
    power_w: float | None,
    efficiency_pct: float,
) -> Duty:
    given = [value is not None for value in (boat, resistance_n, power_w)]
    if not any(given) and speed_kn is None:
        return Duty(towing_power_w(740.0, 5.0, efficiency_pct), notices=(_EXAMPLE,))
    if sum(given) == 1 and power_w is not None and speed_kn is None:
        return Duty(power_w)
    if sum(given) == 1 and resistance_n is not None and speed_kn is not None:
        message = (
            f"Motor and propeller together are taken as {efficiency_pct:g} % efficient; 50 % is more usual."
        )
        notices = (Notice("optimistic_efficiency", message),) if efficiency_pct > 65 else ()
        return Duty(towing_power_w(resistance_n, speed_kn, efficiency_pct), notices=notices)
    if sum(given) == 1 and boat is not None and speed_kn is not None:
        loaded = load_boat(boat)
        if not loaded.spec.has_motor:
            raise InputError(
                "this boat has no electric drive", file=boat, mend="Add a [motor], or give --power-w"
            )
        drive_w = boat_power_w(loaded, speed_kn)
        caveats = loaded.notices(Conditions(), Controls(speed_kn * MPS_PER_KN))
        return Duty(drive_w, hotel_w=loaded.hotel_w, notices=caveats)
    mend = "Give --boat with --speed, or --resistance-n with --speed, or --power-w alone"
    raise InputError("the drive's power is not clear", mend=mend)


def _print(result: SystemSize) -> None:
    year = result.year
    lines = {
        "Duty": f"{result.drive_w:.0f} W for {result.hours_per_day:g} h: {result.daily_wh:.0f} Wh a day",
        "Battery": (
            f"{result.storage_wh:.0f} Wh needed: {result.batteries} batteries, {result.batteries_in_series} "
            f"in series by {result.battery_strings} in parallel, which hold {result.bank_wh:.0f} Wh"
        ),
        "Array": (
            f"{result.array_peak_w:.0f} W needed: {result.modules} modules on {result.array_area_m2:.1f} m² "
            f"({result.modules_by_power} with an MPPT controller, {result.modules_by_current} with PWM)"
        ),
    }
    if result.deck_m2 is not None:
        lines["Deck"] = (
            f"{result.modules_fitted} modules fit on {result.deck_m2:g} m², which leaves "
            f"{result.shore_wh_per_day:.0f} Wh of shore charge on a mean day"
        )
    lines["Year"] = (
        f"in {year.place} ({year.sun_hours:.1f} sun hours) the sun covers {100 * year.solar_share:.0f} % "
        f"of the load; {year.days_short} days need shore power, {year.shore_kwh:.0f} kWh in all"
    )
    for label, text in lines.items():
        out.say(f"{label:<9}{text}", indent=" " * 9)
    out.print_table(
        [
            ("Month", "", [calendar.month_abbr[month.month] for month in year.months]),
            ("Sun", "kWh", out.figures(month.solar_kwh for month in year.months)),
            ("Load", "kWh", out.figures(month.load_kwh for month in year.months)),
            ("Shore", "kWh", out.figures(month.shore_kwh for month in year.months)),
            ("Short", "days", out.figures(month.days_short for month in year.months)),
            ("Lowest", "%", out.figures(month.min_soc_pct for month in year.months)),
        ]
    )
    out.print_warnings(result.warnings)


@app.command()
def size(
    boat: Annotated[str | None, typer.Option(metavar="BOAT", help="Take the power from this boat.")] = None,
    speed_kn: Annotated[
        float | None, typer.Option("--speed", metavar="KN", help="The working speed.")
    ] = None,
    resistance_n: Annotated[float | None, typer.Option(help="Or from the resistance at that speed.")] = None,
    efficiency_pct: Annotated[
        float, typer.Option(help="Of motor and propeller, with --resistance-n.")
    ] = 85.0,
    power_w: Annotated[float | None, typer.Option(help="Or give the drive's electrical input.")] = None,
    hours: Annotated[float, typer.Option(help="Under way each day.")] = 4.0,
    start_h: Annotated[float, typer.Option(help="Local hour at which the day's run starts.")] = 10.0,
    hotel_w: Annotated[
        float | None, typer.Option(help="Other load, day and night. Default: the boat's.")
    ] = None,
    days: Annotated[
        float, typer.Option(help="Days that the bank must last with no sun.")
    ] = _USUAL.autonomy_days,
    depth_pct: Annotated[float, typer.Option(help="Deepest discharge.")] = 100 * _USUAL.depth_of_discharge,
    bus_v: Annotated[float, typer.Option(help="System voltage.")] = _USUAL.bus_v,
    battery_v: Annotated[float, typer.Option(help="Of one battery.")] = _USUAL.battery_v,
    battery_ah: Annotated[float, typer.Option(help="Of one battery.")] = _USUAL.battery_ah,
    battery_pct: Annotated[float, typer.Option(help="Efficiency.")] = 100 * _USUAL.battery_efficiency,
    controller: Annotated[Controller, typer.Option(help="The solar controller's kind.")] = _USUAL.controller,
    controller_pct: Annotated[float, typer.Option(help="Efficiency.")] = 100 * _USUAL.controller_efficiency,
    inverter_pct: Annotated[float, typer.Option(help="Efficiency.")] = 100 * _USUAL.inverter_efficiency,
    module_w: Annotated[float, typer.Option(help="Peak power of one module.")] = _USUAL.module_w,
    module_v: Annotated[float, typer.Option(help="Its voltage at peak power.")] = _USUAL.module_v,
    module_a: Annotated[
        float | None, typer.Option(help="Its current there. Default: power over voltage.")
    ] = None,
    module_m2: Annotated[float | None, typer.Option(help="Its area. Default: 200 W on each m².")] = None,
    deck_m2: Annotated[float | None, typer.Option(help="Area that is free for modules.")] = None,
    sun_hours: Annotated[
        float | None, typer.Option(help="kWh/m² a day. Default: the year's, or 4.5.")
    ] = None,
    year: Annotated[
        str | None, typer.Option(metavar="FILE", help=f"An EPW or TMY3 file, or {', '.join(SHIPPED_YEARS)}.")
    ] = None,
    html: out.HtmlFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Size a battery bank and a solar array for a daily duty, and check them against a year of sun.

    \b
    Example:
      sunhelm size --boat park-cat --speed 4 --hours 6 --deck-m2 5.4 --year miami
    """
    duty = _duty(boat, speed_kn, resistance_n, power_w, efficiency_pct)
    duty = replace(duty, hours=hours, start_h=start_h, hotel_w=duty.hotel_w if hotel_w is None else hotel_w)
    sun = None if year is None else load_year(year)
    if module_a is None:
        usual_module = (module_w, module_v) == (_USUAL.module_w, _USUAL.module_v)
        module_a = _USUAL.module_a if usual_module or module_v == 0 else module_w / module_v
    parts = Components(
        autonomy_days=days,
        depth_of_discharge=depth_pct / 100,
        bus_v=bus_v,
        battery_v=battery_v,
        battery_ah=battery_ah,
        battery_efficiency=battery_pct / 100,
        controller_efficiency=controller_pct / 100,
        inverter_efficiency=inverter_pct / 100,
        sun_hours=(sun or _USUAL).sun_hours if sun_hours is None else sun_hours,
        module_w=module_w,
        module_v=module_v,
        module_a=module_a,
        controller=controller,
    )
    result = size_system(duty, parts, deck_m2=deck_m2, module_m2=module_m2, year=sun)
    if out.deliver("size", result.to_json(), as_json=as_json, html=html):
        _print(result)
