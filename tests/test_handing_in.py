"""The annex, ICES's upload file, and what the figures must show."""

import html
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import XSA, cell, noisy_case, replay, survey

import vpasuite as v
from vpasuite.analysis.summary import landings_and_discards
from vpasuite.cli import main
from vpasuite.reports.annex import Annex
from vpasuite.reports.dossier import Page
from vpasuite.reports.figures import catalogue
from vpasuite.reports.figures import html as pages
from vpasuite.runs.answer_file import shortest_answers
from vpasuite.runs.subjects import gathered

pytestmark = pytest.mark.usefixtures("folder")
SETTINGS = v.XsaSettings(q_independent_of_stock_from=1, q_plateau_age=4, max_iterations=500)
AGREED = v.AdviceSettings(f_msy=0.3, f_lim=0.9, b_lim=6000, b_pa=9000, b_trigger=9000)
WHO = {"stock_code": "cod.27.7a", "contact": "group@example.org"}
LANDED = np.array([0.2, 0.6, 1, 1, 1, 1, 1])


@pytest.fixture
def undrawn(monkeypatch):
    """Pages that name their figures, which other tests draw."""

    def named(found, progress=None):
        return [catalogue.Picture(x.section, x.name, x.name, "", b"") for x in found]

    monkeypatch.setattr(pages, "pictures", named)


@pytest.fixture(scope="module")
def discarded():
    truth, fleets = noisy_case(plus_group=True)
    weights = truth.stock.catch_weights
    split = {"landings_weights": 1.1 * weights, "discard_weights": 0.5 * weights}
    stock = replace(truth.stock, landed_fraction=np.tile(LANDED, (15, 1)), **split)
    return v.xsa(stock, fleets, SETTINGS)


def test_the_annex_holds_the_accepted_run_alone_and_its_answers_repeat_it(undrawn):
    session = (
        "menu = 18\nsaved = 3\nsaved.file = cod-1991.json\nmenu = 12\nshrink_se = 2\nname = trial\n"
        "menu = 12\nshrink_se = 0.8\nfleet.2.ages = 3-6\nname = final\nmenu = 6\nreport = p.txt\n"
        "menu = 17\nreport = b.txt\nbootstrap.replicates = 50\n"
        "menu = 16\nreport = a.txt\nf_msy = 0.3\nb_lim = 6000\n"
        "menu = 8\nplots = 7\noutput = annex.html\n"
    )
    assert replay(session) == 0
    page = html.unescape(Path("annex.html").read_text(encoding="utf-8"))
    wanted = "Run: final", "Advice sheet", "Change since last year", "Table 1 ", "Table 7 "
    wanted += "Tuning data: UK", "Weighted prediction", "Mohn's rho", "Table 16 ", 'id="history"'
    assert [words for words in wanted if words not in page] == []
    unwanted = "trial", "Try:", "Projection", "Settings that differ", "menu = 6", "fleets-left-out"
    assert [words for words in unwanted if words in page] == []
    answers = re.search(r"<pre>(.*)</pre>", page, re.S)[1]
    assert not re.search("xsa.min_se|taper|fleet.1|advice.recruits", answers)
    Path("again.ans").write_text(answers)
    assert main(["--answers", "again.ans"]) == 0
    for column in ("Catch", "P(SSB < B_lim)"):
        first, again = (
            cell(x, "Catch scenarios", "F_MSY", column) for x in ("a.txt", "advice.txt")
        )
        assert first == again


@pytest.mark.parametrize(
    "lines",
    [
        {"method": "vpa"},
        {"method": "separable", "separable.reference_age": 3, "separable.terminal_f": 1.2},
        {"method": "adhoc", "adhoc.trend_fleets": 2, "last_age": 6, "fbar_ages": "2-4"},
        {"method": "adapt", "fleet.1.weight": 0.5, "m_scale": 1.2},
        {"method": "xsa", "max_iterations": 12, "first_year": 1975},
    ],
    ids=lambda lines: lines["method"],
)
def test_the_shortest_answers_repeat_any_method(lines, undrawn):
    if lines["method"] == "separable":
        lines = lines | {"separable.terminal_s": 1}
    fit = v.Recipe.read("COD7AIND.DAT").change(lines).run()
    answers = shortest_answers(v.Run(fit, retrospective=v.Run(fit).look_back))
    assert len(answers[: answers.index("menu = 8")].splitlines()) <= len(lines) + 5
    Path("again.ans").write_text(answers.replace("menu = 0", "menu = 18\noutput = again.json"))
    assert main(["--answers", "again.ans"]) == 0
    assert v.load("again.json").result.f == pytest.approx(fit.f)
    assert html.escape(answers) in v.html_report(fit, annex=True)


