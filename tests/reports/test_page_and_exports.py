"""Option 8: terminal plots, figures and exports."""

import gc
import html
import io
import re
import sys
from pathlib import Path

import matplotlib.style
import numpy as np
import pytest
from helpers import XSA, edit, replay
from matplotlib.figure import Figure
from PIL import Image
from vpasuite.reports.figures.assessment import assessment_plots

import vpasuite
from legacy_formats.document import text
from vpasuite.cli import main
from vpasuite.reports.charts import trend_charts
from vpasuite.reports.dossier import Dossier
from vpasuite.reports.figures.catalogue import pictures, sketches
from vpasuite.reports.figures.html import html_page

SETTINGS = vpasuite.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
pytestmark = pytest.mark.usefixtures("folder")


def test_terminal_plots_read_without_colour(capsys):
    assert replay(XSA + "menu = 8\nplots.fleets = 1\nmenu = 8\nplots = 2\n") == 0
    shown = capsys.readouterr().out
    # Appendix 13, age 2: 0.54 0.11 -0.27 0.02 -0.01 -0.55 -0.43 0.11 0.69 0.07 ...
    assert "\n2    ++   .   -   .   .  --  --   .  ++   ." in shown
    assert all(name in shown for name in ("SSB (t)", "FBAR 3-5", "Recruits (thousands)", "⠉"))


def test_trends_on_screen_have_their_values_in_plain_characters(cod, monkeypatch):
    monkeypatch.setenv("VPASUITE_ASCII", "1")
    n = np.ones(cod.shape)
    n[:, 0] = np.where(np.array(cod.years) == 1991, 600, 10)
    result = vpasuite.Assessment(method="Made up", stock=cod, f=0.5 + 0 * n, n=n)
    drawn = trend_charts(vpasuite.summary(result), 80)
    lines = ["".join(text for text, _ in line) for line in drawn]
    assert "".join(lines).isascii()
    assert (len(lines) < 24, max(map(len, lines))) == (True, 80)
    level, peak = (
        lines[lines.index(f"       {x}") + 1] for x in ("FBAR 3-5", "Recruits (thousands)")
    )
    assert re.fullmatch(r"   0\.5\|-{73}", level)
    assert re.fullmatch(r"   600\| {71,}\S+", peak)
    assert lines[-1].endswith("1991")


def test_trends_on_screen_need_neither_weights_nor_a_second_year(capsys):
    lines = "read = 2\nfirst_year = 1991\nmenu = 1\nmenu = 8\nplots = 2\n"
    assert replay(lines) == 0
    assert capsys.readouterr().out.count("The data for this chart were not read") == 1


def test_exports(cod, cod_fleets):
    assert replay(XSA + "menu = 8\nplots = 5\nplots.directory = taf\nmenu = 8\nplots = 6\n") == 0
    fit = vpasuite.xsa(cod, cod_fleets, SETTINGS)
    for name, values in (("natage", fit.n), ("fatage", fit.f)):
        assert Path(f"taf/{name}.csv").read_text().startswith("Year,1,2,3,4,5,6,7+\n1968,")
        assert np.loadtxt(f"taf/{name}.csv", delimiter=",", skiprows=1)[:, 1:] == pytest.approx(
            values
        )
        assert np.array_equal(vpasuite.read_table(f"{name[0]}.dat").values, values)
    header, *_, last = Path("taf/summary.csv").read_text().splitlines()
    assert header == "Year,Rec,TSB,SSB,Landings,Fbar"
    biomass = fit.n[-1] * cod.stock_weights[-1]
    ssb = biomass @ (cod.maturity[-1] * np.exp(-0.2 * fit.z[-1]))
    expected = [1991, fit.n[-1, 0], biomass.sum(), ssb, 7095, fit.f[-1, 2:5].mean()]
    assert list(map(float, last.split(","))) == pytest.approx(expected)


def test_html_is_self_contained_and_escaped():
    edit("COD7AIND.DAT", "IRISH", "<script>alert(1)</script> $\\bad{$")
    edit("COD7ATUN.DAT", "UK Trawl fleet", '_"><b>$x^$ 漁')
    assert replay(XSA + "menu = 8\nplots = 3\noutput = r.html\n") == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert (
        page.count("<img") == page.count('src="data:image/png') == page.count("<figcaption>") > 15
    )
    words = re.sub('src="data:[^"]*"', "", page)
    assert not any(each in words for each in ("<script", "<b>", "http"))
    assert set(re.findall('href="#([^"]*)"', page)) <= set(re.findall('id="([^"]*)"', page))
    assert "Mohn" in page


