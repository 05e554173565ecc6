"""`vpasuite repeat` on runs whose settings are known, in every form in which they may survive."""

import random
import re
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, SHARED, XSA, edit, needs_shared, replay

import vpasuite as v
from legacy_formats.report_names import RECIPE_TITLE
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
INDEX = "COD7AIND.DAT"
SETTINGS = [
    {"xsa.q_independent_of_stock_from": 2, "xsa.pauses": "30 40", "max_iterations": 50},
    {
        **{"first_year": 1975, "last_year": 1990, "last_age": 6, "tuning.first_year": 1983},
        **{"xsa.q_independent_of_stock_from": 3, "xsa.q_plateau_age": 3, "xsa.min_se": 0.25},
        **{"xsa.regression": "P", "xsa.min_points": 6, "xsa.shrink_to_population": "N"},
        **{"taper.power": 2, "taper.years": 12, "xsa.shrink_se": 0.9, "xsa.shrink_years": 3},
        **{"xsa.shrink_ages": 2, "fleet.1.weight": 0.4, "fleet.2.ages": "3-5"},
        **{"xsa.long_report": "N", "max_iterations": 12},
    },
    {
        **{"first_age": 2, "plus_group": "N", "fleet.1.use": "N", "fleet.2.years": "1985-1990"},
        **{"xsa.q_independent_of_stock_from": 2, "xsa.taper": "N", "xsa.print_cpue": "Y"},
    },
]


def written(lines, name, layout="original"):
    fit = v.Recipe.read(INDEX).change({"method": "xsa", **lines}).run()
    v.report(fit, name, layout=layout)
    v.tables(fit, path="tables.csv", layout=layout)
    return fit


def assert_repeated(name, fit, *flags):
    assert main(["repeat", name, INDEX, "--record", "r.ans", *flags]) == 0
    assert main(["--answers", "r.ans"]) == 0
    text = Path("r.ans").read_text().split("menu = 12\n")[1].split("\nreport = r-")[0]
    again = v.Recipe.read(INDEX).change(dict(x.split(" = ") for x in text.splitlines())).run()
    assert again.f[:, :4] == pytest.approx(fit.f[:, :4], abs=1e-12)


@pytest.mark.parametrize("lines", SETTINGS)
@pytest.mark.parametrize("layout", ["original", "vpasuite"])
@pytest.mark.parametrize("name", ["report.csv", "report.txt"])
def test_every_setting_is_found(lines, layout, name, capsys):
    assert_repeated(name, written(lines, name, layout), "--tables", "tables.csv")
    assert not re.search("fit no table|were not found", capsys.readouterr().err)


def from_a_pdf(text, seed):
    """As after a spreadsheet and a word processor: other spaces, zeros, breaks and pages."""
    chance, lines = random.Random(seed), ["Table 4.2. Cod in VIIa: XSA diagnostics, 1992 WG"]
    for line in text.replace("vpasuite", "").splitlines():
        line = re.sub(r"(?<![\w.])-?\d*\.\d*(E.\d+)?(?!\S)", _as_in_a_spreadsheet, line)
        words = line.replace("-", chance.choice("-\u2212")).split()
        cut = chance.randrange(2, len(words)) if len(words) > 8 and chance.random() < 0.2 else 99
        is_row = bool(words) and re.fullmatch(r"[-\u2212\d.]+", words[-1])
        for part in (words[:cut], words[cut:]) if is_row else (words,):
            lines += [(" " * chance.randint(1, 9)).join(part)] * bool(part)
        if chance.random() < 0.05:
            lines += [
                f"   {len(lines) // 50}",
                "\fICES WGNSDS Report 1992 | 117",
                "Table 4.2 Cont.",
            ]
    return "\n".join(lines)


def _as_in_a_spreadsheet(number):
    return number[0] if number[0] == "." else f"{float(number[0]):.10g}"


