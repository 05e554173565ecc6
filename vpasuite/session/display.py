"""Everything shown to the user. Text from files is never read as markup or as escapes."""

import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TextIO

from legacy_formats.document import Document
from legacy_formats.render import render_text, wrap
from legacy_formats.text import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

WIDTH = 80


def rows_of(document: Document) -> int:
    """Return how many rows of the screen `Display.show` takes for a document at 80 columns."""
    return render_text(document, WIDTH).count("\n") + 1


class Display:
    """Print text, tables, notes, menus and progress bars for the user.

    Notes, cautions and errors go to standard error. With `quiet`, only errors and `warn` are
    printed. A terminal gets colours through rich. Other output is plain, so that replays start
    quickly.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self.quiet = quiet
        self._consoles: dict[TextIO, Console] = {}
        self._bar: Progress | None = None
        # Since the last key: the rows printed at a terminal, and the notes with their first row.
        self.rows = 0
        self.unseen: list[tuple[int, str, str]] = []

    def _console(self, stream: TextIO) -> "Console | None":
        """Return the rich console of a stream, or None if the stream is not a terminal."""
        if stream not in self._consoles and stream.isatty():
            from rich.console import Console

            self._consoles[stream] = Console(
                file=stream, markup=False, highlight=False, emoji=False
            )
        return self._consoles.get(stream)

    def spans(self, lines: Iterable[Sequence[tuple[str, str]]], *, error: bool = False) -> None:
        """Print lines made of (text, style) pieces.

        With `error`, the lines go to standard error, even if the display is quiet.
        """
        if self.quiet and not error:
            return
        self.end_progress()
        stream = sys.stderr if error else sys.stdout
        if stream is None:
            return
        console = self._console(stream)
        for line in lines:
            if console:
                from rich.text import Text

                whole = Text.assemble(*((printable(text), style) for text, style in line))
                console.print(whole, soft_wrap=True)
                # A line wider than the terminal takes several rows. The division rounds up.
                self.rows += max(-(-len(whole) // console.width), 1)
            else:
                print(
                    "".join(printable(text) for text, _ in line).rstrip(), file=stream, flush=True
                )

    def say(self, *lines: str, style: str = "") -> None:
        """Print each line, wrapped to 80 columns, in a style of rich such as "bold"."""
        self.spans([(line, style)] for line in wrap(lines, WIDTH))

    def numbered(self, labels: Iterable[str]) -> None:
        """Print a list to choose from, numbered from 1."""
        self.say(*(f"  {number} {label}" for number, label in enumerate(labels, 1)))

    def echo(self, line: str) -> None:
        """Print one line as it is, without wrapping."""
        self.spans([[(line, "")]])

    def heading(self, title: str) -> None:
        self.say("", title, style="bold")

    def show(self, document: Document) -> None:
        text = render_text(document, min(self.width, WIDTH))
        self.spans([(line, "")] for line in ["", *text.splitlines()])

    def notices(self, notices: Iterable[str]) -> None:
        for notice in () if self.quiet else notices:
            self._to_stderr(f"Note: {notice}", "yellow")

    def warn(self, message: str) -> None:
        """Print a note that even a quiet display shows, such as one about the user's files."""
        self._to_stderr(f"Note: {message}", "yellow")

    def cautions(self, cautions: Iterable[str]) -> None:
        for caution in () if self.quiet else cautions:
            self._to_stderr(f"Caution: {caution}", "bold yellow")

    def error(self, error: object) -> None:
        self._to_stderr(f"Error: {error}", "bold red")

    def _to_stderr(self, message: str, style: str) -> None:
        """Print a message on standard error, and at a terminal remember it as not yet read."""
        # A log keeps each message on one line, where it can be searched for.
        lines = wrap([message], WIDTH if sys.stderr and sys.stderr.isatty() else None)
        if self.height:
            self.unseen += [(self.rows + k, line, style) for k, line in enumerate(lines)]
        self.spans(([(line, style)] for line in lines), error=True)

    @property
    def height(self) -> int:
        """The terminal's rows, or 0 if the output goes elsewhere."""
        console = self._console(sys.stdout) if sys.stdout else None
        return console.height if console else 0

    @property
    def width(self) -> int:
        console = self._console(sys.stdout) if sys.stdout else None
        return console.width if console else WIDTH

    def seen(self) -> None:
        """Mark everything printed so far as read. Call this when the user is asked for a key."""
        self.rows, self.unseen = 0, []

    def menu(
        self, title: str, left: Sequence[str], right: Sequence[str] = (), below: str = ""
    ) -> None:
        """Print a titled box with the lines `left`, and any lines `right` beside them.

        `below` is a remark in the lower edge. Away from a terminal, the box has no frame.
        """
        width = max(map(len, left)) + 2
        lines = [(a.ljust(width) + b).rstrip() for a, b in zip_longest(left, right, fillvalue="")]
        console = None if self.quiet else self._console(sys.stdout)
        if console is None:
            self.spans([(line, "")] for line in ["", title, *lines, *filter(None, [below])])
            return
        from rich.panel import Panel
        from rich.text import Text

        self.end_progress()
        body, name = Text(printable("\n".join(lines))), Text(printable(title), "bold")
        ends: dict[str, Any] = {"title": name, "subtitle": Text(below) if below else None}
        width = min(console.width, WIDTH)
        console.print(Panel(body, title_align="left", subtitle_align="left", width=width, **ends))
        self.rows += len(lines) + 2

    def progress(self, label: str) -> Callable[[int, int], None]:
        """Return a function of (steps done, total steps) that draws a progress bar.

        The bar appears only at a terminal. Any other output clears it until its next step.
        """

        def advance(done: int, total: int) -> None:
            """Draw the bar at `done` steps of `total`, and remove it at the last step."""
            console = None if self.quiet else self._console(sys.stdout)
            if console and self._bar is None:
                from rich.progress import Progress

                self._bar = Progress(console=console, transient=True)
                self._bar.add_task(label)
                self._bar.start()
            if self._bar:
                self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)
            if done == total:
                self.end_progress()

        return advance

    def end_progress(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
