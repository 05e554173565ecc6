"""Data files as people really save them: the same result, or a message that names the fault."""

import numpy as np
import pytest
from helpers import noted

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind

HEAD = "Morue d'Écosse\n1 2\n2001 2003\n1 4\n1\n"
BODY = "120.5 300 999.876 7\n0.25 0.25 0.25 1500\n40 30 20 10\n"
CLEAN = HEAD + BODY
VALUES = [[120.5, 300, 999.876, 7], [0.25, 0.25, 0.25, 1500], [40, 30, 20, 10]]


def rows(change):
    return HEAD + "".join(change(line, 2001 + i) + "\n" for i, line in enumerate(BODY.splitlines()))


def numbers(change):
    title, rest = CLEAN.split("\n", 1)
    return f"{title}\n{change(rest)}"


@pytest.fixture
def read(tmp_path):
    def reader(content, kind=Kind.CATCH_NUMBERS):
        path = tmp_path / "data.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data_file(path, kind)

    return reader


SAME = {
    "tabs": numbers(lambda text: text.replace(" ", "\t")),
    "commas": numbers(lambda text: text.replace(" ", ",")),
    "commas and spaces": numbers(lambda text: text.replace(" ", " , ")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "ctrl-z": CLEAN.rstrip() + "\x1a\x1a",
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n"),
    "quoted title": CLEAN.replace("Morue d'Écosse", '"Morue d\'Écosse",,,'),
    "year labels": rows(lambda line, year: f"{line} {year}"),
    "year labels after commas": rows(lambda line, year: f"{line} {year}".replace(" ", ",")),
    "leading years": rows(lambda line, year: f"{year} {line}"),
    "text labels": rows(lambda line, year: f"{line} in {year}"),
    "comments": numbers(lambda text: text.replace("\n", " # 1,000 or so\n! remark\n")),
    "header labels": CLEAN.replace("2003\n1 4\n", "2003 years\n1 4 ages\n"),
    "surplus rows": CLEAN + "1 2 3 4\nThe end\n",
    "surplus columns": rows(lambda line, year: f"{line} 8 9"),
    "d exponents": CLEAN.replace("1500", "1.5D+03").replace("120.5", "1205d-1"),
    "repeats": CLEAN.replace("0.25 0.25 0.25", "3*0.25"),
    "wrapped": rows(lambda line, year: "\n".join(line.rsplit(" ", 1))),
    "wrapped with labels": rows(lambda line, year: "\n".join(line.rsplit(" ", 1)) + f" {year}"),
    "one row wrapped": CLEAN.replace("40 30 ", "40\n30\n"),
    "rows run together": HEAD + BODY.replace("\n", " ") + "\n",
    "trailing commas": numbers(lambda text: text.replace(" ", ",").replace("\n", ",,,\n"))
    + ",,,\n",
    "decimal commas": numbers(lambda text: text.replace(" ", ";").replace(".", ",")),
    "decimal commas and tabs": numbers(lambda text: text.replace(" ", "\t").replace(".", ",")),
    "semicolons": numbers(lambda text: text.replace(" ", ";")),
    "quoted cells": rows(lambda line, year: '"' + line.replace(" ", '","') + '"'),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850")
    },
}


@pytest.mark.parametrize("form", SAME)
def test_same_result_as_a_clean_file(read, form):
    found = read(SAME[form])
    assert found.values.tolist() == VALUES
    assert found.header.title == "Morue d'Écosse"


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("surplus rows", "more rows than its header"),
        ("surplus columns", "ignored"),
        ("leading years", "labels"),
        ("decimal commas", "decimal"),
        ("cp850", "DOS"),
    ],
)
def test_what_is_dropped_or_assumed_is_said(read, form, words):
    assert noted(read(SAME[form]), words)
    assert not read(CLEAN).notices


