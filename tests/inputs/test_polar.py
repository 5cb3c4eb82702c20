"""Polars in their three layouts."""

import json
import math

import pytest
from pytest import approx

from inputs.errors import InputError
from inputs.polar import read_polar
from sunhelm.inspection import inspect_file

GRID = "TWA\\TWS\t6\t12\t20\n52\t4.9\t6.6\t7\n90\t5.8\t7.4\t8.1\n150\t3.9\t6.6\t8.1\n"
ORC = {"speeds": [6, 12, 20], "angles": [52, 90, 150], "52": [4.9, 6.6, 7], "90": [5.8, 7.4, 8.1]}
ORC |= {"150": [3.9, 6.6, 8.1]}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "polar").write_bytes(text.encode(encoding))
        return tmp_path / "polar"

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRID, "utf-16"),
        (GRID.replace("\t", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (GRID.replace("\t", ";").replace(".", ","), "utf-8"),
        (GRID.replace("\t", "   "), "utf-8"),
        (GRID.replace("TWA\\TWS", ""), "utf-8"),
        (
            "# A 36 footer\n\nSloop 36, 2005\n" + GRID.replace("52", "52°").replace("\t12", "\t12 kn"),
            "cp1252",
        ),
        (GRID.replace("\n52", "\n0\t0\t0\t0\n52") + "270\t5.8\t7.4\t8.1\nHeel\t5\t15\t25\n", "utf-8"),
        ("TWS\\TWA;52;90;150\n6;4.9;5.8;3.9\n12;6.6;7.4;6.6\n20;7;8.1;8.1", "utf-8"),
        ("!Expedition\n6 52 4.9 90 5.8 150 3.9\n12 52 6.6 90 7.4 150 6.6\n20 52 7 90 8.1 150 8.1", "utf-8"),
        ('"6","52","4.9","90","5.8"\n12,52,6.6,90,7.4e0\n20,52,7,90,8.1,150,8.1', "utf-8"),
        (json.dumps({"vpp": ORC}), "utf-8"),
    ],
    ids=range(11),
)
def test_every_layout_gives_the_same_speeds(saved, text, encoding):
    speeds_kn = [
        inspect_file(saved(text, encoding), twa_deg=angle, tws_kn=wind)["speed_kn"]
        for angle, wind in ((90, 12), (-90, 9), (120, 20), (40, 12))
    ]
    assert speeds_kn == approx([7.4, 6.6, 8.1, 0])


def test_it_fades_in_light_air_and_never_rises_past_the_table(saved):
    polar = read_polar(saved(GRID))
    assert [polar.speed_at_kn(52, wind) for wind in (0, 3, 40)] == approx([0, 2.45, 7])


def test_dead_downwind_is_what_gybing_makes(saved):
    assert read_polar(saved(GRID)).speed_at_kn(180, 12) == approx(6.6 * math.cos(math.radians(30)))


def test_rows_of_vmg_are_not_boat_speeds(saved):
    polar = read_polar(saved(GRID + "Beat angle\t45\t40\t40\nBeat VMG\t3\t4.5\t5\nHeel angle\t5\t15\t25\n"))
    assert polar.speed_at_kn(40, 12) == approx(4.5 / math.cos(math.radians(40)))


def test_a_blank_is_filled_in_and_a_column_of_zeros_is_bridged_with_a_warning(saved):
    assert read_polar(saved(GRID.replace("7.4", ""))).speed_at_kn(90, 12) == approx(6.6)
    polar = read_polar(saved("TWA;6;13;20\n52;5;0;7\n90;6;0;8"))
    assert polar.speed_at_kn(90, 13) == approx(7)
    assert [notice.code for notice in polar.notices] == ["polar_column_of_zeros"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GRID.replace("7.4", "fast"), "line 3: 'fast' is not a number"),
        (GRID.replace("7.4", "740"), "out of range"),
        (GRID.replace("\t", ",").replace(".", ","), "line 2: the row has 5 speeds for 3"),
        (GRID.replace("7.4", "").replace("\t", " "), "line 3: the row has 2 speeds for 3"),
        (GRID.replace("TWS", "TWS(m/s)"), "speeds in m/s"),
        (GRID.replace("\t20", "\t12"), "a wind speed comes twice"),
        (GRID + "90\t3\t4\t5", "the angle 90 comes twice"),
        ("6 52 4.9 90 5.8 150", "pairs of angle and speed"),
        ('{"vpp": {"speeds": [6]}}', "not an ORC speed table"),
        ("", "no boat speeds"),
    ],
    ids=range(10),
)
def test_a_doubtful_polar_is_refused(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_polar(saved(text))


@pytest.mark.parametrize(
    ("name", "twa_deg", "tws_kn", "speed_kn"),
    [
        ("catalina36_tab.pol", 90, 12, 7.4),
        ("jouet24_orc_style.csv", 90, 12, 6.31),
        ("bavaria38.pol", 90, 12, 7.4),
        ("lagoon380.pol", 90, 12, 6.6),
        ("javelin_expedition_pairs.pol", 90, 12, 7.76),
        ("sunfast3300_comment.csv", 90, 12, 8.5),
        ("opencpn_degree_signs.csv", 90, 12, 6.09),
        ("first317_orc.json", 90, 10, 6.81),
        ("first317_orc.json", 40.6, 10, 5.56),
        ("arcona340_latin1_vmg_rows.txt", 90, 12, 7.85),
    ],
)
def test_real_polars(shared_data, name, twa_deg, tws_kn, speed_kn):
    found = inspect_file(shared_data / "polars" / name, twa_deg=twa_deg, tws_kn=tws_kn)
    assert (found["speed_kn"], found["warnings"]) == (approx(speed_kn, abs=0.005), [])


def test_a_real_polar_whose_cells_are_all_blank_is_refused(shared_data):
    with pytest.raises(InputError, match="no boat speeds"):
        inspect_file(shared_data / "polars" / "opencpn_blank_cells.csv")
