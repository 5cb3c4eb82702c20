"""The parsers against the reported faults, real captures and random damage."""

import json
import math

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telemetry.readings import COLUMNS
from telemetry.sources.mapping import Mapped
from telemetry.sources.mqtt_json import parse_mapped, parse_reading
from telemetry.sources.nmea0183 import Nmea0183Parser
from telemetry.sources.replay import paced, read_recording
from telemetry.sources.signalk import SignalKParser
from telemetry.sources.vedirect import VeDirectParser
from telemetry.sources.venus import VenusParser
from tests.instruments import block, delta, merged, sentence

FIX = b"$GPRMC,120000.00,A,5230.0000,N,01311.0000,E,4.0,90.0,010626,,,A*65\r\n"


def nmea(*bodies, **options):
    return merged(Nmea0183Parser(**options).feed(b"".join(map(sentence, bodies))))


def test_a_fix_without_variation_leaves_the_compass_uncorrected_and_unused():
    found = Nmea0183Parser().feed(FIX + sentence("IIHDM,100.0,M"))
    assert merged(found) == pytest.approx(
        {"lat": 52.5, "lon": 13.18333, "sog_kn": 4, "cog_deg": 90}, abs=1e-5
    )
    assert found[0].time_s == 1_780_315_200  # date -ud '2026-06-01 12:00' +%s


def test_heading_without_water_speed():
    parser = Nmea0183Parser()
    assert merged(parser.feed(b"$SDVHW,273.1,T,278.7,M,,N,,K*4F\r\n")) == {"heading_deg": 273.1}
    assert parser.rejected == 0


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("GPRMC,120000.00,V,0000.0000,N,00000.0000,E,0.0,0.0,010626,,,N", {}),
        ("GPRMC,120000,A,5230.0,N,01311.0,E,4.0,90.0,010626,,,S", {}),
        ("GPGGA,120000,5230.0,N,01311.0,E,6,5,1.0,0,M,,M,,", {}),
        ("GPGLL,3330.0,S,07030.0,W,120000,A", {"lat": -33.5, "lon": -70.5}),
        ("GPGLL,3375.0,S,07030.0,W,120000,A", {}),
        ("GPVTG,054.7,034.4,005.5,010.2", {"cog_deg": 54.7, "sog_kn": 5.5}),
        ("IIVHW,,T,,M,,N,18.52,K", {"speed_kn": 10.0}),
        ("IIVHW,,T,,M,nan,N,,K", {}),
        ("IIHDG,358.0,1.0,W,5.0,E", {"heading_deg": 2.0}),
        ("WIMWV,45,R,10,M,A", {"apparent_wind_deg": 45, "apparent_wind_kn": 19.438}),
        ("WIMWV,45,R,10,M,V", {}),
        ("IIVWR,30,L,12,N,,M,,K", {"apparent_wind_deg": 330, "apparent_wind_kn": 12}),
        ("IIVDR,200,T,,M,1.5,N", {"current_to_deg": 200, "current_kn": 1.5}),
        ("IIRPM,S,1,850,,A", {"shaft_rpm": 850}),
        ("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30", {}),
    ],
)
def test_sentences(body, expected):
    assert nmea(body) == pytest.approx(expected, abs=1e-3)


def test_true_wind_angle_is_from_the_bow():
    assert nmea("IIHDT,231.3,T", "WIMWV,96.6,T,11.2,N,A")["wind_from_deg"] == pytest.approx(327.9)


def test_an_undated_fix_after_midnight_is_on_the_next_day():
    data = sentence("GPRMC,235959,A,5230.0,N,01311.0,E,4,90,010626,,") + sentence(
        "GPGLL,5230.0,N,01311.0,E,000001,A"
    )
    before, after = Nmea0183Parser().feed(data)
    assert after.time_s - before.time_s == 2


def test_transducers_are_mapped_by_name():
    rules = [Mapped(path="BANK", column="battery_a", sign=-1)]
    assert nmea("IIXDR,I,12.5,A,BANK,C,18,C,AIRTEMP", mapped=rules) == {"battery_a": -12.5, "air_temp_c": 18}


