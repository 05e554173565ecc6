"""The XSA options that the guide's example does not use."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_case, noted, simulate, survey

import vpasuite
from vpasuite import Fleet, InputError, XsaSettings

TIGHT = XsaSettings(
    q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=3000, tolerance=1e-10
)
UNSHRUNK = replace(TIGHT, shrink_to_f=False, shrink_to_population=False)


@pytest.mark.parametrize("timing", [(0, 1), (0.25, 0.5), (0.6, 0.6)])
def test_recovers_the_truth(timing):
    truth = simulate(pope=True)
    fit = vpasuite.xsa(truth.stock, [survey(truth, alpha=timing[0], beta=timing[1])], UNSHRUNK)
    assert fit.converged
    np.testing.assert_allclose(fit.f, truth.f, rtol=1e-5)
    np.testing.assert_allclose(fit.n, truth.n, rtol=1e-5)


def test_recovers_catchability_that_depends_on_abundance():
    truth = simulate(pope=True)
    q = np.full(truth.n.shape, 1e-3)
    q[:, 0] *= truth.n[:, 0] ** 0.5
    fit = vpasuite.xsa(truth.stock, [survey(truth, q=q)], UNSHRUNK)
    assert fit.diagnostics.fleets[0].slope[0] == pytest.approx(1 / 1.5, rel=1e-5)
    assert fit.f[-1] == pytest.approx(truth.f[-1], rel=1e-5)


def test_predictive_regression_is_weighted_least_squares(cod, cod_fleets):
    fit = vpasuite.xsa(cod, cod_fleets, replace(TIGHT, regression="predictive"))
    z, weights = fit.z[-11:, 0], (1 - (np.arange(11)[::-1] / 20) ** 3) ** 3
    log_cpue = np.log(cod_fleets[0].cpue[:, 0] * z / (1 - np.exp(-z)))
    slope, intercept = np.polyfit(log_cpue, np.log(fit.n[-11:, 0]), 1, w=np.sqrt(weights))
    found = fit.diagnostics.fleets[0]
    assert (found.slope[0], found.intercept[0]) == pytest.approx((slope, intercept))
    assert found.estimates[-1, 0] == pytest.approx(np.exp(intercept + slope * log_cpue[-1] - z[-1]))
    assert noted(fit, "Shrinkage is applied twice")


def test_too_few_points_mean_constant_catchability(cod, cod_fleets):
    few = vpasuite.xsa(cod, cod_fleets, replace(UNSHRUNK, min_points=12))
    constant = vpasuite.xsa(cod, cod_fleets, replace(UNSHRUNK, q_independent_of_stock_from=1))
    assert few.f == pytest.approx(constant.f)
    assert noted(few, "too few points")


def test_prior_weights(cod, cod_fleets):
    name = cod_fleets[1].name
    removed = vpasuite.xsa(cod, cod_fleets, replace(TIGHT, fleet_weights={name: 0}))
    assert removed.f == pytest.approx(vpasuite.xsa(cod, cod_fleets[:1], TIGHT).f)
    # With every s.e. raised to 2, a last-year weight is the prior over 4 exp(F).
    half = vpasuite.xsa(cod, cod_fleets, replace(TIGHT, fleet_weights={name: 0.5}, min_se=2))
    assert half.diagnostics.fleets[1].raw_weights[-1] == pytest.approx(
        0.5 / 4 / np.exp(half.f[-1, 1:6])
    )
    with pytest.raises(InputError, match="no fleet is named"):
        vpasuite.xsa(cod, cod_fleets, replace(TIGHT, fleet_weights={"Nobody": 1}))


def test_strong_shrinkage_gives_the_mean_f(cod, cod_fleets):
    fit = vpasuite.xsa(
        cod, cod_fleets, replace(TIGHT, shrink_se=1e-4, shrink_years=3, shrink_ages=2)
    )
    # The target comes from the exact catch equation and F from Pope's, so they differ a little.
    assert fit.f[-1, :5] == pytest.approx(fit.f[-4:-1, :5].mean(axis=0), rel=0.02)
    assert fit.f[:, 5] == pytest.approx(fit.f[:, 3:5].mean(axis=1), rel=0.02)


def test_cohorts_with_no_estimates_keep_their_seed(cod, cod_fleets):
    fit = vpasuite.xsa(cod, cod_fleets, UNSHRUNK)
    assert fit.f[0, 5] == pytest.approx(np.log(1 + np.exp(-0.1)))
    assert noted(fit, "year classes 1962-1974")


def test_missing_data_and_tuning_years_are_weighted_out(cod, cod_fleets):
    catch = cod_fleets[0].catch.copy()
    catch[0], catch[1] = 0, np.nan
    holes = vpasuite.xsa(cod, [replace(cod_fleets[0], catch=catch), cod_fleets[1]], TIGHT)
    later = vpasuite.xsa(cod, cod_fleets, replace(TIGHT, first_tuning_year=1983))
    assert holes.f == pytest.approx(later.f)
    assert np.abs(later.f - vpasuite.xsa(cod, cod_fleets, TIGHT).f).max() > 0.01


def test_extreme_regressions_are_weighted_out():
    truth, fleets = noisy_case(pope=True)
    flat = Fleet(name="Flat", years=truth.stock.years, ages=range(1, 2), catch=5.0, beta=0.0)
    fit = vpasuite.xsa(truth.stock, [*fleets, flat], TIGHT)
    assert noted(fit, "99.99")
    assert fit.f == pytest.approx(vpasuite.xsa(truth.stock, fleets, TIGHT).f, rel=1e-6)


def test_what_is_left_out_is_said(cod, cod_fleets):
    years = range(1985, 1994)
    values = np.random.default_rng(0).uniform(1, 2, (9, 4))
    fleets = [
        *cod_fleets,
        Fleet(name="Old", years=years, ages=range(5, 9), catch=values),
        Fleet(name="Mass", years=years, ages=range(-1, 0), catch=1.0),
    ]
    fit = vpasuite.xsa(cod, fleets, TIGHT)
    for words in (
        "1992-1993",
        "age 8 (outside",
        "age 7 (the plus group)",
        "plateau comes from age 5",
        "Mass is left out",
    ):
        assert noted(fit, words)


@pytest.mark.parametrize("stop", [1, 5, 6, 30])
def test_going_on_from_a_stop_is_the_same_as_never_stopping(stop, cod, cod_fleets):
    whole = vpasuite.xsa(cod, cod_fleets, XsaSettings(max_iterations=200))
    found = vpasuite.xsa(cod, cod_fleets, XsaSettings(max_iterations=stop)).iterated_on(200, 1e-4)
    assert (found.iterations, found.notices) == (whole.iterations, whole.notices)
    assert np.array_equal(found.n, whole.n)
