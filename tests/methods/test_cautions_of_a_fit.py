"""Cautions: none on a sound run, true where given, and on everything built on the result."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import XSA, noted, replay, simulate, survey, threshold
from vpasuite.reports.figures.assessment import assessment_plots

import vpasuite
from vpasuite import AdHocSettings, XsaSettings
from vpasuite.methods.outlook import IteratedResult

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
    for words in (
        f"after {end.iterations} iterations.",
        f"is {abs(ssb - 1):.1%}",
        f"is {abs(fbar - 1):.1%}",
    ):
        assert words in caution
    assert caution in short.notices


def test_continue_looks_ahead(folder, capsys):
    assert replay(XSA) == 0
    assert "converge after 42 iterations. By then, SSB in 1991" in " ".join(
        capsys.readouterr().out.split()
    )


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
    assert noted(
        fit, "year class 1964, there are no tuning data, and there is no catch at the cohort's"
    )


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


TRUTH = simulate(first_age=2)


def cautions_of(f=TRUTH.f, **changes):
    stock = replace(TRUTH.stock, **changes)
    return vpasuite.Assessment(method="", stock=stock, f=f, n=TRUTH.n).cautions


def one_cell(value, elsewhere):
    table = np.array(np.broadcast_to(elsewhere, (15, 7)))
    table[4, 2] = value
    return table


def test_each_caution_on_the_data_starts_where_the_manual_says_and_names_its_cell():
    landings, weights = TRUTH.stock.landings, TRUTH.stock.stock_weights
    assert threshold(lambda x: cautions_of(one_cell(x, TRUTH.f)), 1, 9) == 5
    assert "F reaches 6.00 at age 4 in 2004," in cautions_of(one_cell(6, TRUTH.f))[0]
    last = np.vstack([TRUTH.f[:-1], np.full(7, 1e-4)])
    assert threshold(lambda x: cautions_of(last + x * np.eye(15, 7, -12)), 1, 0) == 0.01 - 1e-4
    assert "zero at age 4 in 2004," in cautions_of(natural_mortality=one_cell(0, 0.2))[0]
    assert "mature in 2004, so" in cautions_of(maturity=one_cell(0, 1).min(1)[:, None])[0]
    assert cautions_of(maturity=one_cell(0, 1)) == ()
    spread = np.r_[np.full(7, 0.5), 1, np.full(7, 2)] * landings
    assert threshold(lambda x: cautions_of(landings=x * spread), 1, 9) == 5
    assert threshold(lambda x: cautions_of(landings=x * spread), 1, 0.01) == 0.2
    assert "landings are 8 times" in cautions_of(landings=8 * spread)[0]

    def hidden(maturity):
        return cautions_of(stock_weights=one_cell(0, weights), maturity=one_cell(maturity, 1.0))

    ssb = TRUTH.n[4] * np.exp(-0.2 * TRUTH.f[4]) * weights[4]
    assert threshold(hidden, 0, 1) == 0.05 * (ssb.sum() - ssb[2]) / ssb[2]
    assert "weights are zero at age 4 in 2004," in hidden(1)[0]
    unit, zero = cautions_of(stock_weights=one_cell(0, weights / 1e6), maturity=1.0)
    assert "too light for a fish stock" in unit
    assert "weights are zero at age 4 in 2004," in zero


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stopped(IteratedResult):
    """A run whose future is given: N and F are multiplied by `ahead`, or it diverges."""

    ahead: tuple | None = (1.0, 1.0)
    ends: tuple = (80, True)

    def iterated_on(self, iterations, tolerance):
        if self.ahead is None:
            raise vpasuite.InputError("diverges")
        (n, f), (count, converged) = self.ahead, self.ends
        own = {"iterations": count, "converged": converged, "last_two_f": np.ones((2, 2))}
        return replace(self, n=n * self.n, f=f * self.f, notices=(), **own)


def stopped(*ahead, converged=False, moving=0.01, maturity=TRUTH.stock.maturity, **more):
    stock = replace(TRUTH.stock, f_before_spawning=0.0, maturity=maturity)
    own = {"iterations": 30, "converged": converged, "change": 0.1, "ahead": ahead or None}
    last_two = np.array([[1, 1 + moving], [1, 1]])
    return Stopped(
        method="It", stock=stock, f=TRUTH.f, n=TRUTH.n, last_two_f=last_two, **own | more
    )


def test_a_stop_draws_only_a_note_if_going_on_changes_nothing_that_is_printed():
    assert threshold(lambda x: stopped(1 + x, 1).cautions, 0, 1) == 0.0005
    assert threshold(lambda x: stopped(1, 1 - x).cautions, 0, 0.5) == 0.0005
    young = np.eye(15, 7) * (np.arange(7) == 0)
    assert threshold(lambda x: stopped(1 + x * young, 1).cautions, 0, 1) == 0.005
    assert "under 0.05%" in stopped(1, 1).notes[-1]
    assert stopped(1, 1, converged=True).notes == stopped(2, 1).notes == ()


def test_a_run_that_met_its_test_is_not_settled_if_it_would_move_by_a_quarter():
    assert threshold(lambda x: stopped(x, 1, converged=True).cautions, 1, 2) == 1.25
    assert threshold(lambda x: stopped(x, 1, converged=True).cautions, 1, 0.1) == 0.8
    assert threshold(lambda x: stopped(2, 1, converged=True, moving=x).cautions, 0, 1) == 0.0002
    assert "with more iterations, the run diverges" in stopped(converged=True).cautions[0]


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (
            stopped(1.1, 0.8),
            "after 80 iterations. By then, SSB in 2014 is 10.0% higher and FBAR 4-6 is 20.0% "
            "lower.",
        ),
        (stopped(3.01, 2.9), "SSB in 2014 is 3.01 times as large and FBAR 4-6 is 190.0% higher."),
        (stopped(1.1, 1, ends=(530, False)), "Even 530 iterations are not enough. By then, SSB"),
        (stopped(1, 1, ends=(30, True)), "already below the usual tolerance"),
        (stopped(0.5, 1, maturity=0.0), "the number of fish in 2014 is 50.0% lower"),
        (stopped(), "With more iterations, the run diverges."),
    ],
    ids=range(6),
)
def test_what_a_stop_says_of_going_on(run, words):
    assert words in run.unsettled


def test_later_data_are_those_after_the_fleets_last_year_in_the_run():
    fleets = [survey(TRUTH, "A"), survey(TRUTH, "B", noise=0.1).select(years=range(2000, 2013))]
    fit = vpasuite.xsa(TRUTH.stock, fleets, XsaSettings(last_tuning_year=2012, max_iterations=500))
    assert [x for x in fit.notes if "only until" in x] == [
        "The run uses A only until 2012, but that fleet also has data for 2013-2014."
    ]
    assert "tuning in 2014, the last year, although there are data for it in A." in fit.cautions[-1]
    (caution,) = vpasuite.xsa(TRUTH.stock, fleets[1:], XsaSettings(max_iterations=500)).cautions
    assert caution.startswith("No fleet has data for 2014")
