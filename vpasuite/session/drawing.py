"""Import the code that draws figures, whatever matplotlib backend the environment names."""

import os
import sys
from contextlib import suppress
from importlib import import_module


def load_figures() -> None:
    """Import `vpasuite.reports.figures`, which raises an error if matplotlib is not installed.

    MPLBACKEND is hidden during the import, because matplotlib fails on a bad value and writing
    figures to files needs no backend.
    """
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import_module("vpasuite.reports.figures")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        # A notebook's own figures still need its choice.
        with suppress(ValueError):
            sys.modules["matplotlib"].rcParams["backend"] = backend
