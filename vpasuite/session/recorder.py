"""Record a session's answers in a named answer file, from which the session can be replayed."""

from collections.abc import Callable, Collection, Mapping
from itertools import starmap, takewhile
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.output import check_output, write_file
from legacy_formats.paths import is_file
from legacy_formats.text import TextFile, read_text
from vpasuite.session.answers import (
    FLEET,
    FLXSA_PATH,
    HEADER,
    MENU,
    RELEASE_LINE,
    REMARK,
    SETTINGS,
    answer_line,
    is_comment,
    is_named,
)


class Recorder:
    """Keep the session's answers, and write them to a named answer file after each one.

    `answers` holds (prompt name, answer) pairs, among which a name that starts with # is a remark.
    """

    def __init__(
        self, path: Path | None, inputs: list[Path], warn: Callable[[str], None] | None = None
    ) -> None:
        """Start an empty record.

        path: the file to write, or None to keep the answers in memory only.
        inputs: files that the record must not replace.
        warn: is told of a failed write, which is then tried again at the next answer. Without
            `warn`, a failed write raises InputError.

        Raises InputError if `path` cannot be written, or holds anything but a named answer file.
        """
        self.path, self.warn = path, warn
        self.answers: list[tuple[str, str]] = []
        self.failing = False
        # The lines at the top of the file, and how many of `answers` those lines already hold.
        self._kept: tuple[list[str], int] = [HEADER, RELEASE_LINE], 0
        if path:
            check_output(path, inputs)
            # Recording starts before the inputs are known, so anything else might be one of them.
            if is_file(path) and (old := read_text(path)).lines and not is_named(old.lines):
                raise InputError(
                    "exists and is not a record of answers, so it may be one of your data files. "
                    "Recording would replace it. Give another file name after --record.",
                    path,
                )

    def add(self, name: str, value: str) -> None:
        self.answers.append((name, value))
        self._save()

    def add_settings(self, lines: Mapping[str, str]) -> None:
        """Record the `name = value` lines of a settings screen, with a remark of their count."""
        self.answers += lines.items()
        # A file that was resumed without remarks keeps its plain form, where that is enough.
        plain = self._kept[1] and lines and not any(map(REMARK.match, self._kept[0]))
        self.remark(*[] if plain else [(SETTINGS, str(len(lines)))])

    def remark(self, *remarks: tuple[str, str]) -> None:
        """Add (name, value) remarks above the latest `menu` line, unless they are there already.

        Before the first menu, they go at the end of the record.
        """
        menus = [i for i, (name, _) in enumerate(self.answers) if name == MENU]
        place = menus[-1] if menus else len(self.answers)
        above = list(takewhile(lambda each: each[0][0] == "#", reversed(self.answers[:place])))
        self.answers[place:place] = [each for each in remarks if each not in above]
        self._save()

    def name_fleets(self, names: Mapping[int, str], used: Collection[int]) -> None:
        """Record remarks that give fleets' names by number, so a replay can follow the fleets.

        A fleet in `names` gets a remark if its number is among those that this screen `used`, or if
        the record has not named it yet.
        """
        known = {value for name, value in self.answers if name.startswith(FLEET)}
        if needed := [(f"{FLEET}{k}", x) for k, x in names.items() if k in used or x not in known]:
            self.remark(*needed)

    def amend(self, name: str, value: str) -> None:
        """Replace the latest recorded answer to the prompt `name` by `value`."""
        latest = max(
            i for i, (recorded_name, _) in enumerate(self.answers) if recorded_name == name
        )
        self.answers[latest] = name, value
        self._save()

    def rewind(self, length: int) -> None:
        """Keep only the first `length` entries, so that an abandoned screen is not replayed."""
        del self.answers[length:]
        self._save()

    @property
    def text(self) -> str:
        """The contents of the record's file, starting with any lines kept from a resumed file."""
        kept, replayed = self._kept
        return "\n".join([*kept, *starmap(answer_line, self.answers[replayed:])]) + "\n"

    def text_with(self, *more: tuple[str, str]) -> str:
        """Return the text of an answer file with every answer so far, and then the pairs `more`.

        Unlike `text`, it is the same whether or not the session was resumed.
        """
        lines = starmap(answer_line, [*self.answers, *more])
        return "\n".join([HEADER, RELEASE_LINE, *lines]) + "\n"

    def go_on_in(self, file: TextFile, stop: int, *, unfinished: bool = False) -> None:
        """Continue the record in `file`, which has just been replayed up to the line number `stop`.

        The lines before `stop` are kept as they are, and those after it become comments. Line
        `stop` itself is dropped, because it stops the session. With `unfinished` it is instead the
        start of an unfinished screen, and becomes a comment too.
        """
        rest = file.lines[stop - unfinished :]
        unused = [x if is_comment(x) and not REMARK.match(x) else f"# {x}" for x in rest]
        kept = list(file.lines[: stop - 1]) or [HEADER, RELEASE_LINE]
        if FLXSA_PATH in self.answers and (path_line := answer_line(*FLXSA_PATH)) not in kept:
            # The replay took a path that the file does not name, and so will the new answers.
            kept.insert(1, path_line)
        self.path, self._kept = file.path, ([*kept, *unused], len(self.answers))

    def _save(self) -> None:
        """Write the record to its file, if it has one.

        A failure is reported once through `warn`, or raised as InputError if there is no `warn`.
        """
        if not self.path:
            return
        try:
            write_file(self.path, self.text)
        except InputError as error:
            if self.warn is None:
                raise
            if not self.failing:
                self.warn(
                    f"{error} The session goes on, and tries again to write the record of your "
                    "answers after each answer."
                )
            self.failing = True
        else:
            if self.failing and self.warn:
                self.warn(f"{self.path} can be written again, and holds all your answers so far.")
            self.failing = False
