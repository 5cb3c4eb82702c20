"""The log's tables. Times are Unix seconds. Every change here needs a migration and a new REVISION."""

import json
import zlib
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

from telemetry.readings import COLUMNS

REVISION = "0001"
#: Not Alembic's default name, so that the log can share a database with another program.
VERSION_TABLE = "sunhelm_version"

metadata = MetaData()

#: One for each start of the daemon: monotonic times compare only within a run.
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("boot_id", String(64), nullable=False),
)

trips = Table(
    "trips",
    metadata,
    Column("id", Integer, primary_key=True),
    # Random for a live trip; a digest of the file for an imported one, which is how a repeat is known.
    Column("key", String(80), nullable=False, unique=True),
    Column("boat", Text),
    Column("name", Text),
    Column("origin", String(16), nullable=False),
    Column("start_s", Double, nullable=False),
    Column("end_s", Double),
    # JSON: the boat file and route as they were, and what an import had to assume or leave out.
    Column("context", Text),
    # JSON: the totals, kept so that a list need not read every reading.
    Column("summary", Text),
    Column("thinned_s", Double),
)

readings = Table(
    "readings",
    metadata,
    Column("seq", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("trip_id", ForeignKey("trips.id"), index=True),
    Column("run_id", ForeignKey("runs.id")),
    Column("monotonic_ms", BigInteger),
    Column("time_s", Double, nullable=False),
    Column("time_trusted", Boolean, nullable=False),
    *(Column(name, Double) for name in COLUMNS),
)

forecasts = Table(
    "forecasts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("trip_id", ForeignKey("trips.id"), index=True),
    Column("time_s", Double, nullable=False),
    Column("issued_s", Double),
    Column("source", Text),
    Column("points", LargeBinary, nullable=False),
)

plans = Table(
    "plans",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("trip_id", ForeignKey("trips.id"), index=True),
    Column("time_s", Double, nullable=False),
    Column("whole", Boolean, nullable=False),
    Column("plan", LargeBinary, nullable=False),
)

advice = Table(
    "advice",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("trip_id", ForeignKey("trips.id"), index=True),
    Column("time_s", Double, nullable=False),
    Column("speed_kn", Double),
    Column("source", Text),
    Column("text", Text),
    Column("stale", Boolean),
    Column("arrival_soc_pct", Double),
    Column("range_nm", Double),
)

memory = Table(
    "memory",
    metadata,
    Column("key", String(80), primary_key=True),
    Column("value", Text, nullable=False),
)


def pack(document: object) -> bytes:
    """Return a plan or a forecast as it is stored: JSON, compressed with zlib."""
    return zlib.compress(json.dumps(document, separators=(",", ":"), default=str).encode())


def unpack(stored: bytes) -> Any:
    """Undo `pack`."""
    return json.loads(zlib.decompress(stored))
