"""The standing order, in the exact replay and in the quick simulator, against sums by hand.

At 5 kn the boat takes 1,100 W, so each per cent of its battery lasts 164 s; the generator gains it 400 W.
"""

from dataclasses import replace

import numpy as np
import pytest

from planner.passage.orders import one_run
from planner.passage.replay import replay
from planner.passage.simulator import Detail, sail
from planner.request import Request
from planner.route.model import LegRules
from planner.search.plain import standing_order
from planner.solve.prepared import prepare
from tests.voyages import GENERATOR, KN, at, boat, north


def sailed(route, start_soc=0.3, stop_soc=0.5, vessel=None, **asked):
    """Return the replay, having checked that the quick simulator ends with the same charge and fuel."""
    request = Request(**{"depart": at(0), "soc": 0.52, "confidence": None} | asked)
    problem = prepare(vessel or boat(generator=GENERATOR), route, None, request).problem
    orders = one_run(
        [problem.stages], np.zeros(0), standing_order(problem, start_soc, stop_soc), speed_mps=5 * KN
    )
    exact, quick = replay(problem, orders), sail(problem, orders, Detail(parts=12))
    assert quick.stored_wh[-1] == pytest.approx(exact.runs.stored_wh[-1], abs=30)
    assert quick.fuel_l[-1] == pytest.approx(exact.runs.fuel_l[-1], abs=0.012)
    return exact


def switches_h(replayed):
    changes = np.flatnonzero(np.diff(replayed.flows.engine_on, prepend=False))
    return (replayed.runs.bounds_s[changes, 0] / 3600).tolist()


def test_it_starts_and_stops_at_its_two_charges():
    # 1,100 Wh take an hour to use; 1,000 Wh take 2.5 h to make, and 10/11 h to use again.
    replayed = sailed(north(25))
    assert switches_h(replayed) == pytest.approx([1, 3.5, 3.5 + 10 / 11])
    assert replayed.runs.stored_wh.min() == pytest.approx(1500)
    assert replayed.runs.fuel_l[-1, 0] == pytest.approx(0.6 * (2.5 + 1.5 - 10 / 11))
    assert replayed.runs.starts == 2


def test_it_keeps_the_minimum_run_even_at_the_berth():
    vessel = boat(generator=GENERATOR | {"min_run_min": 180})
    assert switches_h(sailed(north(22), vessel=vessel)) == pytest.approx([1, 4])
    assert sailed(north(6), vessel=vessel).runs.fuel_l[-1, 0] == pytest.approx(3 * 0.6)


def test_it_waits_out_quiet_hours():
    vessel = boat(generator=GENERATOR, limits={"quiet_hours": ["00:30-01:30", "02:00-02:15"]})
    replayed = sailed(north(15), vessel=vessel)
    assert switches_h(replayed) == pytest.approx([1.5, 2, 2.25])
    assert replayed.runs.stored_wh.min() == pytest.approx(2600 - 1.5 * 1100 + 200 - 275)


def test_it_waits_out_a_leg_with_no_engine():
    assert switches_h(sailed(north(7.5, 5, p0={"leg": LegRules(no_engine=True)}))) == pytest.approx([1.5])


def test_it_leaves_the_reserve_in_the_tank():
    vessel = boat(generator=GENERATOR, fuel={"tank_l": 10, "reserve_pct": 10})
    replayed = sailed(north(15), vessel=vessel, fuel_l=1.3)
    assert switches_h(replayed) == pytest.approx([1, 1.5])
    assert replayed.runs.fuel_l[-1, 0] == pytest.approx(0.3)


def test_an_engine_that_is_running_goes_on_to_the_upper_charge():
    assert switches_h(sailed(north(8), soc=0.42, engine_running_s=3600.0)) == pytest.approx([0, 1])


def test_beside_planned_runs_it_only_finishes_its_minimum():
    request = Request(depart=at(0), soc=0.42, engine_running_s=600.0)
    problem = prepare(boat(generator=GENERATOR), north(4), None, request).problem
    standing = replace(standing_order(problem, 0.22, 0.8), carries_on=np.array([False]))
    orders = one_run([problem.stages], np.zeros(0), standing, speed_mps=5 * KN)
    assert switches_h(replay(problem, orders)) == pytest.approx([0, 1 / 3])
