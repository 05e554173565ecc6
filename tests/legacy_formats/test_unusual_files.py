"""Small inputs that were once misread or refused. The right results came with the inputs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import cell, edit, noted

import vpasuite
from vpasuite import InputError, XsaSettings
from vpasuite.cli import main

CONVERGED = XsaSettings(max_iterations=200)
TOY_CATCH = [1200, 2500, 900, 300]


def run(index="index.txt"):
    return main([index, "--answers", "run.ans"])


def fit(settings=CONVERGED, index="index.txt", **choices):
    stock = vpasuite.read_stock(index).select(**choices)
    return vpasuite.xsa(stock, vpasuite.read_fleets("survey.dat"), settings)


def test_transposed_table(case, capsys):
    case("transposed-table")
    assert run() == 0
    assert "several years to a line, or as ages down and years across" in capsys.readouterr().err
    assert vpasuite.read_stock("index.txt").stock_weights is None
    edit("sw.dat", "\n1\n", f"\n1\n{' '.join(map(str, range(2001, 2015)))}\n")
    # With the years above it there is one reading, and the weights equal the catch's.
    stock = vpasuite.read_stock("index.txt")
    assert np.array_equal(stock.stock_weights, stock.catch_weights)
    assert noted(stock, "turned the right way round")


def test_age_heading_row(case):
    case("age-heading-row")
    stock = vpasuite.read_stock("index.txt")
    assert stock.catch_numbers[0].tolist() == TOY_CATCH
    assert noted(stock, "line 6: this row is a heading")


@pytest.mark.parametrize(("name", "age"), [("cn.dat", 1), ("cn_tabs.dat", 2)])
def test_empty_cell(case, name, age, capsys):
    case("empty-cell-shifts-row")
    edit("index.txt", "cn.dat", name)
    assert run() == 2
    assert f"line 11: catch numbers are missing at age {age} in 2006" in capsys.readouterr().err
    assert vpasuite.read_stock("index.txt").catch_numbers[-1, 2:].tolist() == [980, 410]


@pytest.mark.parametrize("typed", ["5,000", "5 000", "5.000", "12 500", "1,5", "5\xa0500"])
def test_grouped_digits_in_a_typed_list(case, typed, capsys):
    case("comma-in-typed-list")
    edit("run.ans", "5,000", typed)
    assert run() == 2
    assert "can be read in two ways" in capsys.readouterr().err


def test_runaway(case, capsys):
    case("runaway-converged")
    result = fit()
    assert result.converged
    assert result.ssb[-1] / 23_447 == pytest.approx(63, abs=0.5)
    assert "stock size has not settled" in result.cautions[0]
    more = [f"menu = 8\nplots = {choice}\n" for choice in (5, 6)] + [
        "menu = 10\nreport = scan.txt\n"
    ]
    edit("run.ans", "menu = 0", "".join(more) + "menu = 8\nplots = 3\noutput = r.html\n")
    assert run() == 0
    names = ["xsa", "t16", "proj", "ref", "scan", "taf-notes", "lowestoft-notes"]
    for text in [Path(f"{name}.txt").read_text() for name in names] + [Path("r.html").read_text()]:
        assert f"Caution: {result.cautions[0]}" in text
    shown, errors = capsys.readouterr()
    assert "XSA converged" not in shown
    assert result.cautions[0] in errors


def test_zero_weights(case):
    case("zero-weights")
    # The case's figures were worked out on this path.
    assert main(["index.txt", "--answers", "run.ans", "--xsa-path", "flxsa"]) == 0
    assert cell("proj.txt", "Projection", "2017", "Catch") == 3790
    assert cell("proj.txt", "Projection", "2017", "SSB") == 11_714
    assert (
        "zero or missing at age 5-7 in 2015. Those values are left" in Path("proj.txt").read_text()
    )
    assert "Stock weights are zero at age 5-7 in 2015" in fit().cautions[0]
    points = vpasuite.reference_points(fit(last_year=2015))
    assert points.per_recruit.schedule.stock_weights[-1] == pytest.approx(1.739)
    assert points.per_recruit.schedule.catch_weights[-1] == pytest.approx(1.739)
    assert noted(points, "the last known values at that age are averaged")


def test_shrinkage_reaches_recruits(case):
    case("shrinkage-reaches-recruits")
    wide, narrow = fit(), fit(replace(CONVERGED, shrink_ages=2))
    assert [wide.ssb[-1], narrow.ssb[-1]] == pytest.approx([10_601, 9053], abs=0.5)
    assert noted(wide, "fewer ages, choose option 12 and type xsa.shrink_ages = 2")
    assert not noted(narrow, "fewer ages")


def test_survey_plus_group(case):
    case("survey-plus-group")
    edit("survey.dat", "\n1 4\n", "\n1 4+\n")
    assert fit().ssb[-1] == pytest.approx(16_456, abs=0.5)
    assert noted(fit(), "age 4 (the fleet's own plus group)")
    edit("survey.dat", "\n1 4+\n", "\n1 3\n")
    assert fit().ssb[-1] == pytest.approx(16_456, abs=0.5)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("fleet-count-placeholder", "777 is not 100 plus the number of fleets"),
        ("title-veto", "header numbers (the title of sw.dat says otherwise)"),
        ("years-from-one", "no zero catches"),
        ("discards-taken-as-file-9", "da.dat is listed but not used: discards"),
    ],
)
def test_ordinary_sets_are_read(case, name, note, capsys):
    case(name)
    assert main(["check", "index.txt"]) == 0
    notes = capsys.readouterr().err
    assert notes.count(note) == 1
    assert notes.count("Note:") <= 3
    result = fit()
    assert result.stock.catch_numbers[0, 0] == 766
    assert result.converged


def test_index_without_m(case):
    case("index-without-m")
    assert run() == 0
    edit("run.ans", "read = 3\n", "")
    assert run() == 0
    with pytest.raises(InputError, match="names no file of natural mortality"):
        vpasuite.read_stock("index.txt")


@pytest.mark.parametrize("name", ["short-file", "answers-header", "closed-last-year"])
def test_ordinary_sessions_run(case, name):
    case(name)
    assert run() == 0


def test_short_file(case):
    case("short-file")
    landings = fit().stock.landings
    assert (np.isnan(landings[:3]).all(), landings[3]) == (True, 4575)


def test_plus_group_changes(case):
    case("plus-group-changes")
    assert run() == 0
    assert fit(last_age=5).stock.catch_numbers[[0, -1], -1] == pytest.approx([1074.3, 1238.1])
    with pytest.raises(InputError, match=r"age 6-7 in 2009-2016.*type last_age = 5"):
        fit()


def test_closed_last_year(case):
    case("closed-last-year")
    result = fit()
    fished = result.f[-3:-1].mean(axis=0)
    points = vpasuite.reference_points(result)
    assert points.per_recruit.schedule.selection == pytest.approx(fished / fished.max())
    assert noted(points, "selection at age comes from 2014-2015")


@pytest.mark.parametrize("name", ["cn.dat", "titled.dat", "as_csv.dat"])
def test_adapt_tables_as_saved(case, name):
    case("adapt-table-messages")
    edit("index.txt", "cn.dat", name)
    stock = vpasuite.read_stock("index.txt")
    assert (stock.years, stock.catch_numbers[0].tolist()) == (range(2001, 2007), TOY_CATCH)


def test_a_workbook_is_named_as_one(case, capsys):
    case("xls-message")
    assert run() == 2
    assert "workbook or a similar file. Save the sheet as CSV" in capsys.readouterr().err


def test_an_intercatch_export_is_named_as_one(case):
    case("intercatch")
    with pytest.raises(InputError, match=r"InterCatch export.*divide the numbers by 1000"):
        vpasuite.read_table("canum.txt")
