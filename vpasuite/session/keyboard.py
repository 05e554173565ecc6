"""Answers typed at a terminal, with line editing, history and completion where it allows."""

import os
import sys
from collections.abc import Sequence

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import Completer, PathCompleter, WordCompleter
from prompt_toolkit.shortcuts import CompleteStyle
from prompt_toolkit.utils import is_dumb_terminal


class Keyboard:
    """Read the answers that the user types, with line editing if the terminal allows it.

    Without a console to edit in, as when the output goes to a file, the prompts are plain.
    """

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
        """Whether the terminal can show a full screen, such as the pager or the workbench."""
        return self.session is not None and not is_dumb_terminal()

    def read(self, line: str, *, is_path: bool, words: Sequence[str] = ()) -> str:
        """Show the prompt `line`, and return the typed answer without spaces at its ends.

        Tab completes a file name if `is_path` is set, and otherwise one of `words`. Ctrl-C and
        Ctrl-D both raise KeyboardInterrupt.
        """
        if self.session is None:
            return _read_plainly(line)
        completer: Completer = WordCompleter(list(words), sentence=True)
        if is_path:
            completer = PathCompleter(expanduser=True)
        try:
            return " ".join(self.session.prompt(line, completer=completer).splitlines()).strip()
        except EOFError:
            raise KeyboardInterrupt from None


def _read_plainly(line: str) -> str:
    """Show the prompt and read a line without editing. End of input raises KeyboardInterrupt."""
    print(line, end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise KeyboardInterrupt
    if not sys.stdout.isatty():
        print(line + answer.strip(), flush=True)
    return answer.strip()
