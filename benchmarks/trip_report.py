"""The report of a 12 h trip, and the summary of a season of five million rows, as whole commands.

The logs are simulated, at one row a second. The season is summarised cold, with no totals kept yet.
"""

import json
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.reference.command import SUNHELM, measured
from sunhelm.trips.recording import record_plan, record_voyage
from sunhelm.trips.report import trip_report
from telemetry.log.writer import LogWriter
from tests import logs, voyages

REPORT_S, SEASON_S, SEASON_MIB = 3.0, 15.0, 300.0
SEASON_ROWS = 5_000_000
# The peak is read by the command itself: a child's own figure would include its parent's.


def write_trip(path: Path) -> int:
    boat = voyages.boat(capacity_wh=12_000, top_kn=6, solar=[{"peak_w": 800}])
    route, forecast = voyages.north(*[8] * 6), voyages.weather(cloud_pct=30.0, wind_east_mps=3.0)
    plan = voyages.plan(boat, route, forecast, depart=voyages.at(6), hold_speed_mps=4 * voyages.KN)
    truth = {"start_s": voyages.at(6).timestamp(), "start": (40.0, 0.0), "capacity_wh": 12_000}
    log = logs.sail([(120, 3.5, 0), (120, 4.5, 0)] * 3, step_s=1, true_w=voyages.cubic_w, **truth)
    log = logs.measured(log.assign(solar_w=300.5, hotel_w=20.5, battery_v=51.2, battery_a=-9.5, cog_deg=0.0))
    with LogWriter(path) as writer:
        writer.start_trip(log.time_s[0], boat="test")
        record_voyage(writer, boat, route)
        record_plan(writer, plan, forecast, time_s=log.time_s[0])
        logs.write_live(writer, log)
        writer.end_trip(log.time_s.iloc[-1])
    return len(log)


def repeat_daily(path: Path, days: int) -> None:
    with closing(sqlite3.connect(path)) as log, log:
        names = ", ".join(row[1] for row in log.execute("PRAGMA table_info(readings)").fetchall()[5:])
        for day in range(1, days):
            later = {"id": day + 1, "s": day * 86_400}
            log.execute(
                "INSERT INTO trips (id, key, boat, origin, start_s, end_s, context) SELECT :id, :id, boat,"
                " origin, start_s + :s, end_s + :s, context FROM trips WHERE id = 1",
                later,
            )
            log.execute(
                f"INSERT INTO readings (trip_id, run_id, monotonic_ms, time_s, {names}) SELECT :id, run_id,"
                f" monotonic_ms + 1000 * :s, time_s + :s, {names} FROM readings WHERE trip_id = 1",
                later,
            )


def run(*arguments: object) -> tuple[dict, float, float]:
    """Return a command's JSON, its CPU seconds with imports, and its peak memory in MiB."""
    output, cpu_s, peak_mib = measured(SUNHELM, "log", *arguments, "--json")
    return json.loads(output), cpu_s, peak_mib


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.db"
        rows = write_trip(path)
        report, report_s, _ = run("report", 1, "--db", path)
        assert report["hindsight"] and report["solar"] and report["plan"]["legs"], report["warnings"]
        print(f"A 12 h trip of {rows:,} rows: {report_s:.1f} s (target {REPORT_S:g})", flush=True)
        started_s = time.process_time()
        trip_report(1, path)
        print(f"The same after imports: {time.process_time() - started_s:.1f} s", flush=True)
        repeat_daily(path, -(-SEASON_ROWS // rows))
        season, season_s, season_mib = run("season", "--db", path)
        again_s = run("season", "--db", path)[1]
    rows = sum(trip["readings"] for trip in season["trips"])
    print(f"A season of {rows:,} rows: {season_s:.1f} s (target {SEASON_S:g}), {again_s:.1f} s the next time")
    error_pct = 100 * (season["totals"]["motor_wh"] / len(season["trips"]) / report["motor_wh"] - 1)
    print(f"Its drive energy is {error_pct:+.2f} % from the sum over every row")
    print(f"Its peak memory: {season_mib:.0f} MiB (target {SEASON_MIB:g})")
    return int(report_s >= REPORT_S or season_s >= SEASON_S or season_mib >= SEASON_MIB)


if __name__ == "__main__":
    sys.exit(main())
