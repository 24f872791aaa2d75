"""Damaged input gives an InputError or nothing. The fuzzer's findings belong here too."""

import random

import pytest

from tests.readers import SEEDS, read

JUNK = [b"", b"\0", b"\xff", b"-", b"nan", b"1e999", b'"', b"<", b"&", b"[", b"\n"]


@pytest.mark.parametrize("kind", SEEDS)
def test_no_damage_gets_past_a_reader_as_another_error(kind, tmp_path):
    chance, crashes = random.Random(0), []
    for seed in SEEDS[kind]:
        for _ in range(12):
            at = chance.randrange(len(seed))
            data = seed[:at] + chance.choice(JUNK) + seed[at + chance.randrange(4) :]
            try:
                read(kind, data, tmp_path)
            except Exception as error:
                crashes.append((data, error))
    assert crashes == []
