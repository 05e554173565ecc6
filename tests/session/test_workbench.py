"""The workbench, driven through a terminal emulator."""

import re
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from emulator import DOWN, LEFT, RIGHT, Screen, posix
from helpers import XSA, assert_f, replay, typed

import vpasuite as v
from vpasuite.cli import main
from vpasuite.reports.parts import short_names
from vpasuite.session.workbench import view
from vpasuite.session.workbench.bench import Bench
from vpasuite.session.workbench.panes import PANES

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=500)
ADVICE = "menu = 16\nreport = a.txt\nadvice.f_msy = 0.35\n"


def figures(stock, fleets, settings, start):
    fit, rho = v.xsa(stock, fleets, settings), v.retrospective(stock, fleets, settings).rho
    return rf"SSB +{fit.ssb[-1]:.0f} +{start.ssb[-1]:.0f} +\S+ +\{rho['SSB'].value:+.2f} "


@posix
def test_its_figures_equal_a_direct_fit_and_its_record_replays(cod, cod_fleets):
    start, terminal = v.xsa(cod, cod_fleets, GUIDE), Screen.resumed(XSA + ADVICE)
    terminal.see(figures(cod, cod_fleets, GUIDE, start), "13\r")
    light = replace(GUIDE, shrink_se=0.7)
    terminal.see(figures(cod, cod_fleets, light, start), DOWN * 3 + RIGHT * 2)
    light = replace(light, shrink_se=1.5)
    terminal.see(figures(cod, cod_fleets, light, start), "1.5\r")
    terminal.see(figures(cod, cod_fleets[1:], light, start), DOWN * 13 + " ")
    terminal.see("This run failed.*every fleet is switched off", DOWN + " ")
    assert re.search(figures(cod, cod_fleets[1:], light, start), terminal.text)
    terminal.see("cannot be kept", "\r")
    trimmed = [cod_fleets[0], cod_fleets[1].select(ages=range(3, 7))]
    terminal.see(figures(cod, trimmed, light, start), "uu" + RIGHT + DOWN + RIGHT)
    for words in (
        r"SSB \(t\) +rho",
        "Residuals, 1984-1991: 2 NI",
        "plateau from 4",
        "F shrinkage +\\d",
    ):
        terminal.see(words, "\t")
    catch = v.advise(v.xsa(cod, trimmed, light), v.AdviceSettings(f_msy=0.35)).advised.catch
    terminal.see(rf"Catch \(t\) +{catch:.0f} ", "\t")
    terminal.screen.resize(50, 160)
    terminal.child.setwinsize(50, 160)
    terminal.see(r"against run 1 \n(?:[^\n]*\n){48} Tab[^\n]{140,}q leave")
    terminal.see("Changed: xsa.shrink_se 0.5 -> 1.5; fleet.2.ages 2-6 -> 3-6.*Option: *$", "\r")
    terminal.see("now +start", "13\r")
    terminal.see("Nothing was kept.*Option: *$", DOWN + LEFT + "q")
    terminal.stop()
    record = Path("s.ans").read_text()
    assert record.endswith("menu = 12\nxsa.shrink_se = 1.5\nfleet.2.ages = 3-6\nmenu = 0\n")
    Path("s.ans").write_text(record.replace("menu = 0", "menu = 9\ntables = 8\noutput = f.csv"))
    assert main(["--answers", "s.ans"]) == 0
    assert_f(v.xsa(cod, trimmed, light))


def test_a_replay_or_a_plain_terminal_is_sent_to_option_12(capsys):
    assert replay(XSA + "menu = 13\n") == 2
    assert typed([""] * 6 + ["13", "0"]) == 0
    assert capsys.readouterr().err.count("Use option 12") == 2


@pytest.mark.parametrize("width", range(72, 82))
def test_a_help_that_is_cut_ends_with_dots_after_a_whole_word(width):
    lines = view._first_lines("such as 0.25 " * 20, width, 2)
    assert len(lines) == 2
    assert max(map(len, lines)) <= width
    assert lines[1].endswith(("such ...", "as ...", "0.25 ..."))
    assert not view._first_lines("such as 0.25 " * 8, width, 2)[1].endswith("...")


def text_of(bench, width, height):
    return ["".join(text for text, _ in line) for line in view.screen(bench, "1", width, height)]


@pytest.mark.parametrize("method", ["xsa", "adhoc", "adapt"])
@pytest.mark.parametrize("ascii_only", ["", "1"])
def test_every_pane_fills_any_screen(method, ascii_only, monkeypatch):
    monkeypatch.setenv("VPASUITE_ASCII", ascii_only)
    bench = Bench(v.summary(v.Recipe.read("COD7AIND.DAT").change({"method": method}).run()))
    bench.fitter.wait()
    for bench.pane in range(len(PANES)):
        for width, height in ((72, 18), (80, 24), (160, 50)):
            lines = text_of(bench, width, height)
            assert [len(line) for line in lines] == [width] * height
            assert all(line.isascii() for line in lines) or not ascii_only
            assert sum(name in "".join(lines) for name in ("Fbar", "SSB", "Recruits", "rho")) == 4
    assert "needs 72 columns" in " ".join(text_of(bench, 40, 10))


