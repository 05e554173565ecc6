"""The menu's words, short names of settings, and what the session offers or leaves unsaid."""

import shutil
from pathlib import Path

import pytest
from helpers import XSA, answers_in, assert_f, edit, replay

import vpasuite as v
from vpasuite.cli import main, retvpa_main
from vpasuite.session.options import RETVPA, SUITE, chosen

pytestmark = pytest.mark.usefixtures("folder")
OPENING = [""] * 6


def recorded(answers):
    Path("in.ans").write_text(f"# vpasuite answers\nindex = COD7AIND.DAT\n{answers}")
    assert main(["--answers", "in.ans", "--record", "out.ans"]) == 0
    return answers_in("out.ans")


@pytest.mark.parametrize("options", [SUITE, RETVPA])
def test_every_option_answers_to_its_own_word(options):
    assert [chosen(options, each.word.upper()) for each in options.values()] == list(options)
    assert chosen(options, "stop") == 0


def test_the_start_of_a_word_serves_if_it_has_one_meaning():
    assert (chosen(SUITE, "re"), chosen(SUITE, "adv")) == (12, 16)
    with pytest.raises(v.InputError, match="adhoc, adapt, advice"):
        chosen(SUITE, "ad")


@pytest.mark.parametrize("number", sorted(SUITE.keys() - RETVPA.keys()))
def test_retvpa_says_that_an_option_is_in_the_main_program(number):
    assert chosen(SUITE, str(number)) == number
    with pytest.raises(v.InputError, match=f"option {number} .* is in the main program, vpasuite"):
        chosen(RETVPA, str(number))


@pytest.mark.parametrize("options", [SUITE, RETVPA])
def test_a_number_that_no_menu_has_is_not_sent_to_the_main_program(options):
    with pytest.raises(v.InputError, match="is not a whole number in"):
        chosen(options, "20")


def test_retvpa_says_what_to_do_in_place_of_option_12_only_when_it_is_typed(capsys):
    series = "menu = 4\nretro.prefix = A\n"
    assert replay(series, command=retvpa_main) == 0
    assert "main program" not in capsys.readouterr().err
    assert replay(series + "menu = 12\n", command=retvpa_main) != 0
    error = capsys.readouterr().err.splitlines()[-1]
    assert "option 12 (Change and rerun) is in the main program, vpasuite" in error
    assert "in RETVPA, choose the method again" in error
    assert "give the value at its prompt" in error


def test_words_and_short_names_are_recorded_in_full(cod, cod_fleets, capsys):
    record = recorded(
        "menu = rerun\nshrink_se = 1.5\nmethod = xsa\nmenu = advice\nreport = a.txt\nf_msy = 0.3\n"
        "menu = tables\ntables = 8\noutput = f.csv\nmenu = stop\n"
    )
    assert "menu = 12\nxsa.shrink_se = 1.5\nmethod = xsa\nmenu = 16\n" in record
    assert "advice.f_msy = 0.3\nmenu = 9" in record
    assert_f(v.xsa(cod, cod_fleets, v.XsaSettings(shrink_se=1.5, max_iterations=500)))
    menus = capsys.readouterr().out.split("Central menu")[1:]
    assert all("Next: " in menu for menu in menus)
    assert "Next: option 8 writes the report's annex" in menus[2]


def test_a_short_name_with_two_meanings_is_refused_at_its_line(capsys):
    assert replay("menu = 12\nmethod = xsa\nweight = 0.5\n") == 2
    said = capsys.readouterr().err
    assert "line 4" in said
    assert "fleet.1.weight, fleet.2.weight" in said


def test_the_last_tuning_file_is_offered_in_every_method(capsys):
    shutil.move("COD7ATUN.DAT", "other.dat")
    edit("COD7AIND.DAT", "COD7ATUN.DAT", "****")
    first = "menu = 4\ntuning_file = other.dat\nreport = x.txt\nmenu = 1\n"
    record = recorded(first + "menu = 12\nmethod = adapt\nmenu = 3\nreport = a.txt\n")
    assert record.count("tuning_file = other.dat") == 3


def test_a_replay_keeps_the_index_file_as_its_default(capsys):
    shutil.copy("COD7ATUN.DAT", "other.dat")
    first = "menu = 4\ntuning_file = other.dat\nreport = x.txt\n"
    assert "tuning_file = COD7ATUN.DAT" in recorded(first + "menu = 3\nreport = a.txt\n")


def test_a_stop_that_changes_nothing_is_stated_without_a_caution(cod, cod_fleets):
    def stopped(limit):
        own = {"q_independent_of_stock_from": 2, "q_plateau_age": 4, "max_iterations": limit}
        return v.xsa(cod, cod_fleets, v.XsaSettings(**own))

    end, harmless, early = stopped(500), stopped(30), stopped(12)
    assert harmless.ssb == pytest.approx(end.ssb, rel=5e-4)
    assert (harmless.converged, harmless.cautions) == (False, ())
    assert "had not converged after 30" in v.tables(harmless, [16])
    assert early.ssb != pytest.approx(end.ssb, rel=5e-4)
    assert "had not converged after 12" in early.cautions[0]


def test_options_6_and_7_give_fbar_beside_their_f(cod, cod_fleets):
    assert (
        replay(
            XSA + "menu = 6\nreport = p.txt\nmenu = 7\nreport = r.txt\nreference.equations = 2\n"
        )
        == 0
    )
    settings = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)
    f = v.xsa(cod, cod_fleets, settings).f[-3:].mean(axis=0)
    projection, points = (Path(name).read_text() for name in ("p.txt", "r.txt"))
    assert f"Status quo F is {f.max():.4f} on the most selected age" in projection
    assert f"quo F is FBAR 3-5 = {f[2:5].mean():.4f}" in projection
    assert f"An F of 1 is FBAR 3-5 = {f[2:5].mean() / f.max():.4f}" in points
    assert "F_MSY is the F of the most selected age" in points


def test_listed_discards_are_mentioned_at_the_start(capsys):
    assert replay("") == 0
    assert "catch = total" not in capsys.readouterr().err
    Path("d.dat").write_text("Discard numbers\n1 22\n1968 1991\n1 7\n3\n10\n")
    Path("COD7AIND.DAT").write_text(Path("COD7AIND.DAT").read_text().rstrip() + "\nd.dat\n")
    assert replay("") == 0
    assert "type: catch = total" in capsys.readouterr().err
