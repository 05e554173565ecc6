"""The figures printed in the guide, through the Python interface and through the example."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import EXAMPLE, SHARED, csv_table, needs_shared

import vpasuite
from legacy_formats.read_back import TIME_STAMP
from vpasuite.cli import main
from vpasuite.example.figures import laurec_shepherd_figures, separable_figures, tally, xsa_figures

PRINTED = json.loads((EXAMPLE / "printed.json").read_text())
APPENDIX_13 = vpasuite.XsaSettings(
    q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=40, pauses=[30]
)


def test_all_803_figures_are_met(cod, cod_fleets):
    settings = vpasuite.SeparableSettings(reference_age=3, terminal_f=1.2)
    computed = {
        "separable": separable_figures(vpasuite.separable(cod.select(first_year=1982), settings)),
        "laurec_shepherd": laurec_shepherd_figures(vpasuite.adhoc(cod, cod_fleets)),
        "xsa": xsa_figures(vpasuite.xsa(cod, cod_fleets, APPENDIX_13)),
    }
    tallies = [tally(PRINTED[key], figures) for key, figures in computed.items()]
    assert [found.missed for found in tallies] == [(), (), ()]
    assert sum(found.met for found in tallies) == 803


def test_a_wrong_run_misses_figures(cod, cod_fleets):
    wrong = vpasuite.xsa(cod, cod_fleets, replace(APPENDIX_13, shrink_se=0.6))
    found = tally(PRINTED["xsa"], xsa_figures(wrong))
    assert "f" in found.missed
    assert found.met < found.total


@needs_shared
def test_the_example_ships_the_reference_files_unchanged():
    for source in (SHARED / "cod7a").iterdir():
        if source.suffix != ".md":
            assert (EXAMPLE / source.name).read_bytes() == source.read_bytes()


def without_time(name):
    return TIME_STAMP.sub("", Path(name).read_text(encoding="utf-8"))


def test_example_runs_from_assessment_to_catch_options(tmp_path, capsys, monkeypatch):
    assert main(["example", str(tmp_path / "a")]) == 0
    shown = capsys.readouterr().out
    for words in (
        "248 of 248",
        "226 of 226",
        "329 of 329",
        "803 of 803",
        "Catch options",
        "Advice rule",
        "What to try next",
        "then 7, for the annex",
        "rho",
    ):
        assert words in shown
    assert float(csv_table(tmp_path / "a/RESULT.CSV", "Table 8")["2"]["1991"]) == pytest.approx(
        0.9678, abs=1e-3
    )
    # Files 9 and 10 hold the Laurec-Shepherd run's terminal F, so the VPA gives Appendix 12.
    assert float(csv_table(tmp_path / "a/VPA.CSV", "Table 8")["3"]["1989"]) == pytest.approx(
        1.38, abs=1e-3
    )
    assert (tmp_path / "a/retro/CODRO1987.CSV").exists()
    assert main(["example", str(tmp_path / "a")]) == 0
    # The example suggests this replay, which must not find its reports changed.
    monkeypatch.chdir(tmp_path / "a")
    reports = {name: without_time(name) for name in ("BOOT.TXT", "SCENARIO.TXT")}
    assert main(["--answers", "meeting.ans"]) == 0
    assert {name: without_time(name) for name in reports} == reports


@pytest.mark.parametrize(
    ("program", "hinted"), [('"my tools/vpasuite"', True), ("vpasuite", False)]
)
def test_a_quoted_command_has_a_hint_for_powershell(tmp_path, monkeypatch, capsys, program, hinted):
    monkeypatch.setattr("vpasuite.example.replay._program", lambda: program)
    assert main(["example", str(tmp_path)]) == 0
    assert ("In PowerShell, type &" in capsys.readouterr().out) == hinted


def test_example_keeps_a_users_own_file(tmp_path, capsys):
    (tmp_path / "COD7ACN.DAT").write_text("mine")
    assert main(["example", str(tmp_path)]) == 2
    assert (tmp_path / "COD7ACN.DAT").read_text() == "mine"
    assert "is kept" in capsys.readouterr().err
