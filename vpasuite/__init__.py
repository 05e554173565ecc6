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
def _module_by_name() -> dict[str, str]:
    """Return the module that defines each public name, as the imports of __init__.pyi list it."""
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    return {alias.name: str(line.module) for line in imports for alias in line.names}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used, and return it."""
    if name == "__all__":
        return sorted(_module_by_name())
    if name == "__version__":
        return import_module("vpasuite.version").VERSION
    if name not in _module_by_name():
        raise AttributeError(f"module 'vpasuite' has no attribute '{name}'")
    import_module("vpasuite.reports")  # This gives each method its settings and its report.
    return getattr(import_module(_module_by_name()[name]), name)


def __dir__() -> list[str]:
    return sorted(_module_by_name())
