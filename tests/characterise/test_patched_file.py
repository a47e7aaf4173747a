"""A patched file reads exactly as the file would if the patch had been written to it."""

import io
import os

import pytest

from horreo.characterise.patched_file import PatchedFile

DATA = b"0123456789"


@pytest.mark.parametrize("offset", [0, 4, 8, len(DATA)])
def test_every_read_matches_a_file_that_was_really_patched(tmp_path, offset):
    (path := tmp_path / "a").write_bytes(DATA)
    expected = DATA[:offset] + b"abc" + DATA[offset + 3 :]
    with path.open("rb") as file:
        patched = PatchedFile(file, offset, b"abc")
        for start in range(16):
            for length in range(16):
                patched.seek(start)
                assert patched.read(length) == expected[start : start + length]
        assert (patched.seek(-2, os.SEEK_END), patched.seek(-1, os.SEEK_CUR)) == (len(expected) - 2, len(expected) - 3)
        patched.seek(0)
        assert io.BufferedReader(patched).read() == expected
    assert path.read_bytes() == DATA
