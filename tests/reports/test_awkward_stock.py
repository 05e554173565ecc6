"""What a group saves and hands in, for a stock in which no two look-alike values are equal.

Every expected figure comes from the stock's own tables and a forecast in plain loops.
"""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import awkward
import numpy as np
import pytest
from awkward import COLUMNS, TABLES, YEARS
from helpers import annex_tables, upload_rows

import vpasuite as v
from legacy_formats.read_back import read_cells
from vpasuite.reports.advice_sheet import sheet_table

RECRUITS = [9000.0, 11_000.0, 14_000.0]
GIVEN = {"recruits": RECRUITS, "intermediate_catch": 3000.0, "b_lim": 7000.0}
GIVEN |= {"previous_tac": 2800.0, "previous_advice": 1900.0}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("awkward")


@pytest.fixture(scope="module", params=["live", "loaded"])
def run(request, home):
    made = awkward.run(home / "stock", **GIVEN)
    made = made.revised(replicates=v.bootstrap(made.result, v.BootstrapSettings(replicates=40)))
    v.save(made, home / "run.json")
    return made if request.param == "live" else v.load(home / "run.json")


@pytest.fixture(scope="module")
def known(run):
    fit, drawn = run.result, run.replicates.drawn
    inputs = awkward.inputs(fit, RECRUITS, 3000.0)
    trends = {
        "Fbar": (fit.f[:, COLUMNS].mean(axis=1), drawn.f[..., COLUMNS].mean(axis=2)),
        "SSB": (awkward.ssb_of(fit.n, fit.f, SimpleNamespace(**TABLES)), drawn.ssb),
        "Recruits": (fit.n[:, 0], drawn.recruits),
    }
    limits = {
        name: np.percentile(x**2 / refits, [5, 95], axis=0) for name, (x, refits) in trends.items()
    }
    return SimpleNamespace(
        inputs=inputs,
        advice=awkward.forecast(inputs),
        last={
            name: [limits[name][0, -1], x[-1], limits[name][1, -1]]
            for name, (x, _) in trends.items()
        },
        trends={name: x for name, (x, _) in trends.items()},
        biomass=(fit.n * TABLES["sw"]).sum(axis=1),
        landings=(TABLES["cn"] * TABLES["lf"] * TABLES["lw"]).sum(axis=1),
        discards=(TABLES["cn"] * (1 - TABLES["lf"]) * TABLES["dw"]).sum(axis=1),
    )


@pytest.fixture(scope="module")
def annex(run, home):
    """The annex's numbers in a row of a table, by column."""
    (home / "annex.txt").write_text(annex_tables(run), encoding="utf-8")
    cells = read_cells(home / "annex.txt")

    def line(table, row):
        found = {
            p.column: x for p, x in cells.items() if p.table.startswith(table) and p.row == row
        }
        assert found, sorted(
            {p[:2] for p in cells if p.table.startswith(table)} or {p.table for p in cells}
        )
        return {column: float(x) for column, x in found.items() if x[-1:].isdigit()}

    return line


def test_the_look_alikes_differ(run, known):
    own = known.advice
    values = [
        own.catch,
        own.landings,
        own.first_ssb,
        own.ssb,
        own.next_ssb,
        known.trends["SSB"][-1],
    ]
    assert np.diff(np.log(sorted(values))).min() > 0.01
    assert abs(run.summary.fbar[-1] / known.trends["Fbar"][-1] - 1) > 0.1


def test_the_advice_sheet(annex, known):
    own, found = known.advice, annex("Advice sheet for 2021", "Advice rule")
    tonnes = {
        "Total catch (2021)": own.catch,
        "Landings (2021)": own.landings,
        "Discards (2021)": own.catch - own.landings,
        "SSB (2022)": own.next_ssb,
    }
    assert {name: found[name] for name in tonnes} == pytest.approx(tonnes, abs=0.5)
    selection = known.inputs.f / known.inputs.f[COLUMNS].mean()
    landed = own.fbar * (selection * known.inputs.lf)[COLUMNS].mean()
    rounded = {
        "F total (2021)": own.fbar,
        "F landings (2021)": landed,
        "F discards (2021)": own.fbar - landed,
        "% SSB change": 100 * (own.next_ssb / own.ssb - 1),
        "% TAC change": 100 * (own.catch / 2800 - 1),
        "% advice change": 100 * (own.catch / 1900 - 1),
    }
    # ICES's rounding keeps at least two figures of a number that starts with 2.
    assert {name: found[name] for name in rounded} == pytest.approx(rounded, rel=0.025)


