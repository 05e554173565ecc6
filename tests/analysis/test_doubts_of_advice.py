"""What the program knows against its own advice reaches the advice."""

import re
from dataclasses import replace

import awkward
import numpy as np
import pytest
from helpers import annex_tables, baranov, upload_rows
from invented import MATURITY, SETTINGS, WEIGHTS, fitted, invent

import vpasuite as v

FEW = v.BootstrapSettings(replicates=100)


def said(subject, words):
    return [each for each in subject.cautions if words in each]


@pytest.fixture(scope="module")
def biased():
    return fitted(1, np.full(30, 0.5), q_rise=0.1, fleets=2)


def test_a_rho_outside_its_band_is_a_caution_on_the_intervals_and_the_advice(biased, tmp_path):
    peels = [
        v.xsa(biased.stock.select(last_year=y), biased.fleets, SETTINGS) for y in range(2015, 2020)
    ]
    rho = np.mean([each.ssb[-1] / biased.ssb[len(each.years) - 1] - 1 for each in peels])
    drawn = v.bootstrap(biased, replace(FEW, replicates=10))
    advice = v.advise(biased, v.AdviceSettings(f_msy=0.25), drawn)
    words = f"rho for SSB is {rho:+.2f}, outside"
    assert (round(rho, 2), len(said(drawn, words)), len(said(advice, words))) == (0.36, 1, 1)
    assert all(words in v.report(each) for each in (drawn, advice))
    f, recruits = biased.f[-3:].mean(axis=0), np.exp(np.log(biased.n[:-2, 0]).mean())
    n = awkward.older(np.append(recruits, biased.next_n[1:] / (1 + rho)), f, 0.2, recruits)
    catch = baranov(n, 0.25 * f / f[2:6].mean(), 0.2) @ WEIGHTS
    assert f"the rule would advise {catch:.0f} t" in said(advice, words)[0]
    assert advice.advised.catch > 1.2 * catch
    v.save(advice, tmp_path / "run.json")
    assert said(v.load(tmp_path / "run.json"), words) == said(advice, words)


def test_a_rho_within_its_band_is_stated_and_found_once(monkeypatch):
    fit, calls = fitted(1, np.full(30, 0.5), fleets=2), []
    real = v.retrospective
    monkeypatch.setattr(
        "vpasuite.analysis.default_retrospective.retrospective",
        lambda *x, **y: calls.append(1) or real(*x, **y),
    )
    run = v.Run(fit.with_recipe(v.Recipe.of(fit)))
    run = run.revised(replicates=v.bootstrap(run.result, replace(FEW, replicates=10)))
    run = run.revised(advice=v.AdviceSettings(f_msy=0.25))
    for text in (v.report(run), v.report(run.replicates)):
        assert re.search(r"rho for SSB is [-+]0.\d\d, within", text)
    assert re.search(r"rho for SSB, of 5 runs +[-+]0.\d\d .* passed", annex_tables(run))
    assert (run.cautions, calls) == ([], [1])


def test_a_year_class_that_comes_from_shrinkage_is_called_so():
    truth, (survey,) = invent(1, np.full(25, 0.9))
    older = v.xsa(truth.stock, [survey.select(ages=range(3, 8))], SETTINGS)
    advice = v.advise(older, v.AdviceSettings(f_msy=0.3))
    shares = {each.year_class: each for each in advice.contributions}
    assert [shares[year].basis for year in range(2016, 2021)] == [
        *("estimated", "estimated", "shrinkage", "shrinkage", "assumed")
    ]
    f = older.f[-3:].mean(axis=0)
    n = awkward.older(advice.forecast.scenario.n, f, 0.2, advice.forecast.scenario.n[0])
    tonnes = baranov(n, 0.3 * f / f[2:6].mean(), 0.2) * WEIGHTS
    share = tonnes[2:4].sum() / tonnes.sum()
    assert said(advice, f"{share:.0%} of the catch is of fish whose numbers come from shrinkage")
    assert re.search(r"\n2019 .* shrinkage\n", v.report(advice))
    replaced = v.advise(older, v.AdviceSettings(f_msy=0.3, survivors="gm", survivor_ages=2))
    whole = v.advise(v.xsa(truth.stock, [survey], SETTINGS))
    assert said(replaced, "shrinkage") == said(whole, "shrinkage") == []


def test_refits_that_run_away_count_as_failed():
    fit = fitted(2, np.linspace(0.25, 0.1, 25), sd=0.9)
    drawn = v.bootstrap(fit, FEW)
    assert (drawn.failed, drawn.ran_away, len(drawn.ssb)) == (10, 10, 90)
    assert said(drawn, "10 of 100 replicates of the bootstrap drifted towards F = 0")
    assert v.intervals(drawn)["SSB"][0, -1] == pytest.approx(12_000, rel=0.05)
    assert drawn.ssb[:, -1].max() > 8 * fit.ssb[-1]


def test_honest_extremes_and_light_fishing_are_kept(biased):
    drawn = v.bootstrap(biased, replace(FEW, replicates=10))

    def lost(ssb, f):
        sizes, rates = drawn.ssb.copy(), drawn.final_f.copy()
        sizes[0], rates[0] = ssb * biased.ssb, f
        return replace(drawn, ssb=sizes, final_f=rates).without_runaways().ran_away

    assert [lost(9.9, 0.001), lost(50, 0.051), lost(10.1, 0.049)] == [0, 0, 1]


def simulated(fbar, b_lim, recruits=lambda ssb: 1e4, **more):
    truth, _ = invent(1, fbar, recruits=recruits)
    chosen = v.MsySettings(fbar=v.FMean(range(4, 7)), b_lim=b_lim, draws=200, **more)
    return truth, v.simulate_msy(truth, chosen)


