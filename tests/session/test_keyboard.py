"""The real program, driven through a pseudo-terminal."""

import os
import re
import sys
from pathlib import Path

import pytest

from vpasuite.cli import main

pexpect = pytest.importorskip("pexpect")
pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal"),
    pytest.mark.usefixtures("folder"),
]
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
OPENING = [
    ("Way of reading", ""),
    ("First year", ""),
    ("Last year", ""),
    ("Last age", ""),
    ("plus group?", ""),
    ("Means <1>", ""),
]


class Terminal:
    def __init__(self, *arguments, **environment):
        env = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | {"TERM": "xterm-256color"}
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "vpasuite", *arguments],
            env=env | environment,
            dimensions=(24, 80),
            encoding="utf-8",
            timeout=60,
        )
        self.child.delaybeforesend = None
        self.seen = ""

    def wait(self, words):
        self.child.expect_exact(words)
        self.seen += self.child.before + words

    def answer(self, *steps):
        for words, keys in steps:
            self.wait(words)
            self.child.send(keys if keys == "\x03" else keys + "\r")
            # The line editor turns bracketed paste off when it has taken the line.
            self.wait("\x1b[?2004l")

    def finish(self):
        self.child.expect(pexpect.EOF)
        self.child.close()
        return self.child.exitstatus


def test_a_session_with_slips_records_a_clean_replay():
    terminal = Terminal("--record", "rec.ans")
    terminal.answer(("Stock index file", "?"))
    terminal.wait("Lowestoft")
    terminal.answer(("Stock index file", "nothing.dat"))
    terminal.wait("cannot be read")
    terminal.wait("Stock index file")
    terminal.child.send("COD7AI\t")
    terminal.answer(
        ("ND.DAT", ""), *OPENING, ("Option", "4"), ("Tuning file", ""), ("Report file", "x.txt")
    )
    terminal.answer(("First tuning year", "3000"))
    terminal.wait("is not a whole number")
    terminal.answer(
        ("First tuning year", ""),
        ("Last tuning year", ""),
        ("stock size", "2"),
        ("independent of age", "4"),
    )
    terminal.answer(
        ("Change these", ""),
        ("Continue?", "y"),
        ("Continue?", "100"),
        ("Long report", ""),
        ("CPUE?", ""),
    )
    terminal.wait("XSA converged")
    terminal.wait("SSB")
    terminal.answer(("Option", "0"), ("Stop anyway?", ""), ("Option", "3"))
    terminal.answer(("Tuning file", ""), ("Report file", "\x03"))
    terminal.wait("Earlier results are kept")
    terminal.answer(("Option", "9"), ("Tables:", "19"), ("Output file", "no/folder.csv"))
    terminal.wait("cannot be written")
    terminal.answer(
        ("Output file", "xsa.key"), ("Replace it?", "n"), ("Output file", "t.csv"), ("Option", "0")
    )
    assert terminal.finish() == 0
    assert "Method: XSA" in Path("t.csv").read_text()
    assert re.search(r"\x1b\[[0-9;]*31m", terminal.seen)
    written = [Path(name).read_bytes() for name in ("x.txt", "t.csv")]
    for name in ("x.txt", "t.csv"):
        Path(name).unlink()
    assert main(["--answers", "rec.ans"]) == 0
    assert [Path(name).read_bytes() for name in ("x.txt", "t.csv")] == written


def test_history_a_report_asked_for_again_and_the_progress_bar():
    Path("gone").mkdir()
    terminal = Terminal("COD7AIND.DAT", "--record", "rec.ans")
    terminal.answer(*OPENING, ("Option", "5"), ("Tuning file", ""), ("Report file", "gone/x.txt"))
    terminal.answer(("Ages to estimate", ""))
    Path("gone").rmdir()
    terminal.answer(("Ages whose", ""), ("Change these", ""))
    terminal.wait("cannot be written")
    terminal.answer(("Report file", "x.txt"), ("Option", "11"))
    up = "\x1b[A"
    terminal.answer(("Report file", up * 2 + ".csv"), ("Most iterations", ""))
    terminal.wait("100%")
    while terminal.child.expect_exact(["Central menu", "Press Return"]):
        terminal.child.send("\r")
        terminal.child.expect_exact("\x1b[?2004l")
    terminal.answer(("Option", "0"), ("Stop anyway?", "y"))
    assert terminal.finish() == 0
    assert "Residual sum of squares" in Path("x.txt").read_text()
    assert "All fleets" in Path("x.txt.csv").read_text()
    assert "gone" not in Path("rec.ans").read_text()


def test_screens_fit_80_columns_and_respect_no_color():
    Path("plots.ans").write_text(
        Path("advice.ans")
        .read_text()
        .replace("menu = 0", "menu = 8\nmenu = 8\nplots = 2\nmenu = 11\nreport = f")
    )
    terminal = Terminal("--answers", "plots.ans", NO_COLOR="1")
    assert terminal.finish() == 0
    shown = terminal.child.before
    assert "Central menu" in shown
    assert not re.search(r"\x1b\[[0-9;]*(3[0-8]|9[0-7])[;m]", shown)
    assert max(map(len, re.split(r"[\r\n]", ESCAPES.sub("", shown)))) <= 80
