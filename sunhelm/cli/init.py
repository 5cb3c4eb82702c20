"""`sunhelm init`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from inputs.errors import InputError
from models.fluids import WaterKind
from models.spec.energy import Chemistry
from sunhelm.cli import tool_output as out
from sunhelm.cli.curves import print_curves
from sunhelm.cli.output import JsonFlag, new_app, print_json
from sunhelm.tools.curves import boat_curves
from sunhelm.tools.new_boat import RANGES, Answers, HullKind, boat_id, write_boat_file
from sunhelm.tools.steady import within

app = new_app()

_CURVE_EXAMPLE = "3:150,4:400,5:900"
_CHOICES = {"hull": get_args(HullKind), "chemistry": get_args(Chemistry)}
_QUESTIONS = {
    "name": "The boat's name",
    "curve": f"Measured knots:watts, like {_CURVE_EXAMPLE} (Enter if you have none)",
    "hull": f"Hull: {', '.join(_CHOICES['hull'])} (Enter for monohull)",
    "length_m": "Length at the waterline, in m",
    "beam_m": "Beam, in m",
    "weight_kg": "Weight with crew and stores, in kg",
    "engine_w": "Engine on the shaft, in W (Enter for none)",
    "motor_w": "Electric motor, in W",
    "battery_wh": "Battery, in Wh (volts times amp-hours)",
    "chemistry": "Battery chemistry: lifepo4, lead_acid, nmc (Enter for lifepo4)",
    "solar_w": "Solar panels, in peak W (Enter for none)",
    "generator_w": "Generator, in W (Enter for none)",
    "sail_m2": "Sail area, in m² (Enter for none)",
    "cruise_kn": "The speed that you like to cruise at, in knots (Enter for a thrifty one)",
}


def _understand(field: str, text: str) -> Any:
    if field == "name":
        return text
    if field == "curve":
        return out.parse_pairs(text, flag="", example=_CURVE_EXAMPLE)
    if field in _CHOICES:
        if text.lower() not in _CHOICES[field]:
            raise InputError(f"{text!r} is not a choice", mend=f"Type one of {', '.join(_CHOICES[field])}")
        return text.lower()
    number = out.parse_number(text, flag="", example="7.5, with no unit")
    return number and within("", number, *RANGES[field])


def _interview(answers: Answers) -> Answers:
    """Ask for whatever the flags left open, until each answer makes sense or the input ends."""
    for field, question in _QUESTIONS.items():
        settled = getattr(answers, field) != getattr(Answers(), field)
        needless = (answers.curve and field in ("hull", "motor_w")) or (
            answers.engine_w and field == "generator_w"
        )
        while not (settled or needless):
            try:
                text = input(f"{question}: ").strip()
                answers = replace(answers, **{field: _understand(field, text)}) if text else answers
            except EOFError:
                print()
                return answers
            except InputError as error:
                print(error, file=sys.stderr)
            else:
                settled = field not in answers.missing()
    return answers


@app.command()
def init(
    path: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Default: NAME.toml.")] = None,
    name: Annotated[str, typer.Option(help="The boat's name.")] = "My boat",
    curve: Annotated[
        str | None, typer.Option(metavar="KN:W,...", help="Measured power against speed.")
    ] = None,
    hull: Annotated[HullKind, typer.Option(help="The kind of hull.")] = "monohull",
    length_m: Annotated[float | None, typer.Option(help="At the waterline.")] = None,
    beam_m: Annotated[float | None, typer.Option(help="Overall.")] = None,
    draught_m: Annotated[float | None, typer.Option(help="With any keel.")] = None,
    weight_kg: Annotated[float | None, typer.Option(help="With crew, batteries and stores.")] = None,
    motor_w: Annotated[float | None, typer.Option(help="The electric motor's greatest input.")] = None,
    engine_w: Annotated[float | None, typer.Option(help="An engine on the propeller shaft.")] = None,
    generator_w: Annotated[float | None, typer.Option(help="A generator's output.")] = None,
    battery_wh: Annotated[float | None, typer.Option(help="Volts times amp-hours.")] = None,
    chemistry: Annotated[Chemistry, typer.Option(help="Of the battery.")] = "lifepo4",
    solar_w: Annotated[float | None, typer.Option(help="Peak power of the panels.")] = None,
    sail_m2: Annotated[float | None, typer.Option(help="Working sail area.")] = None,
    hotel_w: Annotated[float | None, typer.Option(help="Mean load of everything but the drive.")] = None,
    cruise_kn: Annotated[float | None, typer.Option(help="The speed that economy plans aim at.")] = None,
    water: Annotated[WaterKind, typer.Option(help="Where the boat is used.")] = "salt",
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented boat file, and show its curves. It asks for what the flags leave open.

    \b
    Example:
      sunhelm init --name Otter --length-m 6 --beam-m 1.9 --weight-kg 900 \\
        --motor-w 3000 --battery-wh 5000 --solar-w 600
    """
    answers = Answers(
        name=name,
        curve=() if curve is None else out.parse_pairs(curve, flag="--curve", example=_CURVE_EXAMPLE),
        hull=hull,
        length_m=length_m,
        beam_m=beam_m,
        draught_m=draught_m,
        weight_kg=weight_kg,
        motor_w=motor_w,
        engine_w=engine_w,
        generator_w=generator_w,
        battery_wh=battery_wh,
        chemistry=chemistry,
        solar_w=solar_w,
        sail_m2=sail_m2,
        hotel_w=hotel_w,
        cruise_kn=cruise_kn,
        water=water,
    )
    if answers.missing() and not as_json:
        answers = _interview(answers)
    path = path or Path(f"{boat_id(answers.name)}.toml")
    curves = boat_curves(write_boat_file(answers, path, overwrite=force))
    if as_json:
        print_json({"schema": 1, "file": str(path), "curves": curves.to_json()})
    else:
        out.say(f"Wrote {path}. Open it to replace the guesses with what you know.")
        print()
        print_curves(curves)
