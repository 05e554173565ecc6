"""ADAPT's indices, error models and penalties, against objectives worked out here."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_case, simulate, survey
from scipy.optimize import minimize

import vpasuite
from vpasuite import AdaptSettings, Fleet, IndexOptions, YearAge, adapt

TRUTH = simulate()
STOCK, YEARS = TRUTH.stock, TRUTH.stock.years
RANDOM = np.random.default_rng(3)
TABLE = RANDOM.uniform(0.2, 1, TRUTH.n.shape)
SIDE = YearAge(YEARS, STOCK.ages, TABLE)
MID_YEAR = TRUTH.n * np.exp(-TRUTH.z / 2)
PARTIAL = (TRUTH.f * TABLE)[:, 1:5]
SUMS = {
    "numbers": (MID_YEAR, {"measure": "numbers"}),
    "biomass": (MID_YEAR * STOCK.stock_weights, {"ages": range(1, 8)}),
    "own weights": (MID_YEAR * TABLE, {"weights": SIDE}),
    "ssb": (MID_YEAR * STOCK.stock_weights * STOCK.maturity, {"measure": "ssb"}),
    "own maturity": (MID_YEAR * STOCK.stock_weights * TABLE, {"measure": "ssb", "maturity": SIDE}),
    "ages": (MID_YEAR[:, 2:5], {"measure": "numbers", "ages": [3, 4, 5]}),
    "given": (
        MID_YEAR * TABLE,
        {"measure": "numbers", "selectivity": "given", "given_selectivity": SIDE},
    ),
    "partial": (
        MID_YEAR[:, 1:5] * PARTIAL / PARTIAL.max(axis=1, keepdims=True),
        {
            "measure": "numbers",
            "ages": range(2, 6),
            "selectivity": "partial",
            "fleet_catch": YearAge(YEARS, STOCK.ages, STOCK.catch_numbers * TABLE),
        },
    ),
}


@pytest.mark.parametrize("kind", SUMS)
def test_what_a_summed_index_measures(kind):
    cells, options = SUMS[kind]
    index = Fleet(
        name="I",
        years=YEARS,
        ages=range(-1, 0),
        catch=0.3 * cells.sum(1)[:, None],
        alpha=0.5,
        beta=0.5,
    )
    fit = adapt(
        STOCK, [survey(TRUTH), index], AdaptSettings(indices={"I": IndexOptions(**options)})
    )
    assert fit.rss < 1e-10
    assert fit.indices[-1].log_q == pytest.approx(np.log(0.3))


def test_summing_a_fleet_and_biomass_by_age():
    mixed = survey(TRUTH, "Mixed")
    total = mixed.catch.sum(axis=1, keepdims=True)
    mixed = replace(mixed, catch=total * TABLE / TABLE.sum(axis=1, keepdims=True))
    weighed = survey(TRUTH, "Weighed", q=TABLE)
    options = {
        "Mixed": IndexOptions(summed=True),
        "Weighed": IndexOptions(measure="biomass", weights=SIDE),
    }
    fit = adapt(STOCK, [mixed, weighed], AdaptSettings(indices=options))
    assert len(fit.indices) == 8
    assert fit.rss < 1e-10


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize(
    ("model", "q", "value"),
    [("power", TRUTH.n**-0.3, 0.7), ("trend", 1e-3 * 1.05 ** np.arange(15)[:, None], 1.05)],
)
def test_power_and_trend_in_catchability(model, q, value, errors):
    fleets = [survey(TRUTH, q=0.01), survey(TRUTH, "Odd", q=q, beta=0.0)]
    fit = adapt(
        STOCK,
        fleets,
        AdaptSettings(indices={"Odd": IndexOptions(catchability=model)}, errors=errors),
    )
    assert fit.parameters.value[6:13] == pytest.approx([value] * 7, rel=1e-5)
    assert fit.f == pytest.approx(TRUTH.f, rel=1e-4)


NOISY = [
    survey(TRUTH, "A", noise=0.1, seed=1, beta=0.0),
    survey(TRUTH, "B", noise=0.4, seed=2, beta=0.0),
]
SE = [np.full(TABLE.shape, 0.2), TABLE]
OPTIONS = {"A": IndexOptions(weight=3, se=0.2), "B": IndexOptions(weight=0.5, se=SIDE)}


def iccat_objective(n, errors, weighting):
    """Equations (7)-(16) of Geromont and Butterworth."""
    value = 0
    for fleet, se, weight in zip(NOISY, SE, (3, 0.5), strict=True):
        w = 1 / se**2 if weighting == "variance" else np.ones_like(se)
        if errors == "normal":
            gap = fleet.cpue - n * (w * fleet.cpue * n).sum(0) / (w * n * n).sum(0)
        else:
            gap = np.log(fleet.cpue / n) - (w * np.log(fleet.cpue / n)).sum(0) / w.sum(0)
        value += {
            "input": weight * (gap**2).sum(),
            "variance": (gap**2 / (2 * se**2) + np.log(se)).sum(),
            "likelihood": (15 * np.log(np.sqrt((gap**2).mean(0))) + 15 / 2).sum(),
        }[weighting]
    return value


def assert_minimum(fit, objective):
    """The objective is the one worked out here, and moving any final-year F raises it."""
    assert fit.converged
    assert fit.objective == pytest.approx(objective(fit), abs=1e-5)
    for age in range(6):
        for factor in (0.995, 1.005):
            final_f = fit.f[-1, :6] * np.where(np.arange(6) == age, factor, 1)
            assert (
                objective(vpasuite.vpa(STOCK, vpasuite.VpaSettings(final_f=final_f)))
                > fit.objective
            )


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize("weighting", ["input", "variance", "likelihood"])
def test_errors_and_weightings(errors, weighting):
    fit = adapt(STOCK, NOISY, AdaptSettings(indices=OPTIONS, errors=errors, weighting=weighting))
    assert_minimum(fit, lambda run: iccat_objective(run.n, errors, weighting))


def test_f_trend_penalty():
    def objective(run):
        slopes = np.polyfit(np.arange(4), np.log(run.f[-4:]), 1)[0]
        return iccat_objective(run.n, "lognormal", "input") + 30 * (
            [2, 0, 1, 1, 1, 1, 1] @ slopes**2
        )

    penalty = vpasuite.FTrendPenalty(years=4, weight=30, age_weights={1: 2, 2: 0})
    assert_minimum(adapt(STOCK, NOISY, AdaptSettings(indices=OPTIONS, f_trend=penalty)), objective)


def test_stock_recruit_penalty():
    sd, rho = 0.3, 0.4
    penalty = vpasuite.StockRecruitPenalty(sd=sd, rho=rho, years=range(2004, 2015))
    fit = adapt(STOCK, NOISY, AdaptSettings(indices=OPTIONS, stock_recruit=penalty))
    curve = fit.uncertainty.theta[6:8]

    def penalised(run, curve):
        ssb = (run.n * STOCK.stock_weights * STOCK.maturity).sum(axis=1)[2:-1]
        chi = np.log(run.n[3:, 0] / (np.exp(curve[0]) * ssb / (np.exp(curve[1]) + ssb)))
        return 11 * np.log(sd) + ((chi[1:] - rho * chi[:-1]) ** 2).sum() / (1 - rho**2) / (
            2 * sd**2
        )

    assert_minimum(
        fit, lambda run: iccat_objective(run.n, "lognormal", "input") + penalised(run, curve)
    )
    bounds = [(p.lower, p.upper) for p in fit.model.parameters[6:8]]
    best = minimize(lambda x: penalised(fit, x), curve + 0.1, bounds=np.log(bounds))
    assert fit.penalties["stock-recruit"] == pytest.approx(best.fun, abs=1e-3)


def test_retrospective_adjustment():
    truth, fleets = noisy_case(plus_group=True)
    fit = adapt(truth.stock, fleets)
    runs = [
        adapt(truth.stock.select(last_year=y), [f.between(0, y) for f in fleets])
        for y in (2012, 2013)
    ]
    factors = np.sqrt(runs[1].n[-2] / runs[0].n[-1] * fit.n[-2] / runs[1].n[-1])[1:6]
    adjusted = vpasuite.retrospective_adjustment(fit, 2, first_recruit_year=2003).result
    assert adjusted.n[-1, 1:6] == pytest.approx(fit.n[-1, 1:6] * factors)
    assert adjusted.n[-1, 0] == pytest.approx(np.exp(np.log(fit.n[3:12, 0]).mean()))
    assert adjusted.n[-2, 0] * np.exp(-adjusted.z[-2, 0]) == pytest.approx(adjusted.n[-1, 1])
