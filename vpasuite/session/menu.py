"""The central menu (Darby and Flatman 1994, 6.5) of the suite and of RETVPA."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.output import back_up
from legacy_formats.paths import is_file
from legacy_formats.render import CsvForm
from vpasuite.session.answers import MENU, Keystrokes, Recorder
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.failure import unexpected
from vpasuite.session.files import Files
from vpasuite.session.screens.opening import open_session
from vpasuite.session.state import Session


@dataclass(frozen=True)
class Option:
    """`screen` is "module.function" under screens, imported only when it is chosen."""

    label: str
    screen: str
    is_method: bool = False
    is_addition: bool = False

    def run(self, session: Session) -> None:
        module, function = self.screen.split(".")
        getattr(import_module(f"vpasuite.session.screens.{module}"), function)(session)


_DIAGNOSTICS = {
    8: Option("Plots and exports", "plots.run", is_addition=True),
    10: Option("Shrinkage scan", "series.scan", is_addition=True),
    11: Option("Fleets alone, left out", "series.fleets", is_addition=True),
}
SUITE = {
    1: Option("User-defined VPA/Cohort analysis", "vpa.run", is_method=True),
    2: Option("Separable VPA", "separable.run", is_method=True),
    3: Option("Ad hoc tuning", "adhoc.run", is_method=True),
    4: Option("Extended Survivors Analysis, XSA", "xsa.run", is_method=True),
    9: Option("Output tables", "tables.run"),
    5: Option("ADAPT", "adapt.run", is_method=True, is_addition=True),
    6: Option("Projection and risk", "projection.run", is_addition=True),
    7: Option("Reference points", "reference_points.run", is_addition=True),
    **_DIAGNOSTICS,
}
RETVPA = {
    3: Option("Retrospective ad hoc tuning", "retrospective.adhoc", is_method=True),
    4: Option("Retrospective XSA", "retrospective.xsa", is_method=True),
    5: Option("Retrospective ADAPT", "retrospective.adapt", is_method=True, is_addition=True),
    **_DIAGNOSTICS,
}
_HELP = (
    "Type an option's number. Each method replaces the results of the one before, so write their "
    "tables first. Ctrl-C inside an option returns here with the results kept."
)
_UNWRITTEN = "Option 9 writes the tables of the current results, and option 8 their exports."


def run_session(
    options: Mapping[int, Option],
    answers: Keystrokes | None,
    display: Display,
    *,
    index: str | None = None,
    record: Path | None = None,
    base: Path = Path(),
    csv: CsvForm = "plain",
    keep_edits: bool = False,
) -> Session:
    """Run from the opening screen to the stop. With no `answers`, the keyboard gives them."""
    # /dev/stdin leads to an answer file that was given by redirection.
    protected = [answers.path, Path("/dev/stdin")] if answers else []
    recorder = Recorder(record, protected, display.warn)
    if answers:
        ask = Dialogue(answers, display, recorder)
    else:
        from vpasuite.session.keyboard import Keyboard

        ask = Dialogue(Keyboard(), display, recorder)
    if record and is_file(record) and record.stat().st_size:
        _keep_record(ask, record)
    files = Files(ask, [*protected, record] if record else protected, base)
    files.csv, files.keep_edits = csv, keep_edits
    session = open_session(ask, files, index, "RETVPA" if options is RETVPA else "vpasuite")
    done: set[int] = set()
    while not _visit(session, options, done):
        pass
    ask.finish()
    if recorder.failing:
        raise InputError("could not be written, so the session's record is incomplete.", record)
    return session


def _keep_record(ask: Dialogue, record: Path) -> None:
    if not ask.confirm(f"{record} holds earlier answers. Replace it?", "Y keeps a backup."):
        raise InputError("is kept. Name another file, or go on from it with --resume.", record)
    ask.display.warn(f"The old {record} is kept as {back_up(record).name}.")


def _visit(session: Session, options: Mapping[int, Option], done: set[int]) -> bool:
    """Offer the menu once and carry out the choice. Return True to stop."""
    ask, recorder = session.ask, session.ask.recorder
    mark, kept = len(recorder.answers), len(session.history)
    built_on = session.work.done if session.history else set()
    _show(session.display, options, done | built_on)
    try:
        choice = ask.whole(MENU, "Option", {0, *options}, help=_HELP)
    except KeyboardInterrupt:
        if not ask.at_keyboard:
            raise
        choice = 0
    try:
        unwritten = bool(session.history) and not session.work.written
        if unwritten and (choice == 0 or options[choice].is_method):
            action = "Replace them" if choice else "Stop"
            if not ask.confirm(
                f"No tables of these results are saved. {action} anyway?", _UNWRITTEN
            ):
                recorder.rewind(mark)
                return False
        if choice == 0:
            return True
        session.display.heading(options[choice].label)
        options[choice].run(session)
        (done if options[choice].is_method or not session.history else session.work.done).add(
            choice
        )
    except (Exception, KeyboardInterrupt) as error:
        if not ask.at_keyboard or choice == 0 or isinstance(error, BrokenPipeError):
            raise
        del session.history[kept:]
        recorder.rewind(mark)
        if isinstance(error, Exception):
            session.display.error(error if isinstance(error, InputError) else unexpected(error))
        session.display.say("Back at the menu. Earlier results are kept.")
    return False


def _show(display: Display, options: Mapping[int, Option], done: set[int]) -> None:
    lines = {n: f"{n:2d} {option.label}" + " (run)" * (n in done) for n, option in options.items()}
    original = [line.ljust(41) for n, line in lines.items() if not options[n].is_addition]
    added = [line for n, line in lines.items() if options[n].is_addition]
    display.menu("Central menu", [*original, " 0 Stop"], ["Additions", *added])
