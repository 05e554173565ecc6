"""Read and replay answer files, which hold the answers to a session's prompts.

A keystroke file has one bare answer on each line. A named answer file starts with a header and has
`name = value` lines. A record is a named answer file that the program wrote.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from legacy_formats.errors import InputError, located
from legacy_formats.limits import MAX_BYTES
from legacy_formats.text import TextFile, decode, excerpt
from vpasuite.parsers import ANSWERS_HEADER, setting_line
from vpasuite.runs.fleet_numbers import renumbered
from vpasuite.session.pipe import Pipe
from vpasuite.version import VERSION

HEADER = ANSWERS_HEADER
MENU, CONTINUE, INDEX, STOP = "menu", "continue", "index", "stop"
# Remarks are comments that a record keeps for the program, above the `menu` line of their screen.
# This one counts the lines of a settings screen, which shows whether the file was cut short there.
SETTINGS = "# settings"
FLEET, INPUT = "# fleet ", "# input "
# In options 3-5, the fleets of another tuning file keep their choices only under this remark.
CHOICES = ("# fleet choices", "kept")
# From this screen on, the session is as under --xsa-path flxsa.
FLXSA_PATH = (SETTINGS, "xsa.path = flxsa")
REMARK = re.compile(r"(# (?:settings|fleet choices|fleet \d{1,3}|input [0-9a-f]{12})): (.*)")
# The line below a record's header. Records have had it since version 0.6.0.
RELEASE_LINE = f"# release: {VERSION}"
_RELEASE = re.compile(r"# release: (\d{1,4})\.(\d{1,4})\S*")
# For a fault that may come from piped answers that could not be checked against XSA's pauses.
UNCHECKED_PAUSES = (
    "The piped answers arrived too slowly for vpasuite to check them in advance. If they were "
    "written for version 0.4.0 or earlier, they may have gone to the wrong prompts, because XSA "
    "then asked 'Continue?' at other iterations. In that case, run the command again with "
    "--xsa-path flxsa."
)
STANDARD_INPUT = Path("standard input")


class Answer(NamedTuple):
    """One answer of an answer file.

    `text` is empty for the default. `line` is its line number, from 1. `name` is the prompt's name,
    and is empty in a keystroke file.
    """

    text: str
    line: int
    name: str = ""


def is_comment(line: str) -> bool:
    """Say whether a line is blank or starts with #."""
    return not line.strip() or line.lstrip().startswith("#")


def is_named(lines: Iterable[str]) -> bool:
    """Say whether the lines are those of a named answer file.

    They are if the header stands anywhere among the comments at the top.
    """
    for line in lines:
        if line.strip().lower() == HEADER or not is_comment(line):
            return is_comment(line)
    return False


def name_and_value(line: str, *, comments: bool = True) -> tuple[str, str]:
    """Split a `name = value` line into its name, in lower case, and its unquoted value.

    With `comments`, a closing # comment is dropped. Pass False for a line typed at the keyboard.
    Raises InputError if the line has no name or no =.
    """
    name, equals, value = (part.strip() for part in line.partition("="))
    if not equals or not name:
        raise InputError(
            f"{excerpt(line)} is not of the form name = value. Write the name, then =, then the "
            "value."
        )
    if quoted := re.match(r'"((?:[^"]|"")*)"\s*' + ("(#|$)" if comments else "$"), value):
        value = quoted[1].replace('""', '"')
    elif comments:
        value = re.split(r"(?:^|\s)#(?:\s|$)|\s#", value)[0].strip()
    return name.lower(), value


def answer_line(name: str, value: str) -> str:
    """Return an answer as a line of a named answer file, which `name_and_value` reads back.

    A name that starts with # gives a remark, `name: value`, instead.
    """
    return f"{name}: {value}" if name.startswith("#") else setting_line(name, value)


class Unfinished(Exception):
    """Raised when the answer file that is being resumed ends in the middle of a screen."""


class OlderRecord(Exception):
    """A record turns out to be for FLXSA's path, so its replay must start again on that path.

    The exception's text is the note that tells the user.
    """


