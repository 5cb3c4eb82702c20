"""Makes a trip's report in a process of its own, so that the daemon never holds a whole log in memory."""

import asyncio
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from inputs.errors import InputError

_TIMEOUT_S = 120.0
_EXIT_NO_TRIP = 2


class ReportError(Exception):
    """A report could not be made; the text is for the skipper."""


async def trip_page(db_url: str | None, trip: int, *, zone: str, speed_unit: str, night: bool) -> bytes:
    """Return the report as HTML."""
    # A database URL may hold a password, so it goes by pipe and not on the command line.
    order = json.dumps([db_url, trip, zone, speed_unit, night]).encode()
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe
    )
    try:
        page, _ = await asyncio.wait_for(child.communicate(order), _TIMEOUT_S)
    except TimeoutError:
        raise ReportError(f"The report took too long. Run: sunhelm log report {trip}") from None
    finally:
        if child.returncode is None:
            child.kill()
            await child.wait()
    if child.returncode == _EXIT_NO_TRIP:
        raise ReportError(page.decode(errors="replace"))
    if child.returncode:
        raise ReportError(f"The report failed. To see why, run: sunhelm log report {trip}")
    return page


def _main() -> int:
    # The advice comes first, for the processor and for memory.
    with suppress(OSError):
        os.nice(10)
        Path("/proc/self/oom_score_adj").write_text("1000")
    from sunhelm.pages.render import render_page
    from sunhelm.trips.report import trip_report

    db_url, trip, zone, speed_unit, night = json.load(sys.stdin)
    try:
        report = trip_report(trip, db_url, zone=ZoneInfo(zone))
    except InputError as error:
        sys.stdout.buffer.write(f"Trip {trip}: {error.problem}.".encode())
        return _EXIT_NO_TRIP
    page = render_page("trip", report | {"speed_unit": speed_unit}, night=night, home="../")
    sys.stdout.buffer.write(page.encode())
    return 0


if __name__ == "__main__":
    sys.exit(_main())
