"""The file of a saved run: format 2, format 1, damage, and `vpasuite check`."""

import json
import random
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from helpers import EXAMPLE, ROOT, annex_tables, lay, replay, simulate, survey

import vpasuite as v
from legacy_formats.comparison import compare
from vpasuite.cli import main
from vpasuite.runs.saved.values import checksum

pytestmark = pytest.mark.usefixtures("folder")
RELEASED = ROOT / "tests/released/0.3.0"
METHODS = ("vpa", "separable", "adhoc", "xsa", "adapt", "given")
TOP = ("format", "kind", "version", "checksum")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The text of a saved run that has every part."""
    run = v.update(EXAMPLE / "cod-1991.json", EXAMPLE / "COD7AIND.DAT", f_msy_lower=0.2)
    parts = [
        v.bootstrap(run.result, v.BootstrapSettings(replicates=12, seed=9)),
        run.default_retrospective(),
    ]
    chosen = v.MsySettings(fbar=run.advice.fbar, b_lim=6000, draws=10, years=60)
    path = tmp_path_factory.mktemp("saved") / "run.json"
    v.save(run, path, *parts, v.simulate_msy(run.result, chosen))
    return path.read_text()


def loaded(content):
    text = content if isinstance(content, str) else json.dumps(content)
    Path("edited.json").write_text(text)
    return v.load("edited.json")


def is_doubted(subject):
    return any("edited or damaged" in caution for caution in subject.cautions)


def rewritten(text):
    """As a tool that writes 107.0 as 107, with other spaces and the keys in another order."""
    content = json.loads(text, parse_float=lambda x: int(y) if (y := float(x)) % 1 == 0 else y)
    return json.dumps(content, separators=(",", ":"))


def test_it_is_plain_json_with_the_names_of_the_settings(whole):
    content, run = json.loads(whole), loaded(whole)
    assert content["format"] == 2
    assert content["summary"]["year"] == list(range(1968, 1992))
    n, stock = np.array(content["result"]["n"]), run.result.stock
    died = stock.f_before_spawning * run.result.f + stock.m_before_spawning * 0.2
    ssb = (n * np.exp(-died) * stock.stock_weights * stock.maturity).sum(axis=1)
    assert content["summary"]["ssb"] == pytest.approx(ssb)
    assert content["summary"]["fbar"] == pytest.approx(run.result.f[:, 1:5].mean(axis=1))
    assert content["summary"]["recruits"] == n[:, 0].tolist()
    some = {"xsa.shrink_se": "0.5", "bootstrap.seed": "9", "advice.f_msy": "0.35"}
    assert some.items() <= content["settings"].items()
    assert not re.search(r"[a-z]Settings|CatchScenario|FMean", whole)


def keys_in(value, skipped=("settings", "fingerprints")):
    if isinstance(value, dict):
        for key, each in value.items():
            yield key
            is_lines = (key in skipped and "method" in (each or ())) or key == "fingerprints"
            yield from () if is_lines else keys_in(each)
    elif isinstance(value, list):
        for each in value:
            yield from keys_in(each)


def test_the_manual_describes_every_key(whole):
    keys = set(keys_in(json.loads(whole)))
    for name in METHODS:
        v.save(v.load(RELEASED / f"methods/{name}.json"), "run.json")
        keys |= set(keys_in(json.loads(Path("run.json").read_text())))
    page = (ROOT / "docs/saved-format.md").read_text(encoding="utf-8")
    named = {key for key in keys if re.fullmatch(r"[a-z][a-z_0-9]*", key)}
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]*)`", page))))
    assert len(named) > 200
    assert {key for key in named - words if "." not in key} <= {"segmented"}


def test_the_manuals_lines_read_the_ssb(whole):
    Path("cod-2026.json").write_text(whole)
    page = (ROOT / "docs/saved-format.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], names)
    assert names["ssb"][1991] == v.load("cod-2026.json").result.ssb[-1]


@pytest.mark.parametrize("name", METHODS)
def test_format_1_opens_whole_and_can_be_saved_again(name):
    old = RELEASED / f"methods/{name}.json"
    run, stored = v.load(old), json.loads(old.read_text())
    assert not is_doubted(run)
    assert run.result.n.tolist() == stored["result"]["names"]["n"]["array"]
    assert run.recipe.lines() == stored["lines"] + ["xsa.path = flxsa"] * (name == "xsa")
    limits = {key: x["array"] for key, x in stored["intervals"]["names"].items()}
    assert {key: x.tolist() for key, x in run.intervals(run.shown).items()} == limits
    assert (bool(run.msy), bool(run.steps)) == (bool(stored["msy"]), bool(stored["change"]))
    v.save(run, "again.json")
    v.report(v.load("again.json"), "again.txt")
    found = compare(old.with_suffix(".txt"), Path("again.txt"))
    assert (found.differences, found.numbers > 150) == ([], True)
    assert main(["check", str(old)]) == main(["check", "again.json"]) == 0
    assert not is_doubted(loaded(rewritten(old.read_text()))) or name == "adhoc"


def test_format_1_with_limits_or_steps_of_other_advice():
    content = json.loads((RELEASED / "accepted.json").read_text())
    content["advice"]["names"]["settings"]["fbar"]["ages"]["range"] = [1, 3]
    content["advice"]["names"]["advised"]["catch"] = 5000.0
    body = {key: x for key, x in content.items() if key not in (*TOP, "lines")}
    content["checksum"] = sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()[:16]
    run = loaded(content)
    assert (set(run.intervals(run.shown)), run.steps) == ({"SSB", "Recruits"}, {})
    assert not is_doubted(run)


@pytest.mark.parametrize("form", [1, 2])
def test_what_counts_as_an_edit(form, whole):
    text = whole if form == 2 else Path("cod-1991.json").read_text()
    assert not is_doubted(loaded(rewritten(text)))
    assert not is_doubted(loaded(text.replace("107.0,", "107,")))
    assert not is_doubted(loaded({**json.loads(text), "remark": "checked"}))
    assert is_doubted(loaded(re.sub(r"(xsa.shrink_se\W+)0.5", r"\g<1>1.5", text)))
    run = loaded(text.replace("[582.0,2163.0,", "[582.0,10815.0,"))
    rerun = run.recipe.change({"xsa.shrink_se": 1}).run()
    v.save(rerun, "rerun.json")
    assert all(map(is_doubted, (run, run.advice, rerun, v.load("rerun.json"))))
    assert is_doubted(v.update(run, "COD7AIND.DAT"))


def test_other_tools_may_round_add_keys_or_change_the_encoding(whole):
    content = json.loads(whole, parse_float=lambda text: float(f"{float(text):.15g}"))
    for place in (
        content["advice"],
        content["data"]["stock"],
        content["choices"]["method_settings"],
    ):
        place["remark"] = "é"
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        Path("run.json.txt").write_text(json.dumps(content, ensure_ascii=False), encoding=encoding)
        assert not is_doubted(v.load("run.json.txt"))
        assert replay("menu = 9\ntables = 8\noutput = f.txt\n", index="run.json.txt") == 0


def test_damage_is_refused_at_once_or_draws_a_caution(whole):
    rng, refused = random.Random(1), 0
    for _ in range(120):
        content = place = json.loads(whole)
        while True:
            keys = (
                [x for x in place if x not in TOP] if isinstance(place, dict) else range(len(place))
            )
            key = rng.choice(keys)
            if not (isinstance(place[key], dict | list) and place[key] and rng.random() < 0.85):
                break
            place = place[key]
        old = place[key]
        place[key] = rng.choice([None, "x", -1, 0, 1e300, [], {}, [[1]], {"first": 0, "last": 1e9}])
        try:
            run = loaded(content)
        except v.InputError as error:
            assert not re.search(r"Error|NoneType|Settings|__", str(error))
            refused += 1
            continue
        assert is_doubted(run) or old == place[key]
        with suppress(v.InputError), np.errstate(all="ignore"):
            assert "Recipe" in v.report(run)
            annex_tables(run)
            v.standard_graphs(run, stock_code="cod.27.7a", contact="a@b.c")
    assert refused > 50


def test_a_refusal_says_where_the_damage_is(whole):
    content = json.loads(whole)
    content["msy"]["settings"]["fbar"] = None
    with pytest.raises(v.InputError, match=r"at msy.settings.fbar, the ages of Fbar are missing"):
        loaded(content)
    del content["result"]["n"]
    with pytest.raises(v.InputError, match="at result, 'n' is missing"):
        loaded(content)


def test_whatever_can_be_saved_can_be_loaded():
    truth = simulate(520, 3)
    fleets = [survey(truth, str(k), noise=0.2, seed=k).between(2510, 2519) for k in range(201)]
    settings = v.AdHocSettings(oldest_f=np.full(520, 0.5), tolerance=np.inf, taper_years=7.5)
    fit = v.adhoc(truth.stock, fleets, settings)
    v.save(fit, "large.json")
    assert np.array_equal(v.load("large.json").recipe.run().f, fit.f)


def test_a_loaded_run_knows_which_file_each_fleet_came_from():
    lay("on-the-example/annex-answers")
    lines = {"method": "adapt", "adapt.more_indices": "BIO.DAT"}
    v.save(v.Recipe.read("COD7AIND.DAT").change(lines).run(), "run.json")
    Path("BIO.DAT").unlink()
    recipe = v.load("run.json").recipe
    assert [len(recipe.change(x).fleets) for x in (lines, {"adapt.more_indices": "none"})] == [3, 2]
    with pytest.raises(v.InputError, match="does not say which fleets"):
        v.load(RELEASED / "methods/adapt.json").recipe.change({"adapt.more_indices": "none"})


def test_the_file_is_on_disk_before_it_replaces_the_old_one(whole, monkeypatch):
    run, seen = loaded(whole), []
    Path("run.json").write_text("old")
    monkeypatch.setattr("os.fsync", lambda _: seen.append(Path("run.json").read_text()))
    v.save(run, "run.json")
    assert seen == ["old"]


@pytest.mark.parametrize(
    "place",
    [
        ("result", "n", 3, 2),
        ("summary", "ssb", 0),
        ("bootstrap", "intervals", "SSB", "low", 23),
        ("retrospective", "rho", "SSB", "value"),
        ("msy", "f_lim"),
        ("advice", "scenarios", "Zero", "next_ssb"),
        ("change", "steps", "numbers at age"),
    ],
    ids=lambda place: place[0],
)
def test_check_finds_a_figure_that_is_not_what_the_run_gives(place, whole, capsys):
    content = inner = json.loads(whole)
    for key in place[:-1]:
        inner = inner[key]
    inner[place[-1]] *= 1.002
    content["checksum"] = checksum({key: x for key, x in content.items() if key not in TOP})
    assert not is_doubted(loaded(content))
    assert main(["check", "edited.json"]) == 1
    said = capsys.readouterr().out
    assert re.search(rf"\n{place[0]}\.\S.* stored, .* repeated\nCompared.*Differences: 1\.", said)


def test_the_exit_statuses_of_check(whole):
    loaded(whole.replace('"name": ""', '"name": "edited"'))
    Path("cut.json").write_text(whole[:999])
    shutil.copy("cod-1991.json", "run.txt")
    assert [main(["check", x]) for x in ("run.txt", "edited.json", "cut.json")] == [0, 1, 2]


def test_a_subclass_of_the_settings_is_saved_as_the_methods(cod, cod_fleets):
    class Own(v.XsaSettings):
        pass

    v.save(v.xsa(cod, cod_fleets, Own(min_se=0.4)), "run.json")
    assert v.load("run.json").result.settings == replace(v.XsaSettings(), min_se=0.4)


@pytest.mark.parametrize(
    ("key", "value", "counts"),
    [("remarks", "checked", False), ("audit", [1], False), ("fleet.1.use", "N", True)],
)
def test_a_key_among_the_settings_counts_only_if_it_could_be_one(whole, key, value, counts):
    content = json.loads(whole)
    content["settings"][key] = value
    assert is_doubted(loaded(content)) == counts
