"""A run owns its advice, and every part belongs to the result that it was made from."""

import json
import random
import re
from dataclasses import fields, replace
from inspect import isroutine
from pathlib import Path

import awkward
import numpy as np
import pytest
from example_runs import EVERY_METHOD, POINTS, XSA_LINES, advised
from helpers import XSA, cell, edit, lay, replay, write_stock

import vpasuite as v
from vpasuite.cli import main
from vpasuite.methods.result import same_fit
from vpasuite.runs.saved.audit import audit
from vpasuite.runs.saved.values import checksum

pytestmark = pytest.mark.usefixtures("folder")
INDEX = "COD7AIND.DAT"
FEW = v.BootstrapSettings(replicates=12)
QUICK = v.MsySettings(b_lim=6000, draws=10, years=60)
ADVISE = "menu = 16\nreport = a.txt\nf_msy = {}\nb_lim = 6000\n"
SAVE, LOAD = "menu = 18\noutput = {}.json\n", "menu = 18\nsaved = 2\nsaved.file = {}.json\n"


def run_case(name):
    """The cases' figures were worked out on FLXSA's path."""
    lay(f"on-the-example/{name}")
    for answers in sorted(Path().glob("[12].ans")):
        assert main([INDEX, "--answers", str(answers), "--xsa-path", "flxsa"]) == 0
    assert main(["check", "run.json"]) == 0
    return v.load("run.json")


def has(run, words):
    return any(words in caution for caution in run.advice.cautions)


def test_renaming_keeps_a_runs_own_points():
    run = run_case("other-runs-points")
    assert (run.name, round(run.advised_catch)) == ("final", 1700)


def test_renaming_keeps_the_bootstrap():
    run = run_case("rename-drops-bootstrap")
    assert (run.name, run.replicates.chosen.replicates) == ("final", 20)
    assert run.advice.advised.risk == pytest.approx(
        cell("advice.txt", "Catch scenarios", "Advice rule", "P(SSB < B_lim)"), abs=0.005
    )


def test_renaming_does_not_iterate_further():
    short = XSA.replace("continue = 100\n", "") + SAVE.format("a")
    assert replay(short + "menu = 12\nname = b\n" + SAVE.format("b")) == 0
    assert np.array_equal(v.load("a.json").result.f, v.load("b.json").result.f)


def test_a_new_year_is_provisional_by_every_route():
    run, last = run_case("new-year-by-hand"), v.load("last.json")
    later = v.Recipe.read(INDEX).change(last.recipe.values() | {"last_year": 1991}).run()
    assert replay(LOAD.format("last") + "menu = 12\nlast_year = 1991\n" + SAVE.format("12")) == 0
    back = "menu = 12\nlast_year = 1988\nmenu = 12\nlast_year = 1991\n"
    assert replay(LOAD.format("last") + back + SAVE.format("back")) == 0
    routes = [run, v.update(last, INDEX), last.revised(result=later), v.load("12.json")]
    for each in [*routes, v.load("back.json")]:
        assert (list(each.cleared), has(each, "provisional")) == (["previous_tac"], True)
    assert {each.advice.settings.previous_advice for each in routes} == {last.advised_catch}
    final = run.revised(advice=replace(run.advice_settings, previous_tac=7000))
    assert (round(run.advised_catch), round(final.advised_catch)) == (4163, 5950)
    assert not has(final, "provisional")


def test_another_stock_lends_nothing(capsys):
    v.save(awkward.run("other", b_lim=4321), "other.json")
    simulate = "menu = 19\nreport = m.txt\nmsy.draws = 10\nmsy.years = 60\n"
    assert replay(LOAD.format("other") + XSA + SAVE.format("run") + simulate) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert "assessed another stock, so its catch advice is not carried over" in said
    assert "the simulation needs B_lim" in said
    assert v.load("run.json").advice is None
    assert replay(XSA + ADVISE.format(0.3) + LOAD.format("other") + XSA + SAVE.format("run")) == 0
    assert v.load("run.json").advice.agreed == {"F_MSY": 0.3, "B_lim": 6000}


