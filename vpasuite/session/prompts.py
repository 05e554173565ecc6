"""The description of one prompt, which serves both the keyboard and answer files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

from vpasuite.parsers import Parser, T


@dataclass(frozen=True)
class Prompt(Generic[T]):
    """One question to the user, with its default, its help and its parser.

    name: the prompt's name in answer files.
    text: the question as it is shown.
    parse: turns the answer into a value, or refuses it with an InputError.
    default: the answer that Return gives, or None if an answer is required.
    help: the text that ? shows.
    is_path, words: Tab completes a file name if `is_path` is set, and otherwise one of `words`.
    """

    name: str
    text: str
    parse: Parser[T]
    default: str | None
    help: str
    is_path: bool = False
    words: Sequence[str] = ()

    @property
    def line(self) -> str:
        """The question as it stands before the cursor, with any default in < >."""
        return f"{self.text}: " if self.default is None else f"{self.text} <{self.default}>: "