LABELLED = SAME["year labels"]
FAULTS = {
    "short row": (CLEAN.replace("0.25 1500", "1500"), 7, "too few"),
    "short row before surplus rows": (CLEAN.replace(" 7\n", "\n") + "1 2 3 4\n", 6, "too few"),
    "short row with a label": (LABELLED.replace("0.25 1500", "1500"), 7, "too few"),
    "short rows with labels": (LABELLED.replace("\n1 4\n", "\n1 5\n"), 6, "too few"),
    "wrong labels": (LABELLED.replace("2001 2003", "2000 2002"), 6, "labelled 2001"),
    "missing row": (HEAD + BODY.split("\n", 1)[1], 7, "2003 is missing"),
    "text": (CLEAN.replace("30 20", "3O 20"), 8, "'3O'"),
    "text row before a surplus row": (CLEAN.replace("120.5", "x") + "1 2 3 4\n", 6, "'x'"),
    "infinity": (CLEAN.replace("1500", "inf"), 7, "'inf'"),
    "overflow": (CLEAN.replace("1500", "1e999"), 7, "too large"),
    "thousands": (CLEAN.replace("1500", "300,999.876"), 7, "300,999.876"),
    "thousands in a short row": (CLEAN.replace("300 999", "300,999"), 6, "300,999.876"),
    "thousands among commas": (SAME["commas"].replace("1500", "1,500"), 7, "1,500"),
    "quoted thousands": (SAME["commas"].replace("1500", '"1,500"'), 7, "1,500"),
    "spaced thousands": (SAME["tabs"].replace("1500", "1 500"), 7, "1 500"),
    "dotted thousands": (SAME["decimal commas"].replace("1500", "1.500"), 6, "in two ways"),
    "dotted thousands alone": (HEAD + "1;2;3;4\n5;1.500;7;8\n1;2;3;4\n", 7, "1.500"),
    "dfi": (CLEAN.replace("4\n1\n", "4\n3\n"), 5, "DFI 3"),
    "years reversed": (CLEAN.replace("2001 2003", "2003 2001"), 3, "before the first"),
    "grouped years": (CLEAN.replace("2001 2003", "2,001 2,003"), 3, "four digits"),
    "spaced years": (CLEAN.replace("2001 2003", "2 010 2 012"), 3, "four digits"),
    "pointed years": (CLEAN.replace("2001 2003", "2.001 2.003"), 3, "expected the first"),
    "points beside whole numbers": (HEAD + "364 1.563 1.003 456\n" * 3, 6, "1.563"),
    "spaces that a dip shows": (HEAD + "364 1 563 903 456\n" * 3, 6, "1 563"),
    "spaces in every value": (HEAD + "12 345 6 789 3 456 1 234\n" * 3, 6, "12 345"),
    "gap beside spare values": (
        HEAD + "900 400 99 20 5\n880 95 21 4\n910 390 90 22 6\n",
        7,
        "Write NA",
    ),
    "heading for other ages": (HEAD + "0 1 2 3\n" + BODY, 6, "heading for ages 0-3"),
    "heading and a year short": (HEAD + "1 2 3 4\n" + BODY.split("\n", 1)[1], 6, "a row short"),
    "total for a year": (HEAD + "5 6 7 8\n1 3 2 9\n6 9 9 17\n", 8, "is a total"),
    "total for an age": (HEAD + "5 6 7 18\n1 3 2 6\n6 9 9 24\n", 6, "is a total"),
    "gap beside a total": (HEAD + "5 6 7 2 20\n1 3   2 6\n6 9 9 1 25\n", 7, "Write NA"),
    "too many years": (CLEAN.replace("2003", "999999999"), 3, "500 years"),
    "too many ages": (CLEAN.replace("1 4\n", "1 151\n"), 4, "150 ages"),
    "repeat count": (CLEAN.replace("40 30", "99999999999*1"), 8, "repeat count"),
    "header only": ("Title\n1 2\n", 2, "ends before"),
    "empty": ("", 1, "empty"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_name_file_line_and_cause(read, fault):
    content, line, words = FAULTS[fault]
    with pytest.raises(InputError) as caught:
        read(content)
    assert f"data.dat, line {line}:" in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("dfi", "body", "expected"),
    [
        (2, ".4 .3 .2 .1", [[0.4, 0.3, 0.2, 0.1]] * 3),
        (2, "4*0.3", [[0.3] * 4] * 3),
        (1, "12*0.3", [[0.3] * 4] * 3),
        (3, "0.2", [[0.2] * 4] * 3),
        (5, "0.1 2001\n0.2 2002\n0.3 2003", [[0.1] * 4, [0.2] * 4, [0.3] * 4]),
        (5, "0.1 0.2 0.3", [[0.1] * 4, [0.2] * 4, [0.3] * 4]),
    ],
)
def test_each_format_spreads_over_years_and_ages(read, dfi, body, expected):
    assert read(f"{HEAD[:-2]}{dfi}\n{body}", Kind.NATURAL_MORTALITY).values.tolist() == expected


@pytest.mark.parametrize(
    ("kind", "value", "words"),
    [
        (Kind.NATURAL_MORTALITY, "-0.2", "negative"),
        (Kind.NATURAL_MORTALITY, "NA", "missing"),
        (Kind.F_BEFORE_SPAWNING, "1.2", "must be between 0 and 1"),
        (Kind.M_BEFORE_SPAWNING, "-0.1", "must be between 0 and 1"),
    ],
)
def test_impossible_values(read, kind, value, words):
    with pytest.raises(InputError, match=f"line 6: .*{words}"):
        read(f"{HEAD[:-2]}3\n{value}\n", kind)


def test_a_lone_decimal_comma_is_never_read_as_zero(read):
    assert read("M\n1 5\n2001 2003\n1 4\n3\n0,2\n", Kind.NATURAL_MORTALITY).values[0, 0] == 0.2
    with pytest.raises(InputError, match="in two ways"):
        read("M\n1,5\n2001,2003\n1,4\n3\n0,2\n", Kind.NATURAL_MORTALITY)


def test_zero_m_is_a_warning(read):
    assert noted(read(f"{HEAD[:-2]}3\n0\n", Kind.NATURAL_MORTALITY), "zero throughout")


@pytest.mark.parametrize("cell", ["NA", "-1", ""])
def test_missing_catches_are_nan(read, cell):
    found = read(SAME["commas"].replace(",30,", f",{cell},"))
    assert np.argwhere(np.isnan(found.values)).tolist() == [[2, 1]]


def test_landings_as_flr_writes_them(read):
    found = read(HEAD + "5 6 7 5\n6 7 5 6\n7 5 6 7\n", Kind.LANDINGS)
    assert found.values[:, 0].tolist() == [5, 6, 7]
    unclear = read(CLEAN, Kind.LANDINGS)
    assert unclear.values is None
    assert noted(unclear, "landings is not used")


def test_oversized_and_binary_files(read):
    with pytest.raises(InputError, match="20 MB"):
        read(b" " * (20 * 2**20 + 1))
    for filler in ("\n", "1 "):
        with pytest.raises(InputError, match="1,000,000 lines"):
            read(HEAD + filler * 2_000_000)
    with pytest.raises(InputError, match="not a text file"):
        read(b"PK\x03\x04\x00\x00\x08\x01" + bytes(range(1, 25)) * 20)


def test_the_old_limits_do_not_apply(read):
    found = read("Long\n1 2\n1501 2000\n0 149\n1\n" + "150*2\n" * 500)
    assert found.values.sum() == 2 * 500 * 150
