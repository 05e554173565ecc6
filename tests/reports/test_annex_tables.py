"""The tables of the annex need no editing, and agree with each other."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import XML

import numpy as np
import pytest
from helpers import annex_tables, replay, simulate, survey

import vpasuite as v
from legacy_formats.document import Table
from legacy_formats.render import render_text
from vpasuite.reports.annex import Annex
from vpasuite.reports.assumptions_table import assumptions_table
from vpasuite.reports.catch_advice import status_quo_basis
from vpasuite.reports.diagnosis import screening_report
from vpasuite.reports.figures.catalogue import sketches
from vpasuite.runs.run import Run

pytestmark = pytest.mark.usefixtures("folder")
XSA = {"method": "xsa", "xsa.q_independent_of_stock_from": 2, "xsa.q_plateau_age": 4}
POINTS = {"f_msy": 0.35, "b_trigger": 10_000, "b_lim": 6000}


def advised_run(lines=XSA, **settings):
    fit = v.Recipe.read("COD7AIND.DAT").change(lines).run()
    v.save(v.advise(fit, v.AdviceSettings(**POINTS | settings)), "run.json")
    return v.load("run.json")


def tables_of(run: Run):
    annex = Annex(run)
    parts = [x for name in annex.sections for x in (*annex.before(name), *annex.after(name))]
    return [part for part in parts if isinstance(part, Table)]


def rows_of(run, title):
    table = next(each for each in tables_of(run) if each.title.startswith(title))
    return {row.label: list(row.cells) for row in table.rows}


def test_the_first_page_starts_with_the_checks_whether_they_pass_or_not():
    first = tables_of(advised_run())[0]
    assert first.title == "Checks on the assessment"
    assert [row.cells[-1] in ("passed", "FAILED") for row in first.rows] == [True] * 3


@pytest.mark.parametrize(("trigger_year", "year"), [("advice", 1993), ("intermediate", 1992)])
def test_the_assumptions_give_the_ssb_that_the_rule_reads(trigger_year, year):
    run = advised_run(trigger_year=trigger_year)
    rows = rows_of(run, "Assumptions")
    (label,) = [name for name, (_, basis) in rows.items() if "B_trigger" in basis]
    assert label == f"SSB in {year} (tonnes)"
    # The stock is below B_trigger, so the advised F shows which SSB the rule read.
    assert float(rows[label][0]) == pytest.approx(run.advice.advised.fbar / 0.35 * 10_000, abs=0.6)


def test_the_tonnes_of_the_assumptions_have_one_style():
    rows = rows_of(advised_run(discard_rate=0.005), "Assumptions")
    tonnes = [value for name, (value, _) in rows.items() if "tonnes" in name]
    assert len(tonnes) == 5
    assert all(value.isdigit() for value in tonnes)


def test_the_settings_and_the_use_of_each_fleet_are_tables_also_after_an_update():
    lines = {**XSA, "xsa.shrink_se": 0.8, "fleet.1.ages": "3-5", "fleet.1.years": "1984-"}
    advised_run({**lines, "last_year": 1990})
    for run, last in ((v.load("run.json"), 1990), (v.update(v.load("run.json"), "."), 1991)):
        assert ["xsa.shrink_se", "0.8"] in rows_of(run, "Settings").values()
        assert rows_of(run, "Use of each")["UK Trawl fleet"][:2] == [f"1984-{last}", "3-5"]


def test_scenarios_with_the_same_catch_share_a_row_in_the_annex_alone():
    run = advised_run(f_pa=0.35)
    (joined,) = [label for label in rows_of(run, "Advice sheet") if "F_pa" in label]
    assert "F_MSY" in joined
    assert joined not in v.report(run.advice)


@pytest.mark.parametrize("method", ["xsa", "adhoc", "adapt"])
def test_no_cell_stands_for_a_missing_value(method):
    run = advised_run({"method": method, "fleet.1.skip_years": 1988, "fleet.2.ages": "3-6"})
    rows = [row for table in tables_of(run) for row in table.rows]
    assert [row for row in rows if "99.99" in map(str.strip, row.cells)] == []
    fleets = {fleet.name for fleet in run.result.fleets}
    of_fleets = [row.cells for row in rows if row.label in fleets]
    assert of_fleets
    assert [x for x in of_fleets if x and all(re.fullmatch(r"[01]?\.?0*", y) for y in x)] == []
    assert [
        x for row in rows for x in row.cells if re.fullmatch(r"\d+(,\d{3})+|.*\d[Ee].\d+", x)
    ] == []


def test_the_report_keeps_what_the_annex_leaves_out():
    assert "99.99" in v.report(advised_run({**XSA, "fleet.1.skip_years": 1988}).result)


def test_tuning_data_keep_every_digit_with_one_style_for_the_catches():
    run = advised_run()
    fleet = run.result.fleets[0]
    cells = list(rows_of(run, f"Tuning data: {fleet.name}").values())
    assert np.array(cells, float) == pytest.approx(np.column_stack([fleet.effort, fleet.catch]))
    assert len({len(x.partition(".")[2]) for row in cells for x in row[1:]}) == 1


def test_computed_points_are_labelled_and_are_in_the_annex_only_if_used():
    given, computed = advised_run(), advised_run(f_msy="F0.1")
    assert "the advice uses none of the reference points" in v.report(given.advice)
    assert "most selected age" not in annex_tables(given)
    assert Annex(given).points is None
    assert "the advice uses only F_MSY = F0.1" in " ".join(annex_tables(computed).split())
    assert "stock-recruit" in [each.name for each in sketches(Annex(given))]


def test_raised_catch_weights_say_so():
    assert "divided by 0.9" in v.report(advised_run(discard_rate=0.1).advice)
    assert "is raised" not in v.report(advised_run(discard_rate=0.1, discards="included").advice)


def test_each_rho_says_its_runs_and_the_upload_has_that_of_the_first_page():
    run = advised_run()
    five, two = (v.retrospective(run, last_terminal_year=1991 - k) for k in (5, 2))
    run = run.revised(retrospective=two)
    first_page = rows_of(run, "Checks")["Mohn's rho for SSB, of 5 runs"]
    assert float(first_page[0]) == pytest.approx(five.rho["SSB"].value, abs=0.005)
    assert abs(five.rho["SSB"].value - two.rho["SSB"].value) > 0.01
    v.standard_graphs(run, "up.xml", stock_code="cod.27.7a", contact="group@example.org")
    stored = {x.tag: x.text for x in XML(Path("up.xml").read_bytes()).iter()}
    assert float(stored["SSBrho"]) == pytest.approx(five.rho["SSB"].value, abs=0.001)


def test_poor_tracking_names_the_pair_of_ages():
    truth = simulate(years=25)
    fleet = survey(truth, "A", noise=0.05)
    catch = fleet.catch.copy()
    catch[:, 0] = np.random.default_rng(1).permutation(fleet.cpue[:, 0]) * fleet.effort
    index = np.log(catch / fleet.effort[:, None])
    correlation = np.corrcoef(index[:-1, 0], index[1:, 1])[0, 1]
    report = render_text(screening_report(truth.stock, [replace(fleet, catch=catch)]))
    wanted = f"poorly between ages 1 and 2 (correlation {correlation:.2f}). Its other known"
    assert wanted in " ".join(report.split())


@pytest.mark.parametrize(("end", "is_asked"), [(2013, True), (2011, False)])
def test_only_tuning_data_that_end_a_year_early_may_be_last_years(end, is_asked):
    truth = simulate()
    fit = v.xsa(truth.stock, [survey(truth, noise=0.2).between(0, end)])
    (caution,) = [each for each in fit.cautions if "No fleet has data for 2014" in each]
    assert ("is this year's" in caution) == is_asked


def test_a_fleet_that_simply_ended_is_no_slip_in_a_retrospective_run():
    truth = simulate()
    fleets = [survey(truth, "A", noise=0.2), survey(truth, "B", noise=0.2).between(0, 2011)]
    series = v.retrospective(v.xsa(truth.stock, fleets), last_terminal_year=2010)
    assert "was extended" not in v.report(series)
    forgotten = [fleets[0], survey(truth, "B", noise=0.2).between(0, 2013)]
    assert "was extended" in v.report(v.xsa(truth.stock, forgotten))


@pytest.mark.parametrize(
    "answers",
    [
        "menu = save\noutput = -\n",
        "menu = plots\nplots = 7\noutput = -\n",
        "menu = plots\nplots = 8\nsag.stock_code = cod.27.7a\nsag.contact = group@example.org\n"
        "output = -\n",
        "menu = plots\nplots = 3\noutput = -\n",
    ],
)
def test_a_dash_is_not_taken_as_the_name_of_a_file(answers, capsys):
    assert replay("menu = 12\nmethod = xsa\n" + answers) != 0
    assert "stands for the screen" in " ".join("".join(capsys.readouterr()).split())
    assert not Path("-").exists()


def test_the_assumptions_do_not_call_an_unreported_catch_reported(cod, cod_fleets):
    def basis(stock, quantity, **more):
        settings = v.AdviceSettings(intermediate_year=False, **more)
        table = assumptions_table(v.advise(v.xsa(stock, cod_fleets), settings))
        return next(row.cells[-1] for row in table.rows if row.label.startswith(quantity))

    assert basis(cod, "Total catch") == "As reported"
    assert basis(replace(cod, landings=None), "Total catch") == "Catch numbers x catch weights"
    assert basis(cod, "Discards in", discard_rate=0.2).startswith("Not known")


def test_a_year_with_no_fishing_is_not_named_among_the_years_of_status_quo(cod, cod_fleets):
    fit = v.xsa(cod, cod_fleets)
    closed = replace(fit, f=fit.f * (np.array(fit.years) != 1990)[:, None])
    assert status_quo_basis(v.advise(fit)) == "the mean of 1989-1991"
    assert status_quo_basis(v.advise(closed)) == "the mean of 1989, 1991"
