"""Records and slow pipes that were written for the pauses of XSA in version 0.4.0."""

import os
import re
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, SHARED, edit, needs_shared, replay, typed

import vpasuite as v
from legacy_formats.errors import InputError
from vpasuite.cli import main, retvpa_main
from vpasuite.session.answers import RELEASE_LINE, piped_answers
from vpasuite.session.display import Display
from vpasuite.session.menu import RETVPA, SUITE, run_session
from vpasuite.session.pipe import Pipe
from vpasuite.version import VERSION

pytestmark = pytest.mark.usefixtures("folder")
needs_polled_pipes = pytest.mark.skipif(os.name == "nt", reason="a pipe may not be polled there")
STARTS_AGAIN, IN_DOUBT = "starts again from the top", "does not say which release"
SAVE = "menu = 18\nsaved = 1\noutput = {}.json\n"


def xsa_screen(first_year, age, name="run"):
    return (
        f"menu = 4\nreport = x.txt\ntuning.first_year = {first_year}\n"
        f"xsa.q_independent_of_stock_from = {age}\nxsa.q_plateau_age = {age}\n"
        f"continue = Y\n{SAVE.format(name)}"
    )


# A session in which only that path asks whether to go on.
ASKS = {
    "original": "last_year = 1991\n" + xsa_screen(1987, 5),
    "flxsa": "last_year = 1989\n" + xsa_screen(1985, 2),
}


def record(answers, path, command=main, **index):
    """Write r.ans as the release that took this path did: it names neither release nor path."""
    assert replay(answers, "--xsa-path", path, "--record", "r.ans", command=command, **index) == 0
    dropped = (RELEASE_LINE, "# settings: xsa.path = flxsa")
    lines = [line for line in Path("r.ans").read_text().splitlines() if line not in dropped]
    Path("r.ans").write_text("\n".join(lines) + "\n")


def path_of(name="run"):
    return v.load(f"{name}.json").result.settings.path


def replayed(capsys, *arguments, command=main):
    """Replay r.ans, and return its notes."""
    capsys.readouterr()
    assert command(["--answers", "r.ans", *arguments]) == 0
    return capsys.readouterr().err


@pytest.mark.parametrize("asks", ASKS)
@pytest.mark.parametrize("path", ["flxsa", "original"])
def test_a_record_gives_what_it_gave(path, asks, capsys):
    record(ASKS[asks], path)
    report = Path("x.txt").read_text()
    Path("x.txt").unlink()
    notes = replayed(capsys)
    assert (Path("x.txt").read_text(), path_of()) == (report, path)
    assert (STARTS_AGAIN in notes) == ("xsa-path" in notes) == (path == "flxsa")


def test_screens_before_the_telling_one_take_the_old_path_too(capsys):
    record(
        "last_year = 1989\nmenu = 12\nmethod = xsa\n" + SAVE.format("a") + xsa_screen(1985, 2),
        "flxsa",
    )
    assert STARTS_AGAIN in replayed(capsys, "--record", "again.ans")
    assert (path_of("a"), path_of()) == ("flxsa", "flxsa")
    again = Path("again.ans").read_text()
    assert again.startswith(f"# vpasuite answers\n# release: {VERSION}\n")
    assert again.count("menu = 12") == 1
    Path("r.ans").write_text(again)
    assert "xsa-path" not in replayed(capsys)
    assert path_of("a") == "flxsa"


def test_a_record_without_fingerprints_is_known_by_its_full_answers(capsys):
    record(ASKS["flxsa"], "flxsa")
    lines = [x for x in Path("r.ans").read_text().splitlines(True) if not x.startswith("# input")]
    Path("r.ans").write_text("".join(lines))
    assert STARTS_AGAIN in replayed(capsys)


def test_a_file_written_by_hand_may_have_a_spare_line(capsys):
    assert replay(ASKS["flxsa"]) == 0
    assert "xsa-path" not in capsys.readouterr().err
    assert path_of() == "original"


@pytest.mark.parametrize(
    ("line", "arguments", "path"),
    [
        (RELEASE_LINE, [], "original"),
        ("# release: 0.4.0", [], "flxsa"),
        ("", ["--xsa-path", "original"], "original"),
    ],
)
def test_what_is_stated_is_not_worked_out(line, arguments, path, capsys):
    record(ASKS["flxsa"], "flxsa")
    edit("r.ans", "index =", f"{line}\nindex =")
    assert "xsa-path" not in replayed(capsys, *arguments)
    assert path_of() == path


def test_changed_data_leave_the_release_in_doubt(capsys):
    record(ASKS["flxsa"], "flxsa")
    edit("COD7ATUN.DAT", "UK Trawl fleet", "UK Trawl fleet ")
    assert IN_DOUBT in replayed(capsys)
    assert path_of() == "original"


def test_a_screen_that_fits_only_the_new_path_outweighs_a_later_one(capsys):
    record("last_year = 1989\n" + xsa_screen(1985, 2, "a") + xsa_screen(1985, 2), "original")
    before, name, after = Path("r.ans").read_text().rpartition("xsa.long_report")
    Path("r.ans").write_text(f"{before}continue = Y\n{name}{after}")
    assert IN_DOUBT in replayed(capsys)
    assert (path_of("a"), path_of()) == ("original", "original")


