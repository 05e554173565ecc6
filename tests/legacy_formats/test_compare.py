"""`vpasuite compare`."""

import shutil
from pathlib import Path

import pytest
from helpers import XSA, edit, replay

from vpasuite.cli import main

BOTH = "".join(f"menu = 9\ntables = 18 19\noutput = a/t.{kind}\n" for kind in ("txt", "csv"))


@pytest.fixture
def pair(folder, capsys):
    Path("a").mkdir()
    assert replay(XSA.replace("xsa.txt", "a/x.txt") + BOTH) == 0
    shutil.copytree("a", "b")
    capsys.readouterr()


def test_time_stamps_paths_and_format_do_not_matter(pair, monkeypatch, folder):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "99")
    answers = XSA.replace("xsa.txt", "b/x.txt") + BOTH.replace("a/", "b/")
    assert replay(answers, index=str(folder / "COD7AIND.DAT")) == 0
    assert Path("a/x.txt").read_text() != Path("b/x.txt").read_text()
    assert main(["compare", "a", "b"]) == 0
    assert main(["compare", "a/t.txt", "b/t.csv"]) == 0


@pytest.mark.parametrize("name", ["t.txt", "t.csv"])
def test_tolerances(pair, name, capsys):
    files = ["compare", f"a/{name}", f"b/{name}"]
    edit(files[2], "0.5896", "0.5897")
    assert main(files) == 0
    assert main([*files, "--atol", "0"]) == 1
    edit(files[2], "0.5897", "0.5898")
    edit(files[2], "0.8910", "0.9")
    edit(files[2], "1.0762", "1.0862")
    capsys.readouterr()
    assert main(files) == 1
    worst, next_worst, _ = capsys.readouterr().out.splitlines()
    assert (
        worst
        == "Table 8 Fishing mortality (F) at age, row 3, column 1969: 1.0762 in A, 1.0862 in B"
    )
    assert "row 2, column 1968" in next_worst
    assert main([*files, "--atol", "0.011"]) == main([*files, "--rtol", "0.011"]) == 0
    assert main([*files, "--rtol", "0.001"]) == 1


def test_whatever_is_missing_is_a_difference(pair, capsys):
    lines = Path("b/t.csv").read_text().split("\n")
    Path("b/t.csv").write_text("\n".join(line for line in lines if not line.startswith("TONSLAND")))
    Path("b/t.txt").write_text(Path("b/t.txt").read_text().split("Table 17")[0])
    edit("b/x.txt", "are shrunk = 0.500", "are shrunk = 0.700")
    Path("a/extra.txt").write_text("1")
    assert main(["compare", "a", "b"]) == 1
    shown = capsys.readouterr().out
    for words in (
        "row TONSLAND: present in A",
        "Table 17 Summary (with SOP correction): present",
        "0.700 in B",
        "extra.txt",
    ):
        assert words in shown
    assert main(["compare", "a", "nowhere"]) == main(["compare", "a", "b/t.csv"]) == 2
