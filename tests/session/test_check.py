"""`vpasuite check`, on a stock's files."""

import shutil
from pathlib import Path

from helpers import edit

from vpasuite.cli import main


def test_check_of_a_sound_set(folder, capsys):
    edit("COD7ACN.DAT", " 28      2 ", " 28      0 ")
    assert main(["check", "COD7AIND.DAT"]) == 0
    shown, notices = capsys.readouterr()
    sop = 7095 / (
        1972 * 0.869
        + 1361 * 1.936
        + 392 * 3.586
        + 117 * 5.317
        + 87 * 6.943
        + 14 * 8.371
        + 7 * 10.087
    )
    assert f"{sop:.3f}" in shown
    assert "have zeros (1 in all), at age 7 in 1968" in notices


def test_check_lists_every_problem_in_one_pass(folder, capsys):
    edit("COD7ACN.DAT", "1317", "NA")
    edit("COD7ASW.DAT", "0.398", "x")
    edit("COD7ASW.DAT", "9.784\n  0.398   1.499", "9.784\n  0.398   y")
    edit("COD7ANM.DAT", "0.2", "-0.2")
    Path("COD7AMO.DAT").unlink()
    shutil.copy("COD7ATUN.DAT", "other.dat")
    edit("other.dat", "64.028", "?")
    edit("other.dat", "462.571", "300,462.571")
    assert main(["check", "COD7AIND.DAT", "--tuning", "other.dat"]) == 2
    errors = [
        line.split(":")[1].strip()
        for line in capsys.readouterr().err.splitlines()
        if line.startswith("Error")
    ]
    assert errors == [
        "COD7ASW.DAT, line 6",
        "COD7ASW.DAT, line 7",
        "COD7ANM.DAT, line 6",
        "COD7AIND.DAT, line 8",
        "other.dat, line 8",
        "other.dat, line 23",
        "COD7ACN.DAT, line 8",
    ]
