"""Reads a boat file, with the polar and propeller files that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from inputs.errors import InputError
from inputs.polar import read_polar
from inputs.toml import read_toml, validate
from models.boat import Boat
from models.errors import BoatError
from models.notice import Notice
from models.spec import BoatSpec
from models.spec.propeller import Blades, NamedPropeller, PropellerFile
from models.spec.sail import PolarTable
from sunhelm.examples import find, shipped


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
    spec = read_toml(path, BoatSpec)
    if isinstance(spec.propeller, NamedPropeller):
        spec = spec.model_copy(update={"propeller": _installed(spec.propeller, path.parent)})
    notices: tuple[Notice, ...] = ()
    if spec.sail and spec.sail.polar is not None:
        table, notices = _polar_table(path.parent / Path(spec.sail.polar).expanduser())
        spec = spec.model_copy(update={"sail": spec.sail.model_copy(update={"table": table})})
    with boat_errors(path):
        return replace(Boat.from_spec(spec), file_notices=notices)


def _polar_table(path: Path) -> tuple[PolarTable, tuple[Notice, ...]]:
    polar = read_polar(path)
    columns = {
        name: np.asarray(getattr(polar, name), dtype=float).tolist() for name in PolarTable.model_fields
    }
    return validate(columns, PolarTable, file=path), tuple(polar.notices)


def load_propeller(name_or_path: str | Path) -> PropellerFile:
    """Return the propeller in a file, or the shipped propeller of that name."""
    path = find("propellers", name_or_path)
    found = read_toml(path, PropellerFile)
    return found if found.name else found.model_copy(update={"name": path.stem})


def _installed(named: NamedPropeller, folder: Path) -> Blades:
    """Return a named propeller, with what the boat file says of its installation."""
    beside = folder / Path(named.file).expanduser()
    blades = load_propeller(named.file if named.file in shipped("propellers") else beside).propeller
    return blades.model_copy(update=named.model_dump(exclude={"model", "file"}, exclude_unset=True))
