"""`sunhelm propeller`."""

from typing import Annotated

import typer

from inputs.errors import InputError
from models.fluids import WaterKind
from sunhelm.boat_file import load_propeller
from sunhelm.cli import tool_output as out
from sunhelm.cli.output import JsonFlag, new_app, print_json
from sunhelm.tools.propeller import PropellerRun, run_propeller

app = new_app()

_MOST_VALUES = 2000


def _values(text: str, flag: str) -> list[float]:
    """Return the values of `2`, `1,2,3` or `100:300:20`."""
    example = "200, or 100,150,200, or FIRST:LAST:STEP"
    numbers = [
        out.parse_number(part, flag=flag, example=example) for part in text.replace(":", ",").split(",")
    ]
    if ":" not in text:
        return numbers
    first, last, step = numbers if len(numbers) == 3 and "," not in text else (0.0, 0.0, 0.0)
    if step <= 0 or not 0 <= (last - first) / step < _MOST_VALUES:
        mend = f"Write FIRST:LAST:STEP, rising, with at most {_MOST_VALUES} values"
        raise InputError(f"{text!r} is not a range", place=flag, mend=mend)
    return [round(first + step * index, 9) for index in range(int((last - first) / step + 1e-9) + 1)]


def _print(result: PropellerRun) -> None:
    def column(name: str, places: int, scale: float = 1.0) -> list[str]:
        return out.figures((getattr(point, name) for point in result.points), places, scale)

    out.say(f"{result.propeller}, in open {result.water} water")
    out.print_table(
        [
            ("Inflow", "m/s", column("inflow_m_s", 2)),
            ("Shaft", "rpm", column("rpm", 0)),
            ("Advance", "J", column("advance_ratio", 3)),
            ("Thrust", "N", column("thrust_n", 1)),
            ("Torque", "N m", column("torque_nm", 2)),
            ("Power", "W", column("power_w", 1)),
            ("Efficiency", "%", column("efficiency", 1, 100)),
            ("Ideal", "%", column("ideal_efficiency", 1, 100)),
        ]
    )
    out.print_warnings(result.warnings)


@app.command()
def propeller(
    name: Annotated[
        str, typer.Argument(metavar="PROPELLER", help="A propeller file, or a shipped one's name.")
    ],
    inflow: Annotated[
        str, typer.Option("--inflow-m-s", metavar="U", help="Speed of the water that reaches it.")
    ],
    rpm: Annotated[str | None, typer.Option(metavar="N", help="Shaft speed. Left out, it is swept.")] = None,
    thrust_n: Annotated[float | None, typer.Option(help="Find the shaft speed for this thrust.")] = None,
    water: Annotated[WaterKind, typer.Option(help="The water's density and viscosity.")] = "fresh",
    as_json: JsonFlag = False,
) -> None:
    """Work out a propeller's thrust, power and efficiency. U and N may be lists, or FIRST:LAST:STEP.

    \b
    Example:
      sunhelm propeller schmidt-500 --inflow-m-s 2 --rpm 200
      sunhelm propeller schmidt-500 --inflow-m-s 3 --rpm 240:340:20
    """
    result = run_propeller(
        load_propeller(name),
        _values(inflow, "--inflow-m-s"),
        [] if rpm is None else _values(rpm, "--rpm"),
        thrust_n=thrust_n,
        water=water,
    )
    if as_json:
        print_json(result.to_json())
    else:
        _print(result)
