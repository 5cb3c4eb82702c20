import csv
from datetime import datetime
from itertools import pairwise

import pytest

from models.battery import Battery
from telemetry.readings import Measurement
from telemetry.state.charge import ChargeCounter
from telemetry.state.derive import Bus, derive
from telemetry.state.store import ReadingStore, Value
from telemetry.state.trips import TripTracker


def test_the_best_fresh_source_is_used():
    store = ReadingStore(["good", "spare"])
    store.add("spare", "venus", Measurement({"battery_v": 12.0}), 20)
    store.add("good", "vedirect", Measurement({"battery_v": 13.0}), 0)
    store.add("good", "vedirect", Measurement({"battery_v": 13_000.0}), 1)
    assert store.values(25)["battery_v"] == Value(13.0, "good", 25)
    assert store.values(40)["battery_v"] == Value(12.0, "spare", 20)
    assert store.values(99)["battery_v"].stale


def test_chargers_are_summed_once_and_a_lost_one_is_not_zero():
    store = ReadingStore(["a", "b", "gx"])
    store.add("a", "vedirect", Measurement({"solar_w": 100}, part="charger"), 0)
    store.add("b", "vedirect", Measurement({"solar_w": 50}, part="charger"), 25)
    store.add("gx", "venus", Measurement({"solar_w": 149}), 10)
    assert [store.values(now_s)["solar_w"].number for now_s in (26, 35)] == [150, 149]
    assert store.values(50)["solar_w"].stale


def derived(bus, **numbers):
    values = {column: Value(number, "test", 0.0) for column, number in numbers.items()}
    derive(values, bus)
    return {column: value.number for column, value in values.items() if value.estimated}


def test_wind_and_current_from_three_four_five_triangles():
    wind = derived(Bus(), sog_kn=4, cog_deg=0, heading_deg=0, apparent_wind_kn=5, apparent_wind_deg=36.8699)
    assert wind == pytest.approx({"wind_kn": 3, "wind_from_deg": 90}, abs=1e-3)
    current = derived(Bus(), sog_kn=5, cog_deg=323.1301, heading_deg=0, speed_kn=4)
    assert current == pytest.approx({"current_kn": 3, "current_to_deg": 270}, abs=1e-3)


def test_loads_need_every_source():
    bus = Bus(hotel_w=20, has_solar=True)
    assert derived(bus, battery_w=-300, solar_w=200, sog_kn=4) == {"motor_w": 480}
    assert derived(bus, battery_w=-300, solar_w=200, motor_w=450) == {"hotel_w": 50}
    assert derived(bus, battery_w=-300, sog_kn=4) == {}


def test_the_count_is_anchored_at_full_and_at_rest_but_not_on_the_plateau():
    counter = ChargeCounter(Battery(1280), "lifepo4")
    counter.advance(7200, 0.0, 13.2)
    assert counter.soc is None
    counter.advance(200, 20.0, 14.2)
    counter.advance(3600, -25 * 13.0, 13.0)
    assert counter.soc == pytest.approx(0.75)
    counter.advance(1800, 0.0, 12.0)
    assert counter.soc == pytest.approx(0.03)
    counter.advance(700, None, None)
    assert counter.soc is None


@pytest.mark.parametrize("name", ["lifepo4-2ah-1C", "lifepo4-2ah-DriveCycle"])
def test_a_real_cell_is_counted_to_empty(shared_data, name):
    """The capacity is that of the separate C/20 test, 2.0745 Ah. Both runs end at the cut-off voltage."""
    rows = [
        [float(cell) for cell in row]
        for row in list(csv.reader((shared_data / f"battery/{name}.csv").open()))[1:]
    ]
    counter = ChargeCounter(Battery(2.0745 * 3.2), "lifepo4", 3.2)
    counter.anchor(1.0)
    for (before_s, _, _), (time_s, amps, volts) in pairwise(rows):
        counter.advance(time_s - before_s, amps * volts, volts)
    taken_ah = 1.9434 if name.endswith("1C") else 1.9952
    assert counter.soc == pytest.approx(1 - taken_ah / 2.0745, abs=0.005)


def test_a_real_lead_acid_battery_is_never_counted_fuller_than_it_is(shared_data):
    """It is rated 17 Ah and gave 19.7."""
    with (shared_data / "battery/leadacid-12v17ah-2.0A-2017-03-27.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["voltage"] and row["current"]]
    counter, taken_ah = ChargeCounter(Battery(17 * 12), "lead_acid"), 0.0
    counter.anchor(1.0)
    for before, row in pairwise(rows):
        step_s = (
            datetime.fromisoformat(row["time"]) - datetime.fromisoformat(before["time"])
        ).total_seconds()
        volts, amps = float(row["voltage"]), float(row["current"])
        counter.advance(step_s, -amps * volts, volts)
        taken_ah += amps * step_s / 3600
        true_soc = max(1 - taken_ah / 19.7, 0)
        assert true_soc - 0.15 <= counter.soc <= true_soc + 0.01


def test_swinging_at_anchor_is_no_trip_and_lying_still_ends_one():
    tracker = TripTracker(end_after_s=600)
    for second in range(600):
        tracker.update(1, second, {"lat": 40 + 0.0004 * (second % 60) / 60, "lon": 0, "sog_kn": 0.3})
    assert tracker.trip is None
    for second in range(3600):
        tracker.update(1, second, {"lat": 40 + second / 3600 / 12, "lon": 0, "sog_kn": 5, "motor_w": 500})
    assert tracker.trip.distance_m == pytest.approx(5 * 1852, rel=0.01)
    assert tracker.trip.wh_per_nm == pytest.approx(100, rel=0.01)
    tracker.update(601, 0, {"sog_kn": 0})
    assert tracker.trip is None
