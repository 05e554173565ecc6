"""What a group sees of the awkward stock: its pages, its screens and its figures.

The expected values are the fit's own F and N, summed here over the right year and ages.
"""

import re
from dataclasses import replace
from types import SimpleNamespace

import awkward
import numpy as np
import pytest
from awkward import COLUMNS, TABLES
from helpers import annex_tables

import vpasuite as v
from legacy_formats.document import Table
from legacy_formats.render import render_text
from vpasuite.reports.brief import brief
from vpasuite.reports.dossier import ADVICE, OTHER_RUNS, STATUS, Page
from vpasuite.reports.runs import comparison
from vpasuite.reports.uncertainty import interval_report


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("awkward")


@pytest.fixture(scope="module")
def last(home):
    return awkward.run(home / "old", 2018)


@pytest.fixture(scope="module")
def run(last, home):
    made = v.update(last, awkward.write(home / "new"), b_lim=7000.0)
    return made.revised(replicates=v.bootstrap(made.result, v.BootstrapSettings(replicates=20)))


def trends(fit, columns=COLUMNS):
    own = SimpleNamespace(**{name: x[: len(fit.years)] for name, x in TABLES.items()})
    return fit.f[:, columns].mean(axis=1), awkward.ssb_of(fit.n, fit.f, own), fit.n[:, 0]


def rows_of(document, title):
    table = next(x for x in document if isinstance(x, Table) and x.title.startswith(title))
    return {row.label: dict(zip(table.columns, row.cells, strict=False)) for row in table.rows}


def assert_printed(cells, values):
    for cell, value in zip(cells, values, strict=True):
        assert float(cell) == pytest.approx(value, abs=0.51 / 10 ** len(cell.partition(".")[2]))


def lines_of(axes):
    return {line.get_label(): line for line in axes.lines}


def test_the_lines_after_a_run(run):
    (table,) = brief(run.result, awkward.FBAR)
    said = re.fullmatch(r"2019: FBAR 3-6 (\S+), SSB (\S+) t, recruits (\S+) \w+", table.notes[0])
    assert_printed(said.groups(), [x[-1] for x in trends(run.result)])
    assert table.rows[0].label == "F 2019"
    assert_printed(table.rows[0].cells, run.result.f[-1])


def test_the_working_page_is_in_the_advices_fbar(run):
    fit, fbar = run.result, trends(run.result)[0][-1]
    trials = v.compare_fleets(fit.stock, fit.fleets, fit.settings, alone=False)
    page = Page(run.revised(fleet_runs=trials))
    assert f"FBAR 3-6 {fbar:.4f}" in render_text(page.before(STATUS))
    intervals = rows_of(page.after(STATUS), "Bootstrap intervals")["FBAR 3-6"]
    fleets = rows_of(page.after(OTHER_RUNS), "Last-year estimates")["All fleets"]
    assert_printed([intervals["Estimate"], fleets["FBAR 3-6"]], [fbar, fbar])
    assert "FBAR 3-6" in rows_of(page.after(ADVICE), "Per-recruit")["F0.1"]


def test_the_annex_has_no_other_fbar_than_the_advices(run):
    assert set(re.findall(r"FBAR \d-\d\b", annex_tables(run))) == {"FBAR 3-6"}


def test_the_intervals_at_age(run):
    fit, drawn = run.result, run.replicates
    survivors = awkward.next_numbers(fit, np.nan)
    document = interval_report(drawn, awkward.FBAR)
    for title, estimate, refits in (
        ("Bootstrap: F in 2019", fit.f[-1, 2], drawn.f[:, -1, 2]),
        ("Bootstrap: N in 2020", survivors[2], drawn.next_n[:, 2]),
    ):
        low, high = np.percentile(estimate**2 / refits, [5, 95])
        found = rows_of(document, title)["3"]
        expected = pytest.approx([low, estimate, high, np.median(refits)], rel=1e-3)
        assert [float(found[x]) for x in ("5%", "Estimate", "95%", "Median refit")] == expected


def test_the_steps_start_and_end_at_the_advised_catches(run, last):
    catches = [awkward.forecast(awkward.inputs(each.result)).catch for each in (last, run)]
    report = v.report(run.revised(advice=replace(run.advice_settings, b_lim=None)))
    found = re.search(r"(?s)Advice for 2020, as given +(\d+).*\nAdvice for 2021 +(\d+)", report)
    assert_printed(found.groups(), catches)
    assert "since the run that ended in 2018" in report


@pytest.mark.parametrize(
    ("given", "said", "unsaid"),
    [
        ({"previous_tac": 900, "previous_advice": None}, "% TAC change", "% advice change"),
        ({"previous_advice": 900}, "% advice change", "% TAC change"),
        ({"target_year": None}, "SSB targets apply to SSB in 2022", "apply to SSB in 2021"),
        ({"trigger_year": None}, "rule compares SSB in 2021", "compares SSB in 2020"),
        ({}, "Risk is the chance that SSB in 2022", "the chance that SSB in 2021"),
    ],
)
def test_the_report_names_what_was_given(run, given, said, unsaid):
    report = v.report(run.revised(advice=replace(run.advice_settings, **given)))
    assert (said in report, unsaid in report) == (True, False)


def test_runs_side_by_side(run, last):
    runs = [run.revised(label="new"), last.revised(label="old")]
    found = rows_of(comparison(runs, {}), "In the last year")
    assert found["Last year"] == {"new": "2019", "old": "2018"}
    assert found["Advice change %"]["old"] == ""
    for each in runs:
        names = "FBAR 2-4", "SSB (t)", "Recruits (thousands)", "F at age 3"
        values = [x[-1] for x in (*trends(each.result, slice(1, 4)), each.result.f[:, 2])]
        assert_printed([found[name][each.label] for name in names], values)


def test_the_last_year_stands_out_in_the_figures(run):
    fbar, ssb, _ = trends(run.result)
    point = lines_of(v.plot(run, "status").axes[0])["2019"].get_xydata()
    assert point.ravel() == pytest.approx([ssb[-1] / 40_000, fbar[-1] / 0.31])
    selection = lines_of(v.plot(run, "selection").axes[0])["2019"]
    assert selection.get_ydata() == pytest.approx(run.result.f[-1] / fbar[-1])


@pytest.mark.parametrize("name", ["history", "retrospective"])
def test_each_earlier_line_is_that_years_run(run, last, name):
    panels = v.plot(run, name).axes
    for year, each in (("2019", run), ("2018", last)):
        for axes, values in zip(panels, trends(each.result), strict=True):
            line = lines_of(axes)[year]
            assert line.get_xydata()[-1] == pytest.approx([int(year), values[-1]], rel=1e-3)
            assert (line.get_color() == "black") == (each is run)


@pytest.mark.parametrize(("fbar", "columns"), [(None, slice(1, 4)), (range(4, 7), slice(3, 6))])
def test_other_runs_are_drawn_in_the_same_fbar(run, fbar, columns):
    other = run.recipe.change({"xsa.shrink_se": 0.3}).run()
    figure = v.plot(run, "runs", fbar=fbar and v.FMean(fbar), runs={"heavy": other})
    for line, fit in zip(figure.axes[0].lines, (run.result, other), strict=True):
        assert line.get_ydata() == pytest.approx(trends(fit, columns)[0])
