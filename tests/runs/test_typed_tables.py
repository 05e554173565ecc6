"""Values by age that are typed in place of a file, for the chosen ages or the files' ages."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import noisy_case, replay, write_stock

import vpasuite as v
from vpasuite.cli import main
from vpasuite.runs.answer_file import shortest_answers

pytestmark = pytest.mark.usefixtures("folder")
TRUTH, FLEETS = noisy_case(plus_group=True)
CHOSEN = {"first_age": 2, "last_age": 5}
ROWS = {
    "natural_mortality": [0.4, 0.3, 0.25, 0.2],
    "maturity": [0.1, 0.5, 0.9, 1],
    "f_before_spawning": [0, 0.1, 0.2, 0.3],
    "m_before_spawning": [0.3, 0.2, 0.1, 0],
    "catch_weights": [0.5, 1, 2, 4],
    "stock_weights": [0.4, 0.9, 1.8, 3.5],
}


def bare(folder="own", last_year=None, stock=TRUTH.stock):
    """Write the catch numbers of ages 1-7 and the fleets, and no other table."""
    absent = dict.fromkeys([*ROWS, "landings"]) | {"natural_mortality": 0.2}
    index = Path(write_stock(folder, replace(stock, **absent), FLEETS, last_year))
    index.write_text(index.read_text().replace("natural_mortality.dat", "****"))
    return str(index)


def typed_run(last_year=None):
    return (
        v.Recipe.read(bare(last_year=last_year)).change({**ROWS, **CHOSEN, "method": "xsa"}).run()
    )


def assert_rows(stock):
    for name, row in ROWS.items():
        assert getattr(stock, name) == pytest.approx(np.tile(row, (len(stock.years), 1))), name


def test_values_for_the_chosen_ages_give_the_run_of_a_stock_with_just_those_ages():
    fit, catch = typed_run(), TRUTH.stock.catch_numbers
    assert_rows(fit.stock)
    summed = np.column_stack([catch[:, 1:4], catch[:, 4:].sum(axis=1)])
    by_hand = v.Stock(years=fit.years, ages=range(2, 6), catch_numbers=summed, **ROWS)
    assert fit.ssb == pytest.approx(v.xsa(by_hand, FLEETS, fit.settings).ssb)
    assert fit.recipe.values()["maturity"] == "0.1 0.5 0.9 1"
    said = " ".join([*fit.notices, *fit.stock.notices])
    assert not any(words in said for words in ("missing", "needs", "file 5", "not used"))


def test_values_for_the_files_ages_are_still_weighted_by_the_catch_in_the_plus_group():
    weights, catch = np.arange(1.0, 8), TRUTH.stock.catch_numbers[0, 4:]
    stock = v.Recipe.read(bare()).change({**CHOSEN, "stock_weights": weights}).stock
    assert stock.stock_weights[0] == pytest.approx([2, 3, 4, catch @ [5, 6, 7] / catch.sum()])


def test_another_count_of_values_is_refused_with_the_ages_that_are_wanted():
    wanted = "you gave 5 values. .* ages 2-5, or one for each of the files' ages 1-7"
    with pytest.raises(v.InputError, match=wanted):
        v.Recipe.read(bare()).change({"maturity": "0 0 1 1 1", **CHOSEN})


@pytest.mark.parametrize(
    "wider", [{"first_age": 1}, {"last_age": 6}, {"first_age": 3, "last_age": 6}]
)
def test_no_value_is_guessed_for_an_age_that_is_added_later(wider):
    recipe = v.Recipe.read(bare()).change({**CHOSEN, "maturity": ROWS["maturity"]}).change(wider)
    with pytest.raises(v.InputError, match=r"typed for ages 2-5, .* type maturity again"):
        _ = recipe.stock
    assert_rows(recipe.change(CHOSEN | ROWS).stock)
    assert (recipe.change({"maturity": 1}).stock.maturity == 1).all()


def test_one_value_serves_any_ages():
    recipe = v.Recipe.read(bare()).change({**CHOSEN, "natural_mortality": 0.3})
    assert (recipe.change({"first_age": 1, "last_age": 7}).stock.natural_mortality == 0.3).all()


def test_narrower_ages_keep_their_values_and_the_lines_repeat_the_run():
    recipe, catch = typed_run().recipe.change({"last_age": 4}), TRUTH.stock.catch_numbers[0]
    plus = (0.9 * catch[3] + catch[4:].sum()) / catch[3:].sum()
    assert recipe.stock.maturity[0] == pytest.approx([0.1, 0.5, plus])
    again = v.Recipe.read(bare()).change(recipe.values())
    assert again == recipe
    assert again.stock.maturity == pytest.approx(recipe.stock.maturity)


def test_they_are_saved_checked_updated_and_written_as_answers():
    fit = typed_run(2013)
    answers = shortest_answers(v.Run(fit))
    assert "cannot repeat" not in answers
    assert replay(answers.split("menu = 8")[0] + "menu = save\noutput = a.json\n", index=None) == 0
    assert main(["check", "a.json"]) == 0
    assert v.load("a.json").recipe.run().ssb == pytest.approx(fit.ssb)
    assert_rows(v.update("a.json", bare("new")).result.stock)
    # The values stay with their ages, although the new files start at another age.
    later = bare("later", stock=TRUTH.stock.select(first_age=2))
    assert_rows(v.update("a.json", later).result.stock)


def test_a_row_that_was_saved_without_its_ages_is_not_moved_to_other_ages():
    recipe = v.Recipe.read(bare()).change({"method": "xsa", "natural_mortality": "7 6 5 4 3 2 1"})
    fit = replace(recipe, data=replace(recipe.data, typed_ages={}, m_scale=0.1)).run()
    shifted = bare("new", stock=replace(TRUTH.stock, ages=range(7)))
    with pytest.raises(v.InputError, match="typed for ages 1-7, but the run now has ages 0-6"):
        v.update(fit, shifted)


def test_typed_weights_are_in_the_unit_of_weights_in():
    grams = {"stock_weights": "400 900 1800 3500", "weights_in": "g"}
    recipe = v.Recipe.read(bare()).change(CHOSEN | grams)
    assert recipe.stock.stock_weights[0] == pytest.approx(ROWS["stock_weights"])
    assert recipe.values()["stock_weights"] == "400 900 1800 3500"
    assert "catch_weights" not in recipe.values()


def test_a_file_of_weights_is_not_replaced(cod):
    stock = v.Recipe.read("COD7AIND.DAT").change({"stock_weights": 2}).stock
    assert (stock.stock_weights == cod.stock_weights).all()
    assert "so the setting stock_weights is not used" in stock.notices[-1]
