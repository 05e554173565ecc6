"""What users stored with a release still opens, and means the same."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from enum import EnumType
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, answers_in, cell, edit, upload_rows

import vpasuite
from legacy_formats.comparison import compare
from legacy_formats.read_back import read_cells
from legacy_formats.render import render_text
from vpasuite import cli
from vpasuite.released import KEPT
from vpasuite.reports.separable import separable_report

RELEASED = ROOT / "tests/released"
FIRST, FOURTH, FIFTH = (RELEASED / f"0.{k}.0" for k in (1, 4, 5))
# Where `compare` may find a difference from a stored output, by the row of the manual's table of
# corrected figures that allows it.
CORRECTED = {
    ("0.2.0", "Separable VPA"): r"0\.1\.0/(example/SEP\.|suite/separable)",
    ("0.2.0", "Option 6's risk"): r"0\.1\.0/example/ADVICE.*(: SSB \(t\),.*Prob\.$|title is below)",
    ("0.2.0", "ADAPT with penalties"): (
        r"0\.1\.0/suite/(adapt.txt: (Bootstrap|Retrospective adj)|advice.txt|points.txt)"
    ),
    ("0.3.0", "Intervals and risks"): (
        r"0\.2\.0/.*(Bootstrap.*column (5%|95%|CV|Median refit)|column P\(SSB < B_lim\))$"
    ),
    ("0.3.0", "Option 14"): r"0\.2\.0/runs.txt: In the last year, row Fbar change %",
    ("0.4.0", "Why the advice has changed"): (
        r"0\.3\.0/advice.txt: (Why the advice has changed|Text, row The change in numbers at age)"
    ),
    ("0.6.0", "XSA's t-value"): r"0\.1\.0/suite/XSART199[01]\.CSV: .*, row 5, column t-value$",
}


def main(arguments, command=cli.main):
    """Sessions take the path on which XSA ran up to 0.4.0, as the manual's table says."""
    return command(arguments + ["--xsa-path", "flxsa"] * ("--answers" in arguments))


def retvpa_main(arguments):
    return main(arguments, cli.retvpa_main)


def assert_same(paths, folder):
    """Today's files differ from a release's, in this folder, only by corrections."""
    assert paths
    for path in paths:
        name = path.relative_to(folder)
        # Exports have ten digits of a fit. The platform decides the last two.
        found = compare(path, name, rtol=1e-8 if name.stem.endswith(("atage", "summary")) else None)
        places = [f"{path.relative_to(RELEASED).as_posix()}: {x.where}" for x in found.differences]
        assert [x for x in places if not any(re.match(y, x) for y in CORRECTED.values())] == []
        assert found.numbers > 10, name


def outputs(folder):
    return [x for x in sorted(folder.rglob("*")) if x.suffix.lower() in (".txt", ".csv")]


def test_the_manual_lists_each_correction():
    manual = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    assert [row for row in CORRECTED if "| {} | {}".format(*row) not in manual] == []


@pytest.mark.parametrize("example", sorted(RELEASED.glob("*/example")), ids=lambda x: x.parent.name)
def test_each_releases_example_replays_to_its_own_output(example, folder):
    for path in example.glob("*.DAT"):
        shutil.copy(path, folder)
    for path in example.glob("*.ans"):
        command = retvpa_main if path.stem == "retrospective" else main
        assert command(["--answers", str(path)]) == 0
    assert_same(outputs(example), example)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("gives them: 6166", "gives them: 6266"),
        ("catch from 10000 t", "catch from 11000 t"),
        ("Simulated in the assessment of 1991", "Simulated in the assessment of 1992"),
        ("FBAR 2-5 is the same fishing", "FBAR 2-6 is the same fishing"),
    ],
)
def test_the_figures_of_a_reworded_sentence_are_still_compared(folder, old, new):
    vpasuite.report(vpasuite.load(FIFTH / "accepted.json"), "today.txt")
    assert old not in Path("today.txt").read_text(encoding="utf-8")
    shutil.copy(FIFTH / "advice.txt", "old.txt")
    assert compare(Path("old.txt"), Path("today.txt")).agrees
    edit("old.txt", old, new)
    assert not compare(Path("old.txt"), Path("today.txt")).agrees


