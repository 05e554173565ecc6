"""Run a session: the opening, and then the central menu until the user stops.

The menu is that of the main program or of RETVPA (Darby and Flatman 1994, 6.5).
"""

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
    Unfinished,
    open_answers,
)
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.display import Display
from vpasuite.session.failure import report_unexpected_error
from vpasuite.session.files import Files
from vpasuite.session.inputs import Inputs
from vpasuite.session.options import RETVPA as RETVPA
from vpasuite.session.options import SUITE as SUITE
from vpasuite.session.options import Option as Option
from vpasuite.session.options import menu_help, numbers_by_word, parse_choice, show_menu
from vpasuite.session.prompts import Prompt
from vpasuite.session.recorder import Recorder
from vpasuite.session.screens.opening import open_session
from vpasuite.session.second_try import run_with_retries
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.session.keyboard import Keyboard


# These options may make another run current, so the menu never marks them as used on a run.
_CHANGE_THE_RUN = (12, 13, 14, 18)
_OPENING_PROMPTS = ("read", "first_year", "last_year", "last_age", "plus_group", "means")
_FIRST_RELEASE_ON_THE_ORIGINALS_PATH = (0, 5)
_UNWRITTEN_HELP = (
    "The tables of the current run are not in any file yet. Type Y to stop anyway, or N to go "
    "back to the menu. In the main program, option 9 writes the tables, option 8 writes figures "
    "and exports, and option 18 saves the run."
)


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
    """Run a session from the opening screen to the stop, and return its final state.

    options: the menu to offer, `SUITE` or `RETVPA`.
    answers: the answer file to replay, or None to ask at the keyboard.
    index: the stock's index file, folder or saved run. With None, the opening asks for it, unless
        the file to resume names it.
    record: a file in which to record the answers.
    base: the folder that relative file names start from.
    csv, layout: the form of CSV files, and the layout of reports.
    keep_edits: whether to back up an existing output file before its contents are changed.
    resume: a named answer file to replay first. New answers are then added to that file.
    update: a saved run to update with the stock's data before the first menu.
    xsa_path: the way in which new XSA runs iterate, if the user has named one.

    A record that turns out to have been made on FLXSA's path is replayed again from its start, on
    that path. Raises InputError if a replayed answer is refused, or the record cannot be written.
    """
    # /dev/stdin leads to an answer file that was given by redirection.
    protected = [answers.path, Path("/dev/stdin")] if answers else []
    recorder = Recorder(record, protected, display.warn)
    resumed_file = read_text(resume) if resume else None
    replay = _open_to_resume(resumed_file) if resumed_file else None
    ask = Dialogue(replay or answers or _keyboard(), display, recorder)
    if record and is_file(record) and record.stat().st_size:
        _back_up_record(ask, record)
    protected = [*protected, *filter(None, [record, resume])]
    files = Files(ask, list(protected), base)
    files.csv, files.layout = csv, layout
    program = "RETVPA" if options is RETVPA else "vpasuite"
    if replay:
        index = index or next((x.text for x in replay.lines if x.name == INDEX), None)

    def run_on(path: XsaPath | None) -> Session:
        """Run the whole session once, with new XSA runs iterating on `path`."""

        def opening() -> Session:
            opened = open_session(ask, files, index, program)
            opened.xsa_path = path
            return opened

        done: set[int] = set()
        session = None
        if resumed_file and replay:
            ask.source, files.keep_edits = replay, True
            session = _resume(opening, ask, resumed_file, options, done)
            ask.source = answers or _keyboard()
            display.say("", f"Resumed from {resume}. Your new answers will be added to that file.")
        files.keep_edits = keep_edits
        if update and session is None and not _has_opening(ask):
            # The saved run has its own range and means, so the opening need not ask for them.
            ask.given |= dict.fromkeys(_OPENING_PROMPTS, "")
        session = session or opening()
        inputs = Inputs(session)
        inputs.record()
        if update:
            ask.given = {MENU: "18", "saved": "3", "saved.file": update}
        while not _visit_menu(session, options, done, inputs):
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
            "could not be written, so the record of this session's answers is incomplete. Check "
            "that the disk has space and that no other program has the file open.",
            recorder.path,
        )
    return session


def _has_opening(ask: Dialogue) -> bool:
    """Say whether a named answer file answers any prompt of the opening besides the index."""
    if not isinstance(source := ask.source, NamedAnswers):
        return False
    return source.name_after(INDEX) not in (MENU, None)


def _keyboard() -> "Keyboard":
    """Return a new Keyboard. The import is late because prompt_toolkit is slow to load."""
    from vpasuite.session.keyboard import Keyboard

    return Keyboard()


