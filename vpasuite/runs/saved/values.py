"""Turn values into plain JSON, and back by their annotations. No name of a class is stored."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.arrays import ARRAY_KINDS
from vpasuite.fleet import Fleet
from vpasuite.runs.side_files import TerminalFile
from vpasuite.stock import Stock
from vpasuite.year_age import YearAge

# These say where values were read from, or are worked out again.
_NOT_SAVED = {
    Stock: {"catch_file", "catch_lines", "origins", "provenance", "unsummed", "is_cut_short"},
    Fleet: {"origin"},
}
# Each of these would spread one number over any years and ages, so its table is measured first.
_MAIN_TABLES = {Stock: "catch_numbers", Fleet: "catch", YearAge: "values"}
_LONGEST_RANGE = 100_000
_INFINITE = ("inf", "-inf")
_ROW = re.compile(r"\[\n[-+.,\deElnu\s]*\]")
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Damage(InputError):
    """A value that cannot be used, and the keys that lead to it."""

    def __init__(self, place: str, problem: str) -> None:
        super().__init__(f"at {place.lstrip('.')}, {problem}" if place else problem)


@cache
def saved_fields(kind: Any) -> dict[str, Any]:
    """The annotation of each field that is saved."""
    left_out = next((own for base, own in _NOT_SAVED.items() if issubclass(kind, base)), set())
    hints = get_type_hints(kind)
    return {x.name: hints[x.name] for x in fields(kind) if x.init and x.name not in left_out}


def saved_values(source: object, kind: Any, *left_out: str) -> dict[str, Any]:
    """The source's attributes that have the names of that kind's fields."""
    return {name: getattr(source, name) for name in saved_fields(kind) if name not in left_out}


def encoded(value: Any) -> Any:
    """A missing number is null. A range has its first and its last."""
    if isinstance(value, np.ndarray):
        cells = value.astype(object)
        cells[~np.isfinite(value)] = None
        return cells.tolist()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, range) and value.step == 1:
        return {"first": value.start, "last": value.stop - 1}
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, TerminalFile):
        return {"file": encoded(value.path), "values": encoded(dict(value))}
    if isinstance(value, Mapping):
        return {key_text(key): encoded(each) for key, each in value.items()}
    if is_dataclass(value):
        return {name: encoded(each) for name, each in saved_values(value, type(value)).items()}
    require(np.iterable(value), f"a saved run cannot hold a {type(value).__name__}.")
    return [encoded(each) for each in value]


def key_text(key: Any) -> str:
    """A year and an age are parted by a space."""
    return " ".join(map(str, key)) if isinstance(key, tuple | list) else str(key)


def decoded(raw: Any, kind: Any, place: str = "") -> Any:
    """The value of that kind. Keys that mean nothing here are taken out of `raw`."""
    if kind in ARRAY_KINDS:
        return _array(raw, place)
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return _one_of(raw, parts, place)
    if origin is Literal:
        if raw not in parts:
            raise Damage(place, f"it must be one of: {', '.join(map(str, parts))}")
        return raw
    if kind in _WORDS:
        return _single(raw, kind, place)
    if kind is Path:
        return Path(_single(raw, str, place))
    if kind is range or (origin is Sequence and parts == (int,) and isinstance(raw, dict)):
        return _range(raw, place)
    if origin in (Sequence, tuple, list, frozenset):
        items = enumerate(_container(raw, list, place), 1)
        return tuple(decoded(each, parts[0], f"{place}[{k}]") for k, each in items)
    if origin in (Mapping, dict):
        return _mapping(_container(raw, dict, place), parts[0], parts[1], place)
    if is_dataclass(kind):
        return _record(_container(raw, dict, place), kind, place)
    return tuple(raw) if isinstance(raw, list) else raw


def _container(raw: Any, kind: type, place: str) -> Any:
    if not isinstance(raw, kind):
        raise Damage(place, f"there must be {'a list' if kind is list else 'named values'}")
    return raw


def _single(raw: Any, kind: type, place: str) -> Any:
    is_number = isinstance(raw, int | float) and not isinstance(raw, bool)
    if kind is float and (is_number or raw is None or raw in _INFINITE):
        return math.nan if raw is None else float(raw)
    if kind is int and is_number and raw % 1 == 0:
        return int(raw)
    if kind in (bool, str) and isinstance(raw, kind):
        return raw
    raise Damage(place, f"there must be {_WORDS[kind]}")


def _range(raw: Any, place: str) -> range:
    ends = _container(raw, dict, place)
    first, last = (_single(ends.get(end), int, f"{place}.{end}") for end in ("first", "last"))
    if not -_LONGEST_RANGE < first <= last + 1 < _LONGEST_RANGE:
        raise Damage(place, f"{first}-{last} is no range of years or ages")
    _keep_only(ends, ("first", "last"))
    return range(first, last + 1)


def _keep_only(raw: dict[str, Any], known: Any) -> None:
    for key in [key for key in raw if key not in known]:
        del raw[key]


def _array(raw: Any, place: str) -> Any:
    try:
        values = np.array(_container(raw, list, place), dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise Damage(place, "there must be numbers, in rows of equal length") from None
    values.flags.writeable = False
    return values


def _one_of(raw: Any, kinds: Sequence[Any], place: str) -> Any:
    if raw is None and NoneType in kinds:
        return None
    kinds = [kind for kind in kinds if kind is not NoneType]
    for kind in kinds[:-1] if raw is not None else ():
        try:
            return decoded(raw, kind, place)
        except Damage:
            continue
    return decoded(raw, float if raw is None and float in kinds else kinds[-1], place)


def _mapping(raw: dict[str, Any], key_kind: Any, kind: Any, place: str) -> Any:
    if key_kind is int and "file" in raw:
        table = TerminalFile(decoded(raw.get("values"), Mapping[int, float], f"{place}.values"))
        table.path = decoded(raw["file"], Path | None, f"{place}.file")
        return table

    def key_of(text: str) -> Any:
        if key_kind is str:
            return text
        count = len(get_args(key_kind)) or 1
        if not re.fullmatch(" ".join([r"-?\d{1,9}"] * count), text):
            raise Damage(place, f"'{text[:20]}' is not a year or an age")
        return int(text) if key_kind is int else tuple(map(int, text.split()))

    return {key_of(key): decoded(each, kind, f"{place}.{key}") for key, each in raw.items()}


def _record(raw: dict[str, Any], kind: Any, place: str) -> Any:
    own = saved_fields(kind)
    for each in fields(kind):
        is_needed = each.default is MISSING and each.default_factory is MISSING
        if is_needed and each.name in own and each.name not in raw:
            raise Damage(place, f"'{each.name}' is missing")
    given = {name: decoded(raw[name], own[name], f"{place}.{name}") for name in own if name in raw}
    if name := _MAIN_TABLES.get(kind):
        rows = given["years"] if given.get("times") is None else given["times"]
        if given[name].shape != (np.size(rows), len(given["ages"])):
            raise Damage(f"{place}.{name}", "the table does not fit its years and ages")
    try:
        found = kind(**given)
    except InputError as error:
        raise Damage(place, str(error).rstrip(".")) from None
    _keep_only(raw, own)
    return found


def checksum(content: Any) -> str:
    """It does not depend on the order of keys, or on how a tool writes numbers of 15 digits."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, list):
            return [plain(each) for each in value]
        return f"{value + 0.0:.15g}" if type(value) in (int, float) else value

    return sha256(json.dumps(plain(content), sort_keys=True).encode()).hexdigest()[:16]


def as_text(content: Any) -> str:
    """JSON with each row of numbers on one line."""
    text = json.dumps(content, indent=1, allow_nan=False)
    return _ROW.sub(lambda row: "".join(row[0].split()), text) + "\n"
