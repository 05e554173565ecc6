"""Tables as a spreadsheet saves them, and a stock that has nothing else."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import EXAMPLE, edit, replay

import vpasuite as v
from legacy_formats.data_file import read_data_file
from legacy_formats.kinds import Kind
from vpasuite.cli import main

TYPED = {"method": "xsa", "f_before_spawning": 0, "m_before_spawning": 0}


@pytest.fixture
def sheets(case):
    case("spreadsheet")


def rows(name):
    return list(csv.reader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("form", ["", "-age-words", "-ages-down", "-long"])
def test_each_form_is_the_same_table(sheets, form):
    found = read_data_file(Path(f"catch{form}.csv"), Kind.CATCH_NUMBERS)
    assert (found.header.years, found.header.ages) == (range(2005, 2025), range(1, 9))
    assert found.values.tolist() == [[*map(float, row[1:])] for row in rows("catch.csv")[1:]]


def test_a_folder_is_a_stock_and_says_what_it_took(sheets):
    stock = v.read_stock(".")
    assert (stock.natural_mortality == 0.2).all()
    assert stock.maturity.tolist() == [[float(row[1]) for row in rows("maturity.csv")[1:]]] * 20
    assert stock.stock_weights[0, 0] == stock.catch_weights[0, 0] == 0.149
    assert "catch.csv as catch numbers" in stock.notices[0]
    assert any("not used: catch-age-words.csv" in notice for notice in stock.notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,1,2,3\n1,5,6,7\n2,5,6,7\n3,5,6,7\n", "not clear which are the years"),
        ("Age,M,CV\n1,0.2,0.1\n2,0.2,0.3\n", "line 1: .* for each age: 'M' and 'CV'"),
        ("Age,2001,2002\n1,0.2,0.2\n2,0.2,low\n", "line 3: 'low' is not a number"),
        ("0.2,0.2,0.2\n", "by year or by age"),
        ("year,age,n\n2001,1,5\n2001,2,6\n2001,1,7\n", "line 4: age 1 in 2001 is given twice"),
    ],
)
def test_an_unclear_table_is_refused(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(v.InputError, match=message):
        read_data_file(tmp_path / "m.csv", Kind.NATURAL_MORTALITY)


def test_typed_values_equal_their_files_and_are_saved(sheets):
    whole = v.Recipe.read(".").change(TYPED).run()
    maturity = " ".join(row[1] for row in rows("maturity.csv")[1:])
    Path("m.csv").unlink()
    Path("maturity.csv").unlink()
    assert replay("menu = 12\nmethod = xsa\n", index=".") == 2
    lines = TYPED | {"natural_mortality": 0.2, "maturity": maturity, "fleet.1.timing": 0}
    typed = "".join(f"{name} = {value}\n" for name, value in lines.items())
    assert replay(f"menu = 12\n{typed}menu = save\noutput = run.json\n", index=".") == 0
    run = v.load("run.json")
    assert run.result.ssb == pytest.approx(whole.ssb, rel=1e-12)
    assert run.recipe.values()["natural_mortality"] == "0.2"
    assert main(["check", "run.json"]) == 0
    assert v.update(run, ".").result.ssb == pytest.approx(whole.ssb, rel=1e-12)


def test_a_typed_value_cannot_hide_a_file(sheets, capsys):
    assert replay("menu = 12\nmethod = xsa\nnatural_mortality = 0.5\n", index=".") == 0
    assert "file 5 gives the natural mortality" in capsys.readouterr().err
    fit = v.Recipe.read(".").change({"method": "xsa", "natural_mortality": 0.5}).run()
    assert (fit.stock.natural_mortality == 0.2).all()


def test_a_survey_with_no_time_says_so_until_it_is_given_one(sheets):
    recipe = v.Recipe.read(".").change(TYPED)
    assert any("1 January" in note and "fleet.1.timing" in note for note in recipe.run().notes)
    typed = recipe.change({"fleet.1.timing": 0.75}).run()
    assert not any("1 January" in note for note in typed.notes)
    Path("survey.csv").write_text(re.sub(r"(?m)^(\d{4})", r"\1.75", Path("survey.csv").read_text()))
    assert typed.ssb == pytest.approx(v.Recipe.read(".").change(TYPED).run().ssb)
    assert typed.ssb[-1] != pytest.approx(recipe.run().ssb[-1], rel=0.02)


def test_ssb_names_what_it_lacks_and_the_remedy_works(case, capsys):
    case("option-19-without-files-7-and-8")
    assert main([".", "--answers", "run.ans"]) == 2
    assert re.search(r"Error: .*pf.dat and pm.dat.*f_before_spawning", capsys.readouterr().err)
    edit("run.ans", "method = xsa", "method = xsa\nf_before_spawning = 0\nm_before_spawning = 0")
    edit("run.ans", "msy.b_lim", "msy.draws = 10\nmsy.b_lim")
    assert main([".", "--answers", "run.ans"]) == 0


def test_a_tuning_file_with_every_cell_in_quotes(sheets, cod_fleets):
    for quoted, plain in zip(v.read_fleets("tuning-all-quoted.csv"), cod_fleets, strict=True):
        assert (quoted.name, quoted.years, quoted.beta) == (plain.name, plain.years, plain.beta)
        assert np.array_equal(quoted.cpue, plain.cpue, equal_nan=True)


@pytest.mark.parametrize("value", ["#DIV/0!", "#WERT!", "#N/A", "#NV", "#¡VALOR!", "#NAME?"])
@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_an_error_value_gets_one_message_in_every_cell(tmp_path, value, separator):
    lines = (EXAMPLE / "COD7ACN.DAT").read_text().splitlines()
    table = [re.split(r"[\s,]+", line.strip()) for line in [*lines[5:], lines[-1]]]
    for row, column in [(0, 0), (0, 3), (0, 6), (5, 0), (23, 0), (23, 6)]:
        own = [list(cells) for cells in table]
        own[row][column] = value
        text = "\n".join([*lines[:5], *map(separator.join, own)])
        (tmp_path / "cw.dat").write_text(text, encoding="utf-8")
        with pytest.raises(v.InputError) as error:
            read_data_file(tmp_path / "cw.dat", Kind.CATCH_NUMBERS)
        assert f"line {row + 6}: '{value}' is a spreadsheet's error value" in str(error.value)


@pytest.mark.parametrize("name", ["fbar", "advice.fbar", "fbar_ages", "advice.fbar_ages"])
def test_a_refusal_uses_the_name_that_was_typed(folder, capsys, name):
    assert replay(f"menu = 12\nmethod = xsa\nmenu = 16\nreport = -\n{name} = 9-12\n") == 2
    assert f": {name}: " in capsys.readouterr().err
