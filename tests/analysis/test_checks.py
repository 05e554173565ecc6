"""The three checks on a result, and the cautions that they put on the advice."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SHARED, annex_tables, noisy_case, replay, simulate, survey

import vpasuite as v
from vpasuite.analysis import checks
from vpasuite.cli import main

FBAR = v.FMean(range(3, 6))
AGREED = v.AdviceSettings(fbar=FBAR, f_msy=0.3)
LIGHT = v.XsaSettings(
    q_independent_of_stock_from=1, q_plateau_age=5, shrink_se=2.0, max_iterations=500
)


def with_a_drifting_fleet():
    """Return a stock with a true survey, and with one whose q doubles in the last four years."""
    truth = simulate(seed=3)
    true, other = survey(truth, "True", noise=0.15), survey(truth, "Drift", noise=0.05, seed=2)
    factor = np.append(np.ones(11), 2 ** np.linspace(0.25, 1, 4))
    return truth.stock, [true, replace(other, catch=other.catch * factor[:, None])]


def cautions_with(words, advice):
    return [each for each in advice.cautions if words in each]


def test_a_decisive_fleet_is_a_caution_that_gives_the_advice_without_it():
    stock, fleets = with_a_drifting_fleet()
    fit, without = v.xsa(stock, fleets, LIGHT), v.xsa(stock, fleets[:1], LIGHT)
    advice, fall = v.advise(fit, AGREED), 1 - without.ssb[-1] / fit.ssb[-1]
    assert fall > 0.2
    assert "fleets" in advice.checks.failed
    (caution,) = cautions_with("Without Drift", advice)
    catch = v.advise(without, AGREED).advised.catch
    assert f"is {fall:.0%} lower, and the advice would be {catch:.0f} t." in caution


def test_heavy_shrinkage_is_one_caution_that_gives_the_advice_with_less():
    truth, fleets = noisy_case(seed=2)
    fit = v.xsa(truth.stock, fleets, replace(LIGHT, shrink_se=0.03))
    advice = v.advise(fit, AGREED)
    (caution,) = cautions_with("hrinkage", advice)
    lighter = v.advise(v.xsa(truth.stock, fleets, replace(LIGHT, shrink_se=1.0)), AGREED)
    assert advice.checks.shrinkage > 0.9
    assert "xsa.shrink_se = 1" in caution
    assert f"the advice would be {lighter.advised.catch:.0f} t" in caution
    assert "of the catch" in caution


@pytest.mark.parametrize("seed", range(6))
def test_sound_stocks_pass_the_checks_on_fleets_and_shrinkage(seed):
    truth, fleets = noisy_case(seed=seed)
    advice = v.advise(v.xsa(truth.stock, fleets, LIGHT), AGREED)
    assert set(advice.checks.ssb_without) == {"A", "B"}
    assert set(advice.checks.failed) <= {"rho"}
    assert cautions_with("Without", advice) + cautions_with("hrinkage", advice) == []


def test_a_single_fleet_cannot_be_left_out_and_an_untuned_run_has_no_checks():
    truth, fleets = noisy_case()
    advice = v.advise(v.xsa(truth.stock, fleets[:1], LIGHT), AGREED)
    assert re.search(r"SSB with one fleet left out .* not made", v.report(advice))
    untuned = v.vpa(truth.stock, v.VpaSettings(final_f=truth.f[-1, :-1], oldest_f=truth.f[:, -1]))
    assert v.advise(untuned, AGREED).checks is None


def test_the_fits_of_the_checks_are_made_once_for_a_result(monkeypatch):
    made, fleet_trial = [], checks.fleet_trial
    monkeypatch.setattr(checks, "fleet_trial", lambda *x: made.append(x[3:]) or fleet_trial(*x))
    fit = v.xsa(*with_a_drifting_fleet(), LIGHT)
    for f_msy in (0.2, 0.3):
        assert "FAILED" in v.report(v.advise(fit, replace(AGREED, f_msy=f_msy)))
    assert "changes it most" in v.diagnose(fit)
    assert made == [("without", "True"), ("without", "Drift")]


def test_a_saved_run_keeps_its_checks_and_their_caution(tmp_path, monkeypatch):
    advice = v.advise(v.xsa(*with_a_drifting_fleet(), LIGHT), AGREED)
    v.save(advice, tmp_path / "run.json")
    assert main(["check", str(tmp_path / "run.json")]) == 0
    monkeypatch.setattr(checks, "fleet_trial", None)
    loaded = v.load(tmp_path / "run.json").advice
    assert cautions_with("Without Drift", loaded) == cautions_with("Without Drift", advice) != []
    assert loaded.checks.ssb_without == pytest.approx(advice.checks.ssb_without)


def test_a_run_of_an_earlier_release_gains_the_checks_and_still_passes_check():
    path = ROOT / "tests/released/0.5.0/accepted.json"
    assert "checks" not in json.loads(path.read_text(encoding="utf-8"))["advice"]
    run = v.load(path)
    alone = v.xsa(run.result.stock, run.result.fleets[:1], run.result.settings)
    without = run.advice.checks.ssb_without[run.result.fleets[1].name]
    assert without == pytest.approx(alone.ssb[-1], rel=1e-3)
    assert main(["check", str(path)]) == 0


def test_a_fleets_name_does_not_make_it_shrinkage(cod, cod_fleets):
    renamed = [replace(cod_fleets[0], name="Trawl no shrinkage"), cod_fleets[1]]
    usual, named = (v.xsa(cod, fleets) for fleets in (cod_fleets, renamed))
    shares = [v.advise(fit).checks.shrinkage for fit in (usual, named)]
    assert shares[0] == shares[1] < 0.5
    assert f"Shrinkage has {shares[0]:.0%}" in v.diagnose(named)


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference data")
def test_celtic_sea_sole_has_its_caution_on_the_first_page(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SHARED / "real-tables/celtic-sea-sole", tmp_path / "sole"))
    answers = Path("run.ans").read_text()
    assert replay(re.sub(r"(?s)menu = plots.*annex.html\n", "", answers), index=".") == 0
    assert re.search(
        r"SSB with one fleet left out +\+47% .* FAILED", Path("advice.txt").read_text()
    )
    run = v.load("run.json")
    without = v.advise(run.recipe.change({"fleet.2.use": "N"}).run(), run.advice.settings)
    wanted = f"is 47% higher, and the advice would be {without.advised.catch:.0f} t"
    assert wanted in annex_tables(run).split("Checks on the assessment")[0]
