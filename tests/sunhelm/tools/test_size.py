"""`sunhelm size` against the published example and hand-made years."""

from importlib.resources import files

import numpy as np
import pvlib
import pytest
from pytest import approx

from models.sizing import Components
from sunhelm.tools.size import Duty, size_system
from sunhelm.tools.sun_year import SunYear, load_year

PAPER = ("size", "--resistance-n", 740, "--speed", 5, "--year", "miami", "--sun-hours", 4.5)


def steady_year(ghi_by_hour):
    """A year whose wind is so strong that the cells stay at the air's 25 °C."""
    return SunYear(
        "nowhere", np.tile(ghi_by_hour, 365).astype(float), np.full(8760, 25.0), np.full(8760, 1e9)
    )


def test_the_published_example(cli):
    result = cli(*PAPER, "--json").json
    names = (
        "drive_w",
        "daily_wh",
        "storage_wh",
        "storage_ah",
        "array_daily_wh",
        "array_peak_w",
        "array_current_a",
    )
    assert [result[name] for name in names] == approx(
        [2239, 8956, 11195, 932.9, 11057, 2457, 102.4], rel=3e-4
    )
    names = "batteries", "batteries_in_series", "battery_strings", "modules_by_current", "modules_by_power"
    assert [result[name] for name in names] == [4, 2, 2, 12, 8]
    assert result["shore_wh_per_day"] == 0


def test_a_small_deck_leaves_shore_charge(cli):
    result = cli(*PAPER, "--deck-m2", 5.4, "--json").json
    assert result["modules_fitted"] == 3
    assert result["shore_wh_per_day"] == approx(8957.4 / 0.9 - 3 * 345 * 4.5 * 0.9, rel=1e-4)
    assert result["year"]["days_short"] > 350
    assert "deck_too_small" in {warning["code"] for warning in result["warnings"]}
    assert "3 modules fit" in cli(*PAPER, "--deck-m2", 5.4).out


def test_a_sunless_year_runs_wholly_on_shore_power():
    year = size_system(Duty(1000, hours=4.5, start_h=22), year=steady_year(np.zeros(24))).year
    assert (year.load_kwh, year.shore_kwh) == approx((365 * 4.5, 365 * 4.5 / 0.9))
    assert (year.days_short, year.solar_share) == (365, 0)


def test_the_design_day_repeated_needs_no_shore_power_even_for_a_night_duty():
    sun = steady_year(np.r_[np.zeros(9), np.full(6, 750), np.zeros(9)])
    result = size_system(Duty(2239, start_h=20), Components(), year=sun)
    assert result.year.days_short == 0
    assert result.year.solar_kwh == approx(365 * 8 * 0.345 * 4.5 * 0.9)
    assert (result.year.solar_kwh - result.year.spilled_kwh) * 0.9 == approx(result.year.load_kwh)


def test_a_real_winter_shows_what_the_daily_mean_hides(cli):
    months = cli("size", "--boat", "tschirren", "--speed", 4, "--year", "sand-point", "--json").json["year"][
        "months"
    ]
    assert months[11]["days_short"] > 10 > months[6]["days_short"]


def test_miamis_year_is_read_as_pvlib_reads_it():
    table, _ = pvlib.iotools.read_tmy2(files("pvlib") / "data" / "12839.tm2")
    year = load_year("miami")
    assert np.array_equal(
        [year.ghi_w_m2, year.air_temp_c, year.wind_mps], (table[["GHI", "DryBulb", "Wspd"]] / [1, 10, 10]).T
    )


def epw(hours, ghi=200):
    head = "LOCATION,Here,-,-,test,0,50,0,0,0\n" + "COMMENTS\n" * 7
    days = np.datetime64("2021-01-01") + np.arange(hours) // 24
    fields = ",0,?,12,0,0,0,0,0,0,{},0,0,0,0,0,0,0,4" + ",0" * 13
    return head + "".join(
        f"{str(day).replace('-', ',')},{i % 24 + 1}{fields.format(ghi)}\n" for i, day in enumerate(days)
    )


def test_a_users_epw_year_sets_the_sun_hours(cli, tmp_path):
    (tmp_path / "here.epw").write_text(epw(8760))
    result = cli("size", "--power-w", 1000, "--year", tmp_path / "here.epw", "--json").json
    assert result["year"]["sun_hours"] == approx(4.8)
    assert result["array_peak_w"] == approx(4000 / 0.81 / 4.8)


@pytest.mark.parametrize(
    ("hours", "ghi", "words"), [(48, 200, "48 hours"), (8760, 9999, "hour 1"), (0, 0, "EPW")]
)
def test_a_broken_year_is_refused(cli, tmp_path, hours, ghi, words):
    (tmp_path / "here.epw").write_text(epw(hours, ghi))
    outcome = cli("size", "--power-w", 1000, "--year", tmp_path / "here.epw")
    assert outcome.status == 2
    assert words in outcome.err
