"""Tuning files as people save them: the same fleets, or a message that names the fault."""

import numpy as np
import pytest
from helpers import noted

import vpasuite
from vpasuite import InputError

FIRST = "Trawl\n2001 2003\n1 1 0.25 0.5\n1 2\n10 20 30\n10 40 50\n20 60 80\n"
SECOND = "Survey\n2002 2003\n1 1 0.75 0.75\n2 2\n1 7\n1 8\n"
CLEAN = "Tuning\n102\n" + FIRST + SECOND


@pytest.fixture
def read(tmp_path):
    def reader(content):
        (tmp_path / "tun.dat").write_text(content)
        return vpasuite.read_fleets(tmp_path / "tun.dat")

    return reader


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(" ", ",").replace("\n", ",,\n"),
        CLEAN.replace(" ", ";").replace(".", ","),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("10 20 30", "10 20\n30"),
        CLEAN.replace("80\n", "80\n1 2 3\n"),
        CLEAN.replace("30\n", "30 2001\n")
        .replace("50\n", "50 2002\n")
        .replace("80\n", "80 2003\n"),
        CLEAN.replace("Survey", "# next\nSurvey").replace("1 2\n", "1 2 # ages\n"),
    ],
)
def test_forms_of_the_same_file(read, content):
    trawl, survey = read(content)
    assert (trawl.name, trawl.years, trawl.ages) == ("Trawl", range(2001, 2004), range(1, 3))
    assert trawl.cpue.tolist() == [[2, 3], [4, 5], [3, 4]]
    assert (trawl.alpha, trawl.beta, survey.alpha, survey.beta) == (0.25, 0.5, 0.75, 0.75)
    assert (survey.name, survey.cpue.tolist()) == ("Survey", [[7], [8]])


@pytest.mark.parametrize("row", ["10 NA -1", "0 40 50", "-1 40 50", "NA 40 50"])
def test_missing_values(read, row):
    fleets = read(CLEAN.replace("10 40 50", row))
    assert np.isnan(fleets[0].cpue).tolist() == [[False] * 2, [True] * 2, [False] * 2]
    assert noted(fleets, "missing values")


@pytest.mark.parametrize("name", ["1Q IBTS", "4 boats", "2001", "#2 survey"])
def test_names_that_look_like_data(read, name):
    assert [fleet.name for fleet in read(CLEAN.replace("Survey", name))] == ["Trawl", name]


def test_what_is_assumed_is_said(read):
    fleets = read(CLEAN.replace(" 0.25 0.5", "").replace("Survey", "Trawl") + SECOND)
    assert (fleets[0].alpha, fleets[0].beta, fleets[1].name, len(fleets)) == (0, 1, "Trawl (2)", 2)
    for words in ("no alpha and beta", "repeats", "more fleets than the 2"):
        assert noted(fleets, words)


@pytest.mark.parametrize("count", ["2", "301", "777"])
def test_a_meaningless_count_gives_way_to_the_fleets_present(read, count):
    fleets = read(CLEAN.replace("102", count))
    assert (len(fleets), noted(fleets, "the 2 fleets in the file are read")) == (2, True)
    with pytest.raises(InputError, match=r"line 2: .*limit of 200"):
        read(f"Tuning\n{count}\n" + FIRST * 201)


def test_biomass_index(read):
    assert [fleet.is_biomass for fleet in read(CLEAN.replace("\n2 2\n", "\n-1 -1\n"))] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 1 0.25 0.5", "1,1,0,1,0,2", "line 5: .*in two ways"),
        ("1 1 0.25 0.5", "1 1 0,1 0,2", "line 5: .*in two ways"),
        ("20 60 80\n", "", "line 9: too few values"),
        ("10 40 50", "10 40", "line 8: too few values"),
        ("10 40 50", "10 x 50", "line 8: the row for 2002 has the text 'x'"),
        ("0.25 0.5", "0.5 0.25", "line 5: alpha and beta"),
        ("0.25 0.5", "0.25", "line 5: expected the sex code"),
        ("2001 2003", "2001 two", "line 4: expected the first and last years"),
        ("2001 2003", "81 83", "line 4: .*four digits"),
    ],
)
def test_faults(read, old, new, message):
    with pytest.raises(InputError, match="tun.dat, " + message):
        read(CLEAN.replace(old, new))


def test_a_fault_in_a_name_where_a_row_should_be_has_its_line(read):
    text = (
        "T\n102\nA\n1990 1991\n1 1 0 1\n1 2\n1 2 3\n1e400 fleet\n1990 1990\n1 1 0 1\n1 2\n1 2 3\n"
    )
    with pytest.raises(InputError, match=r"tun\.dat, line 8: '1e400'"):
        read(text)


def test_adapt_tables(read):
    (regular,) = read("\t2\t3\n2001.5\t4\t5\n2003.5\t\t7\n")
    assert (regular.years, regular.alpha, regular.beta) == (range(2001, 2004), 0.5, 0.5)
    np.testing.assert_array_equal(regular.cpue, [[4, 5], [np.nan] * 2, [np.nan, 7]])
    (twice,) = read("Age\t2\n2001.25\t4\n2001.75\t3\n2002.5\t2\n")
    assert twice.times.tolist() == [2001.25, 2001.75, 2002.5]
    with pytest.raises(InputError):
        read("\t\t3\n2001.5\t4\t5\n")
    with pytest.raises(InputError, match="line 3: 'x' is not a number"):
        read("\t2\t3\n2001.5\t4\t5\n2003.5\tx\t7\n")
