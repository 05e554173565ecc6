"""Retrospective runs, the shrinkage scan and the comparison of fleets."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import csv_table, noisy_case, replay

import vpasuite
from vpasuite import AdaptSettings, AdHocSettings, Fleet, InputError, XsaSettings
from vpasuite.analysis.reruns import assess
from vpasuite.cli import retvpa_main

XSA = XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, taper_years=12)


def test_mohn_rho():
    rho = vpasuite.mohn_rho([0.63, 0.74, 0.67, 0.80, 0.82], [0.52, 0.63, 0.51, 0.54, 0.60])
    assert (rho.value, rho.runs) == (pytest.approx(-0.2310701, abs=1e-7), 5)


@pytest.mark.parametrize("window", [None, 6])
@pytest.mark.parametrize("settings", [XSA, AdHocSettings(taper_years=12), AdaptSettings()])
def test_each_run_is_an_ordinary_run_on_cut_data(cod, cod_fleets, settings, window):
    series = vpasuite.retrospective(
        cod, cod_fleets, settings, last_terminal_year=1986, window=window
    )
    assert [run.name for run in series.runs] == [str(year) for year in range(1991, 1985, -1)]
    for run in series.runs:
        year, fleets = int(run.name), []
        for fleet in cod_fleets:
            years = range(max(fleet.years[0], year - (window or 99) + 1), year + 1)
            rows = [fleet.years.index(each) for each in years]
            if len(years) >= 5:
                fleets.append(
                    Fleet(name=fleet.name, years=years, ages=fleet.ages, catch=fleet.cpue[rows])
                )
        assert len(run.notices) == 2 - len(fleets) == (year < 1988)
        np.testing.assert_allclose(
            run.result.f, assess(cod.select(last_year=year), fleets, settings).f, 1e-6
        )
    full = series.runs[0].result
    errors = [run.result.n[-1, 0] / full.n[int(run.name) - 1968, 0] - 1 for run in series.runs[1:]]
    assert series.rho["Recruits"].value == pytest.approx(np.mean(errors))


def test_adapt_keeps_a_survey_that_runs_a_year_ahead():
    truth, (first, second) = noisy_case()
    stock, behind = truth.stock.select(last_year=2013), second.between(0, 2013)
    settings = AdaptSettings(assign={(2014, 3): 4000})
    run = vpasuite.retrospective(stock, [first, behind], settings).runs[2].result
    assert [fleet.years[-1] for fleet in run.fleets] == [2012, 2011]
    assert run.survivors[3] == pytest.approx(4000)


def test_one_failed_run_does_not_lose_the_others(cod, cod_fleets):
    def failing_in_1989(stock, fleets, settings):
        if stock.years[-1] == 1989:
            raise InputError("no luck")
        return assess(stock, fleets, settings)

    series = vpasuite.retrospective(cod, cod_fleets, XSA, method=failing_in_1989)
    assert [run.failure for run in series.runs] == ["", "", "no luck", "", "", ""]
    assert series.rho["SSB"].runs == 4


@pytest.mark.parametrize("settings", [replace(XSA, max_iterations=45), AdHocSettings()])
def test_the_scan_is_a_retrospective_for_each_value(cod, cod_fleets, settings):
    entries = vpasuite.shrinkage_scan(
        cod, cod_fleets, settings, [2, 0.1, 0.5], last_terminal_year=1988
    )
    assert [entry.score for entry in entries] == sorted(entry.score for entry in entries)
    for entry in entries:
        own = replace(settings, shrink_se=entry.shrink_se)
        alone = vpasuite.retrospective(cod, cod_fleets, own, last_terminal_year=1988)
        for run, expected in zip(entry.retrospective.runs, alone.runs, strict=True):
            assert run.result.iterations == expected.result.iterations
            np.testing.assert_allclose(run.result.f, expected.result.f, rtol=1e-10)
        trends = alone.trends
        errors = [
            trends[y][name][-1] / trends[1991][name][y - 1968] - 1
            for y in (1988, 1989, 1990)
            for name in ("Fbar", "SSB")
        ]
        assert entry.score == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_each_fleet_alone_and_left_out():
    truth, fleets = noisy_case()
    fleets.append(Fleet(name="Mass", years=truth.stock.years, ages=range(-1, 0), catch=1.0))
    runs = {run.name: run for run in vpasuite.compare_fleets(truth.stock, fleets, XSA)}
    assert len(runs) == 7
    assert runs["Only Mass"].status == "failed"
    only_b = vpasuite.xsa(truth.stock, fleets[1:2], XSA).f
    assert runs["Only B"].result.f == pytest.approx(only_b)
    assert runs["Without A"].result.f == pytest.approx(only_b)


def test_retvpa_repeats_series_and_writes_both_formats(folder, cod, cod_fleets, capsys):
    answers = """menu = 4
retro.prefix = X
continue = 200
retro.last_terminal_year = 1987
menu = 3
retro.directory = out
retro.prefix = L
retro.format = 2
retro.last_terminal_year = 1989
retro.window = 1 7
continue = 99
menu = 5
retro.prefix = A
"""
    assert replay(answers, command=retvpa_main) == 0
    shown, notices = capsys.readouterr()
    assert shown.count("Continue?") == 2
    assert "NI Trawl fleet (dem drops out" in notices
    assert "SAS" in notices
    expected = vpasuite.xsa(cod.select(last_year=1989), cod_fleets, XsaSettings(max_iterations=200))
    assert float(csv_table("XRO1989.CSV", "Table 8")["2"]["1989"]) == pytest.approx(
        expected.f[-1, 1], abs=5e-5
    )
    assert "Tuning converged" in Path("XRT1987.CSV").read_text()
    assert csv_table("XRHO.CSV", "Mohn")["SSB"]["Runs"] == "4"
    assert {path.name for path in Path("out").iterdir()} == {
        "LALL.CSV",
        "LRHO.CSV",
        "LRT1989.CSV",
        "LRT1990.CSV",
        "LRT1991.CSV",
    }
    tidy = np.loadtxt("out/LALL.CSV", delimiter=",", skiprows=1)
    own = AdHocSettings(first_tuning_year=1983, max_iterations=99)
    assert tidy[tidy[:, 0] == 1989, 3] == pytest.approx(
        vpasuite.adhoc(expected.stock, cod_fleets, own).f.ravel()
    )
    assert "Residual sum of squares" in Path("ART1986.CSV").read_text()
