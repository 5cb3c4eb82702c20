"""Thinning old readings to one mean a minute. It runs only where the user has set a retention."""

import json
import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean
from typing import Any

from sqlalchemy import Connection, bindparam, select

from telemetry.log.schema import memory, readings, trips
from telemetry.readings import COLUMNS

THINNED_S = 60.0
_ROWS_AT_ONCE = 5000
_PROGRESS = "log.thinned_to_seq"


def _mean(name: str, values: Sequence[float]) -> float | None:
    if not values:
        return None
    if name.endswith("_deg") or name == "lon":
        turns = [math.radians(value) for value in values]
        angle = math.degrees(math.atan2(fmean(map(math.sin, turns)), fmean(map(math.cos, turns))))
        return angle if name == "lon" else angle % 360.0
    return fmean(values)


def _merged(rows: Sequence[Any]) -> dict[str, Any]:
    means = {name: _mean(name, [row[name] for row in rows if row[name] is not None]) for name in COLUMNS}
    middle = rows[len(rows) // 2]
    return means | {
        "kept": rows[0]["seq"],
        "time_s": middle["time_s"],
        "monotonic_ms": middle["monotonic_ms"],
    }


def thin_some(connection: Connection, *, before_s: float) -> bool:
    """Thin the next few thousand readings logged live before a time; return whether more are left.

    Means keep the energies. Imported trips are left whole: their dates say nothing of when they came.
    """
    done = json.loads(connection.scalar(select(memory.c.value).where(memory.c.key == _PROGRESS)) or "0")
    query = select(readings).where(readings.c.seq > done, readings.c.run_id.is_not(None))
    rows = connection.execute(query.order_by(readings.c.seq).limit(_ROWS_AT_ONCE)).mappings().all()
    # A row with an untrusted time is old only if a later row is known to be.
    old = [index for index, row in enumerate(rows) if row["time_trusted"] and row["time_s"] < before_s]
    if not old and (len(rows) < _ROWS_AT_ONCE or any(row["time_trusted"] for row in rows)):
        return False
    if old:
        rows = rows[: old[-1] + 1]
        _thin(connection, rows)
    connection.execute(memory.delete().where(memory.c.key == _PROGRESS))
    connection.execute(memory.insert().values(key=_PROGRESS, value=str(rows[-1]["seq"])))
    return True


def _thin(connection: Connection, rows: Sequence[Any]) -> None:
    def minute(row: Any) -> tuple[object, ...]:
        return row["trip_id"], row["run_id"], row["time_trusted"], row["time_s"] // THINNED_S

    groups = [list(group) for _, group in groupby(rows, key=minute)]
    connection.execute(readings.update().where(readings.c.seq == bindparam("kept")), [*map(_merged, groups)])
    if spare := [{"spare": row["seq"]} for group in groups for row in group[1:]]:
        connection.execute(readings.delete().where(readings.c.seq == bindparam("spare")), spare)
    touched = {row["trip_id"] for row in rows} - {None}
    connection.execute(
        trips.update().where(trips.c.id.in_(touched)).values(thinned_s=THINNED_S, summary=None)
    )
