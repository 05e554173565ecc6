"""Answer files: replaying them, and recording them."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, starmap, takewhile
from pathlib import Path
from typing import BinaryIO, NamedTuple

from legacy_formats.errors import InputError, located
from legacy_formats.limits import MAX_BYTES
from legacy_formats.output import check_output, write_file
from legacy_formats.paths import is_file
from legacy_formats.text import TextFile, decode, excerpt, read_text
from vpasuite.parsers import ANSWERS_HEADER, setting_line
from vpasuite.runs.fleet_numbers import renumbered
from vpasuite.session.pipe import Pipe
from vpasuite.version import VERSION

HEADER = ANSWERS_HEADER
MENU, CONTINUE, INDEX, STOP = "menu", "continue", "index", "stop"
# Remarks are comments that a record keeps for the program, above the `menu` line of their screen.
# This one counts the lines of a settings screen, so that a part can be told from the whole.
SETTINGS = "# settings"
FLEET, INPUT = "# fleet ", "# input "
# In options 3-5, the fleets of another tuning file keep their choices only under this remark.
CHOICES = ("# fleet choices", "kept")
# From this screen on, the session is as under --xsa-path flxsa.
FLXSA_PATH = (SETTINGS, "xsa.path = flxsa")
_REMARK = re.compile(r"(# (?:settings|fleet choices|fleet \d{1,3}|input [0-9a-f]{12})): (.*)")
# The line below a record's header. Records have had it since version 0.6.0.
RELEASE_LINE = f"# release: {VERSION}"
_RELEASE = re.compile(r"# release: (\d{1,4})\.(\d{1,4})\S*")
# For a fault that may come from piped answers that could not be checked against XSA's pauses.
UNCHECKED_PAUSES = (
    "The answers came too slowly to be checked against the places where XSA asks 'Continue?'. If "
    "they were written for version 0.4.0 or earlier, which asked at other places, some have gone "
    "to the wrong prompts. In that case, run the command again with --xsa-path flxsa."
)
STANDARD_INPUT = Path("standard input")


class Answer(NamedTuple):
    """`text` is empty for the default."""

    text: str
    line: int
    name: str = ""


def _is_comment(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith("#")


def _is_named(lines: Iterable[str]) -> bool:
    """The header may stand anywhere among the comments at the top."""
    for line in lines:
        if line.strip().lower() == HEADER or not _is_comment(line):
            return _is_comment(line)
    return False


def name_and_value(line: str, *, comments: bool = True) -> tuple[str, str]:
    """A line of a file may end in a comment. One that was typed at the keyboard has none."""
    name, equals, value = (part.strip() for part in line.partition("="))
    if not equals or not name:
        raise InputError(f"{excerpt(line)} is not of the form name = value. Correct it.")
    if quoted := re.match(r'"((?:[^"]|"")*)"\s*' + ("(#|$)" if comments else "$"), value):
        value = quoted[1].replace('""', '"')
    elif comments:
        value = re.split(r"(?:^|\s)#(?:\s|$)|\s#", value)[0].strip()
    return name.lower(), value


def answer_line(name: str, value: str) -> str:
    """The line that `name_and_value` reads back. A name that starts with # makes a remark."""
    return f"{name}: {value}" if name.startswith("#") else setting_line(name, value)


class Unfinished(Exception):
    """The answers being resumed end inside a screen."""


class OlderRecord(Exception):
    """A record turns out to be for FLXSA's path, so its replay must start again on that path.

    The exception's text is the note that tells the user.
    """


