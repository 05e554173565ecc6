"""XSA against FLXSA, and ADAPT against NOAA's VPA/ADAPT and frasyr."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import vpasuite as v

pytestmark = needs_shared


def results(name):
    path = SHARED / "peer-results" / name
    return json.loads(path.read_text()) if path.exists() else {}


FLXSA, NOAA, FRASYR = map(results, ("flxsa.json", "noaa-adapt.json", "frasyr.json"))
TIMINGS = {"t0": (0, 0), "tpoint": (0.6, 0.6), "tlate": (0.75, 1)}
ZEROS = {"zero_inner": ([-3, -5], [1, 2]), "zero_final": ([-1, -1], [0, 2])}


def varied(stock, fleets, variant):
    if variant == "noplus":
        stock = replace(stock, plus_group=False)
    elif variant == "retro3":
        stock = stock.select(last_year=stock.years[-4])
    elif variant == "early":
        last = min(fleets[0].years[-1], stock.years[-1]) - 2
        fleets = [fleets[0].between(0, last), *fleets[1:]]
    elif variant in TIMINGS:
        fleets = [replace(f, alpha=TIMINGS[variant][0], beta=TIMINGS[variant][1]) for f in fleets]
    elif variant in ZEROS:
        catch = stock.catch_numbers.copy()
        catch[ZEROS[variant]] = 0
        stock = replace(stock, catch_numbers=catch)
    return stock, fleets


@pytest.mark.parametrize(
    "name", sorted({run["stock"] for run in FLXSA.get("runs", [{"stock": ""}])})
)
def test_flxsa(name):
    listed = json.loads((SHARED / "stocks/manifest.json").read_text())[name]
    home = SHARED / "stocks" / name
    stock = v.read_stock(home / listed["index"]).select(**FLXSA["select"][name])
    fleets = [each for each in v.read_fleets(home / listed["tuning"]) if not each.is_biomass]
    runs = [run for run in FLXSA["runs"] if run["stock"] == name]
    for run in runs:
        settings = v.XsaSettings(**run["settings"], path="flxsa")
        fit = v.xsa(*varied(stock, fleets, run["variant"]), settings)
        ages = len(run["final_f"])
        assert fit.f[-1, :ages] == pytest.approx(run["final_f"], abs=1e-4), run
        n = run["survivors"] * np.exp(run["final_f"] + fit.stock.natural_mortality[-1, :ages])
        assert fit.n[-1, :ages] == pytest.approx(n, rel=1e-4), run


def stock_of(first_year, first_age, catch, m, **more):
    years, ages = np.shape(catch)
    return v.Stock(
        years=range(first_year, first_year + years),
        ages=range(first_age, first_age + ages),
        catch_numbers=catch,
        natural_mortality=m,
        **more,
    )


def index_of(name, stock, ages, values, **more):
    """An index summed over ages has all its value in the first."""
    catch = np.zeros((len(values), len(ages)))
    catch[:, 0] = np.array(values, dtype=float)
    years = range(stock.years[0], stock.years[0] + len(values))
    return v.Fleet(name=name, years=years, ages=ages, catch=catch, **more)


NOAA_SETTINGS = {
    "GBHADDOCK": {"estimate_ages": range(2, 9), "oldest_f_ages": [5, 6, 7]},
    "GBWINTER": {
        "estimate_ages": range(3, 7),
        "oldest_f_ages": [4, 5],
        "oldest_f_mean": "full",
        "links": {1: v.Link([4, 5], 0.01), 6: v.Link([4, 5])},
    },
    "CCGOMYT": {
        "estimate_ages": range(2, 6),
        "oldest_f_ages": [4],
        "oldest_f_mean": "full",
        "links": {5: v.Link([3, 4])},
    },
    "PLAICE": {
        "estimate_ages": range(2, 11),
        "oldest_f_ages": [6, 7, 8],
        "oldest_f_mean": "full",
        "links": {10: v.Link([6, 7, 8, 9])},
    },
}


def noaa_fit(name):
    given = dict(NOAA["runs"][name]["inputs"])
    indices, stock = given.pop("indices"), stock_of(**given)
    fleets, options = [], {}
    for each in indices:
        ages = range(each["age"], each.get("last_age", each["age"]) + 1)
        timing = {"alpha": each["alpha"], "beta": each["beta"]}
        fleets.append(index_of(each["name"], stock, ages, each["values"], **timing))
        options[each["name"]] = v.IndexOptions(summed=len(ages) > 1, plus_group=each["plus_group"])
    return v.adapt(stock, fleets, v.AdaptSettings(indices=options, **NOAA_SETTINGS[name]))


@pytest.mark.parametrize("name", NOAA_SETTINGS)
def test_noaa(name):
    run, fit = NOAA["runs"][name], noaa_fit(name)
    assert fit.next_n[1:] == pytest.approx(run["next_n"][1:], rel=1.5e-4)
    assert fit.n[0] == pytest.approx(run["first_year_n"], rel=1.5e-4)
    assert not any("mortality of the year before" in note for note in fit.notes)
    printed = fit.indices[: len(run["q"])]
    rss = sum((each.residuals**2).sum() for each in printed)
    assert rss == pytest.approx(run["rss_from_printed_residuals"], rel=1e-5)
    assert [np.exp(each.log_q) for each in printed] == pytest.approx(run["q"], rel=1.5e-4)
    # NOAA's CV of q is this, and not the s.e. of the whole fit.
    own = [each.residuals.std(ddof=1) / len(each.residuals) ** 0.5 for each in printed]
    assert own == pytest.approx(run["q_cv"], rel=1e-3)
    if min(run["cv"]) > 0:
        found, ages = fit.survivor_statistics, np.subtract(run["noaa_estimated_ages"], 1)
        assert found.se[ages] / found.value[ages] == pytest.approx(run["cv"], rel=1e-3)


def frasyr_problem(run):
    data = FRASYR["data"][run["stock"]]
    biology = {"stock_weights": data["sw"], "maturity": data["mat"]}
    stock = stock_of(data["y0"], data["a0"], data["c"], data["m"], **biology)
    fleets, options = [], {}
    for k, (each, weight) in enumerate(zip(run["indices"], run["index_w"], strict=True)):
        ages, kind = range(each["min_age"], each["max_age"] + 1), each["abund"]
        time = 0.5 * (kind == "Bm")
        fleets.append(index_of(str(k), stock, ages, each["values"], alpha=time, beta=time))
        options[str(k)] = v.IndexOptions(
            measure={"N": "numbers", "SSB": "ssb"}.get(kind, "biomass"),
            summed=len(ages) > 1,
            plus_group=True,
            catchability="power" if run["b_est"] else "proportional",
            selectivity="partial" if kind == "Bs" else "uniform",
            fleet_catch=v.YearAge(stock.years, stock.ages, stock.catch_numbers),
            weight=weight,
        )
    settings = v.AdaptSettings(
        estimate_ages=stock.ages[1:],
        plus_method="fratio",
        f_ratios=[v.RatioBlock(stock.years, run["alpha"])],
        indices=options,
        errors="normal" if run["method"] == "ls_nolog" else "lognormal",
        weighting="likelihood" if run["method"] == "ml" else "input",
    )
    return stock, fleets, settings


@pytest.mark.parametrize("run", FRASYR.get("fits", [{}]), ids=lambda run: str(run.get("id")))
def test_frasyr(run):
    fit = v.adapt(*frasyr_problem(run))
    constant = (run["method"] == "ml") * len(fit.model.observed) * np.log(2 * np.pi) / 2
    assert fit.converged
    assert fit.objective + constant <= run["objective"] * (1 + 1e-8)
    assert fit.n[0] == pytest.approx(run["first_year_n"], rel=5e-5)
    # Where frasyr reports that it did not converge, only its objective is a bound.
    if not run["nlminb_code"]:
        assert fit.objective + constant == pytest.approx(run["objective"], rel=1e-8)
        assert fit.n[-1] == pytest.approx(run["final_n"], rel=5e-5)
    if run["label"] != "sum Bs":
        assert not any("Another minimum" in caution for caution in fit.cautions)


def test_a_second_minimum_is_a_caution_and_no_start_misses_the_best():
    (run,) = [
        run for run in FRASYR["fits"] if (run["stock"], run["label"]) == ("CCGOMYT", "sum Bs")
    ]
    stock, fleets, settings = frasyr_problem(run)
    assert v.adapt(stock, fleets, replace(settings, starts=1)).objective > run["objective"] + 1
    for factor in (0.1, 10):
        fit = v.adapt(stock, fleets, replace(settings, start_factor=factor))
        assert fit.objective == pytest.approx(run["objective"], rel=1e-8)
        assert "Another minimum fits about as well" in fit.cautions[0]


@pytest.mark.parametrize("resampling", ["residuals", "parametric"])
def test_the_two_biases_agree_under_the_stock_recruit_penalty(resampling):
    home = SHARED / "stocks/saithe-nsea-2018-sam"
    settings = v.AdaptSettings(stock_recruit=v.StockRecruitPenalty())
    fit = v.adapt(v.read_stock(home), v.read_fleets(home / "survey.dat"), settings)
    found = v.bootstrap(fit, v.BootstrapSettings(replicates=400, resampling=resampling))
    own, analytical = found.survivor_statistics, fit.survivor_statistics
    assert (np.abs(own.bias - analytical.bias) <= 0.07 * own.value).all()
    # The analytical s.e. pools the indices' errors, as only this way of resampling does.
    if resampling == "residuals":
        assert own.se == pytest.approx(analytical.se, rel=0.3)
    assert not found.bias_conflict
