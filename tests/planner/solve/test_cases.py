"""Small voyages of the kinds that other planners get wrong, each with an answer worked by hand."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from inputs.errors import InputError
from planner.passage.audit import floor_wh
from planner.request import Extras, Goal, Request
from planner.route.model import Route, Waypoint
from planner.solve.prepared import prepare
from tests.voyages import KN, at, boat, codes, daylight, hours, north, plan, weather


@pytest.mark.parametrize(
    ("east_kn", "north_kn", "expected_h"), [(0, -2, 10 / 3), (0, 2, 10 / 7), (2, 0, 10 / 21**0.5)]
)
def test_a_current_ahead_astern_and_abeam(east_kn, north_kn, expected_h):
    stream = weather(current_east_mps=east_kn * KN, current_north_mps=north_kn * KN)
    result = plan(boat(), north(10), stream)
    assert result.duration_h == pytest.approx(expected_h, abs=1 / 3600)
    assert result.legs[0].speed_kn == 5.0


def test_a_current_that_cannot_be_stemmed_is_named():
    result = plan(boat(), north(10), weather(current_north_mps=-6 * KN))
    assert (result.status, result.reason_code, result.reachable_nm) == ("infeasible", "current", 0)
    assert "current of 6.0 kn" in result.reason


def test_a_current_that_can_just_be_stemmed_makes_a_long_passage():
    result = plan(boat(capacity_wh=50_000), north(10), weather(current_north_mps=-4.6 * KN))
    assert result.duration_h == pytest.approx(25, rel=1e-4)


@pytest.mark.parametrize("confidence", [None, 0.9])
def test_a_night_passage_short_of_energy(confidence):
    hull = {"model": "power_curve", "speed_kn": [2, 4, 6], "power_w": [300, 800, 2400]}
    thirsty = boat(capacity_wh=2500, hull=hull, min_speed_kn=2)
    result = plan(thirsty, north(40), weather(solar_w=0.0), confidence=confidence)
    assert (result.status, result.reason_code) == ("infeasible", "energy")
    assert result.shortfall_wh == pytest.approx(4000, rel=0.005)
    assert result.reachable_nm == pytest.approx(13.33, abs=0.05)
    assert "4.0 kWh short" in result.reason
    assert (result.legs, result.arrive, result.arrival_soc_pct) == ((), None, None)


def test_a_battery_below_its_reserve_recovers_in_the_sun():
    result = plan(boat(), north(10), weather(solar_w=400.0), soc=0.12)
    assert result.depart_soc_pct == result.min_soc_pct == 12
    assert result.arrival_soc_pct >= 20
    assert "until it has recovered" in codes(result)["below_reserve"]


def test_a_battery_below_its_reserve_at_night_is_refused_with_the_way_to_recover():
    result = plan(boat(), north(5), weather(solar_w=0.0), soc=0.12, extras=Extras())
    assert (result.status, result.reachable_nm) == ("infeasible", 0)
    assert "Charge at least 400 Wh" in codes(result)["below_reserve"]
    # 5 NM at the best 81.4 Wh/NM is 8.1 % of the battery.
    assert [remedy.soc_pct for remedy in result.remedies if remedy.code == "charge"] == [30]


def test_a_second_plan_keeps_its_own_reserve():
    vessel, route = boat(), north(25)
    lows = [plan(vessel, route, reserve_soc=reserve).min_soc_pct for reserve in (0.2, 0.4)]
    assert lows == pytest.approx([20, 40], abs=0.1)
    assert lows[1] >= 40


def test_across_the_antimeridian():
    asked = []

    class Spy(type(weather())):
        def sample(self, places, edges_s):
            asked.extend(places.lon_deg)
            return super().sample(places, edges_s)

    route = Route("Fiji", (Waypoint("A", -17, -179.5), Waypoint("B", -17, 179.5)))
    result = plan(boat(capacity_wh=50_000), route, Spy({"solar_w": 0.0}))
    assert result.distance_nm == pytest.approx(57.50, abs=0.01)
    assert min(map(abs, asked + [step.lon for step in result.steps])) >= 179.5
    assert all(abs(step.course_deg - 270) < 1 for step in result.steps)


def test_the_night_when_the_clocks_go_back_has_seven_hours():
    berlin = ZoneInfo("Europe/Berlin")
    depart, arrive_by = (datetime(2026, 10, 25, hour, tzinfo=berlin) for hour in (0, 6))
    result = plan(
        boat(hotel_load_w=100), north(21), goal=Goal.ECONOMY, depart=depart, arrive_by=arrive_by, zone=berlin
    )
    assert result.duration_h == pytest.approx(7, abs=0.01)
    assert result.arrival_soc_pct == pytest.approx(100 - 7 * (100 + 100 + 8 * 27) / 50, abs=0.2)
    assert (result.to_json()["depart"][-6:], result.to_json()["arrive"][-6:]) == ("+02:00", "+01:00")


def test_a_passage_longer_than_its_forecast():
    forecast = weather(hours=(0, 24), ghi_w_m2=daylight(800))
    vessel = boat(capacity_wh=50_000, solar=[{"peak_w": 800}])
    result = plan(vessel, north(69, 69, 69), forecast, hold_speed_mps=3 * KN)
    message = codes(result)["forecast_too_short"]
    assert "ends on Wed 16 Jun 00:00" in message
    assert "legs 2 to 3 rest on an estimate" in message
    assert all(step.sun_estimated == (step.start >= at(24)) for step in result.steps)
    assert sum(step.solar_w * hours(step) for step in result.steps if step.sun_estimated) > 1000


def test_currents_for_another_month_are_not_used():
    result = plan(boat(), north(10), weather(hours=(-800, -700), current_north_mps=2 * KN))
    assert result.duration_h == pytest.approx(2)
    assert "currents" in codes(result)["forecast_not_covering"]
    assert {step.current_kn for step in result.steps} == {None}


def test_a_current_with_no_direction_is_taken_as_foul():
    result = plan(boat(), north(10), weather(current_speed_mps=1 * KN))
    assert result.duration_h == pytest.approx(2.5)
    assert "current_direction_unknown" in codes(result)


def test_no_forecast_gives_less_than_half_of_clear_sky_and_says_so():
    vessel = boat(capacity_wh=20_000, solar=[{"peak_w": 800}])
    blind, clear = (
        plan(vessel, north(30), sky, depart=at(8), soc=0.7) for sky in (None, weather(cloud_pct=0.0))
    )
    assert 0.3 < blind.solar_wh / clear.solar_wh < 0.5
    assert "cautious estimate" in codes(blind)["no_forecast"]


@pytest.mark.parametrize(
    ("asked", "place"),
    [
        ({"soc": 1.2}, "soc"),
        ({"soc": float("nan")}, "soc"),
        ({"arrive_by": at(-1)}, "arrive-by"),
        ({"depart_until": at(-1)}, "depart-until"),
        ({"hold_speed_mps": 9 * KN}, "speed"),
        ({"confidence": 1.5}, "confidence"),
        ({"depart": at(0).replace(tzinfo=None)}, "depart"),
    ],
)
def test_a_request_that_makes_no_sense(asked, place):
    with pytest.raises(InputError) as raised:
        plan(boat(), north(10), **asked)
    assert raised.value.place.removeprefix("--") == place


def test_a_ripple_while_the_battery_recovers_is_no_breach_but_a_fall_below_the_start_is():
    request = Request(depart=at(0), soc=0.1)
    problem = prepare(boat(), north(1), None, request).problem

    def short_wh(*stored_wh):
        column = np.array(stored_wh, dtype=float)[:, None]
        return (floor_wh(problem, column) - column).max()

    assert short_wh(600, 599, 1100) <= 0
    assert short_wh(600, 550, 1100) > 0
    assert short_wh(499, 700, 1100) == 1
