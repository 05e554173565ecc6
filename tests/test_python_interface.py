"""What a program or a notebook sees: types, help, printing, frames, reports and wrong arguments."""

import inspect
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, XSA, replay

import vpasuite as v
from legacy_formats.comparison import compare
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, Mask

GUIDE = v.XsaSettings(q_independent_of_stock_from=2, q_plateau_age=4, max_iterations=100)


@pytest.fixture
def fit(cod, cod_fleets):
    return v.xsa(cod, cod_fleets, GUIDE)


@pytest.fixture
def built(fit):
    defaults = v.projection_defaults(fit)
    return {
        "summary": v.summary(fit),
        "advice": v.advise(fit, v.AdviceSettings(f_msy=0.35, b_lim=6000)),
        "replicates": v.bootstrap(fit, v.BootstrapSettings(replicates=20)),
        "retrospective": v.retrospective(fit.stock, fit.fleets, GUIDE),
        "points": v.reference_points(fit),
        "projection": v.project(defaults.n, recruits=1, f=[1], **defaults.by_age),
    }


def test_mypy_sees_every_name_from_outside(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import vpasuite as v", *(f"reveal_type(v.{name})" for name in v.__all__)]
    lines += ["fit = v.xsa(v.read_stock('a'), v.read_fleets('b'))", "v.xsa(fit, [])", "v.nothing"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    # The project's own folder gives mypy its strict settings, and the cache that CI uses again.
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert len(re.findall(r'Revealed type is "(def|Overload)', said)) == len(v.__all__)
    assert re.findall(r"error: .*\[(.*)\]", said) == ["arg-type", "attr-defined"]


def test_importing_the_package_loads_nothing():
    code = (
        "import sys, vpasuite; print(sorted(m for m in sys.modules if 'numpy' in m or 'vpas' in m))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True).strip()
        == "['vpasuite', 'vpasuite.released']"
    )


def test_the_version_is_stated_alike():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == v.__version__
    )


@pytest.mark.parametrize("name", v.__all__)
def test_help_names_each_argument_and_expands_no_alias(name):
    found = getattr(v, name)
    signature = inspect.signature(found)
    assert [p for p in signature.parameters if not re.search(rf"\b{p}\b", found.__doc__)] == []
    assert not re.search("numpy|_Supports", str(signature))


def test_everything_prints_briefly_and_as_a_table(fit, built):
    for each in [fit.stock, fit.fleets, fit.fleets[0], fit, *built.values()]:
        assert 3 < len(repr(each).splitlines()) < 20
        assert "<table>" in each._repr_html_()
    assert all(
        re.search(r"SSB \(t\).*\n1991 +1.085 +4413 ", repr(x), re.S)
        for x in (fit, built["summary"])
    )
    assert "Caution: XSA had not converged" in repr(
        v.xsa(fit.stock, fit.fleets, v.XsaSettings(max_iterations=9))
    )


def test_frames(fit, built, monkeypatch):
    pytest.importorskip("pandas")
    frame = fit.to_frame()
    assert (fit.years, fit.ages, len(frame)) == (range(1968, 1992), range(1, 8), 24 * 7)
    assert frame.pivot(index="year", columns="age", values="f").to_numpy() == pytest.approx(fit.f)
    assert frame.groupby("year").ssb.sum().to_numpy() == pytest.approx(fit.ssb)
    assert (
        fit.stock.to_frame().query("year == 1990 and age == 2").catch_numbers.item()
        == fit.stock.catch_numbers[-2, 1]
    )
    assert fit.fleets.to_frame().groupby("fleet").size().tolist() == [8 * 5, 11 * 6]
    sizes = {name: len(each.to_frame()) for name, each in built.items() if name != "points"}
    assert sizes == {
        "summary": 24,
        "advice": 6,
        "replicates": 480,
        "retrospective": 129,
        "projection": 2,
    }
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(v.InputError, match="pip install pandas"):
        fit.to_frame()


def test_reports_are_those_of_the_menus(folder, fit, built):
    more = "menu = 9\ntables = 18 19\noutput = t.csv\nmenu = 16\nreport = a.txt\n"
    assert replay(XSA + more + "advice.f_msy = 0.35\nadvice.b_lim = 6000\n") == 0
    assert v.report(fit, "x2.txt") == v.report(fit) == Path("x2.txt").read_text()
    v.tables(fit, path="t2.csv")
    v.report(built["advice"], "a2.txt")
    for theirs, own in (("xsa.txt", "x2.txt"), ("t.csv", "t2.csv"), ("a.txt", "a2.txt")):
        assert compare(Path(theirs), Path(own)).differences == []
    for name, words in {"replicates": "95%", "retrospective": "Mohn", "points": "F0.1"}.items():
        assert words in v.report(built[name])
    assert "Table 7" in v.tables(fit.stock)


def test_plots_and_the_page(fit, built, tmp_path):
    ssb = v.plot(fit, "summary", built["advice"], built["replicates"]).axes[3]
    assert [line.get_ydata()[-1] for line in ssb.lines] == [fit.ssb[-1], 6000]
    band = ssb.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 1991, 1]) == set(v.intervals(built["replicates"])["SSB"][:, -1])
    assert len(v.plot(fit, "retrospective").axes[0].lines) == 6
    other = v.adhoc(fit.stock, fit.fleets)
    assert v.plot(fit, runs={"LS": other}).axes[1].lines[1].get_ydata()[-1] == other.ssb[-1]
    with pytest.raises(v.InputError, match="these names: summary, status"):
        v.plot(fit, "nothing")
    with pytest.raises(v.InputError, match="different runs"):
        v.plot(other, "summary", built["advice"])
    assert v.html_report(built["advice"], tmp_path / "r.html") == (tmp_path / "r.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    "name", [name for name in v.__all__ if name.endswith(("Settings", "Options", "Penalty"))]
)
def test_settings_refuse_a_value_of_the_wrong_kind(name):
    kind = getattr(v, name)
    needed = {
        "VpaSettings": {"final_f": 1},
        "SeparableSettings": {"reference_age": 3, "terminal_f": 1},
    }
    assert is_dataclass(kind)
    for each in fields(kind):
        for wrong in ("N", object(), [object()]):
            with pytest.raises(v.InputError):
                kind(**needed.get(name, {}) | {each.name: wrong})


