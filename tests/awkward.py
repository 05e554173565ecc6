"""A stock in which everything that can differ does, and a forecast of it in plain loops.

M, weights and maturity vary by year and age. There are discards, with weights of their own.
Spawning is late. The run's Fbar is 2-4, and that of its advice is 3-6.
"""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
from helpers import simulate, survey, write_fleets
from scipy.optimize import brentq

import vpasuite as v
from legacy_formats.data_file import format_data_file

YEARS, AGES = range(2000, 2020), range(1, 8)
FBAR, COLUMNS = v.FMean(range(3, 7)), slice(2, 6)
LINES = {
    "method": "xsa",
    "fbar_ages": "2-4",
    "xsa.q_independent_of_stock_from": 1,
    "xsa.q_plateau_age": 4,
    "xsa.shrink_se": 1.2,
}
POINTS = {"fbar": FBAR, "f_msy": 0.31, "b_trigger": 40_000.0}
YEARS_OF_RULE = {"trigger_year": "advice", "target_year": "next"}


def _tables():
    random, age = np.random.default_rng(7), np.arange(1, 8)
    trend = np.linspace(-1, 1, len(YEARS))[:, None]

    def varied(by_age, slope):
        return np.round(by_age * np.exp(slope * trend + 0.08 * random.standard_normal((20, 7))), 4)

    m = varied(0.15 + 0.25 / age, 0.35)
    level = 0.45 * np.exp(0.2 * random.standard_normal((20, 1)))
    truth = simulate(
        20, 7, seed=3, plus_group=True, m=m, f=varied(level * np.minimum(age / 4, 1), 0)
    )
    lf = np.minimum(varied(0.25 + 0.11 * age, 0.1), 1)
    lw, dw = varied(0.4 * age**1.2, -0.2), varied(0.2 * age, 0.15)
    tables = {
        "cn": truth.stock.catch_numbers,
        "cw": lf * lw + (1 - lf) * dw,
        "sw": varied(0.3 * age**1.3, 0.25),
        "nm": m,
        "mo": np.minimum(varied(0.17 * age, 0.2), 1),
        "pf": varied(np.full(7, 0.6), 0.1),
        "pm": varied(np.full(7, 0.7), -0.1),
        "lf": lf,
        "lw": lw,
        "dw": dw,
    }
    fleets = [
        survey(truth, "Spring", noise=0.15, seed=1, alpha=0.1, beta=0.3),
        survey(truth, "Autumn", noise=0.25, seed=2, alpha=0.7, beta=0.9, q=0.02),
    ]
    return tables, fleets


TABLES, FLEETS = _tables()
_NUMBERS = {
    "cn": 2,
    "cw": 3,
    "sw": 4,
    "nm": 5,
    "mo": 6,
    "pf": 7,
    "pm": 8,
    "lf": 2,
    "lw": 3,
    "dw": 3,
}


def write(folder, last_year=YEARS[-1], fleets=FLEETS):
    """Write its files up to a year, as a SAM folder."""
    folder, years = Path(folder), range(YEARS[0], last_year + 1)
    folder.mkdir(exist_ok=True)
    for name, values in TABLES.items():
        text = format_data_file(name, _NUMBERS[name], years, AGES, values[: len(years)])
        (folder / f"{name}.dat").write_text(text)
    write_fleets(folder / "survey.dat", [each.between(0, last_year) for each in fleets])
    return str(folder)


def run(folder, last_year=YEARS[-1], **advice):
    fit = v.Recipe.read(write(folder, last_year)).change(LINES).run()
    return v.Run(fit).revised(advice=v.AdviceSettings(**POINTS | YEARS_OF_RULE | advice))


def ssb_of(n, f, own):
    return (n * np.exp(-own.pf * f - own.pm * own.nm) * own.mo * own.sw).sum(axis=-1)


def older(n, f, m, recruits):
    left = n * np.exp(-f - m)
    return np.array([recruits, *left[:-2], left[-2] + left[-1]])


def next_numbers(fit, recruits):
    """On the original's path, XSA's survivors are its report's weighted predictions."""
    left = fit.n[-1] * np.exp(-fit.f[-1] - TABLES["nm"][len(fit.years) - 1])
    if getattr(fit.settings, "path", "") == "original":
        left[:-1] = fit.fitted.diagnostics.survivors.survivors[-1]
    return np.array([recruits, *left[:-2], left[-2] + left[-1]])


def inputs(fit, recruits=None, catch=None):
    """What a forecast from this fit assumes, from the tables above."""
    end = len(fit.years)
    own = {name: values[end - 3 : end].mean(axis=0) for name, values in TABLES.items()}
    recruits = np.broadcast_to(recruits or np.exp(np.log(fit.n[:-2, 0]).mean()), 3)
    n = next_numbers(fit, recruits[0])
    f = fit.f[-3:].mean(axis=0)
    fbar = f[COLUMNS].mean()
    return SimpleNamespace(**own, n=n, recruits=recruits[1:], f=f, fbar=fbar, catch=catch, tac=None)


def forecast(own, f_msy=POINTS["f_msy"], b_trigger=POINTS["b_trigger"], intermediate_year=True):
    """The advice, by ICES's rule."""
    selection = own.f / own.f[COLUMNS].mean()

    def tonnes(n, fbar, weights=own.lf * own.lw + (1 - own.lf) * own.dw):
        z = fbar * selection + own.nm
        return n * fbar * selection / z * (1 - np.exp(-z)) @ weights

    first = own.fbar
    if own.catch is not None:
        first = brentq(lambda fbar: tonnes(own.n, fbar) - own.catch, 0, 5, xtol=1e-13)
    n = older(own.n, first * selection, own.nm, own.recruits[0]) if intermediate_year else own.n

    def by_rule(fbar):
        return f_msy * min(ssb_of(n, fbar * selection, own) / b_trigger, 1) - fbar

    fbar = brentq(by_rule, 0, 5, xtol=1e-13)
    after = older(n, fbar * selection, own.nm, own.recruits[1])
    return SimpleNamespace(
        n=n,
        next_n=after,
        fbar=fbar,
        catch=tonnes(n, fbar),
        landings=tonnes(n, fbar, own.lf * own.lw),
        first_ssb=ssb_of(own.n, first * selection, own),
        ssb=ssb_of(n, fbar * selection, own),
        next_ssb=ssb_of(after, fbar * selection, own),
    )