class Keystrokes:
    """One answer a line, in the order of the prompts. `later` lines are read when needed."""

    # Those of the present screen, and the fleets as that screen now numbers them.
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
        return Answer(line.strip(), number)

    def _more(self) -> bool:
        for number, line in self._later:
            self.last_line = number
            if answer := self._parse(line, number):
                self.lines.append(answer)
                return True
        return False

    def next_name(self) -> str | None:
        return self.lines[0].name if self.lines or self._more() else None

    def name_after(self, name: str) -> str | None:
        """The next name, passing over one line of that name."""
        if self.next_name() != name:
            return self.next_name()
        return self.lines[1].name if len(self.lines) > 1 or self._more() else None

    def upcoming(self) -> Iterator[str]:
        """Yield the text of the answers that are already there, without taking them."""
        return (answer.text for answer in self.read_ahead())

    def read_ahead(self) -> Iterator[Answer]:
        """Yield the answers still to be taken. Stop, and set `ran_dry`, rather than wait."""
        self.ran_dry = False
        for position in count():
            if position == len(self.lines):
                self.ran_dry = self._must_not_wait()
                if self.ran_dry or not self._more():
                    return
            yield self.lines[position]

    def _must_not_wait(self) -> bool:
        """Say whether the next line is yet to come from a program that may be waiting for us."""
        return self.pipe is not None and self.pipe.would_wait()

    @property
    def recorded_fleets(self) -> dict[int, str]:
        """The fleets by the numbers that they had when this screen was recorded."""
        numbers = ((key.removeprefix(FLEET), name) for key, name in self.remarks)
        return {int(number): name for number, name in numbers if number.isdigit()}

    def take(self, name: str, has_default: bool) -> Answer:
        while name == MENU and not any(line.text for line in self.lines):
            if not self._more():
                return Answer("0", self.last_line)
        if self.next_name() is None:
            cause = f"the file ends before the prompt '{name}'. Add its answer."
            raise InputError(cause, self.path, self.last_line)
        return self.lines.popleft()

    def begin_settings(self) -> None:
        """A settings screen is about to take its lines."""

    def take_setting(self) -> Answer | None:
        """The next line of a settings screen, which an empty line ends."""
        if self.next_name() is None or not (answer := self.lines.popleft()).text:
            return None
        if answer.text.startswith("?"):
            return Answer("?", answer.line, answer.text[1:].strip().lower())
        return self._named(answer.text, answer.line)

    def _named(self, line: str, number: int) -> Answer:
        try:
            name, value = name_and_value(line)
        except InputError as error:
            raise InputError(error.cause, self.path, number) from None
        if re.search(r"\s#\d", line) and "#" not in value:
            message = "what follows # is a comment. To keep it, put the whole value in quotes."
            self.notices.append(located(message, self.path, number))
        return Answer(value, number, name)

    def skip_index(self) -> None:
        """The command line gave the index, and a keystroke file then holds no answer for it."""

    def finish(self) -> None:
        if left := [line for line in self.lines if line.text]:
            self.notices.append(
                located("this line and any after it were not used.", self.path, left[0].line)
            )


class NamedAnswers(Keystrokes):
    """`name = value` lines. A prompt whose name is not next takes its default.

    While `resuming`, the end of the file gives no defaults: the user never confirmed them.
    `release` is the major and minor number of the release that the file says wrote it.
    `fingerprints` are those that the remarks so far give for the input files, by file name.
    `rules_out_flxsa` is set once a screen's answers have fitted only the original's path of XSA.
    """

    def __init__(self, file: TextFile, later: Iterable[str] = ()) -> None:
        self._above: dict[int, list[tuple[str, str]]] = {}
        self._pending: list[tuple[str, str]] = []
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
        self._followed = 0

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
        """A file with fingerprints was stored, so the rest of it will come whatever we print."""
        return not self.fingerprints and super()._must_not_wait()

    def _parse(self, line: str, number: int) -> Answer | None:
        if remark := _REMARK.fullmatch(line):
            self._pending.append((remark[1], remark[2].strip()))
        if release := _RELEASE.fullmatch(line.strip()):
            self.release = int(release[1]), int(release[2])
        if _is_comment(line):
            return None
        answer = self._named(line, number)
        self._every_answer.append(answer)
        if answer.name == MENU:
            self._above[number], self._pending = self._pending, []
        return answer

    def take_setting(self) -> Answer | None:
        """A settings screen takes every line up to the next `menu`."""
        return None if self.next_name() in (None, MENU) else self.lines.popleft()

    def begin_settings(self) -> None:
        if self.resuming and not any(line.name == MENU for line in self.lines):
            stated = dict(self.remarks).get(SETTINGS, "")
            if len(self.lines) < (int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else 1):
                raise Unfinished

    @property
    def stop(self) -> Answer | None:
        """The line that stops the session, or the end of the file, if that comes next."""
        left = next((line for line in self.lines if line.name != CONTINUE), None)
        if left is None:
            return Answer("0", self.last_line + 1, MENU)
        is_zero = bool(left.text) and not left.text.lstrip("+-0")
        is_word = len(left.text) > 1 and STOP.startswith(left.text.lower())
        return left if left.name == MENU and (is_zero or is_word) else None

    def take(self, name: str, has_default: bool) -> Answer:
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
                self.remarks, self.fleets = self._above[self.lines[0].line], ()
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
                message = f"the file ends before '{name}'; the prompts left take their defaults."
                self.notices.append(located(message, self.path, self.last_line))
            return Answer("", self.lines[0].line if self.lines else self.last_line)
        if self.lines:
            raise InputError(
                f"the prompt '{name}' needs an answer, but this line is for "
                f"{excerpt(self.lines[0].name)}. "
                "Check its spelling and its place in the order.",
                self.path,
                self.lines[0].line,
            )
        return super().take(name, has_default)

    def _follow_fleets(self) -> None:
        """Give the next line the numbers that its fleets have now, once."""
        text, line, name = self.lines[0]
        if line != self._followed:
            try:
                name, text = renumbered(name, text, self.recorded_fleets, self.fleets)
            except InputError as error:
                raise InputError(f"{name}: {error}", self.path, line) from None
            self.lines[0], self._followed = Answer(text, line, name), line

    def skip_index(self) -> None:
        if self.next_name() == INDEX:
            self.lines.popleft()


def open_answers(file: TextFile) -> Keystrokes:
    return NamedAnswers(file) if _is_named(file.lines) else Keystrokes(file)


