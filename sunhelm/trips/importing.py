"""Adds other loggers' files to the log."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path
from typing import Any

from models.boat import Boat
from sunhelm.trips.recording import boat_document
from telemetry.log.importing.recording import ImportOptions
from telemetry.log.importing.trips import import_files
from telemetry.log.location import Database


def import_log(
    files: str | Path | Sequence[str | Path],
    db: Database = None,
    *,
    boat: Boat | None = None,
    maps: Sequence[str] = (),
    constants: Mapping[str, float] | None = None,
    zone: tzinfo = UTC,
    day_first: bool | None = None,
    day: date | None = None,
    start: datetime | None = None,
    battery: str | None = None,
    join: bool = False,
    replace: bool = False,
) -> dict[str, Any]:
    """Return the JSON of `sunhelm log import`, whose flags these are. Either all files go in or none does."""
    options = ImportOptions(maps, constants or {}, zone, day_first, day, start, battery)
    paths = [files] if isinstance(files, str | Path) else files
    return import_files(
        paths, db, options, boat=boat_document(boat) if boat else None, join=join, again=replace
    )