def test_other_wrong_arguments(fit):
    stock, fleets = fit.stock, fit.fleets
    for words, call in {
        "steps of one": lambda: v.FMean((3, 7)),
        "ages of a mean F": lambda: v.FMean(3),
        "kind must be 'FBARC' or .* not 'mean'": lambda: v.FMean(range(2, 5), "mean"),
        "xsa: stock must be of type Stock": lambda: v.xsa("COD7AIND.DAT", fleets),
        "xsa: fleets must be a list": lambda: v.xsa(stock, fleets[0]),
        "xsa: settings must be of type XsaSettings": lambda: v.xsa(
            stock, fleets, v.AdaptSettings()
        ),
        "adapt: settings": lambda: v.adapt(stock, fleets, GUIDE),
        "summary: fbar": lambda: v.summary(fit, (3, 7)),
        "summary: result": lambda: v.summary(stock, v.FMean(range(2, 5))),
        "read_stock: index": lambda: v.read_stock(None),
        "advise: result": lambda: v.advise(stock),
        "reference_points: fbar": lambda: v.reference_points(fit, fbar=range(2, 5)),
        "bootstrap: settings": lambda: v.bootstrap(fit, 1000),
        "retrospective: fbar": lambda: v.retrospective(stock, fleets, GUIDE, fbar=(2, 5)),
        "cannot be a Stock": lambda: v.report(stock),
    }.items():
        with pytest.raises(v.InputError, match=words):
            call()


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (v.XsaSettings, "regression path"),
        (partial(v.SeparableSettings, reference_age=3, terminal_f=1), "solver"),
        (v.AdaptSettings, "oldest_f_mean plus_method errors weighting"),
        (v.IndexOptions, "measure catchability selectivity"),
        (partial(v.Link, [2]), "mean"),
        (v.BootstrapSettings, "resampling"),
        (v.AdviceSettings, "status_quo quota_on discards numbers trigger_year target_year"),
        (v.AdviceSettings, "intermediate_weights points_on"),
        (
            partial(v.Stock, years=[1], ages=[1], catch_numbers=1, natural_mortality=1),
            "missing_catch",
        ),
    ],
)
def test_a_word_that_is_no_choice_is_refused_with_the_choices(make, names):
    for name in names.split():
        with pytest.raises(v.InputError, match=f"{name} must be '.+' or .*, not 'other'"):
            make(**{name: "other"})


