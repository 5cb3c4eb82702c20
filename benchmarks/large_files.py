"""A track of 100,000 points and a GRIB of 25 MB, each through the whole `sunhelm inspect` command.

The files are simulated. Each baseline is the least that the format's usual library needs to read it.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.reference.command import SUNHELM, measured
from tests.planner.weather import gribs

TARGET_S, TARGET_MIB = 5.0, 300.0
POINTS, GRIB_BYTES = 100_000, 25_000_000
_ELEMENT_TREE = "from xml.etree import ElementTree; ElementTree.parse(sys.argv[1])"
_PYGRIB = "import pygrib; [message.values.size for message in pygrib.open(sys.argv[1])]"
_FIELDS = (
    (gribs.WIND_U, gribs.TEN_M, 5.0),
    (gribs.WIND_V, gribs.TEN_M, 0.0),
    (gribs.GUST, gribs.SURFACE, 9.0),
    (gribs.CLOUD, gribs.SKY, 50.0),
    (gribs.AIR, gribs.TWO_M, 288.0),
)


def write_track(path: Path) -> None:
    along = np.linspace(0.0, 1.0, POINTS)
    times = np.datetime64("2027-06-15T00:00:00") + np.arange(POINTS)
    points = (
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><ele>0.0</ele><time>{time}Z</time></trkpt>\n'
        for lat, lon, time in zip(47 + 0.01 * np.sin(300 * along), 8 + 2 * along, times, strict=True)
    )
    path.write_text(f"<gpx><trk><trkseg>\n{''.join(points)}</trkseg></trk></gpx>\n")


def write_grib(path: Path) -> int:
    """The North Atlantic at a quarter of a degree, every three hours. Every field in it is of use."""
    random, count = np.random.default_rng(0), 0
    with path.open("wb") as file:
        while file.tell() < GRIB_BYTES:
            step, field = divmod(count, len(_FIELDS))
            code, level, mean = _FIELDS[field]
            values = mean + random.uniform(-3, 3, (161, 241))
            file.write(gribs.grib2(code, values, lat=(20, 60), lon=(-60, 0), level=level, hours=3 * step))
            count += 1
    return count


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        track, grib = Path(folder) / "track.gpx", Path(folder) / "atlantic.grb2"
        write_track(track)
        fields = write_grib(grib)
        tree_s, pygrib_s = measured(_ELEMENT_TREE, track)[1], measured(_PYGRIB, grib)[1]
        for title, arguments, baseline, baseline_s in (
            (f"A track of {POINTS:,} points", [track], "ElementTree", tree_s),
            (f"A GRIB of 25 MB and {fields} fields, at a place", [grib, "--at", "45,-8"], "pygrib", pygrib_s),
            ("The same, whole", [grib], "pygrib", pygrib_s),
        ):
            output, cpu_s, peak_mib = measured(SUNHELM, "inspect", "--json", *arguments)
            found = json.loads(output)
            assert found["points"] == POINTS if found["kind"] == "route" else found["sample"]["wind_kn"] > 0
            print(
                f"{title}: {cpu_s:.1f} s (target {TARGET_S:g}), {peak_mib:.0f} MiB (target {TARGET_MIB:g}), "
                f"{cpu_s / baseline_s:.1f} times {baseline} alone ({baseline_s:.1f} s)"
            )
            missed |= cpu_s >= TARGET_S or peak_mib >= TARGET_MIB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
