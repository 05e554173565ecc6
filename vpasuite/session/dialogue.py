"""Ask prompts through the same calls, whether the keyboard or a file answers."""

import contextlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from legacy_formats.document import Document, Text
from legacy_formats.errors import InputError, require
from legacy_formats.render import render_text
from vpasuite.parsers import Parser, T, whole, yes_no
from vpasuite.session.answers import Keystrokes
from vpasuite.session.display import Display, rows_of
from vpasuite.session.prompts import Prompt
from vpasuite.session.recorder import Recorder

if TYPE_CHECKING:
    from vpasuite.session.keyboard import Keyboard

MENU_ROWS = 8
GO_ON = "Press Return to go on "


class Dialogue:
    """Ask prompts, take the answers from the keyboard or an answer file, and record them.

    Call the object itself to ask one prompt. It also pauses the output at a terminal, so that
    nothing scrolls out of view before it has been read.
    """

    def __init__(
        self, source: "Keystrokes | Keyboard", display: Display, recorder: Recorder
    ) -> None:
        self.source, self.display, self.recorder = source, display, recorder
        # Answers that the command line gave, by the name of their prompt. Each serves once,
        # and its question is not shown.
        self.given: dict[str, str] = {}
        # After a late error at the keyboard: the screen's answers, each with any error to show.
        self.kept: list[tuple[str, str, InputError | None]] = []

    @property
    def at_keyboard(self) -> bool:
        return not isinstance(self.source, Keystrokes)

    @property
    def full_screen(self) -> bool:
        """Whether the answers come from a keyboard, at a terminal that can show a full screen."""
        return not isinstance(self.source, Keystrokes) and self.source.can_draw

    def page(self, document: Document, *, always: bool = False) -> None:
        """Show a document, and at a keyboard wait until the user has read it.

        The pager is used if the terminal allows it, and the document is too tall or `always` is
        set.
        """
        if self.full_screen:
            text = render_text(document, self.display.width)
            if always or text.count("\n") + 2 > self.display.height:
                from vpasuite.session.pager import Pager

                self.display.end_progress()
                Pager(text).app.run()
                return
        self.display.show(document)
        self.pause()

    def __call__(
        self,
        name: str,
        text: str,
        parse: Parser[T],
        default: object = None,
        *,
        help: str,
        is_path: bool = False,
    ) -> T:
        """Ask one prompt, record the answer, and return the value that `parse` makes of it.

        name: the prompt's name in answer files.
        text: the question as it is shown.
        default: the answer that Return gives, or None if an answer is required.
        help: the text that ? shows.
        is_path: whether Tab completes file names.
        """
        prompt = Prompt(name, text, parse, None if default is None else str(default), help, is_path)
        answer, value = self.off_record(prompt)
        self.recorder.add(name, answer)
        return value

    def whole(
        self,
        name: str,
        text: str,
        allowed: Collection[int],
        default: int | None = None,
        *,
        help: str,
    ) -> int:
        """Ask for a whole number among `allowed`, record it, and return it."""
        return self(name, text, whole(allowed), default, help=help)

    def yes(self, name: str, text: str, default: bool, *, help: str) -> bool:
        """Ask a question of Y or N, record the answer, and return True for Y."""
        return self(name, text, yes_no, "Y" if default else "N", help=help)

    def choice(
        self, name: str, text: str, options: Mapping[T, str], default: int | None = 1, *, help: str
    ) -> T:
        """List the labels in `options`, numbered from 1, and return the key of the one chosen.

        `default` is a number in that list, or None if an answer is required.
        """
        if name not in self.given:
            self.display.numbered(options.values())
        return list(options)[
            self.whole(name, text, range(1, len(options) + 1), default, help=help) - 1
        ]

    def confirm(self, text: str, help: str, default: str = "N") -> bool:
        """Ask a question of Y or N at a keyboard, and return True for Y. A replay gives True.

        The answer is not recorded, so the question never changes the order of an answer file.
        """
        return (
            not self.at_keyboard
            or self.off_record(Prompt("confirm", text, yes_no, default, help))[1]
        )

    def pause(self, text: str = "Press Return for the menu ") -> None:
        """At a keyboard, keep a tall screen in view until Return is pressed."""
        if not isinstance(self.source, Keystrokes):
            # The work is done by now, so Ctrl-C must not undo it.
            with contextlib.suppress(KeyboardInterrupt):
                self.read(text)

    def make_room(self, document: Document, more: int, text: str, *, for_all: bool = False) -> None:
        """Pause if showing `document` and `more` further rows would scroll an unread note away.

        `text` is the prompt of the pause. With `for_all`, all output since the last key is kept in
        view, and not only the notes. The document itself is not shown here.
        """
        display = self.display
        first = 0 if for_all else min((row for row, _, _ in display.unseen), default=display.rows)
        unread = display.rows - first
        if unread and unread + rows_of(document) + more >= display.height > 0:
            self.pause(text)

    def show_whole(self, notes: Iterable[str], document: Document, cautions: Iterable[str]) -> None:
        """Show notes, a document and cautions, pausing before unread rows would scroll away."""
        self.display.notices(notes)
        for part in document:
            self.make_room([part], 1, GO_ON, for_all=True)
            self.display.show([part])
        for caution in cautions:
            self.make_room([Text([caution])], 1, GO_ON, for_all=True)
            self.display.cautions([caution])

    def leave_room_for_menu(self) -> None:
        """Pause if the central menu would scroll unread output off the screen."""
        self.make_room([], MENU_ROWS, "Press Return for the menu ", for_all=True)

    def keep_notes_in_view(self, rows: int = 0) -> None:
        """Print unread notes and cautions again if they are about to be out of view.

        `rows` is how many rows will be printed before the next prompt.
        """
        display, room = self.display, self.display.height - rows - 1
        if isinstance(self.source, Keystrokes) or not display.unseen:
            return
        if display.rows - display.unseen[0][0] <= room:
            return
        lines = [[(line, style)] for _, line, style in display.unseen]
        display.unseen = []
        while len(lines) > max(room, 0):
            page = max(display.height - 1, 1)
            display.spans(lines[:page], error=True)
            lines = lines[page:]
            self.pause(GO_ON)
        display.spans(lines, error=True)

    def read(self, line: str, *, is_path: bool = False, words: Sequence[str] = ()) -> str:
        """Show the prompt `line`, and return what is typed at the keyboard.

        Tab completes a file name if `is_path` is set, and otherwise one of `words`.
        """
        assert not isinstance(self.source, Keystrokes)
        self.keep_notes_in_view()
        self.display.seen()
        return self.source.read(line, is_path=is_path, words=words)

    def off_record(self, prompt: Prompt[T]) -> tuple[str, T]:
        """Ask a prompt without recording it. Return the answer's text and its parsed value.

        An answer of ? shows the help. After a refused answer, the keyboard is asked again, but a
        replay raises InputError with the file and line.
        """
        while True:
            answer, line = self._next(prompt)
            if answer == "?":
                self.display.say(
                    prompt.help,
                    f"In an answer file this prompt is named '{prompt.name}'.",
                    style="cyan",
                )
                continue
            if len(answer) > 1 and answer[0] == answer[-1] == '"':
                answer = answer[1:-1].strip()
            answer = answer or prompt.default or ""
            try:
                require(
                    answer,
                    "an answer is needed, because this prompt has no default. Type ? for help.",
                )
                return answer, prompt.parse(answer)
            except InputError as error:
                if isinstance(self.source, Keystrokes) and not line:
                    raise
                if isinstance(self.source, Keystrokes):
                    raise InputError(
                        f"prompt '{prompt.name}': {error}", self.source.path, line
                    ) from None
                self.display.error(error)

    def _next(self, prompt: Prompt[T]) -> tuple[str, int]:
        """Return the next raw answer to a prompt, and its line number in the answer file.

        The line number is 0 for an answer from the command line or the keyboard.
        """
        self.display.end_progress()
        if prompt.name in self.given:
            return self.given.pop(prompt.name), 0
        if not isinstance(self.source, Keystrokes):
            return self._typed(prompt), 0
        text, line, _ = self.source.take(prompt.name, prompt.default is not None)
        self.display.echo(prompt.line + text)
        self._show_notices(self.source)
        return text, line

    def _typed(self, prompt: Prompt[T]) -> str:
        """Return the keyboard's answer to a prompt, or the answer kept from a failed try.

        If the kept answer caused the failure, the error is shown and the prompt is asked again,
        with that answer as its default.
        """
        answer = ""
        if kept := next((each for each in self.kept if each[0] == prompt.name), None):
            self.kept.remove(kept)
            _, answer, error = kept
            if error is None:
                self.display.echo(prompt.line + answer)
                return answer
            self.display.error(error)
            self.display.say("Your other answers are kept. Ctrl-C returns to the menu.")
            prompt = replace(prompt, default=answer)
        return self.read(prompt.line, is_path=prompt.is_path, words=prompt.words) or answer

    def has_answer_for(self, name: str) -> bool:
        """Say whether the named prompt can be answered: at a keyboard, or by the file's next line.

        This lets a screen skip a prompt that older answer files have no line for. A keystroke file
        names no prompts, so it always gives False.
        """
        return not isinstance(self.source, Keystrokes) or self.source.next_name() == name

    def skip_index(self) -> None:
        """Pass over an answer file's line for the index, which the command line has given."""
        if isinstance(self.source, Keystrokes):
            self.source.skip_index()

    def number_fleets(self, names: Sequence[str]) -> None:
        """Tell the answer file and the record which fleets this screen numbers 1, 2 and so on.

        A replay can then follow each fleet by its name if the order of the fleets has changed.
        """
        if isinstance(self.source, Keystrokes):
            self.source.fleets = names
        self.recorder.name_fleets(dict(enumerate(names, 1)), range(1, len(names) + 1))

    def finish(self) -> None:
        """At the end of a session, show the answer file's last notes, such as on unused lines."""
        if isinstance(self.source, Keystrokes):
            self.source.finish()
            self._show_notices(self.source)

    def _show_notices(self, source: Keystrokes) -> None:
        self.display.notices(source.notices)
        source.notices.clear()
