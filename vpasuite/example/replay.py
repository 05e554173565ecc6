"""`vpasuite example`: copy COD7A, replay its answer files, and compare with the guide."""

import hashlib
import json
import shutil
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.output import make_folder, write_file
from legacy_formats.paths import is_file
from legacy_formats.text import read_text
from vpasuite.example.figures import laurec_shepherd_figures, separable_figures, tally, xsa_figures
from vpasuite.reports.catch_advice import scenario_table, verdict
from vpasuite.reports.projection import options_table
from vpasuite.reports.series import retrospective_report
from vpasuite.session.answers import open_answers
from vpasuite.session.display import Display
from vpasuite.session.menu import RETVPA, SUITE, run_session
from vpasuite.session.state import Session

_APPENDICES: dict[str, tuple[str, str, Callable[[Any], Any]]] = {
    "separable.ans": ("Appendix 11, Separable VPA", "separable", separable_figures),
    "laurec-shepherd.ans": (
        "Appendix 12, Laurec-Shepherd",
        "laurec_shepherd",
        laurec_shepherd_figures,
    ),
    "xsa.ans": ("Appendix 13, XSA", "xsa", xsa_figures),
}
# Digests of files that earlier releases copied, and that are therefore not the user's own.
_SUPERSEDED = (
    "0d4f8c7e7bee",
    "3023cb3b31c7",
    "3ec457a0e965",
    "651dab335f84",
    "7a106cc781b4",
    "8e23330e867b",
    "d1bf06d3a13a",
    "f506834c28c9",
)


_NEXT = """  cd {folder}
  {program} --resume meeting.ans
That goes on from here, at the menu. Then choose:
  13  the workbench: press the arrows, and watch SSB, rho and the advice move
  15  what in this run calls for a look
   8  then 3, for an HTML report to hand in
To update last year's saved run with these data, and see why the advice has moved:
  {program} COD7AIND.DAT --update cod-1991.json
For your own stock, give the name of its index file. Type ? at any prompt."""


def _quoted(path: object) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _program() -> str:
    """A command that starts this program from any folder."""
    script = Path(sysconfig.get_path("scripts")) / "vpasuite"
    found = shutil.which("vpasuite")
    if found and Path(found).parent == script.parent:
        return "vpasuite"
    return (
        _quoted(script) if shutil.which(str(script)) else f"{_quoted(sys.executable)} -m vpasuite"
    )


def example_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "example_data"
    return inside if is_file(inside / "printed.json") else package.parent / "example_data"


def _copy(folder: Path) -> None:
    contents = {
        path.name: path.read_bytes() for path in example_folder().iterdir() if is_file(path)
    }
    for name, content in contents.items():
        old = (folder / name).read_bytes() if is_file(folder / name) else content
        if old != content and hashlib.sha256(old).hexdigest()[:12] not in _SUPERSEDED:
            cause = (
                "differs from the example's file of that name, so it is kept. Name another folder."
            )
            raise InputError(cause, folder / name)
    make_folder(folder)
    for name, content in contents.items():
        write_file(folder / name, content)


def run_example(folder: Path, display: Display) -> bool:
    """Return whether every printed figure was met."""

    quiet = Display(quiet=True)

    def replay(name: str) -> Session:
        answers = open_answers(read_text(folder / name))
        menu = RETVPA if name == "retrospective.ans" else SUITE
        return run_session(menu, answers, quiet, base=folder, keep_edits=True)

    _copy(folder)
    display.say(f"Irish Sea cod (COD7A), reconstructed from the guide, is in {folder}")
    printed = json.loads((folder / "printed.json").read_text(encoding="utf-8"))
    replay("vpa.ans")
    tallies = {
        title: tally(printed[key], figures(replay(name).work.result))
        for name, (title, key, figures) in _APPENDICES.items()
    }
    if series := replay("retrospective.ans").work.retrospective:
        display.show(retrospective_report(series)[1:])
    session = replay("advice.ans")
    if (options := session.work.options) and (projection := session.work.projection):
        display.show([options_table(options, projection, session.stock, session.means.reference)])
    display.heading("Against the guide")
    for title, found in tallies.items():
        missed = f"; missed: {', '.join(found.missed)}" if found.missed else ""
        display.say(f"{title}: {found.met} of {found.total} printed figures met{missed}")
    met, total = sum(t.met for t in tallies.values()), sum(t.total for t in tallies.values())
    display.say(f"In all: {met} of {total}. RESULT.CSV holds tables 1-17 of the XSA run.")
    session = replay("meeting.ans")
    if advice := session.advice_for(session.work):
        display.heading("Catch advice")
        display.say("Weights, maturity and agreed points are illustrative, not the real stock's.")
        display.show([scenario_table(advice, narrow=True)])
        display.say(*verdict(advice))
    display.heading("What to try next")
    program = _program()
    for line in _NEXT.format(program=program, folder=_quoted(folder)).splitlines():
        display.echo(line)
    if program.startswith('"'):
        display.say("In PowerShell, type & before a command that starts with a quote.")
    return met == total
