"""`compare` must not exit with 0 unless every figure was read and agreed."""

import csv
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from changed_numbers import numbers_in, raised, unnoticed
from helpers import ROOT, needs_shared
from rockall import ORIGINAL

import vpasuite as v
from legacy_formats.comparison import compare
from legacy_formats.original.reading import is_original, read_original
from legacy_formats.read_back import PROSE, CellAddress
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
ROCKALL, PLAICE = ORIGINAL / "rockall-haddock", ORIGINAL / "flemish-cap-plaice-2006"
STORED = ROOT / "tests/released"
XSA, TABLES = STORED / "0.5.0/original/xsa.csv", STORED / "0.5.0/original/tables.csv"
OUR_XSA = STORED / "0.4.0/example/XSA.TXT"


def copy_with(path, old, new):
    """Write a copy of a file in which the first match of a pattern is replaced."""
    text, count = re.subn(old, new, Path(path).read_text(), count=1)
    assert count
    copy = Path(f"copy{Path(path).suffix}")
    copy.write_text(text)
    return copy


def status(first, second, *flags):
    return main(["compare", str(first), str(second), *flags])


@pytest.mark.parametrize(
    "path",
    [
        *(XSA, STORED / "0.5.0/original/adhoc.txt", STORED / "0.5.0/original/separable.csv"),
        *(OUR_XSA, STORED / "0.4.0/example/LS.TXT", STORED / "0.4.0/example/SEP.TXT"),
        STORED / "0.4.0/example/ADAPT.TXT",
        *(
            pytest.param(ROCKALL / name, marks=needs_shared)
            for name in ("swaver.csv", "swaver916.csv", "fort.97", "fort.19")
        ),
    ],
    ids=lambda path: path.name,
)
def test_a_sample_of_changed_numbers_all_show(path):
    assert compare(path, path).agrees
    sample = random.Random(0).sample(numbers_in(path.read_text()), 4)
    assert unnoticed(path, path, sample[:3], lambda number: raised(number, 3)) == []
    assert unnoticed(path, path, sample[3:], lambda number: "*" * len(number)) == []


@pytest.mark.parametrize("path", [XSA, OUR_XSA], ids=["original", "vpasuite"])
@pytest.mark.parametrize(
    "words",
    [
        *(r"Ages +1 to +", r"for ages >= +", r"of the final +", r"are shrunk = +", r"after +"),
        *(r"UK Trawl fleet[ ,]+19\d\d[ ,]+", r"UK Trawl fleet[ ,]+19\d\d[ ,]+\d+[ ,]+"),
        *("Year class = ", "1st Jan ", r"mean for ages < +"),
    ],
)
def test_a_setting_must_be_equal_whatever_the_tolerance(path, words):
    copy = copy_with(path, rf"({words})([\d.]*\d)", lambda x: x[1] + raised(x[2], 1))
    assert compare(path, copy, rtol=0.5).differences


def test_a_result_in_a_sentence_keeps_its_tolerance():
    copy = copy_with(OUR_XSA, r"(?<=and 40 = )\S+", lambda x: raised(x[0], 1))
    assert compare(OUR_XSA, copy).agrees


def test_the_recipes_of_two_reports_are_compared():
    path = STORED / "0.5.0/first.txt"
    assert status(path, copy_with(path, "m_scale = 1", "m_scale = 1.1")) == 1
    assert status(path, copy_with(path, "tuning_file = .*", "tuning_file = other")) == 0


def test_settings_that_only_one_wording_states(cod, cod_fleets):
    v.report(v.xsa(cod, cod_fleets), "usual.txt")
    v.report(v.xsa(cod, cod_fleets), "original.txt", layout="original")
    assert status("usual.txt", "original.txt") == 0
    partial = "Terminal year survivor estimates shrunk towards the mean F of the final 5 years."
    for old, new in (
        ("Prior weighting not applied", "Prior weight of UK Trawl fleet = 0.500"),
        ("Survivor estimates shrunk towards.*", partial),
        (
            "(Catchability independent of age.*)",
            r"\1\nCatchability independent of age for ages >= 2",
        ),
    ):
        assert status(copy_with("usual.txt", old, new), "original.txt") == 1


@pytest.mark.parametrize("mark", ["99.99", "******", ""])
def test_a_value_that_one_side_lacks(mark):
    copy = copy_with(XSA, r"(Fleet : (?s:.*?)\n +2 ,) *[-.\d]+", rf"\g<1>{mark}")
    assert status(XSA, copy) != 0
    assert status(copy, XSA) != 0


def test_stars_agree_only_with_a_value_that_overflows_them():
    intercept = r"(Mean Log q\s+1,[^,]+,[^,]+,)[^,]+"
    stars = copy_with(XSA, intercept, r"\1    ******").rename("stars.csv")
    assert status(stars, copy_with(XSA, intercept, r"\1   -144.77")) == 0
    assert status(stars, copy_with(XSA, intercept, r"\1    -44.77")) == 1