def test_words_are_checked_within_a_dict_and_in_a_call(fit):
    assert v.IndexOptions(catchability_at={1: np.str_("power")}).catchability_at == {1: "power"}
    with pytest.raises(v.InputError, match="'power' or 'trend'"):
        v.IndexOptions(catchability_at={1: "other"})
    for write in (v.tables, v.report):
        with pytest.raises(v.InputError, match=r"layout must be .*original"):
            write(fit, layout="other")


def test_arrays_are_known_whatever_numpy_makes_of_its_annotations():
    @checked
    def total(table: Array | None, like: ArrayLike | None = None, kept: Mask | int = 0):
        return np.sum(table) + np.sum(like)

    assert total(np.ones(2), [[1, 2]], np.array([True])) == 5
    with pytest.raises(v.InputError, match=r"table must be an array or None, not \[1\]"):
        total([1])
    with pytest.raises(v.InputError, match="kept must be an array or a whole number"):
        total(None, kept="a")


@pytest.mark.parametrize(("backend", "kept"), [("nonsense", None), ("svg", "svg"), ("QtAgg", None)])
def test_figures_need_no_backend_and_leave_the_users_alone(folder, backend, kept):
    code = (
        "import os, vpasuite as v; v.plot(v.load('cod-1991.json')).savefig('a.png')\n"
        "import matplotlib; print(os.environ['MPLBACKEND'])\n"
    ) + "print(matplotlib.get_backend())" * bool(kept)
    said = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"MPLBACKEND": backend}, text=True
    )
    assert said.split() == [backend, *filter(None, [kept])]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_menus_draw_under_a_bad_backend(folder):
    answers = "menu = 8\nplots = 4\nplots.directory = png\n"
    Path("a.ans").write_text(f"# vpasuite answers\nmenu = 1\n{answers}")
    command = [sys.executable, "-m", "vpasuite", "COD7AIND.DAT", "--answers", "a.ans"]
    subprocess.run(command, env=os.environ | {"MPLBACKEND": "nonsense"}, check=True)
    assert Path("png/summary.png").is_file()


def test_what_worked_loosely_still_does(cod, cod_fleets):
    loose = v.XsaSettings(q_plateau_age=np.int64(4), shrink_to_f=1, shrink_se=np.float32(0.5))
    assert v.xsa(cod, cod_fleets, loose).f == pytest.approx(
        v.xsa(cod, cod_fleets, v.XsaSettings(q_plateau_age=4)).f
    )
    assert v.FMean([3, 4, 5]) == v.FMean(range(3, 6))
    assert v.AdaptSettings(estimate_ages=np.arange(3, 6), oldest_f_ages=(4, 5)).oldest_f_ages == (
        4,
        5,
    )


def test_a_users_subclasses_keep_their_own_ways(cod, cod_fleets):
    @dataclass(frozen=True, kw_only=True)
    class Noted(v.XsaSettings):
        note: "Unknown" = None  # noqa: F821

    class Quiet(v.Fleet):
        def __repr__(self):
            return "quiet"

    assert v.xsa(cod, cod_fleets, Noted(note=1, max_iterations=3)).iterations == 3
    assert repr(Quiet(name="A", years=cod.years, ages=cod.ages, catch=1)) == "quiet"
