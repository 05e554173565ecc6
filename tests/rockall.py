"""The files that the original program wrote for Rockall haddock, and our runs of the same."""

import re
import shutil
from pathlib import Path

from helpers import SHARED

from vpasuite.cli import main, retvpa_main

ORIGINAL = SHARED / "original"
INDEX = "had6b.IDX"


def lay_rockall():
    for path in (ORIGINAL / "rockall-haddock").iterdir():
        shutil.copyfile(path, path.name)


def run_suite(*flags):
    """Write ours.csv and ours916.csv."""
    assert main([INDEX, "--answers", "run.ans", *flags]) == 0


def run_retvpa(*flags):
    """Write RRT2005.CSV and RRO2005.CSV."""
    text = re.sub(r"(?s)menu = 9.*", "", Path("run.ans").read_text())
    text = text.replace("report = ours.csv", "retro.prefix = R")
    text = text.replace("long_report = N", "long_report = Y\nretro.last_terminal_year = 2005")
    Path("retro.ans").write_text(text)
    assert retvpa_main([INDEX, "--answers", "retro.ans", *flags]) == 0
