"""A prompt, described once, and the parsers of its answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

from vpasuite.parsers import (
    NONE,
    Parser,
    T,
    amount,
    amounts,
    groups,
    keyed,
    optional,
    real,
    reals,
    whole,
    wholes,
    words,
    yes_no,
)

__all__ = [
    "NONE",
    "Parser",
    "Prompt",
    "T",
    "amount",
    "amounts",
    "groups",
    "keyed",
    "optional",
    "real",
    "reals",
    "whole",
    "wholes",
    "words",
    "yes_no",
]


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