def test_stars_in_one_table_do_not_take_the_decimals_of_another():
    assert status(TABLES, copy_with(TABLES, r"(Table 10(?s:.*?)\+gp,) +\d+", r"\1 ****")) == 1


def test_a_separable_setting_that_has_lost_its_value():
    path = STORED / "0.5.0/original/separable.csv"
    assert status(path, copy_with(path, r"(Terminal S of) \S+", r"\1")) == 3


def test_figures_that_cannot_be_read_are_named_even_if_both_files_have_them(capsys):
    copy = copy_with(TABLES, r"(Table 10(?s:.*?)\n +2,) +(\d)(\d{3}),", r'\1"\2,\3",')
    assert status(copy, copy) == 3
    said = capsys.readouterr().out
    assert "fit no table" in " ".join(said.split())
    assert said.endswith("Not all could be compared: this is no proof of agreement.\n")


@pytest.mark.parametrize("path", [XSA, STORED / "0.5.0/original/CODRO1990.CSV"], ids=str)
def test_a_second_run(path, capsys):
    Path("two.csv").write_text(path.read_text() * 2)
    assert status(path, "two.csv") == 3
    assert "another run starts near line" in " ".join(capsys.readouterr().out.split())
    assert compare(Path("two.csv"), Path("two.csv")).numbers == 2 * compare(path, path).numbers
    Path("other.csv").write_text(
        path.read_text() + copy_with(path, r"\.\d\d\d+,", ".999,").read_text()
    )
    assert status("two.csv", "other.csv") == 1


def test_a_second_run_is_no_new_table_of_a_later_release():
    later = copy_with(OUR_XSA, r"vpasuite 0\.4", "vpasuite 0.9")
    assert status(OUR_XSA, later) == 0
    later.write_text(later.read_text() + "\n" + later.read_text())
    assert status(OUR_XSA, later) == 1


def test_a_setting_that_is_not_understood():
    copy = copy_with(XSA, "(Prior weighting not applied)", r"\1\n Survivors were doubled")
    (setting,) = read_original(copy.read_text().splitlines()).unknown_settings
    assert re.fullmatch(r"line \d+: Survivors were doubled", setting)
    assert (status(XSA, copy), status(copy, copy)) == (3, 0)


def test_files_without_numbers_prove_nothing():
    Path("empty.txt").write_text("Nothing\n")
    assert status("empty.txt", "empty.txt") == 3


@pytest.mark.parametrize(
    "title",
    ["Cod, as in VPA Version 3.1", "Lowestoft VPA Version 3.1", "Tuning converged after 3;4"],
)
def test_a_title_does_not_choose_the_reader(cod, cod_fleets, title):
    fit = v.adhoc(replace(cod, title=title), cod_fleets)
    for layout in ("vpasuite", "original"):
        text = v.report(fit, f"{layout}.csv", layout=layout)
        assert is_original(text.splitlines()) == (layout == "original")
    assert status("vpasuite.csv", "original.csv") == 0


def test_a_quote_in_a_name_leaves_the_rows_of_the_originals_csv_whole(cod, cod_fleets):
    fleets = [replace(cod_fleets[0], name='Beam,"12 m'), *cod_fleets[1:]]
    fit = v.xsa(replace(cod, title='Cod,"inshore'), fleets)
    for write in (v.report, v.tables):
        write(fit, path="original.csv", layout="original")
        write(fit, path="ours.csv")
        lines = Path("original.csv").read_text().splitlines()
        rows = list(csv.reader(lines))
        assert len(rows) == len(lines)
        assert any('Cod,"inshore' in row[0] for row in rows if row)
        assert status("original.csv", "ours.csv") == 0


@pytest.mark.parametrize("layout", ["original", "vpasuite"])
def test_a_report_that_was_saved_with_tabs(cod, cod_fleets, layout):
    v.report(v.xsa(cod, cod_fleets), "report.csv", layout=layout)
    rows = csv.reader(Path("report.csv").read_text().splitlines())
    Path("tabs.txt").write_text("".join("\t".join(row) + "\n" for row in rows))
    outcome = compare(Path("report.csv"), Path("tabs.txt"))
    assert (outcome.agrees, outcome.numbers > 600) == (True, True)


@needs_shared
def test_words_and_numbers_that_a_pdf_has_split():
    split, whole = (
        read_original((PLAICE / name).read_text().splitlines())
        for name in ("report-from-pdf.txt", "report-respaced.txt")
    )
    assert (split.cells, split.unread, split.unknown_settings) == (whole.cells, [], [])
    stated = [split.cells[CellAddress(PROSE, "Oldest age shrinkage", column)] for column in "12345"]
    assert stated == ["1988", "1994", "1.000", "10", "14"]
    assert split.cells[CellAddress(PROSE, "Minimum s.e.", "1")] == ".500"
    assert split.cells[CellAddress(PROSE, "Prior weighting", "1")] == "not applied"
