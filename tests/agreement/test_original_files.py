"""Our files against those that the original program wrote, and against ICES's reader of them."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import SHARED, edit, needs_shared, real_stocks
from rockall import INDEX, ORIGINAL, lay_rockall, run_retvpa, run_suite

import vpasuite as v
from vpasuite.cli import main, vpados_main

pytestmark = [needs_shared, pytest.mark.usefixtures("folder")]
ROCKALL = v.XsaSettings(
    q_independent_of_stock_from=4,
    q_plateau_age=5,
    taper_years=None,
    min_points=10,
    shrink_years=4,
    shrink_ages=3,
    shrink_se=1.0,
)
MAY_DIFFER = re.compile(r".*VPA Version 3.1 |.*\d\d/\d\d/\d{4}  \d\d:\d\d   | CPUE data from .*")


@pytest.fixture(autouse=True)
def rockall(folder):
    lay_rockall()


def printed(name, number):
    """A table of the original's, by age and year, read without the program's reader."""
    found = {}
    for block in Path(name).read_text().split(f"Table {number:2d}")[1:]:
        _, years, _, _, *rows = block.splitlines()[:11]
        for age, row in enumerate(rows, 1):
            pairs = zip(re.findall(r"\d{4}", years), row.split(",")[1:], strict=False)
            found |= {(age, int(year)): float(cell) for year, cell in pairs}
    return found


@pytest.mark.parametrize(("name", "year"), [("swaver916.csv", 2017), ("fort.19", 2005)])
def test_the_path_of_rockall(name, year):
    fit = v.xsa(v.read_stock(INDEX).select(last_year=year), v.read_fleets("HAD6B.TUN"), ROCKALL)
    f, n = printed(name, 8), printed(name, 10)
    assert (fit.iterations, len(f)) == (25, fit.f.size)
    assert max(abs(fit.f[y - 1991, age - 1] - x) for (age, y), x in f.items()) < 5.001e-5
    assert np.round(fit.next_n[1:]).tolist() == [n[age, year + 1] for age in range(2, 8)]


def differing(ours, theirs):
    """The pairs of cells that differ, in files whose every line has the same length and commas."""
    found = []
    for a, b in zip(*(Path(x).read_text().split("\n") for x in (ours, theirs)), strict=True):
        if MAY_DIFFER.fullmatch(b):
            assert MAY_DIFFER.fullmatch(a)
            assert len(a) == len(b) or "Version" in b
            continue
        assert [len(cell) for cell in a.split(",")] == [len(cell) for cell in b.split(",")], b
        pairs = enumerate(zip(a.split(","), b.split(","), strict=True))
        found += [(k, x.strip(), y.strip()) for k, (x, y) in pairs if x != y]
    return found


def test_the_suites_files_are_equal_line_for_line():
    assert vpados_main([INDEX, "--answers", "run.ans"]) == 0
    assert differing("ours.csv", "swaver.csv") == [(1, "19185.", "19184.")]
    assert differing("ours916.csv", "swaver916.csv") == []


def test_retvpas_files_are_equal_but_for_its_wrong_means():
    run_retvpa("--layout", "original")
    assert differing("RRT2005.CSV", "fort.97") == []
    found = differing("RRO2005.CSV", "fort.19")
    assert [each for each in found if each[0] <= 10] == [(9, "123095", "123096")]
    assert len(found) == 1 + 3 * 6
    # The mean F of age 1 is that of the last three years, which the original printed too.
    assert float(found[0][1]) == pytest.approx((0.1578 + 0.0330 + 0.0382) / 3, abs=1e-4)


@pytest.mark.parametrize("layout", ["original", "vpasuite"])
def test_compare_reads_them(layout, capsys):
    run_suite("--layout", layout)
    run_retvpa("--layout", layout)
    capsys.readouterr()
    pairs = {
        "ours.csv": ("swaver.csv", "  .438,", "  .441,"),
        "ours916.csv": ("swaver916.csv", ".4376,", ".4379,"),
        "RRT2005.CSV": ("fort.97", " 0.570,", " 0.573,"),
        "RRO2005.CSV": ("fort.19", "0.5699,", "0.5702,"),
    }
    for ours, (theirs, old, new) in pairs.items():
        Path("print.txt").write_text(Path(theirs).read_text().replace(",", " "))
        assert main(["compare", ours, theirs]) == main(["compare", "print.txt", ours]) == 0
        said, notes = capsys.readouterr()
        assert int(said.split()[1]) > 340
        assert ("means by age" in notes) == bool(notes) == (theirs == "fort.19")
        edit(theirs, old, new)
        assert main(["compare", ours, theirs]) == 1
        assert "Differences: 1." in capsys.readouterr().out


def test_repeat_on_rockall(capsys):
    flags = ["--tables", "swaver916.csv", "--record", "again.ans"]
    assert main(["repeat", "swaver.csv", INDEX, *flags]) == 0
    said = capsys.readouterr().out
    for words in ("Nothing had to be assumed", "xsa.min_points = 10", "Compared 1106 numbers"):
        assert words in said
    assert vpados_main(["--answers", "again.ans"]) == 0
    assert differing("again-report.csv", "swaver.csv") == [(1, "19185.", "19184.")]
    assert differing("again-tables.csv", "swaver916.csv") == []
    edit("had6bcn.dat", "33846.9", "43846.9")
    assert main(["repeat", "swaver.csv", INDEX]) == 1


def test_repeat_says_what_retvpas_report_leaves_open(capsys):
    assert main(["repeat", "fort.97", INDEX]) == 1
    said = " ".join(capsys.readouterr().out.split())
    for words in ("last_year = 2005", "xsa.q_plateau_age = 5", "xsa.shrink_se = 1", "taper = N"):
        assert words in said
    assert "does not state xsa.shrink_years, so it is taken as 5" in said


def test_repeat_on_text_from_a_pdf(capsys):
    """The inputs were rebuilt from rounded tables, so some last digits differ."""
    home = ORIGINAL / "flemish-cap-plaice"
    assert main(["repeat", str(home / "report-from-pdf.txt"), str(home / "index.txt")]) == 1
    said, notes = capsys.readouterr()
    for line in ("tuning.first_year = 1994", "xsa.shrink_to_f = N", "xsa.min_se = 0.5"):
        assert line in said
    assert "converged after 103 iterations" in said
    assert float(re.search(r"F is within (\S+)", said)[1]) <= 0.001
    assert "Compared 921 numbers" in said
    assert "Fishing mortalities" not in said
    # The copy goes on past the report's end, into the labels of a chart.
    assert "not compared: 358-359, 361-364, 366-376." in " ".join((said + notes).split())
    assert "were not found" not in notes


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("name", ["rockall", "plaice-nsea-2012"])
def test_ices_reads_our_tables(name):
    index, tuning = INDEX, "HAD6B.TUN"
    if name != "rockall":
        index, tuning = next(files for own, *files in real_stocks() if own == name)
    fit = v.xsa(v.read_stock(index), v.read_fleets(tuning))
    v.tables(fit, path="all.csv", layout="original")
    script = (
        f'as.FLStock <- identity; source("{SHARED}/original/ices-reader/read_xsa_output.R"); '
        'write.csv(read_xsa_output("all.csv"), row.names = FALSE, quote = FALSE)'
    )
    run = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    rows = [line.split(",") for line in run.stdout.splitlines()[1:]]
    stock = fit.stock
    slots = {
        "catch.n": stock.catch_numbers,
        "catch.wt": stock.catch_weights,
        "stock.wt": stock.stock_weights,
        "m": stock.natural_mortality,
        "mat": stock.maturity,
        "m.spwn": stock.m_before_spawning,
        "harvest.spwn": stock.f_before_spawning,
        "harvest": fit.f,
        "stock.n": fit.n,
    }
    assert len(rows) == len(slots) * fit.f.size
    for age, year, value, slot in rows:
        ours = slots[slot][stock.years.index(int(year)), stock.ages.index(int(age))]
        assert abs(float(value) - ours) < (0.501 if slot.endswith(".n") else 5.01e-5)
