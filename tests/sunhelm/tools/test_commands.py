"""`curves`, `propeller`, `simulate` and `init` as a user runs them, and bad flags for all the tools."""

import io

import pytest
from pytest import approx

from sunhelm.boat_file import load_boat
from sunhelm.tools.curves import boat_curves
from tests.boats import KN, SHIPPED, boat, built

OTTER = ("init", "--name", 'Åse\'s "Otter"', "--length-m", 6, "--beam-m", 1.9, "--weight-kg", 900)
ELECTRIC = ("--motor-w", 3000, "--battery-wh", 5000)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO())


@pytest.mark.parametrize("name", SHIPPED)
def test_every_boat_has_curves_and_no_efficiency_above_one(cli, name):
    result = cli("curves", name, "--json").json
    assert result["points"][-1]["speed_kn"] == approx(result["top_speed_kn"], abs=1e-3)
    for point in result["points"]:
        assert point["motor_w"] or point["engine_w"] or point is result["points"][-1]
        assert all(
            0 < value < 1 for key, value in point.items() if key.endswith("efficiency") and value is not None
        )
    assert "best range" in cli("curves", name).out


def test_best_range_is_where_the_cube_law_says():
    # For P = P0 + k v³ it is the cube root of P0 / 2k: Tschirren's launch does 59 Wh/NM at 1.4 kn.
    speed_kn = [2, 3, 4.2]
    hull = {
        "model": "power_curve",
        "speed_kn": speed_kn,
        "power_w": [54.9 + 73.9 * (v * KN) ** 3 for v in speed_kn],
    }
    result = boat_curves(boat(hull=hull, min_speed_kn=0.5))
    assert result.best_range_speed_kn == approx(1.4, abs=0.02)
    assert 3200 / result.best_range_nm == approx(59, abs=0.5)


def test_the_sun_alone_holds_the_speed_whose_power_it_gives(cli):
    result = cli("curves", "basilisk", "--sun", 1000, "--json").json
    (point,) = (p for p in result["points"] if p["speed_kn"] == approx(result["solar_speed_kn"], abs=1e-3))
    assert point["motor_w"] + 10 == approx(result["solar_w"], abs=0.1)
    assert 600 < result["solar_w"] < 800
    assert cli("curves", "basilisk", "--sun", 50, "--json").json["solar_speed_kn"] is None


def test_an_engine_only_boat_is_ranged_on_its_tank():
    result = boat_curves(built(motor=None, battery=None, engine={"power_w": 9000}, fuel={"tank_l": 50}))
    assert result.best_range_nm == approx(45 / min(point.l_per_nm for point in result.points), rel=1e-3)
    assert {point.wh_per_nm for point in result.points} == {None}


def test_one_propeller_point(cli):
    result = cli("propeller", "schmidt-500", "--inflow-m-s", 2, "--rpm", 200, "--json").json
    assert (result["thrust_n"], result["power_w"], result["efficiency"]) == approx(
        (70.79, 170.3, 0.8314), rel=1e-3
    )


def test_propeller_sweeps_and_the_rpm_for_a_thrust(cli):
    def points(*flags):
        return cli("propeller", "schmidt-500", "--json", "--inflow-m-s", *flags).json["points"]

    assert [point["rpm"] for point in points("2,3", "--rpm", "200:300:50")] == [200, 250, 300] * 2
    assert points(3, "--thrust-n", 69.55)[0]["rpm"] == approx(260, abs=0.1)
    assert all(point["thrust_n"] > 0 for point in points("0,3"))
    assert points(3, "--rpm", 0)[0]["efficiency"] is None
    assert "stalled" in cli("propeller", "schmidt-500", "--inflow-m-s", 0, "--rpm", 100).out


def test_simulate_prints_its_steady_state(cli):
    assert "2.376 m/s" in " ".join(cli("simulate").out.split())


@pytest.mark.parametrize(
    "flags",
    [
        (*ELECTRIC, "--solar-w", 600, "--sail-m2", 12),
        (*ELECTRIC, "--hull", "catamaran", "--generator-w", 2000),
        ("--hull", "planing", "--engine-w", 40_000),
        (*ELECTRIC, "--engine-w", 8000, "--chemistry", "lead_acid", "--draught-m", 0.9),
        ("--curve", "3:150,4:400,5:900", "--battery-wh", 2000),
    ],
)
def test_init_writes_a_boat_that_loads_and_owns_up_to_its_guesses(cli, flags):
    outcome = cli(*OTTER, *flags)
    assert outcome.status == 0, outcome.err
    assert "best range" in outcome.out
    spec = load_boat("ase-s-otter.toml").spec
    assert spec.name == 'Åse\'s "Otter"'
    assert "hotel_load_w" in spec.estimated


def test_init_asks_again_until_an_answer_makes_sense(cli, monkeypatch):
    typed = ["Wren", "", "raft", "", "six", "6", "1.9", "", "900", "", "3", "3000", "5000", "", "400", "", ""]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*typed, "4.5"])))
    assert cli("init").status == 0
    spec = load_boat("wren.toml").spec
    assert (spec.hull.length_m, spec.motor.power_w, spec.solar[0].peak_w) == (6, 3000, 400)
    assert spec.cruise_speed_kn == 4.5


def test_init_overwrites_only_when_told_to_and_only_with_a_boat_that_works(cli, tmp_path):
    (tmp_path / "mine.toml").write_text("precious")
    command = (*OTTER, *ELECTRIC, "--out", "mine.toml")
    assert cli(*command).status == 2
    assert cli(*command, "--force", "--draught-m", 0.02).status == 2
    assert (tmp_path / "mine.toml").read_text() == "precious"
    assert cli(*command, "--force", "--json").json["curves"]["top_speed_kn"] > 4


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("curves nothing", "basilisk"),
        ("curves basilisk --sun nan", "--sun-w-m2"),
        ("curves bldc-cat --wind 80 --wave-m 5", "steerage"),
        ("split hcfv --speed 30", "--speed"),
        ("split basilisk --speed 7 --published", "no published shares"),
        ("propeller schmidt-500 --inflow-m-s -1 --rpm 100", "--inflow-m-s"),
        ("propeller schmidt-500 --inflow-m-s 1 --rpm 300:100:10", "not a range"),
        ("propeller schmidt-500 --inflow-m-s 1 --rpm fast", "not a number"),
        ("propeller basilisk --inflow-m-s 1", "schmidt-500"),
        ("simulate basilisk", "bldc"),
        ("simulate --voltage 5:24,2:48", "out of order"),
        ("simulate --voltage 24 --speed 3", "not both"),
        ("simulate --motor switched --duration-s 3000", "--duration-s"),
        ("size --speed 5", "--boat"),
        ("size --power-w 900 --depth-pct 0.8", "--depth-pct"),
        ("size --power-w 900 --module-m2 0.336", "--module-m2"),
        ("size --boat basilisk --speed 12", "8.1"),
        ("size --year atlantis", "miami"),
        ("init", "--length-m"),
        ("init --curve 4:400,3:150 --battery-wh 900", "out of order"),
        ("init --curve 3:150 --battery-wh 5", "--battery-wh"),
        ("init --curve 3:150 --battery-wh 500 --out no/such/folder.toml", "cannot be written"),
    ],
)
def test_bad_input_names_the_place_and_the_mend(cli, tmp_path, command, words):
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert words in outcome.err
    assert not list(tmp_path.iterdir())
