"""Virtual population analysis, after the Lowestoft VPA 3.1 suite (Darby and Flatman, 1994).

Each name is imported when first used, so that a run loads only what it needs.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from vpasuite import released

released.install()


@cache
def _homes() -> dict[str, str]:
    """Each public name's module, from the stub that gives them their types."""
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    return {each.name: str(line.module) for line in imports for each in line.names}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_homes())
    if name == "__version__":
        return import_module("vpasuite.version").VERSION
    if name not in _homes():
        raise AttributeError(f"module 'vpasuite' has no attribute '{name}'")
    import_module("vpasuite.reports")  # This gives each method its settings and its report.
    return getattr(import_module(_homes()[name]), name)


def __dir__() -> list[str]:
    return sorted(_homes())
