"""The advice, option 19 and option 6 on the awkward stock, where look-alike settings differ."""

from dataclasses import replace
from types import SimpleNamespace

import awkward
import numpy as np
import pytest
from awkward import COLUMNS, FBAR, TABLES
from helpers import XSA, cell, replay

import vpasuite as v
from vpasuite.analysis.msy import points, scan
from vpasuite.analysis.msy.simulation import simulate

QUICK = {"fbar": FBAR, "draws": 10, "years": 60, "b_lim": 5000}


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return awkward.run(tmp_path_factory.mktemp("awkward")).result


def advice(fit, **more):
    return v.advise(fit, v.AdviceSettings(**awkward.POINTS | more))


def test_the_mean_of_the_last_year_classes(fit):
    assumed = advice(fit, recruits="gm last 4").forecast.year_classes[0].value
    assert assumed == pytest.approx(fit.n[-6:-2, 0].prod() ** 0.25)


def test_the_newest_year_class_has_its_share_of_the_ssb(fit):
    recruits = (9000, 11_000, 30_000)
    inputs = awkward.inputs(fit, recruits)
    own = awkward.forecast(inputs)
    f, newest = own.fbar * inputs.f / inputs.fbar, own.next_n * (np.arange(7) == 0)
    first = advice(fit, recruits=recruits).contributions[0]
    share = awkward.ssb_of(newest, f, inputs) / own.next_ssb
    assert (first.year_class, first.ssb) == (2021, pytest.approx(share))


def test_with_no_intermediate_year_the_year_before_is_the_last_catch(fit):
    found = advice(fit, intermediate_year=False).intermediate
    caught, share = TABLES["cn"][-1], TABLES["lf"][-1]
    tonnes = caught * share @ TABLES["lw"][-1], caught * (1 - share) @ TABLES["dw"][-1]
    assert (found.landings, found.discards) == pytest.approx(tonnes)


def test_computed_points_take_each_mean_over_its_own_years(fit):
    found = advice(fit, selection_years=2, biology_years=6).reference_points.per_recruit.schedule
    selection = (fit.f[-2:] / fit.f[-2:, COLUMNS].mean(axis=1, keepdims=True)).mean(axis=0)
    assert found.selection == pytest.approx(selection / selection.max())
    assert found.m == pytest.approx(TABLES["nm"][-6:].mean(axis=0))
    assert found.stock_weights == pytest.approx(TABLES["sw"][-6:].mean(axis=0))


def test_the_sop_caution_looks_at_the_years_of_the_weights(cod, cod_fleets):
    tonnes = (cod.catch_numbers * cod.catch_weights).sum(axis=1)
    tonnes[-4] *= 2
    fit = v.xsa(replace(cod, landings=tonnes), cod_fleets)
    for biology, selection in ((4, 3), (3, 4)):
        given = {"biology_years": biology, "selection_years": selection, "sop_correction": True}
        said = " ".join(v.advise(fit, v.AdviceSettings(**given)).cautions)
        assert ("weights of the catch by 2," in said) == (biology == 4)


def test_adjusted_numbers_keep_the_rho_of_their_fit(cod, cod_fleets):
    fit = v.adapt(cod, cod_fleets)
    found = v.advise(fit, v.AdviceSettings(f_msy=0.3, numbers="bias"))
    rho = v.retrospective(cod, cod_fleets, fit.settings).rho["SSB"].value
    assert f"Mohn's rho for SSB is {rho:+.2f}" in v.report(found)
    ssb = v.plot(found, "summary").axes[3].lines[0].get_ydata()
    assert ssb == pytest.approx(fit.ssb)


def test_a_projection_and_its_options(fit):
    recent = v.projection_defaults(fit, 2)
    names = {"m": "nm", "stock_weights": "sw", "catch_weights": "cw", "maturity": "mo"}
    for name, table in (names | {"f_before_spawning": "pf", "m_before_spawning": "pm"}).items():
        assert recent.by_age[name] == pytest.approx(TABLES[table][-2:].mean(axis=0)), name
    ahead = v.project(recent.n, recruits=9000, f=[0.3, 0.5], first_year=2020, **recent.by_age)
    options = v.catch_options(ahead, multipliers=[0.4])
    assert (options.year, options.f.max()) == (2021, pytest.approx(0.2))


