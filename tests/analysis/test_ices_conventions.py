"""ICES's conventions for the advice, and the cautions on absurd inputs."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    baranov,
    cell,
    edit,
    noisy_case,
    replay,
    simulate,
)

import vpasuite as v
from vpasuite.cli import main
from vpasuite.reports.advice_sheet import ices_rounded

AUTUMN = {"trigger_year": "intermediate", "target_year": "advice"}


def known(**changes):
    truth = simulate(plus_group=True)
    return v.Assessment(method="Truth", stock=replace(truth.stock, **changes), f=truth.f, n=truth.n)


def by_hand(fit, fbar, recruits=9000.0):
    """N, catch numbers and SSB at age for three years, in plain loops."""
    stock, recent = fit.stock, fit.f[-3:].mean(axis=0)
    n, found = fit.n[-1] * np.exp(-fit.f[-1] - 0.2), []
    for f in (recent, *[recent * fbar / recent[2:5].mean()] * 2):
        n = np.array([recruits, *n[:-2], n[-2] + n[-1]])
        alive = n * np.exp(-stock.f_before_spawning[-1] * f - 0.25 * 0.2)
        found.append((n, baranov(n, f, 0.2), alive * stock.maturity[-1] * stock.stock_weights[-1]))
        n = n * np.exp(-f - 0.2)
    return map(np.array, zip(*found, strict=True))


def advise(fit, **given):
    return v.advise(fit, v.AdviceSettings(**{"recruits": 9000, "f_msy": 0.4, **given}))


@pytest.mark.parametrize(("given", "read", "target"), [({}, 1, 2), (AUTUMN, 0, 1)])
def test_which_years_ssb(given, read, target):
    fit = known(f_before_spawning=0.6)
    advice = advise(fit, b_trigger=40_000, ssbs=[12_000], **given)
    *_, ssb = by_hand(fit, advice.advised.fbar)
    ssb = ssb.sum(axis=1)
    assert advice.advised.fbar == pytest.approx(0.4 * ssb[read] / 40_000)
    assert advice.advised.ssb_change == pytest.approx(100 * (ssb[target] / ssb[target - 1] - 1))
    for name, wanted in (("SSB = 12000", 12_000), ("SSB unchanged", None)):
        *_, ssb = by_hand(fit, advice.scenarios[name].fbar)
        assert ssb[target].sum() == pytest.approx(wanted or ssb[target - 1].sum())
    b_lim = list(by_hand(fit, 0.1))[2][target].sum()
    assert advise(fit, b_lim=b_lim, **given).advised.fbar == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("share", "given", "cautions"),
    [
        (0.5, {}, 1),
        (0.49, {}, 0),
        (0.6, {"target_year": "next"}, 0),
        (0.6, {"trigger_year": "advice"}, 0),
        (0.6, AUTUMN, 0),
    ],
)
def test_late_spawning_draws_a_caution(share, given, cautions):
    found = advise(known(f_before_spawning=share), recruits="gm", **given).cautions
    assert ["before spawning" in each for each in found] == [True] * cautions


def test_the_range_is_reduced_with_the_advice():
    fit, ends = known(f_before_spawning=0.0), {"f_msy_lower": 0.3, "f_msy_upper": 0.5}
    ssb = list(by_hand(fit, 0))[2][1].sum()
    for trigger, expected in ((ssb / 2, [0.3, 0.5]), (2 * ssb, [0.15, 0.2])):
        advice = advise(fit, b_trigger=trigger, **ends)
        assert [each.fbar for each in advice.advised_range] == pytest.approx(expected)
        assert ("not reduced" in v.report(advice)) == (trigger > ssb)
    b_lim = list(by_hand(fit, 0.45))[2][2].sum()
    assert advise(fit, b_lim=b_lim, **ends).advised_range[1].fbar == pytest.approx(0.45)
    assert advise(fit).advised_range is None


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"f_pa": 0.39}, "F_MSY is above F_pa"),
        ({"f_msy_upper": 0.6, "f_pa": 0.5}, "F_MSY upper is above F_pa"),
        ({"b_pa": 2000, "b_trigger": 1000}, "B_pa is above B_trigger"),
        ({"f_msy_upper": 0.4, "f_pa": 0.4, "b_pa": 1000, "b_trigger": 1000}, None),
    ],
)
def test_points_out_of_order(given, words):
    found = advise(known(), recruits="gm", **given).cautions
    assert [each.split(".")[0] for each in found] == ([words] if words else [])


def test_ices_rounding():
    given = {0.35776: "0.36", 0.202: "0.20", 0.12665: "0.127", 1.168: "1.17", 9.546: "9.5"}
    given |= {23.445: "23", 130.11: "130", -2.25: "-2.3", 0.996: "1.00", 2345: "2300", 0: "0"}
    assert {value: ices_rounded(value) for value in given} == given


def test_the_sheet_and_the_details(tmp_path):
    share, weights = np.linspace(0.2, 1, 7), simulate().stock.catch_weights[0]
    fit = known(
        landed_fraction=share, landings_weights=1.1 * weights, discard_weights=0.5 * weights
    )
    advice = advise(fit, previous_advice=8000, previous_tac=6000, quota_on="landings")
    n, caught, ssb = by_hand(fit, 0.4)
    landed, discarded = caught[1] * share * 1.1 * weights, caught[1] * (1 - share) * 0.5 * weights
    v.report(advice, path := tmp_path / "a.txt")
    expected = {
        "Total catch (2016)": round((landed + discarded).sum()),
        "Landings (2016)": round(landed.sum()),
        "Discards (2016)": round(discarded.sum()),
        "F total (2016)": 0.4,
        "F landings (2016)": round(0.4 * share[2:5].mean(), 2),
        "F discards (2016)": round(0.4 * (1 - share[2:5].mean()), 3),
        "SSB (2017)": round(ssb[2].sum()),
        "% TAC change": float(ices_rounded(100 * (landed.sum() / 6000 - 1))),
        "% advice change": float(ices_rounded(100 * ((landed + discarded).sum() / 8000 - 1))),
    }
    assert {x: cell(path, "Advice sheet", "Advice rule", x) for x in expected} == expected
    assert advise(fit, intermediate_fbar=0.7).sheet[
        "F of the intermediate year"
    ].fbar == pytest.approx(0.7)
    assert cell(path, "Forecast N", "4", "2017") == pytest.approx(n[2, 3], abs=0.06)
    assert cell(path, "Forecast catch", "4", "2016") == pytest.approx(caught[1, 3], abs=0.06)
    shares = {each.year_class: each for each in advice.contributions}
    assert [year for year, each in shares.items() if each.assumed] == [2016, 2015, 2014]
    assert shares[2012].catch == pytest.approx((landed + discarded)[3] / (landed + discarded).sum())
    assert shares[2012].ssb == pytest.approx(ssb[2, 4] / ssb[2].sum())
    assert sum(each.ssb for each in shares.values()) == pytest.approx(1)


def test_a_limit_on_the_change_in_tac():
    fit = known()
    free = advise(fit).advised.catch
    for tac, given, catch in [
        (free / 2, {"tac_limit": 15}, 0.575 * free),
        (free / 2, {"tac_limit": [20, 25]}, 0.625 * free),
        (1.5 * free, {"tac_limit": [20, 25]}, 1.2 * free),
        (1.1 * free, {"tac_limit": 15}, free),
        (free, {"tac_limit": 1, "b_trigger": 1e5}, advise(fit, b_trigger=1e5).advised.catch),
    ]:
        assert advise(fit, previous_tac=tac, **given).advised.catch == pytest.approx(catch)


def test_lists_in_steps(folder):
    lists = "advice.fbars = 0.1, 0.2-0.4 by 0.01\nadvice.quotas = 1000-2100 by 500\n"
    assert replay(f"menu = 1\nmenu = 16\nreport = a.txt\n{lists}") == 0
    text = Path("a.txt").read_text()
    assert f"advice.fbars = 0.1 {' '.join(f'{k / 100:g}' for k in range(20, 41))}\n" in text
    assert "advice.quotas = 1000 1500 2000\n" in text
    assert "Discards  " not in text
    assert replay("menu = 1\nmenu = 16\nreport = a.txt\nadvice.fbars = 0-1 by 0\n") == 2


def run(case, name, *more):
    """A case's report, with further lines for option 16."""
    case(name)
    edit("run.ans", "menu = 0", "".join(f"{line}\n" for line in more))
    (report,) = re.findall(r"menu = 16\nreport = (\S+)", Path("run.ans").read_text())
    assert main(["index.txt" if Path("index.txt").exists() else ".", "--answers", "run.ans"]) == 0
    return Path(report)


