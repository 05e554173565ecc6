"""Python gives what the menus give: pandas tables, series from a fit, and the parts of a run."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noisy_case

import vpasuite as v
from vpasuite.reports.figures.forecasts import risk_plot
from vpasuite.session.workbench.bench import Bench

SETTINGS = v.XsaSettings(q_independent_of_stock_from=1, q_plateau_age=5, max_iterations=200)
FBAR = v.FMean(range(2, 5))


@pytest.fixture(scope="module")
def fit():
    truth, fleets = noisy_case()
    return v.xsa(truth.stock, fleets, SETTINGS)


def test_residuals_follow_from_the_index_and_the_numbers(fit):
    rows = v.residuals(fit).set_index(["fleet", "year", "age"])
    assert len(rows) == 2 * 15 * 7
    y, a, fleet = 6, 2, fit.fleets[1]
    z = fit.f[y, a] + 0.2
    at_start = fleet.cpue[y, a] * 0.25 * z / (np.exp(-0.5 * z) - np.exp(-0.75 * z))
    row = rows.loc["B", 2006, 3]
    assert row.observed == pytest.approx(at_start, rel=1e-3)
    assert row.fitted == pytest.approx(np.exp(row.log_q) * fit.n[y, a], rel=1e-3)
    assert row.residual == pytest.approx(np.log(row.observed / row.fitted))
    assert np.exp(row.log_q) == pytest.approx(0.02, rel=0.3)


@pytest.mark.parametrize("method", [v.adhoc, v.adapt])
def test_other_methods_have_residuals_too(method, fit):
    rows = v.residuals(method(fit.stock, fit.fleets))
    assert set(rows.fleet) == {"A", "B"}
    assert rows[rows.fleet == "A"].residual.std() == pytest.approx(0.2, abs=0.05)


def test_an_untuned_fit_is_refused_by_what_needs_fleets(cod):
    untuned = v.vpa(cod, v.VpaSettings(final_f=[0.2, 1.0, 1.2, 1.2, 1.3]))
    for function in (v.residuals, v.retrospective, v.compare_fleets, v.shrinkage_scan):
        with pytest.raises(v.InputError, match="Give a result of"):
            function(untuned)


def test_the_bootstrap_and_its_intervals_are_tables(fit):
    replicates = v.bootstrap(fit, v.BootstrapSettings(replicates=30))
    drawn = replicates.to_frame(FBAR).set_index(["replicate", "year"])
    assert drawn.fbar[7, 2014] == pytest.approx(replicates.f[7, -1, 1:4].mean())
    limits = v.intervals(replicates, FBAR)
    last = limits.to_frame().iloc[-1]
    assert (last.year, last.ssb) == (2014, fit.ssb[-1])
    assert last.fbar == pytest.approx(fit.f[-1, 1:4].mean())
    assert [last.ssb_low, last.ssb_high] == list(limits["SSB"][:, -1])


def test_the_runs_of_each_fleet_are_a_table(fit):
    rows = v.compare_fleets(fit).to_frame(FBAR).set_index(["kind", "fleet", "year"])
    alone = v.xsa(fit.stock, fit.fleets[:1], SETTINGS)
    assert rows.ssb["alone", "A", 2014] == alone.ssb[-1]
    assert rows.fbar["alone", "A", 2014] == pytest.approx(alone.f[-1, 1:4].mean())


def test_a_series_takes_a_fit_or_a_run_alone(fit, tmp_path):
    v.save(fit, tmp_path / "run.json")
    parts = fit.stock, fit.fleets, SETTINGS
    rho = v.retrospective(*parts, last_terminal_year=2011).rho["SSB"].value
    scan = [each.shrink_se for each in v.shrinkage_scan(*parts)]
    for subject in (fit, v.load(tmp_path / "run.json")):
        own = v.retrospective(subject, last_terminal_year=2011)
        assert own.rho["SSB"].value == pytest.approx(rho)
        assert [each.shrink_se for each in v.shrinkage_scan(subject)] == scan
    with pytest.raises(v.InputError, match="give it alone"):
        v.retrospective(fit, fit.fleets)
    with pytest.raises(v.InputError, match="give the fleets and the settings"):
        v.compare_fleets(fit.stock)


def test_a_function_that_needs_a_result_says_how_to_get_it_from_a_run(fit):
    with pytest.raises(v.InputError, match=r"not of type Run\. Give its \.result instead"):
        v.bootstrap(v.Run(fit))


def test_the_advice_of_a_revised_run_points_to_that_run(folder):
    new = v.update(v.load("cod-1991.json"), "COD7AIND.DAT")
    named = new.revised(name="final", retrospective=v.retrospective(new, last_terminal_year=1989))
    assert (named.advice.run, new.advice.run) == (named, new)
    v.save(named.advice, "named.json")
    loaded = v.load("named.json")
    assert (loaded.name, loaded.retrospective.rho["SSB"].runs) == ("final", 2)


def test_the_sigma_scan_of_a_recipe_is_in_its_report_and_its_figures(folder):
    lines = {"method": "adapt", "adapt.plus_method": "consistent", "adapt.sigma_scan": "0.1 1"}
    fit = v.Recipe.read("COD7AIND.DAT").change({**lines, "first_year": 1982}).run()
    assert "Scan over sigma_F" in v.report(fit)
    fit.memo.clear()
    assert v.plot(fit, "sigma-scan").axes


def test_the_risk_figure_writes_large_amounts_in_full(fit):
    stock = replace(fit.stock, catch_numbers=fit.stock.catch_numbers * 1000, landings=None)
    large = v.adapt(stock, fit.fleets)
    recent = v.projection_defaults(large)
    ahead = v.project(
        recent.n, recruits=recent.recruits, f=[recent.f] * 2, plus_group=False, **recent.by_age
    )
    figure = risk_plot(v.risk(large, ahead, [1e6, 3e6, 5e6], v.RiskReferences(ssb=6e6))).figure
    figure.draw_without_rendering()
    offsets = [
        axis.get_offset_text().get_text() for x in figure.axes for axis in (x.xaxis, x.yaxis)
    ]
    assert set(offsets) == {""}


def test_the_workbench_says_that_m_is_from_a_file(folder):
    bench = Bench(v.summary(v.Recipe.read("COD7AIND.DAT").change({"method": "xsa"}).run()))
    (item,) = [each for each in bench.items if each.label == "natural_mortality"]
    assert item.text(bench.recipe) == "from a file"
