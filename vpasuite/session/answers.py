"""Answer files: replaying them, and recording them."""

import re
from collections import deque
from pathlib import Path
from typing import NamedTuple

from legacy_formats.errors import InputError, located
from legacy_formats.output import check_output, write_file
from legacy_formats.paths import is_file
from legacy_formats.text import TextFile, excerpt, read_text

HEADER = "# vpasuite answers"
MENU, CONTINUE, INDEX = "menu", "continue", "index"


class Answer(NamedTuple):
    """`text` is empty for the default."""

    text: str
    line: int
    name: str = ""


def _is_named(file: TextFile) -> bool:
    first = next((line for line in file.lines if line.strip()), "")
    return first.strip().lower() == HEADER


class Keystrokes:
    """One answer a line, in the order of the prompts."""

    def __init__(self, file: TextFile) -> None:
        self.path = file.path
        self.last_line = max(len(file.lines), 1)
        self.notices = list(file.notices)
        self.lines = deque(self._parse(file))

    def _parse(self, file: TextFile) -> list[Answer]:
        return [Answer(line.strip(), number) for number, line in enumerate(file.lines, 1)]

    def take(self, name: str, has_default: bool) -> Answer:
        if name == MENU and not any(line.text for line in self.lines):
            return Answer("0", self.last_line)
        if not self.lines:
            cause = f"the file ends before the prompt '{name}'. Add its answer."
            raise InputError(cause, self.path, self.last_line)
        return self.lines.popleft()

    def skip_index(self) -> None:
        """The command line gave the index, and a keystroke file then holds no answer for it."""

    def finish(self) -> None:
        if left := [line for line in self.lines if line.text]:
            self.notices.append(
                located("this line and any after it were not used.", self.path, left[0].line)
            )


class NamedAnswers(Keystrokes):
    """`name = value` lines. A prompt whose name is not next takes its default."""

    def __init__(self, file: TextFile) -> None:
        super().__init__(file)
        self.waiting: deque[Answer] = deque()
        self.ran_out = False

    def _parse(self, file: TextFile) -> list[Answer]:
        answers = []
        for number, line in enumerate(file.lines, 1):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            name, equals, value = (part.strip() for part in line.partition("="))
            if not equals or not name:
                cause = f"{excerpt(line)} is not of the form name = value. Correct it."
                raise InputError(cause, file.path, number)
            quoted = re.match(r'"([^"]*)"\s*(#|$)', value)
            value = quoted[1] if quoted else re.split(r"(?:^|\s)#(?:\s|$)|\s#", value)[0].strip()
            answers.append(Answer(value, number, name.lower()))
        return answers

    def take(self, name: str, has_default: bool) -> Answer:
        # A `continue` line waits for its prompt, until the run is over.
        while self.lines and self.lines[0].name == CONTINUE:
            self.waiting.append(self.lines.popleft())
        if name == MENU:
            self.waiting.clear()
        if name == CONTINUE and self.waiting:
            return self.waiting.popleft()
        if self.lines and self.lines[0].name == name:
            return self.lines.popleft()
        if has_default:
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

    def skip_index(self) -> None:
        if self.lines and self.lines[0].name == INDEX:
            self.lines.popleft()


def open_answers(file: TextFile) -> Keystrokes:
    return NamedAnswers(file) if _is_named(file) else Keystrokes(file)


class Recorder:
    """Keeps a named answer file in step with the session. With no path it only remembers."""

    def __init__(self, path: Path | None, inputs: list[Path]) -> None:
        self.path = path
        self.answers: list[tuple[str, str]] = []
        if path:
            check_output(path, inputs)
            # Recording starts before the inputs are known, so anything else might be one of them.
            if is_file(path) and (old := read_text(path)).lines and not _is_named(old):
                raise InputError(
                    "exists and is no named answer file, so it may be an input. Choose "
                    "another name.",
                    path,
                )

    def add(self, name: str, value: str) -> None:
        self.answers.append((name, value))
        self._save()

    def amend(self, name: str, value: str) -> None:
        """Change the latest answer to a prompt."""
        latest = max(i for i, (own, _) in enumerate(self.answers) if own == name)
        self.answers[latest] = name, value
        self._save()

    def rewind(self, length: int) -> None:
        """Forget an abandoned screen, so that the record still replays."""
        del self.answers[length:]
        self._save()

    def _save(self) -> None:
        if self.path:
            lines = [f'{n} = "{v}"' if "#" in v else f"{n} = {v}" for n, v in self.answers]
            write_file(self.path, "\n".join([HEADER, *lines]) + "\n")
