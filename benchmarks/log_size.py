"""The log's size for a day under way, at its worst: every column, every second, a new plan every minute."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from planner.request import NO_EXTRAS, Request
from planner.voyage import plan_voyage
from sunhelm.trips.recording import record_plan, record_voyage
from telemetry.log.writer import LogWriter
from telemetry.readings import RANGES
from tests import voyages

TARGET_MB = 20.0


def main() -> int:
    boat, route = voyages.boat(capacity_wh=40_000), voyages.north(*[10] * 10)
    forecast = voyages.weather(solar_w=voyages.daylight(700), wind_east_mps=np.sin, current_north_mps=0.1)
    plan = plan_voyage(boat, route, forecast, Request(depart=voyages.MIDNIGHT), extras=NO_EXTRAS)
    assert plan.steps, plan.reason
    random, start_s = np.random.default_rng(0), voyages.MIDNIGHT.timestamp()
    low, high = np.clip(list(RANGES.values()), 0, 2000).T
    with tempfile.TemporaryDirectory() as folder:
        with LogWriter(Path(folder) / "log.db") as writer:
            writer.start_trip(start_s, boat="test")
            record_voyage(writer, boat, route)
            for second in range(86_400):
                row = dict(zip(RANGES, random.uniform(low, high).tolist(), strict=True))
                row |= {"sailing": 0.0, "solar_limited": 0.0}
                time_s = start_s + second + 0.123
                writer.reading(row, time_s=time_s, monotonic_s=second + 0.5)
                writer.advice({"speed_kn": 4.1, "source": "battery+solar", "text": "x" * 120}, time_s=time_s)
                if second % 60 == 0:
                    record_plan(writer, plan, forecast, time_s=time_s)
                if second % 1000 == 0:
                    writer.flush()
        size_mb = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
    print(
        f"A day under way: {size_mb:.1f} MB (target {TARGET_MB:g}), {writer.health.dropped} records dropped"
    )
    return int(size_mb >= TARGET_MB or writer.health.dropped > 0)


if __name__ == "__main__":
    sys.exit(main())
