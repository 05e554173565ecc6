"""`struct`, an alias kept for older programs. Use `dataclasses.dataclass(frozen=True)`."""

from dataclasses import dataclass
from functools import partial

struct = partial(dataclass, frozen=True)