def test_the_page_opens_with_advice_and_ends_with_the_answers_that_repeat_it(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    more = "menu = 12\nmax_iterations = 9\nmenu = 17\nreport = b.txt\nbootstrap.replicates = 9\n"
    edit("meeting.ans", "menu = 0", more + "menu = 8\nplots = 3\noutput = r.html")
    assert main(["--answers", "meeting.ans"]) == 0
    page = Path("r.html").read_text(encoding="utf-8")
    body = page[page.index("<main>") :]
    order = """Caution: XSA had not|Advice for 1993|90% bootstrap intervals|id="status"
        |Catch scenarios|id="catch-curves"|id="weights-at-age"|id="consistency-2"|id="selection"
        |id="index-2"|id="retrospective"|id="runs"|id="fleets-left-out"|id="stock-recruit"|Table 16
        |advice.f_msy = 0.35|# vpasuite answers"""
    places = [body.index(words.strip()) for words in order.split("|")]
    assert places == sorted(places)
    Path("again.ans").write_text(html.unescape(re.findall("<pre>(.*?)</pre>", page, re.S)[-1]))
    Path("r.html").unlink()
    assert main(["--answers", "again.ans"]) == 0
    assert Path("r.html").read_text(encoding="utf-8") == page


def test_a_page_of_any_figures(cod, cod_fleets):
    (plot, *_) = assessment_plots(vpasuite.adhoc(cod, cod_fleets))
    page = html_page("Title", [text("Opening")], [(plot, plot.png())], [text("Closing")])
    assert page.index("Opening") < page.index("image/png;base64,iVBOR") < page.index("Closing")


def test_catchability_is_the_guides_with_its_plateau(cod, cod_fleets):
    fit = vpasuite.xsa(cod, cod_fleets, SETTINGS)
    uk = vpasuite.plot(fit, "catchability").axes[0]
    used, own = uk.lines
    assert used.get_ydata()[1:] == pytest.approx(fit.diagnostics.fleets[0].log_q[1:])
    assert len(set(used.get_ydata()[3:])) == 1
    assert (own.get_xdata().tolist(), uk.patches[0].get_label()) == ([4, 5], "Plateau")
    years = {text.get_text() for text in vpasuite.plot(fit, "stock-recruit").axes[0].texts}
    assert {"1986", "1990"} <= years <= set(map(str, range(1968, 1991)))


def test_each_figure_is_freed_before_the_next_is_drawn(cod, cod_fleets):
    found = sketches(Dossier(vpasuite.summary(vpasuite.xsa(cod, cod_fleets))))[:4]
    alive = []

    def count(*_):
        alive.append(sum(isinstance(each, Figure) for each in gc.get_objects()))

    gc.collect()
    gc.disable()
    try:
        count()
        pictures(found, count)
    finally:
        gc.enable()
    assert alive == alive[:1] * 5


def test_png_files_include_the_advice():
    advice = Path("advice.ans").read_text().split("menu = 5")[1].replace("menu = 0", "")
    assert (
        replay(f"menu = 5{advice}menu = 8\nplots = 4\nplots.retro_years = 0\nplots.directory = p\n")
        == 0
    )
    names = {path.stem for path in Path("p").iterdir() if path.read_bytes().startswith(b"\x89PNG")}
    assert names >= {"summary", "residuals-2", "cpue-1", "projection", "risk", "reference-points"}


def test_figures_hold_the_results_and_name_their_axes(cod, cod_fleets):
    fit = vpasuite.adhoc(cod, cod_fleets)
    series = vpasuite.retrospective(cod, cod_fleets, fit.settings)
    plots = {plot.name: plot.figure for plot in assessment_plots(fit, retrospective=series)}
    assert plots["summary"].axes[2].lines[0].get_ydata() == pytest.approx(
        fit.f[:, 2:5].mean(axis=1)
    )
    assert sum(bar.get_height() for bar in plots["weights"].axes[0].patches) == pytest.approx(5)
    assert f"{series.rho['SSB'].value:.3f}" in plots["retrospective"].axes[1].get_title("right")
    for figure in plots.values():
        assert all(axes.get_ylabel() or figure.get_supylabel() for axes in figure.axes)
    separable = vpasuite.separable(cod, vpasuite.SeparableSettings(reference_age=3, terminal_f=1))
    assert [plot.name for plot in assessment_plots(separable)] == [
        "summary",
        "catch-at-age",
        "residuals-1",
    ]


def test_without_the_extra_it_says_how_to_install_it(monkeypatch, capsys):
    for name in [name for name in sys.modules if name.startswith("vpasuite.reports.figures")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert replay(XSA + "menu = 8\nplots = 3\n") == 2
    assert 'pip install ".[plots]"' in capsys.readouterr().err


def test_labels_follow_the_data_when_a_figure_is_resized(cod, cod_fleets):
    fit = vpasuite.xsa(cod, cod_fleets, vpasuite.XsaSettings(max_iterations=3))
    figure = vpasuite.plot(fit, "residuals-1")
    figure.set_size_inches(6.5, 2)
    figure.draw_without_rendering()
    places = {x.get_text(): x.get_transform().transform(x.get_position()) for x in figure.texts}
    data = figure.axes[0].transData.transform
    assert places["1990"][0] == pytest.approx(data((1990, 0))[0])
    assert places["4"][1] == pytest.approx(data((1990, 3))[1])
    assert any(text.startswith("Caution") for text in places)
    assert all(figure.bbox.contains(*place) for place in places.values())
    assert places["Log units"][0] > figure.axes[0].bbox.x1


@pytest.mark.parametrize("name", ["summary", "index-1"])
def test_a_figure_is_the_same_under_any_style(cod, cod_fleets, name):
    def pixels():
        stream = io.BytesIO()
        vpasuite.plot(vpasuite.xsa(cod, cod_fleets), name).savefig(stream, format="png")
        return np.asarray(Image.open(stream))[2:-2, 2:-2]

    usual = pixels()
    with matplotlib.style.context(["dark_background", {"font.size": 30}]):
        assert np.array_equal(pixels(), usual)
