"""Option 19, against calculations by hand."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import awkward
import numpy as np
import pytest
from helpers import XSA, cell, replay, threshold
from scipy.optimize import brentq, minimize, minimize_scalar

import vpasuite as v
from vpasuite.analysis.msy.biology import RecentYears, recent_years
from vpasuite.analysis.msy.points import _capped, _cautions, b_lim_guide
from vpasuite.analysis.msy.recruitment import Curves, Pairs, best_curves
from vpasuite.analysis.msy.scan import Scan
from vpasuite.analysis.msy.simulation import OperatingModel, RandomDraws
from vpasuite.analysis.msy.simulation import simulate as run_world

QUICK = {"draws": 20, "years": 120}
STEADY = {"f_cv": 0.0, "f_phi": 0.0, **QUICK}
SELECTION, WEIGHTS = np.array([0.2, 0.6, 1, 1, 1]), np.array([0.3, 0.8, 1.5, 2.2, 3.0])
MATURITY, LANDED = np.array([0, 0.5, 1, 1, 1]), np.array([0.1, 0.6, 1, 1, 1])


def known_stock(curve, years=20):
    """Recruits lie exactly on the curve, and nothing else varies, so each F has an equilibrium."""
    n = np.outer(np.geomspace(200, 4000, years), np.exp(-0.7 * np.arange(5)))
    n[1:, 0] = curve(n[:-1] @ (WEIGHTS * MATURITY))
    stock = v.Stock(
        title="Known",
        years=range(2000, 2000 + years),
        ages=range(1, 6),
        plus_group=True,
        catch_numbers=np.ones((years, 5)),
        natural_mortality=0.2,
        maturity=MATURITY,
        stock_weights=WEIGHTS,
        catch_weights=WEIGHTS,
        landings_weights=WEIGHTS,
        landed_fraction=np.tile(LANDED, (years, 1)),
        f_before_spawning=0.0,
        m_before_spawning=0.0,
    )
    return v.Assessment(method="VPA", stock=stock, f=np.tile(0.7 * SELECTION, (years, 1)), n=n)


def per_recruit(f):
    z = f * SELECTION + 0.2
    n = np.exp(-np.r_[0, z[:-1].cumsum()])
    n[-1] /= 1 - np.exp(-z[-1])
    return n @ (WEIGHTS * MATURITY), (n * f * SELECTION / z * (1 - np.exp(-z))) @ (LANDED * WEIGHTS)


def holt(ssb):
    return 2000 * ssb / (500 + ssb)


def equilibrium(f):
    """SSB and landings under `holt`."""
    ssb, landings = per_recruit(f)
    return 2000 * ssb - 500, (2000 * ssb - 500) / ssb * landings


def points_of(fit, **given):
    return v.simulate_msy(fit, v.MsySettings(fbar=v.FMean(range(3, 5)), **STEADY | given))


def test_with_nothing_random_the_points_are_those_of_the_equilibrium():
    found = points_of(known_stock(holt), b_lim=600, b_trigger=1e-3)
    best = minimize_scalar(lambda f: -equilibrium(f)[1], bounds=(0.05, 1)).x
    ends = [
        brentq(lambda f: equilibrium(f)[1] - 0.95 * equilibrium(best)[1], best, end)
        for end in (0.01, 1.5)
    ]
    assert [found.f_msy, found.f_msy_lower, found.f_msy_upper] == pytest.approx(
        [best, *ends], abs=0.004
    )
    assert found.f_p05 == pytest.approx(brentq(lambda f: equilibrium(f)[0] - 600, 0, 2), abs=0.04)
    assert (found.shares["Beverton-Holt"], found.capped, found.b_pa) == (1, [], 840)
    assert found.cautions == ()


def test_the_cap_moves_the_whole_range():
    b_lim = equilibrium(0.15)[0]
    found = points_of(known_stock(holt), b_lim=b_lim, b_trigger=1e-3)
    assert found.f_msy == found.f_msy_upper == found.f_p05 == pytest.approx(0.15, abs=0.006)
    lower = brentq(lambda f: equilibrium(f)[1] - 0.95 * equilibrium(found.f_msy)[1], 0, 0.15)
    assert found.f_msy_lower == pytest.approx(lower, abs=0.003)
    assert found.capped == ["F_MSY", "F_MSY lower", "F_MSY upper"]
    assert v.report(found).count("Capped at F_P.05") == 2


def test_the_rule_allows_a_higher_target_and_f_lim_is_where_the_stock_cannot_replace_itself():
    fit = known_stock(lambda ssb: 2.0 * np.minimum(ssb, 800))
    found = points_of(fit, b_lim=800, sigma_b=0.1, years=400, largest_f=3)
    crash = brentq(lambda f: 2.0 * per_recruit(f)[0] - 1, 0, 2)
    assert found.f_lim == pytest.approx(crash, abs=0.04)
    assert found.b_pa == found.b_trigger == pytest.approx(800 * np.exp(0.1645))
    assert found.f_p05 == pytest.approx(crash * np.exp(0.1645), abs=0.07)


def test_after_five_years_below_f_msy_the_trigger_is_the_low_point_of_ssb():
    fit = known_stock(holt)
    f = fit.f.copy()
    f[-5:] /= 7
    # The stock must have reached that point, so its last year is made larger.
    fit = replace(fit, n=np.vstack([fit.n[:-1], fit.n[-1] * [1, 3, 3, 3, 3]]))
    found = points_of(replace(fit, f=f.copy()), b_lim=600, b_pa=700)
    assert found.b_trigger == pytest.approx(equilibrium(found.f_msy)[0], rel=0.01)
    f[-5] *= 7
    assert points_of(replace(fit, f=f), b_lim=600).b_trigger == 840


def test_the_trigger_comes_from_a_simulation_with_no_errors_in_the_advice():
    fit = known_stock(holt)
    fit = replace(fit, f=fit.f / 7, n=np.vstack([fit.n[:-1], fit.n[-1] * [1, 3, 3, 3, 3]]))
    found = points_of(fit, b_lim=600, f_cv=0.4, f_phi=0.5)
    assert found.b_trigger == pytest.approx(equilibrium(found.uncapped["F_MSY"])[0], rel=0.01)


def test_each_input_of_the_simulation_is_that_of_the_last_years(tmp_path):
    fit, tables = awkward.run(tmp_path / "stock").result, awkward.TABLES
    found = recent_years(fit, awkward.FBAR, 4, 2, [])
    expected = {
        "m": tables["nm"][-4:],
        "spawning_weights": (tables["sw"] * tables["mo"])[-4:],
        "catch_weights": tables["cw"][-4:],
        "landings_weights": tables["lw"][-4:],
        "selection": fit.f[-2:] / fit.f[-2:, awkward.COLUMNS].mean(axis=1, keepdims=True),
        "landed": tables["lf"][-2:],
        "f_before_spawning": tables["pf"][-2:].mean(axis=0, keepdims=True),
        "m_before_spawning": tables["pm"][-4:].mean(axis=0, keepdims=True),
    }
    for name, values in vars(found).items():
        assert pytest.approx(expected[name]) == values.T, name


def test_what_the_data_do_not_give_is_undetermined():
    few = points_of(known_stock(holt, years=5), b_lim=600)
    assert "there are 4" in few.f_msy.reason
    assert few.for_advice().f_msy is None
    assert "F_lim is undetermined: it needs 5 pairs" in v.report(few)
    short = points_of(known_stock(holt), b_lim=600, largest_f=0.1)
    assert "still rising at an F of 0.1" in short.f_msy.reason
    assert "still below 5%" in short.f_p05.reason
    slip = points_of(known_stock(holt), b_lim=1e6)
    assert "even with no fishing" in slip.f_msy.reason
    assert "Check its units" in slip.cautions[0]
    with pytest.raises(v.InputError, match=r"lowest SSB is \d+ t, in 2000.*breaks at"):
        points_of(known_stock(holt))


def test_the_years_left_out_and_the_shift_choose_the_pairs():
    fit = known_stock(holt)
    found = points_of(fit, b_lim=600, omit_years=[2003], recruit_shift=1)
    kept = np.delete(np.arange(18), 3)
    assert found.pairs.ssb == pytest.approx(fit.ssb[kept])
    assert found.pairs.recruits == pytest.approx(fit.n[kept + 2, 0])
    assert "without the SSB of 2003 and its recruits" in found.notices[-1]
    assert not any("without the SSB" in x for x in points_of(fit, b_lim=600).notices)


@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("Ricker", lambda a, b, s: a * s * np.exp(-s / b)),
        ("Beverton-Holt", lambda a, b, s: a * s / (b + s)),
        ("segmented", lambda a, b, s: a * np.minimum(s, b)),
    ],
)
def test_each_draws_curve_is_the_most_likely_one(name, curve):
    random = np.random.default_rng(0)
    ssb = np.geomspace(100, 5000, 25)
    recruits = curve(3.0, 1000.0, ssb) * np.exp(random.normal(0, 0.2, 25))
    picked = random.integers(25, size=25)
    counts = np.bincount(picked, minlength=25)[None].astype(float)
    found = best_curves(Pairs(range(25), ssb, recruits), counts, [name], 1.0)

    def variance(x):
        return np.mean(np.log(recruits / curve(*np.exp(x), ssb))[picked] ** 2)

    best = minimize(variance, np.log([3.0, 1000.0]), method="Nelder-Mead")
    assert found.sigma[0] == pytest.approx(best.fun**0.5, rel=1e-3)
    assert found.at(ssb)[:, 0] == pytest.approx(curve(*np.exp(best.x), ssb), rel=0.01)


def test_the_seed_alone_decides_the_points(cod, cod_fleets):
    fit, settings = v.xsa(cod, cod_fleets), v.MsySettings(b_lim=6000, **QUICK)
    steps = []
    found = v.simulate_msy(fit, settings, progress=lambda *x: steps.append(x))
    with ProcessPoolExecutor(2) as pool:
        assert v.simulate_msy(fit, settings, pool).f_points == found.f_points
    assert v.simulate_msy(fit, replace(settings, seed=2)).f_points != found.f_points
    assert steps == sorted(steps)
    assert 0 < steps[-1][1] - steps[-2][0] <= 2
    assert steps[-1][0] == steps[-1][1]


def test_option_19_hands_its_points_to_the_advice_and_the_saved_run(folder):
    answers = (
        "menu = 19\nreport = m.txt\nmsy.b_lim = 6000\nmsy.draws = 50\nmsy.curves = seg, rick\n"
        "menu = 16\nreport = a.txt\nadvice.b_pa = 9000\nadvice.points = simulated\n"
        "menu = 18\nsaved = 1\noutput = run.json\n"
    )
    assert replay(XSA + answers) == 0
    run = v.load("run.json")
    again = v.simulate_msy(run.result, run.msy.settings)
    assert run.msy.f_points == again.f_points
    assert run.msy.settings.curves == ("segmented", "Ricker")
    title = "Reference points by simulation"
    assert cell("m.txt", title, "F_MSY", "Value") == round(again.f_msy, 3)
    agreed = run.advice.agreed
    assert (agreed["F_MSY"], agreed["F_pa"]) == (round(again.f_msy, 3), round(again.f_p05, 3))
    assert (agreed["B_lim"], agreed["B_trigger"], agreed["B_pa"]) == (6000, 8400, 9000)
    assert "advice.b_lim = 6000" in Path("a.txt").read_text()
    marked = [line.get_xdata()[0] for line in v.plot(run.msy).axes[1].lines[-2:]]
    assert marked == [again.f_p05, again.f_lim]
    assert len(v.plot(run, "msy-recruitment").axes[0].collections[1].get_offsets()) == 23


def test_the_advice_says_when_there_are_no_simulated_points(folder, capsys):
    assert replay(XSA + "menu = 16\nreport = a.txt\nadvice.points = simulated\n") != 0
    assert "option 19 first" in " ".join(capsys.readouterr().err.split())


def scan(landings, risk=lambda f: f, top=1.0):
    f = np.linspace(0, top, 41)
    return Scan(f, np.outer(landings(f), [0.1, 1, 7]), np.ones((41, 3)), risk(f))


def dome(f):
    """It peaks at 0.4, and is at 95% of the peak 0.4 x sqrt(0.05) to either side."""
    return 1 - (f / 0.4 - 1) ** 2


def test_the_points_that_are_read_from_a_scan():
    side, peak = 0.4 * np.sqrt(0.05), scan(dome)
    assert peak.msy_range() == pytest.approx((0.4, 0.4 - side, 0.4 + side), abs=2e-4)
    assert peak.around_peak() == pytest.approx((0.3, 0.5))
    assert scan(lambda f: 1 - f).around_peak()[0] == 0
    assert (peak.f_at_risk(0.51), peak.f_at_risk(0.99)) == pytest.approx((0.51, 0.99))
    assert peak.around_risk(0.01) == (0, 0.025)
    assert peak.lowest_f_for(peak.yield_at(0.11)) == pytest.approx(0.11)
    *ends, upper = scan(dome, top=0.41).msy_range()
    assert ends == pytest.approx([0.4, 0.4 - side], abs=2e-4)
    assert upper.reason.startswith("the yield is still above 95% of its peak at an F of 0.41,")
    assert "still rising" in scan(dome, top=0.399).msy_range()[0].reason
    assert "no steady yield" in scan(lambda f: 0 * f).msy_range()[0].reason


def test_each_way_in_which_f_p05_caps_the_points():
    def capped(f_p05, free=None):
        return _capped(free or scan(dome), scan(dome, lambda f: 0.05 * f / f_p05))

    low, high = 0.4 - 0.4 * np.sqrt(0.05), 0.4 + 0.4 * np.sqrt(0.05)
    for f_p05, upper in ((2, high), (0.6, high), (0.45, 0.45)):
        assert capped(f_p05) == pytest.approx((0.4, low, upper), abs=2e-4)
    assert capped(0.5, scan(dome, top=0.41)) == pytest.approx((0.4, low, 0.5), abs=2e-4)
    assert capped(0.5, scan(lambda f: f)) == pytest.approx((0.5, 0.475, 0.5))
    assert "no steady yield" in capped(0.5, scan(lambda f: 0 * f))[0].reason


def test_where_the_cautions_start():
    pairs = Pairs((1, 2), np.array([100.0, 1000]), np.ones(2))

    def cautions(b_lim=500, beta=1.0, straight=0):
        betas = np.array([beta] * (4 - straight) + [1e9] * straight)
        return list(
            _cautions(Curves(np.full(4, "segmented"), np.ones(4), betas, betas), pairs, b_lim)
        )

    assert threshold(cautions, 500, 1e4) == 2000
    assert threshold(cautions, 500, 1) == 10
    assert threshold(lambda beta: cautions(beta=beta), 1, 1e4) == 0.95 * 700
    assert (cautions(straight=1), cautions(straight=2)[0][:6]) == ([], "In 50%")
    assert "assessment's SSB of 100-1000 t" in cautions(1)[0]


def test_what_is_shown_beside_the_points():
    fit = known_stock(lambda ssb: 2.0 * np.minimum(ssb, 800))
    guide = b_lim_guide(fit)
    assert (
        guide
        == f"The lowest SSB is {fit.ssb[0]:.0f} t, in 2000. The segmented curve breaks at 800 t."
    )
    found = points_of(fit, b_lim=700.4, curves="segmented")
    ssb, *recruits = found.recruitment
    assert (ssb[0], ssb[-1]) == pytest.approx((0, 1.1 * fit.ssb[-2]))
    assert np.array(recruits) == pytest.approx(np.tile(2 * np.minimum(ssb, 800), (3, 1)), rel=0.01)
    given = found.for_advice()
    assert (given.b_lim, given.b_pa, given.f_lim) == (700, 981, round(found.f_lim, 3))
    assert (found.trigger_basis, found.shares) == ("B_pa", {"segmented": 1})


def test_gaps_in_the_recent_years_take_the_mean_of_their_age():
    fit, notices = known_stock(holt, 6), []
    rising = np.arange(1, 7)[:, None] * np.ones(5) / 10
    gap = np.where(np.eye(6, 5, -5), np.nan, rising)
    own = dict.fromkeys(("stock_weights", "landings_weights", "landed_fraction"), gap)
    own |= {"catch_weights": 2 * gap, "f_before_spawning": rising, "m_before_spawning": rising / 2}
    fit = replace(fit, stock=replace(fit.stock, maturity=0.5, plus_group=False, **own))
    found = recent_years(fit, v.FMean(range(3, 5)), 3, 2, notices)
    assert found.landings_weights[0] == pytest.approx([0.4, 0.5, 0.45])
    assert found.catch_weights[0] == pytest.approx([0.8, 1.0, 0.9])
    assert found.spawning_weights[0] == pytest.approx([0.2, 0.25, 0.225])
    assert found.landed[:2] == pytest.approx(np.array([[0.5, 0.45], [0.5, 0.6]]))
    assert (found.f_before_spawning[0, 0], found.m_before_spawning[0, 0]) == pytest.approx(
        (0.55, 0.25)
    )


def test_the_defaults_and_limits_of_the_settings():
    usual = v.MsySettings()
    assert (usual.draws, usual.years, usual.f_cv, usual.f_phi) == (1000, 200, 0.212, 0.423)
    assert (usual.biology_years, usual.selection_years, usual.largest_f) == (5, 5, 2)
    for name, good, bad in [
        *[(x, 0.5, 0) for x in ("b_lim", "b_trigger")],
        *[(x, 1, 0) for x in ("biology_years", "selection_years")],
        *[("f_cv", 2, 2.1), ("f_phi", 0.99, 1), ("largest_f", 10, 11), ("largest_f", 0.01, 0.009)],
        *[("draws", 10, 9), ("years", 60, 59), ("recruit_shift", 3, 4), ("seed", 0, -1)],
    ]:
        assert getattr(v.MsySettings(**{name: good}), name) == good
        with pytest.raises(v.InputError, match=name):
            v.MsySettings(**{name: bad})


def test_spawners_have_this_years_weights_and_the_m_that_they_last_met():
    """The package pairs them so. Two kinds of year take turns, with no fishing."""
    m, weights = np.array([[0.1, 0.5]] * 2), np.array([[1.0, 3.0], [2.0, 7.0]])
    ones = np.ones((2, 1))
    recent = RecentYears(m, weights, weights, weights, ones, ones, 0 * ones, 0.4 * ones)
    steady = Curves(np.array(["segmented"]), np.array([1e9]), np.array([1e-6]), np.zeros(1))
    calm, turns = np.zeros((200, 1)), np.arange(200)[:, None] % 2
    world = OperatingModel(
        recent, steady, RandomDraws(calm, calm, calm, turns, 0 * turns), 1, 1000.0, 0.0
    )
    older = 1000 * (np.exp(-0.1) + np.exp(-0.6)) / (1 - np.exp(-0.6))
    last = run_world(world, np.zeros(1)).ssb[0, -1, 0]
    assert last == pytest.approx((3 * 1000 + 7 * older) * np.exp(-0.4 * 0.1))
    # Recruits of age 0 come from their own year's whole SSB, to which the curves were fitted.
    linear = replace(steady, alpha=np.array([0.05]), beta=np.array([1e300]))
    run = run_world(replace(world, curves=linear, lag=0), np.zeros(1))
    assert run.recruits[0, -1, 0] / run.ssb[0, -1, 0] == pytest.approx(0.05)
    assert run.ssb.shape == (1, 50, 1)


def test_landed_fish_with_no_weights_of_their_own_take_what_the_discards_leave():
    fit = known_stock(holt)
    stock = replace(fit.stock, landings_weights=None, discard_weights=WEIGHTS / 2)
    found = recent_years(replace(fit, stock=stock), v.FMean(range(3, 5)), 3, 2, [])
    expected = (WEIGHTS - (1 - LANDED) * WEIGHTS / 2) / LANDED
    assert found.landings_weights[:, 0] == pytest.approx(expected)
