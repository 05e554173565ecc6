"""Every figure of the advice report, for a stock in which no two years or ages are alike."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import baranov, cell, noisy_case, simulate, survey
from scipy.optimize import brentq

import vpasuite as v
from legacy_formats.read_back import read_cells
from vpasuite.analysis.catch_advice.change import hindsight
from vpasuite.analysis.catch_advice.short_term import least_root
from vpasuite.analysis.catch_advice.year_classes import YearClass
from vpasuite.analysis.rct3 import Prediction, year_class_indices
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.sop import usual_catch
from vpasuite.reports.advice_sheet import ices_rounded
from vpasuite.reports.catch_advice import scenario_table
from vpasuite.reports.update import hindsight_tables

LIMITED = {"catch": "the total catch", "landings": "only the landings"}
FIELDS = "stock_weights", "landings_weights", "discard_weights", "landed_fraction", "maturity"
FIELDS += "natural_mortality", "f_before_spawning", "m_before_spawning"


def uneven(years=15, plus_group=True, **changes):
    random = np.random.default_rng(5)

    def about(*values):
        return np.linspace(*values, 7) * random.uniform(0.8, 1.0, (15, 7))

    truth = simulate(f=about(0.2, 0.7), m=about(0.4, 0.15), plus_group=plus_group)
    tables = [(0.2, 4), (0.5, 5), (0.1, 2), (0.3, 1), (0.1, 1), None, (0.1, 0.3), (0.5, 0.4)]
    own = {name: about(*ends) for name, ends in zip(FIELDS, tables, strict=True) if ends}
    share = own["landed_fraction"]
    weights = share * own["landings_weights"] + (1 - share) * own["discard_weights"]
    landings = (weights * truth.stock.catch_numbers).sum(axis=1)
    stock = replace(truth.stock, **own | {"catch_weights": weights, "landings": landings} | changes)
    stock = stock.select(last_year=1999 + years)
    return v.Assessment(method="Truth", stock=stock, f=truth.f[:years], n=truth.n[:years])


def by_hand(fit, fbar, between=None, n=None):
    """Three years with biology from the last two, selection from the last four, and GM recruits."""
    mean = SimpleNamespace(**{x: getattr(fit.stock, x)[-2:].mean(axis=0) for x in FIELDS})
    pattern, m = fit.f[-4:].mean(axis=0), mean.natural_mortality
    unit, recruits = pattern / pattern[2:5].mean(), np.prod(fit.n[:-2, 0] ** (1 / (len(fit.n) - 2)))

    def older(left):
        return np.array([recruits, *left[:-2], left[-2] + left[-1] * fit.stock.plus_group])

    if n is None:
        n = older(fit.n[-1] * np.exp(-fit.f[-1] - fit.stock.natural_mortality[-1]))
    years = []
    for f in (pattern if between is None else between * unit, fbar * unit, fbar * unit):
        caught = baranov(n, f, m)
        alive = n * np.exp(-mean.f_before_spawning * f - mean.m_before_spawning * m)
        landed = caught * mean.landed_fraction * mean.landings_weights
        discarded = caught * (1 - mean.landed_fraction) * mean.discard_weights
        ssb = alive * mean.maturity * mean.stock_weights
        years.append(
            SimpleNamespace(n=n, f=f, caught=caught, landed=landed, discarded=discarded, ssb=ssb)
        )
        years[-1].catch, years[-1].mean = landed + discarded, mean
        n = older(n * np.exp(-f - m))
    return years


def advise(fit, replicates=None, **given):
    own = {"biology_years": 2, "selection_years": 4, "f_msy": 0.3, **given}
    return v.advise(fit, v.AdviceSettings(**own), replicates)


@pytest.fixture
def written(tmp_path):
    def write(subject):
        v.report(subject, path := tmp_path / "a.txt")
        return path

    return write


def line(path, title, row):
    cells = read_cells(path).items()
    return {p.column: x for p, x in cells if p.table.startswith(title) and p.row == row and x}


@pytest.mark.parametrize("quota_on", ["catch", "landings"])
def test_the_table_of_scenarios(quota_on, written):
    fit = uneven()
    path = written(advise(fit, previous_tac=4000, previous_advice=5000, quota_on=quota_on))
    between, year, after = by_hand(fit, 0.3)
    quota = (year.catch if quota_on == "catch" else year.landed).sum()
    ssb_change, tac_change = 100 * (after.ssb.sum() / year.ssb.sum() - 1), quota / 40 - 100
    assert line(path, "Catch scenarios for 2016", "F_MSY") == {
        "Catch": f"{year.catch.sum():.0f}",
        "Landings": f"{year.landed.sum():.0f}",
        "Discards": f"{year.discarded.sum():.0f}",
        "FBAR 3-5": "0.3000",
        "SSB 2016": f"{year.ssb.sum():.0f}",
        "SSB 2017": f"{after.ssb.sum():.0f}",
        "SSB change %": f"{ssb_change:+.1f}",
        "TAC change %": f"{tac_change:+.1f}",
    }
    f_landed = (year.f * year.mean.landed_fraction)[2:5].mean()
    assert list(line(path, "Advice sheet for 2016", "F_MSY").values())[3:] == [
        *map(ices_rounded, (0.3, f_landed, 0.3 - f_landed)),
        f"{after.ssb.sum():.0f}",
        *map(ices_rounded, (ssb_change, tac_change, year.catch.sum() / 50 - 100)),
    ]
    assert cell(path, "Catch scenarios", "TAC -15%", quota_on.capitalize()) == 3400
    status_quo = between.f[2:5].mean()
    assert line(path, "Advice sheet", "F = F 2015")["F total (2016)"] == ices_rounded(status_quo)
    for sentence in (
        f"Advice for 2016: {year.catch.sum():.0f} t, of which {year.landed.sum():.0f} t landed; "
        "F = F_MSY, because no B_trigger is given.",
        f"Status quo FBAR 3-5 is {status_quo:.4f}: the mean of 2011-2014.",
        "are means of 2013-2014. Catch weights are not SOP-corrected.",
        f"Discards are by age. A TAC or quota limits {LIMITED[quota_on]}.",
        f"2015, by status quo: Fbar {status_quo:.4f}, catch {between.catch.sum():.0f} t, landings "
        f"{between.landed.sum():.0f} t, SSB {between.ssb.sum():.0f} t.",
        f"Assumptions:\nStatus quo FBAR 3-5 is {status_quo:.4f}",
        f"t.\nAge 1 in 2015-2017: {year.n[0]:.0f} thousand, geometric mean of 2000-2012.\nRecent",
        "F in 2017 is assumed to equal F in 2016.",
        "The change in SSB is from 2016 to 2017.",
        f"The TAC change compares the {quota_on} with the previous TAC of 4000 t.",
        "The catch advised for 2015 was 5000 t.",
    ):
        assert sentence in path.read_text()
    assert ("count discards as yield" in path.read_text()) == (quota_on == "landings")


def test_the_tables_by_age(written):
    fit = uneven()
    path, (between, year, after) = written(advise(fit)), by_hand(fit, 0.3)
    mean = year.mean
    for title, row in {
        "Forecast N": [between.n[2], year.n[2], after.n[2]],
        "Forecast F": [between.f[2], year.f[2]],
        "Forecast catch": [between.caught[2], year.caught[2]],
        "Kg for each fish": [year.landed[2] / year.caught[2], year.discarded[2] / year.caught[2]],
        "N in 2015": [
            *(x[2] for x in (between.n, mean.natural_mortality, between.f, mean.stock_weights)),
            year.catch[2] / year.caught[2],
            *(x[2] for x in (mean.maturity, mean.f_before_spawning, mean.m_before_spawning)),
        ],
    }.items():
        for shown, value in zip(line(path, title, "3").values(), row, strict=True):
            assert shown == f"{value:.{len(shown.partition('.')[2])}f}", title
    caught, spawning = year.catch / year.catch.sum(), after.ssb / after.ssb.sum()
    assert line(path, "Shares of each", "2013") == {
        "% of catch 2016": f"{100 * caught[2]:.1f}",
        "% of SSB 2017": f"{100 * spawning[3]:.1f}",
        "Strength": "estimated",
    }
    assert line(path, "Shares of each", "2009 and older")
    assert (
        f"The assumed year classes (2014-2016) give {caught[:2].sum():.0%} of the catch and "
        f"{spawning[:3].sum():.0%} of the SSB."
    ) in path.read_text()


@pytest.mark.parametrize("plus_group", [True, False])
def test_the_shares_of_the_oldest_year_classes(plus_group):
    fit = uneven(plus_group=plus_group)
    _, year, after = by_hand(fit, 0.3)
    *_, younger, oldest = advise(fit).contributions
    assert (oldest.and_older, younger.and_older) == (plus_group, False)
    assert (oldest.ssb > 0) == plus_group
    assert younger.ssb + oldest.ssb == pytest.approx(after.ssb[-1] / after.ssb.sum())
    autumn = advise(fit, target_year="advice").contributions
    assert [x.year_class for x in autumn] == list(range(2015, 2008, -1))
    assert [x.ssb for x in autumn] == pytest.approx(year.ssb / year.ssb.sum())


def test_stock_status(written):
    fit = uneven()
    f, ssb = fit.f[-3:, 2:5].mean(axis=1), [*fit.ssb[-3:], by_hand(fit, 0.3)[0].ssb.sum()]
    path = written(advise(fit, f_pa=float(np.median(f)) - 1e-6, b_lim=float(np.median(ssb))))
    for row, point, values, style in (
        ("FBAR 3-5", "F_pa", f, ".3f"),
        ("SSB (t)", "B_lim", ssb, ".0f"),
    ):
        years = [str(2012 + k) for k in range(len(values))]
        sides = ["below" if x < np.median(values) else "above" for x in values]
        shown, words = (line(path, "Stock status", x) for x in (row, f"against {point}"))
        assert [shown[year] for year in years] == [format(x, style) for x in values]
        assert [words[year] for year in years] == sides


@pytest.mark.parametrize(
    ("given", "sentences"),
    [
        ({"status_quo": "last"}, ["the mean of 2011-2014, scaled to the Fbar of 2014."]),
        ({"intermediate_fbar": 0.25}, ["2015, by a given Fbar: Fbar 0.2500"]),
        (
            {"intermediate_catch": 900, "quota_on": "landings"},
            ["by the landings given for that year", "ings 900.0 t"],
        ),
        ({"b_trigger": 1}, ["F = F_MSY, because SSB in 2016 is at or above B_trigger."]),
        ({"b_trigger": 1e6}, ["because SSB in 2016 is below B_trigger.", "F_MSY, not reduced"]),
        ({"b_lim": 1e6}, ["even with no fishing, SSB in 2017 does not pass B_lim"]),
        ({"previous_tac": 100, "tac_limit": 10}, [": 110.0 t", "the rise in the TAC is held"]),
        ({"previous_tac": 9000, "tac_limit": 10}, [": 8100 t", "the fall in the TAC is held"]),
        ({"recruits": [1, 2, 2]}, ["Age 1 in 2015: 1.000 thousand, given", "in 2016-2017: 2.000"]),
        ({"points_on": "catch", "f_pa": "F0.1"}, ["count discards as yield"]),
        (
            {"trigger_year": "intermediate", "target_year": "advice", "b_trigger": 1},
            [
                "rule compares SSB in 2015 with B_trigger. B_lim and the scenarios' "
                "SSB targets apply to SSB in 2016.",
                "\nThe change in SSB is from 2015 to 2016.",
                "FBAR 3-5. The change in SSB is from 2015 to 2016.",
                "because SSB in 2015 is at",
                "SSB (2016)",
            ],
        ),
        (
            {"target_year": "next"},
            [
                "compares SSB in 2016 with B_trigger. B_lim and the scenarios' "
                "SSB targets apply to SSB in 2017."
            ],
        ),
    ],
    ids=str,
)
def test_the_report_says_what_was_assumed(given, sentences):
    text = v.report(advise(uneven(), f_msy_lower=0.2, **given))
    assert [x for x in sentences if x not in text] == []
    assert "ADAPT" not in text


def test_a_geometric_mean_of_given_years_leaves_out_zeros():
    fit = uneven()
    n = fit.n.copy()
    n[4, 0] = 0
    first = advise(replace(fit, n=n), recruits=range(2003, 2007)).forecast.year_classes[0]
    assert first.value == pytest.approx((n[3, 0] * n[5, 0] * n[6, 0]) ** (1 / 3))
    assert first.source == "geometric mean of 2003-2006, without zeros"


def test_adapts_own_recruits_stand_for_the_first_year_only():
    truth = simulate(16, plus_group=True)
    fleet = survey(truth, beta=0.0, noise=0.1)
    fit = v.adapt(
        truth.stock.select(last_year=2014), [fleet], v.AdaptSettings(estimate_ages=range(1, 7))
    )
    advice = advise(fit, recruits=700)
    assert advice.forecast.at(0.0).n[:, 0] == pytest.approx([fit.next_recruits, 700, 700])
    assert f"Age 1 in 2015: {fit.next_recruits:.0f} thousand, ADAPT's own" in v.report(advice)
    assert advise(fit, recruits=[5, 6, 7]).forecast.at(0.0).n[:, 0].tolist() == [5, 6, 7]


@pytest.mark.parametrize("quota_on", ["catch", "landings"])
@pytest.mark.parametrize("between", ["status quo", "quota"])
def test_risk_is_that_of_the_quota_in_each_replicate(quota_on, between, written):
    fit, random = uneven(), np.random.default_rng(0)
    fit = replace(fit, n=np.column_stack([np.full(15, 9000.0), fit.n[:, 1:]]))
    errors, f_errors = np.exp(random.normal(0, 0.3, (40, 7))), np.exp(random.normal(0, 0.2, 40))
    survivors, settings = np.nan_to_num(fit.next_n), v.BootstrapSettings(replicates=40)
    f = fit.f * f_errors[:, None, None]
    replicates = Replicates(fit, settings, errors, survivors * errors, f[:, -1], f)
    given = {"quota_on": quota_on}
    given |= {"intermediate_catch": 2500} if between == "quota" else {}
    point = advise(fit, **given).advised

    def quota(year):
        return (year.catch if quota_on == "catch" else year.landed).sum()

    def ssb_after(error, f_error):
        own, weights = fit.next_n[1:], fit.stock.stock_weights[-2:, 1:].mean(axis=0)
        biomass = (own @ weights) ** 2 / (own * error[1:] @ weights)
        n = np.r_[9000, own / error[1:] * biomass / (own / error[1:] @ weights)]
        first = fit.f[-4:, 2:5].mean() / f_error
        if between == "quota":
            first = brentq(lambda x: quota(by_hand(fit, 0, x, n)[0]) - 2500, 0, 5)
        taken = getattr(point, quota_on)
        fbar = brentq(lambda x: quota(by_hand(fit, x, first, n)[1]) - taken, 0, 5)
        return by_hand(fit, fbar, first, n)[2].ssb.sum()

    ends = np.sort([ssb_after(*each) for each in zip(errors, f_errors, strict=True)])
    for below in (3, 20, 33):
        advice = advise(fit, replicates, b_lim=ends[below - 1 : below + 1].mean(), **given)
        assert advice.scenarios["F_MSY"].risk == below / 40
    shown = line(path := written(advice), "Advice sheet", "F_MSY")
    assert shown["% risk of SSB < B_lim"] == "83"
    assert cell(path, "Catch scenarios", "F_MSY", "P(SSB < B_lim)") == 0.825


def test_assumed_year_classes_are_drawn_with_their_own_scatter():
    random, past = np.random.default_rng(0), np.array([100.0, 400.0])
    drawn = YearClass(2015, 1, 50.0, "", past).drawn(99, random)
    # The variance of a new value about the mean of two is their sample variance times 1 + 1/2.
    sd = np.sqrt(np.log(past).var(ddof=1) * 1.5)
    assert np.unique(drawn) == pytest.approx(50 * np.exp([-sd, sd]))
    for errors in ((0.3, 0.1), (0.1, 0.3), (0.3, np.nan)):
        logs = np.log(
            YearClass(2015, 1, 50.0, "", past, Prediction(50.0, *errors, ())).drawn(9999, random)
        )
        assert (logs.mean(), logs.std()) == pytest.approx((np.log(50), 0.3), abs=0.01)


def test_last_years_forecast_beside_the_estimates(written):
    old, new = uneven(14), uneven()
    found, between = hindsight(advise(old), new), by_hand(old, 0.3)[0]
    fbar = between.f[2:5].mean(), new.f[-1, 2:5].mean()
    expected = {
        "SSB (t)": [between.ssb.sum(), new.ssb[-1]],
        "FBAR 3-5": fbar,
        "N (thousands)": [between.n, new.n[-1]],
        "Stock weight (kg)": [between.mean.stock_weights, new.stock.stock_weights[-1]],
        "Selection (F / Fbar)": [between.f / fbar[0], new.f[-1] / fbar[1]],
        "Catch weight (kg)": [between.catch / between.caught, new.stock.catch_weights[-1]],
    }
    assert found.year == 2014
    for name, pair in (found.totals | found.by_age).items():
        assert pair == pytest.approx(np.array(expected.pop(name))), name
    assert (expected, hindsight(advise(new), new)) == ({}, None)
    totals, numbers, *_ = hindsight_tables(found)
    assert totals.rows[1].cells[2] == f"{100 * (fbar[1] / fbar[0] - 1):+.1f}"
    assert numbers.rows[2].cells[0] == f"{100 * (new.n[-1, 0] / between.n[0] - 1):+.1f}"


@pytest.mark.parametrize(
    ("row", "is_noted"),
    [
        ([1, 2, 3, 4, 5, 0, 7], True),
        ([1, 2, 3, 4, 5, 6, 7], False),
        # A zero outside the plus group, or for all of it, is replaced by the recent mean.
        ([0, 2, 3, 4, 5, 6, 7], False),
        ([1, 2, 3, 4, 0, 0, 0], False),
    ],
)
def test_a_zero_weight_that_lowers_next_years_plus_group_is_noted(row, is_noted):
    stock = replace(uneven().stock, next_year={"stock_weights": np.array(row, dtype=float)})
    notes = [x for x in stock.select(last_age=stock.ages[4]).notices if "That lowers" in x]
    start = f"The stock weights for 2015 are zero at age {stock.ages[5]}."
    assert [note.startswith(start) for note in notes] == [True] * is_noted


def test_weights_that_the_files_give_for_the_intermediate_year():
    plain = uneven(landed_fraction=None, landings_weights=None, discard_weights=None)
    catch, maturity = np.arange(7.0), np.r_[0, np.nan, np.ones(5)]
    stock = replace(
        plain.stock,
        landings=1.1 * plain.stock.landings,
        next_year={"catch_weights": catch, "maturity": maturity, "stock_weights": catch + 1},
    )
    advice = advise(replace(plain, stock=stock), intermediate_weights="files", sop_correction=True)
    first, later = (each[0] for each in advice.forecast.by_year)
    assert later.catch_weights == pytest.approx(1.1 * stock.catch_weights[-2:].mean(axis=0))
    assert first.catch_weights == pytest.approx(np.r_[later.catch_weights[0], 1.1 * catch[1:]])
    assert first.maturity.tolist() == [0, later.maturity[1], 1, 1, 1, 1, 1]
    said = (
        "For 2015, the forecast takes the catch weights, maturity and stock weights from the "
        "files, instead of recent means."
    )
    assert said in advice.notices
    own = {"intermediate_weights": "files", "sop_correction": True}
    given = advise(advice.result, intermediate_catch=3000, **own).forecast.unfished
    assert given.catch_numbers[0] @ first.catch_weights == pytest.approx(3000)
    most = baranov(given.n[0], 10 * given.f[0] / given.f[0].max(), first.m) @ first.catch_weights
    with pytest.raises(v.InputError, match=f"cannot yield 1e.06 t in 2015: the most is {most:.6g}"):
        advise(advice.result, intermediate_catch=1e6, **own)
    then = hindsight(advice, replace(plain, stock=replace(plain.stock, years=range(2001, 2016))))
    assert then.by_age["Catch weight (kg)"][0] == pytest.approx(first.catch_weights)
    assert then.by_age["Stock weight (kg)"][0] == pytest.approx(catch + 1)


def test_a_weight_that_is_not_known_is_what_the_catch_weight_leaves():
    # By age: both known, each in turn unknown, neither, all landed, none landed, share unknown.
    share = np.array([0.5, 0.25, 0.75, 0.5, 1, 0, np.nan])
    landings, discards = [3, 0, 3, 0, 2, 0, 2], [1, 1, 0, 0, 0, 2, 0]
    own = {"landings_weights": landings, "discard_weights": discards, "landed_fraction": share}
    advice = advise(uneven(catch_weights=[2, 2, 2.5, 2, 2, 2, 2], **own))
    biology = advice.forecast.inputs.biology
    assert biology.landed.tolist() == [0.5, 0.25, 0.75, 0.5, 1, 0, 1]
    assert biology.landings_weights == pytest.approx([3, 5, 3, 2, 2, 2, 2])
    assert biology.discard_weights == pytest.approx([1, 1, 1, 2, 2, 2, 2])
    assert advice.notices == (
        "The share landed at age 7 is not known in the recent years, so all the catch at that age "
        "is taken to be landed.",
        "Weights of landings or discards at age 2-4 are missing in the recent years, so they come "
        "from the catch weights.",
    )


@pytest.mark.parametrize(("factor", "said"), [(1.025, "+2%"), (0.9, "-10%"), (1.015, None)])
def test_weights_of_the_parts_that_do_not_add_up(factor, said):
    same = {"landings_weights": 2 * factor, "discard_weights": 2 * factor, "catch_weights": 2.0}
    notices = advise(uneven(**same)).notices
    assert [f"differs by {said} from" in each for each in notices] == [True] * bool(said)


def with_tonnes(landed, discarded):
    stock = uneven().stock
    caught, share = stock.catch_numbers, stock.landed_fraction
    return uneven(
        landed_tonnes=landed * (caught * share * stock.landings_weights).sum(axis=1),
        discarded_tonnes=discarded * (caught * (1 - share) * stock.discard_weights).sum(axis=1),
    )


@pytest.mark.parametrize(
    ("landed", "discarded", "said"),
    [(1.24, 0.81, ""), (1.26, 1, "landings by 1.26,"), (1.1, 0.79, "discards by 0.79,")],
)
def test_each_part_has_its_own_sop_factor_in_each_year(landed, discarded, said):
    advice = advise(with_tonnes(np.r_[np.full(14, 1.05), landed], discarded), sop_correction=True)
    stock, biology = advice.result.stock, advice.forecast.inputs.biology
    assert biology.landings_weights == pytest.approx(
        [1.05 / 2, landed / 2] @ stock.landings_weights[-2:]
    )
    assert biology.discard_weights == pytest.approx(discarded * stock.discard_weights[-2:].mean(0))
    assert [said in x for x in advice.cautions if "SOP" in x] == [True] * bool(said)
    assert f"SOP factors of the landings in 2013-2014: 1.050, {landed:.3f}." in v.report(advice)


@pytest.mark.parametrize("part", ["landings", "discards"])
def test_the_sop_correction_names_the_tonnes_that_it_lacks(part):
    gap = np.r_[np.ones(13), np.nan, 1]
    fit = with_tonnes(gap, 1) if part == "landings" else with_tonnes(1, gap)
    with pytest.raises(v.InputError, match=f"needs {part} and catch weights in 2013"):
        advise(fit, sop_correction=True)


@pytest.mark.parametrize(
    ("swing", "last", "times", "fires"),
    [
        (1.02, 1, 1.09, False),
        (1.02, 1, 1.11, True),
        (1.02, 1, 1 / 1.11, True),
        (1.3, 9, 1.99, False),
        (1.3, 9, 2.01, True),
        # Three standard errors of the mean of eight years are 3 ln(3) / sqrt(7), or 3.475 times.
        (3, 9, 3.45, False),
        (3, 9, 3.5, True),
    ],
)
def test_how_far_recruits_must_be_from_recent_ones(swing, last, times, fires):
    fit = uneven()
    recruits = 1000 * np.r_[np.full(5, 50), np.tile([swing, 1 / swing], 4), 1, last]
    fit = replace(fit, n=np.column_stack([recruits, fit.n[:, 1:]]))
    found = [
        x for x in advise(fit, recruits=[1000, 1000 * times, 1000]).cautions if "recruits" in x
    ]
    expected = (
        f"The recruits assumed ({1000 * times:.0f} thousand) are unlike recent ones. They are "
        f"{times:.2g} times the geometric mean of "
        f"2005-2012. The recruits of 2005-2014 range from {1000 / swing:.0f} to "
        f"{1000 * max(swing, last):.0f} thousand. "
        "With advice.recruits = gm 2005-2012 in option 16, the advice is "
        f"{advise(fit, recruits=1000).advised.catch:.0f} t."
    )
    assert found == [expected] * fires


def test_rct3s_table_is_a_calibration_regression(written):
    truth, (fleet, _) = noisy_case()
    fleet = replace(fleet, catch=fleet.catch * 1e3)
    fit = v.xsa(truth.stock, [fleet], v.XsaSettings(taper_years=None))
    advice = advise(fit, survivors="rct3", survivor_ages=2)
    # Age 3 in 2015 is the 2012 year class, seen at age 1 in 2013 and at age 2 in 2014.
    sources = []
    for age, k in ((1, 11), (2, 12)):
        x, u = np.log1p(fit.n[3 - age : 13, 2]), np.log1p(fleet.cpue[:k, age - 1])
        new = fleet.cpue[12 + age, age - 1]
        back, level = np.polyfit(x, u, 1)
        slope, intercept, index = 1 / back, -level / back, np.log1p(new)
        variance = ((intercept + slope * u - x) ** 2).sum() * k / (k - 2) ** 2
        se = np.sqrt(variance * (1 + 1 / k + (index - u.mean()) ** 2 / (k * u.var())))
        fitted = np.corrcoef(x, u)[0, 1] ** 2, k, index, intercept + slope * index, se
        sources.append((slope, intercept, *fitted))
    past = np.log1p(fit.n[:13, 2])
    logs = np.array([*(each[5] for each in sources), past.mean()])
    errors = np.array([*(each[6] for each in sources), past.std(ddof=1)])
    weights = np.maximum(errors, 0.2) ** -2 / (np.maximum(errors, 0.2) ** -2).sum()
    path = written(advice)
    for age, source in enumerate(sources, 1):
        shown = line(path, "RCT3: year class 2012, at age 3", f"A, age {age}").values()
        assert list(map(float, shown)) == pytest.approx([*source, weights[age - 1]], abs=0.0051)
    external = np.sqrt(weights @ (logs - weights @ logs) ** 2 / 2)
    assert (
        f"Weighted prediction of this year class: {np.exp(weights @ logs):.0f} thousand fish. "
        f"The internal standard error is {(errors**-2).sum() ** -0.5:.3f}, "
        f"and the external standard error is {external:.3f}."
    ) in path.read_text()


def test_rct3_needs_three_pairs_and_an_index_that_varies():
    recruits, index = {1: 10, 2: 30, 3: 20}, {1: 5, 2: 20, 3: 9, 4: 12}
    (source,) = v.rct3(recruits, {"a": index}, [4], False, taper_years=None)[4].sources
    assert (source.points, source.weight) == (3, 1)
    shrunk = v.rct3({0: 15, **recruits}, {"a": index}, [4], taper_years=None)[4]
    assert [each.points for each in shrunk.sources] == [3, 4]
    for other in ({2: 20, 3: 9, 4: 12}, dict.fromkeys(index, 5), {1: 5, 2: 20, 3: 9}):
        with pytest.raises(v.InputError, match="no index predicts the year class 4"):
            v.rct3(recruits, {"a": other}, [4], taper_years=None)


def test_the_indices_that_rct3_is_given():
    catch = np.array([[0.0, 0], [0.03, 50], [0, 20], [0.5, np.nan], [0.2, 7]])
    years, effort = range(2000, 2005), np.ones(5)
    both = v.Fleet(name="Both", years=years, ages=range(2), effort=effort, catch=catch)
    assert year_class_indices([both], 1, 2003) == {
        "Both, age 0 x 1e2": {2001: 3, 2002: 0, 2003: 50},
        "Both, age 1": {2000: 50, 2001: 20},
    }
    assert year_class_indices([both], 0, 2004, 2003) == {"Both, age 0 x 1e2": {2003: 50, 2004: 20}}
    one = replace(both, name="One", ages=range(1, 2), catch=catch[:, 1:])
    assert year_class_indices([one], 1, 2004) == {
        "One, age 1": {1999: 0, 2000: 50, 2001: 20, 2003: 7}
    }


def test_rct3_leaves_out_a_fleet_with_no_weight_and_the_years_after_the_tuning():
    truth, fleets = noisy_case(years=16)

    def sources(**given):
        fit = v.xsa(truth.stock.select(last_year=2014), fleets, v.XsaSettings(**given))
        classes = advise(fit, recruits="rct3", survivors="rct3").forecast.year_classes
        return [x.prediction and [each.name[0] for each in x.prediction.sources] for x in classes]

    assert sources(fleet_weights={"A": 0}) == [["B", "M"], None, None, ["B", "B", "M"]]
    assert sources(last_tuning_year=2014)[0] == ["A", "B", "M"]
    assert sources(last_tuning_year=2013) == [None] * 4


def test_the_search_finds_the_least_root():
    assert least_root(lambda x: (x - 0.3) * (x - 0.8), 1) == pytest.approx(0.3, rel=1e-12)
    assert least_root(lambda x: x - 0.999, 1) == pytest.approx(0.999)
    assert (least_root(lambda x: x, 1), least_root(lambda x: x - 1.001, 1)) == (0, None)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        *[(x, 1, 0) for x in ("selection_years", "biology_years", "survivor_ages")],
        *[("discard_rate", 0.99, 1), ("tac_limit", (1, 2), (1, 2, 3)), ("b_lim", 0, -0.1)],
    ],
)
def test_the_limits_of_the_settings(name, good, bad):
    assert getattr(v.AdviceSettings(**{name: good}), name) == good
    with pytest.raises(v.InputError):
        v.AdviceSettings(**{name: bad})


def test_settings_that_are_carried_to_other_years_or_ages():
    new = uneven().stock
    old, later = new.select(last_year=2013), new.select(first_year=2005)
    kept = v.AdviceSettings(f_msy=0.3, recruits=range(2001, 2004))
    assert kept.carried(old, new) == (kept, [])
    dated = replace(kept, previous_tac=5, quotas=[7], survivors=9)
    names = "advice.previous_tac, advice.quotas, advice.survivors"
    note = (
        f"These advice settings were given for a forecast from 2014, and are cleared: {names}. "
        "They do not apply to this run, so give new values in option 16 if you need them."
    )
    assert dated.carried(old, new) == (kept, [note])
    assert dated.carried(old, new, silent=True) == (kept, [])
    assert dated.carried(new, new.select(last_age=5)) == (dated, [])
    note = (
        "advice.recruits is now the mean of 2005-2012, not of 2001-2003, because the years of the "
        "assessment have changed."
    )
    assert kept.carried(old, later) == (replace(kept, recruits="gm"), [note])


def test_the_short_forms_of_the_advice():
    fit = uneven(f_before_spawning=0.0)
    advice, (_, year, after) = advise(fit, previous_tac=4000), by_hand(fit, 0.3)
    catch, landed, ssb, next_ssb = (x.sum() for x in (year.catch, year.landed, year.ssb, after.ssb))
    (overview,), narrow = advice.overview(), scenario_table(advice, narrow=True)
    assert dict(zip(overview.columns, overview.rows[0].cells, strict=True)) == {
        "Catch": f"{catch:.0f}",
        "Landings": f"{landed:.0f}",
        "FBAR 3-5": "0.300",
        "SSB 2016": f"{ssb:.0f}",
        "SSB 2017": f"{next_ssb:.0f}",
    }
    assert narrow.columns == ["Catch", "Landed", "Disc.", "Fbar", "SSB 17", "SSB%", "TAC%"]
    assert narrow.notes == [f"SSB in 2016 is {ssb:.0f} t in every scenario."]
    plain = scenario_table(advise(uneven(landed_fraction=None)), narrow=True)
    assert plain.columns == ["Catch", "Fbar", "SSB 16", "SSB 17", "SSB%"]


@pytest.mark.parametrize(("discards", "word"), [("added", "to"), ("included", "in")])
def test_a_discard_rate_is_stated(discards, word):
    text = v.report(advise(uneven(landed_fraction=None), discard_rate=0.125, discards=discards))
    assert f"Discards are 12.5% of the catch, {discards} {word} the catch assessed." in text
    assert ("Discards (2016)" in text, "F landings" in text) == (True, False)


def test_landings_have_their_own_sop_factor_when_the_discards_have_no_tonnes():
    fit = with_tonnes(1.1, 1)
    fit = replace(fit, stock=replace(fit.stock, discarded_tonnes=None))
    biology = advise(fit, sop_correction=True).forecast.inputs.biology
    assert biology.landings_weights == pytest.approx(1.1 * fit.stock.landings_weights[-2:].mean(0))
    assert biology.discard_weights == pytest.approx(fit.stock.discard_weights[-2:].mean(0))


def test_the_intermediate_years_f_follows_status_quo_on_the_sheet():
    names = list(advise(uneven()).sheet)
    assert names[names.index("Status quo") + 1] == "F of the intermediate year"


def test_too_many_survivors_are_refused_with_the_number_that_fit():
    """Ages 2-6 can be replaced. The plus group is not one year class."""
    with pytest.raises(v.InputError, match="survivors at only 5 ages"):
        advise(uneven(), survivors=[500] * 6)
    assert advise(uneven(), survivors=[500] * 5).forecast.unfished.n[0, 1:6].tolist() == [500] * 5


def test_parts_with_no_tonnes_of_their_own_share_the_sop_factor_of_the_catch():
    fit = uneven(landings=1.2 * uneven().stock.landings)
    biology = advise(fit, sop_correction=True).forecast.inputs.biology
    assert biology.landings_weights == pytest.approx(1.2 * fit.stock.landings_weights[-2:].mean(0))
    assert biology.discard_weights == pytest.approx(1.2 * fit.stock.discard_weights[-2:].mean(0))


def test_the_weight_of_small_landed_fish_is_what_the_discards_leave():
    own = {"landed_fraction": np.full(7, 0.25), "landings_weights": None, "discard_weights": 0.01}
    biology = advise(uneven(catch_weights=0.02, **own)).forecast.inputs.biology
    assert biology.landings_weights == pytest.approx(np.full(7, 0.05))


def test_survivors_that_are_replaced_are_not_judged_as_recruits():
    assert not any("recruits" in x for x in advise(uneven(), survivors=[1.0]).cautions)


def test_the_usual_catch_is_the_least_of_the_last_ten_that_is_not_zero():
    tonnes = np.r_[np.ones(5), 40, 0, np.full(8, 90)]
    stock = uneven(catch_numbers=np.outer(tonnes, np.ones(7)), catch_weights=1 / 7).stock
    assert usual_catch(stock) == pytest.approx(40)
