"""The shared reader of tables, on tables as people and spreadsheets save them."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inputs import table as tables
from inputs.errors import InputError
from inputs.speeds import parse_speed, show_speed
from inputs.table import Column, parse_table
from inputs.times import TimeReader

COLUMNS = (Column("time"), Column("date"), Column("wind_kn", required=True, low=0), Column("solar_w"))
NOON_S = datetime.fromisoformat("2027-06-15T12:00Z").timestamp()


@pytest.mark.parametrize(
    "text",
    [
        "wind_kn,solar_w\n7.5,1200\n",
        "WIND_KN;Solar_W\n7,5;1200",
        "wind_kn;solar_w\n7,5;1.200",
        "wind_kn\tsolar_w\n7.5\t1,200",
        'wind_kn,solar_w\n"7,5","1 200,0"',
        "wind_kn   solar_w\n  7.5   1.2e3",
        "sep=;\nwind_kn;solar_w\n7.5;1200",
        "My wind and sun, June\n\nwind_kn,solar_w,,\n,,,\n7.5,1200,,\n\n# the end\nwind_kn,solar_w,,",
        " Wind (km/h) , Solar [kW] \n13.89,1.2",
        "wind_kn,solar_w\n7.5 kn,1.2 kW",
        'solar_w,wind_kn\n\'1200,="7.5"',
    ],
)
def test_every_way_of_saving_gives_the_same_numbers(text):
    table = parse_table(text, COLUMNS)
    assert [*table.numbers("wind_kn"), *table.numbers("solar_w")] == approx([7.5, 1200])
    assert table.notices == []


@pytest.mark.parametrize(
    ("text", "code", "solar_w"),
    [
        ("wind_kn;solar_w\n7;1,200", "decimal_mark_assumed", 1.2),
        ('wind_kn,solar_w\n7,"1,200"', "decimal_mark_assumed", 1200),
        ("wind,solar_w\n7,5", "unit_assumed", 5),
        ("wind_kn,solar_w,remark\n7,5,fine", "columns_ignored", 5),
    ],
)
def test_what_is_assumed_is_said(text, code, solar_w):
    table = parse_table(text, COLUMNS)
    assert table.numbers("solar_w") == approx([solar_w])
    assert [notice.code for notice in table.notices] == [code]


@pytest.mark.parametrize("cell", ["", "-", "N/A", "#N/A", "null", "NaN"])
def test_a_blank_is_unknown_and_not_zero(cell):
    assert np.isnan(parse_table(f"solar_w,wind_kn\n1,{cell}", COLUMNS).numbers("wind_kn")).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("wind_kn,solar_w\n7,5,1200", "line 2: the row has 3 cells"),
        ("wind_kn\n5\nlots", "line 3, column 'wind_kn': 'lots' is not a number"),
        ("wind_kn\n10-15", "'10-15' is not a number"),
        ("wind_kn\n-5", "-5 is out of range"),
        ("wind_kn\ninf", "out of range"),
        ("wind (Bft)\n5", "unit of 'wind \\(Bft\\)' is not known"),
        ("wind_kn,wind (m/s)\n5,5", "both give wind_kn"),
        ("wind_kn,solarr_w\n5,5", "Did you mean 'solar_w'"),
        ("solar_w\n5", "no column for wind_kn"),
        ("wind_kn\n", "no rows"),
        ('wind_kn\n"5' + "\n5" * 30, "line 2: a cell never ends"),
    ],
)
def test_a_fault_is_named_with_its_place(text, words):
    with pytest.raises(InputError, match=words):
        parse_table(text, COLUMNS, file="f.csv").numbers("wind_kn")


def test_rows_are_limited(monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 5)
    with pytest.raises(InputError, match="more than 5 rows"):
        parse_table("wind_kn" + "\n5" * 9, COLUMNS)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("time_utc", "2027-06-15 12:00"),
        ("Time (UTC+2)", "2027-06-15 14:00"),
        ("Time [CEST]", "15/06/2027 2:00 PM"),
        ("time (GMT)", "2027-06-15T13:00+01:00"),
        ("Date,Time (UTC)", "15.06.2027,12:00"),
    ],
)
def test_a_heading_may_give_the_zone(heading, cell):
    reader = TimeReader(file="f")
    assert parse_table(f"{heading},wind_kn\n{cell},5", COLUMNS).times_s("time", reader) == [NOON_S]
    assert reader.notices == []


@given(st.lists(st.integers(0, 10**8), min_size=1, max_size=5), st.sampled_from(";\t|"), st.booleans())
def test_grouped_numbers_survive_either_decimal_mark(cents, separator, comma):
    swap = str.maketrans(",.", ".,") if comma else {}
    rows = [f"1{separator}{f'{value / 100:,.2f}'.translate(swap)}" for value in cents]
    table = parse_table("\n".join([f"wind_kn{separator}solar_w", *rows]), COLUMNS)
    assert table.numbers("solar_w") == approx(np.array(cents) / 100)


def test_speeds_are_typed_and_shown_in_any_unit():
    assert [parse_speed(text) for text in ("3,6", "3.6kn", "6.6672 km/h")] == approx([1.852] * 3)
    assert parse_speed("10", unit="mph") == approx(4.4704)
    assert [show_speed(10, unit) for unit in ("kn", "km/h", "mph")] == ["19.4 kn", "36.0 km/h", "22.4 mph"]
    with pytest.raises(InputError, match="not a speed"):
        parse_speed("5 furlongs")