def test_where_a_run_stopped_is_compared_as_a_fact(folder):
    """It was a caution in 0.2.0, and is a plain sentence when it changes nothing."""
    old = RELEASED / "0.2.0/example/XSA.TXT"
    assert "Caution: XSA had not converged after 40" in old.read_text()
    assert main(["--answers", "xsa.ans"]) == main(["compare", str(old), "XSA.TXT"]) == 0
    today = Path("XSA.TXT").read_text()
    for new in ("had not converged after 30", "converged after 40"):
        Path("XSA.TXT").write_text(today.replace("had not converged after 40", new))
        assert main(["compare", str(old), "XSA.TXT"]) == 1


def test_recorded_sessions_meet_the_same_prompts_and_give_the_same_figures(folder):
    for name, command in (("suite.ans", main), ("retvpa.ans", retvpa_main)):
        shutil.copy(RELEASED / name, name)
        assert command(["--answers", name, "--record", "again.ans"]) == 0
        assert answers_in("again.ans") == Path(name).read_text()
    # The second folder has the files that 0.2.0 corrected, so none goes unchecked.
    for stored in (FIRST / "suite", RELEASED / "0.2.0/suite"):
        assert_same(outputs(stored), stored)


def test_exports_are_read_back():
    table = vpasuite.read_table(RELEASED / "f.dat")
    assert (table.years, table.ages) == (range(1968, 1992), range(1, 8))
    assert np.array_equal(table.values, np.loadtxt(RELEASED / "f.dat", skiprows=5))


@pytest.fixture
def first(folder):
    """The runs whose outputs version 0.1.0 left in released/0.1.0, made again."""
    assert main(["--answers", str(FIRST / "reports.ans")]) == 0
    assert retvpa_main(["--answers", str(FIRST / "series.ans")]) == 0


def test_reports_of_the_first_release_match_todays(first):
    names = {path.name for path in FIRST.iterdir() if path.suffix not in (".ans", ".json")}
    assert len(names) > 16
    for name in sorted(names - {"separable.txt", "example", "suite"}):
        for pair in ((FIRST / name, Path(name)), (Path(name), FIRST / name)):
            # The TAF export has ten digits of an ADAPT fit. The platform decides the last two.
            found = compare(*pair, rtol=1e-8 if name == "taf" else None)
            assert found.differences == [], name
            assert found.numbers > 20


def test_every_figure_in_the_first_layout_is_compared(first):
    old = read_cells(FIRST / "xsa.txt")
    figures = [cell for place, cell in old.items() if place.table != "Text" and cell]
    # Less one regression weight, six overall weights of 1, and two cells of a fleet with no data.
    assert compare(FIRST / "xsa.txt", Path("xsa.txt")).numbers > len(figures) - 9


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("xsa.txt", "Power = 3", "Power = 1"),
        ("xsa.txt", "5142", "5152"),
        ("xsa.txt", "-0.78", "99.99"),
        ("ls.txt", "0.1466", "0.1566"),
        ("ls.txt", "S.E = 0.500", "S.E = 0.700"),
    ],
)
def test_a_change_since_the_first_release_is_found(first, name, old, new):
    edit(name, old, new)
    assert len(compare(FIRST / name, Path(name)).differences) == 1


def test_the_exact_solver_gives_the_first_releases_separable_report(cod, folder):
    settings = vpasuite.SeparableSettings(reference_age=3, terminal_f=1.2, solver="exact")
    fit = vpasuite.separable(cod.select(first_year=1982), settings)
    Path("s.txt").write_text(render_text(separable_report(fit)))
    found = compare(FIRST / "separable.txt", Path("s.txt"))
    assert (found.differences, found.numbers > 260) == ([], True)


def test_the_session_of_the_second_release_replays_to_the_same_reports(folder):
    second = RELEASED / "0.2.0"
    assert main(["--answers", str(second / "session.ans"), "--record", "again.ans"]) == 0
    assert answers_in("again.ans") == (second / "session.ans").read_text()
    assert_same([x for x in outputs(second) if x.parent == second], second)


