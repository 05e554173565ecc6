"""The less usual answers at the menus give what the same settings give from Python."""

from pathlib import Path

import pytest
from helpers import TABLES, XSA, assert_f, csv_table, replay

import vpasuite
from vpasuite import AdaptSettings, AdHocSettings, IndexOptions, XsaSettings
from vpasuite.cli import retvpa_main

pytestmark = pytest.mark.usefixtures("folder")
ADAPT = "menu = 5\nreport = x\nadapt.change_defaults = Y\n"


def test_xsa_without_taper_or_f_shrinkage(cod, cod_fleets):
    answers = "menu = 4\nreport = x\nxsa.change_defaults = Y\nxsa.taper = N\nxsa.shrink_to_f = N\n"
    assert replay(answers + TABLES) == 0
    assert_f(vpasuite.xsa(cod, cod_fleets, XsaSettings(taper_years=None, shrink_to_f=False)))


def test_ad_hoc_without_time_weights_and_with_oldest_f_from_a_file(cod, cod_fleets):
    Path("fo.dat").write_text("F\n1 9\n1968 1991\n1 7\n5\n" + "0.6\n" * 24)
    answers = "menu = 3\nreport = x\nadhoc.time_weights = 1\nadhoc.oldest_f = 1\n"
    assert replay(answers + "oldest_f.file = fo.dat\n" + TABLES) == 0
    settings = AdHocSettings(taper_years=None, oldest_f=0.6, max_iterations=10)
    assert_f(vpasuite.adhoc(cod, cod_fleets, settings))


@pytest.mark.parametrize(("number", "method"), [(2, "first"), (3, "fratio")])
def test_adapt_plus_group_methods(cod, cod_fleets, number, method):
    answers = f"adapt.topics = 2\nadapt.plus_method = {number}\nadapt.f_ratios = 1968 0.001 N\n"
    assert replay(ADAPT + answers + TABLES) == 0
    settings = AdaptSettings(plus_method=method, f_ratios=[vpasuite.RatioBlock([1968], 0.001)])
    assert_f(vpasuite.adapt(cod, cod_fleets, settings))


def test_adapt_with_given_selectivity(cod, cod_fleets):
    Path("s.dat").write_text("Selectivity\n1 20\n1968 1991\n1 7\n2\n.1 .5 1 1 .8 .6 .6\n")
    answers = "adapt.topics = 4\nadapt.fleets = 2\nindex.summed.2 = Y\nindex.selectivity.2 = 3\n"
    assert replay(ADAPT + answers + "index.selectivity_file.2 = s.dat\n" + TABLES) == 0
    options = IndexOptions(
        summed=True, selectivity="given", given_selectivity=vpasuite.read_table("s.dat")
    )
    assert_f(vpasuite.adapt(cod, cod_fleets, AdaptSettings(indices={cod_fleets[1].name: options})))


def test_projection_from_typed_numbers():
    answers = "menu = 6\nreport = p.csv\nprojection.change_defaults = Y\n"
    assert replay(XSA + answers + "projection.n = 700 600 500 400 300 200 100\n") == 0
    numbers = csv_table("p.csv", "Projected stock")
    assert [float(row["1992"]) for row in numbers.values()] == [700, 600, 500, 400, 300, 200, 100]


def test_reference_points_as_csv(cod, cod_fleets):
    answers = "menu = 7\nreport = r.csv\nreference.spr_percent = 40\nreference.equations = 2\n"
    assert replay("menu = 5\nreport = x\n" + answers) == 0
    fit = vpasuite.adapt(cod, cod_fleets)
    points = vpasuite.reference_points(fit, spr_percent=40, equations="continuous").points
    written = csv_table("r.csv", "Per-recruit")
    assert {name: float(written[name]["F"]) for name in points} == pytest.approx(points, abs=5e-5)


def test_tables_on_screen(capsys):
    assert replay("menu = 9\ntables = 4\noutput = -\n") == 0
    assert "Table 4  Natural mortality" in capsys.readouterr().out
    assert not Path("-").exists()


def test_retvpa_offers_the_exports_the_scan_and_the_fleets(cod, cod_fleets):
    answers = """menu = 4
retro.prefix = X
continue = 200
menu = 8
plots = 6
menu = 10
report = s.csv
scan.shrink_se = 0.5
menu = 11
report = each.csv
"""
    assert replay(answers, command=retvpa_main) == 0
    full = vpasuite.xsa(cod, cod_fleets, XsaSettings(max_iterations=200))
    assert vpasuite.read_table("f.dat").values == pytest.approx(full.f)
    assert float(csv_table("s.csv", "Shrinkage scan")["1"]["Rho SSB"]) == pytest.approx(
        float(csv_table("XRHO.CSV", "Mohn")["SSB"]["Rho"]), abs=5.5e-4
    )
    assert float(csv_table("each.csv", "F at age")["All fleets"]["2"]) == pytest.approx(
        full.f[-1, 1], abs=5e-5
    )


def test_a_failed_retvpa_run_replaces_its_files_from_an_earlier_series(monkeypatch):
    def failing_in_1989(stock, fleets, settings):
        if stock.years[-1] == 1989:
            raise vpasuite.InputError("no luck")
        return vpasuite.xsa(stock, fleets, settings)

    answers = "menu = 4\nretro.prefix = X\n"
    assert replay(answers, command=retvpa_main) == 0
    monkeypatch.setattr("vpasuite.session.screens.tuning.assess", failing_in_1989)
    assert replay(answers, command=retvpa_main) == 0
    for name in ("XRT1989.CSV", "XRO1989.CSV"):
        assert "This run failed: no luck" in Path(name).read_text()
    assert "Table 8" in Path("XRO1988.CSV").read_text()
