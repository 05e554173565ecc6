"""User-defined VPA, Separable VPA and ad hoc tuning, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, noisy_case, noted, simulate, survey

import vpasuite
from vpasuite import AdHocSettings, InputError, MeanOfYounger, SeparableSettings, VpaSettings
from vpasuite.methods.catch_equation import exact_f, f_from_numbers

EXACT = AdHocSettings(shrink=False, max_iterations=2000, tolerance=1e-10)


def test_the_solver_holds_over_its_whole_range():
    f, m = np.meshgrid(np.geomspace(1e-6, 5, 60), np.linspace(0, 2, 21))
    catch = 1000 * f / (f + m) * -np.expm1(-f - m)
    np.testing.assert_allclose(exact_f(catch, 1000 * np.exp(-f - m), m), f, rtol=1e-11)
    np.testing.assert_allclose(f_from_numbers(catch, np.full_like(f, 1000), m), f, rtol=1e-9)
    assert exact_f(np.zeros(2), np.array([0.0, 5.0]), np.zeros(2)).tolist() == [0, 0]


@pytest.mark.parametrize("averaged", [False, True])
def test_vpa_recovers_the_truth(averaged):
    truth = simulate(plus_group=True, m=np.linspace(0.5, 0.1, 7))
    oldest_f = MeanOfYounger(3) if averaged else truth.f[:, -2]
    fit = vpasuite.vpa(truth.stock, VpaSettings(final_f=truth.f[-1], oldest_f=oldest_f))
    np.testing.assert_allclose(fit.f, truth.f, rtol=1e-9)
    np.testing.assert_allclose(fit.n, truth.n, rtol=1e-9)
    np.testing.assert_allclose(fit.next_n[1:], truth.next_n[1:], rtol=1e-9)


def test_cohort_analysis_follows_pope(cod):
    fit = vpasuite.vpa(cod, VpaSettings(final_f=0.9, oldest_f=MeanOfYounger(2, 1.5), exact=False))
    pope = fit.n[1:, 1:6] * np.exp(0.2) + cod.catch_numbers[:-1, :5] * np.exp(0.1)
    np.testing.assert_allclose(fit.n[:-1, :5], pope)
    np.testing.assert_allclose(fit.f[:, 5], 1.5 * fit.f[:, 3:5].mean(axis=1))
    np.testing.assert_allclose(baranov(fit.n, fit.f, 0.2)[-1], cod.catch_numbers[-1])


def test_zero_catch_moves_the_terminal_f_and_says_so(cod):
    catch = cod.catch_numbers.copy()
    catch[10, 5] = catch[9, 4] = catch[-1, 0] = 0
    fit = vpasuite.vpa(replace(cod, catch_numbers=catch), VpaSettings(final_f=0.9, oldest_f=0.7))
    assert fit.f[[8, 9, 10, 10], [3, 4, 5, 6]] == pytest.approx([0.7, 0, 0, 0.7])
    assert fit.n[10, 5] == pytest.approx(fit.n[8, 3] * np.exp(-0.7 - 0.4))
    assert noted(fit, "Zero catch at age 6 in 1978")
    assert noted(fit, "cohorts ending at age 1 in 1991")
    with pytest.raises(InputError, match="age 2 in 1991 is zero"):
        vpasuite.vpa(cod, VpaSettings(final_f=[1, 0, 1, 1, 1]))


def test_separable_recovers_the_truth():
    f = np.outer(np.linspace(0.3, 0.8, 15), [0.1, 0.5, 1, 1.2, 1.1, 0.9, 0.7])
    truth = simulate(f=f)
    fit = vpasuite.separable(
        truth.stock,
        SeparableSettings(reference_age=3, terminal_f=0.8, terminal_s=0.7, solver="exact"),
    )
    assert fit.converged
    np.testing.assert_allclose(fit.separable_f, f, rtol=1e-6)
    np.testing.assert_allclose(fit.separable_n, truth.n, rtol=1e-6)
    # The final VPA starts from Pope's formula on the true survivors, not from the true N.
    pope = truth.n * np.exp(-f) + truth.stock.catch_numbers * np.exp(0.1)
    np.testing.assert_allclose(fit.n[-1], pope[-1], rtol=1e-6)
    np.testing.assert_allclose(fit.n[:, -1], pope[:, -1], rtol=1e-6)


def test_separable_reaches_the_fixed_point_of_the_guides_iteration(cod):
    by_year, by_age = np.linspace(0.1, 1, 23), np.array([0.2, 0.5, 1, 1, 0.6])
    catch = cod.catch_numbers[:, :6]
    year_f, selection = np.full(24, 1.2), np.ones(6)
    for _ in range(3000):
        f = np.outer(year_f, selection)
        share = baranov(1, f, 0.2)
        fitted = np.log(share[1:, 1:] / share[:-1, :-1]) - f[:-1, :-1] - 0.2
        residuals = fitted - np.log(catch[1:, 1:] / catch[:-1, :-1])
        year_f[:-1] *= np.exp(residuals @ by_age / 12)
        selection[:-1] *= np.exp(by_year @ residuals / 48)
        selection[:-1] /= selection[2]
    settings = SeparableSettings(
        reference_age=3, terminal_f=1.2, year_weights=by_year, age_weights=by_age, solver="exact"
    )
    np.testing.assert_allclose(vpasuite.separable(cod, settings).separable_f, f, rtol=1e-6)


@pytest.mark.parametrize("solver", ["original", "exact"])
def test_separable_stops_after_150_iterations_and_says_so(cod, monkeypatch, solver):
    monkeypatch.setattr("vpasuite.methods.separable._SSQ_TOLERANCE", 0)
    monkeypatch.setattr("vpasuite.methods.separable._LONGEST_STEP", 1e-4)
    fit = vpasuite.separable(cod, SeparableSettings(reference_age=3, terminal_f=1, solver=solver))
    assert not fit.converged
    assert noted(fit, "had not converged after 150 iterations")


def test_separable_replaces_and_reports_zero_catches(cod):
    catch, settings = cod.catch_numbers.copy(), SeparableSettings(reference_age=3, terminal_f=1.2)
    catch[20, 2] = 0
    fit = vpasuite.separable(replace(cod, catch_numbers=catch), settings)
    assert noted(fit, "replaced by 1.4 at age 3 in 1988")
    assert fit.f[20, 2] == 0
    catch[20, 2] = 1.4
    assert fit.year_f == pytest.approx(
        vpasuite.separable(replace(cod, catch_numbers=catch), settings).year_f
    )


def test_laurec_shepherd_recovers_the_truth():
    truth = simulate()
    fit = vpasuite.adhoc(truth.stock, [survey(truth)], EXACT)
    assert fit.converged
    np.testing.assert_allclose(fit.f, truth.f, rtol=1e-6)


def test_hybrid_recovers_a_trend_that_laurec_shepherd_misses():
    truth = simulate(years=20)
    creeping = survey(truth, "Creep", q=1e-3 * np.exp(0.06 * np.arange(20))[:, None], noise=0.005)
    fleets = [survey(truth, noise=0.5, seed=5), creeping]
    hybrid = vpasuite.adhoc(truth.stock, fleets, replace(EXACT, trend_fleets=["Creep"]))
    assert hybrid.catchability.slope[1] == pytest.approx([0.06] * 6, abs=0.003)
    assert hybrid.f[-1] == pytest.approx(truth.f[-1], rel=0.05)
    assert vpasuite.adhoc(truth.stock, fleets, EXACT).f[-1].mean() < 0.7 * truth.f[-1].mean()
    with pytest.raises(InputError, match="single fleet"):
        vpasuite.adhoc(truth.stock, [creeping], replace(EXACT, trend_fleets=["Creep"]))


def test_hybrid_standard_error_is_that_of_a_prediction():
    truth, fleets = noisy_case()
    fit = vpasuite.adhoc(truth.stock, fleets, AdHocSettings(trend_fleets=["A"], taper_years=None))
    log_q = np.log(fit.f * fleets[0].cpue / truth.stock.catch_numbers)[:, 2]
    design = np.vander(np.arange(15), 2)
    line, (squares,), *_ = np.linalg.lstsq(design, log_q, rcond=None)
    leverage = design[-1] @ np.linalg.inv(design.T @ design) @ design[-1]
    assert fit.catchability.log_q[0, 2] == pytest.approx(design[-1] @ line)
    assert fit.catchability.se[0, 2] == pytest.approx(np.sqrt(squares / 13 * (1 + leverage)))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"taper_years": None}, [1, 1, 1, 1, 1]),
        ({"taper_years": 4, "taper_power": 0}, [0, 1, 1, 1, 1]),
        ({"taper_years": 4, "taper_power": 1}, [0, 0.25, 0.5, 0.75, 1]),
        ({"taper_years": 4, "taper_power": 2}, [0, 49 / 256, 9 / 16, 225 / 256, 1]),
        ({"year_weights": [0.2, 1, 0.5, 0.7]}, [0, 0.2, 1, 0.5, 0.7]),
    ],
)
def test_time_weights(options, expected):
    truth, fleets = noisy_case(years=5)
    fit = vpasuite.adhoc(truth.stock, fleets, AdHocSettings(min_points=3, **options))
    log_q = np.log(fit.f * fleets[0].cpue / truth.stock.catch_numbers)[:, :-1]
    assert fit.catchability.log_q[0] == pytest.approx(np.average(log_q, 0, expected))


def test_untuned_ages_and_minimum_points(cod, cod_fleets):
    fixed = vpasuite.adhoc(cod, cod_fleets[1:], replace(EXACT, untuned_f={1: 0.33}))
    assert fixed.f[-1, 0] == pytest.approx(0.33)
    assert noted(fixed, "Age 1 is not tuned")
    shrunk = vpasuite.adhoc(cod, cod_fleets[1:], replace(EXACT, shrink=True))
    assert shrunk.f[-1, 0] == pytest.approx(shrunk.f[-6:-1, 0].mean())
    strict = vpasuite.adhoc(cod, cod_fleets, replace(EXACT, min_points=9))
    assert strict.f == pytest.approx(vpasuite.adhoc(cod, cod_fleets[:1], EXACT).f)


def test_ad_hoc_with_given_oldest_f_and_cohort_analysis(cod, cod_fleets):
    exact = vpasuite.adhoc(cod, cod_fleets, AdHocSettings(oldest_f=0.8))
    pope = vpasuite.adhoc(cod, cod_fleets, AdHocSettings(oldest_f=0.8, exact=False))
    assert exact.f[:, 5] == pytest.approx([0.8] * 24)
    assert pope.f[-1] == pytest.approx(exact.f[-1])
    assert pope.n[-2, 0] == pytest.approx(pope.n[-1, 1] * np.exp(0.2) + 710 * np.exp(0.1))