class Keystrokes:
    """The answers of a keystroke file: one on each line, in the order of the prompts.

    An empty line takes the default. `later` holds further lines, such as those of a pipe, which are
    read only when they are needed.
    """

    # The remarks above the present screen's `menu` line, and the fleets' names in the order in
    # which that screen numbers them.
    remarks: Sequence[tuple[str, str]] = ()
    fleets: Sequence[str] = ()
    # The pipe that the later lines come from, if there is one.
    pipe: Pipe | None = None
    # Whether the latest reading ahead stopped because the pipe's next line had not come.
    ran_dry = False
    # Whether XSA has run on answers that came too slowly to be checked against its pauses.
    pauses_unchecked = False

    def __init__(self, file: TextFile, later: Iterable[str] = ()) -> None:
        self.path = file.path
        self.last_line = max(len(file.lines), 1)
        self.notices = list(file.notices)
        self.lines = deque(filter(None, map(self._parse, file.lines, range(1, self.last_line + 1))))
        self._later = enumerate(later, len(file.lines) + 1)

    def _parse(self, line: str, number: int) -> Answer | None:
        """Return the answer on line `number`, or None if the line holds no answer."""
        return Answer(line.strip(), number)

    def _read_more(self) -> bool:
        """Read one more answer from the `later` lines into the queue. Return False at the end."""
        for number, line in self._later:
            self.last_line = number
            if answer := self._parse(line, number):
                self.lines.append(answer)
                return True
        return False

    def next_name(self) -> str | None:
        """Return the prompt name of the next answer without taking it, or None at the end.

        The name is empty in a keystroke file.
        """
        return self.lines[0].name if self.lines or self._read_more() else None

    def name_after(self, name: str) -> str | None:
        """Return the prompt name of the next answer, skipping one answer for the prompt `name`.

        Returns None at the end of the file. No answer is taken.
        """
        if self.next_name() != name:
            return self.next_name()
        return self.lines[1].name if len(self.lines) > 1 or self._read_more() else None

    def upcoming(self) -> Iterator[str]:
        """Yield the text of the answers that are already there, without taking them."""
        return (answer.text for answer in self.read_ahead())

    def read_ahead(self) -> Iterator[Answer]:
        """Yield the answers still to be taken. Stop, and set `ran_dry`, rather than wait."""
        self.ran_dry = False
        for position in count():
            if position == len(self.lines):
                self.ran_dry = self._must_not_wait()
                if self.ran_dry or not self._read_more():
                    return
            yield self.lines[position]

    def _must_not_wait(self) -> bool:
        """Say whether the next line is yet to come from a program that may be waiting for us."""
        return self.pipe is not None and self.pipe.would_wait()

    @property
    def recorded_fleets(self) -> dict[int, str]:
        """The fleets' names, by the numbers that they had when this screen was recorded."""
        numbers = ((key.removeprefix(FLEET), name) for key, name in self.remarks)
        return {int(number): name for number, name in numbers if number.isdigit()}

    def take(self, name: str, has_default: bool) -> Answer:
        """Remove and return the next answer, which goes to the prompt `name`.

        If the file has ended, the menu gets 0 (stop), and any other prompt raises InputError. Only
        a named answer file makes use of `has_default`.
        """
        while name == MENU and not any(line.text for line in self.lines):
            if not self._read_more():
                return Answer("0", self.last_line)
        if self.next_name() is None:
            cause = (
                f"the file ends before the prompt '{name}'. Add a line with the answer to that "
                "prompt."
            )
            raise InputError(cause, self.path, self.last_line)
        return self.lines.popleft()

    def begin_settings(self) -> None:
        """Prepare for a settings screen to take its lines. A keystroke file needs nothing."""

    def take_setting(self) -> Answer | None:
        """Remove and return the next line of a settings screen, or None when its lines end.

        An empty line ends them. A request for help, `? name`, is returned with the text "?".
        """
        if self.next_name() is None or not (answer := self.lines.popleft()).text:
            return None
        if answer.text.startswith("?"):
            return Answer("?", answer.line, answer.text[1:].strip().lower())
        return self._parse_named(answer.text, answer.line)

    def _parse_named(self, line: str, number: int) -> Answer:
        """Parse the `name = value` line with this number. An InputError names the file and line."""
        try:
            name, value = name_and_value(line)
        except InputError as error:
            raise InputError(error.cause, self.path, number) from None
        if re.search(r"\s#\d", line) and "#" not in value:
            message = (
                "the text after # on this line is read as a comment, and is not part of the "
                "value. If it belongs to the value, put the whole value in double quotes."
            )
            self.notices.append(located(message, self.path, number))
        return Answer(value, number, name)

    def skip_index(self) -> None:
        """Pass over any answer for the index, because the command line has given the index.

        A keystroke file holds no such answer then, so nothing is done here.
        """

    def finish(self) -> None:
        """Add a note to `notices` if the session has stopped with answers left over."""
        if unused := [line for line in self.lines if line.text]:
            self.notices.append(
                located(
                    "this line and any after it were not used, because the session had already "
                    "stopped.",
                    self.path,
                    unused[0].line,
                )
            )


