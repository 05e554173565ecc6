"""Outputs never harm an input or an older file."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import TABLES, XSA, csv_table, edit, replay, typed

import vpasuite as v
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


WRITERS = {
    "report": v.report,
    "tables": lambda fit, path: v.tables(fit, [16], path),
    "page": v.html_report,
    "upload": lambda fit, path: v.standard_graphs(fit, path, stock_code="cod", contact="a@b.c"),
    "save": v.save,
}


@pytest.fixture(params=WRITERS)
def write(request, monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    return WRITERS[request.param]


def assert_kept(write, subject, *names):
    for name in names:
        before = Path(name).read_bytes()
        with pytest.raises(v.InputError, match="one of the input files"):
            write(subject, name)
        assert Path(name).read_bytes() == before


def read_fit():
    return v.xsa(v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT"))


def test_a_program_cannot_overwrite_an_input(write):
    shutil.copy("COD7ATUN.DAT", "own.dat")
    stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("own.dat")
    changed = replace(stock, natural_mortality=0.3), [replace(fleets[0], alpha=0.1)]
    by_recipe = v.Recipe.read("COD7AIND.DAT").change({"method": "xsa", "tuning_file": "own.dat"})
    for fit in (v.xsa(stock, fleets), v.xsa(*changed), by_recipe.run()):
        assert_kept(write, fit, "COD7ACN.DAT", Path("COD7AIND.DAT").absolute(), "own.dat")
    assert_kept(write, fit, "COD7AFO.DAT")


def test_an_input_is_known_from_another_folder_and_from_a_saved_run(write, monkeypatch):
    fit = read_fit()
    Path("saved").mkdir()
    v.save(fit, "saved/run.json")
    edit("COD7ATUN.DAT", "UK Trawl", "UK trawl")
    assert_kept(write, v.load("saved/run.json").result, "COD7ACN.DAT", "COD7ATUN.DAT")
    monkeypatch.chdir("saved")
    for each in (fit, v.load("run.json").result):
        assert_kept(write, each, "../COD7ACN.DAT")


def test_other_files_are_still_replaced(write):
    fit = read_fit()
    Path("out").mkdir()
    for name in ("old.txt", "out/COD7ACN.DAT"):
        Path(name).write_text("old")
        write(fit, name)
        write(fit, name)
        assert Path(name).stat().st_size > 1000


def test_side_files_other_runs_and_saved_runs_are_inputs_too(monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    stock, fit = v.read_stock("COD7AIND.DAT"), read_fit()
    assert_kept(lambda stock, path: v.tables(stock, path=path), stock, "COD7ANM.DAT")
    shutil.copy("COD7AMO.DAT", "mature.dat")
    options = v.IndexOptions(measure="ssb", summed=True, maturity=v.read_table("mature.dat"))
    other = v.adapt(stock, fit.fleets, v.AdaptSettings(indices={fit.fleets[1].name: options}))
    assert_kept(v.report, other, "mature.dat")
    assert_kept(lambda fit, path: v.html_report(fit, path, runs={"B": other}), fit, "mature.dat")
    new = v.update("cod-1991.json", "COD7AIND.DAT")
    for run in (v.load("cod-1991.json"), new):
        assert_kept(v.report, run, "cod-1991.json")
    v.save(new, "cod-1991.json")
    assert v.load("cod-1991.json").result.years[-1] == 1991


def test_a_session_on_a_saved_run_keeps_that_runs_files(capsys):
    v.save(read_fit(), "run.json")
    assert replay("menu = 9\ntables = 1\noutput = COD7ACN.DAT\n", index="run.json") == 2
    assert "one of the input files" in capsys.readouterr().err


def test_backslashes_lead_into_folders():
    Path("out/Deep").mkdir(parents=True)
    answers = XSA.replace("xsa.txt", r"OUT\deep\x.txt") + TABLES.replace("f.csv", r".\out\t.csv")
    answers += "menu = 8\nplots = 5\nplots.directory = out\\taf\n"
    answers += "menu = 18\noutput = out\\run.json\n"
    assert replay(answers, "--record", r"out\r.ans") == 0
    v.tables(v.load(r"out\run.json").result, [8], r"out\own.csv")
    assert main(["compare", r"out\t.csv", r"out\t.csv"]) == main(["check", r"out\run.json"]) == 0
    assert main(["--answers", r"out\r.ans"]) == 0
    names = {"Deep", "t.csv", "taf", "run.json", "r.ans", "own.csv"}
    assert {path.name for path in Path("out").iterdir()} == names
    assert Path("out/Deep/x.txt").is_file()
    assert [path for path in Path().rglob("*") if "\\" in path.name] == []


@pytest.mark.skipif(os.sep != "/", reason="Windows has drives, and no backslash in a name")
def test_backslashes_that_lead_nowhere_or_to_an_input(capsys):
    Path("out").mkdir()
    for name, words in {
        r"none\t.csv": "there is no folder none",
        r"C:\work\t.csv": "names a Windows drive",
        r"out\..\COD7ACN.DAT": "one of the input files",
    }.items():
        assert replay(f"menu = 9\ntables = 1\noutput = {name}\n") == 2
        assert words in capsys.readouterr().err
    # A file with the backslash in its name is found, until there is one in the folder.
    shutil.copy("cod-1991.json", r"out\run.json")
    assert v.load(r"out\run.json").result.years[-1] == 1990
    v.save(read_fit(), r"out\run.json")
    assert v.load(r"out\run.json").result.years[-1] == 1991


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


UPLOAD = "menu = 8\nplots = 8\nsag.stock_code = cod\nsag.contact = a@b\noutput = cod.xml\n"
DOUBTFUL = "menu = 12\nmethod = xsa\nxsa.q_plateau_age = 6\n"


@pytest.mark.parametrize("report", ["cod.csv", "cod"])
@pytest.mark.parametrize("upload_first", [False, True])
def test_the_notes_on_one_file_never_replace_those_on_another(report, upload_first):
    steps = [f"{DOUBTFUL}report = {report}\n", f"{DOUBTFUL}shrink_se = 0.6\n{UPLOAD}"]
    for _ in range(2):
        for lines in steps[::-1] if upload_first else steps:
            assert replay(lines, "--layout", "original") == 0
    said = [path.read_text() for path in Path().glob("*-notes.txt")]
    assert {x.splitlines()[0] for x in said} == {f"Notes on {report}", "Notes on cod.xml"}
    assert ["under-determined" in x for x in said] == [True, True]


def test_a_sound_upload_leaves_the_cautions_of_a_report():
    lines = f"{DOUBTFUL}report = cod.csv\nmenu = 12\nxsa.q_plateau_age = 4\n{UPLOAD}"
    assert replay(lines, "--layout", "original") == 0
    (notes,) = Path().glob("*-notes.txt")
    assert "under-determined" in notes.read_text()


@pytest.mark.parametrize(
    ("own", "lines", "other"),
    [
        ("cod-notes.txt", UPLOAD, "cod.xml-notes.txt"),
        ("taf-notes.txt", "menu = 8\nplots = 5\n", "natage.csv-notes.txt"),
    ],
)
def test_a_users_own_notes_are_kept(own, lines, other, capsys):
    Path(own).write_text("Minutes of the meeting")
    assert replay(DOUBTFUL + lines) == 0
    assert Path(own).read_text() == "Minutes of the meeting"
    assert "under-determined" in Path(other).read_text()
    assert other in capsys.readouterr().out
    Path(own).unlink()
    assert replay(XSA + lines) == 0
    assert [x.read_text().splitlines()[1:] for x in Path().glob("*-notes.txt")] == [
        ["No cautions."]
    ]


@pytest.mark.parametrize(
    "lines",
    [
        "menu = 14\nreport = -\n",
        "menu = 7\nreport = -\n",
        "menu = 9\ntables = 8\noutput = -\n",
        "menu = 8\nplots = 9\noutput = -\n",
    ],
)
def test_a_prompt_that_takes_the_screen_says_so(lines, capsys):
    assert replay(f"menu = 12\nmethod = xsa\n{lines}") == 0
    assert capsys.readouterr().out.count("file (- for the screen)") == 1
    assert not Path("-").exists()


@pytest.mark.parametrize(("name", "last"), [("-", ["", "0", "Y"]), ("ices.csv", ["0"])])
def test_a_summary_that_was_only_shown_does_not_count_as_saved(name, last):
    keys = iter([*[""] * 6, "12", "method = xsa", "", "8", "9", name, *last])
    assert typed(keys) == 0
    assert list(keys) == []
