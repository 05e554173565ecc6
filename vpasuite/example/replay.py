"""`vpasuite example`: copy the cod example, run it, and compare it with the user guide."""

import hashlib
import json
import shutil
import sys
import sysconfig
from collections.abc import Callable
from contextlib import chdir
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
# The starts of the SHA-256 hashes of example files that earlier releases copied. Such a file is not
# the user's own work, so it may be replaced.
_SUPERSEDED = (
    "0d4f8c7e7bee",
    "3023cb3b31c7",
    "3955af8710af",
    "3ec457a0e965",
    "651dab335f84",
    "7a106cc781b4",
    "8e23330e867b",
    "d1bf06d3a13a",
    "f506834c28c9",
)


_NEXT = """To open the menu with the run and the advice above, type:
  cd {folder}
  {program} --resume meeting.ans
Then choose one of these options:
  13  the workbench: change settings with the arrow keys, and see SSB and F move
  15  then 1, for the diagnosis: how far to trust this run, and what to change
   8  then 7, for the annex: an HTML report to hand in (it needs matplotlib)
To update last year's saved run with these data, and see why the advice changed:
  {program} COD7AIND.DAT --update cod-1991.json
To assess your own stock, give the name of its index file or folder:
  {program} INDEX
For help, type ? at any prompt."""


def _quoted(path: object) -> str:
    """Return a path as it must be typed in a shell: in double quotes if it has a space."""
    return f'"{path}"' if " " in str(path) else str(path)


def _program() -> str:
    """Return the command that the user can type in any folder to start this program.

    That is "vpasuite" if the PATH leads to this installation. Otherwise it is the script's full
    path, or else Python with "-m vpasuite".
    """
    script = Path(sysconfig.get_path("scripts")) / "vpasuite"
    on_path = shutil.which("vpasuite")
    if on_path and Path(on_path).parent == script.parent:
        return "vpasuite"
    return (
        _quoted(script) if shutil.which(str(script)) else f"{_quoted(sys.executable)} -m vpasuite"
    )


def example_folder() -> Path:
    """Return the folder of the example's files.

    It is inside the package when that is installed from a wheel, and beside the package in a
    checkout.
    """
    package = Path(__file__).resolve().parents[1]
    inside = package / "example_data"
    return inside if is_file(inside / "printed.json") else package.parent / "example_data"


def _copy_example(folder: Path) -> None:
    """Copy the example's files into `folder`, which is made if need be.

    Raises InputError, before anything is written, if that would replace a file that the user has
    changed.
    """
    contents = {
        path.name: path.read_bytes() for path in example_folder().iterdir() if is_file(path)
    }
    for name, content in contents.items():
        old = (folder / name).read_bytes() if is_file(folder / name) else content
        if old != content and hashlib.sha256(old).hexdigest()[:12] not in _SUPERSEDED:
            cause = (
                "this file differs from the example's file of that name, so it is kept, and the "
                "example was not copied. Name another folder, as in: vpasuite example new-folder"
            )
            raise InputError(cause, folder / name)
    make_folder(folder)
    for name, content in contents.items():
        write_file(folder / name, content)


def run_example(folder: Path, display: Display) -> bool:
    """Copy the example to `folder`, replay its answer files there, and show the results.

    Returns whether the results match, within its tolerance, every number that printed.json takes
    from Appendices 11-13 of Darby and Flatman (1994).
    """
    quiet = Display(quiet=True)

    def replay(name: str) -> Session:
        menu = RETVPA if name == "retrospective.ans" else SUITE
        # The reports then name their files just as they do when the user replays in that folder.
        with chdir(folder):
            return run_session(menu, open_answers(read_text(Path(name))), quiet, keep_edits=True)

    _copy_example(folder)
    display.say(
        "The example is Irish Sea cod (COD7A), reconstructed from the VPA 3.1 user guide (Darby "
        f"and Flatman, 1994). Its files are in the folder {folder}"
    )
    printed = json.loads((folder / "printed.json").read_text(encoding="utf-8"))
    replay("vpa.ans")
    tallies = {
        title: tally(printed[key], figures(replay(name).work.result))
        for name, (title, key, figures) in _APPENDICES.items()
    }
    if series := replay("retrospective.ans").work.retrospective:
        display.heading("Retrospective of the guide's XSA")
        display.show(retrospective_report(series)[1:])
    session = replay("advice.ans")
    if (options := session.work.options) and (projection := session.work.projection):
        display.heading("Projection from ADAPT")
        display.say("ADAPT is another method than XSA, so its forecast differs from the one below.")
        display.show([options_table(options, projection, session.stock, session.means.reference)])
    display.heading("Against the guide")
    for title, counted in tallies.items():
        missed = f"; missed: {', '.join(counted.missed)}" if counted.missed else ""
        display.say(f"{title}: {counted.met} of {counted.total} printed figures met{missed}")
    met, total = sum(t.met for t in tallies.values()), sum(t.total for t in tallies.values())
    display.say(
        f"In all, {met} of {total} printed figures are met. RESULT.CSV holds tables 1-17 of the "
        "XSA run."
    )
    session = replay("meeting.ans")
    if advice := session.advice_for(session.work):
        display.heading("Catch advice")
        display.say(
            "The weights, maturity and reference points of this example are only illustrative. "
            "This is not advice for the real stock."
        )
        display.show([scenario_table(advice, narrow=True)])
        display.say(*verdict(advice))
    display.heading("What to try next")
    program = _program()
    for line in _NEXT.format(program=program, folder=_quoted(folder)).splitlines():
        display.echo(line)
    if program.startswith('"'):
        display.say("In PowerShell, type & before a command that starts with a quote.")
    return met == total
