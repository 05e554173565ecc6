"""Option 19, against the R package msy."""

import json
from functools import cache

import numpy as np
import pytest
from helpers import SHARED

import vpasuite as v
from vpasuite.analysis.msy.biology import recent_years
from vpasuite.analysis.msy.recruitment import Curves, Pairs
from vpasuite.analysis.msy.simulation import OperatingModel, RandomDraws
from vpasuite.analysis.msy.simulation import simulate as run_world

PEERS = SHARED / "peer-results" / "eqsim"
STOCKS = ["saithe-nsea-2018-sam", "herring-nsas-2009", "cod-gom-2017"]
needs_peers = pytest.mark.skipif(not PEERS.is_dir(), reason="the package's results are not here")


@cache
def peer(name):
    return json.loads((PEERS / f"{name}.json").read_text())


def assessment(given):
    names = "catch_numbers maturity stock_weights catch_weights f_before_spawning m_before_spawning"
    stock = v.Stock(
        title=given["stock"],
        years=range(given["years"][0], given["years"][-1] + 1),
        ages=range(given["ages"][0], given["ages"][-1] + 1),
        plus_group=True,
        natural_mortality=given["m"],
        landed_fraction=given["landed_fraction"],
        landings_weights=given["landings_weights"],
        **{name: given[name] for name in names.split()},
    )
    fbar = v.FMean(range(given["fbar_ages"][0], given["fbar_ages"][1] + 1))
    return v.Assessment(
        method="XSA", stock=stock, f=np.array(given["f"]), n=np.array(given["n"])
    ), fbar


@needs_peers
@pytest.mark.parametrize("name", STOCKS)
def test_the_same_random_numbers_give_the_packages_figures(name):
    case = peer("exact-replay")["cases"][name]
    (fit, fbar), run, z = assessment(case["input"]), case["run"], case["random"]
    forms = {"Ricker": "Ricker", "Segreg": "segmented", "Bevholt": "Beverton-Holt"}
    names = np.array([forms[each] for each in case["curves"]["model"]])
    a, b, sigma = (np.array(case["curves"][key]) for key in ("a", "b", "cv"))
    holt = names == "Beverton-Holt"
    curves = Curves(names, np.where(holt, a / b, a), np.where(holt, 1 / b, b), sigma)
    pairs, given = Pairs.of(fit, fit.stock.ages[0]), run["settings"]
    assert pairs.ssb == pytest.approx(case["pairs"]["ssb"], rel=1e-9)
    assert curves.autocorrelation(pairs) == pytest.approx(run["rho"], abs=1e-9)
    normal = [np.array(z[key]) for key in ("z_f", "z_ssb", "z_rec")]
    luck = RandomDraws(*normal, np.array(z["bio_year"]) - 1, np.array(z["sel_year"]) - 1)
    start = fit.stock.ages[0], pairs.recruits.mean(), curves.autocorrelation(pairs)
    errors = (given[key] for key in ("Fcv", "Fphi", "SSBcv", "Btrigger"))
    world = OperatingModel(recent_years(fit, fbar, 5, 5, []), curves, luck, *start, *errors)
    found = run_world(world, np.array(given["Fscan"], dtype=float))
    levels = {"p025": 2.5, "p05": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95, "p975": 97.5}
    for quantity, columns in run["by_f"].items():
        values = getattr(found, quantity)
        for key, expected in columns.items():
            own = (
                np.percentile(values, levels[key], (1, 2)) if key in levels else values.mean((1, 2))
            )
            assert own == pytest.approx(expected, rel=1e-9), (quantity, key)
    below = (found.ssb <= given["Blim"]).mean(axis=(1, 2))
    assert below == pytest.approx(run["p_ssb_below_blim"], abs=1e-9)


@needs_peers
@pytest.mark.parametrize("name", STOCKS)
def test_the_points_are_those_of_the_package(name):
    (fit, fbar), seeds = assessment(peer(name)["input"]), peer(name)["seeds"]
    b_lim = seeds[0]["runs"]["A_msy"]["settings"]["Blim"]
    found = v.simulate_msy(fit, v.MsySettings(fbar=fbar, b_lim=b_lim, b_trigger=1.4 * b_lim))
    keys = "f_msy", "f_msy_lower", "f_msy_upper", "f_p05_with_rule", "f_lim"
    expected = np.mean([[seed["headline"][key] for key in keys] for seed in seeds], axis=0)
    own = [*found.uncapped.values(), found.f_p05, found.f_lim]
    assert own == pytest.approx(expected, abs=0.02)
    assert found.capped == (["F_MSY upper"] if "herring" in name else [])
    assert found.f_msy_upper == min(found.uncapped["F_MSY upper"], found.f_p05)
    assert any("hardly levels off" in each for each in found.cautions) == ("cod" in name)


def holt(ssb):
    return 2000 * ssb / (500 + ssb)
