"""Separable VPA, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, noted, simulate

import vpasuite
from vpasuite import SeparableSettings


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
