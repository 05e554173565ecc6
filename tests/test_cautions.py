"""Cautions: none on a sound run, true where given, and on everything built on the result."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import XSA, noted, replay, simulate, survey

import vpasuite
from vpasuite import AdHocSettings, XsaSettings
from vpasuite.reports.figures.assessment import assessment_plots

GUIDE = XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=200)


def test_sound_runs_have_none(cod, cod_fleets):
    fits = [
        vpasuite.xsa(cod, cod_fleets, GUIDE),
        vpasuite.adhoc(cod, cod_fleets),
        vpasuite.adapt(cod, cod_fleets),
        vpasuite.separable(cod, vpasuite.SeparableSettings(reference_age=3, terminal_f=1.2)),
        vpasuite.vpa(cod, vpasuite.VpaSettings(final_f=1.0)),
    ]
    assert [fit.cautions for fit in fits] == [()] * 5


@pytest.mark.parametrize(
    ("method", "settings"), [(vpasuite.xsa, GUIDE), (vpasuite.adhoc, AdHocSettings())]
)
def test_a_run_that_stops_short_says_where_it_would_end(cod, cod_fleets, method, settings):
    short = method(cod, cod_fleets, replace(settings, max_iterations=2))
    end = method(cod, cod_fleets, settings)
    (caution,) = short.cautions
    ssb, fbar = end.ssb[-1] / short.ssb[-1], end.f[-1, 2:5].mean() / short.f[-1, 2:5].mean()
    for words in (f"after {end.iterations},", f"is {abs(ssb - 1):.1%}", f"is {abs(fbar - 1):.1%}"):
        assert words in caution
    assert caution in short.notices


def test_continue_looks_ahead(folder, capsys):
    assert replay(XSA) == 0
    assert "It converges after 41, where SSB in 1991" in " ".join(capsys.readouterr().out.split())


def test_ad_hoc_tuning_that_runs_away():
    truth = simulate(20, seed=3, f=np.outer(np.full(20, 0.08), [0.3, 0.6, 1, 1, 1, 1, 1]))
    rising = survey(truth, q=np.exp(0.1 * np.arange(20))[:, None], noise=0.1)
    settings = AdHocSettings(shrink=False, max_iterations=1000)
    fit = vpasuite.adhoc(truth.stock, [rising], settings)
    assert fit.converged
    assert fit.n[-1].sum() > 10 * truth.n[-1].sum()
    assert "stock size has not settled" in fit.cautions[0]


@pytest.mark.parametrize("units", [1, 1e-3, 1e3])
def test_a_zero_catch_on_the_oldest_age_leaves_the_history_alone(cod, cod_fleets, units):
    catch = cod.catch_numbers * units
    catch[2, 5] = 0
    fit = vpasuite.xsa(replace(cod, catch_numbers=catch), cod_fleets, GUIDE)
    # Shrinkage alone settles the cohort: the exact catch equation at the mean F of younger ages.
    mean = fit.f[1, :4].mean()
    survivors = catch[1, 4] * (mean + 0.2) / (mean * np.expm1(mean + 0.2))
    assert fit.n[2, 5] == pytest.approx(survivors, rel=1e-4)
    assert 0.6 < fit.f[1, 4] < 0.9
    assert noted(fit, "Year class 1964: with no tuning data and no terminal catch")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"natural_mortality": 0.0}, "Natural mortality is zero throughout"),
        ({"maturity": 0.0}, "No age is mature"),
        ({"catch_weights": 2000.0}, "the units may not be"),
    ],
)
def test_faults_in_the_data(cod, change, words):
    (caution,) = vpasuite.vpa(replace(cod, **change), vpasuite.VpaSettings(final_f=1.0)).cautions
    assert words in caution


def test_whatever_is_built_on_a_result_inherits_them(cod, cod_fleets):
    settings = replace(GUIDE, max_iterations=10)
    fit, series = (run(cod, cod_fleets, settings) for run in (vpasuite.xsa, vpasuite.retrospective))
    for build in (vpasuite.summary, vpasuite.projection_defaults, vpasuite.reference_points):
        assert build(fit).cautions == fit.cautions != ()
    assert series.cautions[0] == fit.cautions[0]
    assert "1986-1990" in series.cautions[1]
    for plot in assessment_plots(fit, retrospective=series):
        words = " ".join(word for text in plot.figure.texts for word in text.get_text().split())
        assert f"Caution: {fit.cautions[0]}" in words
