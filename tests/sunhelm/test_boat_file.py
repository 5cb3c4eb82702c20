"""Boat files as owners write them: shipped, with other files beside them, and wrong."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from pytest import approx

from inputs.errors import InputError
from models.boat import Boat
from models.quantities import Conditions
from models.spec import BoatSpec
from sunhelm.boat_file import load_boat
from sunhelm.examples import find
from tests.boats import KN, SHIPPED, shipped_boat
from tests.sailing import sailing_speed_mps
from tests.voyages import north, plan, weather

MORNING = datetime(2027, 6, 15, 8, tzinfo=UTC)


@pytest.fixture
def edited(tmp_path):
    """Load a shipped boat with one piece of its text replaced."""

    def load(name, old, new):
        text, count = re.subn(old, new, find("boats", name).read_text(encoding="utf-8"), count=1)
        assert count
        (tmp_path / "boat.toml").write_text(text, encoding="utf-8")
        return load_boat(tmp_path / "boat.toml")

    return load


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_boat_plans_a_voyage(name):
    boat = shipped_boat(name)
    result = plan(boat, north(3, 4), weather(wind_east_mps=4.0, wave_height_m=0.2), depart=MORNING)
    assert (boat.spec.id, result.status) == (name, "ok")
    assert all((leg.rpm is None) == (boat.spec.propeller is None) for leg in result.legs)
    assert all(leg.split.combination for leg in result.legs)


def test_a_propeller_may_be_shipped_or_beside_the_boat(edited, tmp_path):
    (tmp_path / "mine.toml").write_text(find("propellers", "troost-b3-35").read_text())
    for file, model in (("schmidt-500", "blade_element"), ("mine.toml", "wageningen_b")):
        boat = edited(
            "park-cat", r"(?s)model = \"wageningen_b.*?\n\n", f'model = "file"\nfile = "{file}"\ncount = 2\n'
        )
        assert (boat.spec.propeller.model, boat.spec.propeller.count) == (model, 2)
        assert Boat.from_spec(boat.spec).top_speed_mps == boat.top_speed_mps


def test_a_polar_file_beside_the_boat_sets_its_sailing_speed(edited, tmp_path):
    (tmp_path / "sloop.pol").write_text("TWA\\TWS\t6\t12\n52\t4.9\t6.4\n90\t5.3\t7.0\n150\t3.8\t6.1\n")
    boat = edited("yacht", "area_m2 = 60", 'polar = "sloop.pol"')
    abeam = Conditions(wind_across_mps=12 * KN)
    assert sailing_speed_mps(Boat.from_spec(boat.spec), abeam) == approx(7 * KN, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("launch", "capacity_wh", "capacity_kwh", "capacity_wh"),
        ("launch", "5.4, 6.6", "6.6, 5.4", "5.4 follows 6.6"),
        ("launch", "200, ", "", "power_w has 4"),
        ("launch", "reserve_pct = 20", "reserve_pct = 0.2", "Write 20"),
        ("launch", "capacity_wh = 3840", "capacity_wh = 3.84", "capacity_wh"),
        ("launch", "peak_w = 800", "peak_w = nan", "peak_w"),
        ("launch", "peak_w = 800", "peak_w = true", "peak_w"),
        ("launch", "min_speed_kn = 1.5", "min_speed_kn = 9", "top speed of 8.1"),
        ("launch", '"power_curve"', '"powercurve"', "power_curve"),
        ("launch", 'id = "launch"', 'id = "a/b#"', "MQTT"),
        ("launch", 'name = "Launch"', r'name = "\\u001b[2J"', "control character"),
        ("launch", "full_l_per_h = 0.60", "full_l_per_h = 0.16", "no engine makes"),
        ("launch", r"\[generator\]", "[engine]\npower_w = 9000\n[generator]", "not both"),
        ("launch", r"\Z", '[limits]\nquiet_hours = ["10pm-7am"]', "22:00-07:00"),
        ("launch", r"(?s)\[battery\].*?\n\n", "", "needs a battery"),
        ("hcfv", "4662", "46620", "5515 follows 46620"),
        ("basilisk", "hull.windage_area_m2", "hull.windage", "estimated names"),
        ("yacht", "max_rpm = 1400", "max_torque_nm = 0.01", "cannot turn its propeller"),
        ("yacht", "pitch_m = 0.33", "pitch_m = 1.3", "diameters"),
        ("yacht", "displacement_kg = 6500", "displacement_kg = 6.5", "kilograms"),
        ("yacht", "displacement_kg = 6500", "displacement_kg = 65000", "cannot float"),
        ("yacht", "area_m2 = 60", 'polar = "absent.pol"', "absent.pol"),
        ("bldc-cat", "0.8167", "50", "cannot turn its propeller"),
        ("park-cat", "lcg_m = 1.3", "lcg_m = 2.9", "transom"),
        ("park-cat", r"(?s)\[propeller\].*?\n\n", "", "[propeller]"),
    ],
)
def test_an_impossible_boat_is_refused_in_plain_words(edited, name, old, new, words):
    with pytest.raises(InputError) as caught:
        edited(name, old, new)
    assert words in str(caught.value)
    assert caught.value.file


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "boat-file.md").read_text(encoding="utf-8")
    schema = BoatSpec.model_json_schema()
    sections = [schema, *(section for name, section in schema["$defs"].items() if name != "PublishedSpec")]
    keys = {key for section in sections for key in section["properties"]}
    assert {key for key in keys if not re.search(rf"`\[*{key}\]*`", manual)} == set()
