"""Catch, landings and discards mean the same in all that a group hands in."""

import re
from pathlib import Path
from xml.etree.ElementTree import XML

import numpy as np
import pytest
from helpers import (
    annex_tables,
    csv_table,
    every_real_stock,
    needs_shared,
    replay,
    upload_rows,
)

import vpasuite as v
from vpasuite.analysis.uncertainty import limits
from vpasuite.cli import main
from vpasuite.reports.exports import taf_files

XSA = "menu = 12\nmethod = xsa\n"
WITH_DISCARDS = ["plaice-nsea-2012", "saithe-nsea-2018-sam", "plaice-irishsea", "whiting-nsea"]
WITHOUT = ["cod-faroe", "cod-nea-2018-sam", "herring-nsea-2012-flr-written"]


def uploaded(subject, *more):
    return v.standard_graphs(subject, None, *more, stock_code="x.27.1", contact="a@example.org")


def advised(index, **settings):
    stock = v.read_stock(index, catch="total", missing_catch="bridge")
    stock = stock.select(first_year=max(stock.years[0], stock.years[-1] - 9))
    fit = v.vpa(stock, v.VpaSettings(final_f=0.4))
    return v.advise(fit, v.AdviceSettings(f_msy=0.3, intermediate_year=False, **settings))


def assert_one_meaning(advice):
    """The last year's landings and discards, which every output must give alike."""
    year, fit = advice.result.years[-1], advice.result
    sent = upload_rows(uploaded(advice))[year]
    both = pytest.approx([sent["Landings"], sent["Discards"]], abs=0.51)
    assert sent["Catches"] == pytest.approx(sent["Landings"] + sent["Discards"])
    assert [advice.intermediate.landings, advice.intermediate.discards] == both
    v.summary_table(advice, "s.csv")
    own = csv_table("s.csv", "Assessment summary")[str(year)]
    assert [float(own[name]) for name in ("Landings", "Discards")] == both
    assert re.search(
        r"Landings (and discards )?are (as reported|sums of)", Path("s.csv").read_text()
    )
    if fit.stock.landings is not None:
        v.tables(fit, [1, 16], "t.csv")
        first, last = csv_table("t.csv", "Table 1 "), csv_table("t.csv", "Table 16")[str(year)]
        assert [float(first[name][str(year)]) for name in ("TONSLAND", "TONSDISC")] == both
        assert [float(last[name]) for name in ("LANDINGS", "DISCARDS")] == both
        taf = taf_files(fit)["summary.csv"].splitlines()[-1].split(",")[4]
        original = v.tables(fit, [16], layout="original").split(" Arith.")[0].split()[-3]
        assert [float(taf), float(original)] == pytest.approx([sent["Landings"]] * 2, abs=0.51)
    return sent


def test_the_landings_are_those_of_file_1_also_when_discards_are_added(case):
    case("sop-of-landings-and-discards")
    sent = assert_one_meaning(advised("index.txt"))
    reported = [float(Path(name).read_text().split()[-1]) for name in ("la.dat", "dt.dat")]
    assert [sent["Landings"], sent["Discards"]] == pytest.approx(reported)


@needs_shared
@pytest.mark.parametrize("name", WITH_DISCARDS)
def test_each_real_stock_with_discards(name, folder):
    index = next(index for own, index, _ in every_real_stock() if own == name)
    assert assert_one_meaning(advised(index))["Discards"] > 500


@needs_shared
def test_those_are_all_the_real_stocks_that_list_discards():
    listing = {name for name, index, _ in every_real_stock() if v.read_stock(index).lists_discards}
    assert listing == {*WITH_DISCARDS, *WITHOUT}


@needs_shared
@pytest.mark.parametrize("name", WITHOUT)
def test_discards_that_are_not_known_are_not_called_zero(name):
    advice = advised(next(index for own, index, _ in every_real_stock() if own == name))
    assert "Discards" not in uploaded(advice)
    assert not re.search(r"Discards \(|F discards|are by age", v.report(advice))


def test_a_year_in_which_every_fish_is_landed_has_no_figure_for_discards(case):
    case("landings-fraction")
    lines = Path("lf.dat").read_text().splitlines()
    lines[5] = " ".join("1" for _ in lines[5].split())
    Path("lf.dat").write_text("\n".join(lines))
    fit = v.vpa(v.read_stock("."), v.VpaSettings(final_f=0.4))
    first, second, *_ = upload_rows(uploaded(fit)).values()
    assert ("Discards" in first, "Discards" in second) == (False, True)
    assert first["Catches"] == first["Landings"]


def test_f_lim_is_a_custom_limit(cod, cod_fleets):
    advice = v.advise(v.xsa(cod, cod_fleets), v.AdviceSettings(f_lim=0.9))
    own = {each.tag: each.text for each in XML(uploaded(advice).encode())}
    assert (own["CustomLimitValue1"], own["CustomLimitName1"]) == ("0.9", "Flim")
    assert list(own).index("ContactPerson") < list(own).index("CustomLimitValue1")
    assert "CustomLimit" not in uploaded(advice.result)


def test_the_level_is_the_share_of_the_replicates_that_an_interval_holds():
    samples = np.arange(1001.0)[:, None]
    assert limits(np.array([500.0]), samples, level=95).ravel() == pytest.approx([25, 975])