def test_the_upload_file_has_the_runs_figures_in_the_formats_order(discarded):
    fit, stock = discarded, discarded.stock
    found = v.bootstrap(fit, v.BootstrapSettings(replicates=30))
    advice = v.advise(fit, AGREED, found)
    v.standard_graphs(advice, "cod.xml", **WHO)
    root = ElementTree.parse("cod.xml").getroot()
    top = {each.tag: each.text for each in root if not len(each)}
    assert list(top)[:9] == [
        *("StockCode", "AssessmentYear", "StockCategory", "MSYBtrigger", "FMSY", "Blim", "Bpa"),
        *("Fage", "RecruitmentAge"),
    ]
    values = [top[x] for x in ("AssessmentYear", "FMSY", "Blim", "Fage", "ModelName", "Purpose")]
    assert values == ["2015", "0.3", "6000", "3-5", "XSA", "Advice"]
    assert top["ConfidenceIntervalDefinition"] == "90%"
    *_, last, between = ({x.tag: float(x.text) for x in row} for row in root.iter("Fish_Data"))
    caught, limits = stock.catch_numbers[-1] * stock.catch_weights[-1], v.intervals(found)
    landings, discards = 1.1 * caught @ LANDED, 0.5 * caught @ (1 - LANDED)
    expected = {
        "Year": 2014,
        "Low_Recruitment": limits["Recruits"][0, -1],
        "Recruitment": fit.n[-1, 0],
        "High_Recruitment": limits["Recruits"][1, -1],
        "TBiomass": fit.n[-1] @ stock.stock_weights[-1],
        "Low_StockSize": limits["SSB"][0, -1],
        "StockSize": fit.ssb[-1],
        "High_StockSize": limits["SSB"][1, -1],
        "Catches": landings + discards,
        "Landings": landings,
        "Discards": discards,
        "Low_FishingPressure": limits["Fbar"][0, -1],
        "FishingPressure": fit.f[-1, 2:5].mean(),
        "High_FishingPressure": limits["Fbar"][1, -1],
        "FishingPressure_Landings": fit.f[-1, 2:5].mean(),
        "FishingPressure_Discards": 0,
    }
    assert (list(last), last) == (list(expected), pytest.approx(expected))
    recruits = np.exp(np.log(fit.n[:-2, 0]).mean())
    assert between == pytest.approx(
        {"Year": 2015, "Recruitment": recruits, "StockSize": advice.intermediate.ssb}
    )
    bias = {each.tag: each.text for each in root.find("Assessment_retro-bias")}
    rho = v.retrospective(stock, fit.fleets, SETTINGS).rho
    assert [bias[x] for x in ("TerminalYear", "RetroAssessment", "SSBrhoYear")] == [
        "2014",
        "5",
        "N",
    ]
    own = [float(bias[name]) for name in ("Fbarrho", "SSBrho", "Recruitmentrho")]
    assert own == pytest.approx([rho[name].value for name in ("Fbar", "SSB", "Recruits")])


def test_the_upload_splits_f_on_the_ages_of_the_advice(discarded):
    advice = v.advise(discarded, replace(AGREED, fbar=v.FMean(range(1, 3))))
    root = ElementTree.fromstring(v.standard_graphs(advice, **WHO).encode())
    last, f = root.findall("Fish_Data")[-2], discarded.f[-1, :2]
    assert float(last.findtext("FishingPressure_Landings")) == pytest.approx(f @ LANDED[:2] / 2)
    assert float(last.findtext("FishingPressure_Discards")) == pytest.approx(
        f @ (1 - LANDED[:2]) / 2
    )
    rho = v.retrospective(discarded.stock, discarded.fleets, SETTINGS, fbar=advice.fbar).rho
    assert float(root.findtext("*/Fbarrho")) == pytest.approx(rho["Fbar"].value)


def test_the_upload_has_no_exponent_and_says_what_it_lacks(cod, caplog):
    tiny = replace(cod, stock_weights=1e-9 * cod.stock_weights)
    text = v.standard_graphs(
        v.vpa(tiny, v.VpaSettings(final_f=1)), stock_code="a&<b", contact="a@b"
    )
    root = ElementTree.fromstring(text.encode())
    assert root.findtext("StockCode") == "a&<b"
    assert not re.search(r"\de[-+]?\d|Low_|Confidence|Discards", text)
    assert float(root.findtext("Fish_Data/Catches")) == cod.landings[0]
    assert all(x in caplog.text for x in ("no advice", "no retrospective", "Check that VPA"))


@pytest.mark.parametrize(
    ("given", "columns"),
    [
        ({}, ["Catches", "Landings"]),
        ({"discard_rate": 0.1}, ["Landings"]),
        ({"discard_rate": 0.1, "discards": "included"}, ["Catches"]),
    ],
)
def test_the_upload_gives_only_the_tonnes_that_are_known(given, columns, caplog):
    truth, fleets = noisy_case(first_age=2)
    advice = v.advise(v.xsa(truth.stock, fleets, v.XsaSettings()), replace(AGREED, **given))
    root = ElementTree.fromstring(v.standard_graphs(advice, **WHO).encode())
    first = root.find("Fish_Data")
    assert [x.tag for x in first if x.tag in ("Catches", "Landings")] == columns
    assert float(first.findtext(columns[0])) == pytest.approx(truth.stock.landings[0])
    assert [root.findtext(x) for x in ("RecruitmentAge", "StockCategory")] == ["2", "1"]
    assert [x.message for x in caplog.records if "file" in x.message or "format" in x.message] == [
        "The format has no place for F_lim."
    ]