def piped_answers(stream: BinaryIO) -> Keystrokes:
    """Answers from standard input. A pipe is read as it comes, so a program can converse."""
    first = b"" if stream.seekable() else stream.readline(MAX_BYTES + 1)
    if not first or b"\0" in first or first[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return open_answers(decode(first + stream.read(MAX_BYTES + 1), STANDARD_INPUT))
    pipe = Pipe(stream)
    raw = chain([first], pipe.lines())
    later: Iterator[str] = (line for each in raw for line in decode(each, STANDARD_INPUT).lines)
    top: list[str] = []
    for line in later:
        top.append(line)
        if _is_named(top) or not _is_comment(line):
            break
        # An empty first line may be an answer, from a program that now waits for the next prompt.
        if not "".join(top).strip() and pipe.would_wait():
            break
    kind = NamedAnswers if _is_named(top) else Keystrokes
    answers = kind(TextFile(STANDARD_INPUT, tuple(top)), later)
    answers.pipe = pipe
    return answers


class Recorder:
    """Keeps a named answer file in step with the session. With no path it only remembers.

    With `warn`, a write that fails is reported through it, and tried again at the next answer.
    """

    def __init__(
        self, path: Path | None, inputs: list[Path], warn: Callable[[str], None] | None = None
    ) -> None:
        self.path, self.warn = path, warn
        self.answers: list[tuple[str, str]] = []
        self.failing = False
        self._kept: tuple[list[str], int] = [HEADER, RELEASE_LINE], 0
        if path:
            check_output(path, inputs)
            # Recording starts before the inputs are known, so anything else might be one of them.
            if is_file(path) and (old := read_text(path)).lines and not _is_named(old.lines):
                raise InputError(
                    "exists and is no named answer file, so it may be an input. Choose "
                    "another name.",
                    path,
                )

    def add(self, name: str, value: str) -> None:
        self.answers.append((name, value))
        self._save()

    def add_settings(self, lines: Mapping[str, str]) -> None:
        """Record a settings screen, all at once."""
        self.answers += lines.items()
        # A file that was resumed without remarks keeps its plain form, where that is enough.
        plain = self._kept[1] and lines and not any(map(_REMARK.match, self._kept[0]))
        self.remark(*[] if plain else [(SETTINGS, str(len(lines)))])

    def remark(self, *remarks: tuple[str, str]) -> None:
        """Add remarks above the present screen, or after the opening, unless they are there."""
        menus = [i for i, (name, _) in enumerate(self.answers) if name == MENU]
        place = menus[-1] if menus else len(self.answers)
        above = list(takewhile(lambda each: each[0][0] == "#", reversed(self.answers[:place])))
        self.answers[place:place] = [each for each in remarks if each not in above]
        self._save()

    def name_fleets(self, names: Mapping[int, str], used: Collection[int]) -> None:
        """Record the fleets whose numbers this screen `used`, and any that the record lacks."""
        known = {value for name, value in self.answers if name.startswith(FLEET)}
        if needed := [(f"{FLEET}{k}", x) for k, x in names.items() if k in used or x not in known]:
            self.remark(*needed)

    def amend(self, name: str, value: str) -> None:
        """Change the latest answer to a prompt."""
        latest = max(i for i, (own, _) in enumerate(self.answers) if own == name)
        self.answers[latest] = name, value
        self._save()

    def rewind(self, length: int) -> None:
        """Forget an abandoned screen, so that the record still replays."""
        del self.answers[length:]
        self._save()

    @property
    def text(self) -> str:
        kept, replayed = self._kept
        return "\n".join([*kept, *starmap(answer_line, self.answers[replayed:])]) + "\n"

    def text_with(self, *more: tuple[str, str]) -> str:
        """Every answer so far, and these further ones. Resuming does not change this text."""
        lines = starmap(answer_line, [*self.answers, *more])
        return "\n".join([HEADER, RELEASE_LINE, *lines]) + "\n"

    def go_on_in(self, file: TextFile, stop: int, *, unfinished: bool = False) -> None:
        """Record below the lines of a file that has just been replayed up to the line `stop`.

        That line is the stop itself, and is dropped, unless it begins an `unfinished` screen.
        """
        rest = file.lines[stop - unfinished :]
        unused = [x if _is_comment(x) and not _REMARK.match(x) else f"# {x}" for x in rest]
        kept = list(file.lines[: stop - 1]) or [HEADER, RELEASE_LINE]
        if FLXSA_PATH in self.answers and (path_line := answer_line(*FLXSA_PATH)) not in kept:
            # The replay took a path that the file does not name, and so will the new answers.
            kept.insert(1, path_line)
        self.path, self._kept = file.path, ([*kept, *unused], len(self.answers))

    def _save(self) -> None:
        if not self.path:
            return
        try:
            write_file(self.path, self.text)
        except InputError as error:
            if self.warn is None:
                raise
            if not self.failing:
                self.warn(f"{error} The session goes on, and tries again at each answer.")
            self.failing = True
        else:
            if self.failing and self.warn:
                self.warn(f"{self.path} is up to date again.")
            self.failing = False
