"""Turn a run's values into JSON and back.

The names of the classes and of their fields are the format of saved runs, so they must not change.
Decoding builds only the classes named here, and each checks what it is given.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_YEARS
from vpasuite.arguments import check_arguments
from vpasuite.methods.registry import METHODS
from vpasuite.runs.side_files import TerminalFile

_HOMES = {
    "stock": "Stock Seasons",
    "fleet": "Fleet",
    "year_age": "YearAge",
    "methods.cohort": "VpaSettings MeanOfYounger",
    "methods.separable": "SeparableSettings",
    "methods.given": "GivenSettings",
    "methods.adhoc": "AdHocSettings",
    "methods.xsa": "XsaSettings",
    "methods.adapt": "AdaptSettings CommonN FTrendPenalty IndexOptions Link MBlock OldestFBlock "
    "RatioBlock StockRecruitPenalty",
    "analysis.means": "FMean YearMean TableMeans",
    "analysis.run": "Earlier",
    "analysis.catch_advice": "AdviceSettings CatchScenario",
    "analysis.catch_advice.change": "Change Hindsight",
    "analysis.msy.points": "MsyPoints",
    "analysis.msy.recruitment": "Pairs",
    "analysis.msy.scan": "Scan",
    "analysis.msy.settings": "MsySettings",
    "analysis.stock_recruit": "Undetermined",
    "runs.ingredients": "DataChoices",
}
_MODULES = {name: f"vpasuite.{home}" for home, names in _HOMES.items() for name in names.split()}
# These say where values were read from, or point to a part that is saved anyway.
_LEFT_OUT = {"result", "origin", "origins", "provenance", "unsummed", "catch_file", "catch_lines"}
_ROW = re.compile(r"\[\n[-+.,\deElnu\s]*\]")


def _class(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(_MODULES[name]), name)
    for method in METHODS.values():
        if method.settings.__name__ == name:
            return method.settings
    raise InputError(f"a saved run cannot hold a {name[:40]}.")


def encoded(value: Any) -> Any:
    """A dict always has a key that says what it stands for."""
    if isinstance(value, np.ndarray):
        cells = value.astype(object)
        cells[~np.isfinite(value)] = None
        return {"array": cells.tolist()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return {"number": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, range) and value.step == 1:
        return {"range": [value.start, value.stop - 1]}
    if isinstance(value, Path):
        return {"path": value.as_posix()}
    if isinstance(value, TerminalFile):
        return {"terminal F": encoded(dict(value)), "file": encoded(value.path)}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {"names": {key: encoded(each) for key, each in value.items()}}
        return {"pairs": encoded(list(value.items()))}
    if is_dataclass(value):
        kind = _class(type(value).__name__)
        own = (each.name for each in fields(kind) if each.name not in _LEFT_OUT)
        return {"type": kind.__name__, **{name: encoded(getattr(value, name)) for name in own}}
    require(np.iterable(value), f"a saved run cannot hold a {type(value).__name__}.")
    return [encoded(each) for each in value]


def decoded(value: Any) -> Any:
    match value:
        case list():
            return tuple(map(decoded, value))
        case {"type": str(name)}:
            kind, own = _class(name), {key: decoded(x) for key, x in value.items() if key != "type"}
            require(not own.keys() & _LEFT_OUT, f"a {name} has a field that is never saved.")
            return kind(**check_arguments(kind, **own))
        case {"array": list(rows)}:
            return np.array(rows, dtype=float)
        case {"number": "nan" | "inf" | "-inf" as word}:
            return float(word)
        case {"range": [int(first), int(last)]} if last - first <= MAX_YEARS:
            return range(first, last + 1)
        case {"path": str(name)}:
            return Path(name)
        case {"terminal F": values, "file": path}:
            found = TerminalFile(decoded(values))
            found.path = decoded(path)
            return found
        case {"names": dict(given)}:
            return {name: decoded(each) for name, each in given.items()}
        case {"pairs": list(pairs)}:
            return dict(decoded(pairs))
        case dict():
            raise InputError(f"it has an entry of no known kind: {', '.join(value)[:60]}.")
    return value


def as_text(content: Any) -> str:
    """JSON with each row of numbers on one line."""
    text = json.dumps(content, indent=1, allow_nan=False)
    return _ROW.sub(lambda row: "".join(row[0].split()), text) + "\n"
