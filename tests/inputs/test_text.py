"""Decoding, and the limits on files, JSON, XML and archives."""

import bz2
import gzip
import io
import tracemalloc
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inputs import documents
from inputs.documents import parse_json, unpack, xml_elements
from inputs.errors import InputError
from inputs.output import text_cell, write_text
from inputs.text import MIB, decode, looks_garbled, plain, read_bytes

TEXT = "name;lat\nSänkberget – Süd;57°\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode("Sänkberget Ялта ".encode() + b"57\xb0") == "Sänkberget Ялта 57°"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Ялта", "cp1251"),
        ("青岛港", "gbk"),
        ("부산항", "cp949"),
        ("Πάρος", "cp1253"),
        ("Mikołajki", "cp1250"),
    ],
)
def test_other_code_pages_are_noticed(name, encoding):
    assert looks_garbled(decode(f"name\n{name}\n".encode(encoding)))
    assert not looks_garbled(name)


@pytest.mark.parametrize("name", ["Ærøskøbing", "Þórshöfn", "São João", "Hyères – Île d’Or", "5 m³", "Pää"])
def test_western_names_are_not_taken_for_garbled(name):
    assert not looks_garbled(decode(name.encode("cp1252")))


@pytest.mark.parametrize(
    ("data", "words"), [(b"PK\x03\x04xl/", "Save it as CSV"), (b"\x89PNG\0\0\0\rI", "not a text")]
)
def test_what_is_not_text_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        decode(data)


def test_a_file_is_refused_when_missing_or_past_its_limit(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_bytes(tmp_path / "a")
    (tmp_path / "a").write_bytes(bytes(MIB + 1))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_bytes(tmp_path / "a")


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: bz2.compress(data, 1), zipped])
def test_archives_unpack_and_a_bomb_is_refused_in_bounded_memory(pack):
    limits = {"file": "f", "limit_bytes": MIB, "suffixes": (".kml",)}
    assert unpack(pack(b"content"), **limits) == b"content"
    with pytest.raises(InputError, match="cannot be unpacked"):
        unpack(pack(b"content" * 99)[:-12], **limits)
    bomb = pack(bytes(16 * MIB))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="larger than the limit"):
            unpack(bomb, **limits)
        assert tracemalloc.get_traced_memory()[1] < 6 * MIB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a>&y;</a>', "XML entities"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "absent.txt">]><a>&x;</a>', "XML entities"),
        ("<a>" * 100_000, "64 levels"),
        ('<a b="' + "x" * 3 * MIB + '"/>', "a tag of more than 1 MiB"),
        ("<a>\n<b></a>", "line 2: it is not valid XML"),
    ],
    ids=["entities", "external", "deep", "huge tag", "broken"],
)
def test_bad_xml_is_refused(xml, words):
    with pytest.raises(InputError, match=words):
        list(xml_elements(xml.encode(), file="f"))


def test_a_long_text_is_not_taken_for_a_huge_tag():
    text = "é" * 2 * MIB
    assert [e.text for e in xml_elements(f"<a><b>{text}</b><![CDATA[{text}]]></a>".encode(), file="f")] == [
        text
    ] * 2


def test_xml_elements_are_limited(monkeypatch):
    monkeypatch.setattr(documents, "MOST_XML_ELEMENTS", 3)
    assert len(list(xml_elements(b"<a><b></b><b/></a>", file="f"))) == 3
    with pytest.raises(InputError, match="more than 3 elements"):
        list(xml_elements(b"<a><b></b><b/><b/></a>", file="f"))


def test_xml_is_read_in_the_encoding_that_it_declares():
    data = '<?xml version="1.0" encoding="windows-1251"?><a>Ялта</a>'.encode("cp1251")
    assert next(xml_elements(data, file="f")).text == "Ялта"


def test_json_has_limits_and_reads_nan_as_null(monkeypatch):
    assert parse_json('{"a": [nan, NaN, 1], "b": "nan"}', file="f") == {"a": [None, None, 1], "b": "nan"}
    with pytest.raises(InputError, match="nested too deeply"):
        parse_json("[" * 100_000, file="f")
    monkeypatch.setattr(documents, "MOST_JSON_VALUES", 3)
    with pytest.raises(InputError, match="more than 3 values"):
        parse_json("[1, 2, 3, 4]", file="f")


@given(st.lists(st.integers(0, 0x2100).map(chr), max_size=120).map("".join))
def test_plain_text_is_one_short_printable_line(text):
    assert plain(text).isprintable() and len(plain(text)) <= 80


def test_a_cell_is_never_a_formula():
    assert [text_cell(text) for text in ("=1+1", " @x", "-2", "Port")] == ["'=1+1", "' @x", "'-2", "Port"]


def test_a_write_that_fails_says_why_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "absent" / "a", "text")
    write_text(tmp_path / "a", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