class NamedAnswers(Keystrokes):
    """The answers of a named answer file, which has `name = value` lines in the prompts' order.

    A prompt whose name is not on the next line takes its default.

    resuming: if set, the end of the file raises Unfinished and gives no defaults, because the user
        never confirmed them.
    release: the major and minor number of the release that wrote the file, if the file says.
    fingerprints: those that the remarks so far give for the input files, by file name.
    rules_out_flxsa: set once a screen's answers have fitted only the original's path of XSA.
    waiting: the `continue` lines that have been set aside until a run asks for them.
    """

    def __init__(self, file: TextFile, later: Iterable[str] = ()) -> None:
        self._remarks_above: dict[int, list[tuple[str, str]]] = {}
        self._pending_remarks: list[tuple[str, str]] = []
        self._every_answer: list[Answer] = []
        self.release: tuple[int, int] | None = None
        self.resuming = False
        super().__init__(file, later)
        self.rewind()

    def rewind(self) -> None:
        """Go back to the first answer, and forget what the replay has met so far."""
        self.lines = deque(self._every_answer)
        self.waiting: deque[Answer] = deque()
        self.remarks, self.fleets = (), ()
        self.fingerprints: dict[str, str] = {}
        self.ran_out = self._gave_default = self.rules_out_flxsa = False
        self._renumbered_line = 0

    @property
    def is_record(self) -> bool:
        """Say whether the program recorded this file, as far as the replay has shown.

        A record starts with the opening, and has fingerprints. Those of 0.1.0 and 0.2.0 have no
        fingerprints, but unlike a file written by hand they answer every prompt.
        """
        has_opening = bool(self._every_answer) and self._every_answer[0].name != MENU
        return has_opening and (bool(self.fingerprints) or not self._gave_default)

    def changed_among(self, fingerprints: Mapping[str, str]) -> list[str]:
        """Return the names of the files whose fingerprints differ from the recorded ones."""
        return [
            name for name, now in fingerprints.items() if self.fingerprints.get(name, now) != now
        ]

    def _must_not_wait(self) -> bool:
        """Say whether reading ahead must stop because the pipe's next line has not come.

        Answers with fingerprints come from a stored record, so the rest will come whatever we
        print, and waiting is safe.
        """
        return not self.fingerprints and super()._must_not_wait()

    def _parse(self, line: str, number: int) -> Answer | None:
        """Return the answer on line `number`, or None for a comment or a blank line.

        A comment may give the release, or be a remark, which is kept for the next `menu` line.
        """
        if remark := REMARK.fullmatch(line):
            self._pending_remarks.append((remark[1], remark[2].strip()))
        if release := _RELEASE.fullmatch(line.strip()):
            self.release = int(release[1]), int(release[2])
        if is_comment(line):
            return None
        answer = self._parse_named(line, number)
        self._every_answer.append(answer)
        if answer.name == MENU:
            self._remarks_above[number], self._pending_remarks = self._pending_remarks, []
        return answer

    def take_setting(self) -> Answer | None:
        """Remove and return the next line of a settings screen, or None at the next `menu` line."""
        return None if self.next_name() in (None, MENU) else self.lines.popleft()

    def begin_settings(self) -> None:
        """Raise Unfinished if the file being resumed ends before this settings screen is whole.

        The screen's `# settings` remark says how many lines it had.
        """
        if self.resuming and not any(line.name == MENU for line in self.lines):
            stated = dict(self.remarks).get(SETTINGS, "")
            if len(self.lines) < (int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else 1):
                raise Unfinished

    @property
    def stop(self) -> Answer | None:
        """The `menu` answer that stops the session, if that comes next, and otherwise None.

        The end of the file counts as such an answer, on the line after the last.
        """
        upcoming = next((line for line in self.lines if line.name != CONTINUE), None)
        if upcoming is None:
            return Answer("0", self.last_line + 1, MENU)
        is_zero = bool(upcoming.text) and not upcoming.text.lstrip("+-0")
        is_word = len(upcoming.text) > 1 and STOP.startswith(upcoming.text.lower())
        return upcoming if upcoming.name == MENU and (is_zero or is_word) else None

    def take(self, name: str, has_default: bool) -> Answer:
        """Return the answer for the prompt `name`, and remove its line.

        If the next line is for another prompt, the answer is empty, which means the default.
        Without `has_default`, that raises InputError. Raises Unfinished if a resumed file ends
        here.
        """
        # A `continue` line waits for its prompt, until the run is over.
        while self.next_name() == CONTINUE:
            self.waiting.append(self.lines.popleft())
        if name == MENU:
            self.waiting.clear()
        if name == CONTINUE and self.waiting:
            return self.waiting.popleft()
        if self.fleets and self.next_name():
            self._follow_fleets()
        if self.next_name() == name:
            if name == MENU:
                self.remarks, self.fleets = self._remarks_above[self.lines[0].line], ()
                self.fingerprints |= {
                    file_name: remark.removeprefix(INPUT)
                    for remark, file_name in self.remarks
                    if remark.startswith(INPUT)
                }
            return self.lines.popleft()
        if self.resuming and not self.lines:
            raise Unfinished
        if has_default:
            self._gave_default = True
            if not self.lines and not self.ran_out:
                self.ran_out = True
                message = (
                    f"the file ends before the prompt '{name}'. That prompt and those after it "
                    "take their defaults."
                )
                self.notices.append(located(message, self.path, self.last_line))
            return Answer("", self.lines[0].line if self.lines else self.last_line)
        if self.lines:
            raise InputError(
                f"the prompt '{name}' needs an answer, but this line is for "
                f"{excerpt(self.lines[0].name)}. Check the spelling of the name on this line, and "
                "that the lines are in the order of the prompts.",
                self.path,
                self.lines[0].line,
            )
        return super().take(name, has_default)

    def _follow_fleets(self) -> None:
        """Change the fleet numbers in the next line from the recorded ones to the present ones.

        Fleets are matched by name, and no line is changed twice.
        """
        text, line, name = self.lines[0]
        if line != self._renumbered_line:
            try:
                name, text = renumbered(name, text, self.recorded_fleets, self.fleets)
            except InputError as error:
                raise InputError(f"{name}: {error}", self.path, line) from None
            self.lines[0], self._renumbered_line = Answer(text, line, name), line

    def skip_index(self) -> None:
        if self.next_name() == INDEX:
            self.lines.popleft()


