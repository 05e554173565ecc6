"""Load the figures' library, whatever backend the user's environment names."""

import os
import sys
from contextlib import suppress
from importlib import import_module


def load_figures() -> None:
    """Refuse if matplotlib is absent. It fails on a bad MPLBACKEND, which files do not need."""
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
