"""The central menu (Darby and Flatman 1994, 6.5) of the suite and of RETVPA."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_formats.errors import InputError, located
from legacy_formats.original.printout import Layout
from legacy_formats.output import back_up, check_output
from legacy_formats.paths import is_file
from legacy_formats.render import CsvForm
from legacy_formats.text import TextFile, read_text
from vpasuite.methods.xsa.settings import XsaPath
from vpasuite.session.answers import (
    CONTINUE,
    FLXSA_PATH,
    HEADER,
    INDEX,
    MENU,
    UNCHECKED_PAUSES,
    Keystrokes,
    NamedAnswers,
    OlderRecord,
    Recorder,
    Unfinished,
    open_answers,
)
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.failure import unexpected
from vpasuite.session.files import Files
from vpasuite.session.inputs import Inputs
from vpasuite.session.options import RETVPA as RETVPA
from vpasuite.session.options import SUITE as SUITE
from vpasuite.session.options import Option as Option
from vpasuite.session.options import chosen, menu_help, numbers_by_word, show_menu
from vpasuite.session.prompts import Prompt
from vpasuite.session.screens.opening import open_session
from vpasuite.session.second_try import keeping_answers
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.session.keyboard import Keyboard


_CHANGE_THE_RUN = (12, 13, 14, 18)
_OPENING = ("read", "first_year", "last_year", "last_age", "plus_group", "means")
_FIRST_RELEASE_ON_THE_ORIGINALS_PATH = (0, 5)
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
    resume: Path | None = None,
    update: str | None = None,
    xsa_path: XsaPath | None = None,
    layout: Layout = "vpasuite",
) -> Session:
    """Run from the opening screen to the stop. With no `answers`, the keyboard gives them.

    The named answer file `resume` is replayed first, and the record goes on in it. The saved run
    `update` is applied to the data before the first menu. A record that turns out to be for
    FLXSA's path of XSA is replayed again from its start, on that path.
    """
    # /dev/stdin leads to an answer file that was given by redirection.
    protected = [answers.path, Path("/dev/stdin")] if answers else []
    recorder = Recorder(record, protected, display.warn)
    old = read_text(resume) if resume else None
    replay = _resumable(old) if old else None
    ask = Dialogue(replay or answers or _keyboard(), display, recorder)
    if record and is_file(record) and record.stat().st_size:
        _keep_record(ask, record)
    protected = [*protected, *filter(None, [record, resume])]
    files = Files(ask, list(protected), base)
    files.csv, files.layout = csv, layout
    program = "RETVPA" if options is RETVPA else "vpasuite"
    if replay:
        index = index or next((x.text for x in replay.lines if x.name == INDEX), None)

    def run_on(path: XsaPath | None) -> Session:
        """Run the whole session, with this path for new XSA runs."""

        def opening() -> Session:
            opened = open_session(ask, files, index, program)
            opened.xsa_path = path
            return opened

        done: set[int] = set()
        session = None
        if old and replay:
            ask.source, files.keep_edits = replay, True
            session = _resume(opening, ask, old, options, done)
            ask.source = answers or _keyboard()
            display.say("", f"Resumed from {resume}. New answers are added to it.")
        files.keep_edits = keep_edits
        if update and session is None and not _has_opening(ask):
            # The saved run has its own range and means, so the opening need not ask for them.
            ask.given |= dict.fromkeys(_OPENING, "")
        session = session or opening()
        inputs = Inputs(session)
        inputs.record()
        if update:
            ask.given = {MENU: "18", "saved": "3", "saved.file": update}
        while not _visit(session, options, done, inputs):
            pass
        return session

    try:
        session = run_on(xsa_path)
    except OlderRecord as note:
        # Earlier screens may have run XSA too, so it is not enough to change the path from here on.
        display.warn(str(note))
        for source in (replay, answers):
            if isinstance(source, NamedAnswers):
                source.rewind()
        recorder.rewind(0)
        files.protected = list(protected)
        session = run_on("flxsa")
    except InputError as error:
        if answers and answers.pauses_unchecked and error.path == answers.path:
            raise InputError(f"{error.cause} {UNCHECKED_PAUSES}", error.path, error.line) from None
        raise
    ask.finish()
    if recorder.failing:
        raise InputError(
            "could not be written, so the session's record is incomplete.", recorder.path
        )
    return session


def _has_opening(ask: Dialogue) -> bool:
    """Does a named answer file give any of the opening's answers itself?"""
    if not isinstance(source := ask.source, NamedAnswers):
        return False
    return source.name_after(INDEX) not in (MENU, None)


def _keyboard() -> "Keyboard":
    from vpasuite.session.keyboard import Keyboard

    return Keyboard()


