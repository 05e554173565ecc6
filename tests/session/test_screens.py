"""The classic screens: each prompt reaches its setting, and each report has its items."""

from pathlib import Path

import numpy as np
import pytest
from helpers import TABLES, XSA, assert_f, cell, csv_table, edit, replay

import vpasuite
from vpasuite import AdaptSettings, AdHocSettings, IndexOptions, XsaSettings

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("lines", "outcome"),
    [
        ("", "had not converged after 30"),
        ("continue = Y\n", "had not converged after 40"),
        ("continue = 35\ncontinue = Y\n", "had not converged after 35"),
        ("continue = Y\n" * 5, "had not converged after 80"),
        ("continue = Y\ncontinue = 99\n", "Tuning converged after"),
    ],
)
def test_continue(lines, outcome, capsys):
    assert replay(XSA.replace("continue = 100\n", lines) + "xsa.long_report = N\n" + TABLES) == 0
    assert outcome in Path("xsa.txt").read_text()
    assert "Raw Weights" not in Path("xsa.txt").read_text()
    for text in (Path("f.csv").read_text(), capsys.readouterr().out):
        assert ("XSA had not converged" in text) == ("not" in outcome)


def test_the_xsa_report_has_every_item():
    assert replay(XSA.replace("100", "40").replace(".txt", ".csv") + "xsa.print_cpue = Y\n") == 0
    # One figure printed in Appendix 13 for each table.
    for title, row, column, printed in [
        ("Fleets", "NI Trawl fleet (dem", "First year", 1984),
        ("Final year F values", "Iteration 39", "2", 0.9679),
        ("Regression weights", "Weight", "1982", 0.751),
        ("Fishing mortalities", "3", "1989", 1.364),
        ("XSA population numbers", "1987", "1", 15300),
        ("Estimated population abundance at 1st Jan 1992", "Survivors", "2", 5142),
        ("Taper weighted geometric mean", "Mean", "4", 468),
        ("Standard error of the weighted", "S.E.", "6", 0.6019),
        ("Log catchability residuals: UK", "5", "1987", -0.78),
        ("Mean log catchability", "Mean Log q", "5", -6.922),
        ("Mean log catchability", "S.E(Log q)", "2", 0.372),
        ("Regression statistics, ages with q dependent", "1", "Intercept", 8.07),
        ("Regression statistics, ages with q constant", "5", "Mean Log q", -7.00),
        ("Age 1 estimates: UK", "Survivors", "1", 6974),
        ("Age 6 estimates: NI", "Raw Weights", "5", 1.265),
        ("Age 6 survivors", "NI Trawl fleet (dem", "Ext s.e", 0.162),
        ("Age 1 survivors", "P shrinkage mean", "Scaled Weights", 0.291),
        ("Age 1 survivors", "F shrinkage mean", "F", 0.326),
        ("Age 1 survivors", "Weighted prediction", "Var Ratio", 1.195),
        ("Age 6 survivors", "Weighted prediction", "N", 12),
        ("CPUE adjusted", "1987", "1", 9.9683),
    ]:
        assert cell("xsa.csv", title, row, column) == pytest.approx(printed, rel=0.002)


def test_the_ad_hoc_and_separable_reports():
    answers = (
        "first_year = 1982\nmenu = 2\nseparable.reference_age = 3\nseparable.terminal_f = 1.2\n"
    )
    assert replay(answers + "separable.terminal_s = 1\nreport = s.csv\n") == 0
    assert replay("menu = 3\nreport = a.csv\n") == 0
    for name, title, row, column, printed in [
        ("s.csv", "Matrix of residuals", "1/2", "1988/89", 0.648),
        ("s.csv", "Fishing mortalities (F)", "F-values", "1989", 1.2078),
        ("s.csv", "Selection-at-age", "S-values", "2", 0.8703),
        ("s.csv", "Separably generated population", "1", "1987", 13050),
        ("s.csv", "Fishing mortality residuals", "4", "1991", -0.1341),
        ("a.csv", "Log catchability residuals: NI", "2", "1990", 0.49),
        ("a.csv", "Summary statistics for age 2", "UK Trawl fleet", "Raised F", 1.1395),
        ("a.csv", "Summary statistics for age 2", "NI Trawl fleet (dem", "Intercept", -5.963),
        ("a.csv", "Weighted mean F for age 4", "4", "SIGMA(overall)", 0.189),
    ]:
        assert cell(name, title, row, column) == pytest.approx(printed, rel=0.002)


def test_separable_with_several_values_and_typed_weights():
    answers = """menu = 2
separable.manual_year_weights = Y
separable.year_weights = 0.5
separable.manual_age_weights = y
separable.age_weights = 0.1, 0.2, 1, 1, 0.3
separable.reference_age = 3
separable.f_count = 3
separable.terminal_f = 0.5 1
separable.terminal_f = 1.5
separable.s_count = 2
separable.terminal_s = 0.8 1
report = s.csv
"""
    assert replay(answers) == 0
    assert Path("s.csv").read_text().count("Matrix of Residuals") == 6
    residuals = csv_table("s.csv", "Matrix")
    assert (residuals["2/3"]["WTS"], residuals["WTS"]["1970/71"]) == ("0.200", "0.500")


