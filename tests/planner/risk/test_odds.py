"""The odds, the margin that they call for, remedies and the point of no return."""

import csv
from statistics import NormalDist, median

import numpy as np
import pytest
from scipy.optimize import brentq

from planner.request import Extras, Goal
from planner.risk import errors
from planner.route.model import Waypoint
from tests.voyages import KN, at, boat, codes, cubic_w, daylight, north, plan, weather

LOOK_BACK = Extras(alternatives=False, remedies=False)
ONLY_DRIVE = {"drive_pct": 20, "capacity_pct": 0, "hotel_pct": 0}
SLACK = weather(current_north_mps=0.0)


def test_a_plan_on_trust_rides_the_reserve_and_fails_half_the_time():
    result = plan(boat(), north(30))
    assert result.risk.arrival_probability == pytest.approx(0.5, abs=0.06)
    assert "low_odds" in codes(result)


def test_the_odds_match_the_closed_form_where_only_the_drive_errs():
    result = plan(boat(uncertainty=ONLY_DRIVE), north(15), SLACK)
    expected = NormalDist().cdf(np.log(4000 / 3300) / 0.2)
    assert result.risk.arrival_probability == pytest.approx(expected, abs=0.015)
    assert result.risk.arrival_soc_low_pct == pytest.approx(100 - 66 * np.exp(0.2 * 1.2816), abs=1.5)


@pytest.mark.parametrize("confidence", [0.7, 0.9, 0.98])
def test_confidence_leaves_the_margin_that_the_closed_form_asks_for(confidence):
    result = plan(boat(uncertainty=ONLY_DRIVE), north(25), SLACK, confidence=confidence)
    assert confidence <= result.risk.arrival_probability <= confidence + 0.03
    allowed_wh = 4000 / np.exp(0.2 * NormalDist().inv_cdf(result.risk.arrival_probability))
    assert result.legs[0].speed_kn == pytest.approx(
        brentq(lambda v: 25 * cubic_w(v) / v - allowed_wh, 2, 5), rel=0.015
    )


def test_the_same_request_gives_the_same_plan_and_the_band_holds_it():
    vessel, sky = boat(capacity_wh=2500, solar=[{"peak_w": 800}]), weather(cloud_pct=50.0)
    first, second = (plan(vessel, north(60), sky, depart=at(6), confidence=0.9) for _ in range(2))
    assert first == second
    assert all(step.soc_low_pct - 0.1 <= step.soc_pct <= step.soc_high_pct + 0.1 for step in first.steps)
    assert first.min_soc_pct > 25


def test_a_voyage_that_only_just_works_is_refused_on_its_odds():
    result = plan(boat(), north(48), confidence=0.9)
    assert result.reason_code == "odds"
    assert 0.5 < result.risk.arrival_probability < 0.9
    assert result.reachable_nm < 48


def test_ensemble_members_widen_the_odds():
    vessel = boat(capacity_wh=2000, solar=[{"peak_w": 1000}])
    agreed, split = weather(ghi_w_m2=daylight(800)), weather(ghi_w_m2=daylight(800))
    agreed.members = [weather(ghi_w_m2=daylight(800))] * 4
    split.members = [*agreed.members[:3], weather(ghi_w_m2=daylight(80))]
    sure, unsure = (
        plan(vessel, north(32), sky, depart=at(7), hold_speed_mps=4 * KN).risk for sky in (agreed, split)
    )
    assert (sure.ensemble_members, unsure.ensemble_members) == (4, 4)
    assert unsure.arrival_probability == pytest.approx(0.75 * sure.arrival_probability, abs=0.03)


