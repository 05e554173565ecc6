"""What a saved run says of the versions that made it, and who is blamed if it does not open."""

import json
import platform
import re
from pathlib import Path

import numpy as np
import pytest
import scipy
from example_runs import advised
from helpers import ROOT, replay

import vpasuite as v
from vpasuite.cli import main
from vpasuite.runs.saved.values import checksum
from vpasuite.runs.saved.versions import is_later

TOP = ("format", "kind", "version", "checksum")
HERE = {
    "vpasuite": v.__version__,
    "python": platform.python_version(),
    "numpy": np.__version__,
    "scipy": scipy.__version__,
}
THERE = {"vpasuite": "0.4.0", "python": "3.1.4", "numpy": "1.5.9", "scipy": "2.6.5"}
WORDS = "vpasuite {vpasuite}, Python {python}, NumPy {numpy} and SciPy {scipy}."


@pytest.fixture
def content(folder):
    v.save(advised("COD7AIND.DAT"), "run.json")
    return json.loads(Path("run.json").read_text())


def write(content, *, summed=True):
    """As a release would have written it, or else as an edit leaves it."""
    if summed:
        content["checksum"] = checksum({key: x for key, x in content.items() if key not in TOP})
    Path("run.json").write_text(json.dumps(content))


def refusal(path="run.json"):
    with pytest.raises(v.InputError) as caught:
        v.load(path)
    return str(caught.value)


def check(capsys):
    status = main(["check", "run.json"])
    return status, " ".join("".join(capsys.readouterr()).split())


def test_check_names_the_versions_only_when_figures_differ(content, capsys):
    assert content["made_with"] == [HERE]
    write(content | {"made_with": [THERE]})
    status, said = check(capsys)
    assert (status, "NumPy" in said) == (0, False)
    write(content | {"name": "edited"}, summed=False)
    status, said = check(capsys)
    assert (status, "NumPy" in said) == (1, False)
    content["result"]["n"][3][2] *= 1.01
    write(content | {"made_with": [THERE]})
    status, said = check(capsys)
    assert status == 1
    assert said.endswith(
        f"was made with {WORDS.format(**THERE)} "
        f"This check repeated the run with {WORDS.format(**HERE)}"
    )


def test_the_versions_stay_with_the_figures_that_they_made(content):
    def saved_with(subject):
        v.save(subject, "again.json")
        return json.loads(Path("again.json").read_text())["made_with"]

    write(content | {"made_with": [THERE]})
    run = v.load("run.json")
    assert saved_with(run) == saved_with(v.load("again.json")) == [THERE, HERE]
    assert saved_with(run.recipe.run()) == saved_with(v.update(run, "COD7AIND.DAT")) == [HERE]
    first, last = saved_with(v.load("cod-1991.json"))
    assert (first, last) == (dict.fromkeys(HERE, "") | {"vpasuite": "0.3.0"}, HERE)


@pytest.mark.parametrize("name", ["run.json", "cod-1991.json", "older.json"])
@pytest.mark.parametrize("error", [TypeError, AttributeError, KeyError, v.InputError])
@pytest.mark.parametrize("place", ["values._array", "reading._result"])
def test_a_fault_of_the_program_is_not_called_damage(content, monkeypatch, name, error, place):
    def faulty(*_):
        raise error("planted")

    Path("older.json").write_bytes((ROOT / "tests/released/0.4.0/accepted.json").read_bytes())
    monkeypatch.setattr(f"vpasuite.runs.saved.{place}", faulty)
    said = refusal(name)
    assert re.search(
        "not changed since it was saved.*planted.*The fault is in the program.*report", said
    )
    assert said.endswith(WORDS.format(**HERE))
    assert "damage" not in said


def test_a_fault_of_the_program_on_an_edited_file_is_not_called_damage(content, monkeypatch):
    write(content | {"remark": "checked"}, summed=False)
    monkeypatch.setattr("vpasuite.runs.saved.values._array", None)
    assert re.search(r"changed after it was saved.*please report it\.$", said := refusal())
    assert "damage" not in said


def test_damage_that_a_check_finds_is_still_called_so(content):
    content["result"]["f"][2].pop()
    write(content, summed=False)
    assert "is a damaged saved run (at result.f, the table must hold only numbers" in refusal()
    old = json.loads(Path("cod-1991.json").read_text())
    for changed in (old | {"lines": None}, {key: x for key, x in old.items() if key != "data"}):
        write(changed, summed=False)
        assert "is a damaged saved run" in refusal()


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content.update(format=3),
        lambda content: content["choices"].update(method="sam"),
        lambda content: content["choices"]["method_settings"].update(new_setting=True),
    ],
    ids=["format", "method", "setting"],
)
def test_a_later_release_with_something_new_is_refused_as_that(content, change):
    change(content)
    write(content | {"version": "10.0.1"})
    assert re.search(r"later release of vpasuite \(10.0.1\).*Upgrade vpasuite", said := refusal())
    assert "damage" not in said


def test_a_later_release_with_nothing_new_loads_with_one_note(content, capsys, caplog):
    words = "was saved by a later release of vpasuite (10.0.1)"
    write(content | {"version": "10.0.1", "name": "final"})
    assert v.load("run.json").cautions == list(advised("COD7AIND.DAT").cautions)
    assert caplog.text.count(words) == 1
    status, said = check(capsys)
    assert (status, said.count(words), "Upgrade" in said) == (0, 1, True)
    for choice in (2, 3):
        assert replay(f"menu = 18\nsaved = {choice}\nsaved.file = run.json\n") == 0
    assert replay("menu = 0\n", index="run.json") == 0
    assert capsys.readouterr().err.count(words) == 3


def test_releases_are_ordered_as_numbers(monkeypatch):
    monkeypatch.setattr("vpasuite.runs.saved.versions.VERSION", "0.9.0")
    releases = ["0.10.0", "0.9.1", "1.0", "0.9.0", "0.9.0rc1", "0.8.20", "unknown"]
    assert [each for each in releases if is_later(each)] == releases[:3]


@pytest.mark.parametrize(("factor", "status"), [(1.0008, 0), (1.01, 1)])
def test_an_adapt_bootstrap_may_differ_a_little_on_another_computer(folder, factor, status):
    fit = v.Recipe.read("COD7AIND.DAT").change({"method": "adapt"}).run()
    replicates = v.bootstrap(fit, v.BootstrapSettings(replicates=20, seed=1))
    v.save(v.Run(fit).revised(replicates=replicates), "run.json")
    content = json.loads(Path("run.json").read_text())
    content["bootstrap"]["intervals"]["SSB"]["high"][-1] *= factor
    write(content)
    assert main(["check", "run.json"]) == status
