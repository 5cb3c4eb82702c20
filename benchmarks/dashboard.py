"""What an open dashboard costs: the daemon's resident memory, and the bytes of a first load.

Three hours of the simulated day are sailed in fresh processes: with no dashboard, with one that nobody has
open, and with one that a client polls throughout.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

MOST_MIB = 10.0
MOST_KB = 300.0
FIRST_LOAD = ("", "helm.js", "panels", "routes", "trips")
STEPS = 360


def resident_mib() -> float:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) / 1024


def sail(mode: str) -> dict[str, float]:
    from sunhelm.demo.voyage import SETTINGS, SimulatedDay

    get = build_opener(ProxyHandler({})).open
    with tempfile.TemporaryDirectory() as folder:
        db = f"{folder}/log.db"
        day = SimulatedDay(SETTINGS.model_copy(update={"db": db}))
        with day.daemon:
            if mode != "none":
                from sunhelm.web.server import Dashboard

                dashboard = Dashboard(day.daemon.hub, db_url=db)
                dashboard.start()
            for step, _ in zip(range(STEPS), day.sail(0), strict=False):
                if mode == "open":
                    get(dashboard.url + ("panels" if step % 60 else "trips")).read()
            if mode != "open":
                return {"mib": resident_mib()}
            size = sum(len(get(dashboard.url + path).read()) for path in FIRST_LOAD)
            started_s = time.process_time()
            for _ in range(10):
                time.sleep(0.5)
                get(dashboard.url + "panels").read()
            return {"mib": resident_mib(), "kb": size / 1000, "ms": 100 * (time.process_time() - started_s)}


def main() -> int:
    none, idle, opened = (
        json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.dashboard", mode]))
        for mode in ("none", "idle", "open")
    )
    added_mib = opened["mib"] - idle["mib"]
    print(f"Daemon: {none['mib']:.1f} MiB with no dashboard, {idle['mib']:.1f} MiB with one that is not open")
    print(f"An open dashboard adds {added_mib:.1f} MiB to that (target: under {MOST_MIB:g})")
    print(f"Server and open page together add {opened['mib'] - none['mib']:.1f} MiB")
    print(f"First load: {opened['kb']:.0f} kB (target: under {MOST_KB:g})")
    print(f"One update: {opened['ms']:.0f} ms of CPU")
    return int(added_mib >= MOST_MIB or opened["kb"] >= MOST_KB)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(sail(sys.argv[1])))
    else:
        sys.exit(main())