def test_a_revised_title_and_catch_are_still_the_same_stock():
    assert replay(XSA + ADVISE.format(0.3) + SAVE.format("a")) == 0
    edit(INDEX, "1992 WG", "1993 WG, revised")
    edit("COD7ACN.DAT", "364", "500")
    assert replay(LOAD.format("a") + XSA + SAVE.format("b")) == 0
    assert v.load("b.json").advice.agreed["F_MSY"] == 0.3


def test_a_comparison_shows_each_runs_own_advice_and_how_it_differs(capsys):
    rerun = "menu = 12\nshrink_se = 1\n"
    lines = XSA + rerun + ADVISE.format(0.3) + rerun + ADVISE.format(0.4)
    assert replay(lines + "menu = 14\nreport = runs.txt\n") == 0
    assert re.search(r"advice.f_msy +0.4 +0.3 +0.4", Path("runs.txt").read_text())
    said = capsys.readouterr().err
    assert "Run 1: This run has no catch advice of its own, so its advice is" in said
    assert "calculated with the advice settings of run 3." in said


def test_points_that_were_simulated_again(capsys):
    run = run_case("points-simulated-again")
    assert "from an earlier simulation" in capsys.readouterr().err
    assert has(run, "from an earlier simulation")
    assert "from an earlier simulation" in Path("annex.html").read_text()
    new = run.revised(advice=run.msy.for_advice(run.advice_settings))
    assert (round(run.advised_catch), round(new.advised_catch)) == (6816, 3776)
    assert not has(new, "earlier simulation")
    same = new.revised(msy=v.simulate_msy(new.result, new.msy.settings))
    assert not has(same, "earlier simulation")


def test_points_of_other_ages():
    run = run_case("points-of-other-ages")
    assert has(run, "simulated for FBAR 2-5, but the advice applies them to FBAR 1-3")
    own = run.revised(advice=replace(run.advice_settings, fbar=v.FMean(range(2, 6))))
    assert (round(run.advised_catch), round(own.advised_catch)) == (8183, 6816)
    young = v.simulate_msy(run.result, replace(run.msy.settings, fbar=run.advice.fbar))
    again = run.revised(msy=young, advice=young.for_advice(run.advice_settings))
    assert round(again.advised_catch) == 7323
    assert not has(own, "simulated for")
    assert not has(again, "simulated for")
    typed = dict.fromkeys(["f_msy", "f_msy_lower", "f_msy_upper", "f_pa", "f_lim"], 0.3)
    assert not has(run.revised(advice=replace(run.advice_settings, **typed)), "simulated for")


def test_points_keep_their_caution_wherever_they_go():
    run = run_case("points-lose-their-caution")
    rerun = run.revised(result=run.recipe.change({"xsa.shrink_se": 1}).run())
    for each in (run, rerun, v.update(run, INDEX)):
        assert has(each, "B_lim is 6 t")


def test_next_years_weights_are_an_input(cod, cod_fleets):
    settings = v.AdviceSettings(**POINTS, intermediate_catch=7000, intermediate_weights="files")
    usual, light = (
        v.xsa(replace(cod, next_year={"catch_weights": k * cod.catch_weights[-1]}), cod_fleets)
        for k in (1, 0.7)
    )
    old = v.Run(usual).revised(advice=settings)
    fresh = v.advise(light, settings).advised.catch
    assert fresh < 0.8 * old.advised_catch
    assert not same_fit(usual, light)
    assert v.Recipe.of(v.xsa(cod, cod_fleets)) != v.Recipe.of(light)
    for parts in ({}, {"advice": old.advice}):
        assert old.revised(result=light, **parts).advised_catch == fresh