def test_a_level_reaches_every_output_and_next_year(folder, monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    answers = f"last_year = 1990\n{XSA}menu = 17\nreport = b.csv\nbootstrap.replicates = 200 95%\n"
    answers += "menu = 8\nplots = 9\noutput = s.csv\nmenu = 18\noutput = run.json\n"
    assert replay(f"{answers}menu = 8\nplots = 10\nannex.title = Cod <7a>\noutput = a.html\n") == 0
    run = v.load("run.json")
    fit, drawn = run.result, v.bootstrap(run.result, v.BootstrapSettings(replicates=200))
    wide = np.percentile(fit.ssb[-1] ** 2 / drawn.ssb[:, -1], [2.5, 97.5])
    own, report = csv_table("s.csv", "Assessment summary"), csv_table("b.csv", "Bootstrap: SSB")
    sent = upload_rows(text := uploaded(run))
    for found in (
        [own["1990"]["SSB low"], own["1990"]["SSB high"]],
        [report["1990"]["2.5%"], report["1990"]["97.5%"]],
        [sent[1990]["Low_StockSize"], sent[1990]["High_StockSize"]],
    ):
        assert list(map(float, found)) == pytest.approx(wide, abs=0.51)
    assert "<ConfidenceIntervalDefinition>95%" in text
    assert "95% confidence limits from the bootstrap" in annex_tables(run)
    assert (main(["check", "run.json"]), v.update(run, "COD7AIND.DAT").level) == (0, 95)
    assert '"bootstrap.replicates": "200 95%"' in Path("run.json").read_text(encoding="utf-8")
    page = Path("a.html").read_text(encoding="utf-8")
    assert "<h1>Cod &lt;7a&gt;</h1>" in page
    assert "bootstrap.replicates = 200 95%" in page
    assert "annex.title = Cod &lt;7a&gt;" in page


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"intermediate_year": False}, "At 7095 t, the catch in 1991 is 1095 t (18"),
        ({"intermediate_catch": 5400}, "assumed for 1992 is 600 t (10.0%) below"),
        ({"intermediate_catch": 6000}, None),
        ({}, None),
    ],
)
def test_the_sheet_sets_a_known_catch_against_its_tac(cod, cod_fleets, given, said):
    advice = v.advise(v.xsa(cod, cod_fleets), v.AdviceSettings(previous_tac=6000, **given))
    text = " ".join(v.report(advice).split())
    assert said in text if said else "the TAC for that year" not in text


def test_a_long_and_wide_sheet_is_one_table_that_a_page_break_avoids(cod, cod_fleets, monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    own = {"fbars": np.arange(1, 36) / 20, "discard_rate": 0.2, "previous_tac": 1e-4}
    page = v.html_report(v.advise(v.xsa(cod, cod_fleets), v.AdviceSettings(**own)), annex=True)
    sheet = page.split("<h3>Advice sheet")[1].split("<h3>")[0]
    assert sheet.count("<table>") == 1
    assert '<div class="short whole"><h3>Advice sheet' in page


def test_the_last_three_figures_of_the_sources(cod, cod_fleets):
    from vpasuite.reports.figures.forecasts import risk_plot

    fit = v.adapt(cod, cod_fleets)
    total, ssb = v.plot(fit, "biomass").axes[0].lines
    assert total.get_ydata() == pytest.approx((fit.n * cod.stock_weights).sum(axis=1))
    assert ssb.get_ydata() == pytest.approx(fit.ssb)

    recent = v.projection_defaults(fit)
    ahead = v.project(recent.n, recruits=recent.recruits, quota=[4000], **recent.by_age)
    risk = v.risk(fit, ahead, [0, 4000], v.RiskReferences(ssb=6000))
    _, left, needed = risk_plot(risk).figure.axes
    mature = recent.by_age["maturity"] * recent.by_age["stock_weights"]
    assert left.lines[0].get_ydata()[1] == pytest.approx(ahead.n[-1] @ mature)
    assert needed.lines[0].get_ydata() == pytest.approx([0, ahead.f.max()])

    short, settings = cod.select(1981, last_age=6), v.AdaptSettings(plus_method="consistent")
    scan = v.sigma_f_scan(short, cod_fleets, settings, [0.01, 1.0], [1.0])
    for line, point in zip(v.plot(scan).axes[0].lines, scan.points, strict=True):
        assert line.get_ydata() == pytest.approx(point.best.ssb)


@pytest.mark.parametrize(
    "screen",
    [
        "menu = 12\nmethod = adapt\nadapt.plus_method = 4\n",
        "menu = 5\nreport = a.txt\nadapt.change_defaults = Y\nadapt.topics = 2 7\n"
        "adapt.plus_method = 4\n",
    ],
)
def test_a_scan_of_sigma_f_is_among_the_figures_of_its_run(folder, screen, monkeypatch):
    names = []
    draw = "vpasuite.reports.figures.catalogue.pictures"
    monkeypatch.setattr(draw, lambda found, _: names.extend(x.name for x in found) or [])
    answers = f"first_year = 1981\nlast_age = 6\n{screen}adapt.sigma_scan = 0.1\n"
    assert replay(f"{answers}menu = 8\nplots = 4\nplots.retro_years = 0\n") == 0
    assert "sigma-scan" in names
