"""The old module `vpasuite.methods.registry`, kept for programs written for earlier releases.

Importing it also imports `vpasuite.reports`, which gives each method its settings and its report.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import vpasuite.reports  # noqa: F401
from vpasuite.analysis.registry import METHODS as METHODS
from vpasuite.analysis.registry import Method as Method
from vpasuite.analysis.registry import find_method as find_method
from vpasuite.analysis.registry import method_named as method_named
from vpasuite.analysis.registry import method_names as method_names
from vpasuite.analysis.registry import method_of as method_of
from vpasuite.analysis.registry import register as register
from vpasuite.methods.fleet_settings import Cut as Cut
from vpasuite.methods.fleet_settings import FleetSettings as FleetSettings


def deferred(module: str, name: str) -> Callable[..., Any]:
    """Return a function that calls `name` in `module`, and imports the module only when called."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)
