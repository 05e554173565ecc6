"""ADAPT 2.1's finer choices, the adjustments and their bootstraps, and the search at kinks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import TABLES, assert_f, cell, noisy_case, noted, replay, simulate, survey
from scipy.optimize import minimize

import vpasuite as v
from vpasuite.methods.adapt import bootstrap as plain_bootstrap

ADAPT = "menu = 12\nmethod = adapt\n"
FLAT = np.outer(np.linspace(0.3, 0.7, 15), [0.3, 0.7, 1, 1, 1, 1, 1])


def test_single_ages_have_their_own_catchability():
    truth = simulate(f=FLAT)
    fleet = survey(truth, beta=0.0)
    catch = fleet.catch.copy()
    catch[:, 0] *= truth.n[:, 0] ** -0.4
    catch[:, 3] *= 1.05 ** np.arange(15)
    options = v.IndexOptions(catchability_at={1: "power", 4: "trend"})
    settings = v.AdaptSettings(indices={"Survey": options})
    fit = v.adapt(truth.stock, [replace(fleet, catch=catch)], settings)
    shapes = [
        x
        for name, x in zip(fit.names, fit.parameters.value, strict=True)
        if "power" in name or "trend" in name
    ]
    assert shapes == pytest.approx([0.6, 1.05], rel=1e-4)
    assert fit.f == pytest.approx(truth.f, rel=1e-3)
    with pytest.raises(v.InputError, match=r"age 1, 4 of Survey, but .* no separate index"):
        v.adapt(
            truth.stock,
            [fleet],
            replace(settings, indices={"Survey": replace(options, summed=True)}),
        )


def test_the_oldest_f_has_a_rule_for_each_block_of_years():
    f = FLAT.copy()
    f[:6, -1], f[-1, -1] = 0.6 * f[:6, 3], 2 * f[-1, 1]
    truth = simulate(f=f)
    blocks = [
        v.OldestFBlock(range(2000, 2006), v.Link([4, 5], 0.6)),
        v.OldestFBlock([2014], v.Link([2], 2)),
    ]
    fit = v.adapt(truth.stock, [survey(truth)], v.AdaptSettings(oldest_f_blocks=blocks))
    assert fit.f == pytest.approx(f, rel=1e-4)
    assert v.retrospective(truth.stock, fit.fleets, fit.settings).rho["SSB"].value == pytest.approx(
        0, abs=1e-4
    )
    with pytest.raises(v.InputError, match="overlaps"):
        v.adapt(truth.stock, fit.fleets, v.AdaptSettings(oldest_f_blocks=blocks * 2))


def test_one_common_n_for_several_cohorts():
    recruits = np.r_[1e4 * np.exp(np.sin(np.arange(12))), [7000.0] * 4]
    truth = simulate(f=FLAT, recruits=recruits)
    # No index sees the last year class, which therefore takes the N of the two before it.
    fleet = survey(truth).select(ages=range(2, 8))
    settings = v.AdaptSettings(common_n=[v.CommonN(range(2012, 2015), [1])])
    fit = v.adapt(truth.stock, [fleet], settings)
    assert fit.n == pytest.approx(truth.n, rel=1e-4)
    assert fit.parameters.value[fit.names.index("N age 1 in 2012-2014")] == pytest.approx(
        7000, rel=1e-4
    )
    for block, words in (
        (v.CommonN([2014], [1]), "no index"),
        (v.CommonN([2012, 2013], [2, 3]), "twice"),
    ):
        with pytest.raises(v.InputError, match=words):
            v.adapt(truth.stock, [fleet], v.AdaptSettings(common_n=[block]))


def test_the_listing_and_the_mean_residuals(folder, cod, cod_fleets):
    brief = "menu = 12\nadapt.listing = N\nadapt.year_means = N\nreport = b.txt\n"
    assert replay(ADAPT + "report = a.txt\n" + brief) == 0
    fit = v.adapt(cod, cod_fleets)
    log_n = np.log(fit.n * -np.expm1(-fit.z) / fit.z)[13:, :6]
    log_q = np.log(cod_fleets[0].cpue) - log_n
    residuals = log_q - np.nanmean(log_q, axis=0)
    observed = np.log(cod_fleets[0].cpue[4, 1])
    expected = observed, observed - residuals[4, 1], residuals[4, 1], log_n[4, 1]
    columns = "ln observed", "ln predicted", "Residual", "ln N"
    found = [cell("a.txt", "Index values: UK Trawl fleet, age 2", "1985.50", x) for x in columns]
    assert found == pytest.approx(expected, abs=5.1e-5)
    mean = cell("a.txt", "Mean residual by year", "UK Trawl fleet", "1985")
    assert mean == pytest.approx(residuals[4].mean(), abs=5.1e-4)
    assert not any(x in Path("b.txt").read_text() for x in ("Index values", "Mean residual"))


@pytest.mark.parametrize("has_value", [True, False])
def test_the_note_on_the_year_after_needs_a_value_in_it(has_value):
    truth, (fleet, _) = noisy_case()
    fleet = fleet if has_value else fleet.select(skip_years=[2014])
    fit = v.adapt(truth.stock.select(last_year=2013), [fleet])
    assert noted(fit, "2014 is given the mortality") == has_value


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_no_simplex_search_betters_a_fit_with_partial_selectivity(seed):
    truth, fleets = noisy_case(seed, ages=5, years=10)
    total = v.YearAge(truth.stock.years, truth.stock.ages, truth.stock.catch_numbers)
    options = v.IndexOptions(summed=True, selectivity="partial", fleet_catch=total, weight=20)
    fit = v.adapt(truth.stock, fleets, v.AdaptSettings(indices={"B": options}, oldest_f_ages=[3]))

    def objective(theta):
        found = fit.model.evaluate(theta[:, None])
        return fit.model.objective(found.errors, found.penalties)[0]

    start = fit.uncertainty.theta[: len(fit.model.parameters)] + 0.05
    other = minimize(objective, start, method="Nelder-Mead", options={"fatol": 1e-7})
    assert fit.converged
    assert fit.objective <= other.fun + 1e-6
    assert np.abs(fit.parameters.bias / fit.parameters.value).max() < 0.2


def test_the_retrospective_adjustment_under_fratio():
    truth, fleets = noisy_case(plus_group=True)
    settings = v.AdaptSettings(plus_method="fratio")
    runs = [
        v.adapt(truth.stock.select(last_year=y), [f.between(0, y) for f in fleets], settings)
        for y in (2014, 2013)
    ]
    found = v.retrospective_adjustment(runs[0], 1)
    expected = runs[0].n[-1] * runs[0].n[-2] / runs[1].n[-1]
    assert found.result.n[-1, 1:5] == pytest.approx(expected[1:5], rel=1e-4)
    assert np.isnan(found.factors[5])
    n, f = found.result.n, found.result.f
    assert f[-1, 5:] == pytest.approx([f[-1, 2:5].mean()] * 2)
    assert n[1:, -1] == pytest.approx((n * np.exp(-f - 0.2))[:-1, -2:].sum(axis=1))


def test_each_adjusted_replicate_is_the_adjustment_of_its_own_data(monkeypatch):
    truth, fleets = noisy_case()
    fit = v.adapt(truth.stock, fleets)
    factors = np.exp(np.random.default_rng(0).normal(0, 0.2, (2, 2, 15, 7)))
    own = [
        v.adapt(
            truth.stock, [replace(f, catch=f.catch * x) for f, x in zip(fleets, each, strict=True)]
        )
        for each in factors
    ]
    drawn_about = []

    def resample(model, theta, *_):
        drawn_about.append(theta)
        return np.hstack([each.model.observed for each in own])

    monkeypatch.setitem(plain_bootstrap.__globals__, "_resample", resample)
    found = v.bootstrap(fit, v.BootstrapSettings(replicates=2, adjust_years=3))
    expected = [v.retrospective_adjustment(each, 3).result.f[-1] for each in own]
    assert found.final_f == pytest.approx(np.array(expected), rel=1e-3)
    assert drawn_about[0] == pytest.approx(np.log(fit.next_n[1:]))


@pytest.mark.parametrize("each", "YN")
def test_option_17_after_a_retrospective_adjustment(each, folder):
    lines = f"adapt.result = retro\nadapt.adjust_replicates = {each}\nadapt.f_trend = Y\n"
    assert (
        replay(
            ADAPT + lines + "report = a.txt\nmenu = 17\nreport = b.txt\nbootstrap.replicates = 30\n"
        )
        == 0
    )
    assert ("Each is retrospectively adjusted" in Path("b.txt").read_text()) == (each == "Y")
    kept = cell("a.txt", "Result kept", "1", "Kept N")
    median = cell("b.txt", "Bootstrap: Recruits", "1991", "Median refit")
    assert (median == pytest.approx(kept, rel=0.03)) == (each == "Y")


def test_option_12_chooses_the_bias(folder, cod, cod_fleets):
    lines = (
        "adapt.result = bias\nadapt.bias = bootstrap\nbootstrap.replicates = 50\nreport = a.txt\n"
    )
    assert replay(ADAPT + lines + TABLES) == 0
    fit = v.adapt(cod, cod_fleets)
    replicates = v.bootstrap(fit, v.BootstrapSettings(replicates=50))
    adjusted = fit.bias_adjusted(replicates)
    assert_f(adjusted)
    expected = 2 * fit.next_n - replicates.next_n.mean(axis=0)
    assert adjusted.next_n[1:6] == pytest.approx(expected[1:6])
    assert "for bias, using the bootstrap's bias" in Path("a.txt").read_text()
    assert not adjusted.cautions
    apart = replace(replicates, theta=replicates.theta - 0.3)
    for result in (fit.bias_adjusted(apart), fit.bias_adjusted(apart, analytical=True)):
        assert "adjusting for bias is unsafe" in result.cautions[0]


def test_the_sigma_scan_from_option_12_shows_why_a_fit_fails(folder, capsys, monkeypatch):
    from vpasuite.analysis import sigma_scan

    def assess(stock, fleets, settings):
        if settings.start_factor == 5:
            raise v.InputError("the reason.")
        return v.adapt(stock, fleets, settings)

    monkeypatch.setattr(sigma_scan, "assess", assess)
    lines = "first_year = 1981\nadapt.plus_method = 4\n"
    lines += "adapt.sigma_scan = 0.2\nadapt.sigma_starts = 2 5\n"
    assert replay(ADAPT + lines + "report = a.txt\n") == 0
    assert cell("a.txt", "Scan over sigma_F", "0.2", "Start") == 2
    shown = " ".join(capsys.readouterr().out.split())
    assert "sigma_F = 0.2 and the starting values multiplied by 5 failed: the reason." in shown
