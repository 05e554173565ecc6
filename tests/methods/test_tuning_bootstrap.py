"""Option 17: the bootstrap after XSA and ad hoc tuning."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import awkward
import numpy as np
import pytest
from helpers import ROOT, SHARED, XSA, cell, noisy_case, real_stocks, replay, simulate, survey
from interval_coverage import METHODS, TRUTHS, case, coverage

import vpasuite as v
from vpasuite.methods import adhoc_bootstrap
from vpasuite.methods.errors import Errors, mean_f_before
from vpasuite.methods.xsa import bootstrap as xsa_bootstrap

adapt_bootstrap = import_module("vpasuite.methods.adapt.bootstrap")
FEW = v.BootstrapSettings(replicates=40)


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    return v.read_stock(awkward.write(tmp_path_factory.mktemp("stock")))


def assert_replicates_are_plain_fits(method, stock, settings, monkeypatch, tolerance):
    """The bootstrap is given known errors in the fleets, and none in shrinkage."""
    changes = np.random.default_rng(0).normal(0, 0.3, (2, 4, 20, 6))
    plain = [
        method(
            stock,
            [replace(f, catch=f.catch * x) for f, x in zip(awkward.FLEETS, own, strict=True)],
            settings,
        )
        for own in np.exp(changes).swapaxes(0, 1)
    ]
    fleets = iter(changes)

    def of_series(_, residuals):
        ages = residuals.shape[1]
        return next(fleets)[..., :ages] if ages > 1 else np.zeros((4, 20, 1))

    monkeypatch.setattr(Errors, "of_series", of_series)
    monkeypatch.setattr(Errors, "of_last_year", lambda _, x, *more: np.zeros((4, x.shape[1])))
    found = v.bootstrap(method(stock, awkward.FLEETS, settings), v.BootstrapSettings(replicates=4))
    f, n = (np.array([getattr(each, name) for each in plain]) for name in "fn")
    survivors = np.array([awkward.next_numbers(each, 0.0)[1:] for each in plain])
    assert found.final_f == pytest.approx(f[:, -1], abs=tolerance)
    assert found.f == pytest.approx(f, abs=max(tolerance, 1e-6))
    assert found.next_n[:, 1:] == pytest.approx(survivors, rel=10 * tolerance)
    assert found.recruits == pytest.approx(n[..., 0], rel=10 * tolerance)
    ssb = awkward.ssb_of(n, f, SimpleNamespace(**awkward.TABLES))
    assert found.ssb == pytest.approx(ssb, rel=10 * tolerance)


@pytest.mark.parametrize("limit", [9, 500])
def test_each_xsa_replicate_is_a_plain_fit_to_its_data(limit, stock, monkeypatch):
    settings = v.XsaSettings(max_iterations=limit)
    assert_replicates_are_plain_fits(v.xsa, stock, settings, monkeypatch, 1e-9)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"trend_fleets": ["Autumn"], "oldest_f": 0.5, "taper_years": 9},
        {"first_tuning_year": 2012, "min_points": 3},
    ],
)
def test_each_ad_hoc_replicate_is_a_plain_fit_to_its_data(more, stock, monkeypatch):
    settings = v.AdHocSettings(max_iterations=500, tolerance=1e-8, **more)
    assert_replicates_are_plain_fits(v.adhoc, stock, settings, monkeypatch, 1e-6)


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
        new = residuals + Errors(t, kind, 4000, random).of_series(residuals)
        assert np.corrcoef(new[:, -1, :2].T)[0, 1] == pytest.approx(correlation, abs=0.05)
        student = np.sqrt(18 / 16)  # the s.d. of t, for 19 years
        expected = student * np.sqrt(19 / 18) * residuals[1:-1, 0].std()
        assert new[:, -1, 0].std() == pytest.approx(expected, rel=0.04)
        assert (new[:, 0] == residuals[0]).all()


@pytest.mark.parametrize(
    ("name", "truth"),
    [("XSA, shrinkage s.e. 0.5", "falling F"), ("Laurec-Shepherd", "one poor survey")],
)
def test_intervals_hold_the_truth_where_shrinkage_matters_most(name, truth):
    assert (coverage(METHODS[name], 30, 60, **TRUTHS[truth])[:2] >= 0.8).all()


@pytest.mark.parametrize("name", ["XSA, shrinkage s.e. 0.5", "Laurec-Shepherd"])
def test_a_worse_survey_gives_a_wider_interval(name):
    widths = []
    for noise in (0.1, 0.4, 1.5):
        _, stock, fleets = case(3, surveys=1, noise=noise)
        found = v.bootstrap(METHODS[name](stock, fleets), v.BootstrapSettings(replicates=200))
        low, high = v.intervals(found)["SSB"][:, -1]
        widths.append(high / low)
    assert widths == sorted(widths)


def test_a_smooth_history_does_not_make_shrinkage_exact():
    folder = ROOT / "tests/cases/bootstrap-narrows-with-noise"
    stock, fleets = v.read_stock(folder / "index.txt"), v.read_fleets(folder / "survey.dat")
    settings = v.XsaSettings(q_independent_of_stock_from=1, q_plateau_age=4, shrink_ages=2)
    found = v.bootstrap(v.xsa(stock, fleets, settings), v.BootstrapSettings(replicates=200))
    # Shrinkage has nine tenths of the weight, and was said to have an s.e. of 0.5.
    assert np.log(found.next_n[:, 3]).std() == pytest.approx(0.5, rel=0.3)


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real stocks are not here")
def test_the_large_errors_of_weak_shrinkage_empty_no_cohort():
    _, index, tuning = next(each for each in real_stocks() if each[0] == "herring-nsas-2009")
    lines = {"method": "xsa", "tuning_file": tuning, "xsa.shrink_se": 1.5, "xsa.min_se": 0.2}
    fit = v.Recipe.read(index).change(lines).run()
    assert v.bootstrap(fit, v.BootstrapSettings(replicates=200)).final_f.max() < 3


def test_last_year_takes_the_error_of_one_year_of_the_history():
    f = np.array([[0.2, 0.1], [0.4, 0.1], [0.6, 0.2], [0.25, 0.3]])
    history = np.log(mean_f_before(f, 2) / f)
    assert np.exp(history[2:]) == pytest.approx(np.array([[0.5, 0.5], [2.0, 0.5]]))
    errors = Errors(np.ones(4), "residuals", 4000, np.random.default_rng(0))
    drawn = errors.of_last_year(history) + history[-1]
    assert (drawn[:, 1] < 0).all()
    assert np.abs(drawn[:, 0]) == pytest.approx(-drawn[:, 1])
    assert (drawn[:, 0] > 0).mean() == pytest.approx(0.5, abs=0.03)
    flat = errors.of_last_year(np.zeros((4, 2)), np.array([0.3, 0.0]))
    assert flat.std(axis=0) == pytest.approx([0.3, 0.0], abs=0.015)


@pytest.mark.parametrize("method", ["xsa", "adhoc", "adapt"])
def test_a_replicate_with_catch_errors_is_a_plain_fit_to_those_catches(method, monkeypatch):
    truth, fleets = noisy_case(plus_group=True)
    factors = np.exp(np.random.default_rng(1).normal(0, 0.2, (2, *truth.f.shape)))
    tight = {"max_iterations": 999, "tolerance": 1e-9}
    settings = {"xsa": v.XsaSettings(**tight), "adhoc": v.AdHocSettings(**tight), "adapt": None}

    def fit(factor):
        stock = replace(truth.stock, catch_numbers=truth.stock.catch_numbers * factor)
        return getattr(v, method)(stock, fleets, settings[method])

    for module in (xsa_bootstrap, adhoc_bootstrap, adapt_bootstrap):
        monkeypatch.setattr(module, "catch_factors", lambda *_: factors)
    monkeypatch.setattr(Errors, "of_series", lambda _, x: np.zeros((2, *x.shape)))
    monkeypatch.setattr(Errors, "of_last_year", lambda _, x, *more: np.zeros((2, x.shape[1])))
    monkeypatch.setattr(adapt_bootstrap, "_resample", lambda m, *_: np.tile(m.observed, 2))
    found = v.bootstrap(fit(1.0), v.BootstrapSettings(replicates=2, catch_sd=0.2))
    assert found.ssb == pytest.approx(np.array([fit(x).ssb for x in factors]), rel=1e-4)


def test_catch_errors_are_asked_for_and_widen_the_early_years(folder, cod, cod_fleets, capsys):
    answers = "menu = 17\nreport = b.txt\nbootstrap.replicates = 200\nbootstrap.resampling = 3\n"
    assert replay(XSA + answers + "bootstrap.catch_sd = 0.3\n") == 0
    assert "log s.d. of 0.3" in " ".join(capsys.readouterr().out.split())
    # These recruits are the sum of their later catches, each with its own error.
    assert 0.1 < cell("b.txt", "Bootstrap: Recruits (thousands)", "1970", "CV") < 0.3
    exact = v.bootstrap(v.xsa(cod, cod_fleets), FEW).recruits[:, 2]
    assert exact.std() / exact.mean() < 0.02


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
    assert "fleets' data and in any shrinkage" in " ".join(capsys.readouterr().out.split())
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    fit = v.xsa(cod, cod_fleets, settings)
    ssb = v.bootstrap(fit, v.BootstrapSettings(replicates=99, resampling="parametric")).ssb[:, -1]
    expected = np.percentile(fit.ssb[-1] ** 2 / ssb, 95)
    assert cell("b.txt", "Bootstrap: SSB", "1991", "95%") == pytest.approx(expected, abs=0.5)
