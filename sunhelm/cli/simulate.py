"""`sunhelm simulate`."""

from typing import Annotated

import typer

from sunhelm.boat_file import load_boat
from sunhelm.cli import tool_output as out
from sunhelm.cli.output import JsonFlag, new_app
from sunhelm.tools import simulate as tool

app = new_app()

_ROWS = 15


def _settings(text: str | None, flag: str, example: str) -> tool.Settings:
    if text is None:
        return ()
    return out.parse_pairs(text if ":" in text or "," in text else f"0:{text}", flag=flag, example=example)


def _print(result: tool.SimulatedRun) -> None:
    rows = result.samples[:: -max(len(result.samples) // _ROWS, 1)][::-1]

    def column(name: str, places: int, scale: float = 1.0) -> list[str]:
        return out.figures((getattr(row, name) for row in rows), places, scale)

    out.say(f"{result.name}: simulated from rest in calm water, with the {result.motor} motor")
    out.print_table(
        [
            ("Time", "s", column("time_s", 1)),
            ("Supply", "V", column("voltage_v", 1)),
            ("Speed", "kn", column("speed_kn", 2)),
            ("Heave", "mm", column("heave_mm", 2)),
            ("Shaft", "rpm", column("rpm", 0)),
            ("Thrust", "N", column("thrust_n", 1)),
            ("Power", "W", column("power_w", 1)),
            ("Energy", "Wh", column("energy_wh", 2)),
            ("Efficiency", "%", column("efficiency", 0, 100)),
        ]
    )
    final = result.final
    out.say(
        f"{result.distance_m:.0f} m on {result.energy_wh:.2f} Wh. It ends "
        f"at {final.speed_kn:.2f} kn ({final.speed_m_s:.3f} m/s) on {final.power_w:z.1f} W"
        + (
            f"; the planner's model gives {result.steady_power_w:.1f} W."
            if result.settled
            else ", not yet steady."
        )
    )
    out.print_warnings(result.warnings)


@app.command()
def simulate(
    boat: out.BoatArgument = "bldc-cat",
    voltage: Annotated[
        str | None,
        typer.Option(metavar="V", help="One voltage, or SECONDS:VOLTS pairs. Default: full supply."),
    ] = None,
    speed: Annotated[
        str | None, typer.Option(metavar="KN", help="One speed, or SECONDS:KNOTS pairs.")
    ] = None,
    duration_s: Annotated[float | None, typer.Option(help="Default: 30 s beyond the last change.")] = None,
    motor: Annotated[tool.MotorModel, typer.Option(help="Switched resolves each commutation.")] = "averaged",
    supply_v: Annotated[float | None, typer.Option(help="Instead of the boat file's voltage.")] = None,
    html: out.HtmlFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Simulate surge, heave, shaft and brushless motor from rest, under a voltage or a speed routine.

    \b
    Example:
      sunhelm simulate bldc-cat --voltage 0:24,20:48
      sunhelm simulate bldc-cat --speed 4 --motor switched
    """
    result = tool.simulate(
        load_boat(boat),
        voltage_v=_settings(voltage, "--voltage", "48, or 0:24,20:48"),
        speed_kn=_settings(speed, "--speed", "4, or 0:2,20:4"),
        duration_s=duration_s,
        motor=motor,
        supply_v=supply_v,
    )
    if out.deliver("simulate", result.to_json(), as_json=as_json, html=html):
        _print(result)
