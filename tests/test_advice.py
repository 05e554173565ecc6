"""Projection, risk and reference points."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED, baranov, needs_shared, noisy_case, simulate, survey
from scipy.stats import norm

import vpasuite
from vpasuite import InputError, RiskReferences, Undetermined, VpaSettings, project
from vpasuite.analysis.risk import bias_corrected_probability, normal_probability
from vpasuite.analysis.stock_recruit import StockRecruitCurve

# Annex 2 of Rivard and Gavaris's projection tutorial.
WEIGHTS = np.array([0.36, 0.72, 1.08, 1.56, 2.32, 3.22, 4.24, 5.31, 6.49, 8.77])
TUTORIAL = {
    "n": [15000, 15000, 8624, 12180, 5567, 4995, 3054, 2102, 3059, 1582],
    "m": 0.2,
    "selection": [0.01, 0.29, 0.86, 1.00, 0.73, 0.59, 0.51, 0.41, 0.33, 0.77],
    "recruits": 25000,
    "plus_group": False,
    "stock_weights": WEIGHTS,
    "catch_weights": WEIGHTS,
}


def test_the_tutorials_projection():
    found = project(**TUTORIAL, f=[0.2, 0.2])
    assert found.n[0].tolist() == TUTORIAL["n"]
    assert found.n[1] == pytest.approx(
        [25000, 12256, 11589, 5945, 8165, 3939, 3634, 2258, 1585, 2344], abs=1
    )
    assert found.n[2] == pytest.approx(
        [25000, 20427, 9469, 7989, 3985, 5777, 2866, 2687, 1703, 1215], abs=1
    )
    assert found.biomass[[0, 2]] == pytest.approx([131355, 122375], abs=6)


@pytest.mark.parametrize("quota", [0, 1.5, 20000, 110000])
def test_a_quota_projection_returns_its_quota(quota):
    found = project(**TUTORIAL, quota=[quota, None], f=[None, 0.3])
    assert baranov(found.n[0], found.f[0], 0.2) @ WEIGHTS == pytest.approx(quota, rel=1e-9)
    assert found.level[1] == 0.3


def test_impossible_and_unclear_targets():
    with pytest.raises(InputError, match="cannot yield the quota of 200000 t in year 1996"):
        project(**TUTORIAL, quota=[1000, 200000], first_year=1995)
    with pytest.raises(InputError, match="one of an F and a quota"):
        project(**TUTORIAL, quota=[1000], f=[0.2])


def test_inputs_by_year_and_the_plus_group():
    m = [[0.1, 0.2], [0.3, 0.4]]
    found = project(
        [100, 50],
        m,
        [0.5, 1],
        [10, 20],
        [0.2, 0.0],
        stock_weights=2,
        maturity=[0, 1],
        f_before_spawning=0.5,
        m_before_spawning=0.25,
    )
    plus = 100 * np.exp(-0.2) + 50 * np.exp(-0.4)
    assert found.n == pytest.approx(
        np.array([[100, 50], [10, plus], [20, 10 * np.exp(-0.3) + plus * np.exp(-0.4)]])
    )
    assert found.ssb[:2] == pytest.approx([100 * np.exp(-0.15), 2 * plus * np.exp(-0.1)])


def test_catch_options_are_single_projections():
    inputs = TUTORIAL | {"maturity": np.linspace(0, 1, 10), "f_before_spawning": 0.3}
    base = project(**inputs, f=[0.2, 0.4])
    options = vpasuite.catch_options(base, multipliers=[0, 0.5, 2])
    for row, f in enumerate([0, 0.2, 0.8]):
        single = project(**inputs, f=[0.2, f, f])
        assert options.catch[row] == pytest.approx(single.catch[1])
        assert options.ssb_change[row] == pytest.approx(100 * (single.ssb[2] / single.ssb[1] - 1))
    quotas = vpasuite.catch_options(base, quotas=[5000, 1e6])
    assert (quotas.catch[0], quotas.short.tolist()) == (pytest.approx(5000), [False, True])


def test_defaults_are_recent_means():
    truth = simulate()
    found = vpasuite.projection_defaults(known(truth), 2)
    assert found.f * found.by_age["selection"] == pytest.approx(truth.f[-2:].mean(axis=0))
    assert found.recruits == pytest.approx(np.exp(np.log(truth.n[:-2, 0]).mean()))
    assert found.n == pytest.approx([found.recruits, *truth.next_n[1:]])


def test_analytical_probabilities_of_the_tutorial():
    assert normal_probability(
        [88384, 60917, 42637], [24218, 24137, 23899], [10606, 10706, 11187], 50000
    ) == pytest.approx([0.126, 0.497, 0.781], abs=5e-4)
    assert normal_probability([78.70, 3.92], [63.04, 3.14], [18.72, 0.93], 5) == pytest.approx(
        [0.19, 0.74], abs=5e-3
    )
    assert normal_probability(-4.38, 14.94, 3.32, 0) == pytest.approx(0.70, abs=5e-3)


@needs_shared
def test_every_probability_of_the_tutorials_table_2():
    text = (SHARED / "sources/adapt-projection-tutorial.txt").read_text(encoding="utf-8")
    lines = text.split("TABLE 2.")[1].split("TABLE 3.")[0].splitlines()
    table = np.array([line.split() for line in lines if line[:1].isdigit()], float)
    assert table.shape == (31, 16)
    for first, reference in ((1, 5), (6, 0), (11, 50000)):
        mean, se, bias, _, printed = table[:, first : first + 5].T
        # Half a printed unit, and as much again for the rounding of the mean and the bias.
        assert normal_probability(mean, se, bias, reference) == pytest.approx(printed, abs=0.007)


def test_bias_correction_follows_efron():
    replicates = norm.ppf((np.arange(2000) + 0.5) / 2000, loc=10.5)
    z0 = norm.ppf((replicates <= 10).mean())
    for level in (0.2, 0.5, 0.9):
        limit = np.quantile(replicates, norm.cdf(2 * z0 + norm.ppf(level)))
        assert bias_corrected_probability(10, replicates, limit) == pytest.approx(level, abs=0.003)


def test_analytical_and_bootstrap_risks_agree():
    truth = simulate(years=25)
    fit = vpasuite.adapt(
        truth.stock, [survey(truth, name, noise=0.1, seed=ord(name)) for name in "ABC"]
    )
    defaults = vpasuite.projection_defaults(fit)
    base = project(
        defaults.n, recruits=defaults.recruits, f=[0.4], plus_group=False, **defaults.by_age
    )
    mature = truth.stock.stock_weights[0] * truth.stock.maturity[0]
    before, after = base.n @ mature
    references = RiskReferences(
        inverse_exploitation=1 / baranov(1, 0.4, 0.2),
        ssb_change=100 * (after / before - 1),
        ssb=after,
    )
    quotas = base.catch[0] * np.array([0, 0.9, 0.96, 1, 1.04, 1.1, 100])
    analytical = vpasuite.risk(fit, base, quotas, references)
    sampled = vpasuite.risk(fit, base, quotas, references, vpasuite.bootstrap(fit))
    assert analytical.statistic.value[:, 3] == pytest.approx(analytical.references)
    assert analytical.probability[:, 3] == pytest.approx([0.5] * 3, abs=0.03)
    assert sampled.probability[:, :-1] == pytest.approx(analytical.probability[:, :-1], abs=0.06)
    assert sampled.statistic.se[:, 1:-1] == pytest.approx(analytical.statistic.se[:, 1:-1], rel=0.1)
    assert (np.diff(analytical.probability[:, :-1]) > 0).all()
    assert np.isnan(analytical.probability[:, -1]).all()
    assert "cannot yield" in analytical.notices[0]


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
