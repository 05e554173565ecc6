"""Option 17: the bootstrap after XSA and ad hoc tuning."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from helpers import XSA, cell, noisy_case, replay, simulate, survey
from interval_coverage import METHODS, coverage

import vpasuite as v
from vpasuite.methods import adhoc_bootstrap
from vpasuite.methods.resampling import disturbances
from vpasuite.methods.xsa import bootstrap as xsa_bootstrap

FEW = v.BootstrapSettings(replicates=40)


def disturbed(fleets, factors):
    return [replace(f, catch=f.catch * x) for f, x in zip(fleets, factors, strict=True)]


@pytest.mark.parametrize("limit", [9, 500])
def test_each_xsa_replicate_is_a_plain_fit_to_its_data(limit):
    truth, fleets = noisy_case(plus_group=True)
    settings = v.XsaSettings(max_iterations=limit)
    factors = np.exp(np.random.default_rng(0).normal(0, 0.3, (6, 2, 15, 6)))
    plain = [v.xsa(truth.stock, disturbed(fleets, x), settings) for x in factors]
    data = np.array([each.problem.observations.log_cpue for each in plain])
    found = xsa_bootstrap.refit(v.xsa(truth.stock, fleets, settings), data)
    assert found == pytest.approx(np.array([each.log_survivors for each in plain]), abs=1e-9)


@pytest.mark.parametrize("more", [{}, {"trend_fleets": ["B"], "oldest_f": 0.5, "taper_years": 9}])
def test_each_ad_hoc_replicate_is_a_plain_fit_to_its_data(more):
    truth, fleets = noisy_case(plus_group=True)
    settings = v.AdHocSettings(max_iterations=500, tolerance=1e-8, **more)
    changes = np.random.default_rng(0).normal(0, 0.3, (4, 2, 15, 6))
    plain = [
        v.adhoc(truth.stock, disturbed(fleets, np.exp(x)), settings).f[-1, :5] for x in changes
    ]
    fit = v.adhoc(truth.stock, fleets, settings)
    found = adhoc_bootstrap.refit(fit, np.moveaxis(changes[..., :5], 0, -1))
    assert pytest.approx(np.array(plain), abs=1e-6) == found.T


@pytest.mark.parametrize("method", [v.xsa, v.adhoc])
def test_without_noise_every_replicate_is_the_truth(method):
    pope = method is v.xsa
    truth = simulate(f=np.full((15, 7), 0.5), plus_group=True, pope=pope)
    kind = v.XsaSettings if pope else v.AdHocSettings
    more = {"q_independent_of_stock_from": 1, "shrink_to_f": False} if pope else {}
    fit = method(truth.stock, [survey(truth)], kind(max_iterations=999, tolerance=1e-7, **more))
    found = v.bootstrap(fit, FEW)
    assert found.final_f == pytest.approx(np.tile(fit.f[-1], (40, 1)), rel=1e-3)
    assert found.next_n[:, 1:] == pytest.approx(np.tile(fit.next_n[1:], (40, 1)), rel=1e-3)
    assert found.ssb == pytest.approx(np.tile(fit.ssb, (40, 1)), rel=1e-3)


def test_whole_years_keep_year_effects_and_the_fitted_se_does_not():
    random = np.random.default_rng(0)
    residuals = random.normal(0, 0.4, (20, 1)) + random.normal(0, 0.02, (20, 3))
    residuals[3, 2], t = np.nan, np.r_[0, np.ones(19)]
    for kind, correlation in (("residuals", 1), ("parametric", 0)):
        new = residuals + disturbances(residuals, t, kind, 4000, random)
        assert np.corrcoef(new[:, -1, :2].T)[0, 1] == pytest.approx(correlation, abs=0.05)
        assert new[:, -1, 0].std() == pytest.approx(residuals[1:, 0].std(ddof=1), rel=0.04)
        assert (new[:, 0] == residuals[0]).all()


@pytest.mark.parametrize("name", ["XSA, shrinkage s.e. 2", "Laurec-Shepherd"])
def test_intervals_mostly_hold_the_truth(name):
    assert (coverage(METHODS[name], 30, 60) > 0.65).all()


def test_the_seed_alone_decides_the_replicates(cod, cod_fleets):
    fit, settings = v.xsa(cod, cod_fleets), v.BootstrapSettings(replicates=300)
    with ProcessPoolExecutor(2) as pool:
        shared = v.bootstrap(fit, settings, pool)
    assert np.array_equal(shared.next_n, v.bootstrap(fit, settings).next_n)
    assert not np.array_equal(shared.next_n, v.bootstrap(fit, replace(settings, seed=2)).next_n)


def test_refusals(cod, cod_fleets):
    with pytest.raises(v.InputError, match="no residuals"):
        v.bootstrap(v.vpa(cod, v.VpaSettings(final_f=1)))
    with pytest.raises(v.InputError, match="only ADAPT"):
        v.bootstrap(v.xsa(cod, cod_fleets), v.BootstrapSettings(resampling="data"))


def test_option_17(folder, cod, cod_fleets, capsys):
    answers = "menu = 17\nreport = b.txt\nbootstrap.replicates = 99\nbootstrap.resampling = 2\n"
    assert replay(XSA + answers) == 0
    assert "Shrinkage narrows" in capsys.readouterr().out
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    fit = v.xsa(cod, cod_fleets, settings)
    ssb = v.bootstrap(fit, v.BootstrapSettings(replicates=99, resampling="parametric")).ssb[:, -1]
    expected = np.percentile(ssb, 95) * fit.ssb[-1] / np.median(ssb)
    assert cell("b.txt", "Bootstrap: SSB", "1991", "95%") == pytest.approx(expected, abs=0.5)