def test_every_xsa_prompt_reaches_its_setting(cod, cod_fleets):
    answers = """first_year = 1970
last_year = 1990
last_age = 6
menu = 4
report = x
tuning.first_year = 1982
tuning.last_year = 1989
xsa.change_defaults = Y
taper.power = 1
taper.years = 15
xsa.regression = p
xsa.min_points = 7
xsa.shrink_to_population = N
xsa.shrink_years = 3
xsa.shrink_ages = 2
xsa.shrink_se = 0.8
xsa.min_se = 0.2
xsa.weight_fleets = Y
xsa.fleet_weights = 1 0.4
"""
    assert replay(answers + TABLES) == 0
    settings = XsaSettings(
        first_tuning_year=1982,
        last_tuning_year=1989,
        taper_power=1,
        taper_years=15,
        regression="predictive",
        min_points=7,
        shrink_to_population=False,
        shrink_years=3,
        shrink_ages=2,
        shrink_se=0.8,
        min_se=0.2,
        fleet_weights={cod_fleets[1].name: 0.4},
    )
    assert_f(vpasuite.xsa(cod.select(1970, 1990, 6), cod_fleets, settings))


def test_every_ad_hoc_prompt_reaches_its_setting(cod, cod_fleets):
    edit("COD7ATUN.DAT", "626.000", "0")
    answers = """menu = 3
report = x
adhoc.time_weights = 2
adhoc.year_weights = 0 0 .5 .5 1 1 1 1 1 1 1
adhoc.oldest_f = 2
oldest_f.values = 0.7
adhoc.untuned_f.1 = 0.25
adhoc.method = 1
adhoc.trend_fleets = 1
adhoc.min_points = 4
adhoc.shrink = N
continue = 200
exact = 2
"""
    assert replay(answers + TABLES) == 0
    settings = AdHocSettings(
        year_weights=[0.5] * 2 + [1] * 7,
        oldest_f=0.7,
        untuned_f={1: 0.25},
        trend_fleets=[cod_fleets[0].name],
        min_points=4,
        shrink=False,
        max_iterations=200,
        exact=False,
    )
    assert_f(vpasuite.adhoc(cod, vpasuite.read_fleets("COD7ATUN.DAT"), settings))


def test_user_defined_vpa_from_typed_and_earlier_values(cod):
    answers = "menu = 1\noldest_f = 4\noldest_f.ratio = 1.2\noldest_f.ages = 2\nfinal_f = 2\n"
    answers += "final_f.values = .2 .9 1 1 1.1\nmenu = 1\noldest_f = 3\nfinal_f = 3\n"
    assert replay(answers + TABLES) == 0
    oldest_f = vpasuite.MeanOfYounger(2, 1.2)
    assert_f(
        vpasuite.vpa(cod, vpasuite.VpaSettings(final_f=[0.2, 0.9, 1, 1, 1.1], oldest_f=oldest_f))
    )


def test_every_adapt_topic_reaches_its_settings(cod, cod_fleets):
    Path("se.dat").write_text("S.e.\n1 20\n1981 1991\n1 6\n2\n.5 .4 .3 .3 .4 .5\n")
    Path("eggs.txt").write_text("\t2\n1985.2\t90\n1987.2\t70\n1989.2\t110\n1991.2\t40\n")
    answers = """menu = 5
report = x.txt
adapt.estimate_ages = 3-5
adapt.oldest_f_ages = 4 5
adapt.change_defaults = Y
adapt.topics = 1-7
adapt.assign = 1992 2 5000
adapt.links = 5 4 1.1
adapt.oldest_f_ratios = 0.9
adapt.f_mean = 2
exact = 2
adapt.plus_method = 4
adapt.f_ratios = 1968-1979 0.8 N
adapt.sigma_f = 0.2
adapt.m_blocks = 1968-1991 1 0.4 N
adapt.more_indices = eggs.txt
adapt.fleets = 1-3
index.catchability.1 = 3
index.se.1 = se.dat
index.summed.2 = Y
index.selectivity.2 = 2
index.se.2 = 0.2
index.measure.3 = 3
index.se.3 = 0.3
adapt.weighting = 2
adapt.stock_recruit = Y
stock_recruit.rho = 0.2
adapt.f_trend = Y
f_trend.weight = 4
adapt.bootstrap = Y
bootstrap.replicates = 10
bootstrap.resampling = 2
adapt.sigma_scan = 0.2
adapt.result = 2
"""
    assert replay(answers + TABLES) == 0
    uk, ni = (fleet.name for fleet in cod_fleets)
    settings = AdaptSettings(
        estimate_ages=[3, 4, 5],
        oldest_f_ages=[4, 5],
        assign={(1992, 2): 5000},
        links={5: vpasuite.Link([4], 1.1)},
        oldest_f_ratios=0.9,
        oldest_f_mean="weighted",
        exact=False,
        plus_method="consistent",
        f_ratios=[vpasuite.RatioBlock(range(1968, 1980), 0.8)],
        sigma_f=0.2,
        m_blocks=[vpasuite.MBlock(ages=[1], value=0.4, estimate=False)],
        indices={
            uk: IndexOptions(catchability="trend", se=vpasuite.read_table("se.dat")),
            ni: IndexOptions(summed=True, selectivity="partial", se=0.2),
            "eggs": IndexOptions(measure="ssb", se=0.3),
        },
        weighting="variance",
        stock_recruit=vpasuite.StockRecruitPenalty(rho=0.2),
        f_trend=vpasuite.FTrendPenalty(weight=4),
    )
    assert_f(
        vpasuite.adapt(
            cod, [*cod_fleets, *vpasuite.read_fleets("eggs.txt")], settings
        ).bias_adjusted()
    )
    assert all(
        words in Path("x.txt").read_text() for words in ("10 replicates", "Scan over sigma_F")
    )


