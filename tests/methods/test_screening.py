"""The screening finds planted slips, leaves sound data alone, and is shown wherever data are."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import annex_tables, edit, noisy_case, replay, write_fleets, write_stock

import vpasuite as v
from vpasuite.cli import main
from vpasuite.methods.screen.units import WEIGHT_UNITS, implausible_weights, suspect_units


def varied(seed=0):
    truth, fleets = noisy_case(seed, years=20, plus_group=True)
    noise = np.exp(0.05 * np.random.default_rng(seed).standard_normal((2, *truth.stock.shape)))
    weights = truth.stock.catch_weights * noise
    landings = (truth.stock.catch_numbers * weights[0]).sum(axis=1)
    own = {"catch_weights": weights[0], "stock_weights": weights[1], "landings": landings}
    return replace(truth.stock, **own), fleets


STOCK, FLEETS = varied()


def times(factor, name, place, of=STOCK):
    values = getattr(of, name).copy()
    values[place] *= factor
    return replace(of, **{name: values})


@pytest.mark.parametrize("seed", range(20))
def test_sound_stocks_have_no_finding(seed):
    assert v.screen(*varied(seed)) == []


@pytest.mark.parametrize("name", ["stock_weights", "natural_mortality"])
def test_a_finding_says_where_and_how_large(name):
    (found,) = v.screen(times(10, name, (-1, 2)))
    assert (found.years, found.ages, found.is_caution) == ([2019], [3], True)
    assert found.size == pytest.approx(10, rel=0.15)
    assert str(found) == repr(found) == found.sentence
    assert "age 3 in 2019" in found.sentence


def test_an_old_slip_is_a_note_unless_it_is_a_wrong_unit():
    (found,) = v.screen(times(10, "stock_weights", (4, 2)))
    assert (found.years, found.is_caution) == ([2004], False)
    (found,) = v.screen(times(1000, "stock_weights", 4))
    assert (found.years, found.is_caution) == ([2004], True)


def rows_found(stock, fleets=()):
    return [x for x in v.screen(replace(stock, landings=None), fleets) if x.kind == "row"]


def assert_one_wrong_row(findings, year, factor):
    (found,) = findings
    assert (found.years, found.is_caution) == ([year], True)
    assert 0.25 < found.size / factor < 4


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("row", range(20))
def test_a_row_in_a_wrong_unit_is_a_caution_in_any_year_and_no_other_row_is_blamed(row, factor):
    assert_one_wrong_row(rows_found(times(factor, "catch_numbers", row)), 2000 + row, factor)
    fleet = times(factor, "catch", row, FLEETS[0])
    assert_one_wrong_row(rows_found(STOCK, [fleet]), 2000 + row, factor)


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize(
    ("missing", "row"),
    [
        pytest.param([7], 8, id="after a gap"),
        pytest.param([9], 8, id="before a gap"),
        pytest.param([7, 9], 8, id="between gaps"),
        pytest.param([1], 0, id="first and alone"),
        pytest.param([18], 19, id="last and alone"),
        pytest.param([0, 1, 2, 3, 4], 5, id="late start"),
        pytest.param([y for y in range(20) if y % 2], 8, id="every second year"),
        pytest.param([y for y in range(20) if y % 3], 9, id="every third year"),
    ],
)
def test_a_wrong_unit_beside_missing_years(missing, row, factor):
    stock = times(np.nan, "catch_numbers", missing)
    fleet = times(np.nan, "catch", missing, FLEETS[0])
    one_age = fleet.select(ages=range(3, 4))
    assert rows_found(stock, [fleet]) == rows_found(STOCK, [one_age]) == []
    assert_one_wrong_row(rows_found(times(factor, "catch_numbers", row, stock)), 2000 + row, factor)
    for each in (fleet, one_age):
        slipped = times(factor, "catch", row, each)
        assert_one_wrong_row(rows_found(STOCK, [slipped]), 2000 + row, factor)


def test_a_first_row_that_is_less_far_out_is_a_note_and_a_wild_first_cohort_is_nothing():
    (found,) = rows_found(times(30, "catch_numbers", 0))
    assert (found.years, found.is_caution) == ([2000], False)
    wild = times(40, "catch_numbers", np.eye(20, 7, dtype=bool))
    assert rows_found(wild) == []


@pytest.mark.parametrize("name", ["catch_numbers", "stock_weights", "natural_mortality"])
def test_an_old_row_that_is_too_small_is_a_caution_only_as_a_wrong_unit(name):
    (found,) = rows_found(times(0.001, name, 4))
    assert (found.years, found.is_caution) == ([2004], True)
    (found,) = rows_found(times(0.05, name, 4))
    assert (found.years, found.is_caution) == ([2004], False)


def steady_stock_with_a_large_plus_group():
    """Half of the fish of each age are seen again, and 0.9 of those that feed the plus group."""
    catch = np.tile([800.0, 400, 200, 100, 900], (20, 1))
    catch *= np.exp(0.02 * np.random.default_rng(0).standard_normal(catch.shape))
    return v.Stock(
        years=range(2000, 2020), ages=range(1, 6), catch_numbers=catch, natural_mortality=0.2
    )


def test_the_plus_group_is_judged_by_its_own_fish_as_well_as_those_that_join_it():
    stock = steady_stock_with_a_large_plus_group()
    # A year class 20 times the usual joins in 2019: 0.9 x (2000 + 900) is 2.9 times the usual 900.
    strong = times(20, "catch_numbers", np.eye(20, 5, -15, dtype=bool) & (np.arange(5) < 4), stock)
    assert v.screen(times(2.9, "catch_numbers", (-1, -1), strong)) == []
    # The whole plus group cannot grow as that one year class did.
    (found,) = v.screen(times(29, "catch_numbers", (-1, -1), strong))
    assert (found.years, found.ages, found.is_caution) == ([2019], [5], True)
    assert found.size == pytest.approx(10, rel=0.1)


def copy_of(fleet, factor=1.0, **changes):
    return replace(fleet, **{"name": "Copy", "catch": fleet.catch * factor, **changes})


def duplicates(*fleets):
    return [x for x in v.screen(STOCK, fleets) if x.kind == "same fleets"]


def three_figures(values):
    return np.vectorize(lambda x: float(f"{x:.3g}"))(values)


@pytest.mark.parametrize(
    ("copy", "factor"),
    [
        pytest.param(copy_of(FLEETS[0]), 1, id="exact"),
        pytest.param(copy_of(FLEETS[0], 1000), 1000, id="other unit"),
        pytest.param(copy_of(FLEETS[0], catch=FLEETS[0].cpue, effort=1.0), 1, id="as CPUE"),
        pytest.param(copy_of(FLEETS[0], catch=three_figures(FLEETS[0].catch * 7)), 7, id="rounded"),
        pytest.param(times(1.2, "catch", -1, copy_of(FLEETS[0])), 1, id="last year revised"),
        pytest.param(
            copy_of(FLEETS[0]).select(ages=range(2, 3), years=range(2015, 2020)), 1, id="a part"
        ),
    ],
)
def test_the_same_survey_twice_is_a_caution(copy, factor):
    (found,) = duplicates(*FLEETS, copy)
    assert found.is_caution
    assert (found.years, found.ages) == (list(copy.years), list(copy.ages))
    assert found.size == pytest.approx(factor, rel=0.005)
    assert "The fleets A and Copy have the same CPUE" in found.sentence
    assert "counts twice" in found.sentence
    assert ("constant factor" in found.sentence) == (factor != 1)


def test_fleets_that_are_only_alike_are_not_the_same():
    fleet, copy = FLEETS[0], copy_of(FLEETS[0])
    noise = np.exp(0.03 * np.random.default_rng(0).standard_normal(fleet.catch.shape))
    assert not duplicates(fleet, copy_of(fleet, noise))
    assert not duplicates(fleet.between(2000, 2009), copy.between(2010, 2019))
    assert not duplicates(fleet.select(ages=range(1, 3)), copy.select(ages=range(3, 7)))
    assert not duplicates(fleet, copy.select(ages=range(2, 3), years=range(2016, 2020)))
    flat = replace(fleet, catch=1.0, effort=1.0)
    assert not duplicates(flat, copy_of(flat, 2))


def test_copies_of_a_biomass_index_and_of_a_table_with_two_rows_a_year():
    biomass = replace(FLEETS[0], ages=range(-1, 0), catch=FLEETS[0].catch[:, :1])
    assert [x.ages for x in duplicates(biomass, copy_of(biomass), FLEETS[0])] == [[]]
    twice = replace(FLEETS[0], years=range(2010, 2020), times=2010 + np.arange(20) / 2)
    assert [x.years for x in duplicates(twice, copy_of(twice))] == [list(range(2010, 2020))]


def test_each_copy_is_named_once_and_the_longer_series_is_kept():
    short = copy_of(FLEETS[0], name="Short").between(2010, 2019)
    said = [x.sentence for x in duplicates(short, FLEETS[0], copy_of(FLEETS[0]))]
    assert [x.split("To leave out ")[1].split(",")[0] for x in said] == ["Copy", "Short"]
    (found,) = duplicates(FLEETS[0].between(2000, 2014), short)
    assert "use fewer of its years or ages" in found.sentence


def test_a_copy_is_given_its_number_only_where_that_is_known(tmp_path):
    fleets = [FLEETS[1], FLEETS[0], copy_of(FLEETS[0])]
    assert "fleet.K.use = N" in duplicates(*fleets)[0].sentence
    write_fleets(tmp_path / "all.dat", fleets)
    write_fleets(tmp_path / "other.dat", fleets[2:])
    read = v.read_fleets(tmp_path / "all.dat")
    assert "fleet.3.use = N" in duplicates(*read[1:])[0].sentence
    (found,) = duplicates(read[1], *v.read_fleets(tmp_path / "other.dat"))
    assert "fleet.K.use = N" in found.sentence


def test_a_copy_is_a_caution_of_the_run_until_it_is_switched_off(tmp_path, capsys):
    index = write_stock(tmp_path / "own", STOCK, [FLEETS[1], FLEETS[0], copy_of(FLEETS[0], 10)])
    assert main(["check", index]) == 0
    assert "fleet.3.use = N" in " ".join(capsys.readouterr().err.split())
    recipe = v.Recipe.read(index).change({"method": "xsa", "fleet.1.use": "N"})
    (caution,) = recipe.run().cautions
    assert "To leave out Copy, type fleet.3.use = N in option 12." in caution
    for line in ({"fleet.3.use": "N"}, {"fleet.2.use": "N"}, {"fleet.3.weight": "0"}):
        assert recipe.change(line).run().cautions == ()


def weighing(first_age, weights, **changes):
    """A stock with these weights at age in kg. The last age is a plus group."""
    ages, row = range(first_age, first_age + len(weights)), np.array(weights, dtype=float)
    given = {"catch_weights": row, "stock_weights": row, **changes}
    return v.Stock(
        years=range(2000, 2010), ages=ages, catch_numbers=100.0, natural_mortality=0.2, **given
    )


# Round figures of the usual size for each kind of fish: the first age, and the weights in kg.
FISH = {
    "bluefin tuna": (1, [5, 13, 25, 45, 70, 100, 130, 165, 200, 400]),
    "old bluefin tuna": (8, [165, 200, 240, 275, 310, 450]),
    "yellowfin tuna": (0, [2, 8, 35, 70, 100, 130]),
    "swordfish": (0, [3, 12, 25, 45, 70, 180]),
    "halibut": (6, [5, 8, 12, 18, 25, 35, 50, 150]),
    "white shark": (0, [30, 45, 65, 90, 120, 160, 210, 270, 340, 420, 510, 1100]),
    "sandeel": (0, [0.001, 0.004, 0.008, 0.012, 0.016]),
    "sprat": (0, [0.0008, 0.002, 0.0035, 0.005, 0.006, 0.0065]),
    "long-lived sprat": (1, [0.004, 0.008, 0.009, 0.01, 0.011, 0.011, 0.012, 0.012]),
    "anchovy": (0, [0.004, 0.012, 0.022, 0.03]),
    "Norway pout": (0, [0.004, 0.01, 0.025, 0.04]),
    "herring": (0, [0.015, 0.05, 0.125, 0.165, 0.19, 0.215, 0.27]),
    "haddock": (1, [0.04, 0.19, 0.48, 0.9, 1.4, 2, 3]),
    "cod": (1, [0.9, 1.9, 3.6, 5.3, 6.9, 8.4, 10]),
}


@pytest.mark.parametrize("unit", ["kg", "g"])
@pytest.mark.parametrize("fish", FISH)
def test_true_weights_have_no_caution(fish, unit):
    assert list(implausible_weights(weighing(*FISH[fish], weights_in=unit))) == []


@pytest.mark.parametrize("fish", ["herring", "haddock", "cod", "swordfish"])
def test_grams_that_were_read_as_kg(fish):
    first_age, weights = FISH[fish]
    stock = weighing(first_age, 1000 * np.array(weights))
    (found,) = v.screen(stock)
    assert (found.kind, found.is_caution) == (WEIGHT_UNITS, True)
    assert found.size == pytest.approx(1000 * weights[found.ages[0] - first_age])
    assert "type weights_in = g in option 12" in found.sentence
    assert found.sentence in v.vpa(stock, v.VpaSettings(final_f=0.5)).cautions


@pytest.mark.parametrize("fish", ["sandeel", "herring", "haddock", "cod"])
def test_kg_that_were_read_as_grams(fish):
    first_age, weights = FISH[fish]
    (found,) = implausible_weights(weighing(first_age, np.array(weights) / 1000, weights_in="g"))
    assert f"weighs about {weights[-1]:g} g." in found.sentence
    assert "type weights_in = kg in option 12" in found.sentence


def test_the_setting_is_not_suggested_where_it_would_not_help():
    first_age, weights = FISH["herring"]
    grams = 1000 * np.array(weights)
    for stock, words in (
        (weighing(first_age, grams, weights_in="g"), "cannot correct this"),
        (weighing(first_age, grams / 1e6), "cannot correct this"),
        (weighing(first_age, weights, stock_weights=grams), "different units"),
        (weighing(first_age, weights, catch_weights=grams, landings=103.0), "different units"),
    ):
        (found,) = [x for x in v.screen(stock) if x.is_caution]
        assert words in found.sentence
        assert "weights_in =" not in found.sentence


def test_missing_weights_and_one_wrong_row_are_no_wrong_unit_of_the_file():
    for weights in (None, 0.0, np.nan, times(1000, "stock_weights", 4).stock_weights):
        stock = replace(STOCK, catch_weights=None, stock_weights=weights)
        assert list(implausible_weights(stock)) == []


def test_landings_far_from_the_sum_of_products_name_both_settings():
    stock = replace(STOCK, catch_numbers=STOCK.catch_numbers / 1000, numbers_in="fish")
    (found,) = [x for x in v.screen(stock) if x.is_caution]
    assert "the units may not be single fish, kg and tonnes" in found.sentence
    assert "weights_in (kg or g) or numbers_in" in found.sentence


def test_no_setting_is_named_for_landings_that_are_only_ten_times_out():
    (found,) = [x for x in v.screen(replace(STOCK, landings=10 * STOCK.landings)) if x.is_caution]
    assert "numbers_in" not in found.sentence


BOTH = ["weights_in", "numbers_in"]


@pytest.mark.parametrize(
    ("fish", "weight_factor", "number_factor", "expected"),
    [
        *((fish, 1, 1, []) for fish in FISH),
        ("cod", 1000, 1, ["weights_in"]),
        ("cod", 1, 1000, ["numbers_in"]),
        ("cod", 1, 0.001, ["numbers_in"]),
        ("cod", 1000, 1000, BOTH),
        pytest.param("cod", 1000, 0.001, BOTH, id="grams and millions meet the landings"),
        pytest.param("sandeel", 1000, 1, BOTH, id="a sandeel in grams could be a cod in kg"),
        pytest.param("cod", 1, 20, [], id="no unit is 20 times another"),
        pytest.param("cod", 1e6, 1e-6, [], id="no setting mends milligrams"),
    ],
)
def test_the_units_to_ask_about(fish, weight_factor, number_factor, expected):
    first_age, weights = FISH[fish]
    stock = weighing(first_age, weight_factor * np.array(weights), landings=100 * sum(weights))
    assert suspect_units(replace(stock, catch_numbers=100.0 * number_factor)) == expected


def test_with_no_landings_only_the_weights_can_be_suspect():
    first_age, weights = FISH["haddock"]
    grams = weighing(first_age, 1000 * np.array(weights))
    assert suspect_units(grams) == ["weights_in"]
    assert suspect_units(grams.in_units("g")) == []
    assert suspect_units(weighing(first_age, weights).in_units("g")) == ["weights_in"]
    assert suspect_units(replace(grams, stock_weights=np.array(weights))) == []
    assert suspect_units(replace(grams, catch_weights=None, stock_weights=None)) == []


def test_a_wild_year_class_is_no_slip():
    cohort = np.eye(20, 7, -16, dtype=bool)
    assert v.screen(replace(times(40, "catch_numbers", cohort), landings=None)) == []
    (found,) = v.screen(replace(times(40, "catch_numbers", (-1, 3)), landings=None))
    assert (found.years, found.ages) == ([2019], [4])


def test_maturity_must_change_by_a_large_part_of_the_fish():
    assert [x.ages for x in v.screen(times(0.1, "maturity", (-1, 5)))] == [[6]]
    assert v.screen(times(0.1, "maturity", (-1, 1))) == []


def test_a_row_is_repeated_only_among_rows_that_differ():
    catch = FLEETS[0].catch.copy()
    catch[-1] = catch[-2]
    (found,) = v.screen(STOCK, [replace(FLEETS[0], catch=catch)])
    assert "values of A for 2019 are exactly those of 2018" in found.sentence
    filled = STOCK.stock_weights.copy()
    filled[-4:] = filled[-4]
    assert v.screen(replace(STOCK, stock_weights=filled)) == []


def test_a_fleet_that_ends_early_is_a_slip_of_its_file_but_not_of_a_choice(tmp_path):
    short = [FLEETS[0].between(0, 2018), FLEETS[1]]
    assert [x.years for x in v.screen(STOCK, short) if x.is_caution] == [[2019]]
    assert v.screen(STOCK, [FLEETS[0].between(0, 2012), FLEETS[1]]) == []
    recipe = v.Recipe.read(write_stock(tmp_path / "own", STOCK, FLEETS))
    assert recipe.change({"method": "xsa", "fleet.1.years": "2000-2018"}).run().cautions == ()


def test_a_total_that_is_not_landings_plus_discards(case):
    case("discards-left-out")
    assert not [x for x in v.screen(v.read_stock("index.txt")) if x.kind == "total"]
    *lines, last = Path("dn.dat").read_text().splitlines()
    Path("dn.dat").write_text("\n".join([*lines, " ".join(["0", *last.split()[1:]])]))
    for catch in ("listed", "total"):
        (found,) = [x for x in v.screen(v.read_stock("index.txt", catch=catch)) if x.is_caution]
        # Nine tenths of the youngest fish are discarded.
        assert (found.file, found.years, found.ages) == ("cn.dat", [2016], [1])
        assert found.size == pytest.approx(0.9)


def test_one_slip_is_shown_everywhere_and_changes_no_figure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    slipped, words = times(10, "stock_weights", (-1, 2)), "age 3 in 2019 is"
    old, new = write_stock("old", STOCK, FLEETS, 2018), write_stock("new", slipped, FLEETS)
    assert main(["check", new]) == 0
    assert "Caution: Among the stock weights (stock_weights.dat), age 3" in capsys.readouterr().err
    assert replay("", index=new) == 0
    assert words in capsys.readouterr().err
    last = v.Recipe.read(old).change({"method": "xsa"}).run()
    v.save(v.advise(last, v.AdviceSettings(f_msy=0.3)), "last.json")
    assert replay("menu = save\nsaved = 3\nsaved.file = last.json\n", index=new) == 0
    assert words in capsys.readouterr().err
    run = v.update(v.load("last.json"), new)
    assert run.result.stock.stock_weights == pytest.approx(slipped.stock_weights)
    v.save(run, "new.json")
    for text in (
        v.diagnose(run.result),
        v.report(run.advice),
        annex_tables(run),
        v.report(v.load("new.json").advice),
    ):
        assert words in " ".join(text.split())


def test_an_empty_plus_group_says_how_much_is_lost(case):
    """The case's own figures are 14,229 t without those fish, and 22,441 t with them."""
    case("empty-plus-group-in-advice")
    assert main(["index.txt", "--answers", "run.ans"]) == 0
    said = " ".join(Path("adv.txt").read_text().split())
    assert (
        "Caution: Age 7+ has no catch in 2023, so the assessment has no fish in this plus group. "
        "It held 44% of SSB" in said
    )
    assert float(said.split("would add about ")[1].split()[0]) == pytest.approx(8212, abs=5)


def test_a_file_that_holds_fewer_fleets_than_it_declares(folder):
    edit("COD7ATUN.DAT", "102", "103")
    fleets = v.read_fleets("COD7ATUN.DAT")
    assert len(fleets) == 2
    fit = v.xsa(v.read_stock("COD7AIND.DAT"), fleets)
    assert sum("3 fleets are declared but the file holds 2" in x for x in fit.cautions) == 1
