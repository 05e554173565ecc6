"""Option 6: projection and risk."""

import numpy as np
import pytest
from helpers import baranov, simulate, survey
from scipy.stats import norm
from tutorial_stock import TUTORIAL, WEIGHTS

import vpasuite
from vpasuite import InputError, RiskReferences, VpaSettings, project
from vpasuite.analysis.risk import bias_corrected_probability

# Annex 2 of Rivard and Gavaris's projection tutorial.


@pytest.mark.parametrize("quota", [0, 1.5, 20000, 110000])
def test_a_quota_projection_returns_its_quota(quota):
    found = project(**TUTORIAL, quota=[quota, None], f=[None, 0.3])
    assert baranov(found.n[0], found.f[0], 0.2) @ WEIGHTS == pytest.approx(quota, rel=1e-9)
    assert found.level[1] == 0.3


def test_impossible_and_unclear_targets():
    with pytest.raises(InputError, match="cannot yield the quota of 200000 t in year 1996"):
        project(**TUTORIAL, quota=[1000, 200000], first_year=1995)
    with pytest.raises(InputError, match="either an F or a quota"):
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
