"""`sunhelm split`, and the same split for a leg."""

import numpy as np
import pytest
from pytest import approx

from models.split import leg_split, published_split
from tests.boats import KN, SHIPPED, rows, shipped_boat

QUIET = dict.fromkeys(
    ("motor_w", "engine_w", "generator_w", "solar_w", "sail_w", "hotel_w", "fuel_l_per_h"), 0.0
)


@pytest.mark.parametrize(("speed_kn", "file"), [(3, "3kn"), (7, "7kn"), (9.8, "9p8kn")])
def test_all_24_published_rows(cli, shared_data, speed_kn, file):
    ours = cli("split", "hcfv", "--speed", speed_kn, "--published", "--json").json["combinations"]
    for row, paper in zip(ours, rows(shared_data / f"reference/hcfv_split_{file}.csv"), strict=True):
        powers = paper["power_engine_kW"], paper["power_panel_kW"], paper["power_sail_corrected_kW"]
        thrusts = paper["thrust_engine_kN"], paper["thrust_panel_kN"], paper["thrust_sail_corrected_kN"]
        assert (row["engine_kw"], row["panel_kw"], row["sail_kw"]) == approx(powers, abs=0.011)
        assert [row[f"{part}_thrust_n"] / 1000 for part in ("engine", "panel", "sail")] == approx(
            thrusts, abs=0.002
        )
        assert 32.06 * row["co2_kg_per_day"] == approx(paper["co2_printed"], abs=2)
        assert row["emission_index"] == approx(paper["emission_index"], abs=0.005)


def test_co2_is_in_correct_units(cli):
    first, *_, last = cli("split", "hcfv", "--speed", 9.8, "--published", "--json").json["combinations"]
    assert (first["co2_kg_per_day"], first["emission_index"]) == approx((289.1, 1), abs=0.05)
    assert last["emission_index"] == approx(0.14, abs=0.005)


def test_the_fits_give_the_papers_power_table(shared_data):
    for paper in rows(shared_data / "reference/hcfv_power.csv"):
        alone = published_split(shipped_boat("hcfv").spec, paper["speed_kn"])[0]
        assert (alone.engine_thrust_n / 1000, alone.engine_kw) == approx(
            (paper["thrust_kN"], paper["power_kW"]), rel=0.006
        )


def test_the_shipped_fits_and_hull_match_the_table_at_its_printed_froude_numbers(shared_data):
    hcfv = shipped_boat("hcfv")
    fits = hcfv.spec.published
    for paper in rows(shared_data / "reference/hcfv_power.csv"):
        froude, speed_mps = paper["froude"], paper["speed_kn"] * KN
        assert speed_mps / np.sqrt(9.81 * hcfv.spec.hull.length_m) == approx(froude, abs=0.0006)
        assert np.polyval(fits.thrust_fit_n, froude) / 1000 == approx(paper["thrust_kN"], abs=0.001)
        assert np.polyval(fits.power_fit_w, froude) / 1000 == approx(paper["power_kW"], abs=0.005)
        assert hcfv.chain.method.resistance_n(speed_mps, 1.0) / 1000 == approx(paper["hull_resistance_kN"])


@pytest.mark.parametrize("speed_kn", [2, 4.5, 11])
def test_the_fits_are_never_used_outside_their_range(cli, speed_kn):
    outcome = cli("split", "hcfv", "--speed", speed_kn, "--published")
    assert outcome.status == 2
    assert "5.8 to 9.8 kn" in outcome.err


def test_the_papers_own_extrapolation_is_flagged(cli):
    assert "not physical" in " ".join(cli("split", "hcfv", "--speed", 3, "--published").out.split())


@pytest.mark.parametrize("name", SHIPPED)
def test_the_physical_shares_add_up(cli, name):
    result = cli("split", name, "--speed", 4, "--json").json
    for row in result["combinations"]:
        powers = [row[f"{part}_kw"] for part in ("engine", "panel", "sail", "shortfall")]
        thrusts = [row[f"{part}_thrust_n"] for part in ("engine", "panel", "sail", "shortfall")]
        assert min(powers) >= 0
        assert (sum(powers), sum(thrusts)) == approx((result["power_kw"], result["thrust_n"]))


def test_sunlight_does_not_grow_with_speed_and_each_source_cuts_the_index(cli):
    slow, fast = (cli("split", "hcfv", "--speed", kn, "--json").json["combinations"] for kn in (8, 9.8))
    assert slow[1]["panel_kw"] == approx(fast[1]["panel_kw"], rel=0.01)
    index = [row["emission_index"] for row in fast]
    assert index[0] > max(index[3], index[4]) > index[6] > index[7] > 0


def test_in_a_dark_calm_only_the_engine_counts(cli):
    result = cli("split", "hcfv", "--speed", 7, "--sun", 0, "--wind", 0, "--json").json
    assert {round(row["engine_kw"], 6) for row in result["combinations"]} == {0, round(result["power_kw"], 6)}


def test_a_leg_under_engine_has_the_commands_figures(cli):
    row = cli("split", "hcfv", "--speed", 7, "--json").json["combinations"][0]
    flows = QUIET | {"engine_w": 950 * row["engine_kw"], "fuel_l_per_h": row["fuel_l_per_h"]}
    leg = leg_split(shipped_boat("hcfv"), **flows)
    assert leg.combination == 1
    assert (leg.engine_kw, leg.co2_kg_per_day, leg.emission_index) == approx(
        (row["engine_kw"], row["co2_kg_per_day"], row["emission_index"])
    )


def test_a_legs_drive_and_hotel_share_each_source():
    flows = QUIET | {"motor_w": 900, "hotel_w": 100, "solar_w": 200, "generator_w": 300}
    leg = leg_split(shipped_boat("launch"), **flows)
    assert (leg.combination, leg.panel_kw, leg.engine_kw, leg.battery_kw) == approx((4, 0.18, 0.27, 0.45))
    assert leg_split(shipped_boat("yacht"), **QUIET | {"sail_w": 800}).combination == 3
    assert leg_split(shipped_boat("yacht"), **QUIET).combination is None