def test_a_missing_checksum_must_be_allowed():
    assert Nmea0183Parser().feed(b"$IIHDT,23\r\n") == []
    assert merged(Nmea0183Parser(require_checksum=False).feed(b"$IIHDT,231,T\r\n")) == {"heading_deg": 231}


def test_real_fixes_agree_with_another_parser(shared_data):
    lines = (shared_data / "nmea0183/bandg-zeus-underway.nmea").read_text().splitlines()
    theirs = [pynmea2.parse(line) for line in lines if line.startswith("$GPRMC")]
    ours = [
        m for m in Nmea0183Parser().feed("\n".join([*lines, ""]).encode()) if {"lat", "sog_kn"} <= {*m.values}
    ]
    assert len(ours) == len(theirs) == 146
    for mine, other in zip(ours, theirs, strict=True):
        assert (mine.values["lat"], mine.values["lon"]) == pytest.approx((other.latitude, other.longitude))
        assert mine.time_s == other.datetime.timestamp()


def test_a_plotter_that_repeats_sentences_inside_themselves_has_no_rejects(shared_data):
    parser = Nmea0183Parser()
    parser.feed((shared_data / "nmea0183/gofree-merrimac.nmea").read_bytes() + b"\n")
    assert (parser.accepted, parser.rejected) == (6324, 0)


def test_a_receiver_without_a_fix_gives_no_position(shared_data):
    assert "lat" not in merged(
        Nmea0183Parser().feed((shared_data / "nmea0183/garmin-no-fix.nmea").read_bytes())
    )


@pytest.mark.parametrize(
    ("name", "kind", "parser", "seconds"),
    [
        ("nmea0183/bandg-zeus-underway.nmea", "nmea0183", Nmea0183Parser, 147),
        ("nmea0183/plaka-first-part.nmea", "nmea0183", Nmea0183Parser, 6961),
        ("signalk/server-raw-multiplexed.log", "nmea0183", Nmea0183Parser, 1382),
        ("signalk/aava-underway-battery.jsonl", "signalk", SignalKParser, 600),
        ("vedirect/bmv700-discharging.bin", "vedirect", VeDirectParser, 452),
    ],
)
def test_a_recording_lasts_as_long_as_it_did(shared_data, name, kind, parser, seconds):
    due_s = [due_s for due_s, _ in paced(read_recording(shared_data / name, parser(), kind), kind)]
    assert due_s == sorted(due_s)
    assert due_s[-1] == pytest.approx(seconds, abs=3)


def test_a_hex_frame_inside_a_block():
    data = b"\r\nV\t12800:A0202000200000045\n\r\nI\t-1500\r\nChecksum\t\xe0"
    assert [found.values for found in VeDirectParser().feed(data)] == [{"battery_v": 12.8, "battery_a": -1.5}]


def test_unlimited_time_to_go_is_no_value():
    assert merged(VeDirectParser().feed(b"\r\nV\t13400\r\nTTG\t-1\r\nChecksum\t\xd2")) == {"battery_v": 13.4}


@pytest.mark.parametrize(
    ("role", "fields", "expected"),
    [
        ("auto", {"V": 12800, "SOC": "---"}, {"battery_v": 12.8, "soc_pct": None}),
        ("auto", {"V": 12800, "SOC": 4000}, {}),
        ("motor", {"V": 48000, "I": -10000, "P": -480, "SOC": 1000}, {"motor_w": 480}),
        ("auto", {"V": 48000, "I": -10000, "P": -480, "MON": 2}, {"motor_w": 480}),
        (
            "auto",
            {"V": 14000, "I": 5000, "PPV": 73, "CS": 5},
            {"battery_v": 14, "solar_w": 70, "solar_limited": 1},
        ),
    ],
)
def test_victron_devices(role, fields, expected):
    assert merged(VeDirectParser(role).feed(block(**fields))) == expected


