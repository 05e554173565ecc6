"""Option 15, on simulated stocks with one planted fault each."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED, XSA, edit, real_stocks, replay, simulate, survey

import vpasuite as v
from vpasuite.analysis import screening
from vpasuite.analysis.retrospective import Rho
from vpasuite.cli import main

SETTINGS = v.XsaSettings(
    q_independent_of_stock_from=1, q_plateau_age=4, shrink_ages=3, max_iterations=300
)
METHODS = {
    "xsa": lambda *data: v.xsa(*data, SETTINGS),
    "adhoc": lambda *data: v.adhoc(*data, v.AdHocSettings(max_iterations=99)),
    "adapt": v.adapt,
}


def planted(fault, seed):
    truth = simulate(20, 8, seed=seed, plus_group=True)
    fleets = [survey(truth, name, noise=0.15, seed=10 * seed + k) for k, name in enumerate("ABC")]
    catch, random = fleets[1].catch.copy(), np.random.default_rng(seed + 1000)
    if fault == "noise":
        catch[:, 0] *= np.exp(0.9 * random.standard_normal(20))
    elif fault == "year effect":
        catch[12] *= 2.2
    elif fault == "trend":
        catch *= np.exp(0.05 * np.arange(20))[:, None]
    elif fault == "slope":
        catch[:, 0] *= (truth.n[:, 0] / 1e4) ** 0.6
    elif fault == "conflict":
        catch[-3:] *= 1.9
    fleets[1] = replace(fleets[1], catch=catch)
    if fault == "plus group":
        summed = np.column_stack([catch[:, :3], catch[:, 3:].sum(axis=1)])
        fleets[1] = replace(fleets[1], ages=range(1, 5), catch=summed)
    return truth.stock, fleets


@pytest.mark.parametrize("method", METHODS)
def test_a_clean_stock_is_quiet(method):
    found = [v.digest(METHODS[method](*planted(None, seed))) for seed in range(20)]
    assert sum(map(bool, found)) <= 1
    assert found[0] == []


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "fault", ["noise", "year effect", "trend", "slope", "conflict", "plus group"]
)
def test_a_planted_fault_is_found(method, fault):
    for seed in range(3):
        found = v.digest(METHODS[method](*planted(fault, seed)))
        assert (fault, "B") in [(each.fault, each.fleet) for each in found[:2]], found
        assert found[0].fleet == "B"


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [
        ("year effect", "fleet.2.skip_years = 2012"),
        ("slope", "xsa.q_independent_of_stock_from = 2"),
        ("conflict", "fleet.2.use = N"),
        ("plus group", "fleet.2.ages = 1-3"),
    ],
)
def test_the_setting_named_mends_the_fault(fault, remedy):
    fit = METHODS["xsa"](*planted(fault, 0))
    assert remedy in [each.remedy for each in v.digest(fit) if each.fault == fault]
    assert v.digest(v.Recipe.of(fit).change(dict([remedy.split(" = ")])).run()) == []


def test_estimates_ruled_by_shrinkage():
    fit = v.xsa(*planted(None, 0), replace(SETTINGS, shrink_se=0.05))
    assert [each.remedy for each in v.digest(fit) if each.fault == "shrinkage"] == [
        "xsa.shrink_se = 1"
    ]


def test_the_survey_plus_group_case(case, capsys):
    case("survey-plus-group")
    edit("run.ans", "menu = 0", "menu = 15")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    assert "1. Skerry survey: age 4 looks like a plus group" in capsys.readouterr().out


def test_retrospective_report_and_screening_on_screen(folder, cod, cod_fleets, capsys):
    more = "".join(f"menu = 15\ndiagnose = {k}\n" for k in (2, 3))
    assert replay("menu = 15\ndiagnose = 4\n" + XSA + more) == 0
    shown = " ".join(capsys.readouterr().out.split())
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    full, *earlier = (run.result for run in v.retrospective(cod, cod_fleets, settings).runs)
    rho = np.mean([run.f[-1] / full.f[len(run.f) - 1] - 1 for run in earlier], axis=0)
    assert "Rho " + " ".join(f"{value:.3f}" for value in rho) in shown
    logs = np.log(cod_fleets[0].cpue)
    assert f"UK Trawl fleet {np.corrcoef(logs[:-1, 0], logs[1:, 1])[0, 1]:.2f}" in shown
    assert all(words in shown for words in ("Catch curves", "SOP ratios", "Weighted prediction"))


def test_catch_curves_give_z_under_steady_fishing():
    stock = simulate(f=np.outer(np.full(15, 0.5), [0.2, 0.7, 1, 1, 1, 1, 1])).stock
    z = screening.catch_curve_z(stock)
    assert list(z.values()) == pytest.approx([0.7] * len(z))
    assert (min(z), max(z)) == (2000 - 5, 2014 - screening.catch_curve_ages(stock)[2])


def rerun(fit, remedy):
    return v.Recipe.of(fit).change(dict([remedy.split(" = ")])).run()


def test_each_effect_is_that_of_running_the_remedy():
    stock, fleets = planted("conflict", 0)
    fit, agreed = METHODS["xsa"](stock, fleets), v.AdviceSettings(f_msy=0.3)
    without = METHODS["xsa"](stock, fleets[::2])
    ssb, fbar = without.ssb[-1] / fit.ssb[-1] - 1, v.summary(without).fbar / v.summary(fit).fbar - 1
    rho = v.retrospective(stock, fleets[::2], SETTINGS).rho["SSB"].value
    catch = v.advise(without, agreed).advised.catch / v.advise(fit, agreed).advised.catch - 1
    effect = v.digest(fit)[0].effect
    assert (effect.ssb, effect.fbar, effect.rho) == pytest.approx((ssb, fbar[-1], rho))
    shown = " ".join(v.diagnose(fit, agreed).split())
    assert (
        f"use = N (SSB {ssb:+.0%}, Fbar {fbar[-1]:+.0%}, rho {rho:+z.2f}, advice {catch:+.0%})"
        in shown
    )
    assert re.search(rf"by between \{ssb:+.0%} and \S+ Leaving out B changes it most", shown)
    assert "a reason besides a better fit" in shown


def test_the_all_clear_needs_the_three_checks_too():
    stock, fleets = planted(None, 0)
    assert "show no problem" in v.diagnose(METHODS["xsa"](stock, fleets))
    # Every fleet agrees, but a third of the recent catches were not reported.
    catch = stock.catch_numbers * np.r_[np.ones(15), np.full(5, 0.3)][:, None]
    shown = v.diagnose(METHODS["adapt"](replace(stock, catch_numbers=catch), fleets))
    assert shown.startswith("! Mohn's rho")
    assert "show no problem" not in shown
    short = [each.select(years=range(2015, 2020)) for each in fleets]
    assert "show no problem" not in v.diagnose(METHODS["xsa"](stock, short))


def test_the_weight_of_shrinkage_is_its_mean_at_the_ages_of_fbar():
    fit = v.xsa(*planted(None, 0), replace(SETTINGS, shrink_se=0.05))
    ages = np.array(fit.stock.mean_f_ages) - 1
    share = fit.diagnostics.survivors.scaled_weight[-2, ages].mean()
    assert f"! Shrinkage has {share:.0%} of the weight" in v.diagnose(fit)


@pytest.mark.parametrize(
    ("value", "outside"), [(-0.16, True), (-0.14, False), (0.19, False), (0.21, True)]
)
def test_the_band_of_rho(value, outside):
    assert Rho(value, 0.0, 5).is_outside_band == outside


def test_a_remedy_builds_on_what_is_set_and_names_the_right_fleet():
    stock, fleets = planted("year effect", 0)
    recipe = v.Recipe.of(METHODS["xsa"](stock, fleets))
    fit = recipe.change({"fleet.1.use": "N", "fleet.2.skip_years": "2005"}).run()
    assert v.digest(fit)[0].remedy == "fleet.2.skip_years = 2005, 2012"
    assert v.digest(fit, ["B", "C"])[0].remedy == "fleet.1.skip_years = 2005, 2012"


def test_the_last_year_is_never_dropped_and_a_weight_is_only_lowered():
    stock, fleets = planted(None, 0)
    catch = fleets[1].catch * np.r_[np.ones(19), 3.0][:, None]
    fleets[1] = replace(fleets[1], catch=catch)
    fit = v.xsa(stock, fleets, replace(SETTINGS, fleet_weights={"B": 0.2}))
    remedies = [each.remedy for each in v.digest(fit) if each.fault == "year effect"]
    assert remedies == ["fleet.2.weight = 0.1"]


def test_a_trend_is_not_hidden_and_the_only_recent_fleet_is_not_dropped():
    stock, fleets = planted("trend", 0)
    assert v.digest(METHODS["xsa"](stock, fleets))[0].remedy == "fleet.2.use = N"
    fleets = [fleets[0].select(years=range(2000, 2017)), fleets[1]]
    remedies = [x.remedy for x in v.digest(METHODS["xsa"](stock, fleets)) if x.fleet == "B"]
    assert remedies
    assert "fleet.2.use = N" not in remedies


def test_the_only_fleet_is_not_switched_off(case, capsys):
    case("digest-drops-only-fleet")
    edit("run.ans", "menu = 12\nfleet.1.use = N\n", "")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    shown = capsys.readouterr().out
    assert "the standard error of log catchability is over 0.5" in " ".join(shown.split())
    assert "use = N" not in shown


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real stocks are not here")
def test_on_plaice_every_line_runs_and_mending_them_gives_no_all_clear():
    _, index, tuning = next(each for each in real_stocks() if each[0].startswith("plaice"))
    lines = {"method": "xsa", "tuning_file": tuning, "last_age": 10, "fbar_ages": "2-6"}
    fit = v.Recipe.read(index).change(lines).run()
    found = [each for each in v.digest(fit) if each.effect]
    assert not found[0].effect.worsens_rho
    sizes = [each.effect.size for each in found[1:] if not each.is_minor]
    assert sizes == sorted(sizes, reverse=True)
    for each in found:
        assert rerun(fit, each.remedy).ssb[-1] / fit.ssb[-1] - 1 == pytest.approx(each.effect.ssb)
    series = v.retrospective(fit.stock, fit.fleets, fit.settings)
    assert "Rho for SSB is outside -0.15 to 0.20" in v.report(series)
    assert "! With one fleet left out" in v.diagnose(fit)
    trimmed = {"fleet.1.ages": "2-5", "fleet.2.years": "2004-", "fleet.3.years": "1997-"}
    assert "show no problem" not in v.diagnose(fit.recipe.change(trimmed).run())
