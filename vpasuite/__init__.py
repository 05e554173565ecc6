"""Virtual population analysis, after the Lowestoft VPA 3.1 suite (Darby and Flatman, 1994).

Each name is imported when first used, so that a run loads only what it needs.
"""

import ast
import sys
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

# Released modules that have another name now.
_NEW_NAMES = {
    "vpasuite.analysis.advice": "vpasuite.analysis.projection_inputs",
    "vpasuite.reports.advice": "vpasuite.reports.projection",
    "vpasuite.reports.figures.advice": "vpasuite.reports.figures.forecasts",
}


class _OldNames:
    """A finder and loader for Python's imports. An old name gives the very same module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NEW_NAMES[module.__name__])


sys.meta_path.append(_OldNames())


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
    return getattr(import_module(_homes()[name]), name)


def __dir__() -> list[str]:
    return sorted(_homes())
