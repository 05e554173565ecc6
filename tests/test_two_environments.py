"""A run that one installation saved is loaded, checked and updated by another.

OTHER_PYTHON names the Python of the other. `.ci/run` sets it.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import EXAMPLE, SHARED, needs_shared

OTHER = os.environ.get("OTHER_PYTHON")
pytestmark = pytest.mark.skipif(not OTHER, reason="OTHER_PYTHON names no second installation")
ADVICE = "menu = 16\nreport = a.txt\nadvice.f_msy = 0.35\nadvice.b_lim = 6000\n"
BOOTSTRAP = "menu = 17\nreport = b.txt\nbootstrap.replicates = 50\n"
SAVE = "menu = 18\noutput = run.json\n"


@pytest.fixture(params=[1, -1], ids=["from here", "to here"])
def pythons(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [sys.executable, OTHER][:: request.param]


def command(python, *arguments, answers=None):
    if answers:
        Path("test.ans").write_text(f"# vpasuite answers\n{answers}")
        arguments += ("--answers", "test.ans")
    done = subprocess.run([python, "-m", "vpasuite", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout + done.stderr


def assert_travels(pythons, answers, index, next_index, renamed=""):
    first, second = pythons
    command(first, index, answers=answers)
    assert "Differences: none" in command(second, "check", "run.json")
    assert "damaged" not in command(second, "run.json", answers="menu = 16\nreport = again.txt\n")
    command(second, "compare", "a.txt", "again.txt")
    update = f"{renamed}menu = 18\noutput = new.json\n"
    command(second, next_index, "--update", "run.json", answers=update)
    assert "the change since last year" in " ".join(command(first, "check", "new.json").split())
    old, new = (json.loads(Path(name).read_text()) for name in ("run.json", "new.json"))
    assert new["summary"]["year"][-1] == old["summary"]["year"][-1] + 1
    assert old["made_with"] != new["made_with"]


@pytest.mark.parametrize("method", ["xsa", "adapt"])
def test_the_example(pythons, method):
    answers = f"last_year = 1990\nmenu = 12\nmethod = {method}\n{BOOTSTRAP}{ADVICE}{SAVE}"
    assert_travels(pythons, answers, EXAMPLE / "COD7AIND.DAT", EXAMPLE / "COD7AIND.DAT")


@needs_shared
@pytest.mark.parametrize("stock", ["herring-irishsea", "herring-nsea"])
def test_real_stocks(pythons, stock):
    first, second, *_ = sorted((SHARED / "successive-years" / stock).iterdir())
    answers = (first / "first.ans").read_text().replace("advice.txt", "a.txt")
    answers = answers.replace("intervals.txt\n", "intervals.txt\nbootstrap.replicates = 50\n")
    answers = answers.replace("points.txt\n", "points.txt\nmsy.draws = 50\n")
    renamed = "saved.fleet = IBTS-Q1\n" * (stock == "herring-nsea")
    assert_travels(pythons, answers, first / "index.txt", second / "index.txt", renamed)
