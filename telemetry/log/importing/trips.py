"""Puts recordings into the log as trips: all of them or none, and none of them twice."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from inputs.errors import InputError
from models.notice import Notice
from models.units import S_PER_DAY, S_PER_H
from telemetry.analysis import catalogue
from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.track import without_spikes
from telemetry.log import database, schema
from telemetry.log.importing.clock import EARLIEST_S, LATEST_S
from telemetry.log.importing.files import read_recording
from telemetry.log.importing.mapping import check_column
from telemetry.log.importing.recording import ImportOptions, Recording
from telemetry.log.location import Database
from telemetry.log.reader import Readings, last_seq, read_trips
from telemetry.log.series import Series, gap_s
from telemetry.readings import RANGES, in_range

#: A silence or a stay this long ends a trip.
_SILENCE_S, _STAY_S = 3 * S_PER_H, 6 * S_PER_H
_LONGEST_UNLOGGED_S = 8 * S_PER_H
_FRAGMENT_S = 10.0
_LEAST_OUTING_M = 300.0
_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class _Source:
    """One file, or several that are joined."""

    paths: tuple[Path, ...]
    digest: str
    recording: Recording


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:40]


def _placed(recording: Recording, path: Path, options: ImportOptions) -> Recording:
    """Give the readings their date and their constant columns."""
    series, notices, dated = recording.series, list(recording.notices), recording.dated
    if not len(series):
        return recording
    first_s = series.time_s[0]
    if dated and not EARLIEST_S <= np.median(series.time_s) <= LATEST_S:
        dated = False
    if options.start is not None and not dated:
        shift_s, dated = options.start.timestamp() - first_s, True
    elif options.day is not None:
        shift_s, dated = (options.day.toordinal() - 719_163 - first_s // S_PER_DAY) * S_PER_DAY, True
    elif not dated:
        shift_s = (path.stat().st_mtime // S_PER_DAY - first_s // S_PER_DAY) * S_PER_DAY
        message = "The log has no date, so the file's own is shown. For the true one, pass --date or --start."
        notices.append(Notice("undated", message))
    else:
        shift_s = 0.0
    series = Series(series.time_s + shift_s, series.columns)
    possible = (series.time_s >= (EARLIEST_S if dated else 0.0)) & (series.time_s <= LATEST_S)
    if not possible.all():
        notices.append(
            Notice(
                "stray_times",
                f"Readings dated before 1980 or after 2100 left out: {np.count_nonzero(~possible)}.",
            )
        )
    series = series.rows(possible)
    series = series.with_columns(
        **{name: np.full(len(series), value) for name, value in options.constants.items()}
    )
    if recording.rejected:
        notices.append(
            Notice("damaged_records", f"Damaged or unreadable records left out: {recording.rejected}.")
        )
    return replace(recording, series=series, dated=dated, notices=tuple(notices))


def _joined(sources: Sequence[_Source]) -> _Source:
    recordings = [source.recording for source in sources]
    recording = replace(
        recordings[0],
        series=Series.joined([each.series for each in recordings]),
        accepted=sum(each.accepted for each in recordings),
        rejected=sum(each.rejected for each in recordings),
        dated=all(each.dated for each in recordings),
        notices=tuple(dict.fromkeys(notice for each in recordings for notice in each.notices)),
    )
    digest = hashlib.sha256("".join(sorted(source.digest for source in sources)).encode()).hexdigest()[:40]
    return _Source(tuple(path for source in sources for path in source.paths), digest, recording)


def split_trips(series: Series) -> list[Series]:
    """Cut a recording at long silences, and where the boat sets out again after a long stay."""
    if not len(series):
        return []
    time_s, cleaned = series.time_s, CleanedTrip.of(series)
    silence_s = np.diff(time_s)
    # A boat that went on while its logger was off is still on the same trip.
    went_on = cleaned.under_way & (silence_s < _LONGEST_UNLOGGED_S)
    cuts = set(np.flatnonzero((silence_s > max(_SILENCE_S, gap_s(time_s))) & ~went_on) + 1)
    moved = np.flatnonzero(cleaned.under_way & (cleaned.series.steps_s > 0))
    outings = np.split(moved, np.flatnonzero(np.diff(time_s[moved]) > max(_STAY_S, gap_s(time_s))) + 1)
    starts = [steps[0] for steps in outings if cleaned.step_m[steps].sum() > _LEAST_OUTING_M]
    # The logger may have been switched on for this outing; a cut there will do.
    cuts |= {
        start for start in starts[1:] if not any(0 <= time_s[start] - time_s[cut] < _STAY_S for cut in cuts)
    }
    parts = [series.rows(slice(start, end)) for start, end in pairwise([0, *sorted(cuts), len(series)])]
    # A value replayed from a server's cache, hours old, is no trip.
    return [part for part in parts if np.ptp(part.time_s) >= _FRAGMENT_S] or [max(parts, key=len)]


def _rows(series: Series, constant: Mapping[str, object]) -> Iterator[list[dict[str, object]]]:
    names = ["time_s", *series.columns]
    for start in range(0, len(series), _ROWS_AT_ONCE):
        part = series.rows(slice(start, start + _ROWS_AT_ONCE))
        table = np.column_stack([part.time_s, *part.columns.values()])
        cells = table.astype(object)
        cells[np.isnan(table)] = None
        yield [dict(zip(names, row, strict=True), **constant) for row in cells.tolist()]


def _insert(connection: Connection, series: Series, trip: dict[str, Any], *, dated: bool) -> int:
    span = {"start_s": float(series.time_s[0]), "end_s": float(series.time_s[-1])}
    key = connection.execute(schema.trips.insert().values(trip | span)).inserted_primary_key
    assert key is not None
    for rows in _rows(series, {"trip_id": key[0], "time_trusted": dated}):
        connection.execute(schema.readings.insert(), rows)
    summary = catalogue.summarise(
        Readings(series, len(series), dated), CleanedTrip.of(series), last_seq(connection, key[0])
    )
    connection.execute(
        schema.trips.update().where(schema.trips.c.id == key[0]).values(summary=json.dumps(summary))
    )
    return int(key[0])


def delete_trips(connection: Connection, trip_ids: Sequence[int]) -> None:
    """Remove trips with everything that was logged in them."""
    for table in (schema.readings, schema.forecasts, schema.plans, schema.advice):
        connection.execute(table.delete().where(table.c.trip_id.in_(trip_ids)))
    connection.execute(schema.trips.delete().where(schema.trips.c.id.in_(trip_ids)))


def _overlaps(connection: Connection, series: Series, boat_id: str | None) -> list[Notice]:
    trips = schema.trips.c
    query = select(trips.id, trips.boat).where(
        trips.start_s < series.time_s[-1], trips.end_s > series.time_s[0]
    )
    return [
        Notice(
            "overlap",
            f"It overlaps trip {number}, so a season counts that time twice. See --join, and 'log delete'.",
        )
        for number, boat in connection.execute(query).all()
        if None in (boat, boat_id) or boat == boat_id
    ]


def _store(
    connection: Connection, source: _Source, boat: Mapping[str, Any] | None, *, again: bool
) -> dict[str, Any]:
    recording, trips = source.recording, schema.trips.c
    numbers = list(
        connection.scalars(select(trips.id).where(trips.key.startswith(source.digest)).order_by(trips.id))
    )
    status, notices = "already_imported", []
    if again or not numbers:
        status, notices = "replaced" if numbers else "imported", list(recording.notices)
        parts = split_trips(recording.series)
        if parts:
            delete_trips(connection, numbers)
        else:
            status = "empty"
            notices.append(
                Notice("no_readings", "It holds no valid readings with a time, so it makes no trip.")
            )
        context = {"notices": [asdict(notice) for notice in recording.notices]} | (
            {"boat": boat} if boat else {}
        )
        name = (recording.name or source.paths[0].stem).encode(errors="replace").decode()
        trip = {"boat": boat and boat["id"], "name": name, "origin": "import", "context": json.dumps(context)}
        # A replaced trip keeps its number.
        kept, numbers = iter(numbers), []
        for index, part in enumerate(parts):
            notices += _overlaps(connection, part, boat["id"] if boat else None) if recording.dated else []
            identity = {"key": f"{source.digest}-{index}"} | (
                {"id": number} if (number := next(kept, None)) else {}
            )
            numbers.append(_insert(connection, part, trip | identity, dated=recording.dated))
        if spikes := without_spikes(recording.series)[1]:
            notices.append(
                Notice("position_spikes", f"Impossible positions, left out of the distance: {spikes}.")
            )
    return {
        "file": ", ".join(map(str, source.paths)),
        "kind": recording.kind,
        "status": status,
        "accepted": recording.accepted,
        "rejected": recording.rejected,
        "columns": list(recording.series.columns),
        "trips": numbers,
        "warnings": [asdict(notice) for notice in notices],
    }


def import_files(
    files: Sequence[str | Path],
    db: Database,
    options: ImportOptions,
    *,
    boat: Mapping[str, Any] | None = None,
    join: bool = False,
    again: bool = False,
) -> dict[str, Any]:
    """Import files in one transaction, and return the JSON of `sunhelm log import`.

    `boat` is the boat file as JSON. `join` takes the files as parts of one recording. `again` replaces the
    trips of a file that was imported before, which is otherwise passed over.
    """
    for name, value in options.constants.items():
        check_column(name, flag="--set")
        if not in_range(name, value):
            low, high = RANGES[name]
            raise InputError(f"{name} cannot be {value:g}", place="--set", mend=f"Give {low:g} to {high:g}")
    # All is read first: a bad file then leaves no trace, and the daemon waits only briefly.
    paths = [Path(file).expanduser() for file in files]
    recordings = [_placed(read_recording(path, options), path, options) for path in paths]
    sources = [_Source((path,), _digest(path), each) for path, each in zip(paths, recordings, strict=True)]
    if join and len(sources) > 1:
        sources = [_joined(sources)]
    with database.open_log(db, create=True) as engine:
        with database.writing(engine) as connection:
            results = [_store(connection, source, boat, again=again) for source in sources]
        numbers = {number for result in results for number in result["trips"]}
        trips = catalogue.entries(
            engine, [trip for trip in read_trips(engine) if trip.id in numbers], options.zone
        )
    return {"schema": 1, "files": results, "trips": trips}
