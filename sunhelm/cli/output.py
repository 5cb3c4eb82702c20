"""What all commands share: the `--json` flag, the console and the exit statuses."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

import typer
from rich.console import Console

EXIT_BAD_INPUT = 2
EXIT_NO_SAFE_PLAN = 3

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def new_app() -> typer.Typer:
    """Return the application object of one command module."""
    return typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints users' text as it is, never as markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(result: Mapping[str, Any]) -> None:
    """Print the command's one JSON object."""
    print(json.dumps(result, indent=2, allow_nan=False))