def test_a_part_of_another_result_is_refused(cod, cod_fleets):
    fit, other = (v.xsa(cod, cod_fleets, v.XsaSettings(shrink_se=se)) for se in (0.5, 2))

    def parts_of(result):
        return {
            "replicates": v.bootstrap(result, FEW),
            "msy": v.simulate_msy(result, QUICK),
            "retrospective": v.retrospective(cod, cod_fleets, result.settings),
            "reference_points": v.reference_points(result),
        }

    run = v.Run(fit).revised(**parts_of(fit))
    for name, part in parts_of(other).items():
        with pytest.raises(v.InputError, match="result of another assessment"):
            run.revised(**{name: part})
        assert getattr(run.revised(result=other, **{name: part}), name) is not None
    (note,) = run.revised(result=other).notes
    assert all(words in note for words in ("bootstrap", "simulated", "retrospective", "option 7"))
    with pytest.raises(TypeError, match="replicate"):
        run.revised(replicate=None)
    windowed = v.retrospective(cod, cod_fleets, fit.settings, window=7)
    assert run.revised(retrospective=windowed).retrospective is windowed
    theirs = v.advise(other, v.AdviceSettings(**POINTS), v.bootstrap(other, FEW))
    again = v.Run(fit).revised(advice=theirs)
    assert (again.replicates, again.advice.source) == (None, fit)
    assert "bootstrap is left out" in again.notes[0]


def assert_alike(a, b, name):
    if isinstance(a, np.ndarray | float):
        assert np.allclose(a, b, equal_nan=True), name
    elif isinstance(a, str | int | range | dict | None):
        assert a == pytest.approx(b) if isinstance(a, dict) else a == b, name
    elif isinstance(a, list | tuple):
        for x, y in zip(a, b, strict=True):
            assert_alike(x, y, name)
    else:
        assert type(a) is type(b), name


@pytest.mark.parametrize("lines", EVERY_METHOD, ids=lambda lines: lines["method"])
def test_a_loaded_result_has_every_attribute_of_a_live_one(lines):
    live = v.Recipe.read(INDEX).change(lines).run()
    v.save(live, "run.json")
    run = v.load("run.json")
    names = {*dir(live), *(each.name for each in fields(live))}
    public = sorted(name for name in names if name[0] != "_" and name != "memo")
    assert len(public) > 30
    assert set(public) <= set(dir(run.result))
    for name in public:
        a, b = getattr(live, name), getattr(run.result, name)
        assert isroutine(b) if isroutine(a) else assert_alike(a, b, name) is None
    assert not hasattr(run.result, "diagnostic")
    assert v.tables(run) == v.tables(run.result) == v.tables(live)


def test_a_loaded_retrospective_is_plotted():
    fit = v.Recipe.read(INDEX).change(XSA_LINES).run()
    series = v.retrospective(fit.stock, fit.fleets, fit.settings)
    v.save(series, "run.json")
    run = v.load("run.json")

    def drawn(figure):
        return [line.get_ydata().tolist() for axes in figure.axes for line in axes.lines]

    expected = drawn(v.plot(series))
    assert drawn(v.plot(run.retrospective)) == drawn(v.plot(run, "retrospective")) == expected


def rewritten(change, *, hidden=True):
    """The saved run with a change, and with a checksum that hides it."""
    content = json.loads(Path("whole.json").read_text())
    change(content)
    top = ("format", "kind", "version", "checksum")
    if hidden:
        content["checksum"] = checksum({key: x for key, x in content.items() if key not in top})
    Path("run.json").write_text(json.dumps(content))
    return Path("run.json")


@pytest.fixture
def whole():
    run = v.update("cod-1991.json", INDEX)
    parts = (
        v.bootstrap(run.result, FEW),
        v.simulate_msy(run.result, QUICK),
        run.make_retrospective(2),
    )
    v.save(run, "whole.json", *parts)