def _open_to_resume(file: TextFile) -> NamedAnswers:
    """Return the answers of a file given to --resume.

    Raises InputError if the file is not a named answer file, or cannot be written to.
    """
    answers = open_answers(file) if any(file.lines) else NamedAnswers(file)
    if not isinstance(answers, NamedAnswers):
        cause = (
            f"has no '{HEADER}' line, so it cannot be resumed. To make a copy that can be resumed, "
            "run the command with --answers in place of --resume, and add --record with a new "
            "file name."
        )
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
    """Replay the finished screens of `record`, and make the recorder go on in that file.

    `opening` runs the opening screen. The methods that are run are added to `done`. An unfinished
    last screen is dropped with a note. Returns the session, or None if the record ends before the
    opening is finished.
    """
    replay, session = ask.source, None
    assert isinstance(replay, NamedAnswers)
    start = replay.lines[0].line if replay.lines else len(record.lines) + 1
    try:
        session = opening()
        inputs = Inputs(session)
        inputs.record()
        while not (stop := replay.stop):
            start = next(line.line for line in replay.lines if line.name != CONTINUE)
            _visit_menu(session, options, done, inputs)
    except Unfinished:
        if session is None:
            ask.recorder.rewind(0)
        ask.recorder.go_on_in(record, start, unfinished=True)
        message = (
            "the recorded session ended before the step that starts at this line was finished. "
            "That step is not replayed, and its lines are kept in the file as comments. Answer "
            "its prompts again if you need it."
        )
        ask.display.warn(located(message, record.path, start))
    else:
        ask.recorder.go_on_in(record, stop.line)
    return session


def _back_up_record(ask: Dialogue, record: Path) -> None:
    """Back up an existing record before it is replaced. Raise InputError if the user says no."""
    if not ask.confirm(
        f"{record} holds the answers of an earlier session. Replace that file?",
        "Type Y to record this session in that file. Its old contents are then kept in a backup "
        "file. Type N to stop and leave the file as it is.",
    ):
        raise InputError(
            "is left as it was. Give another file name after --record, or use --resume with this "
            "file to continue its session.",
            record,
        )
    ask.display.warn(f"The old {record} is kept as {back_up(record).name}.")


def _settle_xsa_path(session: Session) -> None:
    """Switch the session to FLXSA's path of XSA if the answer file needs it, and record that.

    A file needs that path if a remark in it says so, or if its `# release` line names a release
    before 0.5.0. A path that the user has named is never changed.
    """
    source, recorder = session.ask.source, session.ask.recorder
    if isinstance(source, NamedAnswers):
        is_older = source.release and source.release < _FIRST_RELEASE_ON_THE_ORIGINALS_PATH
        if is_older or FLXSA_PATH in source.remarks:
            session.xsa_path = session.xsa_path or "flxsa"
    if session.xsa_path == "flxsa" and FLXSA_PATH not in recorder.answers:
        recorder.remark(FLXSA_PATH)


def _visit_menu(
    session: Session, options: Mapping[int, Option], done: set[int], inputs: Inputs
) -> bool:
    """Show the menu once and carry out the chosen option. Return True if the user stops.

    `done` holds the numbers of the methods run so far, and is added to. At a keyboard, an error or
    Ctrl-C inside the option restores the session and the record to what they were before.
    """
    ask, recorder = session.ask, session.ask.recorder
    record_length, state_before = len(recorder.answers), dict(vars(session))
    if not ask.given:
        last = session.last_option if session.history else None
        show_menu(ask, options, done | session.place.used, last)
    try:
        words = list(numbers_by_word(options))
        prompt = Prompt(
            MENU, "Option", partial(parse_choice, options), None, menu_help(options), words=words
        )
        choice = ask.off_record(prompt)[1]
        recorder.add(MENU, str(choice))
    except KeyboardInterrupt:
        if not ask.at_keyboard:
            raise
        choice = 0
    inputs.compare()
    _settle_xsa_path(session)
    try:
        unwritten = bool(session.history) and not session.place.written
        question = "No tables of these results are saved. Stop anyway?"
        if unwritten and choice == 0 and not ask.confirm(question, _UNWRITTEN_HELP):
            recorder.rewind(record_length)
            return False
        if choice == 0:
            return True
        session.display.heading(options[choice].label)
        if choice in done and options[choice].is_method and options is SUITE:
            session.display.say(
                "These prompts start from the defaults, not from your last answers. To change "
                "only a few settings of the current run, use option 12."
            )
        if options[choice].is_method:
            session.use_files()
        elif choice not in (12, 13):
            inputs.warn_if_stale()
        if options[choice].is_method:
            run_with_retries(session, options[choice].run)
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
        vars(session).update(state_before)
        recorder.rewind(record_length)
        if isinstance(error, Unfinished):
            raise
        if isinstance(error, Exception):
            session.display.error(
                error if isinstance(error, InputError) else report_unexpected_error(error)
            )
        session.display.say("Back at the menu. Earlier results are kept.")
    return False
