"""The opening of a folder asks at the keyboard for what is missing, and records it by name."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import replay, typed

import vpasuite as v
from vpasuite.cli import main

RANGE = ["", "", "", "", ""]
MEANS = [""]
RUN = ["12", "method = xsa", "", "18", "", "run.json", "0"]
XSA = "menu = 12\nmethod = xsa\nmenu = 18\noutput = run.json\n"


@pytest.fixture(autouse=True)
def clean(case):
    case("folders/clean")
    Path("aside").mkdir()


def put_aside(*names):
    for name in names:
        shutil.move(f"{name}.csv", "aside")


def said(capsys):
    return " ".join("".join(capsys.readouterr()).split())


def result():
    return v.load("run.json").result


def test_typed_values_and_files_give_the_run_of_the_whole_folder(capsys):
    whole = v.Recipe.read(".").change({"method": "xsa", "fleet.1.timing": 0.5}).run()
    m, maturity = whole.stock.natural_mortality[0], whole.stock.maturity[0]
    put_aside("m", "maturity", "pf", "pm", "weights")
    row = [" ".join(map(str, each)) for each in (m, maturity)]
    weights = ["aside/weights.csv"] * 2
    keys = [*RANGE, row[0], *weights, row[1], "", "", "0.5", *MEANS, *RUN]
    assert typed(keys, "--record", "own.ans", index=".") == 0
    np.testing.assert_allclose(result().ssb, whole.ssb)
    text = said(capsys)
    for stale in ("No method can run", "has no time of year", "is missing"):
        assert stale not in text
    record = Path("own.ans").read_text()
    assert "fleet.1.name = survey\nfleet.1.timing = 0.5\n" in record
    assert f"maturity = {row[1]}\nf_before_spawning = 0\n" in record
    Path("run.json").unlink()
    assert main(["--answers", "own.ans"]) == 0
    np.testing.assert_allclose(result().ssb, whole.ssb)


def test_values_are_asked_for_the_chosen_ages_only(capsys):
    first = v.read_stock(".").ages[0]
    put_aside("m")
    keys = ["", "", "", str(first + 3), "", "0.5 0.4", "0.5 0.4 0.3 0.2", "", *MEANS, *RUN]
    assert typed(keys, index=".") == 0
    assert f"4 values for ages {first}-{first + 3}" in said(capsys)
    np.testing.assert_allclose(result().stock.natural_mortality[-1], [0.5, 0.4, 0.3, 0.2])


def test_nothing_need_be_given_but_then_it_is_said_to_be_missing(capsys):
    put_aside("maturity", "pf", "pm")
    assert typed([*RANGE, "", "", *MEANS, *RUN], index=".") == 0
    assert "has no time of year" in said(capsys)
    assert result().stock.maturity is None


def test_grams_are_asked_about_and_kg_are_not():
    expected = v.read_stock(".").stock_weights
    heading, *rows = Path("weights.csv").read_text().splitlines()
    has_years = not heading[0].isdigit() and not heading.lower().startswith("age")
    cells = [row.split(",") for row in rows]
    grams = [c[:has_years] + [str(1000 * float(x)) for x in c[has_years:]] for c in cells]
    Path("weights.csv").write_text("\n".join([heading, *map(",".join, grams)]))
    assert typed([*RANGE, "g", "", "0", *MEANS, *RUN], index=".") == 0
    np.testing.assert_allclose(result().stock.stock_weights, expected)


def test_a_recorded_timing_stays_with_its_survey():
    shutil.copy("survey.csv", "index_added.csv")
    assert replay("fleet.1.name = survey\nfleet.1.timing = 0.5\n" + XSA, index=".") == 0
    assert {x.name: x.alpha for x in result().fleets} == {"index_added": 0, "survey": 0.5}


def test_older_answer_files_meet_no_new_prompt():
    put_aside("m", "maturity")
    assert replay(XSA.replace("method", "natural_mortality = 0.3\nmethod"), index=".") == 0
    named = result()
    keys = ["", "****", "", "", "", "", "", "12", "natural_mortality = 0.3", *RUN[1:]]
    Path("keys.txt").write_text("\n".join(keys) + "\n")
    Path("run.json").unlink()
    assert main([".", "--answers", "keys.txt"]) == 0
    np.testing.assert_array_equal(result().n, named.n)


def test_older_keystrokes_that_name_a_file_which_is_now_found():
    Path("m.csv").rename("natmort.csv")
    Path("keys.txt").write_text("\n".join(["", "natmort.csv", "", "", "", "", "", *RUN]) + "\n")
    assert main([".", "--answers", "keys.txt"]) == 0
    assert result().ssb[-1] == pytest.approx(45_948, abs=0.5)


def test_single_fish_are_asked_about(capsys):
    expected = v.read_stock(".").catch_numbers
    heading, *rows = (line.split(",") for line in Path("catch.csv").read_text().splitlines())
    fish = [[row[0], *(f"{1000 * float(x):.0f}" for x in row[1:])] for row in rows]
    Path("catch.csv").write_text("\n".join(map(",".join, [heading, *fish])))
    assert typed([*RANGE, "fish", "0", *MEANS, *RUN], index=".") == 0
    assert "the catch in 2020 was" in said(capsys)
    np.testing.assert_allclose(result().stock.catch_numbers, expected)
