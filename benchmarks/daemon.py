"""The daemon's processor time, throughput and memory.

python -m benchmarks.daemon          the real process, fed over TCP, with Mosquitto, SQLite and the dashboard
python -m benchmarks.daemon DAYS     memory over simulated days, a tick every two minutes
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from tests.broker import Broker, free_port, wait_for
from tests.instruments import sentence

LIMIT_MIB = 220
FLAT_MIB = 5


def resident_mib(pid: int, field: str = "VmRSS") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def processor_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def send(link: socket.socket, per_s: int, seconds: int) -> int:
    lines = [
        sentence("GPRMC,120000,A,3850.7,N,00007.5,E,4.0,90.0,,,,A"),
        sentence("IIVHW,90.0,T,,M,4.1,N,,K"),
        sentence("WIMWV,40,R,12.0,N,A"),
    ]
    start_s = time.monotonic()
    for count in range(per_s * seconds):
        time.sleep(max(start_s + count / per_s - time.monotonic(), 0.0))
        link.sendall(lines[count % len(lines)])
    return per_s * seconds


def live(folder: Path) -> bool:
    with Broker(folder) as broker, socket.create_server(("127.0.0.1", 0)) as server:
        crew = broker.subscribe()
        (folder / "settings.toml").write_text('boat = "basilisk"\nroute = "denia-ibiza"\noffline = true')
        command = [sys.executable, "-m", "sunhelm", "run", "--config", str(folder / "settings.toml")]
        command += ["--mqtt", broker.url, "--web", str(free_port()), "--db", str(folder / "log.db")]
        command += ["--source", f"nmea0183:tcp://127.0.0.1:{server.getsockname()[1]}"]
        daemon = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        try:
            link, _ = server.accept()
            wait_for(lambda: crew.payloads("sunhelm/basilisk/status"))
            crew.publish("sunhelm/basilisk/in", {"soc_pct": 100})
            sent = 0
            while not crew.latest("sunhelm/basilisk/plan"):
                sent += send(link, 50, 1)
            sent += send(link, 50, 5)
            before_s = processor_s(daemon.pid)
            sent += send(link, 50, 30)
            load_pct = 100 * (processor_s(daemon.pid) - before_s) / 30

            plans, before_s, start_s = (
                crew.latest("sunhelm/basilisk/plan"),
                processor_s(daemon.pid),
                time.monotonic(),
            )
            crew.publish("sunhelm/basilisk/in", {"soc_pct": 85})
            wait_for(lambda: crew.latest("sunhelm/basilisk/plan") != plans)
            answer_s, replan_s = time.monotonic() - start_s, processor_s(daemon.pid) - before_s
            load_pct += 100 * replan_s / 300

            sent += send(link, 500, 10)
            time.sleep(3)
            lost = sent - crew.latest("sunhelm/basilisk/state")["links"][-1]["accepted"]
            peak_mib = resident_mib(daemon.pid, "VmHWM")
        finally:
            daemon.terminate()
            daemon.wait()
    print(f"50 readings a second, with a re-plan every 5 min: {load_pct:.1f} % of a core (target under 3)")
    print(f"500 a second: {lost} of {sent} lost (target 0)")
    print(f"a lower charge is answered in {answer_s:.1f} s (target 5)")
    print(f"peak resident: {peak_mib:.0f} MiB (target {LIMIT_MIB})")
    return load_pct < 3 and lost == 0 and answer_s < 5 and peak_mib <= LIMIT_MIB


def season(folder: Path, days: int) -> bool:
    """Each day the boat is given its route anew, sails it for four hours and then lies still."""
    from sunhelm.boat_file import load_boat
    from sunhelm.daemon.core import Daemon
    from sunhelm.loading import load_route
    from sunhelm.settings import Settings
    from telemetry.clock import ManualClock

    clock, route = ManualClock(datetime(2027, 6, 1, 7, tzinfo=UTC).timestamp()), load_route("bay-day")
    settings = Settings(db=str(folder / "log.db"), offline=True, replan_min=60)
    evenings_mib, legs = [], len(route.leg_lengths_m)
    with Daemon(load_boat("basilisk"), settings, clock=clock) as daemon:
        for _ in range(days):
            daemon.hub.command({"route": "bay-day"})
            for tick in range(720):
                along = min(tick / 120, 0.99999) * legs
                lat, lon, course_deg = route.locate(int(along), along % 1)
                speed_kn = 5.0 * (tick < 120)
                daemon.feed(lat=lat, lon=lon, cog_deg=course_deg, sog_kn=speed_kn, soc_pct=95 - along)
                daemon.tick()
                clock.advance(120)
            evenings_mib.append(resident_mib(os.getpid()))
    growth_mib = evenings_mib[-1] - evenings_mib[days // 6]
    print(f"day {days}: {evenings_mib[-1]:.0f} MiB resident, {growth_mib:+.1f} since day {days // 6 + 1}")
    return max(evenings_mib) <= LIMIT_MIB and growth_mib < FLAT_MIB


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        is_met = season(Path(scratch), int(sys.argv[1])) if sys.argv[1:] else live(Path(scratch))
    sys.exit(0 if is_met else 1)
