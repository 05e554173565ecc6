"""The annex, and the answers that repeat it."""

import html
import re
from pathlib import Path

import pytest
from helpers import cell, replay

import vpasuite as v
from vpasuite.cli import main
from vpasuite.reports.figures import catalogue
from vpasuite.reports.figures import html as pages
from vpasuite.runs.answer_file import shortest_answers

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def undrawn(monkeypatch):
    """Pages that name their figures, which other tests draw."""

    def named(found, progress=None):
        return [catalogue.Picture(x.section, x.name, x.name, "", b"") for x in found]

    monkeypatch.setattr(pages, "pictures", named)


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
    answers = shortest_answers(v.Run(fit, retrospective=v.Run(fit).default_retrospective()))
    assert len(answers[: answers.index("menu = 8")].splitlines()) <= len(lines) + 5
    Path("again.ans").write_text(answers.replace("menu = 0", "menu = 18\noutput = again.json"))
    assert main(["--answers", "again.ans"]) == 0
    assert v.load("again.json").result.f == pytest.approx(fit.f)
    assert html.escape(answers) in v.html_report(fit, annex=True)