def test_the_session_of_the_third_release_replays_to_the_same_reports(folder):
    third = RELEASED / "0.3.0"
    shutil.copy(third / "last-year.json", folder)
    assert main(["--answers", str(third / "session.ans"), "--record", "again.ans"]) == 0
    assert answers_in("again.ans") == answers_in(third / "session.ans")
    assert_same([x for x in outputs(third) if x.parent == third], third)


def test_the_saved_runs_of_the_third_release_open_whole(folder):
    third = RELEASED / "0.3.0"
    run, last = (vpasuite.load(third / name) for name in ("accepted.json", "last-year.json"))
    advised = cell(third / "advice.txt", "Catch scenarios", "Advice rule", "Catch")
    assert run.advice.advised.catch == pytest.approx(advised, abs=0.5)
    assert round(run.msy.f_p05, 3) == cell(third / "msy.txt", "Reference points", "F_P.05", "Value")
    assert sum(run.steps.values()) == pytest.approx(advised - last.advice.advised.catch, abs=0.5)
    assert run.intervals(run.shown)["SSB"][1, -1] == pytest.approx(
        cell(third / "intervals.txt", "Bootstrap: SSB", "1991", "95%"), abs=0.5
    )
    assert run.recipe.run().f == pytest.approx(run.result.f, rel=1e-8)
    assert (run.name, run.cautions, len(run.earlier)) == ("accepted", [], 1)
    assert vpasuite.update(last, "COD7AIND.DAT").result.years[-1] == 1991


def test_the_sessions_of_the_fourth_release_replay_to_the_same_files(folder):
    for name in ("first.ans", "session.ans"):
        assert main(["--answers", str(FOURTH / name), "--record", "again.ans"]) == 0
        assert answers_in("again.ans") == answers_in(FOURTH / name)
        shutil.copy(FOURTH / "last-year.json", folder)
    assert_same([x for x in outputs(FOURTH) if x.parent == FOURTH], FOURTH)
    then, now = (upload_rows((x / "cod.27.7a_1992.xml").read_text()) for x in (FOURTH, folder))
    assert now == {year: pytest.approx(row, rel=1e-5) for year, row in then.items()}


def test_the_answer_file_of_its_annex_gives_the_same_advice(folder, monkeypatch):
    monkeypatch.setattr("vpasuite.reports.figures.html.pictures", lambda *_: [])
    shutil.copy(FOURTH / "last-year.json", folder)
    assert main(["--answers", str(FOURTH / "annex.ans")]) == 0
    assert_same([FOURTH / "advice.txt"], FOURTH)


@pytest.mark.parametrize(
    ("name", "report", "has"),
    [
        ("last-year", "first.txt", {"replicates", "msy", "sender"}),
        ("provisional", None, {"replicates", "previous", "sender", "cleared"}),
        ("accepted", "advice.txt", {"replicates", "previous", "sender", "retrospective"}),
        (
            "no-intermediate-year",
            "next-year.txt",
            {"replicates", "previous", "sender", "retrospective"},
        ),
    ],
)
def test_the_saved_runs_of_the_fourth_release_open_whole(folder, name, report, has):
    run = vpasuite.load(path := FOURTH / f"{name}.json")
    parts = ("replicates", "msy", "sender", "previous", "retrospective", "cleared")
    assert {part for part in parts if getattr(run, part)} == has
    assert main(["check", str(path)]) == 0
    if report:
        vpasuite.report(run, report)
        assert_same([FOURTH / report], FOURTH)
    else:
        assert "This advice is provisional" in run.cautions[0]


@pytest.mark.parametrize("path", sorted(FOURTH.glob("methods/*.json")), ids=lambda x: x.stem)
def test_each_method_in_format_2_opens_whole(folder, path):
    """They are the runs of 0.3.0, saved again."""
    run = vpasuite.load(path)
    assert not any("edited or damaged" in caution for caution in run.cautions)
    vpasuite.report(run, "again.txt")
    found = compare(RELEASED / f"0.3.0/methods/{path.stem}.txt", Path("again.txt"))
    assert (found.differences, found.numbers > 150) == ([], True)


