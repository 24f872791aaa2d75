"""A file reads alike in each encoding that the manual names."""

import pytest

from simprotocol import InputError
from simsupport.files import reading
from tests.helpers import ROOT

BODIES = ["x,y\n1,2\n", (ROOT / "maps/slalom.yaml").read_text("utf-8")]
WESTERN = ["", "Küche", "°", "€", "ÁÍÝ", "µ±§", "½ ¾", "ÉCOLE É", "naïve café ÅÄÖ ß", "“a”"]
UNICODE = [
    *("utf-8", "utf-8-sig"),
    *("utf-16", "utf-16-le", "utf-16-be"),
    *("utf-32", "utf-32-le", "utf-32-be"),
]


def read(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    with reading(tmp_path / "file") as text:
        return text


@pytest.mark.parametrize("encoding", ["cp1252", *UNICODE])
def test_words_come_back_as_they_were_written(tmp_path, encoding):
    words = WESTERN if encoding == "cp1252" else [*WESTERN, "轮椅", "Łódź", "Ελλάδα", "😀"]
    for word in words:
        for body in BODIES:
            for text in (f"# {word}\n{body}", f"{body}name: {word}"):
                assert read(tmp_path, text.encode(encoding)) == text


@pytest.mark.parametrize("end", [b"", b"\0", b"\x1a"])
@pytest.mark.parametrize("text", ["", "1", "a: 1\n", *BODIES])
def test_a_mark_at_the_end_is_dropped(tmp_path, text, end):
    assert read(tmp_path, text.encode() + end) == text


def test_what_is_no_text_is_refused(tmp_path):
    with pytest.raises(InputError, match="file:1: is not text"):
        read(tmp_path, bytes([1, 2, 0x81] * 333))
