"""The list of trips. Each trip's totals are worked out once and kept with it."""

import json
import math
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from telemetry.analysis.cleaned import CleanedTrip
from telemetry.analysis.totals import TOTALLED, iso, totals
from telemetry.log import database, schema
from telemetry.log.location import Database
from telemetry.log.reader import Readings, TripRecord, count_readings, last_seq, read_readings, read_trips
from telemetry.log.series import Series

#: Raise this when `totals` changes, so that kept figures are worked out again.
_SUMMARY_VERSION = 1
#: Longer trips are averaged as they are read, which bounds the memory.
MAX_ROWS = 200_000
#: A listing does not wait for the daemon merely to keep a summary.
BRIEF_WAIT_S = 1.0
_BACKLOG_ROWS = 1_000_000
#: Seconds between sampled readings: a prime, so as not to beat with anything that cycles by the clock.
SAMPLE_S = 11


def passage_of(trip: TripRecord, readings: Readings) -> CleanedTrip:
    """Return a trip's passage; one with no readings is a single instant."""
    return CleanedTrip.of(readings.series if readings.count else Series(np.array([trip.start_s]), {}))


def summarise(readings: Readings, cleaned: CleanedTrip, seq: int | None) -> dict[str, Any]:
    """Return what is kept with a trip whose latest reading is `seq`."""
    time_s = cleaned.series.time_s
    return {
        "version": _SUMMARY_VERSION,
        "seq": seq,
        "start_s": float(time_s[0]),
        "end_s": float(time_s[-1]),
        "figures": {"dated": readings.dated, "readings": readings.count, **totals(cleaned)},
    }


def _is_current(trip: TripRecord, seq: int | None) -> bool:
    return (trip.summary.get("version"), trip.summary.get("seq")) == (_SUMMARY_VERSION, seq)


def has_backlog(engine: Engine, trips: list[TripRecord]) -> bool:
    """Say whether totalling these trips from every reading would keep the user waiting."""
    with engine.connect() as connection:
        due = [t for t in trips if t.summary.get("sampled") or not _is_current(t, last_seq(connection, t.id))]
        return sum(count_readings(connection, trip.id) for trip in due) > _BACKLOG_ROWS


def _summary(engine: Engine, trip: TripRecord, max_rows: int, *, sample: bool) -> dict[str, Any]:
    with engine.connect() as connection:
        seq = last_seq(connection, trip.id)
        if _is_current(trip, seq) and (sample or not trip.summary.get("sampled")):
            return trip.summary
        span_s = max((trip.end_s or math.inf) - trip.start_s, 1.0)
        rate_hz = count_readings(connection, trip.id) / span_s if sample else 0.0
    every = max(min(round(rate_hz * SAMPLE_S), SAMPLE_S), 1)
    readings = read_readings(engine, trip, TOTALLED, max_rows=max_rows, every=every)
    summary = summarise(readings, passage_of(trip, readings), seq) | {"sampled": every > 1}
    if trip.end_s is not None and (max_rows == MAX_ROWS or readings.count <= max_rows):
        # A read-only, full or busy log is listed all the same.
        with suppress(DBAPIError, sqlite3.Error), database.writing(engine) as connection:
            mine = schema.trips.c.id == trip.id
            connection.execute(schema.trips.update().where(mine).values(summary=json.dumps(summary)))
    return summary


def entry(trip: TripRecord, summary: dict[str, Any], zone: tzinfo) -> dict[str, Any]:
    """Return a trip as `sunhelm log list` shows it."""
    return {
        "id": trip.id,
        "name": trip.name,
        "boat": trip.boat,
        "origin": trip.origin,
        "open": trip.end_s is None,
        "start": iso(summary["start_s"], zone),
        "end": iso(summary["end_s"], zone),
        **summary["figures"],
    }


def entries(
    engine: Engine, trips: list[TripRecord], zone: tzinfo, *, max_rows: int = MAX_ROWS, sample: bool = False
) -> list[dict[str, Any]]:
    """Return these trips with their totals, earliest first. With `sample`, totals from a sample will do."""
    found = [entry(trip, _summary(engine, trip, max_rows, sample=sample), zone) for trip in trips]
    return sorted(found, key=lambda item: (datetime.fromisoformat(item["start"]), item["id"]))


def list_trips(
    db: Database = None, *, limit: int | None = None, zone: tzinfo = UTC, max_rows: int = MAX_ROWS
) -> list[dict[str, Any]]:
    """Return the trips in a log, or the latest `limit` of them, earliest first.

    A small `max_rows` saves memory, and gives slightly coarser totals for trips not yet summarised.
    """
    with database.open_log(db, busy_s=BRIEF_WAIT_S) as engine:
        trips = sorted(read_trips(engine), key=lambda trip: (trip.start_s, trip.id))
        return entries(engine, trips[-limit:] if limit else trips, zone, max_rows=max_rows)