@pytest.mark.parametrize(("name", "blocks"), [("bmv700-discharging", 906), ("bluesolar-mppt-with-hex", 248)])
def test_every_real_block_is_read(shared_data, name, blocks):
    parser = VeDirectParser()
    parser.feed((shared_data / f"vedirect/{name}.bin").read_bytes())
    assert (parser.accepted, parser.rejected) == (blocks, 0)


def signalk(*messages, **options):
    return merged(SignalKParser(**options).feed(b"".join(json.dumps(m).encode() + b"\n" for m in messages)))


def test_signalk_units():
    values = {
        "navigation.speedThroughWater": 10,
        "environment.wind.angleApparent": -math.pi / 2,
        "electrical.batteries.1.capacity.stateOfCharge": 0.5,
        "electrical.batteries.1.current": None,
        "propulsion.port.revolutions": 13,
    }
    expected = {
        "speed_kn": 19.438,
        "apparent_wind_deg": 270,
        "soc_pct": 50,
        "battery_a": None,
        "engine_rpm": 780,
    }
    assert signalk(delta(values)) == pytest.approx(expected, abs=1e-3)


def test_other_boats_and_the_starter_battery_are_not_ours():
    assert signalk(
        {"self": "urn:mrn:imo:mmsi:1"},
        {"context": "vessels.urn:mrn:imo:mmsi:1", **delta({"navigation.speedOverGround": 0})},
        {"context": "vessels.urn:mrn:imo:mmsi:2", **delta({"navigation.speedOverGround": 9})},
        delta({"electrical.batteries.starter.capacity.stateOfCharge": 1.0}),
    ) == {"sog_kn": 0}


def test_a_mapped_path_replaces_the_standard_one():
    rules = [Mapped(path="electrical.x.power", column="solar_w", scale=1000, sign=-1)]
    assert signalk(delta({"electrical.x.power": -0.4, "electrical.solar.1.panelPower": 9}), mapped=rules) == {
        "solar_w": 400
    }


def test_one_installation_reads_alike_through_venus_and_signalk(shared_data):
    venus = VenusParser()
    for line in (shared_data / "venus/gx-full-publish.txt").read_text().splitlines():
        topic, _, payload = line.partition(" ")
        venus.read(topic.split("/", 2)[2], payload.encode())
    direct = merged(venus.measurements())
    relayed = merged(
        SignalKParser().feed((shared_data / "signalk/venus-plugin-electrical.jsonl").read_bytes())
    )
    for column, value in {"soc_pct": 58.2, "battery_a": 9.7, "battery_v": 51.41, "solar_w": 252.57}.items():
        assert direct[column] == pytest.approx(value, abs=0.01) == relayed[column]
    assert "hotel_w" not in direct


@pytest.mark.parametrize("gone", [b"", b'{"value":null}'])
def test_a_venus_value_that_goes_is_unknown(gone):
    venus = VenusParser()
    venus.read("solarcharger/1/Yield/Power", b'{"value":250}')
    assert merged(venus.measurements()) == {"solar_w": 250}
    venus.read("solarcharger/1/Yield/Power", gone)
    assert merged(venus.measurements()) == {"solar_w": None}


@pytest.mark.parametrize(
    ("payload", "values", "fault"),
    [
        (b'{"soc_pct": "55.5", "motor_w": null}', {"soc_pct": 55.5, "motor_w": None}, None),
        (b'{"soc": 50, "sog_kn": 4}', {"sog_kn": 4}, "did you mean 'soc_pct'"),
        (b'{"soc_pct": 150}', {}, "from 0 to 100"),
        (b'{"soc_pct": NaN}', {}, "from 0 to 100"),
        (b'{"soc_pct": true}', {}, "from 0 to 100"),
        (b'{"soc_pct": 5, "time": "noon"}', {}, "its time"),
        (b"[" * 10_000, {}, "not JSON"),
        (b" " * 20_000, {}, "longer than"),
    ],
    ids=range(8),
)
def test_the_in_topic(payload, values, fault):
    measurement, said = parse_reading(payload)
    assert measurement.values == values
    assert said is None if fault is None else fault in said


