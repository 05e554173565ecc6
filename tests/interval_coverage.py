"""Does uncertainty mean what it says? Run it as: python tests/interval_coverage.py."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from helpers import baranov, simulate, survey
from scipy.optimize import brentq

import vpasuite as v

YEARS, AGES = 20, 8
SELECTION = np.minimum(np.arange(1, AGES + 1) / 3, 1.0)


def xsa(*data, **given):
    own = {"q_independent_of_stock_from": 1, "q_plateau_age": 4, "shrink_ages": 3} | given
    return v.xsa(*data, v.XsaSettings(max_iterations=500, **own))


def adhoc(*data):
    return v.adhoc(*data, v.AdHocSettings(max_iterations=500))


METHODS = {
    "XSA, shrinkage s.e. 0.5": xsa,
    "XSA, shrinkage s.e. 2": partial(xsa, shrink_se=2.0),
    "Laurec-Shepherd": adhoc,
    "ADAPT": v.adapt,
}
TRUTHS = {
    "steady": {},
    "random walk": {"course": "walk"},
    "catch errors": {"course": "walk", "catch_sd": 0.2},
    "those, declared": {"course": "walk", "catch_sd": 0.2, "declared": 0.2},
    "year effects": {"year_sd": 0.2},
    "one poor survey": {"course": "walk", "surveys": 1, "noise": 0.6},
    "falling F": {"course": "fall"},
}


def case(seed, course="steady", catch_sd=0.0, year_sd=0.0, surveys=2, noise=0.3):
    """A true stock, and the catches and surveys that were observed of it."""
    random = np.random.default_rng([seed, 1])
    if course == "walk":
        level = 0.5 * np.exp(random.normal(0, 0.15, YEARS).cumsum())
    elif course == "fall":
        level = np.r_[np.full(YEARS - 7, 0.7), np.linspace(0.7, 0.25, 7)]
    else:
        level = 0.5 * np.exp(random.normal(0, 0.25, YEARS))
    by_cell = np.exp(random.normal(0, 0.0 if course == "steady" else 0.1, (YEARS, AGES)))
    truth = simulate(YEARS, AGES, seed=seed, f=np.outer(level, SELECTION) * by_cell)
    fleets = [survey(truth, str(k), noise=noise, seed=1000 + 2 * seed + k) for k in range(surveys)]
    effects = np.exp(random.normal(0, year_sd, (surveys, YEARS, 1)))
    fleets = [replace(f, catch=f.catch * x) for f, x in zip(fleets, effects, strict=True)]
    catch = truth.stock.catch_numbers * np.exp(random.normal(0, catch_sd, (YEARS, AGES)))
    return truth, replace(truth.stock, catch_numbers=catch), fleets


def covered(method, replicates, resampling, given, seed):
    given = dict(given)
    own = {"resampling": resampling, "catch_sd": given.pop("declared", 0.0)}
    truth, stock, fleets = case(seed, **given)
    settings = v.BootstrapSettings(replicates=replicates, seed=seed, **own)
    limits = v.intervals(v.bootstrap(method(stock, fleets), settings))
    true = v.summary(v.Assessment(method="", stock=truth.stock, f=truth.f, n=truth.n)).trends
    return [low[-1] <= true[k][-1] <= high[-1] for k, (low, high) in limits.items()]


def coverage(method, stocks, replicates, resampling="residuals", mapper=map, **given):
    """The share of stocks covered in the last year, for Fbar, SSB and recruits."""
    task = partial(covered, method, replicates, resampling, given)
    return np.mean(list(mapper(task, range(stocks))), axis=0)


def risks(method, replicates, given, seed):
    """For B_lim at several levels: the risk stated for one catch, and whether SSB ended below."""
    truth, stock, fleets = case(seed, **given)
    fit, random = method(stock, fleets), np.random.default_rng([seed, 2])
    found = v.bootstrap(fit, v.BootstrapSettings(replicates=replicates, seed=seed))
    landed = float(stock.landings[-1])
    settings = v.AdviceSettings(f_msy=0.4, intermediate_catch=0.7 * landed)
    advised = v.advise(fit, settings).scenarios["F_MSY"]
    n, weights = truth.next_n.copy(), stock.catch_weights[-1]
    for catch in (0.7 * landed, advised.catch):
        f = SELECTION * level_for(catch, n, weights)
        n = np.r_[1e4 * np.exp(random.normal(0, 0.6)), (n * np.exp(-f - 0.2))[:-1]]
    before_spawning = np.exp(-0.2 * f - 0.25 * 0.2)
    ssb = (n * before_spawning * stock.stock_weights[-1] * stock.maturity[-1]).sum()
    pairs = []
    for b_lim in advised.next_ssb * np.geomspace(0.4, 1.3, 12):
        stated = v.advise(fit, replace(settings, b_lim=b_lim), found).scenarios["F_MSY"].risk
        pairs.append((stated, ssb < b_lim))
    return pairs


def level_for(catch, n, weights):
    def excess(level):
        return baranov(n, level * SELECTION, 0.2) @ weights - catch

    return brentq(excess, 0, 5) if excess(5) > 0 else 5


def calibration(method, stocks, replicates, mapper=map, around=0.1, **given):
    """The share that ended below B_lim, where B_lim gave a stated risk of `around`."""
    below = []
    for pairs in mapper(partial(risks, method, replicates, given), range(stocks)):
        stated, happened = np.array(pairs, dtype=float).T
        below.append(np.interp(around, stated + 1e-9 * np.arange(len(stated)), happened))
    return np.mean(below)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name, method in METHODS.items():
            print(name)
            for kind, given in TRUTHS.items():
                shares = coverage(method, 300, 200, mapper=pool.map, **given)
                print(
                    f"  {kind:16} Fbar, SSB, recruits:", *(f"{x:.0%}" for x in shares), flush=True
                )
        for name in ("XSA, shrinkage s.e. 0.5", "Laurec-Shepherd", "ADAPT"):
            for kind in ("steady", "random walk"):
                share = calibration(METHODS[name], 300, 200, pool.map, **TRUTHS[kind])
                print(f"{name}, {kind}: a risk of 10% came true in {share:.0%}", flush=True)
