"""Each way of determining a cohort, the plus group and M recovers a truth that needs it."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, noisy_case, noted, simulate, survey

import vpasuite
from vpasuite import AdaptSettings, Fleet, InputError, Link, MBlock, RatioBlock, adapt
from vpasuite.stock import Seasons

LEVEL = 0.5 + 0.2 * np.sin(np.arange(15))
DOMED = np.outer(LEVEL, [0.2, 0.6, 1, 0.9, 0.8, 0.6, 0.4])


def assert_recovers(truth, fleets=None, **options):
    """The options give the truth, and the defaults do not."""
    fleets = fleets or [survey(truth)]
    fit = adapt(truth.stock, fleets, AdaptSettings(**options))
    assert fit.converged
    np.testing.assert_allclose(fit.f, truth.f, rtol=1e-5)
    np.testing.assert_allclose(fit.n, truth.n, rtol=1e-5)
    if options:
        assert np.abs(adapt(truth.stock, fleets).n / truth.n - 1).max() > 1e-3
    return fit


def test_defaults():
    truth = simulate()
    fit = assert_recovers(truth)
    assert fit.rss < 1e-12
    assert [fit.survivors[age] for age in range(2, 8)] == pytest.approx(truth.next_n[1:])
    assert [each.log_q for each in fit.indices] == pytest.approx([np.log(1e-3)] * 7)


def test_oldest_f_ages_and_ratios():
    assert_recovers(simulate(f=DOMED), oldest_f_ages=[3, 5], oldest_f_ratios=[0.4, 0.5])


@pytest.mark.parametrize("mean", ["weighted", "full"])
def test_weighted_and_fully_recruited_means(mean):
    f = DOMED.copy()
    n = simulate(f=f).n[:, 3:6]
    weighted = (n * f[:, 3:6]).sum(1) / n.sum(1)
    f[:, 6] = weighted if mean == "weighted" else np.log(n.sum(1) / (n * np.exp(-f[:, 3:6])).sum(1))
    assert_recovers(simulate(f=f), oldest_f_mean=mean)


def test_pope_dynamics():
    truth = simulate(pope=True)
    # Mayo and Col take the oldest age's N from the exact catch equation, (A4).
    catch = truth.stock.catch_numbers.copy()
    catch[:, -1] = simulate().stock.catch_numbers[:, -1]
    truth.stock = replace(truth.stock, catch_numbers=catch)
    assert_recovers(truth, exact=False)


def test_estimated_and_assigned_oldest_cohorts():
    truth = simulate(f=DOMED)
    assign = {(2000 + y, 7): truth.n[y, 6] for y in range(0, 14, 2)} | {(2011, 4): truth.n[11, 3]}
    assert_recovers(truth, assign=assign, estimate_oldest_years=range(2001, 2015, 2))


def test_assigned_survivors_and_starting_values():
    truth, fleets = noisy_case()
    fit = adapt(truth.stock, fleets, AdaptSettings(assign={(2015, 2): 1234, (2015, 1): 99}))
    assert (fit.survivors[2], fit.survivors[1]) == pytest.approx((1234, 99))
    started = AdaptSettings(estimate={(2015, 3): 1e6}, max_iterations=1)
    stopped = adapt(truth.stock, fleets, started)
    assert stopped.survivors[3] > 1e4 > fit.survivors[3]
    assert noted(stopped, "had not converged")


def test_linked_final_year_selectivity():
    f = simulate().f
    f[-1, :2] = f[-1, 2] * np.array([0.1, 0.9])
    truth = simulate(f=f)
    older = [replace(survey(truth), ages=range(3, 8), catch=survey(truth).catch[:, 2:])]
    assert_recovers(truth, older, links={1: Link([2], 1 / 9), 2: Link([3], 0.9)})


def test_selectivity_from_the_last_years():
    f = simulate().f
    f[-5:-1, 0] *= [1.5, 0.5, 1.3, 0.6]
    f[-1, 0] = f[-1, 1] * (f[-3:-1, 0] / f[-3:-1, 1]).mean()
    truth = simulate(f=f)
    older = [replace(survey(truth), ages=range(2, 8), catch=survey(truth).catch[:, 1:])]
    assert noted(assert_recovers(truth, older, selectivity_years=2), "age 1 to age 2")


def test_index_in_the_year_after_the_last_catch():
    truth = simulate()
    recruits = np.append(truth.n[:, 0], truth.next_n[0])[:, None]
    spring = Fleet(name="R", years=range(2000, 2016), ages=range(1, 2), catch=recruits, beta=0.0)
    fit = adapt(truth.stock, [survey(truth), spring])
    assert fit.survivors[1] == pytest.approx(truth.next_n[0])


def plus_truth(ratios, **options):
    f = simulate().f
    f[:, -1] = f[:, -2] * ratios
    return simulate(f=f, plus_group=True, **options)


def test_plus_group_by_ratio_and_by_first():
    truth = plus_truth(np.repeat([0.5, 1.5], [7, 8]))
    blocks = [RatioBlock(range(2000, 2007), 0.5), RatioBlock(range(2007, 2015), 1.5)]
    assert_recovers(truth, f_ratios=blocks)
    assert_recovers(truth, plus_method="first", assign={(2000, 7): truth.n[0, -1]})
    plus = replace(survey(truth), ages=range(1, 8), catch=survey(truth).catch[:, [0] * 7])
    plus = Fleet(name="Plus", years=plus.years, ages=range(7, 8), catch=truth.n[:, -1:], beta=0.0)
    options = {"plus_method": "first", "indices": {"Plus": vpasuite.IndexOptions(plus_group=True)}}
    assert_recovers(
        truth, [survey(truth), plus], estimate={(2000, 7): 2 * truth.n[0, -1]}, **options
    )


def test_a_plus_group_that_borrows_a_younger_ages_f_says_so():
    f = np.outer(LEVEL, [0.2, 0.6, 1, 1, 1, 1, 1])
    f[[0, 4], 5] = 0
    truth = simulate(f=f, plus_group=True)
    fleets = [survey(truth)]
    fit = adapt(truth.stock, fleets)
    assert fit.f[4, 6] == fit.f[4, 4] > 0
    assert noted(fit, "no F in 2000, 2004, so the plus group")
    # The empty cohort adds nothing to the plus group, which must start large to yield its catches.
    first = AdaptSettings(plus_method="first", f_ratios=[RatioBlock([2000], 0.01)])
    assert noted(adapt(truth.stock, fleets, first), "no F in 2000, so the plus group")
    assigned = replace(first, assign={(2000, 7): 100 * truth.n[0, -1]})
    assert not noted(adapt(truth.stock, fleets, assigned), "so the plus group")


@pytest.mark.parametrize("last_age", [6, 7])
def test_fratio_with_an_estimated_block(last_age):
    f = simulate().f
    f[:, -2:] *= np.linspace(0.6, 1, 15)[:, None]
    f[:, -1] *= np.repeat([0.5, 1.5], [7, 8])
    blocks = [RatioBlock(range(2000, 2007), 1.0, True), RatioBlock(range(2007, 2015), 1.5)]
    options = {"plus_method": "fratio", "f_ratios": blocks, "estimate_ages": range(2, last_age + 1)}
    fit = assert_recovers(simulate(f=f, plus_group=True), **options)
    assert fit.parameters.value[fit.names.index("F ratio in 2000-2006")] == pytest.approx(0.5)


def test_m_assigned_and_estimated_in_blocks():
    m = np.full((15, 7), 0.2)
    m[8:, 1:], m[:, 0] = 0.45, 0.6
    truth = simulate(m=m)
    truth.stock = replace(truth.stock, natural_mortality=0.2)
    blocks = [
        MBlock(years=range(2008, 2015), ages=range(2, 8)),
        MBlock(ages=[1], value=0.6, estimate=False),
    ]
    np.testing.assert_allclose(
        assert_recovers(truth, m_blocks=blocks).stock.natural_mortality, m, 1e-5
    )


def test_alt_vpa_estimates_the_plus_group_m():
    truth = plus_truth(1.0, m=[0.2] * 6 + [0.5])
    truth.stock = replace(truth.stock, natural_mortality=0.2)
    fit = assert_recovers(truth, plus_method="consistent", m_blocks=[MBlock(ages=[7])])
    assert fit.stock.natural_mortality[0, -1] == pytest.approx(0.5, rel=1e-4)


def test_alt_vpa_objective():
    truth, fleets = noisy_case(plus_group=True, pope=True)
    options = {"sigma_plus": 0.05, "sigma_f": 0.2, "f_ratios": [RatioBlock(range(2000, 2015), 0.8)]}
    fit = adapt(
        truth.stock, fleets, AdaptSettings(plus_method="consistent", exact=False, **options)
    )
    carried = (fit.n * np.exp(-0.2) - truth.stock.catch_numbers * np.exp(-0.1))[:-1, -2:].sum(
        axis=1
    )
    numbers = (np.log(fit.n[1:, -1] / carried) ** 2).sum() / (2 * 0.05**2)
    rates = (np.log(fit.f[:, -1] / (0.8 * fit.f[:, -2])) ** 2).sum() / (2 * 0.2**2)
    assert min(numbers, rates) > 1e-4
    assert fit.objective == pytest.approx(fit.rss + numbers + rates)


def test_sigma_scan_tells_a_jump_from_a_slope(monkeypatch):
    truth, fleets = noisy_case(plus_group=True)
    settings = AdaptSettings(plus_method="consistent")
    scan = vpasuite.sigma_f_scan(truth.stock, fleets, settings, [0.5, 0.05], [0.5, 2])
    assert (scan.jumps, [point.solutions for point in scan.points]) == ([], [1, 1])
    assert scan.points[1].best.rss < scan.points[0].best.rss
    fit = scan.points[0].best
    for size, jumps in ((lambda s: 1 + 2 * (s > 0.3), 1), (lambda s: 1 + 4 * s, 0)):
        monkeypatch.setattr(
            "vpasuite.analysis.sigma_scan.assess",
            lambda stock, fleets, own, size=size: replace(fit, n=fit.n * size(own.sigma_f)),
        )
        found = vpasuite.sigma_f_scan(truth.stock, fleets, settings, [0.05, 0.5]).jumps
        assert [low < 0.3 < high < 1.1 * low for low, high in found] == [True] * jumps


def test_time_steps_that_are_not_a_year(tmp_path):
    steps, m = [(0.0, 0.25, 0.7), (0.25, 0.75, 0.3)], 0.2
    truth = simulate()
    catch, index = ["\t" + "\t".join(map(str, range(1, 8)))], []
    for y in range(15):
        n = truth.n[y]
        for start, length, share in steps:
            f, z = truth.f[y] * share, truth.f[y] * share + m * length
            catch.append("\t".join(map(str, [2000 + y + start, *(n * f / z * (1 - np.exp(-z)))])))
            index.append(
                "\t".join(map(str, [2000 + y + start + length / 2, *(n * np.exp(-z / 2))]))
            )
            n = n * np.exp(-z)
    (tmp_path / "catch.txt").write_text("\n".join([*catch, "2015" + "\t" * 7]))
    (tmp_path / "index.txt").write_text("\n".join([catch[0], *index]))
    truth.stock = vpasuite.read_adapt_catch(tmp_path / "catch.txt", m)
    fleets = vpasuite.read_fleets(tmp_path / "index.txt")
    assert_recovers(truth, fleets)
    assert adapt(replace(truth.stock, seasons=None), fleets).rss > 1e-3
    (tmp_path / "catch.txt").write_text("\n".join([*catch[:-1], "2014.25"]))
    partial = vpasuite.read_adapt_catch(tmp_path / "catch.txt", m)
    assert noted(partial, "taken as unfished")
    assert partial.seasons.length[-1].tolist() == [0.25, 0.75]


@pytest.mark.parametrize("method", ["ratio", "first", "fratio"])
def test_a_plus_group_with_steps_within_the_year(method):
    truth = plus_truth(1.0)
    first_half = baranov(truth.n, truth.f / 2, truth.m / 2)
    halves = np.stack([first_half, truth.stock.catch_numbers - first_half], axis=1)
    stock = replace(truth.stock, seasons=Seasons(np.full((15, 2), 0.5), halves))
    fit = adapt(stock, [survey(truth)], AdaptSettings(plus_method=method))
    np.testing.assert_allclose(fit.n, truth.n, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate_ages": [1, 3]}, "N age 1 in 2015 cannot be estimated: no index"),
        ({"estimate": {(2014, 3): 1.0}}, "age 3 in 2014 is too small to yield the catches"),
        ({"assign": {(2010, 2): 10.0}}, "age 2 in 2010 is too small to yield the catches"),
        ({"assign": {(2014, 2): 1e5, (2015, 3): 1e5}}, "specified twice"),
        ({"estimate_ages": [3], "assign": {(2015, 3): 1e3}}, "both estimated and assigned"),
        ({"links": {1: Link([2]), 2: Link([1])}}, "ages 1-2 depend on each other"),
        ({"estimate_ages": [30]}, "the stock has no such cohort"),
        ({"plus_method": "fratio"}, "no plus group"),
        ({"weighting": "variance"}, "needs a standard error for A"),
    ],
)
def test_refusals(options, message):
    truth, fleets = noisy_case()
    with pytest.raises(InputError, match=message):
        adapt(truth.stock, fleets, AdaptSettings(**options))


def test_more_parameters_than_data_and_parameters_without_effect():
    truth, fleets = noisy_case(plus_group=True)
    young = replace(fleets[0], ages=range(1, 3), catch=fleets[0].catch[:, :2]).between(2013, 2014)
    with pytest.raises(InputError, match=r"5 parameters \(N age 2 in 2015.* only 4"):
        adapt(truth.stock, [young])
    with pytest.raises(InputError, match="M age 7 in 2000-2014 cannot be estimated"):
        adapt(truth.stock, fleets, AdaptSettings(m_blocks=[MBlock(ages=[7])]))


def test_bounds_and_correlations_are_flagged():
    truth, fleets = noisy_case()
    assert not adapt(truth.stock, fleets).notices
    free = adapt(
        truth.stock,
        fleets,
        AdaptSettings(estimate_oldest_years=range(2000, 2015), m_blocks=[MBlock()]),
    )
    assert noted(free, "a correlation above 0.7")
    deathless = simulate(m=0.0)
    fit = adapt(deathless.stock, [survey(deathless)], AdaptSettings(m_blocks=[MBlock(value=0.2)]))
    assert noted(fit, "M age 1-7 in 2000-2014 is at its lower bound")


def test_a_lowered_last_age_with_steps_within_the_year():
    # With one F on the oldest ages, the pooled group behaves as a single age does.
    truth = simulate(ages=8, plus_group=True)
    first_half = baranov(truth.n, truth.f / 2, truth.m / 2)
    halves = np.stack([first_half, truth.stock.catch_numbers - first_half], axis=1)
    stock = replace(truth.stock, seasons=Seasons(np.full((15, 2), 0.5), halves)).select(last_age=6)
    np.testing.assert_allclose(stock.seasons.catch[..., -1], halves[..., 5:].sum(axis=2))
    settings = AdaptSettings(plus_method="fratio", oldest_f_ages=[3, 4])
    fit = adapt(stock, [survey(truth)], settings)
    np.testing.assert_allclose(fit.n[:, -1], truth.n[:, 5:].sum(axis=1), rtol=1e-4)
    younger = replace(truth.stock, seasons=Seasons(np.full((15, 2), 0.5), halves)).select(
        first_age=3
    )
    np.testing.assert_allclose(younger.seasons.catch, halves[..., 2:])
