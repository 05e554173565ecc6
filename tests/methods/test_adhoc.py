"""Ad hoc tuning, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_case, noted, simulate, survey

import vpasuite
from vpasuite import AdHocSettings, InputError

EXACT = AdHocSettings(shrink=False, max_iterations=2000, tolerance=1e-10)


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
