"""The session outlives what goes wrong around it, and replaces nothing of the user's unasked."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import TABLES, XSA, edit, replay, typed

from legacy_formats.output import write_files
from vpasuite import InputError
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
OPENING = [""] * 6
VPA = ["1", "", "", "", "", ""]
PROGRAM = [sys.executable, "-m", "vpasuite", "COD7AIND.DAT"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell or terminal")


def test_an_unforeseen_error_returns_to_the_menu(monkeypatch, capsys):
    monkeypatch.setattr("vpasuite.session.screens.reference_points.run", lambda session: 1 / 0)
    assert typed([*OPENING, *VPA, "7", "9", "8", "f.csv", "0"], "--record", "r.ans") == 0
    (saved,) = Path().glob("vpasuite-error-*.txt")
    assert saved.name in capsys.readouterr().err
    assert "ZeroDivisionError" in saved.read_text()
    assert "Table 8" in Path("f.csv").read_text()
    assert "menu = 7" not in Path("r.ans").read_text()


def test_a_record_that_cannot_be_written_is_tried_again(capsys):
    Path("d").mkdir()
    keys = [
        "",
        lambda: Path("d").rename("e"),
        "",
        "",
        lambda: Path("e").rename("d"),
        "",
        "",
        "",
        "0",
    ]
    assert typed(keys, "--record", "d/r.ans") == 0
    assert capsys.readouterr().err.count("tries again") == 1
    assert Path("d/r.ans").read_text().count(" = ") == 8


def test_ctrl_c_in_the_opening_goes_back_before_it_quits():
    assert typed(["", "1980", KeyboardInterrupt, *OPENING, "0"], "--record", "r.ans") == 0
    assert "1980" not in Path("r.ans").read_text()
    assert typed(["", "1980", KeyboardInterrupt, KeyboardInterrupt]) == 130


def test_ctrl_c_during_the_simulation_keeps_the_run(monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("vpasuite.analysis.msy.scan.simulate", interrupt)
    simulation = ["19", "m.txt", "b_lim = 6000", ""]
    assert typed([*OPENING, *VPA, *simulation, "9", "8", "f.csv", "0"], "--record", "r.ans") == 0
    assert "Earlier results are kept." in capsys.readouterr().out
    assert "Table 8" in Path("f.csv").read_text()
    assert not Path("m.txt").exists()
    assert "menu = 19" not in Path("r.ans").read_text()


def test_an_old_record_is_kept():
    old = Path("xsa.ans").read_text()
    assert typed(["n"], "--record", "xsa.ans") == 2
    assert Path("xsa.ans").read_text() == old
    for _ in range(2):
        assert replay("menu = 0\n", "--record", "xsa.ans") == 0
    assert Path("xsa.ans.bak").read_text() == old


def test_the_example_keeps_an_edited_output():
    assert main(["example", "e"]) == 0
    edit("e/RESULT.CSV", "Table 8", "My table 8")
    assert main(["example", "e"]) == 0
    assert [path.name for path in Path("e").rglob("*.bak*")] == ["RESULT.CSV.bak"]
    assert "My table 8" in Path("e/RESULT.CSV.bak").read_text()


def test_exports_ask_before_replacing():
    Path("summary.csv").write_text("mine")
    assert typed([*OPENING, *VPA, "8", "5", "", "n", "taf", "0"]) == 0
    assert Path("summary.csv").read_text() == "mine"
    assert [path.parent.name for path in Path().rglob("natage.csv")] == ["taf"]


def test_a_set_of_files_is_replaced_whole_or_not_at_all(monkeypatch, folder):
    Path("a").write_text("old")
    before, rename = {path: path.read_bytes() for path in folder.iterdir()}, Path.replace

    def locked(self, target):
        if target.name == "c":
            raise PermissionError(13, "In use")
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="in use"):
        write_files({Path(name): "new" for name in "abc"})
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_notes_file_never_outlives_its_cautions():
    export = "menu = 8\nplots = 5\n"
    assert replay(XSA.replace("100", "N") + export) == 0
    assert "had not converged" in Path("taf-notes.txt").read_text()
    assert replay(XSA + export) == 0
    assert "No cautions" in Path("taf-notes.txt").read_text()


@posix
@pytest.mark.parametrize("closed", ["<&-", ">&- </dev/null"])
def test_closed_streams(closed):
    done = subprocess.run(["sh", "-c", f'"$@" {closed}', "sh", *PROGRAM], stderr=subprocess.PIPE)
    assert (done.returncode, b"is closed" in done.stderr) == (2, True)


@posix
def test_output_to_a_file_gets_plain_prompts():
    keys, terminal = os.openpty()
    os.write(keys, b"\n" * 6 + b"0\n")
    done = subprocess.run(PROGRAM, stdin=terminal, capture_output=True, timeout=60)
    assert (done.returncode, b"\x1b" in done.stdout) == (0, False)
    assert b"First year <1968>: " in done.stderr


@posix
def test_piped_answers_are_read_as_they_come():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(["timeout", "60", *PROGRAM], **pipes) as child:
        for answer, echo in [
            ("", "Way of"),
            ("1980", "First year"),
            *[("", ">:")] * 4,
            ("0", "Op"),
        ]:
            child.stdin.write(answer + "\n")
            assert any(echo in line for line in child.stdout)
        assert child.wait() == 0


@pytest.mark.parametrize("form", ["'~/{}'", "\u201c{}\u201d", "\u2018~/{}\u2019"])
def test_paths_as_pasted(form, folder, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    index, table = form.format("COD7AIND.DAT"), form.format("f.csv")
    assert replay(XSA + TABLES.replace("f.csv", table), index=index) == 0
    assert main(["check", index]) == main(["compare", table, "f.csv"]) == 0


def test_csv_for_excel(monkeypatch):
    tables = XSA.replace(".txt", "{0}.csv") + "menu = 9\ntables = 18 19\noutput = t{0}.csv\n"
    assert replay(tables.format(0)) == replay(tables.format(1), "--csv", "excel") == 0
    monkeypatch.setenv("VPASUITE_CSV", "semicolon")
    assert replay(tables.format(2)) == 0
    plain, excel, semicolon = (Path(f"t{k}.csv").read_text(encoding="utf-8") for k in range(3))
    assert (plain[0], excel[0], semicolon[0]) == ("R", "\ufeff", "\ufeff")
    assert ("\n+gp,0.2000," in plain, "\n'+gp,0.2000," in excel) == (True, True)
    assert "\n'+gp;0,2000;" in semicolon
    for stem in ("t", "xsa"):
        for k in (1, 2):
            assert main(["compare", f"{stem}0.csv", f"{stem}{k}.csv", "--atol", "0"]) == 0


def test_small_truths(capsys):
    weights = "xsa.change_defaults = Y\nxsa.weight_fleets = Y\nxsa.fleet_weights = 1,0\n"
    answers = XSA + "menu = 7\nreport = r\n" + XSA + weights + "menu = 11\nreport = f\n"
    assert replay(answers) == 0
    menus = capsys.readouterr().out.split("Central menu")
    assert ["points*" in menu for menu in menus[2:]] == [False, True, False, False]
    assert "not run" in Path("f").read_text()
    assert "failed" not in Path("f").read_text()