def test_the_upload_says_when_its_f_is_a_weighted_mean(discarded, caplog):
    advice = v.advise(discarded, replace(AGREED, fbar=v.FMean(range(2, 5), "FBARC")))
    assert "FishingPressure_Landings" not in v.standard_graphs(advice, **WHO)
    assert "The file's F is FBARC" in caplog.text


@pytest.mark.parametrize(
    "bad", [{"contact": "nobody"}, {"year": 2999}, {"purpose": "Fun"}, {"category": 7}]
)
def test_the_upload_refuses_what_ices_would(bad, discarded):
    with pytest.raises(v.InputError, match=next(iter(bad))):
        v.standard_graphs(discarded, **WHO | bad)


def test_option_8_writes_the_upload_under_its_customary_name():
    answers = "menu = 8\nplots = 8\nsag.stock_code = cod.27.7a\nsag.contact = a@example.org\n"
    assert replay(XSA + "menu = 16\nreport = a.txt\nf_msy = 0.3\n" + answers) == 0
    assert ElementTree.parse("cod.27.7a_1992.xml").findtext("FMSY") == "0.3"


def test_the_files_own_tonnes_come_before_sums_of_products(discarded):
    stock = replace(discarded.stock, landings=np.full(15, 90.0), landed_tonnes=np.full(15, 70.0))
    assert [x[-1] for x in landings_and_discards(stock)] == [70, 20]
    stock = replace(discarded.stock, discard_weights=None, landings_weights=None)
    caught = stock.catch_numbers[-1] * stock.catch_weights[-1]
    expected = [caught @ LANDED, caught @ (1 - LANDED)]
    assert [x[-1] for x in landings_and_discards(stock)] == pytest.approx(expected)


def test_the_summary_splits_the_catch_and_equal_points_share_a_line(discarded):
    catch, _, _, ssb = v.plot(v.advise(discarded, AGREED), "summary").axes
    landings, discards = ([bar.get_height() for bar in bars] for bars in catch.containers)
    caught = discarded.stock.catch_numbers * discarded.stock.catch_weights
    assert (landings, discards) == (
        pytest.approx(1.1 * caught @ LANDED),
        pytest.approx(0.5 * caught @ (1 - LANDED)),
    )
    assert [x.get_text() for x in ssb.get_legend().get_texts()] == ["B_trigger, B_pa", "B_lim"]
    lines = v.plot(v.advise(discarded, AGREED), "status").axes[0].lines[2:]
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == len(lines) == 4


def test_large_numbers_get_a_larger_unit(cod):
    fit = v.vpa(replace(cod, catch_numbers=1e4 * cod.catch_numbers), v.VpaSettings(final_f=1))
    recruits = v.plot(fit, "summary").axes[1]
    assert "(millions)" in recruits.get_ylabel()
    assert recruits.yaxis.get_major_formatter()(8e7) == "80,000"


def test_fleets_share_a_scale_and_one_age_gets_no_panel():
    truth, fleets = noisy_case()
    young = survey(truth, "Young", noise=0.6, seed=5).select(ages=range(1, 2))
    fit = v.xsa(truth.stock, [*fleets, young], SETTINGS)
    assert [axes.get_title() for axes in v.plot(fit, "catchability").axes] == ["A", "B"]
    areas = [
        v.plot(fit, f"residuals-{k + 1}").axes[0].collections[0].get_sizes().max()
        / np.nanmax(np.abs(fit.diagnostics.fleets[k].residuals))
        for k in (0, 2)
    ]
    assert areas[0] == pytest.approx(areas[1])


def test_runs_say_how_they_differ_and_cohorts_are_named(cod, cod_fleets):
    fit = v.Recipe.read("COD7AIND.DAT").change({"method": "xsa"}).run()
    light = fit.recipe.change({"xsa.shrink_se": 1.5}).run()
    key = v.plot(fit, runs={"light": light}).axes[0].get_legend().get_texts()
    assert key[1].get_text() == "Run light\nxsa.shrink_se = 1.5"
    labels = {x.get_text(): x.get_position() for x in v.plot(fit, "catch-curves").axes[0].texts}
    peak = np.argmax(cod.catch_numbers[:, :6].diagonal(1968 - 1981))
    assert labels["1980"][0] == 1981 + peak


@pytest.mark.parametrize("kind", [Page, Annex])
def test_a_page_gives_its_cautions_once(kind, cod, cod_fleets):
    run = gathered([v.xsa(cod, cod_fleets, v.XsaSettings(max_iterations=5))])
    assert all(each.cautions for each in catalogue.sketches(kind(run)))
    assert not any(each.cautions for each in catalogue.for_page(kind(run)))
