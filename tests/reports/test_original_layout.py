"""The original's layout on other stocks and methods. It must hold the figures of our own."""

import re
from dataclasses import replace
from pathlib import Path

import awkward
import numpy as np
import pytest
from helpers import XSA, needs_shared, noisy_case, real_stocks, replay

import vpasuite as v
from legacy_formats.comparison import compare
from legacy_formats.original.printout import Printout, blocks, name_field, two_digits
from legacy_formats.original.reading import read_original
from legacy_formats.read_back import CellAddress
from vpasuite.cli import main, retvpa_main, vpados_main

pytestmark = pytest.mark.usefixtures("folder")


def test_fortrans_fields():
    suite, retvpa = Printout(), Printout(retrospective=True)
    values = [0.25, -0.004, -0.37, 12.3, 1000.0, np.nan]
    assert suite.fields(values, 6, ".2f") == "   .25,   .00,  -.37, 12.30,******,******,"
    assert retvpa.fields(values[:3], 6, ".2f") == "  0.25,  0.00, -0.37,"
    assert suite.fields([0.0, 2970.0], 9, ".2E") == " 0.00E+00, 2.97E+03,"
    assert [two_digits(year - 1900) for year in (1905, 1999, 2000)] == [" 5", "99", "**"]
    assert [(x.start, x.stop) for x in blocks(27, from_end=True)] == [(0, 7), (7, 17), (17, 27)]
    assert [(x.start, x.stop) for x in blocks(20, from_end=True)] == [(0, 10), (10, 20)]


def test_print_form_keeps_the_commas_of_a_name():
    out = Printout(lines=[f"{name_field('Cod, =A1,=B1', 14)},  1,"])
    assert out.text(csv=False) == "Cod, =A1, =B1    1 \n"
    assert out.text(csv=True) == "Cod, =A1, =B1 ,  1,\n"


def assert_same_figures(write, least):
    """In both layouts and both forms."""
    write("ours.csv", "vpasuite")
    write("ours.txt", "vpasuite")
    for name in ("original.csv", "original.txt"):
        write(name, "original")
        for ours in ("ours.csv", "ours.txt"):
            found = compare(Path(name), Path(ours))
            assert (found.differences, found.notices) == ([], [])
            assert found.numbers > least


def assert_whole(fit):
    assert_same_figures(lambda path, layout: v.report(fit, path, layout=layout), 100)
    assert_same_figures(lambda path, layout: v.tables(fit, path=path, layout=layout), 1000)


@pytest.mark.parametrize(
    "lines",
    [
        {"method": "xsa", "xsa.print_cpue": "Y", "max_iterations": 7, "fleet.2.weight": 0.5},
        {"method": "xsa", "xsa.long_report": "N", "xsa.shrink_to_f": "N", "plus_group": "N"},
        {"method": "adhoc"},
        {"method": "adhoc", "adhoc.method": 1, "adhoc.trend_fleets": 1, "max_iterations": 3},
        {"method": "separable", "separable.reference_age": 3, "separable.terminal_f": 0.4},
    ],
)
def test_each_method_on_the_awkward_stock(lines):
    assert_whole(v.Recipe.read(awkward.write("stock")).change(lines).run())


@needs_shared
@pytest.mark.parametrize("name", ["cod-gom-2017", "herring-nsas-2009", "plaice-nsea-2012"])
def test_real_stocks(name):
    index, tuning = next(files for own, *files in real_stocks() if own == name)
    recipe = v.Recipe.read(index).change({"tuning_file": tuning})
    recipe = recipe.change({"last_age": min(recipe.stock.ages[-1], 12)})
    for method in ("xsa", "adhoc"):
        assert_whole(recipe.change({"method": method}).run())


def test_many_ages_huge_numbers_and_fleets_that_are_cut_alike():
    truth, fleets = noisy_case(years=21, ages=14, plus_group=True)
    stock = replace(truth.stock, catch_numbers=truth.stock.catch_numbers * 3e4)
    fleets = [replace(x, name=f"International survey, quarter {k}") for k, x in enumerate(fleets)]
    assert_whole(fit := v.xsa(stock, fleets))
    text = Path("original.csv").read_text()
    power = int(re.search(r"start of year\) +Numbers\*10\*\*-(\d)", text)[1]) - 3
    first = text.split("Table 10")[1].splitlines()[4].split(",")
    assert power > 0
    assert float(first[1]) == round(fit.n[0, 0] / 10**power)
    assert "*****" not in text
    assert v.report(fit, layout="original").count("XSA population numbers") == 2


