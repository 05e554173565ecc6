"""The manual's examples run, its links lead somewhere, and it names every prompt."""

import ast
import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from emulator import Screen, posix
from helpers import ROOT, cell

import vpasuite
from vpasuite.cli import main, retvpa_main
from vpasuite.reports.projection import INPUTS
from vpasuite.runs.settings import msy
from vpasuite.runs.settings.advice import declare

PAGES = [ROOT / "README.md", ROOT / "example_data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(path):
    return (ROOT / path).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text_of(f"docs/{page}"), re.M | re.S)


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for language, name, body in blocks("tutorial.md"):
        if language == "ini":
            Path(name).write_text(body)
        for line in body.splitlines() if language == "sh" else []:
            program, *arguments = shlex.split(line, comments=True)
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif program == "mkdir":
                Path(*arguments).mkdir()
            else:
                command = {"vpasuite": main, "retvpa": retvpa_main}[program]
                assert command(arguments) == ("exits with 1" in line), line
    sheets = Path("sheets.txt").read_text(encoding="utf-8")
    shown = capsys.readouterr()
    assert shown.err.count("weights.csv: the table has one value for each age") == 1
    screens = " ".join((shown.out + shown.err).split())
    quoted = [body for language, _, body in blocks("tutorial.md") if language == "screen"]
    assert len(quoted) > 4
    assert [body for body in quoted if " ".join(body.split()) not in screens] == []
    assert "natural_mortality = 0.2" in sheets
    assert "missing" not in sheets.replace("missing_catch", "")
    monkeypatch.chdir(next(tmp_path.glob("*/final.html")).parent)
    # On Windows and macOS, names that differ only in case are one file.
    names = [path.name.lower() for path in Path().iterdir()]
    assert [name for name in names if names.count(name) > 1] == []
    assert "Advice for 1993: 3274 t" in Path("final.html").read_text(encoding="utf-8")
    rho = [cell("runs.txt", "In the last year", "Rho Fbar", run) for run in ("1 base", "2 light")]
    assert rho == pytest.approx([-0.02, 0.2], abs=0.005)


@pytest.mark.parametrize("name", ["xsa", "adhoc", "separable", "adapt", "advise", "retrospective"])
def test_the_examples_in_the_help(name, folder):
    text = getattr(vpasuite, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 3, "References" in text) == (0, True, True)


def test_the_python_examples(folder):
    names = {}
    for _, _, code in blocks("python.md"):
        exec(code, names)
    assert names["ahead"].catch[-1] == pytest.approx(8000)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.M)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_every_test_file_that_the_manual_names_is_there():
    names = set(
        re.findall(r"(?:tests/|`(?!tests/))((?:\w+/)?test_\w+\.py)", "".join(map(text_of, PAGES)))
    )
    assert len(names) > 10
    assert [name for name in names if not (ROOT / "tests" / name).is_file()] == []


def test_every_prompt_and_setting_is_listed():
    names = {"index", "menu", "continue"} | {f"projection.{key}" for key in INPUTS}
    for path in (ROOT / "vpasuite/session").rglob("*.py"):
        tree = ast.parse(text_of(path))
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and "ask" in ast.unparse(node.func).split(".")[-2:]:
                if ast.unparse(node.func).endswith(("ask", "whole", "yes", "choice")):
                    names |= set(re.findall(r"^'([\w.]+)'$", ast.unparse(node.args[0])))
            elif isinstance(node, ast.Constant | ast.JoinedStr) and path.parent.name == "screens":
                literal = re.sub(r"\{(k|age|kind:d)\}", "K", ast.unparse(node))
                names |= set(re.findall(r"^f?'([a-z_]+\.[a-z_.]*[a-zK])'$", literal))
    recipe = vpasuite.Recipe.read(ROOT / "example_data/COD7AIND.DAT")
    for method in ("vpa", "separable", "adhoc", "xsa", "adapt", "given"):
        names |= {
            re.sub(r"\.\d+", ".K", s.name) for s in recipe.change({"method": method}).declared()
        }
    run = recipe.change({"method": "xsa"}).run()
    names |= {each.name for each in declare(run, vpasuite.FMean.default(run.stock))}
    names |= {each.name for each in msy.declare(run)} | {"advice.points", "bootstrap.catch_sd"}
    listed = set(re.findall(r"`([\w.]+)(?: = [^`]*)?`", "".join(map(text_of, PAGES))))
    assert len(names) > 150
    not_prompts = {"summary.csv"}
    assert names - listed <= not_prompts


def test_ci_calls_the_readmes_test_command():
    (command,) = re.findall(r"```text\n(.*bin/pytest.*)\n```", text_of("README.md"))
    assert f"\n{command} || exit 1\n" in text_of(".ci/run")


def test_the_readme_gives_windows_the_same_two_lines():
    readme = text_of("README.md")
    posix_lines = re.findall(r"```text\n(.*)\n```", readme)
    for old, new in (("python3", "py"), (" &&", ";"), ("/bin/", "\\Scripts\\")):
        posix_lines = [line.replace(old, new) for line in posix_lines]
    assert len(posix_lines) == 2
    assert re.findall(r"```powershell\n(.*)\n```", readme) == posix_lines


@posix
def test_the_readme_shows_the_real_screen(folder):
    (shown,) = re.findall(r"```screen\n(.*?)\n```", text_of("README.md"), re.S)
    screen = Screen("COD7AIND.DAT")
    screen.see("<1>")
    for keys in [*[""] * 6, "12", "method = xsa", ""]:
        screen.enter(keys)
    assert shown in "\n".join(line.rstrip() for line in screen.screen.display)


def test_every_source_file_that_the_architecture_names_is_there():
    names = set(re.findall(r"`((?:\w+/)+\w+\.py)`", text_of("docs/architecture.md")))
    assert len(names) > 50
    homes = ROOT, ROOT / "vpasuite", ROOT / "vpasuite/reports"
    assert [name for name in names if not any((home / name).is_file() for home in homes)] == []


def test_no_command_needs_more_than_windows_powershell_has():
    """The README is left out, because it gives Windows its own lines."""
    for page in PAGES[1:]:
        for body in re.findall(r"^```(?:sh|text)\n(.*?)^```", text_of(page), re.M | re.S):
            assert not re.search(r"&&|\|\|| < |^\w+=", body, re.M), page


def test_the_manual_gives_the_lowest_versions_that_are_allowed():
    command = [sys.executable, ".ci/lowest.py"]
    for what in ("python", "packages"):
        for pin in subprocess.check_output([*command, what], cwd=ROOT, text=True).split():
            name, version = pin.split("==")
            if name not in ("hatchling", "pytest", "pytest-xdist", "hypothesis", "pexpect", "pyte"):
                assert f"| {name} | {version}" in text_of("docs/validation.md").lower()
