"""A prompt, described once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

from vpasuite.parsers import Parser, T


@dataclass(frozen=True)
class Prompt(Generic[T]):
    """`parse` turns the answer into a value, or refuses it with an InputError."""

    name: str
    text: str
    parse: Parser[T]
    default: str | None
    help: str
    is_path: bool = False
    words: Sequence[str] = ()

    @property
    def line(self) -> str:
        return f"{self.text}: " if self.default is None else f"{self.text} <{self.default}>: "