def test_the_sessions_of_the_fifth_release_replay_to_the_same_files(folder):
    for name in ("first.ans", "session.ans"):
        assert cli.main(["--answers", str(FIFTH / name), "--record", "again.ans"]) == 0
        assert answers_in("again.ans") == answers_in(FIFTH / name)
        shutil.copy(FIFTH / "last-year.json", folder)
    assert_same([x for x in outputs(FIFTH) if x.parent == FIFTH], FIFTH)
    then, now = (upload_rows((x / "cod.27.7a_1992.xml").read_text()) for x in (FIFTH, folder))
    assert now == {year: pytest.approx(row, rel=1e-5) for year, row in then.items()}


def test_its_files_in_the_originals_layout_are_written_and_repeated(folder):
    stored = FIFTH / "original"
    assert cli.vpados_main(["--answers", str(stored / "vpados.ans")]) == 0
    assert cli.retvpa_main(["--layout", "original", "--answers", str(stored / "retvpa.ans")]) == 0
    assert_same([x for x in outputs(stored) if "-notes" not in x.name], stored)
    assert cli.main(["repeat", str(stored / "xsa.csv"), "COD7AIND.DAT"]) == 0


def test_its_stock_from_sheets_replays(case):
    case("spreadsheet")
    for name in ("m.csv", "maturity.csv"):
        Path(name).unlink()
    assert cli.main(["--answers", str(FIFTH / "sheets/sheets.ans")]) == 0
    assert_same(outputs(FIFTH / "sheets"), FIFTH / "sheets")


@pytest.mark.parametrize(
    ("name", "report"),
    [
        ("paused", "paused.txt"),
        ("last-year", "first.txt"),
        ("accepted", "advice.txt"),
        ("sheets/typed", "sheets/xsa.txt"),
    ],
)
def test_the_saved_runs_of_the_fifth_release_open_whole(folder, name, report):
    path = FIFTH / f"{name}.json"
    assert main(["check", str(path)]) == 0
    vpasuite.report(vpasuite.load(path), Path(report).name)
    assert_same([FIFTH / report], (FIFTH / report).parent)


def test_a_saved_fit_that_is_not_determined_opens_with_a_caution(folder):
    run = vpasuite.load(path := FOURTH / "undetermined.json")
    assert round(run.advised_catch) == 8234
    vpasuite.save(run, "again.json")
    for each in (run.result, run.advice, vpasuite.load("again.json")):
        (caution,) = each.cautions
        assert "this error: N age 2 in 1992 (age 1 in 1991) cannot be estimated" in caution
    assert (
        "Caution: The saved ADAPT run cannot be repeated, so its figures may be wrong"
        in vpasuite.report(run)
    )
    assert main(["check", str(path)]) == 1
    for sound in RELEASED.glob("*/methods/adapt.json"):
        assert not any("saved ADAPT run" in caution for caution in vpasuite.load(sound).cautions)


def test_an_older_caution_on_rho_is_not_repeated_beside_new_advice():
    run = vpasuite.load(RELEASED / "0.4.0/methods/adapt.json")
    advice = vpasuite.advise(run.result, run.advice.settings, run.replicates)
    (caution,) = [each for each in advice.cautions if "Mohn's rho" in each]
    assert "SSB may also be too low. This possible error is not included" in caution
    assert not any("No interval or risk" in each for each in run.advice.cautions)


@pytest.mark.parametrize("release", ["0.3.0", "0.4.0", "0.5.0"])
def test_released_modules_still_import(release):
    names = json.loads((RELEASED / release / "modules.json").read_text())
    assert len(list(map(import_module, names))) > 240


def test_every_kept_name_leads_somewhere():
    for module, names in KEPT.items():
        assert None not in [getattr(import_module(f"vpasuite.{module}"), name) for name in names]


def test_the_old_names_of_a_runs_retrospectives(cod, cod_fleets):
    from vpasuite.analysis.look_back import look_back

    run = vpasuite.Run(vpasuite.xsa(cod, cod_fleets))
    assert not run.has_looked_back
    assert run.look_back is run.looked_back() is run.default_retrospective()
    assert run.has_looked_back
    assert (look_back(run.result).steps, run.stepped_back(2).steps) == (5, 2)


