"""Option 7: reference points per recruit, and MSY."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_case, simulate

import vpasuite
from vpasuite import Undetermined, VpaSettings, project
from vpasuite.analysis.stock_recruit import StockRecruitCurve


def known(truth):
    oldest = len(truth.stock.true_ages) - 1
    return vpasuite.vpa(truth.stock, VpaSettings(final_f=truth.f[-1], oldest_f=truth.f[:, oldest]))


def following(curve, first_age=1):
    """A stock whose recruits follow the curve exactly, as F rises and falls."""
    f = np.outer(0.55 + 0.5 * np.sin(np.arange(30) / 4), [0.2, 0.6, 1, 1, 1, 1, 1])
    recruits = np.full(31, 1e4)
    for _ in range(32):
        truth = simulate(30, f=f, recruits=recruits, plus_group=True, first_age=first_age)
        stock = truth.stock
        ssb = (truth.n * stock.stock_weights * stock.maturity * np.exp(-0.2 * f - 0.25 * 0.2)).sum(
            axis=1
        )
        recruits[first_age:30] = curve(ssb[: 30 - first_age])
    return known(truth)


CURVES = [
    (StockRecruitCurve("Beverton-Holt", 2e4, 5e3), lambda b: 2e4 * b / (5e3 + b), 0),
    (StockRecruitCurve("Beverton-Holt", 2e4, 5e3), lambda b: 2e4 * b / (5e3 + b), 2),
    (StockRecruitCurve("Ricker", 2.0, 3e-5), lambda b: 2 * b * np.exp(-3e-5 * b), 1),
    (
        StockRecruitCurve("modified Ricker", 3.0, 7e-3, 0.5),
        lambda b: 3 * b * np.exp(-7e-3 * b**0.5),
        1,
    ),
]


@pytest.mark.parametrize("equations", ["pulse", "continuous"])
@pytest.mark.parametrize(("true", "formula", "first_age"), CURVES)
def test_fishing_at_f_msy_settles_at_msy(true, formula, first_age, equations):
    result = following(formula, first_age)
    found = vpasuite.reference_points(result, equations=equations)
    state, msy = found.equilibria[true.form], found.msy[true.form]
    assert (state.curve.alpha, state.curve.beta, state.curve.gamma) == pytest.approx(
        (true.alpha, true.beta, true.gamma), rel=1e-4
    )
    defaults = vpasuite.projection_defaults(result)

    def settled(f):
        run = project(
            defaults.n,
            recruits=formula,
            f=[f] * 200,
            equations=equations,
            recruit_age=first_age,
            **defaults.by_age,
        )
        return run.catch[-1], run.ssb[-1]

    assert settled(msy.f_msy) == pytest.approx((msy.msy, msy.b_msy), rel=1e-4)
    assert max(settled(msy.f_msy * factor)[0] for factor in (0.95, 1.05)) < msy.msy
    unfished = settled(0)[1]
    assert state.unfished_ssb == pytest.approx(unfished, rel=1e-4)
    assert state.steepness == pytest.approx(formula(0.2 * unfished) / formula(unfished), rel=1e-4)


def test_per_recruit_points_follow_the_papers_equations():
    result = following(CURVES[0][1])
    stock, found = result.stock, vpasuite.reference_points(result, spr_percent=40)

    def per_recruit(f):
        """(A19), (A20) and (A23), with the plus group written out over 300 ages."""
        n, catch, ssb = 1.0, 0.0, 0.0
        for age in [*range(7), *[6] * 300]:
            taken = [0.2, 0.6, 1, 1, 1, 1, 1][age] * (1 - np.exp(-f))
            catch += stock.catch_weights[0, age] * taken * n * np.exp(-0.1)
            ssb += (
                stock.maturity[0, age]
                * stock.stock_weights[0, age]
                * n
                * np.exp(-0.05)
                * (1 - 0.2 * taken)
            )
            n *= np.exp(-0.2) * (1 - taken)
        return np.array([catch, ssb])

    def slope(f):
        return (per_recruit(f + 1e-6) - per_recruit(f - 1e-6))[0] / 2e-6

    assert slope(found.points["Fmax"]) == pytest.approx(0, abs=1e-6)
    assert slope(found.points["F0.1"]) == pytest.approx(0.1 * slope(0), rel=1e-4)
    assert per_recruit(found.points["F40%SPR"])[1] == pytest.approx(0.4 * per_recruit(0)[1])


def test_what_the_data_do_not_determine_is_said():
    ssb = np.linspace(100, 1000, 20)
    wobble = np.exp(0.1 * np.cos(np.arange(20) * 2))
    for form in ("Beverton-Holt", "Ricker", "modified Ricker"):
        assert isinstance(vpasuite.fit_stock_recruit(ssb, 3 * ssb * wobble, form), Undetermined)
        assert isinstance(vpasuite.fit_stock_recruit(ssb[:3], ssb[:3] ** 0.5, form), Undetermined)
    assert "does not fall" in vpasuite.fit_stock_recruit(ssb, 50 / ssb**0.1, "Beverton-Holt").reason
    result = known(noisy_case()[0])
    no_growth = replace(result, stock=replace(result.stock, catch_weights=1.0))
    assert "still rises" in vpasuite.reference_points(no_growth).points["Fmax"].reason


@pytest.mark.parametrize("seed", range(4))
def test_a_shallow_minimum_is_found_to_more_digits_than_are_printed(seed):
    """The errors are at right angles to the curve's slopes, so the true curve fits best."""
    random = np.random.default_rng(seed)
    alpha, beta, gamma, ssb = 120_000, 2.7, 0.16, random.uniform(4000, 12_000, 60)
    slopes = np.column_stack([np.ones(60), ssb**gamma, ssb**gamma * np.log(ssb)])
    errors = 0.45 * random.standard_normal(60)
    errors -= slopes @ np.linalg.lstsq(slopes, errors, rcond=None)[0]
    recruits = alpha * ssb * np.exp(errors - beta * ssb**gamma)
    curve = vpasuite.fit_stock_recruit(ssb, recruits, "modified Ricker")
    assert (curve.alpha, curve.beta, curve.gamma) == pytest.approx((alpha, beta, gamma), rel=3e-7)
