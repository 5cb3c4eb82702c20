"""Kills a writing process at 100 random moments, and checks each time what is left of its log.

A kill is not a power cut: the kernel still writes out its cache.
"""

import multiprocessing
import random
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

from telemetry.log.writer import LogWriter

KILLS, LOGS = 100, 10
MOST_LOST_S = 5.0
_FORK = multiprocessing.get_context("fork")


def write(path: Path, commit_s: float | None) -> None:
    writer = (LogWriter(path) if commit_s is None else LogWriter(path, commit_s=commit_s)).start()
    writer.start_trip(time.time(), boat="test")
    while True:
        writer.reading({"motor_w": 600.5, "lat": 40.1}, time_s=time.time(), monotonic_s=time.monotonic())
        time.sleep(0.02)


def kill_repeatedly(number: int) -> tuple[int, float]:
    """Return how often one log was found damaged, and the most that a kill lost."""
    chance, damaged, most_lost_s, rows = random.Random(number), 0, 0.0, 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.db"
        for kill in range(KILLS // LOGS):
            # Half run as the daemon does, for longer than may be lost. Half commit without pause, so that
            # kills land inside commits and, the first time, inside the making of the log.
            usual = kill % 2 == 1
            process = _FORK.Process(target=write, args=(path, None if usual else 0.0))
            process.start()
            started_s = time.time()
            time.sleep(chance.uniform(MOST_LOST_S + 0.5, 9.0) if usual else chance.uniform(0.0, 0.6))
            process.kill()
            killed_s = time.time()
            process.join()
            with closing(sqlite3.connect(path)) as log:
                sound = log.execute("PRAGMA integrity_check").fetchone() == ("ok",)
                made = log.execute("SELECT 1 FROM sqlite_master WHERE name = 'readings'").fetchone()
                query = "SELECT count(*), max(time_s) FROM readings"
                count, last_s = log.execute(query).fetchone() if made else (0, None)
            damaged += not sound or count < rows or any(Path(folder).glob("*damaged*"))
            most_lost_s, rows = max(most_lost_s, killed_s - max(last_s or 0.0, started_s)), count
    return damaged, most_lost_s


def main() -> int:
    with ProcessPoolExecutor(LOGS, mp_context=_FORK) as pool:
        damaged, lost_s = zip(*pool.map(kill_repeatedly, range(LOGS)), strict=True)
    print(f"{KILLS} kills: {sum(damaged)} damaged logs (target 0)")
    print(f"Most lost: {max(lost_s):.1f} s (target {MOST_LOST_S:g})")
    return int(sum(damaged) > 0 or max(lost_s) > MOST_LOST_S)


if __name__ == "__main__":
    sys.exit(main())
