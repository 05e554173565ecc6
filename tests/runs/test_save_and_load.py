"""Saving and loading a run."""

import json
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from example_runs import EVERY_METHOD, advised
from helpers import (
    TABLES,
    XSA,
    assert_f,
    cell,
    replay,
    write_stock,
)

import vpasuite as v

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize("lines", EVERY_METHOD, ids=lambda lines: lines["method"])
def test_a_run_comes_back_without_its_files(lines, tmp_path, monkeypatch):
    advice = advised("COD7AIND.DAT", lines, recruits=[1, 2, 3], quotas=[1e9], f_msy_lower=0.2)
    report = v.report(advice)
    v.save(advice, tmp_path / "run.json", name="final")
    for path in Path().glob("COD7A*"):
        path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(v.Recipe, "run", None)
        patch.setattr("vpasuite.analysis.catch_advice.scenarios.Forecast", None)
        run = v.load(tmp_path / "run.json")
        assert repr(run.advice.scenarios) == repr(advice.scenarios)
        assert np.array_equal(run.result.n, advice.result.n)
    assert (run.name, run.recipe, run.advice.settings) == (
        "final",
        advice.result.recipe,
        advice.settings,
    )
    assert np.array_equal(run.recipe.run().f, advice.result.f)
    assert v.report(run) == report


def test_a_loaded_run_is_compared_drawn_and_rerun(cod, cod_fleets, tmp_path, monkeypatch):
    boot = "menu = 17\nreport = b\nbootstrap.replicates = 20\n"
    give = "menu = 16\nreport = a.txt\nadvice.f_msy = 0.35\nadvice.b_lim = 6000\n"
    assert replay(f"{XSA}{boot}{give}menu = 18\noutput = {tmp_path / 'run.json'}\n") == 0
    catch = cell("a.txt", "Catch scenarios", "Advice rule", "Catch")
    monkeypatch.chdir(tmp_path)
    run = v.load("run.json")
    assert run.advice.advised.risk is not None
    assert v.plot(run, "summary").axes[3].collections
    assert "UK Trawl" in v.plot(run, "residuals-1").get_suptitle()
    more = f"menu = 12\nxsa.shrink_se = 1\n{TABLES}menu = 14\nreport = r.txt\n"
    assert replay(more, index="run.json") == 0
    assert_f(v.xsa(cod, cod_fleets, replace(run.result.settings, shrink_se=1, max_iterations=500)))
    assert cell("r.txt", "In the last year", "Advised catch (t)", "1 run") == catch


def test_options_1_to_5_use_the_files_after_a_load(cod, cod_fleets):
    v.save(advised(write_stock("old", cod, cod_fleets, 1989)), "old.json")
    assert replay(f"menu = 18\nsaved = 2\nsaved.file = old.json\n{XSA}{TABLES}") == 0
    assert "1991" in Path("f.csv").read_text()


def test_files_that_are_refused():
    v.save(advised("COD7AIND.DAT"), "run.json")
    text = Path("run.json").read_text()
    for words, content in {
        "not complete JSON": text[:5000],
        "newer than this release": text.replace('"format": 2', '"format": 3'),
        "is not a saved run": "[1]",
        "over the limit": text + " " * 21_000_000,
        "method must be one of": text.replace('"xsa"', '"Popen"'),
        "damaged saved run": text.replace('"ages": {', '"aged": {'),
        "damaged, or": "[" * 100_000,
    }.items():
        Path("bad.json").write_text(content)
        with pytest.raises(v.InputError, match=f"bad.json.*{words}"):
            v.load("bad.json")
    with pytest.raises(v.InputError, match="one of the input files"):
        v.save(advised("COD7AIND.DAT"), "COD7ACN.DAT")


def test_a_changed_figure_is_never_silent():
    advice = advised("COD7AIND.DAT")
    v.save(advice, "run.json")
    text = Path("run.json").read_text()
    Path("run.json").write_text(json.dumps(json.loads(text)))
    assert v.load("run.json").cautions == list(advice.cautions)
    Path("run.json").write_text(text.replace(repr(advice.advised.catch), "1234.5"))
    run = v.load("run.json")
    assert run.advice.advised.catch == 1234.5
    assert "edited or damaged" in run.advice.cautions[0]


def test_any_damage_is_refused_or_harmless():
    v.save(v.update("cod-1991.json", "COD7AIND.DAT"), "run.json")
    text, rng = Path("run.json").read_text(), random.Random(1)
    for _ in range(150):
        content = place = json.loads(text)
        while True:
            key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
            if not (isinstance(place[key], dict | list) and place[key] and rng.random() < 0.8):
                break
            place = place[key]
        place[key] = rng.choice([None, "x", -1, 1e300, [], {}, [[1]], {"range": [0, 10**9]}])
        Path("bad.json").write_text(json.dumps(content))
        with suppress(v.InputError):
            run = v.load("bad.json")
            assert run.result.f.shape == (24, 7)
            assert "Recipe" in v.report(run)