def open_answers(file: TextFile) -> Keystrokes:
    """Return a file's answers: NamedAnswers if it has the header, and otherwise Keystrokes."""
    return NamedAnswers(file) if is_named(file.lines) else Keystrokes(file)


def piped_answers(stream: BinaryIO) -> Keystrokes:
    """Return the answers that come from standard input, named or as keystrokes.

    A pipe is read a line at a time, so another program can wait for each prompt before it answers.
    A redirected file, or text in UTF-16, is read all at once.
    """
    first = b"" if stream.seekable() else stream.readline(MAX_BYTES + 1)
    if not first or b"\0" in first or first[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return open_answers(decode(first + stream.read(MAX_BYTES + 1), STANDARD_INPUT))
    pipe = Pipe(stream)
    raw = chain([first], pipe.lines())
    later: Iterator[str] = (line for each in raw for line in decode(each, STANDARD_INPUT).lines)
    top: list[str] = []
    for line in later:
        top.append(line)
        if is_named(top) or not is_comment(line):
            break
        # An empty first line may be an answer, from a program that now waits for the next prompt.
        if not "".join(top).strip() and pipe.would_wait():
            break
    kind = NamedAnswers if is_named(top) else Keystrokes
    answers = kind(TextFile(STANDARD_INPUT, tuple(top)), later)
    answers.pipe = pipe
    return answers