def test_the_sheet_has_the_ssb_of_the_advice_year_if_that_is_the_target(run, known):
    moved = run.revised(advice=replace(run.advice_settings, target_year="advice"))
    sheet = sheet_table(moved.advice)
    line = next(each for each in sheet.rows if each.label == "Advice rule")
    found = dict(zip(sheet.columns, line.cells, strict=True))
    assert float(found["SSB (2021)"]) == pytest.approx(known.advice.ssb, abs=0.5)
    change = 100 * (known.advice.ssb / known.advice.first_ssb - 1)
    assert float(found["% SSB change"]) == pytest.approx(change, rel=0.025)


def test_table_16_and_the_intervals_of_the_annex_have_the_advices_fbar(annex, known):
    found = annex("Table 16", "2019")
    assert found["FBAR 3-6"] == pytest.approx(known.trends["Fbar"][-1], abs=5e-5)
    tonnes = [known.trends["Recruits"][-1], known.biomass[-1], known.trends["SSB"][-1]]
    assert [found[x] for x in ("RECRUITS", "TOTALBIO", "TOTSPBIO")] == pytest.approx(
        tonnes, abs=0.5
    )
    for row, name in (
        ("FBAR 3-6", "Fbar"),
        ("SSB (t)", "SSB"),
        ("Recruits (thousands)", "Recruits"),
    ):
        found = annex("Bootstrap intervals", row)
        assert [found[x] for x in ("5%", "Estimate", "95%")] == pytest.approx(
            known.last[name], rel=2e-3
        )
    assert annex("Table 8", "FBAR 3-6")["2018"] == pytest.approx(known.trends["Fbar"][-2], abs=5e-5)


def test_the_annexs_inputs_and_forecast(annex, known):
    for title, name in (
        ("Share of the catch", "lf"),
        ("Landings weights", "lw"),
        ("Discard weights", "dw"),
    ):
        assert list(annex(title, "2003").values()) == pytest.approx(TABLES[name][3], abs=5e-5)
    found = [annex("Forecast N", "3")[year] for year in ("2020", "2021", "2022")]
    assert found == pytest.approx(
        [x[2] for x in (known.inputs.n, known.advice.n, known.advice.next_n)], abs=0.5
    )


def test_the_saved_file(run, known, home):
    content = json.loads((home / "run.json").read_text())
    for name, values in known.trends.items():
        assert content["summary"][name.lower()] == pytest.approx(values)
        stored = content["bootstrap"]["intervals"][name]
        assert [stored["low"][-1], stored["high"][-1]] == pytest.approx(
            known.last[name][::2], rel=1e-5
        )


def test_the_upload_file(run, known, home):
    v.standard_graphs(run, home / "upload.xml", stock_code="cod.27.7a", contact="a@example.org")
    text = (home / "upload.xml").read_text()
    rows, landed = upload_rows(text), (run.result.f * TABLES["lf"])[-1, COLUMNS].mean()
    expected = {
        f"{start}{element}": value
        for element, name in (
            ("Recruitment", "Recruits"),
            ("StockSize", "SSB"),
            ("FishingPressure", "Fbar"),
        )
        for start, value in zip(("Low_", "", "High_"), known.last[name], strict=True)
    }
    expected |= {
        "Year": 2019,
        "TBiomass": known.biomass[-1],
        "Catches": known.landings[-1] + known.discards[-1],
        "Landings": known.landings[-1],
        "Discards": known.discards[-1],
        "FishingPressure_Landings": landed,
        "FishingPressure_Discards": known.trends["Fbar"][-1] - landed,
    }
    assert rows[2019] == pytest.approx(expected, rel=1e-5)
    between = {"Year": 2020, "Recruitment": RECRUITS[0], "StockSize": known.advice.first_ssb}
    assert rows[2020] == pytest.approx(between)
    earlier = [awkward.run(home / str(year), year).result for year in range(2014, 2019)]
    errors = [x.f[-1, COLUMNS].mean() / known.trends["Fbar"][len(x.years) - 1] - 1 for x in earlier]
    assert float(re.search("<Fbarrho>(.*?)<", text)[1]) == pytest.approx(np.mean(errors))
    assert "<Fage>3-6<" in text


def test_the_summary_figure(run, known):
    _, *panels = v.plot(run, "summary").axes
    for axes, name in zip(panels, ("Recruits", "Fbar", "SSB"), strict=True):
        drawn = [bar.get_height() for bar in axes.patches] or axes.lines[0].get_ydata()
        assert np.ptp(np.array(drawn)[: len(YEARS)] / known.trends[name]) < 1e-9, name
