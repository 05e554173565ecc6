"""Option 16 shows a few settings first, hides no choice, and keeps the others within reach."""

import re
from pathlib import Path

import pytest
from helpers import typed

import vpasuite as v
from vpasuite.cli import main
from vpasuite.parsers import real
from vpasuite.runs.settings.advice import declare

pytestmark = pytest.mark.usefixtures("folder")
ADVICE = ["menu = 16", "report = none"]
MAIN = ["f_msy", "b_trigger", "b_lim", "fbar", "previous_tac", "intermediate_catch", "recruits"]


def last_screen(capsys, *lines):
    """Return what the last visit to option 16 printed, from its settings on."""
    start = ["# vpasuite answers", "menu = 12", "method = xsa", *ADVICE]
    Path("a.ans").write_text("\n".join([*start, *lines]))
    assert main(["COD7AIND.DAT", "--answers", "a.ans"]) == 0
    return capsys.readouterr().out.rpartition("The main settings")[2]


def settings_on(screen):
    return dict(re.findall(r"advice\.(\w+) = (\S+)", screen.partition("All other settings")[0]))


def test_a_first_advice_sees_only_the_main_settings(capsys):
    assert list(settings_on(last_screen(capsys))) == MAIN


def test_a_setting_that_was_changed_earlier_is_shown(capsys):
    shown = settings_on(last_screen(capsys, "f_msy = 0.3", "biology_years = 5", *ADVICE))
    assert list(shown) == [*MAIN, "biology_years"]
    assert (shown["f_msy"], shown["biology_years"]) == ("0.3", "5")


def test_with_no_intermediate_year_its_catch_is_not_offered(capsys):
    shown = settings_on(last_screen(capsys, "intermediate_year = N", *ADVICE))
    assert (shown["intermediate_year"], "intermediate_catch" in shown) == ("N", False)


def test_a_question_mark_shows_every_setting(cod, cod_fleets, capsys):
    keys = [
        *[""] * 6,
        "12",
        "method = xsa",
        "",
        "16",
        "-",
        "selection_years = 4",
        "?",
        "",
        "",
        "",
        "0",
        "Y",
    ]
    assert typed(keys) == 0
    screen = capsys.readouterr().out.rpartition("All other settings")[2]
    declared = declare(v.xsa(cod, cod_fleets), v.FMean(range(2, 6)))
    assert len(declared) > 34
    assert [each.name for each in declared if not re.search(rf"{each.name}\b", screen)] == []
    assert "advice.selection_years = 4" in screen


def test_a_decimal_comma_is_refused_with_its_remedy():
    with pytest.raises(v.InputError, match="Write decimals with a point"):
        real(0, 20)("0,25")
    with pytest.raises(v.InputError, match=r"from 0 to 20\.$"):
        real(0, 20)("21")
