"""Outputs never harm an input or an older file."""

from pathlib import Path

import pytest
from helpers import TABLES, XSA, csv_table, edit, replay

from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    "name", ["COD7ACN.DAT", "./COD7AIND.DAT", "COD7ATUN.DAT", "COD7AFO.DAT", "test.ans"]
)
def test_inputs_are_never_overwritten(name, capsys):
    answers = f"menu = 9\ntables = 1\noutput = {name}\n"
    assert replay(answers) == 2
    before = Path(name).read_bytes()
    assert b"Table 1" not in before
    assert "one of the input files" in capsys.readouterr().err
    assert replay(answers, "--record", name) == 2
    assert Path(name).read_bytes() == before


def test_a_failed_write_leaves_the_old_file(monkeypatch, folder, capsys):
    assert replay(XSA + TABLES) == 0
    before = {path: path.read_bytes() for path in folder.iterdir()}

    def full(self, target):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    assert main(["COD7AIND.DAT", "--answers", "test.ans"]) == 2
    assert "no space left" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_titles_and_names_stay_text(capsys):
    edit("COD7AIND.DAT", "IRISH", "=cmd() [bold]\x1b[2J")
    edit("COD7ATUN.DAT", "UK Trawl fleet", "=1+1,\x1b]0;x\x07")
    assert replay(XSA.replace(".txt", ".csv")) == 0
    shown = capsys.readouterr().out
    assert "[bold]" in shown
    assert "\x1b" not in shown + Path("xsa.csv").read_text()
    assert "'=1+1, ]0;x" in csv_table("xsa.csv", "Fleet")
