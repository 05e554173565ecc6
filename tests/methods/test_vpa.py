"""User-defined VPA and Cohort analysis, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, noted, simulate

import vpasuite
from vpasuite import InputError, MeanOfYounger, VpaSettings
from vpasuite.methods.catch_equation import exact_f, f_from_numbers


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
