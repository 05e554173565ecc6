"""The versions of the program and of its libraries, as a saved run records them."""

from __future__ import annotations

import platform
import re
from dataclasses import dataclass

import numpy as np

from vpasuite.version import VERSION


@dataclass(frozen=True)
class Versions:
    """The versions of vpasuite, Python, NumPy and SciPy that made or saved a run.

    An older file records only the version of vpasuite, and the others are then empty.
    """

    vpasuite: str
    python: str = ""
    numpy: str = ""
    scipy: str = ""

    @classmethod
    def here(cls) -> Versions:
        """Return the versions that are running now."""
        import scipy

        return cls(VERSION, platform.python_version(), np.__version__, scipy.__version__)

    def __str__(self) -> str:
        if not self.python:
            return f"vpasuite {self.vpasuite}, on unknown versions of Python, NumPy and SciPy"
        return (
            f"vpasuite {self.vpasuite}, Python {self.python}, NumPy {self.numpy} and SciPy "
            f"{self.scipy}"
        )


def release_numbers(release: str) -> list[int]:
    """Return the numbers of a release such as 0.5.0, by which releases are put in order."""
    return [int(each) for each in re.findall(r"\d{1,9}", release)[:3]]


def is_later(release: str) -> bool:
    """Return whether a release such as "0.7.0" is later than the one that is running."""
    return release_numbers(release) > release_numbers(VERSION)
