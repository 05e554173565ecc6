"""Kept because it was released. Use `dataclasses.dataclass(frozen=True)`."""

from dataclasses import dataclass
from functools import partial

struct = partial(dataclass, frozen=True)
