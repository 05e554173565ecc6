"""Option 15, on simulated stocks with one planted fault each."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import XSA, edit, replay, simulate, survey

import vpasuite as v
from vpasuite.analysis import screening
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
        ("noise", "fleet.2.ages = 2-7"),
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