def test_mapped_topics():
    rules = [
        Mapped(topic="bms/+/data", path="packs.1.mA", column="battery_a", scale=0.001, sign=-1),
        Mapped(topic="bms/soc", column="soc_pct", scale=100),
    ]
    assert merged(parse_mapped(rules, "bms/a/data", b'{"packs": [{}, {"mA": 2500}]}')) == {"battery_a": -2.5}
    assert merged(parse_mapped(rules, "bms/soc", b"0.5")) == {"soc_pct": 50}
    assert merged(parse_mapped(rules, "bms/soc", b"unavailable")) == {"soc_pct": None}


def assert_sound(measurements):
    for found in measurements:
        assert set(found.values) <= set(COLUMNS)
        assert all(value is None or not math.isnan(value) for value in found.values.values())


GOOD = {
    Nmea0183Parser: FIX,
    VeDirectParser: block(V=12800, I=-1500),
    SignalKParser: json.dumps(delta({"navigation.speedOverGround": 2})).encode() + b"\n",
}


@pytest.mark.parametrize("kind", GOOD)
@given(noise=st.binary(max_size=300), cut=st.integers(0, 60), size=st.integers(1, 40))
def test_fuzz_noise_cut_anywhere_is_recovered_from(kind, noise, cut, size):
    data = GOOD[kind][:cut] + noise + GOOD[kind] * 3
    parser = kind()
    pieces = [
        found for start in range(0, len(data), size) for found in parser.feed(data[start : start + size])
    ]
    assert pieces == kind().feed(data)
    assert pieces[-1] == kind().feed(GOOD[kind])[0]


@pytest.mark.parametrize("kind", GOOD)
def test_an_endless_line_is_not_kept(kind):
    parser = kind()
    for chunk in (b"\r$", *[b"A" * 100_000] * (3 if kind is VeDirectParser else 25)):
        parser.feed(chunk)
    assert max(len(held) for held in vars(parser).values() if isinstance(held, bytes | bytearray)) <= 1 << 20
    assert parser.rejected


FIELDS = st.sampled_from(
    [*"AVNSEWTRMKC1", "", "-1", "1e999", "nan", "9" * 40, "235960", "310299", "5230.5", ".", "---"]
)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers(-(10**400), 10**400) | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["latitude", "longitude", "value", "values", "time", "soc_pct"]), inner
        )
    ),
    max_leaves=5,
)


@given(st.lists(FIELDS, max_size=14))
def test_fuzz_any_fields_under_a_good_checksum(fields):
    kinds = ("RMC", "GGA", "GLL", "VTG", "ZDA", "VHW", "HDG", "HDM", "MWV", "MWD", "VWR", "VDR", "RPM", "XDR")
    data = b"".join(sentence(",".join([f"II{kind}", *fields])) for kind in kinds)
    assert_sound(Nmea0183Parser().feed(FIX + data))
    labels = ("V", "I", "P", "SOC", "MON", "PPV", "IL", "CS")
    assert_sound(VeDirectParser().feed(block(**dict(zip(labels, fields, strict=False)))))


@given(JSON)
def test_fuzz_any_json_in_any_place(value):
    paths = (
        "navigation.position",
        "navigation.headingTrue",
        "environment.current",
        "electrical.batteries.1.current",
    )
    whole = delta(dict.fromkeys(paths, value), timestamp=value, source=value)
    for message in (value, {"updates": value}, {"updates": [value], "context": value, "self": value}, whole):
        assert_sound(SignalKParser().read(json.dumps(message)))
    payload = json.dumps(value).encode()
    venus = VenusParser()
    venus.read("gps/0/Speed", payload)
    rules = [Mapped(topic="t", path="values.0", column="soc_pct")]
    assert_sound([*venus.measurements(), parse_reading(payload)[0], *parse_mapped(rules, "t", payload)])
