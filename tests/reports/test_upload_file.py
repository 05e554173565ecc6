"""ICES's upload file."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from discarding import AGREED, LANDED, SETTINGS, discarding_fit
from helpers import XSA, noisy_case, replay

import vpasuite as v
from vpasuite.analysis.summary import landings_and_discards

pytestmark = pytest.mark.usefixtures("folder")
discarded = pytest.fixture(discarding_fit, scope="module", name="discarded")
WHO = {"stock_code": "cod.27.7a", "contact": "group@example.org"}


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
    assert all(x in caplog.text for x in ("no catch advice", "no retrospective", "check that VPA"))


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
        "ICES's Standard Graphs format has no field for F_lim, so the upload file gives F_lim as a "
        "custom limit (CustomLimitValue1)."
    ]


def test_the_upload_says_when_its_f_is_a_weighted_mean(discarded, caplog):
    advice = v.advise(discarded, replace(AGREED, fbar=v.FMean(range(2, 5), "FBARC")))
    assert "FishingPressure_Landings" not in v.standard_graphs(advice, **WHO)
    assert "The F in the upload file is FBARC" in caplog.text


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
