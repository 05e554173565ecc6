"""What users stored with a release still opens, and means the same."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT

import vpasuite
from vpasuite.cli import main, retvpa_main

RELEASED = ROOT / "tests/released"


@pytest.mark.parametrize(("name", "command"), [("suite.ans", main), ("retvpa.ans", retvpa_main)])
def test_recorded_sessions_meet_the_same_prompts(name, command, folder):
    shutil.copy(RELEASED / name, name)
    assert command(["--answers", name, "--record", "again.ans"]) == 0
    assert Path("again.ans").read_text() == Path(name).read_text()


def test_exports_are_read_back():
    table = vpasuite.read_table(RELEASED / "f.dat")
    assert (table.years, table.ages) == (range(1968, 1992), range(1, 8))
    assert np.array_equal(table.values, np.loadtxt(RELEASED / "f.dat", skiprows=5))
