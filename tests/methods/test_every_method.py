"""What must hold for every method on any data, including awkward data."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import baranov, noisy_case, noted
from hypothesis import given, settings
from hypothesis import strategies as st

import vpasuite
from legacy_formats.render import render_text
from vpasuite import AdHocSettings, Fleet, InputError, SeparableSettings, VpaSettings, XsaSettings
from vpasuite.analysis.reruns import assess
from vpasuite.reports.adapt import adapt_report
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.reports.separable import separable_report
from vpasuite.reports.tables import tables
from vpasuite.reports.xsa import xsa_report

METHODS = {
    "vpa": lambda stock, fleets: vpasuite.vpa(stock, VpaSettings(final_f=0.5)),
    "separable": lambda stock, fleets: vpasuite.separable(
        stock, SeparableSettings(reference_age=stock.ages[1], terminal_f=0.4)
    ),
    "adhoc": lambda stock, fleets: vpasuite.adhoc(
        stock, fleets, AdHocSettings(max_iterations=15, tolerance=0)
    ),
    "xsa": lambda stock, fleets: vpasuite.xsa(
        stock, fleets, XsaSettings(max_iterations=400, tolerance=1e-9)
    ),
    "adapt": vpasuite.adapt,
}
REPORTS = {
    "separable": separable_report,
    "adhoc": adhoc_report,
    "xsa": xsa_report,
    "adapt": adapt_report,
}
each_method = pytest.mark.parametrize("method", METHODS)
seeds = st.integers(0, 10_000)


@each_method
@settings(max_examples=8)
@given(seed=seeds, plus_group=st.booleans())
def test_the_catches_are_reproduced(method, seed, plus_group):
    truth, fleets = noisy_case(seed, plus_group=plus_group)
    fit = METHODS[method](truth.stock, fleets)
    catch = baranov(fit.n, fit.f, 0.2)
    if method == "xsa":
        ages = len(truth.stock.true_ages)
        catch[:, :ages] = (fit.n * np.exp(-0.1) * (1 - np.exp(-fit.f)))[:, :ages]
    np.testing.assert_allclose(catch, truth.stock.catch_numbers, rtol=1e-9)
    np.testing.assert_allclose(fit.n[1:, 1:-1], (fit.n * np.exp(-fit.z))[:-1, :-2], rtol=1e-9)


@each_method
@settings(max_examples=8)
@given(seed=seeds, scale=st.floats(0.5, 1e4), unit=st.floats(1e-4, 1e4))
def test_units_and_fleet_order_change_nothing(method, seed, scale, unit):
    truth, (first, second) = noisy_case(seed, plus_group=True)
    fit = METHODS[method](truth.stock, [first, second])
    scaled = replace(truth.stock, catch_numbers=truth.stock.catch_numbers * scale)
    other = METHODS[method](scaled, [second, replace(first, effort=first.effort * unit)])
    np.testing.assert_allclose(other.f, fit.f, rtol=1e-5)
    np.testing.assert_allclose(other.n, fit.n * scale, rtol=1e-5)


def assert_presentable(method, fit):
    assert np.isfinite(fit.f + fit.n).all()
    assert min(fit.f.min(), fit.n.min()) >= 0
    text = render_text(tables(fit) + (REPORTS[method](fit) if method in REPORTS else []))
    assert not {"nan", "inf", "-inf"} & set(text.lower().split())


def with_zeros(stock, *cells):
    catch = stock.catch_numbers.copy()
    for cell in cells:
        catch[cell] = 0
    return replace(stock, catch_numbers=catch)


@each_method
@pytest.mark.parametrize("shape", [{"first_age": 0}, {"years": 6}, {"ages": 3}, {"m": 0.0}])
def test_small_and_unusual_stocks_run(method, shape):
    truth, fleets = noisy_case(**shape)
    assert_presentable(method, METHODS[method](truth.stock, fleets))


@each_method
@pytest.mark.parametrize(
    "cells", [[(-1, 2)], [(4, 5), (-1, 5)], [(-1, 0)], [(slice(None), 6)], [(0, 5), (3, 6)]]
)
def test_zero_catches_in_terminal_cells(method, cells):
    truth, fleets = noisy_case(plus_group=True)
    assert_presentable(method, METHODS[method](with_zeros(truth.stock, *cells), fleets))


@pytest.mark.parametrize("method", ["adhoc", "xsa", "adapt"])
def test_unusable_fleets(method):
    truth, fleets = noisy_case()
    brief = Fleet(name="Brief", years=truth.stock.years[-1:], ages=range(1, 4), catch=3.0)
    fit = METHODS[method](truth.stock, [*fleets, brief])
    assert noted(fit, "Brief")
    assert fit.f == pytest.approx(METHODS[method](truth.stock, fleets).f)
    assert_presentable(method, fit)
    for useless in ([brief], []):
        with pytest.raises(InputError, match="no usable"):
            METHODS[method](truth.stock, useless)


@pytest.mark.parametrize("trend", [-3.0, 3.0])
@pytest.mark.parametrize(
    "unshrunk",
    [
        AdHocSettings(shrink=False, max_iterations=200),
        XsaSettings(shrink_to_f=False, q_independent_of_stock_from=1, max_iterations=2000),
        vpasuite.AdaptSettings(),
    ],
)
def test_divergence_is_flagged_or_refused(unshrunk, trend):
    truth, (fleet, _) = noisy_case()
    runaway = [replace(fleet, catch=fleet.catch * np.exp(trend * np.arange(15))[:, None])]
    try:
        said = " ".join(assess(truth.stock, runaway, unshrunk).notices)
    except InputError as error:
        said = str(error)
    assert re.search("diverged|too high to be likely|stock size is very uncertain|bound", said)


@each_method
@settings(max_examples=40)
@given(seed=seeds, years=st.integers(2, 9), ages=st.integers(2, 6), share=st.floats(0, 0.6))
def test_hostile_data_give_finite_results_or_a_refusal(method, seed, years, ages, share):
    random = np.random.default_rng(seed)
    truth, fleets = noisy_case(seed, years=years, ages=ages, plus_group=bool(seed % 2))

    def spoiled(values):
        return (
            values
            * np.exp(random.normal(0, 3, values.shape))
            * (random.random(values.shape) > share)
        )

    stock = replace(truth.stock, catch_numbers=spoiled(truth.stock.catch_numbers))
    try:
        fit = METHODS[method](
            stock, [replace(fleet, catch=spoiled(fleet.catch)) for fleet in fleets]
        )
    except InputError:
        return
    assert_presentable(method, fit)
