"""A run knows its data, and a choice stays with its year, age or fleet."""

import shutil
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import awkward
import numpy as np
import pytest
from helpers import (
    ROOT,
    TABLES,
    XSA,
    assert_f,
    cell,
    edit,
    noisy_case,
    noted,
    replay,
    typed,
    write_fleets,
    write_stock,
)

import vpasuite as v
from vpasuite.cli import main
from vpasuite.runs.update.data_changes import changes_since, data_changes, renamed_fleets

pytestmark = pytest.mark.usefixtures("folder")
GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=500)
LINES = ["method = xsa", "xsa.q_independent_of_stock_from = 2", "xsa.q_plateau_age = 4"]
FIRST = [*[""] * 6, "12", *LINES, ""]
SHOW = ["9", "8", "f.csv"]


def now(method=v.xsa, settings=GUIDE):
    return method(v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT"), settings)


def correct():
    edit("COD7ACN.DAT", "1563", "1663")
    edit("COD7ATUN.DAT", "866.0", "966.0")


def flat(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "rerun",
    [
        [correct, "12", ""],
        [correct, "12", "tuning_file = COD7ATUN.DAT", ""],
        ["12", correct, ""],
        [correct, "4", "", "-", "", "", "2", "4", "", "500", "", "", ""],
    ],
)
def test_corrected_files_are_all_read_again(rerun, capsys):
    before = now()
    keys = [*FIRST, *rerun, *SHOW, "14", "", "runs.txt", "1", "9", "8", "old.csv", "0"]
    assert typed(keys, "--record", "r.ans") == 0
    assert_f(now())
    assert cell("old.csv", "Table 8", "2", "1968") == pytest.approx(before.f[0, 1], abs=5e-5)
    said = flat(capsys.readouterr().err)
    assert "Catch numbers: 1 revised cell, age 2 in 1968, from 1563 to 1663 (+6.4%)" in said
    assert "UK Trawl fleet, CPUE: 1 revised cell, age 2 in 1981" in said
    assert "Data B, against data A:\nCatch numbers: 1 revised" in Path("runs.txt").read_text()
    Path("f.csv").unlink()
    assert main(["--answers", "r.ans"]) == 0
    assert_f(now())


@pytest.mark.parametrize("name", ["COD7ACN.DAT", "COD7ASW.DAT", "COD7ATUN.DAT"])
def test_files_that_cannot_be_read_leave_the_old_data(name, capsys):
    before = now()
    spoil = [lambda: (correct(), Path(name).write_text("Title\n1 2\n"))]
    assert typed([*FIRST, *spoil, "12", "tuning_file = COD7ATUN.DAT", "", *SHOW, "0"]) == 0
    assert_f(before)
    assert f"cannot be used: {name}, line 2" in flat(capsys.readouterr().err)


def test_a_file_of_terminal_f_is_read_again():
    def change():
        Path("COD7AFN.DAT").write_text("F\n1 10\n1991 1991\n1 7\n2\n7*0.4\n")

    assert typed([*[""] * 6, "1", *[""] * 5, change, "12", "", *SHOW, "0"]) == 0
    assert cell("f.csv", "Table 8", "3", "1991") == 0.4


def test_a_table_that_the_index_does_not_list_is_read_again(cod):
    def write(f):
        Path("own.dat").write_text(f"F\n1 10\n1991 1991\n1 7\n2\n7*{f}\n")

    write(0.3)
    lines = ["method = vpa", "final_f.file = own.dat", ""]
    assert typed([*[""] * 6, "12", *lines, lambda: write(0.6), "12", "", *SHOW, "0"]) == 0
    assert cell("f.csv", "Table 8", "3", "1991") == 0.6


def test_recipes_on_other_data_differ():
    def recipe():
        return v.Recipe.read("COD7AIND.DAT").change({"method": "xsa"})

    old, f = recipe(), recipe().run().f
    assert old == recipe()
    write_fleets("COD7ATUN.DAT", v.read_fleets("COD7ATUN.DAT")[::-1])
    assert old == recipe()
    shutil.copy(ROOT / "example_data/COD7ATUN.DAT", ".")
    correct()
    assert old != recipe()
    assert np.array_equal(old.run().f, f)
    assert old.change({"tuning_file": "COD7ATUN.DAT"}) == recipe()


WEIGHTS = "xsa.change_defaults = Y\nxsa.weight_fleets = Y\nxsa.fleet_weights = 1 0.2\n"
ADAPT = "menu = 5\nreport = a\nadapt.change_defaults = Y\nadapt.topics = 4\nadapt.fleets = 2\n"


@pytest.mark.parametrize(
    "answers",
    [
        "menu = 12\nmethod = xsa\nfleet.1.use = N\nfleet.2.ages = 3-6\n",
        "menu = 12\nmethod = adhoc\nadhoc.trend_fleets = 1\n",
        "menu = 12\nmethod = xsa\nxsa.fleet_weights = 1 0.2\n",
        f"menu = 4\nreport = x\n{WEIGHTS}",
        f"{ADAPT}index.weight.2 = 0.2\n",
    ],
)
def test_a_replay_follows_fleets_by_name(answers, cod_fleets, capsys):
    assert replay(answers + TABLES, "--record", "r.ans") == 0
    expected = Path("f.csv").read_text()
    assert "have changed" not in capsys.readouterr().err
    write_fleets("COD7ATUN.DAT", cod_fleets[::-1])
    assert main(["--answers", "r.ans", "--record", "again.ans"]) == 0
    assert capsys.readouterr().err.count("since the answers were recorded: COD7ATUN.DAT") == 1
    assert Path("f.csv").read_text() == expected
    assert main(["--answers", "again.ans"]) == 0
    assert Path("f.csv").read_text() == expected
    # A file with no names in it still goes by position.
    assert replay(answers + TABLES) == 0
    assert Path("f.csv").read_text() != expected


def test_a_replay_refuses_only_a_choice_for_a_fleet_that_is_gone(cod, cod_fleets, capsys):
    for k in (1, 2):
        lines = "\n".join(["menu = 12", *LINES, f"fleet.{k}.ages = 3-6", TABLES])
        assert replay(lines, "--record", f"{k}.ans") == 0
    write_fleets("COD7ATUN.DAT", cod_fleets[1:])
    assert main(["--answers", "1.ans"]) == 2
    assert "'UK Trawl fleet', which is no longer in the tuning file" in capsys.readouterr().err
    assert main(["--answers", "2.ans"]) == 0
    assert_f(v.xsa(cod, [cod_fleets[1].select(ages=range(3, 7))], GUIDE))


def test_later_data_than_were_used(cod, cod_fleets, capsys):
    index = write_stock("s", cod, cod_fleets, 1990)
    assert replay(XSA, "--record", "r.ans", index=index) == 0
    write_stock("s", cod, cod_fleets)
    edit("r.ans", "\nlast_year = 1990", "\nlast_year = 1991")
    assert main(["--answers", "r.ans"]) == 0
    for text in (capsys.readouterr().err, Path("xsa.txt").read_text()):
        assert "Caution: No fleet is used for tuning in 1991" in text
        assert "UK Trawl fleet only until 1990, but that fleet also has data for 1991" in text
    start = v.Recipe.of(now())
    one = start.change({"fleet.1.years": "1981-1988", "fleet.2.years": "1985-"}).run()
    assert noted(one, "UK Trawl fleet only until 1988, but that fleet also has data for 1989-1991")
    assert (one.cautions, one.fleets[1].years) == ((), range(1985, 1992))
    assert (
        "No fleet is used for tuning" in one.recipe.change({"fleet.2.use": "N"}).run().cautions[-1]
    )
    assert not noted(start.run(), "only until")


def run_case(name):
    return main(["COD7AIND.DAT", "--answers", str(ROOT / "tests/cases/on-the-example" / name)])


def test_numbers_given_for_an_age_do_not_move_to_another(cod, cod_fleets):
    assert run_case("other-age.ans") == 0
    plain = v.advise(
        v.xsa(cod.select(first_age=2, fbar_ages=range(3, 6)), cod_fleets, GUIDE),
        v.AdviceSettings(f_msy=0.35),
    )
    catches = [cell(name, "Catch scenarios", "Advice rule", "Catch") for name in ("a.txt", "b.txt")]
    assert catches == [3434, round(plain.advised.catch)]
    assert (
        "first age of 1, and are cleared: advice.recruits, advice.survivors"
        in Path("b.txt").read_text()
    )


def test_a_catch_given_for_a_year_does_not_move_to_another(cod, cod_fleets, capsys):
    assert run_case("other-year.ans") == 0
    fit = v.xsa(cod.select(last_year=1988), cod_fleets, GUIDE)
    catch = v.advise(fit, v.AdviceSettings(f_msy=0.35)).advised.catch
    assert cell("b.txt", "Catch scenarios", "Advice rule", "Catch") == round(catch)
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    old = now().ssb[-4]
    like = [f"{old:.0f}", f"{fit.ssb[-1]:.0f}", f"{100 * (fit.ssb[-1] / old - 1):+.1f}"]
    assert ["SSB", "(t)", "in", "1988", *like] in rows
    assert [len(row) for row in rows if row[:2] == ["Advised", "catch"]] == [5]


def test_settings_with_no_effect_say_why(capsys):
    assert run_case("ignored.ans") == 0
    said = [
        line for line in capsys.readouterr().err.splitlines() if "has no effect, because" in line
    ]
    assert [line.split()[1] for line in said] == [
        "xsa.shrink_se",
        "advice.survivor_ages",
        "advice.numbers",
    ]


def test_other_ages_of_fbar_are_no_change_in_f():
    lines = "menu = 12\nfbar_ages = 1-2\nmenu = 12\nfirst_age = 2\nmenu = 14\nreport = r.txt\n"
    assert replay(XSA + lines) == 0
    assert cell("r.txt", "In the last year", "Fbar change %", "2") == 0
    assert cell("r.txt", "The like", "FBAR 3-5", "2") == pytest.approx(
        now().f[-1, 2:5].mean(), abs=1e-4
    )
    assert cell("r.txt", "The like", "N at age 2 (thousands)", "1") == round(now().n[-1, 1])


def test_replicates_of_another_fit_are_refused(cod, cod_fleets):
    fit, few = v.adapt(cod, cod_fleets), v.BootstrapSettings(replicates=10)
    recent = v.projection_defaults(fit)
    ahead = v.project(recent.n, recruits=1, f=[1], **recent.by_age)
    for other in (cod.select(last_year=1990), replace(cod, catch_numbers=2 * cod.catch_numbers)):
        replicates = v.bootstrap(v.adapt(other, cod_fleets), few)
        with pytest.raises(v.InputError, match="belong to another run"):
            v.advise(fit, None, replicates)
        with pytest.raises(v.InputError, match="belong to another run"):
            v.risk(fit, ahead, [1000], v.RiskReferences(ssb=1), replicates)


def test_a_recipe_from_python_repeats_its_run(cod, cod_fleets):
    stock = cod.select(1975, 1990, 6, fbar_ages=range(2, 4))
    fleet = cod_fleets[1].select(ages=range(3, 6), years=range(1984, 1991), skip_years=[1986])
    fit = v.xsa(stock, [fleet], GUIDE)
    given = v.AdviceSettings(fbar=v.FMean(range(2, 5), "FBARC"), survivors=[500, 500], f_msy=0.3)
    advice = v.advise(fit, given)
    lines = [x.strip() for x in v.report(advice).split("Recipe of this run:\n")[1].splitlines()]
    first = next(k for k, line in enumerate(lines) if line.startswith("advice."))
    assert not any("cannot repeat" in line for line in lines)
    assert (
        replay(
            "\n".join(
                ["menu = 12", *lines[:first], "menu = 16", "report = a.txt", *lines[first:], TABLES]
            )
        )
        == 0
    )
    assert_f(fit)
    assert cell("a.txt", "Catch scenarios", "Advice rule", "Catch") == round(advice.advised.catch)


def test_a_recipe_from_python_says_when_it_cannot(cod, cod_fleets):
    doubled = replace(cod_fleets[0], catch=cod_fleets[0].catch ** 2)
    pattern = v.FMean(range(2, 4), "FBARS", [1, 2])
    for subject in (
        v.xsa(replace(cod, natural_mortality=0.3), cod_fleets),
        v.xsa(cod, [doubled]),
        v.xsa(cod, cod_fleets, replace(GUIDE, tolerance=0.1)),
        v.advise(now(), v.AdviceSettings(fbar=pattern)),
    ):
        assert "# These lines cannot repeat" in v.report(subject)


def test_the_page_has_each_inputs_fingerprint(monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    page = v.html_report(now())
    own = sha256(Path("COD7ATUN.DAT").read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:12]
    assert f"<td>COD7ATUN.DAT</td><td>{own}</td>" in page
    assert "fleet.2.name = NI Trawl fleet" in page


def recipe_of(stock, fleets):
    return v.Recipe.of(v.xsa(stock, fleets, replace(GUIDE, max_iterations=1)))


def test_each_kind_of_change_in_the_data_is_put_in_words(cod, cod_fleets):
    first, second = (replace(x, name=name) for x, name in zip(cod_fleets, "AB", strict=True))
    stock = replace(cod, provenance=None, next_year={"maturity": np.ones(7)})
    landings, weights, catch = cod.landings.copy(), cod.catch_weights.copy(), first.catch.copy()
    landings[[1, 3]] *= [0.5, 1.2]
    weights[2, 3], catch[1, 2] = np.nan, 0
    own = {"landings": landings, "catch_weights": weights, "stock_weights": None, "title": "New"}
    own |= {"next_year": {"maturity": np.r_[0.5, np.ones(6)]}}
    own["natural_mortality"] = cod.natural_mortality * (1 + np.arange(24 * 7).reshape(24, 7) % 2)
    fleets = [
        replace(first, catch=catch, alpha=0.5, plus_group=True),
        replace(second, name="C", catch=2 * second.catch),
    ]
    old, new = recipe_of(stock, [first, second]), recipe_of(replace(stock, **own), fleets)
    assert changes_since(old, new, {}) == [
        f"The title was '{cod.title}', and is now 'New'.",
        "Landings: 2 revised cells (1969, 1971). The largest is 1969, from "
        f"{cod.landings[1]:g} to {landings[1]:g} (-50%).",
        f"Catch weights: 1 revised cell, age 4 in 1970, from {cod.catch_weights[2, 3]:g} to "
        "missing.",
        "The file of stock weights is gone.",
        "Natural mortality: 84 revised cells (between 1968 and 1991). The largest is age 2 in "
        "1968, from 0.2 to 0.4 (+100%).",
        "Proportion mature: 1 revised cell, age 1 in 1992, from 1 to 0.5 (-50%).",
        "The fleet B is removed from the tuning file.",
        f"A, CPUE: 1 revised cell, age 3 in 1982, from {first.cpue[1, 2]:.10g} to 0 (-100%).",
        "A now fishes from 0.5 to 1 of the year.",
        "The last age of A is now a plus group.",
        "The fleet C is added to the tuning file.",
    ]
    assert "The file of stock weights is new." in data_changes(new, old)
    short = recipe_of(stock, [first.select(years=range(1983, 1991), ages=range(2, 6)), second])
    assert data_changes(old, short) == [
        "A no longer has 1981-1982, 1991.",
        "A has ages 2-5, not 1-6.",
    ]
    assert data_changes(short, old)[0] == "A has 3 new years (1981-1982, 1991)."


def test_a_revised_cell_at_age_0_is_named_by_its_age():
    truth, fleets = noisy_case(first_age=0)
    catch = truth.stock.catch_numbers * (1 + np.eye(15, 7, -14))
    new = recipe_of(replace(truth.stock, catch_numbers=catch), fleets)
    assert "1 revised cell, age 0 in 2014" in data_changes(recipe_of(truth.stock, fleets), new)[0]


def test_a_fleet_counts_as_renamed_only_on_good_evidence(cod_fleets):
    def renamed(cells, changed, copies=1):
        old = cod_fleets[0].select(years=range(1981, 1981 + cells), ages=range(2, 3))
        catch = old.catch * np.where(np.arange(cells) < changed, 2, 1)[:, None]
        return renamed_fleets(
            [old], [replace(old, name=str(k), catch=catch) for k in range(copies)]
        )

    assert renamed(5, 0) == renamed(10, 1) == {"UK Trawl fleet": "0"}
    assert renamed(4, 0) == renamed(9, 1) == renamed(10, 0, copies=2) == {}


def test_a_change_in_the_discards_is_a_change_in_the_total_catch(case):
    case("discards-left-out")

    def recipe(catch):
        return v.Recipe.read("index.txt").change({"method": "xsa", "catch": catch})

    listed, total = recipe("listed"), recipe("total")
    assert data_changes(listed, total) == []
    edit("cn.dat", "1786.4", "1886.4")
    assert any(
        x.startswith("Catch numbers: 1 revised") for x in data_changes(total, recipe("total"))
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"alpha": 0.2}, "Spring now fishes from 0.2 to 0.3 of the year."),
        ({"beta": 0.5}, "Spring now fishes from 0.1 to 0.5 of the year."),
    ],
)
def test_a_change_in_either_end_of_a_fleets_season_is_reported(change, said):
    last = awkward.run("old")
    fleets = [replace(awkward.FLEETS[0], **change), awkward.FLEETS[1]]
    assert said in v.update(last, awkward.write("new", fleets=fleets)).data_changes