def test_the_audit_names_each_figure(whole):
    places = {
        ("result", "f", 2, 1): "the run, F, in 1970, at age 2",
        ("summary", "ssb", 23): "the summary, SSB, in 1991",
        ("bootstrap", "intervals", "N", "low", 2): "N, lower limit, at age 3 in 1992",
        ("retrospective", "rho", "SSB", "value"): "Mohn's rho, SSB, mean",
        ("msy", "f_p05"): "the simulated reference points, F_P.05",
        ("msy", "pairs", "recruits", 1): "recruits, for the SSB of 1969",
        ("msy", "scans", "advice rule", "ssb", 0, 2): "SSB, at an F of 0, 95% point",
        ("advice", "scenarios", "Zero", "next_ssb"): "scenario, Zero, SSB a year later",
        ("change", "hindsight", "by_age", "N", 0, 1): "as forecast, at age 2",
    }
    expected = {}

    def change(content):
        for (*keys, last), words in places.items():
            holder = content
            for key in keys:
                holder = holder[key if key != "N" or key in holder else next(iter(holder))]
            expected[words] = holder[last]
            holder[last] *= 1.5

    found = audit(rewritten(change)).differences
    assert len(found) == len(places)
    for words, value in expected.items():
        (own,) = [each for each in found if f"{words})" in each.where]
        assert (float(own.first), float(own.second)) == pytest.approx((1.5 * value, value), 1e-5)


def test_a_part_that_fails_is_named_and_the_others_are_checked(whole, capsys):
    def change(content):
        content["msy"]["settings"]["b_pa"] = 1
        content["advice"]["advised"]["catch"] += 100

    assert main(["check", str(rewritten(change))]) == 1
    said = capsys.readouterr().out
    assert "of the reference points cannot be repeated, so it is not checked: B_pa" in said
    assert "(the advice, the advised scenario, catch)" in said


def test_an_edit_is_not_washed_out_by_saving_again(whole, capsys):
    path = rewritten(lambda content: content.update(name="edited"), hidden=False)
    assert main(["check", str(path)]) == 1
    assert "The file was edited after it was saved" in capsys.readouterr().out
    v.save(v.load(path), "again.json")
    assert main(["check", "again.json"]) == 1
    assert "a saved run whose file had been edited" in capsys.readouterr().out


def figures(name):
    content = json.loads(Path(f"{name}.json").read_text())
    parts = ("summary", "result", "bootstrap", "msy", "advice", "change", "cleared")
    return {part: content[part] for part in parts}, v.load(f"{name}.json").cautions


@pytest.mark.parametrize("seed", range(6))
def test_what_changes_no_input_changes_no_figure(seed, cod, cod_fleets):
    """In a session with two runs of one stock and one of another."""
    chance = random.Random(seed)
    other = awkward.run("other", previous_tac=900)
    v.save(other, "other.json", v.bootstrap(other.result, FEW))
    v.save(advised(write_stock("old", cod, cod_fleets, 1990), previous_tac=8000), "old.json")
    extras = [
        "menu = 17\nreport = b.txt\nbootstrap.replicates = 12\n",
        "menu = 19\nreport = m.txt\nb_lim = 6\ndraws = 10\nyears = 60\n"
        "menu = 16\nreport = a.txt\npoints = simulated\n",
    ]
    starts = [XSA, XSA.replace("= 100", "= Y"), "menu = 12\nmethod = adhoc\n"]
    lines, runs = LOAD.format("old"), {"old": 1}
    for number, name in enumerate("ab", 2):
        lines += chance.choice(starts) if name == "a" else "menu = 12\nfleet.2.use = N\n"
        lines += ADVISE.format(chance.choice([0.2, 0.3, 0.4]) + number / 100)
        lines += "".join(chance.sample(extras, chance.randrange(3))) + SAVE.format(name)
        runs[name] = number
    count, checks = 3, []
    for step in range(8):
        name = chance.choice(["old", "a", "b", "other"])
        if name in runs and chance.random() < 0.6:
            lines += f"menu = 14\nruns = {runs[name]}\nruns.current = {runs[name]}\n"
        else:
            lines, count = lines + LOAD.format(name), count + 1
        if chance.random() < 0.5:
            lines, count = lines + f"menu = 12\nname = {step}\n", count + 1
            runs[name] = count
        lines += SAVE.format(step)
        checks.append((name, step))
    assert replay(lines) == 0
    for name, step in checks:
        assert figures(step) == figures(name), (name, step)