def test_projection_inputs_typed_and_read():
    Path("m.dat").write_text("M\n1 5\n1992 1993\n1 7\n5\n0.3\n0.4\n")
    answers = """menu = 5
report = a.txt
adapt.change_defaults = Y
adapt.topics = 7
adapt.result = 3
menu = 6
report = p.csv
projection.change_defaults = Y
projection.recruits = 1000 2000
projection.m = m.dat
projection.selection = 0 1 1 1 1 1 1
projection.basis.1 = Q
projection.value.1 = 1.5
projection.basis.2 = F
projection.value.2 = 3
options.basis = 2
options.range = 0 90000 2
risk.method = 3
bootstrap.replicates = 20
"""
    assert replay(answers) == 0
    summary = csv_table("p.csv", "Projection")
    assert float(summary["1992"]["Catch"]) == pytest.approx(1.5, abs=0.5)
    assert (summary["1993"]["F"], summary["1994"]["Recruits"]) == ("3.0000", "2000")
    assert float(csv_table("p.csv", "Projected stock")["2"]["1994"]) == pytest.approx(
        1000 * np.exp(-0.4), abs=0.5
    )
    assert csv_table("p.csv", "Catch options")["90000"]["Catch"] == "cannot be taken"
    assert "bootstrap: SSB (t)" in Path("p.csv").read_text()


def test_scan_and_fleet_screens():
    answers = "menu = 10\nreport = s.csv\nscan.shrink_se = 0.3 1\nmenu = 11\nreport = f.csv\n"
    assert replay(XSA + answers + "menu = 3\nreport = a\nmenu = 11\nreport = g.txt\n") == 0
    assert {row["S.E."] for row in csv_table("s.csv", "Shrinkage scan").values()} == {"0.3", "1"}
    runs = csv_table("f.csv", "Last-year estimates")
    assert "Age 1 is not tuned" in Path("g.txt").read_text()
    assert runs["Only UK Trawl fleet"] == runs["Without NI Trawl fleet (dem"] != runs["All fleets"]


def test_ways_of_reading_and_all_means(capsys):
    assert replay("read = 2\n" + XSA + "menu = 9\ntables = 12\noutput = t.txt\n") == 0
    assert "needs file 4 (stock weights)" in capsys.readouterr().err
    Path("m.dat").write_text("Other M\n1 5\n1968 1991\n1 7\n3\n0.35\n")
    answers = """read = 3
file.1 = ****
file.5 = m.dat
means = 4
means = 3
means.f_count = 2
means.f_type.1 = 1
means.f_type.2 = 4
means.f_first_age.2 = 2
means.f_last_age.2 = 3
means.f_selection.2 = 0 2
means.f_first_year.1 = 1991
means.n_row_count = 1
means.n_type.1 = 2
"""
    assert replay(answers + XSA + "menu = 9\ntables = 4, 8-10\noutput = t.csv\n") == 0
    assert "m.dat, number 5, DFI 3" in capsys.readouterr().out
    f = csv_table("t.csv", "Table 8")
    assert csv_table("t.csv", "Table 4")["1"]["1970"] == "0.3500"
    assert float(f["FBARS 2-3"]["1980"]) == pytest.approx(float(f["3"]["1980"]) / 2, abs=1e-4)
    assert f["FBARC 3-5"] == csv_table("t.csv", "Table 9")["REFMEAN"]
    assert f["2"]["FBAR 91-91"] == f["2"]["1991"]
    assert list(csv_table("t.csv", "Table 10")["1"])[-2:] == ["1992", "AMST 68-89"]
