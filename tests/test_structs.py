"""The quick forms that shorten start-up behave as the standard ones do."""

import hashlib
from dataclasses import dataclass, field, replace

from legacy_formats.structs import struct
from legacy_formats.text import fingerprint


def declared(decorator):
    @decorator
    class Point:
        x: int
        label: str = field(default="", compare=False)
        hidden: int = field(default=0, repr=False)

    return Point


def test_a_struct_compares_and_prints_as_a_frozen_dataclass():
    ours, standard = declared(struct), declared(dataclass(frozen=True))
    rows = [(1, "a", 0), (1, "b", 0), (1, "a", 2), (2, "a", 0)]
    for a in rows:
        assert (repr(ours(*a)), hash(ours(*a))) == (repr(standard(*a)), hash(standard(*a)))
        assert [ours(*a) == ours(*b) for b in rows] == [standard(*a) == standard(*b) for b in rows]
    assert ours(1) != standard(1)
    assert replace(ours(1), x=2) == ours(2)
    assert declared(struct(eq=False))(1) != ours(1)


def test_a_fingerprint_is_the_start_of_the_files_sha256(tmp_path):
    (tmp_path / "a").write_bytes(b"one\r\ntwo\r\n")
    assert fingerprint(tmp_path / "a") == hashlib.sha256(b"one\ntwo\n").hexdigest()[:12]