def test_the_day_ahead_sun_error_has_the_measured_size(shared_data):
    with (shared_data / "irradiance/ecmwf_day_ahead_rmse_60_sites.csv").open() as sites:
        measured = median(float(row["IFS"]) / float(row["meanObs"]) for row in csv.DictReader(sites))
    random = np.random.default_rng(1)
    clearness = random.uniform(0.25, 1.0, 50_000)
    spread = errors.sun_spread(86_400, 1.0, errors.TYPICAL_SUN_ERROR_PCT)
    real = clearness * errors.sun_factor(clearness, 1.0, spread, random.standard_normal(50_000))
    assert np.std(real - clearness) / real.mean() == pytest.approx(measured, abs=0.02)
    assert real.mean() == pytest.approx(clearness.mean(), rel=0.01)


def test_every_checked_remedy_holds_when_the_skipper_takes_it():
    vessel, sun = (
        boat(capacity_wh=3000, solar=[{"peak_w": 900}]),
        weather(hours=(0, 96), solar_w=daylight(800)),
    )
    asked = {"depart": at(18), "soc": 0.4, "goal": Goal.ECONOMY, "confidence": 0.9}
    refused = plan(vessel, north(30), sun, extras=Extras(), **asked)
    charge, later = refused.remedies
    assert plan(vessel, north(30), sun, **asked | {"soc": charge.soc_pct / 100}).status == "ok"
    assert plan(vessel, north(30), sun, **asked | {"soc": charge.soc_pct / 100 - 0.05}).status == "infeasible"
    assert plan(vessel, north(30), sun, **asked | {"depart": later.depart}).status == "ok"
    assert at(24) < later.depart < at(33)


def test_with_no_other_remedy_a_refuge_on_the_way_is_offered():
    result = plan(boat(), north(30, 60, p1={"refuge": True}), extras=Extras())
    assert [(remedy.code, remedy.checked) for remedy in result.remedies] == [("stop_short", True)]
    hopeless = plan(boat(), north(90), extras=Extras())
    assert [remedy.checked for remedy in hopeless.remedies] == [False]


def turn_nm(*legs_nm, forecast=None, changes=None, **asked):
    route = north(*legs_nm, **changes or {})
    result = plan(boat(), route, forecast, extras=LOOK_BACK, hold_speed_mps=3 * KN, **asked)
    return result.risk.point_of_no_return


def test_the_point_of_no_return_in_still_water():
    # Out at 105.3 Wh/NM and back at the best 81.4: 4,000 Wh is enough from 21.4 NM.
    turn = turn_nm(36)
    assert 21.4 - 1.2 < turn.distance_nm <= 21.4
    assert (turn.refuge, turn.at_destination) == ("P0", False)
    assert abs(turn.time - at(turn.distance_nm / 3)).total_seconds() < 15


def test_a_fair_stream_brings_the_point_of_no_return_nearer():
    # Out at 79 Wh/NM; back against 1 kn at no better than 149.
    assert 17.5 - 1.2 < turn_nm(36, forecast=weather(current_north_mps=KN)).distance_nm <= 17.5


def test_refuges_on_and_off_the_route_move_it_on():
    on_route = turn_nm(20, 16, changes={"p1": {"refuge": True}})
    assert on_route.refuge == "P1"
    assert 30.1 - 1 < on_route.distance_nm <= 30.1
    cove = Waypoint("Cove", north(20).waypoints[1].lat_deg, 5 / 60 / np.cos(np.radians(40.33)))
    off_route = turn_nm(20, 16, refuges=(cove,))
    assert off_route.refuge == "Cove"
    assert 27.95 - 1 < off_route.distance_nm <= 27.95


def test_a_short_trip_can_be_turned_back_all_the_way():
    assert turn_nm(8).at_destination


def test_under_way_the_way_back_includes_what_is_astern():
    whole = north(10, 26)
    rest = type(whole)("rest", whole.waypoints[1:])
    asked = {"soc": 1 - 1053 / 5000, "hold_speed_mps": 3 * KN, "astern": whole.waypoints[:1], "first_leg": 1}
    turn = plan(boat(), rest, extras=LOOK_BACK, **asked).risk.point_of_no_return
    assert 11.4 - 1.2 < turn.distance_nm <= 11.4
