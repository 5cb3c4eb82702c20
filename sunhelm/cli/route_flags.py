"""The flags with which commands are told a route, a time zone and an order of dates."""

import re
from pathlib import Path
from typing import Annotated

import typer

from inputs.errors import InputError
from planner.route.model import Route
from planner.route.positions import parse_position
from planner.route.read import route_from_points
from sunhelm.loading import adapted, load_route

#: Lets a southern latitude, which starts with a minus sign, stand as an argument.
ALLOW_POSITIONS = {"ignore_unknown_options": True}

RouteArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="ROUTE", help="A route file or shipped route, or two or more positions as [NAME=]LAT,LON."
    ),
]
Choose = Annotated[str | None, typer.Option(metavar="NAME|N", help="Which of several routes in the file.")]
Reverse = Annotated[bool, typer.Option("--reverse", help="Sail the route from its end to its start.")]
OutAndBack = Annotated[bool, typer.Option("--out-and-back", help="Sail to the end and back.")]
Rules = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of limits and stops for the legs.")]
Zone = Annotated[
    str | None, typer.Option(metavar="NAME", help="The zone of times shown, and of those given without one.")
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read a date such as 03/04/2027.")
]


def route_from_flags(
    words: list[str],
    *,
    choose: str | None = None,
    reverse: bool = False,
    out_and_back: bool = False,
    rules: Path | None = None,
) -> Route:
    """Return the route that a command line names."""
    for word in words:
        if re.match(r"--|-[A-Za-z]", word):
            raise InputError(f"there is no option {word}", mend="See the command's --help")
    if len(words) == 1:
        return load_route(words[0], choose=choose, reverse=reverse, out_and_back=out_and_back, rules=rules)
    points = [parse_position(word, place=f"position {number}") for number, word in enumerate(words, start=1)]
    route = route_from_points(
        [(point.lat_deg, point.lon_deg, point.name) for point in points], name="Typed route"
    )
    return adapted(route, reverse=reverse, out_and_back=out_and_back, rules=rules)
