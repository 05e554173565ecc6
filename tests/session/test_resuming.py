"""A session that was killed anywhere can be resumed, and nothing is confirmed for the user."""

from pathlib import Path

import pytest
from helpers import XSA, answers_in, replay, typed

from vpasuite.cli import main
from vpasuite.session.answers import answer_line, name_and_value

pytestmark = pytest.mark.usefixtures("folder")
LONG = (
    XSA.replace("continue = 100", "continue = Y")
    + "menu = 12\nxsa.shrink_se = 1\nfleet.2.ages = 3-6\nreport = b.txt\n"
    + "menu = 16\nreport = c.txt\nadvice.f_msy = 0.3\nadvice.b_lim = 6000\n"
    + "menu = 12\nmenu = 9\ntables = 8\noutput = d.txt\n"
)


def test_a_record_cut_at_every_line(capsys):
    assert replay(LONG, "--record", "whole.ans") == 0
    outputs = {path: path.read_text() for path in Path().glob("*.txt")}
    lines = Path("whole.ans").read_text().splitlines(keepends=True)
    screens = answers_in("whole.ans").split("menu = ")
    ends = ["menu = ".join(screens[:k]) for k in range(1, len(screens))]
    for count in range(len(lines)):
        for path in outputs:
            path.unlink(missing_ok=True)
        Path("cut.ans").write_text("".join(lines[:count]))
        given = answers_in("cut.ans")
        finished = max((end for end in ends if given.startswith(end)), key=len, default="")
        keys = ["0", "y"] if finished else [""] * 6 + ["0"]
        index = None if "index" in given else "COD7AIND.DAT"
        assert typed(keys, "--resume", "cut.ans", index=index) == 0, count
        assert ("step is not replayed" in capsys.readouterr().err) == (
            given != finished or not given
        )
        kept = [x for x in answers_in("cut.ans").splitlines() if not x.startswith("#")]
        assert kept == [*(finished or ends[0]).splitlines()[1:], "menu = 0"], count
        written = {path: path.read_text() for path in Path().glob("*.txt")}
        assert written == {path: x for path, x in outputs.items() if path.name in finished}, count


@pytest.mark.parametrize("end", ["", "menu = 12\n", "menu = 9\n"])
def test_a_record_with_no_remarks_keeps_its_last_settings(end):
    top = "# vpasuite answers\nindex = COD7AIND.DAT\nmenu = 12\nmethod = xsa\n"
    Path("m.ans").write_text(top + end)
    assert typed(["14", "", "", "", "0", "y"], "--resume", "m.ans", index=None) == 0
    assert "runs.current = 1" in answers_in("m.ans")
    assert Path("m.ans").read_text().startswith(top + (end and f"# {end}"))


def test_an_unedited_page_is_not_backed_up(monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    Path("m.ans").write_text("# vpasuite answers\nindex = COD7AIND.DAT\nmenu = 1\nmenu = 0\n")
    assert typed(["8", "3", "p.html", "0"], "--resume", "m.ans", index=None) == 0
    assert typed(["0"], "--resume", "m.ans", index=None) == 0
    assert list(Path().glob("*.bak*")) == []


def test_the_keyboard_has_no_comments(capsys):
    keys = [*[""] * 6, "12", "method = xsa", "name = trial #2", "", "14", "", "", "", "0", "y"]
    assert typed(keys, "--record", "r.ans") == 0
    assert 'name = "trial #2"' in Path("r.ans").read_text()
    assert "1 trial #2" in capsys.readouterr().out
    assert main(["--answers", "r.ans"]) == 0
    assert "1 trial #2" in capsys.readouterr().out


@pytest.mark.parametrize("value", ["a #2", 'a" #2', '"a"', '"a" #b "c"', "#"])
def test_any_value_is_recorded_as_it_was(value):
    assert name_and_value(answer_line("name", value)) == ("name", value)
