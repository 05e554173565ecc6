"""Answer files, recording, and the order of prompts."""

import io
import sys
from pathlib import Path

import pytest
from helpers import TABLES, XSA, answers_in, replay

from vpasuite.cli import main
from vpasuite.session.answers import RELEASE_LINE

pytestmark = pytest.mark.usefixtures("folder")


def test_keystrokes_by_flag_and_by_redirection_and_their_record(monkeypatch):
    assert main(["--answers", "xsa.key", "--record", "again.ans"]) == 0
    first = [Path(name).read_bytes() for name in ("XSAKEYS.TXT", "TABLES.TXT")]
    assert b"At 01/09/1993 09:55" in first[0]
    assert Path("again.ans").read_text().split("\n")[:5] == [
        "# vpasuite answers",
        RELEASE_LINE,
        "index = COD7AIND.DAT",
        "read = 1",
        "first_year = 1968",
    ]
    for source in ("xsa.key", "again.ans"):
        for name in ("XSAKEYS.TXT", "TABLES.TXT"):
            Path(name).unlink()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path(source).read_bytes())))
        assert main([]) == 0
        assert [Path(name).read_bytes() for name in ("XSAKEYS.TXT", "TABLES.TXT")] == first


def test_the_order_of_prompts_is_the_released_one():
    """Keystroke files depend on it."""
    answers = "menu = 1\nmenu = 2\nseparable.reference_age = 3\nseparable.terminal_f = 1\n"
    answers += "separable.terminal_s = 1\nreport = s\nmenu = 3\nreport = a\n" + XSA + TABLES
    assert replay(answers, "--record", "all.ans") == 0
    assert " ".join(line.split(" =")[0] for line in answers_in("all.ans").splitlines()[1:]) == (
        "index read first_year last_year last_age plus_group means "
        "menu oldest_f oldest_f.file final_f final_f.file exact "
        "menu separable.manual_year_weights separable.manual_age_weights separable.reference_age "
        "separable.f_count separable.terminal_f separable.s_count separable.terminal_s report "
        "separable.print_tables separable.final_vpa exact "
        "menu tuning_file report tuning.first_year tuning.last_year adhoc.time_weights taper.power "
        "taper.years adhoc.oldest_f oldest_f.ratio oldest_f.ages adhoc.method adhoc.min_points "
        "adhoc.shrink adhoc.shrink_se exact "
        "menu tuning_file report tuning.first_year tuning.last_year "
        "xsa.q_independent_of_stock_from xsa.q_plateau_age xsa.change_defaults continue "
        "xsa.long_report xsa.print_cpue menu tables output menu"
    )


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ("frist_year = 1970\n", ["line 2", "'menu'", "'frist_year'"]),
        ("first_year = 1900\n", ["line 2", "'first_year'", "1968-1991"]),
        ("menu = 4\n", ["line 2", "ends before the prompt 'report'"]),
        ("menu 4\n", ["line 2", "name = value"]),
        ("menu = 9\ntables = 19\n", ["line 3", "no results yet"]),
        ("menu = 1\noldest_f = 3\n", ["line 3", "no results yet"]),
        ("menu = 4\ntuning_file = none.dat\n", ["line 3", "none.dat: cannot be read"]),
        ("menu = 4\nreport = no/such/x\n", ["line 3", "no folder"]),
    ],
)
def test_faults_in_a_replay(answers, words, capsys):
    assert replay(answers) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in ["test.ans", *words])


def test_the_end_of_a_keystroke_file(capsys):
    Path("k").write_text("\n" * 6)
    assert main(["COD7AIND.DAT", "--answers", "k"]) == 0
    Path("k").write_text("\n" * 3)
    assert main(["COD7AIND.DAT", "--answers", "k"]) == 2
    assert "line 3: the file ends before the prompt 'last_age'" in capsys.readouterr().err


def test_the_command_line_overrides_the_index_line(capsys):
    assert replay("index = other.dat\nmenu = 0\nmenu = 4\n") == 0
    assert "line 4: this line and any after it were not used" in capsys.readouterr().err
