"""The reports follow Appendices 11-13 of the guide: their labels, in their order."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import TABLES, XSA, assert_f, csv_table, noted, replay, simulate

import vpasuite
from legacy_formats.document import Row, Table
from legacy_formats.render import render_text
from vpasuite.cli import main, retvpa_main

pytestmark = pytest.mark.usefixtures("folder")

SEPARABLE = """Title: IRISH SEA COD|At 01/09/1993
Separable analysis from 1982 to 1991 on ages 1 to 6
with Terminal F of 1.200 on age 3 and Terminal S of 1.000
Initial sum of squared residuals was 35.921 and final sum of squared residuals is 1.961 after 23
Matrix of Residuals|Years 1982/83|1990/91 TOT WTS|1/2 -0.664|0.002 0.251|0.002 0.525|0.001 0.803
0.001 1.000|0.001 0.821|TOT 0.002 0.003 0.004 0.004 0.002 0.001 0.001 0.001 -0.001 -0.482
WTS 0.001|Fishing Mortalities (F)|F-values 0.9536 0.8762|Selection-at-age (S)|S-values 0.2885
SEPARABLY GENERATED FISHING MORTALITIES|YEAR 1982|AGE 1 0.2751
SEPARABLY GENERATED POPULATION NUMBERS|1 3713 4945
Traditional vpa Terminal populations from weighted Separable populations
Fishing mortality residuals|1 -0.1343"""
LAUREC_SHEPHERD = """IRISH SEA COD|CPUE data from file
Catch data for 24 years. 1968 to 1991. Ages 1 to 6|Fleet First year|UK Trawl fleet 1981 1991 1 6
Disaggregated Qs|Log transformation
The final F is the (reciprocal variance-weighted) mean of the raised fleet F's.
No trend in Q (mean used)|Terminal Fs derived using L/S (with F shrinkage)|Shrinkage Log S.E =
Tuning converged after 8 iterations|Regression weights Year 1982|0.751 0.820
Oldest age F = 1.000*average of 3 younger ages.|Fishing mortalities|Log catchability residuals
Fleet : UK Trawl fleet Age 1981 1 -0.25|Age 1982|1991 1 -0.58|Fleet : NI Trawl fleet (dem Age 1982
1 No data for this fleet at this age 2 99.99 99.99 -0.30|SUMMARY STATISTICS FOR AGE 1
Fleet Pred. Log q SE(Log q) Partial F Raised F SLOPE SE Slope INTRCPT SE Intrcpt 1 -7.74
2 No data for this fleet at this age
Fbar SIGMA(int.) SIGMA(ext.) SIGMA(overall) Variance ratio 0.218 0.489|FOR AGE 5"""
EXTENDED_SURVIVORS = """Extended Survivors Analysis|IRISH SEA COD|CPUE data from file|Alpha Beta
Time series weights: Tapered time weighting applied Power = 3 over 20 years|Catchability analysis:
Catchability dependent on stock size for ages < 2 Regression type = C
Minimum of 5 points used for regression
Survivor estimates shrunk to the population mean for ages < 2
Catchability independent of age for ages >= 4|Terminal population estimation:
Survivor estimates shrunk towards the mean F of the final 5 years or the 5 oldest ages.
S.E. of the mean to which the estimates are shrunk =
Minimum standard error for population estimates derived from each fleet =
Prior weighting not applied|Tuning had not converged after 40 iterations
Total absolute residual between iterations 39 and 40 =|Final year F values|Iteration 39
Regression weights Year 1982|Fishing mortalities|XSA population numbers|1982 2.93E+03
Estimated population abundance at 1st Jan 1992
Taper weighted geometric mean of the VPA populations:|Standard error of the weighted
Log catchability residuals. Fleet : UK Trawl fleet Age 1981 1 -0.23|Age 1982
Mean catchability and Standard error of ages with catchability independent of year class strength
Mean Log q|S.E(log q)|Regression statistics: Ages with q dependent on year class strength
Age Slope t-value Intercept RSquare No Pts Reg s.e Mean log q 1 0.64
Ages with q constant w.r.t. time|Fleet : NI|Fleet disaggregated estimates of survivors :
Age 1 Catchability dependent on age and year class strength Year class = 1990
UK Trawl fleet Age 1 Survivors 697|Raw Weights
Fleet Estimated Survivors Int s.e Ext s.e Var Ratio N Scaled Weights Estimated F
NI Trawl fleet (dem 1 0.000|P shrinkage mean|F shrinkage mean
Weighted prediction: Survivors at end of year Int s.e Ext s.e N Var Ratio F 5142
Age 6 Catchability constant w.r.t. time and age (fixed at the value for age 4)
CPUE adjusted to the start|YEAR 1 2 3 4 5 6 1981 2.21"""


@pytest.mark.parametrize(
    ("answers", "report", "printed"),
    [
        ("separable.ans", "SEP.TXT", SEPARABLE),
        ("laurec-shepherd.ans", "LS.TXT", LAUREC_SHEPHERD),
        ("xsa.ans", "XSA.TXT", EXTENDED_SURVIVORS),
    ],
    ids=["11", "12", "13"],
)
def test_labels_and_totals_are_as_printed(answers, report, printed):
    assert main(["--answers", answers]) == 0
    first, *lines = Path(report).read_text().splitlines()
    assert re.fullmatch(r"vpasuite \d\S+, following the Lowestoft VPA Version 3\.1", first)
    rest = " ".join(word for line in lines if set(line) != {"-"} for word in line.split())
    for label in re.split(r"[|\n]", printed):
        assert label in rest
        rest = rest.split(label, 1)[1]


def test_blocks_of_years_end_on_the_last_year():
    assert replay(XSA + "menu = 9\ntables = 8\noutput = t.txt\n") == 0
    blocks = re.findall(r"^AGE +(\d{4}).*(\d{4})", Path("t.txt").read_text(), re.M)
    assert blocks == [("1968", "1971"), ("1972", "1981"), ("1982", "1991")]


def test_a_dash_sends_a_report_to_the_screen(capsys):
    assert replay(XSA.replace("xsa.txt", "-") + "menu = 7\nreport = -\n") == 0
    assert "Weighted prediction:" in capsys.readouterr().out
    assert not Path("-").exists()


@pytest.mark.parametrize("more", ["", " 0.7", " 0.7 0.7"])
def test_typed_last_year_f_may_cover_every_age(cod, more):
    answers = f"menu = 1\noldest_f = 4\nfinal_f = 2\nfinal_f.values = .2 .9 1 1 1.1{more}\n"
    assert replay(answers + TABLES) == 0
    assert_f(vpasuite.vpa(cod, vpasuite.VpaSettings(final_f=[0.2, 0.9, 1, 1, 1.1])))


def test_retvpa_keeps_row_means_shows_years_and_gives_both_rhos(capsys):
    answers = """means = 3
means.f_first_year.1 = 1987
means.n_row_count = 1
means.n_first_year.1 = 1970
means.n_last_year.1 = 1980
menu = 4
retro.prefix = X
xsa.q_independent_of_stock_from = 2
xsa.q_plateau_age = 4
continue = 200
"""
    assert replay(answers, command=retvpa_main) == 0
    shown = re.findall(r"^Terminal year (\d+)$", capsys.readouterr().out, re.M)
    assert shown == [str(year) for year in range(1991, 1985, -1)]
    assert list(csv_table("XRO1991.CSV", "Table 8")["1"])[-1] == "FBAR 87-91"
    assert list(csv_table("XRO1988.CSV", "Table 8")["1"])[-1] == "FBAR 84-88"
    assert list(csv_table("XRO1988.CSV", "Table 10")["1"])[-2:] == ["1989", "GMST 70-80"]
    full = csv_table("XRO1991.CSV", "Table 8")["FBAR 3-5"]
    errors = [
        float(csv_table(f"XRO{y}.CSV", "Table 8")["FBAR 3-5"][y]) / float(full[y]) - 1
        for y in shown[1:]
    ]
    for title, runs in (("Mohn's rho", 5), ("Mohn's rho over", 3)):
        rho = float(csv_table("XRHO.CSV", title)["Fbar"]["Rho"])
        assert rho == pytest.approx(np.mean(errors[:runs]), abs=2e-4)


def test_a_plateau_at_the_oldest_age_is_under_determined(cod, cod_fleets):
    for age in (5, 6):
        fit = vpasuite.xsa(cod, cod_fleets, vpasuite.XsaSettings(q_plateau_age=age))
        assert noted(fit, "under-determined") == (age == 6)


def test_separable_says_when_the_originals_rule_stops_short(cod):
    slow = simulate(f=np.outer(np.linspace(0.6, 0.1, 15), [0.1, 0.5, 1, 1.2, 1.1, 1, 1])).stock
    for stock, f, said in ((cod.select(first_year=1982), 1.2, False), (slow, 0.1, True)):
        fits = [
            vpasuite.separable(
                stock, vpasuite.SeparableSettings(reference_age=3, terminal_f=f, solver=solver)
            )
            for solver in ("original", "exact")
        ]
        gap = np.abs(fits[0].separable_f / fits[1].separable_f - 1).max()
        assert (
            noted(fits[0], f"{gap:.1%} from the fully converged solution") == said == (gap > 0.005)
        )


def test_a_long_label_is_cut_only_where_the_figures_need_the_room():
    def label(columns):
        table = Table("", "", ["figure"] * columns, [Row("x" * 60, ["1"] * columns)])
        return render_text([table], 80).splitlines()[2].split()[0]

    assert [label(k) for k in (2, 3, 9)] == ["x" * 60, "x" * 53 + "...", "x" * 29 + "..."]
