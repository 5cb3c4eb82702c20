"""Dates and times in their usual spellings."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inputs.errors import InputError
from inputs.times import TimeReader, find_zone, parse_time

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    "text",
    [
        "2027-06-15T16:30Z",
        "2027-06-15t16:30:00z",
        "2027-06-15 12:30:00-04:00",
        "2027-06-15 16:30 UTC",
        "2027-06-15 18:30",
        "2027-06-15T18.30",
        "2027/6/15 18:30",
        "15.06.2027 18.30",
        "15. 6. 2027, 18:30",
        "15/06/27 18h30",
        "6/15/2027 6:30 PM",
        "15-Jun-2027 17:30 BST",
        "June 15, 2027 at 6:30 p.m.",
        "Tue, 15 Jun 2027 16:30:00 GMT",
        "202706151830",
        "1813077000",
        "1813077000000",
        "46553.7708333",
    ],
)
def test_every_spelling_gives_the_same_moment(text):
    assert parse_time(text, zone=BERLIN) == datetime(2027, 6, 15, 16, 30, tzinfo=UTC)


def test_day_or_month_first_is_settled_by_a_flag_or_by_the_other_dates():
    with pytest.raises(InputError, match="--day-first or --month-first"):
        parse_time("03/04/2027 12:00")
    assert [parse_time("03/04/2027", day_first=first).month for first in (True, False)] == [4, 3]
    reader = TimeReader()
    reader.learn(["03/04/2027", "03/14/2027"])
    assert reader.read("03/04/2027").month == 3


def test_a_time_that_the_clocks_skip_is_refused():
    with pytest.raises(InputError, match="nonexistent in Europe/Berlin"):
        parse_time("2026-03-29 02:30", zone=BERLIN)


def test_the_repeated_hour_is_read_in_order_and_the_zone_is_said():
    reader = TimeReader(zone=BERLIN, file="f.csv")
    stamps_s = [reader.read(f"2026-10-25 0{hour}:00").timestamp() for hour in (0, 1, 2, 2, 3, 4, 5, 6)]
    assert [(stamp_s - stamps_s[0]) / 3600 for stamp_s in stamps_s] == list(range(8))
    assert [notice.code for notice in reader.notices] == ["time_zone_assumed", "time_repeated"]


def test_a_clock_time_needs_a_day():
    moment = TimeReader().read("tomorrow 6am", today=date(2027, 6, 15))
    assert moment == datetime(2027, 6, 16, 6, tzinfo=UTC)


@pytest.mark.parametrize("text", ["", "06:00", "2027-02-30", "2027-06-15 25:00", "2027-06-15 12:00 IST", "7"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(InputError, match="not a date and time"):
        parse_time(text)


def test_zones_by_name_and_offset():
    assert find_zone("europe/berlin") == BERLIN
    assert find_zone("UTC-03:30").utcoffset(None).total_seconds() == -12_600
    with pytest.raises(InputError, match="not a time zone"):
        find_zone("Atlantis/Harbour")


@given(
    st.integers(0, 50 * 365 * 1440),
    st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H.%M", "%d/%m/%y %I:%M %p", "%b %d, %Y %H:%M"]),
)
def test_what_is_written_is_read_back(minutes, form):
    moment = datetime.fromtimestamp(1e9 // 60 * 60 + 60 * minutes, UTC)
    assert parse_time(moment.strftime(form), day_first=True) == moment
