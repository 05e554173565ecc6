"""Why the advice has changed: each step against a separate forecast."""

from copy import copy
from dataclasses import replace
from pathlib import Path

import awkward
import pytest
from helpers import annex_tables, lay

import vpasuite as v
from vpasuite.analysis.catch_advice import change
from vpasuite.cli import main

pytestmark = pytest.mark.usefixtures("folder")
THEN, NOW = (6000.0, 9000.0, 14_000.0), (12_000.0, 8000.0, 11_000.0)


def steps_by_hand(last, new):
    then, now = awkward.inputs(last, THEN, 5000.0), awkward.inputs(new, NOW, 7000.0)
    given, own = awkward.forecast(then), copy(then)
    stages = {
        change.YEAR_ON: {
            "n": given.n,
            "recruits": [THEN[2]] * 2,
            "fbar": given.fbar,
            "catch": None,
        },
        "numbers at age": {"n": now.n * [0, 1, 1, 1, 1, 1, 1] + given.n * [1, 0, 0, 0, 0, 0, 0]},
        "weights and maturity": ("sw", "lw", "dw", "mo", "pf", "pm"),
        "natural mortality": ("nm",),
        "selection and discards": ("f", "lf"),
        "recruits assumed": ("n", "recruits"),
        "intermediate year": ("catch",),
    }
    steps, before = {}, given.catch
    for label, names in stages.items():
        vars(own).update(names if isinstance(names, dict) else {x: vars(now)[x] for x in names})
        catch = awkward.forecast(own).catch
        steps[label], before = catch - before, catch
    return steps


@pytest.fixture
def updated():
    last = awkward.run("old", 2018, recruits=THEN, intermediate_catch=5000.0)
    return v.update(last, awkward.write("new"), recruits=NOW, intermediate_catch=7000.0)


def test_each_step_is_the_difference_of_two_separate_forecasts(updated):
    expected = steps_by_hand(updated.previous.result, updated.result)
    assert updated.steps == pytest.approx(expected, rel=1e-6)
    assert min(map(abs, expected.values())) > 1
    assert updated.change.settings == []


def test_last_years_advice_is_its_catch_and_not_its_landings(updated):
    given = awkward.forecast(awkward.inputs(updated.previous.result, THEN, 5000.0))
    assert given.landings < 0.9 * given.catch
    assert updated.advice.settings.previous_advice == pytest.approx(given.catch)
    assert updated.change.catch == pytest.approx(given.catch)


def test_changed_settings_have_one_step_and_leave_the_others_alone(updated):
    fit = updated.recipe.change({"xsa.shrink_se": 0.3, "fleet.2.use": "N", "m_scale": 1}).run()
    run = updated.revised(result=fit, advice=replace(updated.advice_settings, f_msy=0.4))
    own = awkward.forecast(awkward.inputs(fit, NOW, 7000.0), f_msy=0.4).catch
    expected = updated.steps | {"changed settings": own - updated.advised_catch}
    assert run.steps == pytest.approx(expected, rel=1e-6)
    assert run.change.settings == [
        "xsa.shrink_se was 1.2, and is now 0.3.",
        "fleet.2.use (Autumn) was Y, and is now N.",
        "advice.f_msy was 0.31, and is now 0.4.",
    ]
    assert all(line in annex_tables(run) for line in run.change.settings)


@pytest.mark.parametrize("lines", [{"method": "adapt"}, {"last_age": 6}, {"first_age": 2}])
def test_another_method_or_other_ages_are_changed_settings_too(lines):
    run = v.update("cod-1991.json", "COD7AIND.DAT")
    other = run.revised(result=run.recipe.change(lines).run())
    assert other.steps.pop("changed settings") == other.advised_catch - run.advised_catch
    assert run.steps.items() <= other.steps.items()


def test_settings_that_fail_on_this_years_data_are_said_to(updated):
    spring = awkward.FLEETS[0].select(ages=range(5, 7))
    last = updated.previous
    last = last.revised(result=last.recipe.change({"fleet.1.ages": "1-3"}).run())
    recipe = v.Recipe.read(awkward.write("later", fleets=[spring])).change(awkward.LINES)
    run = v.Run(recipe.run()).revised(advice=updated.advice_settings)
    run.follow(last)
    assert list(run.steps)[1].endswith("last year's settings fail on these data")
    assert sum(run.steps.values()) == pytest.approx(run.advised_catch - last.advised_catch)


def test_a_step_that_is_wrong_shows(updated, monkeypatch):
    monkeypatch.delitem(change._BIOLOGY, "natural mortality")
    steps = change.explain(updated.previous.advice, updated.advice)[0]
    assert abs(steps["not explained by any step"]) > 1


def test_the_groups_decisions_are_not_news_from_the_data():
    lay("two-years/files", "two-years/changed-settings")
    assert main(["old/COD7AIND.DAT", "--answers", "1.ans"]) == 0
    plain = v.update("last.json", "new/COD7AIND.DAT")
    run = v.update(
        "last.json", "new/COD7AIND.DAT", changes={"xsa.shrink_se": 2, "fleet.1.use": "N"}
    )
    assert plain.steps["numbers at age"] == run.steps["numbers at age"] == pytest.approx(519, abs=1)
    v.report(run, "advice.txt")
    assert "fleet.1.use (UK Trawl fleet) was Y, and is now N." in Path("advice.txt").read_text()


def test_the_year_class_that_moves_the_advice_is_named():
    last = awkward.run("old", 2018, recruits=(60_000, 9000, 9000))
    assert v.update(last, awkward.write("new")).change.year_class == 2018


def test_a_rerun_is_compared_with_last_years_run_unless_it_ends_before_it(updated):
    def ending(year):
        return updated.revised(
            result=updated.recipe.change({"last_year": year, "m_scale": 2}).run()
        )

    found = [(bool(x.previous), len(x.earlier)) for x in map(ending, (2019, 2018, 2017))]
    assert found == [(True, 1), (True, 0), (False, 0)]
    assert v.update(updated.previous, "old").earlier == []


def test_a_fleets_years_that_reached_the_last_year_still_end_there():
    last = awkward.run("old", 2017)
    last = last.revised(result=last.recipe.change({"fleet.1.years": "2005-2017"}).run())
    run = v.update(last, awkward.write("new", 2018))
    assert run.recipe.values()["fleet.1.years"] == "2005-2018"
