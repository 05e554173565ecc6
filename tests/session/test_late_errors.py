"""An error that is found late loses no answer, and a result stays on the screen until read."""

import re
from pathlib import Path

import pytest
from emulator import Screen, posix
from helpers import answers_in, cell, replay, typed

import vpasuite as v
from vpasuite.cli import main, retvpa_main

OPENING = [""] * 6
ADAPT = ["5", "", "a.txt", "", "", "Y", "1"]
COHORTS = [""] * 7
STOP = ["0", "y"]


def test_the_answer_at_fault_is_asked_again_and_the_others_are_kept(folder, capsys):
    keys = [*OPENING, *ADAPT, "1991 2 5", *COHORTS, "1991 2 5000", *STOP]
    assert typed(keys, "--record", "late.ans") == 0
    assert "The setting to change is adapt.assign." in capsys.readouterr().err
    Path("a.txt").rename("late.txt")
    assert typed([*OPENING, *ADAPT, "1991 2 5000", *COHORTS, *STOP], "--record", "once.ans") == 0
    assert Path("late.ans").read_text() == Path("once.ans").read_text()
    assert Path("late.txt").read_text() == Path("a.txt").read_text()


def test_the_same_error_twice_offers_every_answer_and_the_menu(folder, capsys):
    keys = [*OPENING, *ADAPT, "1991 2 5", *COHORTS, ""]
    assert typed([*keys, "0", "0"], "--record", "left.ans") == 0
    assert " 7 adapt.assign = 1991 2 5" in capsys.readouterr().out
    assert "menu = 5" not in answers_in("left.ans")
    assert typed([*keys, "5", "N", *STOP], "--record", "other.ans") == 0
    assert "adapt.change_defaults = N\nmenu = 0" in answers_in("other.ans")


def test_ad_hoc_tuning_goes_back_to_the_years(folder):
    keys = [*OPENING, "3", "", "t.txt", "1990", *[""] * 11, "1981", "100", "", "0", "y"]
    assert typed(keys, "--record", "r.ans") == 0
    assert "report = t.txt\ntuning.first_year = 1981" in answers_in("r.ans")


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"assign": {(1991, 2): 5}}, "adapt.assign"),
        ({"estimate": {(1991, 2): 5}}, "adapt.estimate."),
        ({"estimate_ages": [1]}, "adapt.estimate_ages"),
        ({"estimate_ages": []}, "adapt.estimate_ages"),
        ({"oldest_f_ages": [6]}, "adapt.oldest_f_ages"),
        ({"links": {2: v.Link([3]), 3: v.Link([2])}}, "adapt.links"),
        ({"estimate_ages": [4], "selectivity_years": 99}, "adapt.selectivity_years"),
        ({"weighting": "variance"}, "adapt.weighting"),
        (
            {"m_blocks": [v.MBlock(years=range(1968, 1975), ages=range(1, 2), estimate=True)]},
            "adapt.m_blocks",
        ),
        ({"indices": {"UK Trawl fleet": v.IndexOptions(ages=range(9, 11))}}, "index.ages.K"),
    ],
)
def test_adapt_names_the_setting_to_change(cod, cod_fleets, settings, name):
    with pytest.raises(v.InputError) as error:
        v.adapt(cod, cod_fleets, v.AdaptSettings(**settings))
    assert name in str(error.value)


def test_the_box_of_defaults_has_the_counts_of_the_report(folder, capsys):
    assert replay("last_age = 5\nmenu = 4\nreport = x.txt\n") == 0
    assert "the mean F of 5 years or 3 ages" in capsys.readouterr().out
    assert "final 5 years or the 3 oldest ages" in " ".join(Path("x.txt").read_text().split())


def test_retvpa_counts_the_runs_that_did_not_converge(folder, capsys):
    assert replay("menu = 4\nretro.prefix = A\n", command=retvpa_main) == 0
    short = len(re.findall(r"(?m)^\d{4},not converged", Path("ARHO.CSV").read_text()))
    assert short > 0
    assert f"{short} of the 6 runs did not converge" in " ".join(capsys.readouterr().out.split())
    assert replay("menu = 4\nretro.prefix = B\ncontinue = 900\n", command=retvpa_main) == 0
    assert "Every run converged" in capsys.readouterr().out


def test_option_11_gives_the_residuals_of_each_fleet_alone(folder, capsys, cod, cod_fleets):
    assert replay("menu = 12\nmethod = xsa\nmenu = 11\nreport = f.csv\n") == 0
    assert capsys.readouterr().out.count(", alone\n") == 2
    for fleet in cod_fleets:
        alone = v.xsa(cod, [fleet], v.XsaSettings(max_iterations=500)).diagnostics.fleets[0]
        found = cell("f.csv", f"Residuals of {fleet.name}", str(fleet.ages[0]), "1991")
        assert found == pytest.approx(alone.residuals[-1, 0], abs=0.0051)


def test_the_menu_and_the_help_name_the_retrospective(folder, capsys):
    assert replay("") == 0
    assert "retrospective: diagnose" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["--help"])
    assert re.search("retvpa.*retrospective.*option 15", capsys.readouterr().out)


@posix
def test_the_results_of_options_12_and_7_wait_to_be_read(folder):
    screen = Screen.resumed("menu = 12\nmethod = adapt\n")
    for keys in ("12", "last_age = 5", "method = xsa"):
        screen.enter(keys)
    assert screen.enter().startswith("Press Return")
    assert re.search("Note: .*Changed: .*Recruits", screen.text, re.S)
    while screen.enter().startswith("Press Return"):
        pass
    for keys in ("7", "p.txt", "", "", ""):
        screen.enter(keys)
    screen.see("Per-recruit reference points.*Fmax.*q or Return", "\r")
    screen.see("Option: *(\n|$)", "\r")
    screen.stop()