def test_a_resumed_record_keeps_the_path_that_it_needed(capsys):
    record(ASKS["flxsa"], "flxsa")
    assert typed(["0", "y"], "--resume", "r.ans", index=None) == 0
    assert STARTS_AGAIN in capsys.readouterr().err
    assert "xsa-path" not in replayed(capsys)
    assert path_of() == "flxsa"


SERIES = (
    "last_year = 1989\nlast_age = 5\nmenu = 4\nretro.prefix = R\n"
    "xsa.q_independent_of_stock_from = 2\nxsa.q_plateau_age = 2\n"
    "retro.last_terminal_year = 1988\n" + "continue = Y\n" * 4
)


@pytest.mark.parametrize("path", ["flxsa", "original"])
def test_a_series_gives_what_it_gave(path, capsys):
    record(SERIES, path, retvpa_main)
    rho = Path("RRHO.CSV").read_text()
    notes = replayed(capsys, command=retvpa_main)
    assert Path("RRHO.CSV").read_text() == rho
    assert ("xsa-path" in notes) == (path == "flxsa")


def enter_copy_of(stock, monkeypatch):
    """Go into a new folder that holds the data files of a real stock."""
    (home := Path(stock).resolve()).mkdir()
    for path in (SHARED / "more-stocks" / stock).glob("*.*"):
        shutil.copyfile(path, home / path.name)
    monkeypatch.chdir(home)


@needs_shared
def test_lines_that_fit_both_paths_but_go_to_other_runs_get_a_note(monkeypatch, capsys):
    enter_copy_of("plaice-irishsea", monkeypatch)
    series = "menu = 4\ntuning_file = surveys_UKBT_DARDA_DARDS_revMat_new.txt\nretro.prefix = R\n"
    series += "continue = Y\n" * 10
    record(series, "original", retvpa_main, index="INDEX.txt")
    rho = Path("RRHO.CSV").read_text()
    assert IN_DOUBT in replayed(capsys, command=retvpa_main)
    assert Path("RRHO.CSV").read_text() == rho


@needs_shared
def test_the_records_that_0_4_0_made_of_real_stocks(monkeypatch, capsys):
    def run(stock, command, name):
        enter_copy_of(stock, monkeypatch)
        assert command(["--answers", str(ROOT / "tests/cases/records-of-0.4.0" / name)]) == 0
        shown = capsys.readouterr()
        assert STARTS_AGAIN in shown.err
        return shown.out

    run("haddock-georges", main, "xsa.ans")
    fit = v.load("run.json").result
    assert (fit.converged, fit.iterations, round(fit.ssb[-1])) == (True, 51, 161072)
    screen = run("white-hake", retvpa_main, "retvpa.ans")
    assert "Every run converged" in screen
    assert re.search(r"(?m)^Mohn's rho .* 0\.8458 ", screen)


def run_slowly(lines, monkeypatch, options=SUITE):
    """Run a session on a pipe in which no line arrives before the program waits for it."""
    monkeypatch.setattr(Pipe, "would_wait", lambda _: True)
    reading, writing = os.pipe()
    os.write(writing, "\n".join([*lines, ""]).encode())
    os.close(writing)
    with os.fdopen(reading, "rb") as stream:
        run_session(options, piped_answers(stream), Display())


def keys(last_year, first_year, age):
    opening = ["COD7AIND.DAT", "", "", str(last_year), "", "", ""]
    return [*opening, "4", "", "k.txt", str(first_year), "", str(age), str(age), ""]


def test_slow_keystrokes_that_are_refused_name_the_flag(monkeypatch):
    with pytest.raises(InputError, match=r"prompt 'menu'.*--xsa-path flxsa"):
        run_slowly([*keys(1989, 1985, 2), "Y", "Y", "N", "0"], monkeypatch)


def test_slow_keystrokes_that_stop_a_series_short_name_the_flag(monkeypatch, capsys):
    """The 0 that was meant for the menu is taken as a number of iterations."""
    opening = ["COD7AIND.DAT", "", "", "1989", "5", "", "", "4", "", "", "R", "", "2", "2"]
    run_slowly([*opening, "", "", "", "1988", "", "N", "0"], monkeypatch, RETVPA)
    assert "--xsa-path flxsa" in capsys.readouterr().err


@pytest.mark.parametrize(("answer", "is_named"), [("N", True), ("100", False)])
def test_slow_keystrokes_name_the_flag_only_if_the_run_stops_short(
    answer, is_named, monkeypatch, capsys
):
    run_slowly([*keys(1991, 1987, 5), answer, "Y", "N", "0"], monkeypatch)
    assert ("--xsa-path flxsa" in capsys.readouterr().err) == is_named


def test_a_slow_record_is_waited_for(monkeypatch):
    record(ASKS["flxsa"], "flxsa")
    Path("run.json").unlink()
    run_slowly(Path("r.ans").read_text().splitlines(), monkeypatch)
    assert path_of() == "flxsa"


@needs_polled_pipes
def test_an_empty_pipe_is_told_from_a_closed_one_and_no_byte_is_lost():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as stream:
        pipe = Pipe(stream)
        lines = pipe.lines()
        for line in (b"\n", b"Y\n"):
            assert pipe.would_wait()
            os.write(writing, line)
            assert (pipe.would_wait(), pipe.would_wait(), next(lines)) == (False, False, line)
        os.close(writing)
        assert (pipe.would_wait(), list(lines)) == (False, [])
