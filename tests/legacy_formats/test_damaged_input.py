"""Any damage to an input or an answer file gives a result or a message, and nothing else."""

import re
from pathlib import Path

import pytest
from helpers import EXAMPLE
from hypothesis import given, settings
from hypothesis import strategies as st

from vpasuite.cli import main, retvpa_main

WORDS = [
    *(
        "",
        "0",
        "-1",
        "1",
        "2",
        "3",
        "4",
        "5",
        "9",
        "99",
        "1991",
        "1e29",
        "1e-29",
        "1e999",
        "9" * 400,
    ),
    *("NA", "x", "*", "3*", "70000*1", ",", ";", "1,000", "#", '"', "=", "?", "Y", ".", "/", "~x"),
    *("\n", "\t", "\x00", "\x1a", "\x1b[2J", "[/b]", "\u00b2", "\u0663"),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 5), st.integers(0, 10**6), st.sampled_from(WORDS)),
    min_size=1,
    max_size=3,
)
RUN_ALL = """# vpasuite answers
menu = 1
menu = 3
report = a.txt
menu = 5
report = b.txt
menu = 4
report = c.txt
menu = 9
tables = 18 19
output = d.csv
menu = 6
report = e.txt
"""


def mutate(text, edits):
    for kind, place, word in edits:
        parts = text.splitlines(keepends=True) if kind < 2 else re.split(r"(?<=\s)(?=\S)", text)
        if not parts:
            break
        at = place % (len(parts) if place % 3 else min(len(parts), 18))
        tail = parts[at][len(parts[at].rstrip()) :]
        changes = ["", parts[at] * 2, word + tail, word + tail, word + parts[at], None]
        text = "".join(parts[:at]) + ("" if kind == 5 else changes[kind] + "".join(parts[at + 1 :]))
    return text


def assert_handled(status, capsys):
    shown, errors = capsys.readouterr()
    assert status == 0 or (status == 2 and "Error: " in errors)
    assert "\x1b" not in shown + errors
    assert not re.search(r"\b(nan|inf)\b", shown + errors)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLE.glob("*.DAT")))
@settings(max_examples=25)
@given(edits=EDITS)
def test_damaged_inputs(name, edits, folder, capsys):
    Path(name).write_text(mutate((EXAMPLE / name).read_text(), edits), encoding="utf-8")
    Path("all.ans").write_text(RUN_ALL)
    assert_handled(main(["check", "COD7AIND.DAT"]), capsys)
    assert_handled(main(["COD7AIND.DAT", "--answers", "all.ans"]), capsys)


@pytest.mark.parametrize("name", ["xsa.key", *sorted(path.name for path in EXAMPLE.glob("*.ans"))])
@settings(max_examples=30)
@given(edits=EDITS)
def test_damaged_answer_files(name, edits, folder, capsys):
    command = retvpa_main if name == "retrospective.ans" else main
    if not Path("full.ans").exists():
        assert command(["--answers", name, "--record", "full.ans"]) == 0
    text = Path(name if name == "xsa.key" else "full.ans").read_text()
    # A slash would send the outputs outside the test's folder.
    damaged = mutate(text, [(kind, place, word.replace("/", "")) for kind, place, word in edits])
    Path("damaged.ans").write_text(damaged, encoding="utf-8")
    assert_handled(command(["--answers", "damaged.ans"]), capsys)