def test_every_row_can_be_stepped_and_undone():
    for method in ("xsa", "adhoc", "adapt"):
        bench = Bench(v.summary(v.Recipe.read("COD7AIND.DAT").change({"method": method}).run()))
        while bench.cursor < len(bench.items) - 1:
            for direction in (-1, 1):
                bench.step(direction)
                assert len(text_of(bench, 80, 24)) == 24
                bench.undo()
            bench.move(1)
        bench.fitter.wait()
        assert (bench.lines, bench.fitter.failure) == ({}, "")
        assert not list(Path().glob("vpasuite-error*"))


def test_keys_never_wait_for_a_fit_that_is_out_of_date(monkeypatch):
    start = v.Recipe.read("COD7AIND.DAT").change({"method": "adhoc"}).run()
    release, fitted, run = threading.Event(), [], v.Recipe.run

    def held(recipe):
        assert release.wait(60)
        fitted.append(recipe.settings.shrink_se)
        return run(recipe)

    monkeypatch.setattr(v.Recipe, "run", held)
    bench = Bench(v.summary(start))
    bench.cursor = [item.label for item in bench.items].index("shrink_se")
    for _ in range(4):
        bench.step(1)
    assert "Fitting..." in text_of(bench, 80, 24)[0]
    release.set()
    bench.fitter.wait()
    assert len(fitted) <= 2
    assert bench.fitter.outcome.result.settings.shrink_se == 0.9


@posix
def test_a_key_keeps_a_run_without_leaving():
    terminal = Screen.resumed(XSA + ADVICE)
    terminal.see("now +start", "workbench\r")
    terminal.see("kept so far: 1", DOWN * 3 + RIGHT + "k")
    terminal.see("kept so far: 2", DOWN + LEFT + "k")
    terminal.see("Mohn's rho for SSB", "\x1b[Z")
    terminal.see("Changed: xsa.shrink_years 5 -> 4.*Option: *$", LEFT + "q")
    terminal.stop()
    kept = "menu = 12\nxsa.shrink_se = 0.6\nmenu = 12\nxsa.shrink_years = 4\nmenu = 0\n"
    assert Path("s.ans").read_text().endswith(kept)


@posix
@pytest.mark.parametrize("no_color", [True, False])
def test_no_color_reaches_the_full_screen(monkeypatch, no_color):
    monkeypatch.setenv("NO_COLOR", "1")
    if not no_color:
        monkeypatch.delenv("NO_COLOR")
    terminal = Screen.resumed(XSA + ADVICE)
    terminal.see("now +start", "13\r")
    terminal.see(r"SSB \(t\) +rho", "\t")
    colours = {cell.fg for row in terminal.screen.buffer.values() for cell in row.values()}
    assert (colours == {"default"}) == no_color
    terminal.see("Option: *$", "q")
    terminal.stop()


def pane_of(bench, name):
    bench.show_pane(list(PANES).index(name), digest=name == "digest")
    bench.fitter.wait()
    return " ".join(" ".join(line.partition("|")[2] for line in text_of(bench, 80, 24)).split())


def test_the_panes_show_the_figures_of_the_report(cod, cod_fleets):
    fit = v.xsa(cod, cod_fleets, GUIDE)
    bench, found = Bench(v.summary(fit)), fit.diagnostics
    assert " ".join(f"{x:.2f}" for x in found.fleets[0].log_q_se[1:]) in pane_of(bench, "q")
    first, second = found.survivors.survivors[1, :2]
    assert np.isnan(first)
    assert re.search(rf"2 NI\D* - {second:.0f} ", pane_of(bench, "survivors"))
    assert "now " + " ".join(f"{x:.2f}" for x in fit.f[-1]) in pane_of(bench, "F")
    assert "before " + " ".join(f"{x:.2f}" for x in fit.f[-4:-1].mean(axis=0)) in pane_of(
        bench, "F"
    )
    rho = v.retrospective(cod, cod_fleets, GUIDE).rho["SSB"].value
    assert f"rho for SSB is {rho:+.2f}" in pane_of(bench, "digest")


def test_ad_hoc_survivors_are_those_of_each_fleets_raised_f(cod, cod_fleets):
    fit = v.adhoc(cod, cod_fleets)
    f, z = fit.catchability.raised_f[0, 1], fit.catchability.raised_f[0, 1] + 0.2
    expected = cod.catch_numbers[-1, 1] * z / f / np.expm1(z)
    assert re.search(rf"1 UK\D* \S+ {expected:.0f} ", pane_of(Bench(v.summary(fit)), "survivors"))


def test_fleets_are_in_view_and_one_that_is_ignored_is_marked(cod, cod_fleets):
    old = replace(cod_fleets[0], name="Old ages", ages=range(11, 17))
    bench = Bench(v.summary(v.xsa(cod, [*cod_fleets, old], GUIDE)))
    bench.fitter.wait()
    shown = "\n".join(text_of(bench, 80, 24))
    assert all(words in shown for words in ("[x] 1 UK", "[x] 2 NI", "[-] 3 Old"))


def test_long_names_keep_the_part_that_differs():
    names = [f"International bottom trawl survey, {part}" for part in ("Q1", "Q3", "Q3 north")]
    short = short_names([*names, "Acoustic survey of the northern North Sea", "SNS"], 16)
    assert [name.split()[-1].split(".")[-1] for name in short[:3]] == ["Q1", "Q3", "north"]
    assert short[3:] == ["Acoustic surve..", "SNS"]
    assert max(map(len, short)) == 16