def test_recruits_unlike_recent_ones(case):
    text = run(case, "recruits-collapsed").read_text()
    assert "Caution: The recruits assumed (12769 thousand)" in text
    assert "With advice.recruits = gm 2015-2022 in option 16, the advice is 0 t." in text


def test_sound_stocks_draw_no_caution():
    def cautions(seed):
        truth = simulate(30, seed=seed)
        return v.advise(v.Assessment(method="", stock=truth.stock, f=truth.f, n=truth.n)).cautions

    assert sum(bool(cautions(seed)) for seed in range(100)) <= 1


def test_a_surveys_zero_is_an_observation(case):
    assert re.search(
        r"Age 1 in 2017: 422\.\d thousand, RCT3", run(case, "rct3-zero-index").read_text()
    )


def test_rct3_follows_the_runs_taper_and_years():
    truth, (fleet, _) = noisy_case(years=20)
    fleet = replace(fleet, catch=fleet.catch * 1e4)
    given = {"taper_years": 12, "taper_power": 1}
    fit = v.xsa(truth.stock, [fleet], v.XsaSettings(first_tuning_year=2009, **given))
    index = {
        age: {y - age: fleet.cpue[y - 2000, age - 1] for y in range(2009, 2020)}
        for age in (1, 2, 3)
    }
    found = v.advise(fit, v.AdviceSettings(survivors="rct3", survivor_ages=2)).forecast.scenario.n
    for age in (2, 3):
        past = {y - age: fit.n[y - 2000, age - 1] for y in range(2000, 2018)}
        own = {str(a): x for a, x in index.items() if a <= age}
        assert found[age - 1] == pytest.approx(
            v.rct3(past, own, [2020 - age], **given)[2020 - age].value
        )


