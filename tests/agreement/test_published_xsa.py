"""Runs of the original that papers printed: Flemish Cap plaice of 2006, and northern hake."""

import re
import shutil

import numpy as np
import pytest
from helpers import SHARED, cell, needs_shared

import vpasuite as v
from vpasuite.cli import main

pytestmark = needs_shared
PLAICE = SHARED / "original/flemish-cap-plaice-2006"
HAKE = SHARED / "original/argentine-hake-north"


@pytest.mark.parametrize("report", ["report-from-pdf.txt", "report-respaced.txt"])
def test_repeat_gives_the_plaice_run_of_2006(report, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = [str(PLAICE / "index.txt"), "--record", "again.ans"]
    assert main(["repeat", str(PLAICE / report), *flags]) == 1
    said = " ".join("".join(capsys.readouterr()).split())
    for words in ("final_year = N", "oldest_years = 1988-1994", "converged after 77 iterations"):
        assert words in said
    assert "not understood" not in said
    assert float(re.search(r"F is within (\S+)", said)[1]) <= 0.001
    assert main(["--answers", "again.ans"]) == 0
    assert cell("again-tables.txt", "Table 16", "2005", "TOTSPBIO") == pytest.approx(1711, abs=3)


def test_the_empty_cohort_and_the_negative_slope_of_plaice():
    lines = {"method": "xsa", "tuning_file": PLAICE / "pla3mtun.txt", "tuning.first_year": 1994}
    own = {
        "q_independent_of_stock_from": 1,
        "q_plateau_age": 12,
        "taper": "N",
        "shrink_final_year": "N",
        "shrink_oldest_years": "1988-1994",
        "shrink_se": 1,
        "min_se": 0.5,
    }
    lines |= {f"xsa.{name}": value for name, value in own.items()}
    found = v.Recipe.read(PLAICE / "index.txt").change(lines).run().diagnostics
    assert found.taper_mean_n[0] == pytest.approx(527, abs=1)
    assert found.taper_mean_se[0] == pytest.approx(5.017, abs=0.001)
    # This regression has an R-square of 0, so the rounding of the inputs moves its slope by 14%.
    assert found.fleets[0].t_value[0] == pytest.approx(-1.866, rel=0.01)


@pytest.mark.parametrize(("run", "ssb", "t_value"), [(1, 70_061, -2.73), (2, 71_772, -2.718)])
def test_northern_hake_with_five_fleets(run, ssb, t_value, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HAKE, tmp_path / "hake"))
    settings = (HAKE / f"run{run}.ans").read_text().split("menu = ")[1].splitlines()[1:]
    lines = dict(line.split(" = ") for line in settings if not line.startswith("report"))
    fit = v.Recipe.read("index.txt").change(lines).run()
    assert len(fit.diagnostics.fleets) == 5
    # The paper's inputs are rounded.
    assert fit.ssb[-1] == pytest.approx(ssb, rel=5e-4)
    negative = np.concatenate([x.t_value[x.slope < 0] for x in fit.diagnostics.fleets])
    assert np.abs(negative - t_value).min() < 0.01
