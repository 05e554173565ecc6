"""In the original's layout, RETVPA writes one notes file for the whole series."""

from pathlib import Path

import pytest
from helpers import replay

from vpasuite.cli import retvpa_main

pytestmark = pytest.mark.usefixtures("folder")


def run_series(form=1, layout="original"):
    """Run two years of XSA, and return the text of each notes file by its name."""
    answers = (
        f"menu = 4\nretro.prefix = COD\nretro.format = {form}\nxsa.q_plateau_age = 6\n"
        "retro.last_terminal_year = 1990\n"
    )
    assert replay(answers, "--layout", layout, command=retvpa_main) == 0
    return {path.name: path.read_text() for path in Path().glob("*-notes.txt")}


@pytest.mark.parametrize("form", [1, 2])
def test_one_file_holds_the_notes_of_every_run(form, capsys):
    ((name, text),) = run_series(form).items()
    assert name == "COD-notes.txt"
    assert "with their notes in COD-notes.txt" in capsys.readouterr().out
    heading, *parts = [part.splitlines() for part in text.split("\n\n")]
    assert heading == ["Notes on the retrospective series COD"]
    subjects = ["The run to 1991:", "The run to 1990:", "CODALL.CSV:"]
    assert [part[0] for part in parts] == subjects[: form + 1]
    for part in parts:
        assert any(line.startswith("Caution:") for line in part)
        assert len(set(part)) == len(part)


def test_no_earlier_notes_pass_for_those_of_a_new_series():
    Path("CODRT1991-notes.txt").write_text("Notes on CODRT1991.CSV\nCaution: old.\n")
    assert "covers the whole retrospective series" in run_series()["CODRT1991-notes.txt"]
    notes = run_series(layout="vpasuite")
    assert sorted(notes) == ["COD-notes.txt", "CODRT1991-notes.txt"]
    assert "Caution" not in "".join(notes.values())
