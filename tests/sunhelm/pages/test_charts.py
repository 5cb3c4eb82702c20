from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from defusedxml.ElementTree import fromstring
from hypothesis import given
from hypothesis import strategies as st

from sunhelm.pages import display
from sunhelm.pages.charts.axes import number_axis, time_axis
from sunhelm.pages.charts.marks import Line
from sunhelm.pages.charts.plot import chart
from sunhelm.pages.charts.sketch import Pin, sketch, split_at
from sunhelm.pages.charts.svg import thinned
from sunhelm.pages.display import Display


@given(st.lists(st.floats(-1e9, 1e9), min_size=1), st.booleans())
def test_an_axis_holds_its_values_with_a_few_distinct_labels(values, zero):
    axis = number_axis(values, zero=zero)
    assert all(-1e-5 <= axis.share(value) <= 1 + 1e-5 for value in values)
    assert 2 <= len({tick.label for tick in axis.ticks}) == len(axis.ticks) <= 8


def test_the_time_axis_repeats_the_hour_that_the_clocks_go_back():
    start = datetime(2026, 10, 24, 22, tzinfo=UTC)
    axis = time_axis((start + timedelta(hours=n)).astimezone(ZoneInfo("Europe/Berlin")) for n in range(8))
    labels = ["Sun 25", "01:00", "02:00", "02:00", "03:00", "04:00", "05:00", "06:00"]
    assert [tick.label for tick in axis.ticks] == labels


def test_a_line_is_where_its_values_say_and_breaks_where_they_are_unknown():
    figure = chart("T", "W", [Line("", [0, 1, 2, 3, 4], [0, 50, None, 100, 100])], x="x")
    assert fromstring(figure).find(".//path").get("d") == "M0 2000h0L500 1000M1500 0h0H2000"
    assert chart("T", "W", [Line("", [0, 1], [None, None])], x="x") == ""


def test_thinning_keeps_a_single_dip_and_a_gap():
    places = [(n / 50_000, 0.5) for n in range(50_000)]
    places[31_337], places[40_000] = (0.62674, 0.99), None
    kept = list(thinned(places))
    assert len(kept) < 1000
    assert (0.62674, 0.99) in kept
    assert None in kept


def test_the_sketch_is_whole_across_the_date_line_and_to_scale():
    pins = [Pin("East", (-17, -179.5), "start"), Pin("West", (-17, 179.5), "finish")]
    figure = fromstring(sketch("Route", [], pins, Display.of(None)))
    across = {
        g[0].text: float(g.get("x")[:-1]) for g in figure.iterfind(".//svg[@x]") if len(g) and g[0].text
    }
    bar = figure.find(".//line[@class='scale']")
    assert figure.find(".//text[@class='tick']").text == "10 NM"
    per_nm = (float(bar.get("x2")[:-1]) - float(bar.get("x1")[:-1])) / 10
    assert (across["East"] - across["West"]) / per_nm == pytest.approx(57.5, rel=0.01)
    assert split_at([pin.position for pin in pins], 0.25)[0][-1] == pytest.approx((-17, -179.75))


def test_figures_never_flatter_and_unknown_is_not_zero():
    assert [display.odds(p).striptags() for p in (0.899, 0.9, 1.0)] == ["89 %", "90 %", ">99 %"]
    assert [display.power(w).striptags() for w in (None, -0.2, 999.6)] == ["–", "0 W", "1.0 kW"]
    miles = Display.of({"speed_unit": "mph"})
    assert (miles.speed(10).striptags(), miles.distance(10).striptags()) == ("11.5 mph", "11.5 mi")


def test_energy_for_a_mile_and_for_a_kilometre():
    inland, at_sea = (display.Display.of({"speed_unit": unit}) for unit in ("km/h", "kn"))
    assert inland.per_distance(185.2, 1, "Wh").striptags() == "100.0 Wh/km"
    assert at_sea.per_distance(185.2, 1, "Wh").striptags() == "185.2 Wh/NM"
    assert inland.speed(19.44).striptags() == "36.0 km/h"
