"""Options 6, 7, 16 and 19 agree on the plus group, the first age and the time of spawning."""

from pathlib import Path

import numpy as np
import pytest
from helpers import cell

import vpasuite as v
from vpasuite.cli import main

SELECTION, WEIGHTS = np.array([0.2, 0.6, 1, 1, 1]), np.array([0.3, 0.8, 1.5, 2.2, 3.0])
MATURITY, M, PF, PM = np.array([0.4, 0.5, 1, 1, 1]), 0.3, 0.4, 0.6


def per_recruit(f, plus_group):
    """SSB and yield, by following one recruit."""
    n, ssb, caught = 1.0, 0.0, 0.0
    for age in np.minimum(np.arange(200 if plus_group else 5), 4):
        own = f * SELECTION[age]
        ssb += n * np.exp(-PF * own - PM * M) * WEIGHTS[age] * MATURITY[age]
        caught += n * own / (own + M) * (1 - np.exp(-own - M)) * WEIGHTS[age]
        n *= np.exp(-own - M)
    return ssb, caught


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("first_age", [0, 2])
def test_each_option_settles_where_one_recruit_says(first_age, plus_group):
    n = np.outer(np.geomspace(500, 4000, 15), np.exp(-0.7 * np.arange(5)))
    n[:, 0] = 1000
    biology = {"maturity": MATURITY, "stock_weights": WEIGHTS, "catch_weights": WEIGHTS}
    biology |= {"f_before_spawning": PF, "m_before_spawning": PM}
    ages = range(first_age, first_age + 5)
    stock = v.Stock(
        title="Known",
        years=range(2000, 2015),
        ages=ages,
        plus_group=plus_group,
        catch_numbers=np.ones((15, 5)),
        natural_mortality=M,
        **biology,
    )
    fit = v.Assessment(method="VPA", stock=stock, f=np.tile(0.7 * SELECTION, (15, 1)), n=n)
    fbar, grid = v.FMean(ages[2:4]), np.arange(0.1, 2, 0.001)
    best = grid[np.argmax([per_recruit(f, plus_group)[1] for f in grid])]
    ssb = 1000 * per_recruit(best, plus_group)[0]

    ahead = v.project(n[-1], M, SELECTION, 1000, [best] * 80, plus_group, **biology)
    assert ahead.ssb[-1] == pytest.approx(ssb)
    points = v.reference_points(fit, equations="continuous").points
    assert points["Fmax"] == pytest.approx(best, rel=0.002)
    left = per_recruit(points["F30%SPR"], plus_group)[0] / per_recruit(0, plus_group)[0]
    assert left == pytest.approx(0.3, rel=1e-4)
    advice = v.advise(fit, v.AdviceSettings(fbar=fbar, f_msy="Fmax"))
    assert advice.advised.fbar == pytest.approx(best, rel=0.002)
    own = {"curves": ["B_lim"], "f_cv": 0.0, "f_phi": 0.0, "draws": 10, "years": 120}
    found = v.simulate_msy(fit, v.MsySettings(fbar=fbar, b_lim=100, **own))
    assert found.f_msy == pytest.approx(best, rel=0.01)


def test_mature_recruits_of_age_0_are_among_their_own_parents():
    def holt(ssb):
        return 2000 * ssb / (500 + ssb)

    biology = {"maturity": MATURITY, "stock_weights": WEIGHTS, "catch_weights": WEIGHTS}
    biology |= {"f_before_spawning": PF, "m_before_spawning": PM}
    ahead = v.project([900] * 5, M, SELECTION, holt, [0.4] * 80, recruit_age=0, **biology)
    assert ahead.ssb[-1] == pytest.approx(2000 * per_recruit(0.4, True)[0] - 500)


def test_the_case_with_mature_fish_of_age_0(case):
    """A separate simulation gave 0.84 to 0.86, with and without the autocorrelation."""
    case("mature-at-age-0")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    line = next(x for x in Path("msy.txt").read_text().splitlines() if x.startswith("F_lim"))
    assert float(line.split()[1]) == pytest.approx(0.85, abs=0.015)


def test_the_case_with_no_plus_group(case):
    case("no-plus-group-in-option-19")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    assert cell("msy.txt", "Reference points", "F_MSY", "Value") == pytest.approx(0.428, abs=0.01)
