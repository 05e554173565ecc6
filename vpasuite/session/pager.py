"""Read long text at the terminal, with search, sideways scrolling and tables' headings kept."""

from typing import Any

from vpasuite.reports.terminal import Line
from vpasuite.session.full_screen import application

_KEYS = " Arrows, Space, b  scroll   /  search   n N  again   q or Return  leave "
_SIDEWAYS = 16


class Pager:
    """A full-screen viewer for long text. Start it with `app.run()`.

    It scrolls both ways, searches, and keeps a table's headings and row labels in view. `options`
    go to prompt_toolkit's Application.
    """

    def __init__(self, text: str, **options: Any) -> None:
        self.lines = text.splitlines()
        self.top = self.left = 0
        self.width, self.height = 80, 23
        self.sought, self.message = "", ""
        # The search text while it is being typed, and None at other times.
        self.typed: str | None = None
        self.app = application(self.draw, self.press, **options)

    def _heading(self) -> list[str]:
        """Return the title and column headings that have scrolled off the table at the top."""
        start = self.top
        while start > 0 and self.lines[start] and self.lines[start - 1]:
            start -= 1
        above = self.lines[start : self.top]
        rule = next((i for i, line in enumerate(above) if line.startswith("---")), None)
        if rule is None:
            return above[: self.height // 3] if self._in_heading(start) else []
        return above[:1] * (rule > 1) + above[max(rule - 1, 0) : rule + 1]

    def _in_heading(self, start: int) -> bool:
        """Say whether the top of the view is inside the heading of a table, above its dashes.

        `start` is the index of the first line of the paragraph at the top.
        """
        rest = self.lines[self.top : self.top + 6]
        rest = rest[: rest.index("")] if "" in rest else rest
        return start < self.top and any(line.startswith("---") for line in rest)

    def draw(self, width: int, height: int) -> list[Line]:
        """Return the styled lines that fill a screen of this size: the text, then a status line."""
        self.width, self.height = width, max(height - 1, 1)
        heading = self._heading()
        body = self.lines[self.top : self.top + self.height - len(heading)]
        shown: list[Line] = [[(self._cut(line, self.top), "bold")] for line in heading]
        shown += [self._marked(self._cut(line, at)) for at, line in enumerate(body, self.top)]
        shown += [[]] * (self.height - len(shown))
        place = f"{self.top + len(body)}/{len(self.lines)} "
        place = ("> " if any(len(line) > self.left + width for line in body) else "") + place
        foot = f"/{self.typed}_" if self.typed is not None else self.message or _KEYS
        return [*shown, [(foot[: width - len(place)].ljust(width - len(place)) + place, "reverse")]]

    def _label_width(self, at: int) -> int:
        """Return the width of the row labels of the table around line `at`, or 0 if no table."""
        start = end = at
        while start > 0 and self.lines[start - 1]:
            start -= 1
        while end < len(self.lines) and self.lines[end]:
            end += 1
        rule = next((k for k in range(start, end) if self.lines[k].startswith("---")), None)
        if rule is None or at < rule - 1:
            return 0
        labels = (
            line.split("  ")[0] for line in (self.lines[rule - 1], *self.lines[rule + 1 : end])
        )
        return min(max(map(len, labels)) + 1, self.width // 3)

    def _cut(self, line: str, at: int) -> str:
        """Return the part of `line`, which has index `at`, that is in view.

        < and > mark where the line is cut. A table's row keeps its label when scrolled sideways.
        """
        if self.left:
            label = self._label_width(at)
            rest = line[label + 1 + self.left :]
            line = f"{line[:label].ljust(label)}<{rest}" if line[label:].strip() else line
        return line if len(line) <= self.width else line[: self.width - 1] + ">"

    def _marked(self, line: str) -> Line:
        """Return the line as styled pieces, with the first match of the search highlighted."""
        at = line.lower().find(self.sought.lower()) if self.sought else -1
        if at < 0:
            return [(line, "")]
        end = at + len(self.sought)
        return [(line[:at], ""), (line[at:end], "reverse"), (line[end:], "")]

    def press(self, key: str) -> None:
        """Act on one key: scroll, search or leave. `key` is a character or a name such as "up"."""
        self.message = ""
        # A page leaves room for a heading, so that no line is skipped.
        page, end = max(self.height - 4, 1), len(self.lines)
        down = {"down": 1, "up": -1, " ": page, "pagedown": page, "b": -page, "pageup": -page}
        down |= {"g": -end, "home": -end, "G": end, "end": end}
        if key in ("c-c", "c-d") or (self.typed is None and key in ("q", "enter", "escape")):
            if not self.app.is_done:
                self.app.exit()
        elif self.typed is not None:
            self._edit(key, self.typed)
        elif key in down:
            self.top = max(min(self.top + down[key], max(end - page, self.top)), 0)
        elif key in ("left", "right"):
            widest = max(map(len, self.lines), default=0)
            left = self.left + (_SIDEWAYS if key == "right" else -_SIDEWAYS)
            self.left = max(min(left, widest - self.width), 0)
        elif key == "/":
            self.typed = ""
        elif key in ("n", "N"):
            self._find(1 if key == "n" else -1)

    def _edit(self, key: str, typed: str) -> None:
        """Apply a key to the search text `typed` so far. Enter searches, and Escape cancels."""
        if key in ("enter", "escape"):
            self.typed = None
            if key == "enter":
                self.sought = typed or self.sought
                self._find(1)
        elif key == "backspace" or len(key) == 1:
            self.typed = typed[:-1] if key == "backspace" else typed + key

    def _find(self, direction: int) -> None:
        """Scroll to the next match of the search (`direction` 1) or the one before (-1)."""
        count, sought = len(self.lines), self.sought.lower()
        for step in range(1, count + 1):
            number = (self.top + direction * step) % count
            if sought and (at := self.lines[number].lower().find(sought)) >= 0:
                self.top, self.left = number, max(at + len(sought) - self.width, 0)
                return
        self.message = f" Not found: {self.sought}"
