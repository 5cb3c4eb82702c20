"""TOML as people type it."""

from typing import Literal

import pytest
from pydantic import BaseModel, Field

from inputs.errors import InputError
from inputs.toml import read_toml


class Panel(BaseModel, extra="forbid", strict=True):
    peak_w: float = Field(gt=0)


class Kit(BaseModel, extra="forbid"):
    name: str = ""
    chemistry: Literal["nmc"] = "nmc"
    token: int = 0
    solar: tuple[Panel, ...] = ()


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, encoding="utf-8"):
        (tmp_path / "kit.toml").write_bytes(text.encode(encoding))
        return read_toml(tmp_path / "kit.toml", Kit)

    return save_and_read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_word_processors_and_decimal_commas_change_nothing(read, encoding):
    text = 'Name = “Möwe”\r\nchemistry = "NMC"\r\n[[Solar]]\r\nPEAK_W\u00a0= 80,5\r\n'
    assert read(text, encoding) == Kit(name="Möwe", solar=(Panel(peak_w=80.5),))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[solar]]\npeak_w = 1\n[[solar]]\npeak_w = -1", r"line 4, solar\[2\].peak_w: -1 is out of range"),
        ("[[solar]]\npeek_w = 1", "line 2.*Did you mean 'peak_w'"),
        ("[[solar]]\npeak_w = 1,200", "line 2: it is not valid TOML"),
        ("[solar]\npeak_w = 1", r"as in \[\[solar\]\]"),
        ('token = "hunter2"', "token: the value is the wrong kind"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_a_fault_is_named_with_its_line(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_another_code_page_is_refused_in_a_value_but_not_in_a_comment(read):
    assert read('name = "Gull"  # Чайка', "cp1251").name == "Gull"
    with pytest.raises(InputError, match=r"line 1: .* Save the file as UTF-8"):
        read('name = "Чайка"', "cp1251")
