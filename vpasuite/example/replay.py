"""`vpasuite example`: copy COD7A, replay its answer files, and compare with the guide."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.output import make_folder, write_file
from legacy_formats.paths import is_file
from legacy_formats.text import read_text
from vpasuite.example.figures import laurec_shepherd_figures, separable_figures, tally, xsa_figures
from vpasuite.reports.advice import options_table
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
_SUPERSEDED = ("0d4f8c7e7bee", "3023cb3b31c7", "3ec457a0e965", "651dab335f84", "7a106cc781b4")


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
    if session.work.options and session.work.projection:
        fbar = session.means.reference
        display.show(
            [options_table(session.work.options, session.work.projection, session.stock, fbar)]
        )
    display.heading("Against the guide")
    for title, found in tallies.items():
        missed = f"; missed: {', '.join(found.missed)}" * bool(found.missed)
        display.say(f"{title}: {found.met} of {found.total} printed figures met{missed}")
    met, total = sum(t.met for t in tallies.values()), sum(t.total for t in tallies.values())
    display.say(f"In all: {met} of {total}. RESULT.CSV holds tables 1-17 of the XSA run.")
    display.say("Weights and maturity are illustrative, so the biomass is not the real stock's.")
    return met == total
