"""Answers typed at a terminal, with line editing, history and path completion."""

import os

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import DummyCompleter, PathCompleter
from prompt_toolkit.shortcuts import CompleteStyle


class Keyboard:
    def __init__(self) -> None:
        # Asking for the cursor position stalls terminals that do not answer, and is not needed.
        os.environ.setdefault("PROMPT_TOOLKIT_NO_CPR", "1")
        self.session: PromptSession[str] = PromptSession(complete_style=CompleteStyle.READLINE_LIKE)

    def read(self, line: str, *, is_path: bool) -> str:
        """Ctrl-C and Ctrl-D both raise KeyboardInterrupt."""
        completer = PathCompleter(expanduser=True) if is_path else DummyCompleter()
        try:
            return " ".join(self.session.prompt(line, completer=completer).splitlines()).strip()
        except EOFError:
            raise KeyboardInterrupt from None