def _resumable(file: TextFile) -> NamedAnswers:
    answers = open_answers(file) if any(file.lines) else NamedAnswers(file)
    if not isinstance(answers, NamedAnswers):
        cause = f"has no '{HEADER}' line, so it cannot be resumed. Replay it once with --record."
        raise InputError(cause, file.path)
    check_output(file.path)
    answers.resuming = True
    return answers


def _resume(
    opening: Callable[[], Session],
    ask: Dialogue,
    record: TextFile,
    options: Mapping[int, Option],
    done: set[int],
) -> Session | None:
    """Replay a record's finished screens. None if it ends before the first menu."""
    replay, session = ask.source, None
    assert isinstance(replay, NamedAnswers)
    start = replay.lines[0].line if replay.lines else len(record.lines) + 1
    try:
        session = opening()
        inputs = Inputs(session)
        inputs.record()
        while not (stop := replay.stop):
            start = next(line.line for line in replay.lines if line.name != CONTINUE)
            _visit(session, options, done, inputs)
    except Unfinished:
        if session is None:
            ask.recorder.rewind(0)
        ask.recorder.go_on_in(record, start, unfinished=True)
        message = (
            "the session ended inside the screen that starts here. That screen is dropped, and "
            "its lines are kept as comments."
        )
        ask.display.warn(located(message, record.path, start))
    else:
        ask.recorder.go_on_in(record, stop.line)
    return session


def _keep_record(ask: Dialogue, record: Path) -> None:
    if not ask.confirm(f"{record} holds earlier answers. Replace it?", "Y keeps a backup."):
        raise InputError("is kept. Name another file, or go on from it with --resume.", record)
    ask.display.warn(f"The old {record} is kept as {back_up(record).name}.")


def _keep_xsa_path(session: Session) -> None:
    """Take FLXSA's path if the answer file says so, by a remark or its release, and record it."""
    source, recorder = session.ask.source, session.ask.recorder
    if isinstance(source, NamedAnswers):
        is_older = source.release and source.release < _FIRST_RELEASE_ON_THE_ORIGINALS_PATH
        if is_older or FLXSA_PATH in source.remarks:
            session.xsa_path = session.xsa_path or "flxsa"
    if session.xsa_path == "flxsa" and FLXSA_PATH not in recorder.answers:
        recorder.remark(FLXSA_PATH)


def _visit(session: Session, options: Mapping[int, Option], done: set[int], inputs: Inputs) -> bool:
    """Offer the menu once and carry out the choice. Return True to stop."""
    ask, recorder = session.ask, session.ask.recorder
    mark, before = len(recorder.answers), dict(vars(session))
    if not ask.given:
        last = session.last_option if session.history else None
        show_menu(ask, options, done | session.place.used, last)
    try:
        words = list(numbers_by_word(options))
        prompt = Prompt(
            MENU, "Option", partial(chosen, options), None, menu_help(options), words=words
        )
        choice = ask.off_record(prompt)[1]
        recorder.add(MENU, str(choice))
    except KeyboardInterrupt:
        if not ask.at_keyboard:
            raise
        choice = 0
    inputs.compare()
    _keep_xsa_path(session)
    try:
        unwritten = bool(session.history) and not session.place.written
        question = "No tables of these results are saved. Stop anyway?"
        if unwritten and choice == 0 and not ask.confirm(question, _UNWRITTEN):
            recorder.rewind(mark)
            return False
        if choice == 0:
            return True
        session.display.heading(options[choice].label)
        if choice in done and options[choice].is_method and options is SUITE:
            session.display.say(
                "These prompts start afresh. Option 12 changes one setting and reruns."
            )
        if options[choice].is_method:
            session.use_files()
        elif choice not in (12, 13):
            inputs.warn_if_stale()
        if options[choice].is_method:
            keeping_answers(session, options[choice].run)
        else:
            options[choice].run(session)
        inputs.compare()
        inputs.record()
        session.last_option = choice
        if options[choice].is_method:
            done.add(choice)
        elif session.history and choice not in _CHANGE_THE_RUN:
            session.mark(used=session.place.used | {choice})
    except (Exception, KeyboardInterrupt) as error:
        replayed = not ask.at_keyboard and not isinstance(error, Unfinished)
        if replayed or choice == 0 or isinstance(error, BrokenPipeError):
            raise
        vars(session).update(before)
        recorder.rewind(mark)
        if isinstance(error, Unfinished):
            raise
        if isinstance(error, Exception):
            session.display.error(error if isinstance(error, InputError) else unexpected(error))
        session.display.say("Back at the menu. Earlier results are kept.")
    return False
