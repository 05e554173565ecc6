"""Option 16 and `advise`, against a plain loop, and the additions to reference points."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import XSA, baranov, cell, edit, noisy_case, replay, simulate, survey, typed
from scipy.optimize import brentq

import vpasuite as v
from vpasuite.analysis.rct3 import year_class_indices
from vpasuite.cli import main

GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
POINTS = v.AdviceSettings(
    recruits=6000,
    f_msy=0.35,
    f_msy_lower=0.2,
    f_msy_upper=0.5,
    f_pa=0.7,
    f_lim=1.0,
    b_lim=6000,
    b_pa=9000,
    b_trigger=10000,
    previous_tac=7000,
)
ADVICE = "menu = 16\nreport = a.txt\nadvice.f_msy = 0.35\nadvice.b_trigger = 10000\n"


@pytest.fixture
def fit(cod, cod_fleets):
    return v.xsa(cod, cod_fleets, GUIDE)


def by_hand(fit, fbar, between=None, recruits=6000.0, n=None):
    """Catch numbers in the advice year, and SSB in it and the next."""
    s, pattern = fit.stock, fit.f[-3:].mean(axis=0)
    m, mature = s.natural_mortality[-1], s.maturity[-3:].mean(0) * s.stock_weights[-3:].mean(0)
    unit = pattern / v.FMean(s.mean_f_ages).of(s, pattern)
    n, caught, ssb = np.nan_to_num(fit.next_n if n is None else n, nan=recruits), [], []
    for f in (pattern if between is None else between * unit, fbar * unit, fbar * unit):
        ssb.append(n * np.exp(-s.f_before_spawning[-1] * f - s.m_before_spawning[-1] * m) @ mature)
        caught.append(baranov(n, f, m))
        left = n * np.exp(-f - m)
        n = np.r_[recruits, left[:-2], left[-2:].sum()]
    return caught[1], ssb[1], ssb[2]


def test_every_scenario_returns_its_target_when_projected(fit):
    own = {"fbars": [0.42], "multipliers": [0.5], "quotas": [1234], "ssbs": [12000]}
    found = v.advise(fit, replace(POINTS, **own)).scenarios
    for each in found.values():
        caught, ssb, next_ssb = by_hand(fit, each.fbar)
        expected = caught @ fit.stock.catch_weights[-3:].mean(axis=0), ssb, next_ssb
        assert (each.catch, each.ssb, each.next_ssb) == pytest.approx(expected, rel=1e-9)
    status_quo = fit.f[-3:, 2:5].mean()
    targets = {
        "fbar": {"F_MSY": 0.35, "F_MSY lower": 0.2, "F_MSY upper": 0.5, "F_pa": 0.7, "F_lim": 1}
        | {"Zero": 0, "Status quo": status_quo, "Status quo x 0.5": status_quo / 2}
        | {"Fbar = 0.42": 0.42, "Advice rule": 0.35 * found["Advice rule"].ssb / 10000},
        "next_ssb": {"SSB = B_lim": 6000, "SSB = B_pa": 9000, "SSB = B_trigger": 10000}
        | {"SSB = 12000": 12000, "SSB unchanged": found["SSB unchanged"].ssb},
        "catch": {"TAC -15%": 5950, "TAC unchanged": 7000, "TAC +15%": 8050, "Catch = 1234": 1234},
    }
    for field, values in targets.items():
        assert {k: getattr(found.pop(k), field) for k in values} == pytest.approx(values, rel=1e-9)
    assert not found


def test_each_branch_of_the_advice_rule(fit):
    def rule(**points):
        return v.advise(fit, replace(POINTS, **points)).advised

    assert rule(b_trigger=7000).fbar == pytest.approx(0.35)
    assert rule(b_trigger=None, b_lim=None).fbar == pytest.approx(0.35)
    assert rule(b_lim=17000).next_ssb == pytest.approx(17000)
    assert rule(b_lim=30000).catch == 0
    assert rule(f_msy=None) is None
    assert "B_lim is above B_pa" in v.advise(fit, replace(POINTS, b_lim=9500)).cautions[0]


def test_a_target_out_of_reach_says_so(fit):
    found = v.advise(fit, replace(POINTS, ssbs=[1e6, 0], quotas=[1e6], fbars=[15])).scenarios
    words = ["needs an F above", "cannot yield", "with no fishing", "stays above"]
    for each, word in zip(list(found.values())[-4:], words, strict=True):
        assert (word in each.remark, np.isnan(each.catch)) == (True, True)


def test_the_intermediate_year_and_status_quo(fit):
    found = v.advise(fit, replace(POINTS, intermediate_fbar=0.5)).scenarios["F_MSY"]
    assert found.next_ssb == pytest.approx(by_hand(fit, 0.35, 0.5)[2])
    advice = v.advise(fit, replace(POINTS, intermediate_catch=5000))
    assert advice.intermediate.catch == pytest.approx(5000)
    assert advice.scenarios["Zero"].ssb == pytest.approx(
        by_hand(fit, 0, advice.intermediate.fbar)[1]
    )
    scaled = v.advise(fit, replace(POINTS, status_quo="last"))
    assert scaled.intermediate.fbar == pytest.approx(fit.f[-1, 2:5].mean())


def test_a_weighted_fbar_is_solved_for(fit):
    mean = v.FMean(range(1, 6), "FBARP")
    advice = v.advise(fit, replace(POINTS, fbar=mean))
    run = advice.forecast.at(advice.forecast.level_for_fbar(0.35))
    assert mean.of(fit.stock, run.f[1], fit.stock.natural_mortality[-1]) == pytest.approx(0.35)


def test_sop_correction(fit):
    stock = fit.stock
    landings = 1.1 * (stock.catch_numbers * stock.catch_weights).sum(axis=1)
    scaled = replace(fit, stock=replace(stock, landings=landings))
    plain, corrected = (v.advise(scaled, replace(POINTS, sop_correction=x)) for x in (False, True))
    assert corrected.advised.catch == pytest.approx(1.1 * plain.advised.catch)


@pytest.mark.parametrize(("discards", "landed"), [("added", 1), ("included", 0.8)])
def test_an_overall_discard_rate(fit, discards, landed):
    settings = replace(POINTS, discard_rate=0.2, discards=discards, quota_on="landings")
    advice = v.advise(fit, settings)
    assert advice.advised.landings == pytest.approx(landed * v.advise(fit, POINTS).advised.catch)
    same = advice.scenarios["TAC unchanged"]
    assert (same.landings, same.discards, same.catch) == pytest.approx((7000, 1750, 8750))


def test_the_landings_fraction_case(case):
    case("landings-fraction")
    edit(
        "run.ans",
        "menu = 0",
        "menu = 16\nreport = a.csv\nadvice.f_msy = 0.3\nadvice.recruits = 6000",
    )
    assert main([".", "--answers", "run.ans"]) == 0
    fit = v.Recipe.read(".").change({"method": "xsa"}).run()
    lf, lw, dw = (v.read_table(f"{name}.dat").values[-3:].mean(0) for name in ("lf", "lw", "dw"))
    caught = by_hand(fit, 0.3)[0]
    for column, weights in (("Landings", lf * lw), ("Discards", (1 - lf) * dw)):
        found = cell("a.csv", "Catch scenarios", "F_MSY", column)
        assert found == pytest.approx(caught @ weights, abs=0.51)
        assert found > 10


def test_recruits_and_survivors(fit):
    means = np.exp(np.log(fit.n[12:20]).mean(axis=0))
    years = range(1980, 1988)
    start = v.advise(fit, v.AdviceSettings(recruits=years, survivors=years, survivor_ages=2))
    assert start.forecast.scenario.n == pytest.approx(np.r_[means[:3], fit.next_n[3:]])
    given = v.advise(fit, v.AdviceSettings(recruits=[1, 2, 3], survivors=[40, 50])).forecast.at(0.0)
    assert (given.n[:, 0].tolist(), given.n[0, 1:3].tolist()) == ([1, 2, 3], [40, 50])


def test_rct3_uses_the_survey_of_the_year_after():
    recruits = 1e4 * np.exp(np.random.default_rng(3).normal(0, 0.7, 21))
    recruits[-2] = 5e4
    truth = simulate(20, recruits=recruits, plus_group=True)
    fleet = survey(truth, beta=0.0, q=1e-6, noise=0.03)
    fit = v.xsa(truth.stock.select(last_year=2018), [fleet], v.XsaSettings(max_iterations=200))
    advice = v.advise(fit, v.AdviceSettings(recruits="rct3", rct3_shrink=False))
    first, second, _ = advice.forecast.year_classes
    assert first.value == pytest.approx(5e4, rel=0.15)
    assert "no index" in second.source
    assert min(year_class_indices([fleet], 1, 2019)["Survey, age 1 x 1e4"].values()) >= 10


def test_adapts_numbers(cod, cod_fleets):
    fit = v.adapt(cod, cod_fleets)
    adjusted = fit.bias_adjusted()
    for run, numbers, expected in (
        (fit, "bias", adjusted),
        (adjusted, "fit", fit),
        (fit, "run", fit),
    ):
        found = v.advise(run, replace(POINTS, numbers=numbers)).scenarios["F_MSY"]
        assert found.ssb == pytest.approx(by_hand(expected, 0.35)[1])


def test_risk_agrees_with_a_loop_over_the_replicates():
    truth, fleets = noisy_case(plus_group=True)
    fit = v.adhoc(truth.stock, fleets, v.AdHocSettings(max_iterations=200))
    replicates = v.bootstrap(fit, v.BootstrapSettings(replicates=60))
    # The mean of a single year has no scatter, so the recruits are certain.
    settings = v.AdviceSettings(recruits=range(2005, 2006), intermediate_fbar=0.4, f_msy=0.3)
    point = v.advise(fit, settings).advised
    settings = replace(settings, b_lim=0.93 * point.next_ssb)

    def after_the_catch(survivors):
        start = 0.4, fit.n[5, 0], np.r_[np.nan, survivors]
        weights = fit.stock.catch_weights[-1]
        fbar = brentq(lambda f: by_hand(fit, f, *start)[0] @ weights - point.catch, 0, 5)
        return by_hand(fit, fbar, *start)[2]

    own, refits = fit.next_n[1:], replicates.next_n[:, 1:]
    starts, weights = own**2 / refits, fit.stock.stock_weights[-1, 1:]
    starts *= ((own @ weights) ** 2 / (refits @ weights) / (starts @ weights))[:, None]
    expected = np.mean([after_the_catch(n) < settings.b_lim for n in starts])
    assert 0.05 < expected < 0.45
    assert v.advise(fit, settings, replicates).advised.risk == expected
    assert v.advise(fit, settings).scenarios["Zero"].risk is None
    with pytest.raises(v.InputError, match="another run"):
        v.advise(v.xsa(truth.stock, fleets), settings, replicates)


def test_risk_counts_future_recruits(fit):
    same = v.bootstrap(fit, v.BootstrapSettings(replicates=500))
    same = replace(same, next_n=same.next_n[[0] * 500], f=same.f[[0] * 500])
    b_lim = 0.9 * v.advise(fit).scenarios["Zero"].next_ssb
    assert 0.2 < v.advise(fit, v.AdviceSettings(b_lim=b_lim), same).scenarios["Zero"].risk < 0.45


@pytest.mark.parametrize(
    "wrong",
    [
        {"f_msy": "F0.2"},
        {"f_msy": -1},
        {"b_lim": "6000"},
        {"fbar": range(2, 5)},
        {"recruits": [1, 2]},
        {"recruits": range(1950, 1960)},
        {"survivors": [1] * 6},
        {"discard_rate": 15},
        {"steepness": 0.7},
        {"f_msy": "Beverton-Holt"},
        {"f_msy": "given Ricker"},
        {"intermediate_catch": 1e6},
        {"intermediate_catch": 1, "intermediate_fbar": 1},
    ],
    ids=str,
)
def test_refusals(fit, wrong):
    with pytest.raises(v.InputError):
        v.advise(fit, v.AdviceSettings(**wrong))


def test_settings_are_remembered_and_the_advice_is_compared(folder, fit):
    more = "menu = 12\nxsa.shrink_se = 1.5\nmenu = 16\nreport = b.txt\nmenu = 14\nreport = c.txt\n"
    assert replay(XSA + ADVICE + "advice.f_pa = f40%\n" + more, "--record", "r.ans") == 0
    light = v.xsa(fit.stock, fit.fleets, replace(GUIDE, shrink_se=1.5))
    for run, name, result in (("1", "a.txt", fit), ("2", "b.txt", light)):
        catch = v.advise(result, v.AdviceSettings(f_msy=0.35, b_trigger=1e4)).advised.catch
        assert cell(name, "Catch scen", "Advice rule", "Catch") == round(catch)
        assert cell("c.txt", "In the last year", "Advised catch (t)", run) == round(catch)
    fbar = v.FMean(range(3, 6))
    points = v.reference_points(
        fit, spr_percent=40, biology_years=3, equations="continuous", fbar=fbar
    )
    assert cell("a.txt", "Catch scen", "F_pa", fbar.label) == round(points.fbar["F40%SPR"], 4)
    assert main(["--answers", "r.ans"]) == 0


def test_the_screen_keeps_what_was_typed_after_a_slip(folder, capsys):
    lines = ["advice.fmsy = 0.3", "advice.f_msy = 0.3", "advice.intermediate_catch = 900000", ""]
    lines += ["advice.intermediate_catch =", "advice.recruits = gm 1980-1985", "", "", ""]
    assert typed([""] * 6 + ["12", "method = xsa", "", "16", "a.txt", *lines, "0", "y"]) == 0
    assert "nearest is advice.f_msy" in capsys.readouterr().err
    assert "geometric mean of 1980-1985" in Path("a.txt").read_text()
    assert cell("a.txt", "Catch scen", "F_MSY", "FBAR 3-5") == 0.3


def test_the_old_weights_case(case):
    case("msy-old-weights")
    fit = v.Recipe.read("index.txt").change({"method": "xsa"}).run()
    for years, expected in ((None, 0.46), (3, 0.32)):
        found = v.reference_points(fit, biology_years=years)
        assert found.per_recruit.yield_(found.points["F0.1"]) == pytest.approx(expected, abs=0.01)


def test_segmented_regression_is_the_least_squares_fit():
    random = np.random.default_rng(0)
    ssb = random.uniform(100, 1000, 30)
    recruits = 3 * np.minimum(ssb, 400) * np.exp(random.normal(0, 0.2, 30))
    breaks = np.linspace(ssb.min(), ssb.max(), 20001)
    best = breaks[np.log(recruits / np.minimum(ssb, breaks[:, None])).var(axis=1).argmin()]
    assert v.fit_stock_recruit(ssb, recruits, "segmented").beta == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_msy_on_the_added_curves_is_the_greatest_yield(seed):
    truth = simulate(25, seed=seed, plus_group=True)
    fit = v.Assessment(method="", stock=truth.stock, f=truth.f, n=truth.n)
    found = v.reference_points(fit, unfished_ssb=2e5, steepness=0.7)
    for form in ("segmented", "constant", "given Beverton-Holt", "given Ricker"):
        state, f = found.equilibria[form], np.linspace(0, 3, 30001)
        assert found.msy[form].msy == pytest.approx(state.yield_(f).max(), rel=1e-3)
        if "given" in form:
            assert (state.unfished_ssb, state.steepness) == pytest.approx((2e5, 0.7))


def test_option_6_takes_the_closing_years_weights(folder, fit, capsys):
    weights = np.outer([1, 1, 3], fit.stock.stock_weights[-1])
    rows = "\n".join(" ".join(map(str, row)) for row in weights)
    Path("w.dat").write_text(f"Weights\n1 4\n1992 1994\n1 7\n1\n{rows}\n")
    ssb = []
    for given in (" ".join(map(str, weights[0])), "w.dat", " ".join(map(str, weights.ravel()))):
        answers = "menu = 6\nreport = p.txt\nprojection.change_defaults = Y\n"
        answers += (
            f"projection.stock_weights = {given}\nprojection.basis.1 = F\nprojection.value.1 = 1\n"
        )
        assert replay(XSA + answers) == 0
        ssb.append(cell("p.txt", "Projection", "1994", "SSB"))
    assert ssb[1:] == pytest.approx([3 * ssb[0]] * 2, abs=2)
    unit = cell("p.txt", "Projection", "1992", "FBAR 3-5")
    assert f"F (1 means FBAR 3-5 = {unit:.3f})" in capsys.readouterr().out


def test_option_6_after_adapt(folder, cod, cod_fleets, capsys):
    assert replay("menu = 5\nreport = a.txt\nmenu = 6\nreport = p.txt\nrisk.method = 2\n") == 0
    fit = v.adapt(cod, cod_fleets)
    lowest = (fit.n * cod.stock_weights * cod.maturity).sum(axis=1).min()
    assert f"Reference SSB (tonnes) <{round(lowest, -1):.0f}>" in capsys.readouterr().out
    defaults = v.projection_defaults(fit)
    fbar, n = fit.f[-3:, 2:5].mean(), fit.bias_adjusted().next_n
    ssb = by_hand(fit, fbar, None, defaults.recruits, n)[2]
    assert f"SSB in 1994 is {ssb:.0f} t" in Path("p.txt").read_text()


def test_option_16_after_adapt_says_what_the_other_numbers_give(folder, cod, cod_fleets):
    assert replay("menu = 5\nreport = r.txt\n" + ADVICE + "advice.numbers = bias\n") == 0
    fit, settings = v.adapt(cod, cod_fleets), v.AdviceSettings(f_msy=0.35, b_trigger=1e4)
    plain, adjusted = (v.advise(x, settings).advised.catch for x in (fit, fit.bias_adjusted()))
    said = Path("a.txt").read_text()
    assert f"Advice for 1993: {adjusted:.0f} t" in said
    assert f"From the fit's own numbers, the advice rule gives {plain:.0f} t" in said


def test_missing_weights_of_discards_come_from_the_catch_weights(fit):
    stock = replace(fit.stock, landed_fraction=0.5, landings_weights=1.2 * fit.stock.catch_weights)
    advice = v.advise(replace(fit, stock=stock), replace(POINTS, discard_rate=0.1))
    catch = v.advise(fit, POINTS).advised.catch
    assert (advice.advised.catch, advice.advised.landings) == pytest.approx((catch, 0.6 * catch))
    assert all(x in " ".join(advice.notices) for x in ("come from the catch", "rate is not used"))


def test_an_agreed_f_keeps_its_ages_through_a_rerun(folder, capsys):
    assert replay(XSA + ADVICE + "menu = 12\nfbar_ages = 1-2\nmenu = 16\nreport = b.txt\n") == 0
    first, second = (cell(name, "Catch scen", "F_MSY", "Catch") for name in ("a.txt", "b.txt"))
    assert first == second
    assert "FBAR 3-5 as its mean F, but the run's tables use FBAR 1-2" in capsys.readouterr().err


@pytest.mark.parametrize("added", [1, 2])
@pytest.mark.parametrize("freedom", [3, 20, 400])
def test_the_f_test_of_a_curve_equals_scipys(added, freedom):
    from scipy.special import fdtri

    from vpasuite.analysis.stock_recruit import f_test_p_value

    gain = added * fdtri(added, freedom, 0.95)
    assert f_test_p_value(gain, freedom, added, freedom) == pytest.approx(0.05, abs=1e-5)