def test_sop_factors_are_shown(case):
    text = run(case, "sop-factor-hidden").read_text()
    assert "SOP factors of the catch in 2014-2016: 4.000, 4.000, 4.000." in text
    assert "Caution: The SOP correction multiplies the weights of the catch by 4" in text


def test_landings_and_discards_have_their_own_sop(case):
    path = run(case, "sop-of-landings-and-discards")
    row = "Advice rule" if "Advice rule" in path.read_text() else "Status quo"
    assert [cell(path, "Catch scenarios", row, x) for x in ("Landings", "Discards")] == [4199, 553]


def test_discards_that_are_listed_are_not_called_unknown(case):
    text = run(case, "discards-left-out", "menu = 16", "report = a.txt").read_text()
    assert "Discards are listed in the index file, but left out" in text


def test_points_that_maximise_landings(case):
    path = run(case, "fmax-counts-discards", "advice.points_on = landings")
    points = [cell(path, "Per-recruit", name, "FBAR 3-5") for name in ("Fmax", "F0.1")]
    assert points == pytest.approx([0.249, 0.158], abs=5e-4)


@pytest.mark.parametrize(
    ("more", "ssb"), [("", 15_701), ("advice.intermediate_weights = files", 11_740)]
)
def test_weights_for_the_intermediate_year(case, more, ssb):
    text = run(case, "intermediate-year-weights", more).read_text()
    assert re.search(rf"2017, by .* SSB {ssb} t", text)
    assert ("The files give stock weights for 2017" in text) == (not more)


def given(truth, stock=None, f=1.0, n=1.0):
    tables = (v.YearAge(truth.stock.years, truth.stock.ages, x) for x in (truth.f * f, truth.n * n))
    return v.given(stock or truth.stock, v.GivenSettings(**dict(zip("fn", tables, strict=True))))
