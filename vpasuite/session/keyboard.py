"""Answers typed at a terminal, with line editing, history and completion where it allows."""

import os
import sys
from collections.abc import Sequence

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import Completer, PathCompleter, WordCompleter
from prompt_toolkit.shortcuts import CompleteStyle
from prompt_toolkit.utils import is_dumb_terminal


class Keyboard:
    """With no console to edit in, as when output goes to a file, the prompts are plain."""

    def __init__(self) -> None:
        # Asking for the cursor position stalls terminals that do not answer, and is not needed.
        os.environ.setdefault("PROMPT_TOOLKIT_NO_CPR", "1")
        self.session: PromptSession[str] | None = None
        if sys.stdout.isatty():
            try:
                self.session = PromptSession(complete_style=CompleteStyle.READLINE_LIKE)
            except Exception:  # Windows raises a class of its own when there is no console.
                self.session = None

    @property
    def can_draw(self) -> bool:
        return self.session is not None and not is_dumb_terminal()

    def read(self, line: str, *, is_path: bool, words: Sequence[str] = ()) -> str:
        """Ctrl-C and Ctrl-D both raise KeyboardInterrupt. Tab completes a path, or the `words`."""
        if self.session is None:
            return _plain(line)
        completer: Completer = WordCompleter(list(words), sentence=True)
        if is_path:
            completer = PathCompleter(expanduser=True)
        try:
            return " ".join(self.session.prompt(line, completer=completer).splitlines()).strip()
        except EOFError:
            raise KeyboardInterrupt from None


def _plain(line: str) -> str:
    print(line, end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise KeyboardInterrupt
    if not sys.stdout.isatty():
        print(line + answer.strip(), flush=True)
    return answer.strip()
