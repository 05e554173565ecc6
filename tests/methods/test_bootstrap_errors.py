"""The errors that the bootstrap draws, against their distributions worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import noisy_case
from scipy import stats

import vpasuite as v
from vpasuite.analysis.uncertainty import limits
from vpasuite.methods import adhoc_bootstrap
from vpasuite.methods.errors import Errors, catch_factors, mean_f_before
from vpasuite.methods.resampling import Replicates, tuned_outcomes
from vpasuite.methods.xsa import bootstrap as xsa_bootstrap

MANY = 40_000
WEIGHTS = np.array([0, 0.2, 0.6, 1, 1, 1])
RESIDUALS = np.array([[9, 0.5, -0.3, 0.1, -0.1, 0.2], [9, np.nan, 0.4, -0.4, 0.2, 0.0]]).T


def errors(weights=WEIGHTS, kind="residuals"):
    return Errors(np.asarray(weights, dtype=float), kind, MANY, np.random.default_rng(0))


@pytest.fixture
def unscaled(monkeypatch):
    monkeypatch.setattr(Errors, "_doubt", lambda *_: 1.0)


def shares(values):
    found, counts = np.unique(values.round(9), return_counts=True)
    return np.array([found, counts / len(values)])


@pytest.mark.parametrize(("age", "years"), [(0, [1, 2, 3, 4, 5]), (1, [2, 3, 4, 5])])
def test_years_are_drawn_by_their_time_weights(age, years, unscaled):
    own, weights = RESIDUALS[years, age], WEIGHTS[years] / WEIGHTS[years].sum()
    mean = own @ weights
    pool, chance = (
        (own - mean)[:-1] / np.sqrt(1 - weights @ weights),
        weights[:-1] / weights[:-1].sum(),
    )
    new = (RESIDUALS + errors().of_series(RESIDUALS))[..., age]
    expected = np.array([mean + pool, chance])[:, pool.argsort()]
    assert shares(new[:, -1]) == pytest.approx(expected, abs=0.01)
    assert (new[:, 0] == 9).all()
    normal = (RESIDUALS + errors(kind="parametric").of_series(RESIDUALS))[:, -1, age]
    sd = np.sqrt(np.cov(pool, aweights=chance, ddof=0))
    assert (normal.mean(), normal.std()) == pytest.approx((mean + pool @ chance, sd), abs=0.005)


def test_a_very_short_series_keeps_its_last_year_and_a_single_value_stays(unscaled):
    residuals = np.array([[np.nan, 0.1, -0.3, 0.2], [np.nan, np.nan, np.nan, 0.2]]).T
    changes = errors(np.ones(4)).of_series(residuals)
    assert shares(changes[:, -1, 0] + 0.2)[0] == pytest.approx(
        np.sqrt(1.5) * np.array([-0.3, 0.1, 0.2])
    )
    assert not changes[..., 1].any()
    two = errors(np.ones(2)).of_series(np.array([[0.1], [-0.1]]))
    assert shares(two[:, 0, 0] + 0.1)[0] == pytest.approx(np.sqrt(2) * np.array([-0.1, 0.1]))


@pytest.mark.parametrize(
    ("weights", "freedom"), [(np.ones(6), 5), ([1, 1, 2, 2, 2, 2], 100 / 18 - 1), ([1, 1], 3)]
)
def test_the_size_of_the_errors_is_as_uncertain_as_in_students_t(weights, freedom):
    sizes = np.abs(errors(weights).of_last_year(np.ones((len(weights), 1))) + 1)
    levels = np.array([0.1, 0.5, 0.9])
    expected = np.sqrt(freedom / stats.chi2.isf(levels, freedom))
    assert np.quantile(sizes, levels) == pytest.approx(expected, rel=0.015)


def test_the_history_of_shrinkage_follows_the_weights_and_is_made_up_to_the_given_se(unscaled):
    history = RESIDUALS[:, :1]
    new = errors().of_last_year(history)[:, 0] + 0.2
    expected = np.array([history[1:, 0], WEIGHTS[1:] / 3.8])[:, history[1:, 0].argsort()]
    assert shares(new) == pytest.approx(expected, abs=0.01)
    wider = errors().of_last_year(RESIDUALS, np.array([0.5, 0.4])) + RESIDUALS[-1]
    assert np.sqrt((wider**2).mean(axis=0)) == pytest.approx([0.5, 0.4], rel=0.015)


def test_catch_errors_and_means_of_f():
    logs = np.log(catch_factors(0.2, (2, 2), MANY, np.random.default_rng(0)))
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.2), abs=0.002)
    f = np.array([[0.2], [0.0], [0.4], [0.9]])
    np.testing.assert_allclose(mean_f_before(f, 2)[:, 0], [np.nan, np.nan, 0.2, 0.4])
    np.testing.assert_allclose(mean_f_before(f, 5)[:, 0], [np.nan, np.nan, np.nan, 0.3])


class Spy:
    """Stands in for `Errors`: it keeps what it is given, and returns errors that can be traced."""

    def __init__(self):
        self.size, self.series, self.last = 1, [], []

    def of_series(self, residuals):
        self.series.append(residuals)
        return np.arange(residuals.size).reshape(1, *residuals.shape) + 1000.0 * len(self.series)

    def of_last_year(self, history, least=0.0):
        self.last.append((history, least))
        return np.arange(history.shape[1])[None] + 0.5


@pytest.fixture(scope="module")
def data():
    truth, fleets = noisy_case(plus_group=True)
    return truth.stock, [each.select(ages=range(1, 4)) for each in fleets]


TIGHT = {"max_iterations": 999, "tolerance": 1e-9, "shrink_se": 0.7}


def test_xsa_resamples_the_residuals_of_its_report(data):
    fit, spy = v.xsa(*data, v.XsaSettings(q_independent_of_stock_from=2, **TIGHT)), Spy()
    changes = xsa_bootstrap._cpue(fit, spy)[0] - fit.problem.observations.log_cpue
    for table, own in zip(spy.series, fit.diagnostics.fleets, strict=True):
        slope = np.where(own.regressed, own.slope, 1)
        assert table[:, :3] == pytest.approx(own.residuals / slope, abs=1e-6)
    cells = [1000 * k + 6 * year + age for k in (1, 2) for year in range(15) for age in range(3)]
    assert sorted(changes.round(6)) == cells


def test_xsa_resamples_how_wrong_each_kind_of_shrinkage_has_been(data):
    own = {"q_independent_of_stock_from": 3, "shrink_years": 3, "shrink_ages": 2}
    fit, spy = v.xsa(*data, v.XsaSettings(taper_years=None, **own, **TIGHT)), Spy()
    drawn, f = xsa_bootstrap._f_errors(fit, spy)[0], fit.f[:, :6]

    def log_survivors(f):
        return np.log((f + 0.2) / f / np.expm1(f + 0.2))

    ((history, least),), (oldest,) = spy.last, spy.series
    assert history[7] == pytest.approx(
        (log_survivors(f[4:7].mean(axis=0)) - log_survivors(f[7]))[:5]
    )
    assert oldest[:, 0] == pytest.approx(log_survivors(f[:, 3:5].mean(1)) - log_survivors(f[:, 5]))
    assert least.tolist() == [0.7] * 5
    assert drawn.tolist() == [*range(1000, 1015), 4.5, 3.5, 2.5, 1.5, 0.5]
    xsa_bootstrap._n_errors(fit, spy)
    logs = np.log(np.vstack([fit.n[1:], fit.next_n])[:, 1:3])
    assert spy.last[1][0] == pytest.approx(np.log(fit.n[:, 1:3]).mean(axis=0) - logs, abs=1e-6)
    old = [each.select(years=range(2000, 2013)) for each in data[1]]
    xsa_bootstrap._f_errors(v.xsa(data[0], old, v.XsaSettings(**TIGHT)), spy)
    assert spy.last[2][1].tolist() == [0, 0, 0.7, 0.7, 0.7]


def test_ad_hoc_tuning_resamples_how_wrong_the_mean_of_five_years_has_been(data):
    fit, spy = v.adhoc(*data, v.AdHocSettings(**TIGHT)), Spy()
    adhoc_bootstrap._f_errors(fit, spy)
    ((history, least),) = spy.last
    assert history[9] == pytest.approx(np.log(fit.f[4:9, :5].mean(axis=0) / fit.f[9, :5]))
    assert least.tolist() == [0.7, 0.7, 0.7, 0, 0]
    young = [data[1][0], data[1][1].select(ages=range(1, 3))]
    adhoc_bootstrap._f_errors(v.adhoc(data[0], young, v.AdHocSettings(**TIGHT)), spy)
    assert spy.last[1][1].tolist() == [0.7, 0.7, 0.7, 0, 0]


def test_replicates_out_of_range_are_dropped_and_counted(data):
    fit = v.xsa(*data, v.XsaSettings(**TIGHT))
    f, n = (np.tile(x[:, :6], (4, 1, 1)) for x in (fit.f, fit.n))
    f[1, 3, 2], n[2, 3, 2] = 1e9, 1e300
    columns = tuned_outcomes(fit, np.arange(4.0), f, n, f[:, :, -1] * [[1], [1], [1], [0]])
    found = Replicates(fit, v.BootstrapSettings(replicates=4), *columns)
    assert found.theta.tolist() == [0, 3]
    assert found.recruits == pytest.approx(np.tile(fit.n[:, 0], (2, 1)))
    assert found.ssb == pytest.approx(np.tile(fit.ssb, (2, 1)))
    assert found.next_n[1] == pytest.approx(np.nan_to_num(fit.next_n))
    spread = replace(found, ssb=found.ssb * [[1], [3]], recruits=found.recruits * [[2], [3]])
    assert list(map(float, spread.overview()[0].rows[-1].cells)) == [0.5, 0.2]
    said = [
        replace(found, theta=np.zeros(good), settings=v.BootstrapSettings(replicates=100)).cautions
        for good in (95, 94)
    ]
    assert (said[0], said[1][0][:10]) == ((), "6 of 100 r")


def test_the_limits_are_the_5_and_95_per_cent_points_and_reach_the_estimate():
    samples = np.arange(101.0)[:, None] + 50
    assert limits(np.array([10.0]), samples).ravel() == pytest.approx([5.5, 14.5])
    turned = SimpleNamespace(
        implied_true_values=lambda *x: Replicates.implied_true_values(Replicates, *x)
    )
    assert limits(np.array([100.0]), samples, turned).ravel() == pytest.approx(
        [1e4 / 145, 1e4 / 55]
    )
    assert limits(np.array([10.0]), samples, turned).ravel() == pytest.approx([100 / 145, 10])
    assert limits(np.array([200.0]), samples, turned)[0] == 200


def test_progress_counts_the_replicates(data, monkeypatch):
    monkeypatch.setattr(xsa_bootstrap, "_BATCH_CELLS", 4 * (90 + 90))
    steps = []
    v.bootstrap(v.xsa(*data), v.BootstrapSettings(replicates=10), None, lambda *x: steps.append(x))
    assert steps == [(4, 10), (8, 10), (10, 10)]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("replicates", 2, 1),
        ("seed", 0, -1),
        ("f_ratio_sd", 5, 5.1),
        ("f_ratio_sd", 0.1, -0.1),
        ("catch_sd", 1, 1.1),
    ],
)
def test_the_limits_of_the_settings(name, good, bad):
    assert getattr(v.BootstrapSettings(**{name: good}), name) == good
    with pytest.raises(v.InputError):
        v.BootstrapSettings(**{name: bad})


def test_an_ad_hoc_replicate_that_fails_at_one_age_is_dropped(data, monkeypatch):
    fit = v.adhoc(*data, v.AdHocSettings(**TIGHT))
    final_f = np.tile(fit.combined.f[:, None], 4)
    final_f[2, 1] = np.nan
    monkeypatch.setattr(adhoc_bootstrap, "_refit", lambda *_: final_f)
    found = v.bootstrap(fit, v.BootstrapSettings(replicates=4))
    assert found.theta == pytest.approx(np.tile(np.log(fit.combined.f), (3, 1)))
