"""Analytical and bootstrap statistics against a simulation of repeated surveys."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import noisy_case, simulate, survey

from vpasuite import AdaptSettings, BootstrapSettings, IndexOptions, InputError, adapt, bootstrap

TRUTH = simulate(years=12, ages=5)
COUNTED = AdaptSettings(oldest_f_ages=[3, 4], count_catchabilities=True)


@pytest.fixture(scope="module")
def repeats():
    """Fits to pairs of surveys whose opposite errors cancel in the mean, leaving the bias."""
    exact, fits = survey(TRUTH), []
    for seed in range(200):
        errors = np.exp(0.3 * np.random.default_rng(seed).standard_normal(exact.catch.shape))
        for catch in (exact.catch * errors, exact.catch / errors):
            fits.append(adapt(TRUTH.stock, [replace(exact, catch=catch)], COUNTED))
    return fits


def test_analytical_se_and_bias_agree_with_simulation(repeats):
    logs = np.array([fit.uncertainty.theta for fit in repeats])
    true_logs = np.log([*TRUTH.next_n[1:], *[1e-3] * 5])
    se = np.mean([fit.uncertainty.se for fit in repeats], axis=0)
    assert se == pytest.approx(logs.std(axis=0), rel=0.12)
    box = np.mean([fit.uncertainty.bias for fit in repeats], axis=0)
    assert box != pytest.approx(0 * box, abs=0.006)
    assert box == pytest.approx(logs.mean(axis=0) - true_logs, abs=0.003)
    correlation = np.mean([fit.uncertainty.correlation for fit in repeats], axis=0)
    assert correlation == pytest.approx(np.corrcoef(logs.T), abs=0.2)


def test_delta_method_and_bias_adjustment_agree_with_simulation(repeats):
    found = [fit.uncertainty.delta(lambda run: run.cohorts.n[-1].sum(axis=0)) for fit in repeats]
    totals = np.array([each.value for each in found])
    assert np.mean([each.se for each in found]) == pytest.approx(totals.std(), rel=0.12)
    assert np.mean([each.bias for each in found]) == pytest.approx(
        totals.mean() - TRUTH.n[-1].sum(), rel=0.2
    )
    raw = np.mean([fit.next_n[1:] for fit in repeats], axis=0) / TRUTH.next_n[1:]
    adjusted = (
        np.mean([fit.bias_adjusted().next_n[1:] for fit in repeats], axis=0) / TRUTH.next_n[1:]
    )
    assert np.abs(adjusted - 1).max() < 0.015 < raw.max() - 1.02


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_covariance_and_bias_follow_their_formulas(errors):
    fleet = survey(TRUTH, noise=0.2, beta=0.0)
    fit = adapt(TRUTH.stock, [fleet], replace(COUNTED, errors=errors))
    theta, steps = fit.uncertainty.theta, 1e-3 * np.eye(9)

    def residuals(points):
        return fit.model.evaluate(np.array(points).T).errors

    def jacobian(at):
        return (residuals(at + steps) - residuals(at - steps)) / 2e-3

    inverse = np.linalg.inv(jacobian(theta).T @ jacobian(theta))
    hessians = np.array([jacobian(theta + step) - jacobian(theta - step) for step in steps]) / 2e-3
    variance = fit.rss / (60 - 9)
    box = -variance / 2 * inverse @ jacobian(theta).T @ np.einsum("ij,jri->r", inverse, hessians)
    assert fit.uncertainty.covariance == pytest.approx(variance * inverse, rel=1e-3, abs=1e-7)
    assert fit.uncertainty.bias == pytest.approx(box, rel=1e-3, abs=1e-6)


def test_counting_catchabilities_changes_the_degrees_of_freedom(repeats):
    fit = repeats[0]
    other = adapt(fit.stock, fit.fleets, replace(COUNTED, count_catchabilities=False))
    assert fit.uncertainty.se / other.uncertainty.se == pytest.approx(np.sqrt((60 - 4) / (60 - 9)))


@pytest.mark.parametrize("resampling", ["residuals", "parametric", "data"])
def test_bootstrap_se_agrees_with_the_analytical(resampling):
    truth = simulate(years=30)
    settings = AdaptSettings(indices={"Survey": IndexOptions(se=0.05)})
    fit = adapt(truth.stock, [survey(truth, noise=0.15)], settings)
    found = bootstrap(fit, BootstrapSettings(replicates=400, resampling=resampling))
    scale = 0.05 / np.sqrt(fit.uncertainty.mean_square) if resampling == "data" else 1
    assert found.failed == 0
    assert found.survivor_statistics.se[1:] == pytest.approx(
        scale * fit.survivor_statistics.se[1:], rel=0.2
    )


def test_parametric_bootstrap_keeps_each_index_apart():
    fleets = [survey(TRUTH, "Good", noise=0.02), survey(TRUTH, "Poor", noise=0.4, seed=2)]
    fit = adapt(TRUTH.stock, fleets, COUNTED)
    spread = {
        kind: bootstrap(fit, BootstrapSettings(replicates=100, resampling=kind)).theta.std(axis=0)
        for kind in ("residuals", "parametric")
    }
    good, poor = slice(4, 9), slice(9, 14)
    assert spread["parametric"][good].mean() < 0.4 * spread["parametric"][poor].mean()
    assert spread["residuals"][good].mean() == pytest.approx(
        spread["residuals"][poor].mean(), rel=0.2
    )


@pytest.mark.parametrize(("sd", "expected"), [(None, 0.25), (0.1, 0.1)])
def test_bootstrap_of_the_f_ratios(sd, expected):
    truth, fleets = noisy_case(plus_group=True)
    fit = adapt(truth.stock, fleets, AdaptSettings(plus_method="fratio"))
    f = bootstrap(fit, BootstrapSettings(replicates=200, vary_f_ratios=True, f_ratio_sd=sd)).final_f
    assert np.log(f[:, -1] / f[:, -2]).std() == pytest.approx(expected, rel=0.15)


def test_same_result_for_any_executor(repeats):
    settings, seen = BootstrapSettings(replicates=250, seed=7), []
    alone = bootstrap(repeats[0], settings, progress=lambda done, total: seen.append(done))
    assert seen == [100, 200, 250]
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert np.array_equal(bootstrap(repeats[0], settings, executor).theta, alone.theta)
    assert not np.array_equal(bootstrap(repeats[0], replace(settings, seed=8)).theta, alone.theta)


def test_failed_replicates_are_counted(repeats):
    hurried = adapt(TRUTH.stock, repeats[0].fleets, replace(COUNTED, max_iterations=4))
    found = bootstrap(hurried, BootstrapSettings(replicates=100))
    assert 0 < found.failed == 100 - len(found.next_n)
    with pytest.raises(InputError, match="needs a standard error"):
        bootstrap(hurried, BootstrapSettings(resampling="data"))
