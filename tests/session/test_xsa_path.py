"""XSA's two paths: the pauses, and the files that were written for the older one."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, XSA, replay

import vpasuite as v
from vpasuite.cli import main, retvpa_main

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=40)
SAVE = "menu = 18\nsaved = 1\noutput = {}.json\n"
PAUSED = XSA.replace("continue = 100", "continue = Y")


def test_the_guides_last_change_needs_its_pause(cod, cod_fleets):
    assert f"{v.xsa(cod, cod_fleets, replace(GUIDE, pauses=[30])).change:.5f}" == "0.00020"
    assert f"{v.xsa(cod, cod_fleets, GUIDE).change:.5f}" != "0.00020"


def test_the_iteration_after_a_pause_has_constant_catchability(cod, cod_fleets):
    """So have the first, and all those of a run that has too few points to regress."""
    plain = replace(GUIDE, min_points=99, max_iterations=5)
    paused = replace(GUIDE, pauses=[1, 2, 3, 4], max_iterations=5)
    assert v.xsa(cod, cod_fleets, paused).f == pytest.approx(v.xsa(cod, cod_fleets, plain).f)
    first, second = (replace(GUIDE, max_iterations=count) for count in (2, 3))
    for settings, is_same in ((first, True), (second, False)):
        f = [v.xsa(cod, cod_fleets, x).f for x in (settings, replace(settings, min_points=99))]
        assert np.allclose(*f) == is_same


def test_next_years_numbers_start_the_iteration_that_would_follow(cod, cod_fleets):
    fit, later = (v.xsa(cod, cod_fleets, replace(GUIDE, max_iterations=k)) for k in (8, 9))
    assert fit.end_n[:6] == pytest.approx((later.n * np.exp(-later.z))[-1, :6], rel=1e-12)
    older = v.xsa(cod, cod_fleets, replace(GUIDE, max_iterations=8, path="flxsa"))
    assert older.end_n == pytest.approx((older.n * np.exp(-older.z))[-1], rel=1e-12)


def test_only_y_makes_a_pause_and_the_recipe_repeats_it(capsys):
    reruns = "menu = 12\n" + SAVE.format("rerun")
    reruns += "menu = 12\nmax_iterations = 40\nxsa.pauses = 30\n" + SAVE.format("same")
    assert replay(PAUSED + SAVE.format("y") + reruns + XSA + SAVE.format("number")) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "To let the run converge, type 100 here," in said
    assert "To iterate exactly as the current run did, type xsa.pauses = 30." in said
    y, rerun, same, number = (v.load(f"{x}.json").result for x in ("y", "rerun", "same", "number"))
    assert [x.settings.pauses for x in (y, rerun, same, number)] == [(30,), (), (30,), ()]
    assert "xsa.pauses = 30" in y.recipe.lines()
    assert np.array_equal(y.f, same.f)
    assert np.array_equal(rerun.f, number.f)
    assert np.array_equal(y.next_n[1:], y.fitted.next_n[1:])
    assert not any("answer of Y" in note for note in number.notices)
    assert main(["check", "y.json"]) == 0


def test_what_is_built_on_a_paused_run_goes_straight_through(cod, cod_fleets):
    paused = replace(GUIDE, pauses=[30])
    for make in (lambda *x: v.retrospective(*x).runs, v.compare_fleets):
        for a, b in zip(*(make(cod, cod_fleets, x) for x in (paused, GUIDE)), strict=True):
            assert np.array_equal(a.result.f, b.result.f)
    fits = [v.xsa(cod, cod_fleets, x) for x in (paused, GUIDE)]
    a, b = (v.bootstrap(fit, v.BootstrapSettings(replicates=20)).final_f for fit in fits)
    assert a == pytest.approx(b, abs=2e-3)


def test_an_older_saved_run_keeps_its_path_with_a_note(caplog):
    last = v.load(ROOT / "tests/released/0.4.0/last-year.json")
    assert last.result.settings.path == "flxsa"
    assert v.update(last, "COD7AIND.DAT").result.settings.path == "flxsa"
    assert "The update keeps xsa.path = flxsa" in caplog.text
    caplog.clear()
    new = last.recipe.change({"xsa.path": "original"}).run()
    assert v.update(v.Run(new), "COD7AIND.DAT").result.settings.path == "original"
    assert "xsa.path" not in caplog.text


def test_a_record_keeps_the_flag():
    lines = XSA + SAVE.format("a") + "menu = 12\nmethod = adhoc\nmenu = 12\nmethod = xsa\n"
    assert replay(lines + SAVE.format("b"), "--xsa-path", "flxsa", "--record", "r.ans") == 0
    for _ in range(2):
        assert {v.load(f"{name}.json").result.settings.path for name in "ab"} == {"flxsa"}
        assert main(["--answers", "r.ans"]) == 0


# The last year, first tuning year and catchability ages at which only that path passes 30.
ASKS = {"original": (1991, 1987, 5, 5), "flxsa": (1989, 1985, 2, 2)}


def keys(asks, *answers):
    last, first, *ages = map(str, ASKS[asks])
    lines = ["COD7AIND.DAT", "", "", last, "", "", "", "4", "", "k.txt", first, "", *ages, ""]
    Path("k.key").write_text("\n".join([*lines, *answers]) + "\n")
    return ["--answers", "k.key"]


@pytest.mark.parametrize("rest", [["", "", "0"], ["N", "Y", "9", "8", "t.txt", "0"], ["Y", "N"]])
@pytest.mark.parametrize("asks", ["original", "flxsa"])
def test_keystrokes_never_shift(asks, rest, capsys):
    old, new = (["N", *rest], rest) if asks == "flxsa" else (rest, ["N", *rest])
    assert main(keys(asks, *old)) == 2
    assert "--xsa-path flxsa" in " ".join(capsys.readouterr().err.split())
    assert not Path("k.txt").exists()
    assert main([*keys(asks, *old), "--xsa-path", "flxsa"]) == 0
    assert main(keys(asks, *new)) == 0


def test_piped_keystrokes_are_stopped_too():
    keys("flxsa", "N", "", "", "0")
    command = [sys.executable, "-m", "vpasuite"]
    run = subprocess.run(command, input=Path("k.key").read_bytes(), capture_output=True)
    assert (run.returncode, b"--xsa-path" in run.stderr) == (2, True)


def test_retvpas_keystrokes(capsys):
    """Its last prompt takes a number, so the menu's 0 would pass for an answer."""
    opening = ["COD7AIND.DAT", "", "", "1989", "5", "", "", "4", "", "", "R", "", "2", "2"]
    statuses = []
    for count in (1, 2):
        lines = [*opening, "", "", "", "1988", "", *["N"] * count, "0"]
        Path("r.key").write_text("\n".join(lines) + "\n")
        capsys.readouterr()
        statuses.append(retvpa_main(["--answers", "r.key"]))
        assert ("--xsa-path" in capsys.readouterr().err) == (count == 1)
    # The run to 1988 asks on both paths, and that to 1989 only on the original's.
    assert statuses == [2, 0]
