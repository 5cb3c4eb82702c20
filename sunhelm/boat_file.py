"""Reads a boat file, with the polar and propeller files that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inputs.errors import InputError
from inputs.toml import read_toml
from models.boat import Boat
from models.errors import BoatError
from models.spec import BoatSpec
from sunhelm.examples import find


@contextmanager
def boat_errors(file: object = None) -> Iterator[None]:
    """Report an impossible boat as bad input."""
    try:
        yield
    except BoatError as error:
        raise InputError(error.problem, file=file, place=error.key, mend=error.mend) from error


def load_boat(name_or_path: str | Path) -> Boat:
    """Return the boat in a file, or the shipped boat of that name."""
    path = find("boats", name_or_path)
    with boat_errors(path):
        return Boat.from_spec(read_toml(path, BoatSpec))
