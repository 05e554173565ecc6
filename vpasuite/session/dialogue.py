"""Ask prompts. Screens cannot tell whether the keyboard or a file answers."""

import contextlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from legacy_formats.document import Document, Text
from legacy_formats.errors import InputError, require
from legacy_formats.render import render_text
from vpasuite.parsers import Parser, T, whole, yes_no
from vpasuite.session.answers import Keystrokes, Recorder
from vpasuite.session.display import Display, rows_of
from vpasuite.session.prompts import Prompt

if TYPE_CHECKING:
    from vpasuite.session.keyboard import Keyboard

MENU_ROWS = 8
GO_ON = "Press Return to go on "


class Dialogue:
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
        """Is there a keyboard, at a terminal that can be drawn on?"""
        return not isinstance(self.source, Keystrokes) and self.source.can_draw

    def page(self, document: Document, *, always: bool = False) -> None:
        """Show a document: in the pager if it is taller than the terminal, or with `always`."""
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
        return self(name, text, whole(allowed), default, help=help)

    def yes(self, name: str, text: str, default: bool, *, help: str) -> bool:
        return self(name, text, yes_no, "Y" if default else "N", help=help)

    def choice(
        self, name: str, text: str, options: Mapping[T, str], default: int | None = 1, *, help: str
    ) -> T:
        """Offer numbered options, and return the key of the one chosen."""
        if name not in self.given:
            self.display.numbered(options.values())
        return list(options)[
            self.whole(name, text, range(1, len(options) + 1), default, help=help) - 1
        ]

    def confirm(self, text: str, help: str, default: str = "N") -> bool:
        """Ask at a keyboard only, and off the record, so that replays keep their order."""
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
        """Pause if this document and so many more rows would push an unread note off the screen.

        With `for_all`, anything that is unread counts.
        """
        display = self.display
        first = 0 if for_all else min((row for row, _, _ in display.unseen), default=display.rows)
        unread = display.rows - first
        if unread and unread + rows_of(document) + more >= display.height > 0:
            self.pause(text)

    def show_whole(self, notes: Iterable[str], document: Document, cautions: Iterable[str]) -> None:
        """Show a result, and pause wherever the next part would push an unread one off the top."""
        self.display.notices(notes)
        for part in document:
            self.make_room([part], 1, GO_ON, for_all=True)
            self.display.show([part])
        for caution in cautions:
            self.make_room([Text([caution])], 1, GO_ON, for_all=True)
            self.display.cautions([caution])

    def leave_room_for_menu(self) -> None:
        self.make_room([], MENU_ROWS, "Press Return for the menu ", for_all=True)

    def keep_notes_in_view(self, rows: int = 0) -> None:
        """Show the notes and cautions again, if so many more rows and a prompt would hide any."""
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
        """One line from the keyboard."""
        assert not isinstance(self.source, Keystrokes)
        self.keep_notes_in_view()
        self.display.seen()
        return self.source.read(line, is_path=is_path, words=words)

    def off_record(self, prompt: Prompt[T]) -> tuple[str, T]:
        """The accepted answer, as text and as a value."""
        while True:
            answer, line = self._next(prompt)
            if answer == "?":
                self.display.say(
                    prompt.help, f"In an answer file this prompt is '{prompt.name}'.", style="cyan"
                )
                continue
            if len(answer) > 1 and answer[0] == answer[-1] == '"':
                answer = answer[1:-1].strip()
            answer = answer or prompt.default or ""
            try:
                require(answer, "an answer is needed, as there is no default. Type ? for help.")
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
        """A kept answer serves again. The one at fault is only the default."""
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
        """For a prompt that older answer files never met: a keyboard, or the file's next line."""
        return not isinstance(self.source, Keystrokes) or self.source.next_name() == name

    def skip_index(self) -> None:
        if isinstance(self.source, Keystrokes):
            self.source.skip_index()

    def number_fleets(self, names: Sequence[str]) -> None:
        """The screen's next answers speak of these fleets by their place in the list."""
        if isinstance(self.source, Keystrokes):
            self.source.fleets = names
        self.recorder.name_fleets(dict(enumerate(names, 1)), range(1, len(names) + 1))

    def finish(self) -> None:
        if isinstance(self.source, Keystrokes):
            self.source.finish()
            self._show_notices(self.source)

    def _show_notices(self, source: Keystrokes) -> None:
        self.display.notices(source.notices)
        source.notices.clear()
