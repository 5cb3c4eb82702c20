"""The two promises: programs written against a release keep working, and what it stored keeps opening.

Each folder here holds what one release offered, and files that it wrote. The trip in its log is made up.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import sunhelm
from sunhelm.settings import load_settings
from tests.released.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_every_name_flag_and_field_is_still_offered(release):
    today, lost = dict(surface()), []
    for line in (release / "surface.txt").read_text().splitlines():
        place, _, names = line.partition(":")
        lost += [f"{place}: {name}" for name in names.split() if name not in today.get(place, ())]
    assert lost == []


@each_release
def test_its_boat_file_and_settings_open(release):
    boat = sunhelm.load_boat(release / "boat.toml")
    assert (boat.spec.name, boat.battery.capacity_wh, boat.spec.hull.power_w) == (
        "Wren",
        2500,
        (150, 400, 900),
    )
    assert load_settings(release / "settings.toml").confidence_pct == 90


@each_release
def test_its_log_opens_whole(release, tmp_path):
    with closing(sqlite3.connect(tmp_path / "log.db")) as database:
        database.executescript((release / "log.sql").read_text())
    (trip,) = sunhelm.list_trips(str(tmp_path / "log.db"))
    readings = sunhelm.trip_dataframe(trip["id"], str(tmp_path / "log.db"))
    assert (len(readings), readings["motor_w"].sum()) == (31, 31 * 400)
    # Half an hour at 4 kn.
    assert sunhelm.trip_report(trip["id"], str(tmp_path / "log.db"))["distance_nm"] == pytest.approx(
        2, abs=0.02
    )


@each_release
def test_a_plan_that_it_stored_still_loads_and_prints(release):
    stored = json.loads((release / "plan.json").read_text())
    plan = sunhelm.Plan.model_validate(stored)
    assert plan.orders[0].text in sunhelm.render_page("plan", stored)
    assert plan.orders[0].text in sunhelm.plan_csv(plan)