def test_the_guides_figures_stand_in_it():
    for name in ("xsa.ans", "laurec-shepherd.ans", "separable.ans", "vpa.ans"):
        assert vpados_main(["--answers", name]) == 0
    printed = {
        "XSA.TXT": {
            ("Text", "Last change", "3"): ".00020",
            ("Text", "Taper", "2"): "20",
            ("Age 1 survivors", "Weighted prediction", "Var Ratio"): "1.195",
        },
        "LS.TXT": {("Summary statistics for age 2", "2", "Partial F"): ".2686"},
        "SEP.TXT": {("Separably generated F", "2", "1982"): ".8299"},
    }
    for name, figures in printed.items():
        cells = read_original(Path(name).read_text().splitlines()).cells
        for place, figure in figures.items():
            assert float(cells[CellAddress(*place)]) == pytest.approx(float(figure), rel=0.005)
    tables = Path("RESULT.CSV").read_text()
    assert "       FBAR 89-91\n" in tables
    assert "      GMST 68-89    AMST 68-89\n" in tables
    assert len(set(re.findall(r"Table +(\d+)", tables))) == 17
    assert "Traditional vpa  Terminal Fs derived using L/S" in Path("LS.CSV").read_text()


def test_several_separable_fits_are_all_compared():
    lines = "menu = 2\nseparable.reference_age = 3\nseparable.f_count = 2\n"
    lines += "separable.terminal_f = 1 1.2\nseparable.terminal_s = 1\nreport = {}\n"
    assert_same_figures(lambda path, layout: replay(lines.format(path), "--layout", layout), 300)


def test_notes_go_to_the_screen_and_beside_the_file(capsys):
    short = XSA.replace("continue = 100", "xsa.change_defaults = N").replace("age = 4", "age = 6")
    tables = "menu = 9\ntables = 8\noutput = xsa.csv\n"
    assert replay(short + tables, "--layout", "original") == 0
    assert " ".join(capsys.readouterr().err.split()).count("under-determined") == 2
    for name, notes in (("xsa.txt", "xsa-notes.txt"), ("xsa.csv", "xsa.csv-notes.txt")):
        assert not re.search("Caution|Note|Recipe", Path(name).read_text())
        said = Path(notes).read_text()
        assert said.startswith(f"Notes on {name}\nCaution: ")
        assert "under-determined" in said
        assert "xsa.q_plateau_age = 6" in said
    assert replay(XSA + tables) == 0
    assert (
        "Caution" not in Path("xsa-notes.txt").read_text() + Path("xsa.csv-notes.txt").read_text()
    )


def test_a_table_that_cannot_be_made_is_named_in_the_notes(cod, cod_fleets, caplog):
    fit = v.xsa(replace(cod, stock_weights=None), cod_fleets)
    text = v.tables(fit, [12, 16], "t.csv", layout="original")
    assert "Table 12" not in text
    assert "************," in text
    assert "Table 12 cannot be made" in Path("t-notes.txt").read_text()
    assert "Table 12 cannot be made" in caplog.text


def test_option_12_and_retvpa_follow_the_layout_and_other_reports_do_not():
    lines = "menu = 12\nmethod = adhoc\nreport = a.txt\nmenu = 16\nreport = advice.txt\n"
    assert replay(lines, "--layout", "original") == 0
    assert " Catch data for  24 years. 1968 to 1991. Ages  1 to   7." in Path("a.txt").read_text()
    assert Path("advice.txt").read_text().startswith("vpasuite ")
    for layout in ("vpasuite", "original"):
        lines = f"menu = 3\nretro.directory = {layout}\nretro.prefix = A\n"
        assert replay(lines, "--layout", layout, command=retvpa_main) == 0
    assert "Terminal year for this assessment : 1988" in Path("original/ART1988.CSV").read_text()
    assert main(["compare", "vpasuite", "original"]) == 0


def test_the_layout_in_python(cod, cod_fleets, caplog):
    fit = v.xsa(cod, cod_fleets)
    with pytest.raises(v.InputError, match="layout"):
        v.report(fit, layout="dos")
    v.save(fit, "run.json")
    assert v.report(v.load("run.json"), layout="original") == v.report(fit, layout="original")
    assert v.report(v.advise(fit), layout="original").startswith("vpasuite ")
    assert "program had no such report" in caplog.text
    assert "Table 16" in v.report(v.vpa(cod, v.VpaSettings(final_f=1.0)), layout="original")