@pytest.mark.parametrize("seed", range(6))
def test_text_from_a_pdf(seed, capsys):
    fit = written(SETTINGS[seed % 3] | {"xsa.print_cpue": "N"}, "report.txt")
    text = from_a_pdf(Path("report.txt").read_text(), seed)
    Path("pdf.txt").write_text(text, encoding="utf-8")
    assert_repeated("pdf.txt", fit)
    assert not re.search("fit no table|were not found", capsys.readouterr().err)


def test_a_figure_whose_zeros_were_dropped_is_still_compared_in_full(capsys):
    written({"xsa.taper": "N"}, "report.txt")
    lines = Path("report.txt").read_text().split("Fishing mortalities")[1].splitlines()
    words = lines[4].split()
    edit("report.txt", lines[4], " ".join([*words[:2], f"{float(words[2]):.1f}", *words[3:]]))
    assert main(["repeat", "report.txt", INDEX]) == 1
    assert "Fishing mortalities, row 2, column 1983" in capsys.readouterr().out


def test_a_garbled_row_among_the_rows_of_a_table_is_named(capsys):
    written({}, "report.csv")
    lines = Path("report.csv").read_text().splitlines()
    row = next(k for k, line in enumerate(lines) if "Fishing mortalities" in line) + 5
    lines[row] = "3, x#@, 0.3l2 ,, ?? 0.4 zz"
    Path("report.csv").write_text("\n".join(lines))
    assert main(["repeat", "report.csv", INDEX]) == 3
    assert f"so they are not compared: {row + 1}." in said(capsys)


def test_a_damaged_row_and_a_missing_part_are_named(capsys):
    written({}, "report.txt")
    lines = Path("report.txt").read_text().splitlines()
    row = lines.index(" Fishing mortalities") + 3
    lines[row] = lines[row][:-7]
    Path("report.txt").write_text("\n".join(lines[:-12]))
    assert main(["repeat", "report.txt", INDEX]) == 3
    notes = said(capsys)
    assert f"so they are not compared: {row + 1}." in notes
    assert "figures of the repeated run were not found in the report" in notes


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.4.0"])
def test_the_reports_of_earlier_releases(release, capsys):
    report = ROOT / f"tests/released/{release}/example/XSA.TXT"
    for path in report.parent.glob("*.DAT"):
        shutil.copy(path, ".")
    assert main(["repeat", str(report), INDEX]) == 0
    assert "taken to have had xsa.path = flxsa" in capsys.readouterr().out


@pytest.mark.parametrize("form", ["excel", "semicolon"])
def test_our_report_in_a_form_for_excel(form, capsys):
    assert replay(XSA.replace("xsa.txt", "xsa.csv"), "--csv", form) == 0
    capsys.readouterr()
    assert main(["repeat", "xsa.csv", INDEX]) == 0
    printed, notes = capsys.readouterr()
    assert "taken to have had no pauses" in printed
    assert not re.search("fit no table|were not found", notes)


def test_the_tuning_file_and_its_fleets(capsys):
    written({}, "report.txt")
    edit("report.txt", "COD7ATUN.DAT", r"C:\VPA\fleets.dat")
    Path("COD7ATUN.DAT").rename("FLEETS.DAT")
    assert main(["repeat", "report.txt", INDEX]) == 0
    Path("FLEETS.DAT").rename("other.dat")
    assert main(["repeat", "report.txt", INDEX]) == 2
    assert "Give --tuning FILE" in " ".join(capsys.readouterr().err.split())
    edit("other.dat", "UK Trawl", "English")
    assert main(["repeat", "report.txt", INDEX, "--tuning", "other.dat"]) == 0
    assert "report's fleet UK Trawl fleet is taken to be English fleet" in capsys.readouterr().out


def test_what_is_refused(capsys):
    written({}, "report.txt")
    before = Path("report.txt").read_text()
    for arguments, words in (
        (["tables.csv", INDEX], "holds no table of an XSA report"),
        (["report.txt", INDEX, "--tables", "report.txt"], "none of the VPA output tables 1-17"),
        (["report.txt", INDEX, "--record", "report.txt"], "is one of the input files"),
    ):
        assert main(["repeat", *arguments]) == 2
        assert words in capsys.readouterr().err
    assert Path("report.txt").read_text() == before
    edit("report.txt", "1968 to 1991", "1960 to 1991")
    assert main(["repeat", "report.txt", INDEX]) == 2
    assert "report.txt: the report cannot be repeated: first_year" in capsys.readouterr().err