def hockey_stick(ssb):
    return 1e4 * min(ssb / 12_000, 1)


def test_b_trigger_is_not_raised_beyond_the_stock():
    fbar = np.r_[np.linspace(0.2, 0.9, 35), [0.15] * 5]
    truth, points = simulated(fbar, 4000, hockey_stick)
    assert (points.b_trigger, round(points.f_p05, 2)) == (5600, 0.46)
    assert v.advise(truth, points.for_advice()).advised.catch == pytest.approx(823, abs=0.5)
    assert f"last year's SSB is lower, at {truth.ssb[-1] / 1.4:.0f} t" in v.report(points)
    _, lower = simulated(fbar, 1000, hockey_stick, sigma_b=0.1, years=60)
    assert lower.b_trigger == pytest.approx(truth.n[-1] @ (WEIGHTS * MATURITY) * np.exp(-0.1645))
    assert lower.trigger_basis == "5% point of the last SSB"


def test_an_f_p05_above_f_lim_is_explained_and_not_blamed_on_the_user():
    fbar = np.r_[np.linspace(0.2, 0.6, 25), [0.1] * 15]
    truth, points = simulated(fbar, 6000, curves="B_lim", years=60)
    advice = v.advise(truth, points.for_advice())
    assert (points.f_p05 > points.f_lim, advice.cautions) == (True, ())
    assert all(
        "F_P.05 is above F_lim, and that can be right" in v.report(x) for x in (points, advice)
    )
    assert "has reached this SSB, so B_trigger is set equal to it." in v.report(points)
    assert said(v.advise(truth, replace(advice.settings, f_lim=0.7)), "F_pa is above F_lim")


def test_each_curve_can_be_drawn_from_its_printed_parameters():
    fbar = np.linspace(0.2, 0.9, 40)
    truth, points = simulated(fbar, 4000, hockey_stick, years=60)
    ssb, logs = truth.ssb[:-1], np.log(truth.n[1:, 0])
    curves = {
        "segmented": lambda a, b: a * np.minimum(ssb, b),
        "Beverton-Holt": lambda a, b: a * ssb / (b + ssb),
        "Ricker": lambda a, b: a * ssb * np.exp(-b * ssb),
    }
    text = v.report(points)
    for name, curve in curves.items():
        a, b, sd = map(float, re.search(rf"\n{name} .*\)(.*)", text)[1].split())
        moved = [(1, 1), (1.05, 1), (0.95, 1), (1, 1.05), (1, 0.95)]
        errors = [np.sqrt(np.mean((logs - np.log(curve(a * x, b * y))) ** 2)) for x, y in moved]
        assert errors[0] == min(errors) == pytest.approx(sd, abs=5e-4)


def test_a_large_se_is_summed_up_in_one_line_with_no_remedy():
    fit = fitted(3, np.full(30, 0.4), sd=[0.75] * 6 + [0.35], fleets=2)
    text = v.diagnose(fit)
    assert ("Try" in text, text.count(" are noisy")) == (False, 1)
    assert [(x.fault, x.remedy) for x in v.digest(fit)] == [("noise", "")] * 2


@pytest.mark.parametrize("seed", range(6))
def test_the_first_remedy_never_takes_rho_further_out(seed):
    truth, surveys = invent(seed, np.full(25, 0.5), q_rise=0.08, fleets=2)
    steady = invent(seed, np.full(25, 0.5), fleets=1)[1][0]
    fleets = [*surveys[: 1 + seed % 2], replace(steady, name="Steady")]
    fit = v.xsa(truth.stock, fleets, SETTINGS)

    def outside(result):
        rho = v.retrospective(truth.stock, result.fleets, result.settings).rho["SSB"].value
        return max(rho - 0.2, -0.15 - rho, 0)

    first = re.search(r"Try: (\S+) = (.*?)(?:   |\n)", v.diagnose(fit))
    assert outside(v.Recipe.of(fit).change({first[1]: first[2]}).run()) <= outside(fit)


def test_the_upload_file_has_the_range_and_nothing_that_xml_cannot_hold(biased, caplog):
    advice = v.advise(biased, v.AdviceSettings(f_msy=0.25, f_msy_lower=0.2, f_msy_upper=0.4))
    text = v.standard_graphs(advice, stock_code="cod-347d", contact="a\x01\uffff@b.c")
    assert re.search(r"<FMGT_lower>0.2<.*\n.*<FMGT_upper>0.4<.*\n.*<FMSY>", text)
    assert (">a@b.c<" in text, 2020 in upload_rows(text)) == (True, True)
    for words in (
        "FMGT_lower and FMGT_upper",
        "XML does not allow",
        "cod-347d looks like an ICES stock code of the old",
    ):
        assert words in caplog.text
    caplog.clear()
    v.standard_graphs(advice, stock_code="her.27.3a47d", contact="a@b.c")
    assert not re.search("old form|does not allow", caplog.text)


def test_advice_from_adjusted_numbers_has_the_doubts_of_the_fit(biased):
    fit = v.adapt(biased.stock, biased.fleets)
    rho = v.retrospective(fit.stock, fit.fleets, fit.settings).rho["SSB"].value
    advice = v.advise(fit, v.AdviceSettings(f_msy=0.25, numbers="bias"))
    (caution,) = said(advice, f"rho for SSB is {rho:+.2f}, outside")
    start = fit.bias_adjusted()
    f, recruits = start.f[-3:].mean(axis=0), np.exp(np.log(start.n[:-2, 0]).mean())
    n = awkward.older(np.append(recruits, start.next_n[1:] / (1 + rho)), f, 0.2, recruits)
    catch = baranov(n, 0.25 * f / f[2:6].mean(), 0.2) @ WEIGHTS
    assert f"the rule would advise {catch:.0f} t" in caution
