"""Ordinary files, answers and arguments are read as they are meant. Only evidence refuses them."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from helpers import cell, edit, noted, replay

import vpasuite as v
from vpasuite import parsers
from vpasuite.cli import main


def last_ssb(capsys):
    # The cases' figures were worked out on this path.
    assert main(["index.txt", "--answers", "run.ans", "--xsa-path", "flxsa"]) == 0
    return float(capsys.readouterr().out.split("SSB ")[-1].split()[0])


@pytest.mark.parametrize(
    ("name", "ssb"),
    [
        ("landings-three-decimals", 982),
        ("no-survey-year-short-row", 26_233),
        ("space-then-tabs", 19_638),
    ],
)
def test_ordinary_stocks(case, name, ssb, capsys):
    case(name)
    assert last_ssb(capsys) == pytest.approx(ssb, abs=0.5)


@pytest.mark.parametrize("name", ["three-decimal-catch", "surplus-column"])
def test_ordinary_catch_tables(case, name):
    case(name)
    stock = v.read_stock("index.txt")
    assert np.array_equal(stock.catch_numbers, np.loadtxt("cn.dat", skiprows=5)[:, :4])
    assert noted(stock, "cn.dat")


@pytest.mark.parametrize("row", ["3.905 12.418 47.266 120", "3.905 12.418 120 47.266"])
def test_weights_with_three_decimals_and_a_whole_number(case, row):
    case("three-decimals-and-a-whole")
    edit("cw.dat", "3.905 12.418 47.266 120", row)
    assert main(["check", "index.txt"]) == 0
    assert v.read_stock("index.txt").catch_weights[-1].tolist() == list(map(float, row.split()))


def test_a_rising_table_is_read_but_weights_in_grams_are_still_refused(case):
    case("three-decimals-and-a-whole")
    edit("cw.dat", "1 3\n", "1 2\n")
    assert v.read_table("cw.dat").values[0].tolist() == [3.905, 12.418, 47.266, 120]
    edit("cw.dat", "1 2\n", "1 3\n")
    edit("cw.dat", "3.905 12.418 47.266 120", "390 870 1.563 2.910")
    assert v.read_stock("index.txt").catch_weights is None


@pytest.mark.parametrize(
    ("rows", "catch"),
    [
        ("1 787.2\t\t658\t492\n1 950.4\t244\t393\n", [[787.2, 658, 492], [950.4, 244, 393]]),
        ("1 787\t658\t492\t9\t1\n1 950\t244\t393\t8\t2\n", [[787, 658, 492], [950, 244, 393]]),
        ("1 787 658 492 90\n0 5 5 5\n", [[787, 658, 492], [5, 5, 5]]),
    ],
)
def test_ordinary_surveys(tmp_path, rows, catch):
    (tmp_path / "t").write_text("T\n101\nA\n2001 2002\n1 1 0 1\n1 3\n" + rows)
    assert v.read_fleets(tmp_path / "t")[0].catch.tolist() == catch


def test_a_short_row_that_is_like_the_others_is_read_with_a_note(tmp_path):
    rows = "900 400 99 20 5\n880 410 95 21\n910 390 90 22 6\n"
    (tmp_path / "t").write_text("T\n1 2\n2001 2003\n1 3\n1\n" + rows)
    table = v.read_table(tmp_path / "t")
    assert table.values[1].tolist() == [880, 410, 95]
    assert noted(table, "shorter than the rest (lines 7)")


def rewrite(name, values, style):
    head = Path(name).read_text().splitlines()[:5]
    np.savetxt(name, values, style, header="\n".join(head), comments="")


def test_landings_show_that_points_group_the_catchs_digits(case):
    case("three-decimal-catch")
    stock = v.read_stock("index.txt")
    products = (stock.catch_numbers * stock.catch_weights).sum(axis=1)
    rewrite("la.dat", 1000 * products, "%.0f")
    with pytest.raises(v.InputError, match=r"cn.dat, line 6: '171.429'.*sum of products"):
        v.read_stock("index.txt")
    edit("cn.dat", "171.429", "171.4290")
    assert v.read_stock("index.txt").catch_numbers[0, 0] == 171.429


def test_landings_with_grouped_digits_are_left_out(case):
    case("three-decimal-catch")
    stock = v.read_stock("index.txt")
    rewrite("la.dat", (stock.catch_numbers * stock.catch_weights).sum(axis=1) / 1000, "%.3f")
    stock = v.read_stock("index.txt")
    assert stock.landings is None
    assert noted(stock, "file 1 (landings) is left out")


@pytest.mark.parametrize("way", [1, 3])
@pytest.mark.parametrize("name", ["LA", "CW", "SW", "MO", "PF", "PM"])
def test_a_faulty_file_that_a_fit_does_not_need_is_left_out(folder, name, way, capsys):
    path = Path(f"COD7A{name}.DAT")
    path.write_text("\n".join([*path.read_text().splitlines()[:5], "oops"]))
    stock = v.read_stock("COD7AIND.DAT")
    assert sum(path.name in note and "is left out" in note for note in stock.notices) == 1
    assert replay(f"read = {way}\nmenu = 1\n") == 0
    assert f"{path.name}, line 6" in capsys.readouterr().err
    assert main(["check", "COD7AIND.DAT"]) == 2
    path.unlink()
    assert noted(v.read_stock("COD7AIND.DAT"), "was not found")


def test_a_message_names_the_cell_of_the_file(cod):
    def spoiled(name, value, cells):
        values = getattr(cod, name).copy()
        values[cells] = value
        return v.Stock(**{**vars(cod), name: values}).select(first_year=1970, last_age=5)

    vpa = v.VpaSettings(final_f=1)
    with pytest.raises(v.InputError, match="mortality is missing at age 7 in 1980"):
        v.vpa(spoiled("natural_mortality", np.nan, (12, 6)), vpa)
    with pytest.raises(v.InputError, match="numbers are missing at age 6 in 1980"):
        v.vpa(spoiled("catch_numbers", np.nan, (12, 5)), vpa)
    fit = v.vpa(spoiled("stock_weights", np.nan, (-1, 5)), vpa)
    assert noted(v.projection_defaults(fit), "zero or missing at age 6 in 1991")


def test_numbers_landed_in_place_of_their_share(case):
    case("lf-holds-numbers")
    assert main(["index.txt" if Path("index.txt").exists() else ".", "--answers", "run.ans"]) == 0
    row = [cell("advice.txt", "Catch scenarios", "Status quo", x) for x in ("Catch", "Landings")]
    assert row == [4607, 3817]
    edit("lf.dat", "81.3 ", "8130 ")
    assert noted(v.read_stock("."), "line 6: the values at age 1 in 2001 are too large")


def test_a_plain_table_parted_by_spaces_is_a_survey(case):
    case("plain-table-as-tuning")
    (fleet,) = v.read_fleets("survey.dat")
    table = np.loadtxt("survey.dat", skiprows=1)
    assert (list(fleet.years), fleet.ages) == (table[:, 0].tolist(), range(1, 6))
    assert np.array_equal(fleet.cpue, table[:, 1:])


def test_check_fails_when_no_run_can_start(case, capsys):
    case("check-passes-zero-catch")
    assert main(["check", "index.txt"]) == 2
    assert "cn.dat, line 6: no run can start: every catch is zero" in capsys.readouterr().err


@pytest.mark.parametrize("name", "abcd")
def test_answers_with_three_decimals_or_commas(case, name):
    case("three-decimal-answers")
    assert main(["--answers", f"{name}.ans"]) == 0
    if name == "a":
        assert cell("p.txt", "Projection", "2021", "Catch") == pytest.approx(950.125, abs=0.5)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("950.125", [950.125]),
        ("50 100 150", [50, 100, 150]),
        ("100,200,300", [100, 200, 300]),
        ("1000,2000", [1000, 2000]),
        ("450, 450", [450, 450]),
        ("0.5,1", [0.5, 1]),
    ],
)
def test_typed_lists_that_are_read(text, values):
    assert parsers.amounts(text, usual=500) == values


@pytest.mark.parametrize("text", ["5,000", "450,450", "0,5", "1,5 2,5", "5 000", "1.234.567"])
def test_typed_lists_that_are_refused(text):
    with pytest.raises(v.InputError):
        parsers.amounts(text)


def test_arguments_with_one_meaning(cod, cod_fleets):
    def f(method, settings):
        return method(cod, *[cod_fleets] * (method is not v.vpa), settings).f

    plain = f(v.vpa, v.VpaSettings(final_f=0.5))
    for given in (Decimal("0.5"), "0.5", ["0.5"] * 5, {a: Decimal("0.5") for a in range(1, 6)}):
        assert np.array_equal(f(v.vpa, v.VpaSettings(final_f=given)), plain)
    assert v.XsaSettings(taper_years=2.5, taper_power=1).taper(4) == pytest.approx([0, 0.2, 0.6, 1])
    assert np.array_equal(f(v.xsa, v.XsaSettings(min_points=4.5)), f(v.xsa, v.XsaSettings()))
    assert v.AdaptSettings(f_trend=False, stock_recruit=False) == v.AdaptSettings()
    trend = v.AdHocSettings(trend_fleets=(each.name for each in cod_fleets[:1]))
    assert v.adhoc(cod, (each for each in cod_fleets), trend).method == "Modified Hybrid tuning"


def test_text_is_never_a_flag(cod, cod_fleets):
    series = {year: 10.0 + year**2 for year in range(8)}
    for call in (
        lambda: v.project([1, 1], 0.2, 1, 1, [0.2], "N"),
        lambda: cod.select(plus_group="N"),
        lambda: v.rct3(series, {"A": series}, [7], shrink="N"),
        lambda: v.compare_fleets(cod, cod_fleets, v.XsaSettings(), alone="N"),
        lambda: v.Stock(**{**vars(cod), "plus_group": "N"}),
        lambda: v.Fleet(**{**vars(cod_fleets[0]), "plus_group": "N"}),
    ):
        with pytest.raises(v.InputError, match="must be True or False"):
            call()
    assert cod.select(plus_group=0).plus_group is False


def test_the_version_flag(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"vpasuite {v.__version__}\n"