def said(capsys):
    return " ".join("".join(capsys.readouterr()).split())


def test_a_setting_that_is_not_understood_is_named(capsys):
    written({}, "report.txt")
    edit("report.txt", "Prior weighting", "Survivors damped by a third\n Prior weighting")
    assert main(["repeat", "report.txt", INDEX]) == 3
    words = said(capsys)
    assert "Survivors damped by a third" in words
    assert "it is not the report's run" in words


def test_a_setting_that_this_program_lacks_is_named(capsys):
    written({"xsa.shrink_oldest_years": "1968-1985"}, "report.txt")
    edit("report.txt", "towards 1.000", "towards 1.200")
    assert main(["repeat", "report.txt", INDEX]) == 1
    words = said(capsys)
    assert "to 1.200 times the mean F" in words
    assert "it is not the report's run" in words


def test_ages_that_leave_out_the_plus_group_as_in_the_guide(capsys):
    """The guide's report has "Ages 1 to 6", and a copy of it may lack the tables of F and N."""
    fit = written({}, "report.txt")
    text = re.sub(r"(Ages +1 to +)7", r"\g<1>6", Path("report.txt").read_text())
    start, end = text.index(" Fishing mortalities"), text.index(" Log catchability residuals")
    Path("report.txt").write_text(text[:start] + text[end:])
    edit("report.txt", "Lowestoft VPA Version 3.1", "VPA Version 3.1 (MSDOS)")
    assert_repeated("report.txt", fit)
    assert "last_age = 7" in said(capsys)


def test_a_fleet_is_used_even_if_its_rows_are_damaged(capsys):
    written({"xsa.long_report": "N"}, "report.txt")
    lines = Path("report.txt").read_text().split(" Log catchability residuals")[0].splitlines()
    cut = [x.rsplit(maxsplit=1)[0] if "NI Trawl" in x else x for x in lines]
    Path("report.txt").write_text("\n".join(cut))
    main(["repeat", "report.txt", INDEX])
    assert "run's F is within 0.0005" in said(capsys)


def test_a_report_with_tabs():
    fit = written({}, "report.csv")
    Path("tabs.txt").write_text(Path("report.csv").read_text().replace(",", "\t"))
    assert_repeated("tabs.txt", fit)


@needs_shared
def test_the_tables_alone_may_show_the_path_of_an_earlier_release(capsys):
    """On this stock the two paths give one report, but tables with other last digits."""
    stock = str(SHARED / "more-stocks/plaice-american")
    lines = {"method": "xsa", "xsa.path": "flxsa", "xsa.pauses": "none", "xsa.long_report": "N"}
    fit = v.Recipe.read(stock).change(lines).run()
    v.report(fit, "whole.txt")
    v.tables(fit, path="tables.csv")
    # The paths differ by one iteration, so the copy leaves out that line.
    text = re.sub("Tuning converged.*", "", Path("whole.txt").read_text())
    Path("report.txt").write_text(text.split(RECIPE_TITLE)[0])
    assert main(["repeat", "report.txt", stock]) == 0
    assert "xsa.path = flxsa" not in said(capsys)
    assert main(["repeat", "report.txt", stock, "--tables", "tables.csv"]) == 0
    assert "xsa.path = flxsa" in said(capsys)


@pytest.mark.parametrize(("error", "is_said"), [(0.0012, True), (1.5, False)])
def test_differences_in_the_last_digits_are_put_down_to_rounding(error, is_said, capsys):
    written({}, "report.txt")
    figure = re.search(r"Mean Log q +(\S+)", Path("report.txt").read_text())[1]
    edit("report.txt", figure, f"{float(figure) + error:.4f}")
    assert main(["repeat", "report.txt", INDEX]) == 1
    assert ("Rounded inputs can cause this" in said(capsys)) == is_said