@pytest.fixture(scope="module")
def simulated(fit):
    """The points, and each simulation that was run for them."""
    given = {"biology_years": 4, "selection_years": 2, "f_cv": 0.3, "ssb_cv": 0.1, "b_pa": 6000}
    settings = v.MsySettings(**QUICK, **given, b_trigger=8000, curves=["B_lim"])
    worlds = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan, "simulate", lambda x, f: worlds.append(x) or simulate(x, f))
        return SimpleNamespace(points=v.simulate_msy(fit, settings), worlds=worlds)


def test_each_simulation_has_its_own_settings(simulated):
    kinds = [(x.f_cv, x.ssb_cv, x.b_trigger) for x in simulated.worlds]
    assert list(dict.fromkeys(kinds)) == [(0.3, 0.1, 0), (0.3, 0.1, 8000), (0, 0, 0)]
    recent = simulated.worlds[0].recent
    assert (recent.m.shape, recent.selection.shape) == ((7, 4), (7, 2))
    assert {float(beta) for x in simulated.worlds for beta in x.curves.beta} == {5000}


def test_the_yield_is_the_landings(simulated):
    found = simulated.points.scans[points.NO_RULE]
    outcome = simulate(simulated.worlds[0], found.f[8:9])
    assert found.landings[8, 1] == pytest.approx(np.median(outcome.landings))
    assert np.median(outcome.landings) < 0.95 * np.median(outcome.catch)


def test_the_simulated_ssb_is_at_spawning_time(simulated):
    """With one year to draw from and steady recruits, the stock is at its equilibrium."""
    world = simulated.worlds[-1]
    recent = replace(world.recent, **{k: x[:, :1] for k, x in vars(world.recent).items()})
    luck = type(world.luck)(*(0 * each for each in world.luck))
    outcome = simulate(replace(world, recent=recent, luck=luck), np.array([0.05]))
    own = SimpleNamespace(**{name: x[:, 0] for name, x in vars(recent).items()})
    f, n = 0.05 * own.selection, np.zeros(7)
    for _ in range(200):
        n = awkward.older(n, f, own.m, outcome.recruits[0, -1, 0])
    alive = n * np.exp(-own.f_before_spawning * f - own.m_before_spawning * own.m)
    assert outcome.ssb[0, -1, 0] == pytest.approx(alive @ own.spawning_weights, rel=1e-4)


def test_each_point_goes_into_the_advice_under_its_own_name(simulated):
    own = {"f_msy": 0.3, "f_msy_lower": 0.2, "f_msy_upper": 0.4, "f_lim": 0.6}
    found = replace(simulated.points, **own, f_p05=0.5)
    expected = own | {"f_pa": 0.5, "b_lim": 5000, "b_pa": 6000, "b_trigger": 8000}
    settings = found.for_advice()
    assert {name: getattr(settings, name) for name in expected} == expected
    assert (settings.simulated.last_year, set(settings.simulated.points)) == (2019, {*own, "f_pa"})
    assert found.curves.beta.tolist() == [5000]
    lines = {x.get_label(): x for x in v.plot(found, "msy-recruitment").axes[0].lines}
    curve = lines["B_lim (100%)"].get_xydata()
    assert list(lines["B_lim"].get_xdata()) == [5000, 5000]
    assert curve[-1, 1] / (curve[1, 1] / curve[1, 0]) == pytest.approx(5000)


def test_a_given_b_pa_is_not_a_given_b_trigger(fit):
    found = v.simulate_msy(fit, v.MsySettings(**QUICK, b_pa=6000))
    assert "F_MSY" in found.trigger_reason
    assert found.origin.points["b_trigger"] == pytest.approx(found.b_trigger, abs=0.5)


def test_option_19_starts_from_the_b_lim_of_the_advice(folder):
    answers = "menu = 16\nreport = a.txt\nadvice.b_lim = 6000\nadvice.b_pa = 9000\n"
    answers += "menu = 19\nreport = msy.txt\nmsy.draws = 10\nmsy.years = 60\n"
    assert replay(XSA + answers) == 0
    assert cell("msy.txt", "Reference points", "B_lim", "Value") == 6000