def test_a_dossier_has_the_attributes_of_the_second_release(cod, cod_fleets):
    from vpasuite.reports.dossier import STATUS, Dossier
    from vpasuite.reports.figures.catalogue import sketches

    fit = vpasuite.xsa(cod, cod_fleets)
    summary, advice = vpasuite.summary(fit), vpasuite.advise(fit)
    dossier = replace(Dossier(summary), advice=advice)
    assert (dossier.run, dossier.advice, dossier.means, dossier.runs) == (summary, advice, None, ())
    assert dossier.after(STATUS)[0].title.startswith("Catch scenarios")
    assert "reference-points" in [each.name for each in sketches(dossier)]


def test_the_old_registry_gives_whole_methods():
    code = "from vpasuite.methods.registry import method_named as m; x = m('xsa')\n"
    code += "print(x.declare.__module__, x.report.__module__)"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert said.split() == ["vpasuite.runs.settings.xsa", "vpasuite.reports.built_in"]


def is_inherited(found):
    """What a class gets from matplotlib or Enum has the arguments of the installed version."""
    function = found.__init__ if isinstance(found, type) else found
    home = str(getattr(function, "__module__", ""))
    return home.startswith("matplotlib.") or isinstance(found, EnumType)


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("*/*names.json")), ids=lambda x: x.parent.name
)
def test_released_names_and_arguments_remain(path):
    for module, names in json.loads(path.read_text()).items():
        for name, arguments in names.items():
            found = attrgetter(name)(import_module(module))
            if arguments is not None and not is_inherited(found):
                now = inspect.signature(found).parameters
                ordered, _, named = (part.split() for part in arguments.partition("*"))
                assert list(now)[: len(ordered)] == ordered, (module, name)
                assert set(named) <= set(now), (module, name)
                added = [p for n, p in now.items() if n not in ordered + named]
                assert all(
                    p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
                    for p in added
                )


def test_the_refits_of_the_second_release_still_work(cod, cod_fleets):
    from vpasuite.methods.adhoc_bootstrap import refit as adhoc_refit
    from vpasuite.methods.xsa.bootstrap import refit

    fit = vpasuite.xsa(cod, cod_fleets)
    assert refit(fit, fit.problem.observations.log_cpue[None])[0] == pytest.approx(
        fit.log_survivors
    )
    fit = vpasuite.adhoc(cod, cod_fleets, vpasuite.AdHocSettings(max_iterations=99, tolerance=1e-8))
    assert adhoc_refit(fit, np.zeros((2, 24, 5, 1)))[:, 0] == pytest.approx(fit.f[-1, :5])


def test_the_entries_and_outcomes_of_the_second_release(cod, cod_fleets):
    from vpasuite.reports.diagnosis import finding_lines
    from vpasuite.reports.runs import Entry, comparison
    from vpasuite.session.workbench.fitting import Outcome

    summary = vpasuite.summary(fit := vpasuite.xsa(cod, cod_fleets))
    series = vpasuite.retrospective(cod, cod_fleets, fit.settings, last_terminal_year=1990)
    text = render_text(comparison([Entry("a", summary, series, 900.0), Entry("b", summary)], {}))
    assert re.search(r"Advised catch \(t\) +900", text)
    assert re.search(rf"Rho SSB +{series.rho['SSB'].value:.3f}", text)
    settings = vpasuite.AdviceSettings(f_msy=0.3)
    advised = Outcome(summary).advised(settings).advised
    assert advised.catch == vpasuite.advise(fit, settings).advised.catch
    assert finding_lines([]) == ["No fault was found in the fleets' fit."]


def test_the_parsers_and_the_charts_are_found_where_they_were(cod, cod_fleets):
    from vpasuite.reports.terminal import trend_charts
    from vpasuite.session.prompts import NONE, optional, wholes

    assert [optional(wholes(range(9)))(x) for x in (NONE, "2-3")] == [None, [2, 3]]
    exec("from vpasuite.session.prompts import *", names := {})
    assert {"Prompt", "Parser", "yes_no"} <= names.keys()
    assert "SSB (t)" in str(trend_charts(vpasuite.summary(vpasuite.xsa(cod, cod_fleets)), 80))
