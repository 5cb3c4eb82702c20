"""Finding the boat on its route."""

import numpy as np
import pytest

from planner.live.navigator import Navigator
from planner.route.model import Route, Stop, Waypoint
from tests.planner.live.helpers import place, through
from tests.voyages import north

DOG_LEG = through((0, 0), (4, 0), (4, 3))


def sail(navigator, *places_nm, time_s=0.0):
    """Go through some places, with a fix every 40 m or so, and return the leg at each fix."""
    legs = []
    for start, end in zip(places_nm, places_nm[1:] or places_nm, strict=False):
        for fix_nm in np.linspace(start, end, 2 + int(50 * np.hypot(*np.subtract(end, start)))):
            navigator.update(time_s, place(*fix_nm))
            legs.append(navigator.leg)
    return legs


def ahead(navigator, time_s=0.0):
    return [point.name for point in navigator.remainder(time_s)[0].waypoints]


def test_with_no_fix_all_of_the_route_remains():
    progress = Navigator(north(4, 6)).progress()
    assert (progress.made_nm, progress.to_go_nm, progress.off_route_nm) == (0, 10, None)


def test_the_rest_of_the_route_starts_at_the_boat_and_is_named_for_the_waypoint_astern():
    navigator = Navigator(north(4, 6))
    sail(navigator, (0, 0), (0.1, 0))
    assert ahead(navigator) == ["P0", "P1", "P2"]
    sail(navigator, (0.1, 0), (5, 0))
    route, astern = navigator.remainder(0.0)
    assert (ahead(navigator), [point.name for point in astern]) == (["Off P1", "P2"], ["P0", "P1"])
    assert route.distance_m == pytest.approx(5 * 1852, abs=1)


def test_off_the_route_the_way_back_to_it_is_still_to_go():
    navigator = Navigator(north(4, 6))
    sail(navigator, (0, 0), (1, 4))
    progress = navigator.progress()
    # The sides of the triangle to the next waypoint are 3 and 4.
    assert (progress.off_route_nm, progress.made_nm, progress.to_go_nm) == pytest.approx((4, 1, 11), abs=0.02)


def test_short_of_the_start_the_way_to_it_is_still_to_go():
    navigator = Navigator(north(10))
    sail(navigator, (-2, 0))
    assert navigator.progress().to_go_nm == 12


def test_a_skipped_waypoint_is_dropped_once_the_boat_runs_along_the_next_leg():
    navigator = Navigator(DOG_LEG)
    sail(navigator, (0, 0), (2, 1.5))
    assert ahead(navigator) == ["Off P0", "P1", "P2"]
    sail(navigator, (2, 1.5), (3.2, 2.4))
    assert (navigator.leg, navigator.progress().to_go_nm) == (1, pytest.approx(1.0, abs=0.01))


def test_a_waypoint_that_is_passed_wide_is_passed():
    navigator = Navigator(north(4, 6))
    assert sorted(legs := sail(navigator, (0, 0), (3.9, 0.3), (4.1, 0.3))) == legs
    assert navigator.leg == 1


def test_turning_back_is_noticed_and_adds_to_what_remains():
    navigator = Navigator(north(2, 8))
    sail(navigator, (0, 0), (3, 0), (2.95, 0.05), (3.3, 0))
    assert not navigator.turned_back
    sail(navigator, (3.3, 0), (1.5, 0))
    assert (navigator.turned_back, navigator.leg, navigator.progress().to_go_nm) == (True, 0, 8.5)


@pytest.mark.parametrize("cog_deg", [None, 0.0, 180.0])
def test_out_and_back_is_not_over_before_it_has_begun(cog_deg):
    navigator = Navigator(north(3).out_and_back())
    navigator.update(0.0, place(0.01), cog_deg)
    assert (navigator.arrived, navigator.progress().to_go_nm) == (False, 5.99)
    assert set(sail(navigator, (0.01, 0), (2.9, 0))) == {0}
    sail(navigator, (2.9, 0), (3, 0))
    assert set(sail(navigator, (3, 0), (1, 0))) == {1}
    assert (navigator.turned_back, navigator.progress().to_go_nm) == (False, 1)
    sail(navigator, (1, 0), (0, 0))
    assert navigator.arrived


def test_turning_early_on_an_out_and_back_route_is_going_home():
    navigator = Navigator(north(5).out_and_back())
    sail(navigator, (0, 0), (2, 0), (1.5, 0))
    assert (navigator.leg, navigator.turned_back, navigator.progress().to_go_nm) == (1, False, 1.5)


def test_straying_onto_the_homeward_leg_while_outward_bound_does_not_shorten_the_voyage():
    navigator = Navigator(through((0, 0), (6, 0), (6, 1), (0, 1)))
    assert set(sail(navigator, (0, 0), (2, 1), (4, 1))) == {0}
    assert navigator.progress().to_go_nm == pytest.approx(5**0.5 + 7, abs=0.02)


def test_the_way_home_holds_though_the_boat_is_nearer_to_the_way_out():
    navigator = Navigator(through((0, 0), (6, 0), (6, 0.08), (0, 0.08)))
    sail(navigator, (0, 0), (4, 0), (3.5, 0))
    assert set(sail(navigator, (3.5, 0), (1, 0))) == {2}


def test_a_first_fix_half_way_takes_the_leg_by_the_course():
    for cog_deg, to_go_nm in ((None, 8), (0.0, 8), (180.0, 2)):
        navigator = Navigator(north(5).out_and_back())
        navigator.update(0.0, place(2), cog_deg)
        assert navigator.progress().to_go_nm == to_go_nm


def test_a_stop_runs_down_while_the_boat_lies_there_and_ends_when_it_leaves():
    navigator = Navigator(north(1, 5, p1={"stop": Stop(stay_s=1800, max_wait_s=3600)}))
    sail(navigator, (0, 0), (1, 0), time_s=1000.0)

    def left(time_s):
        stop = navigator.remainder(time_s)[0].waypoints[0].stop
        return stop and (stop.stay_s, stop.max_wait_s)

    assert [left(1600.0), left(3400.0), left(6400.0)] == [(1200, 3600), (0, 3000), None]
    sail(navigator, (1, 0), (1.2, 0), time_s=1200.0)
    assert left(1200.0) is None


def test_a_winding_leg_keeps_its_sailed_length():
    navigator = Navigator(north(4, p0={"leg_length_m": 6 * 1852}))
    sail(navigator, (0, 0), (2, 0.6))
    assert (navigator.progress().to_go_nm, navigator.off_route_m) == (pytest.approx(3, abs=0.01), 0)


def test_across_the_date_line():
    navigator = Navigator(Route("", (Waypoint("East", -17, -179.5), Waypoint("West", -17, 179.5))))
    navigator.update(0.0, (-17.0, 180.0))
    assert navigator.progress().to_go_nm == pytest.approx(57.50 / 2, abs=0.01)


def test_a_restart_keeps_the_leg():
    before, after = Navigator(north(3).out_and_back()), Navigator(north(3).out_and_back())
    sail(before, (0, 0), (3, 0), (2, 0))
    after.restore(before.snapshot())
    assert after.progress().to_go_nm == 2
    after.update(0.0, place(1.9))
    assert after.progress().to_go_nm == 1.9
