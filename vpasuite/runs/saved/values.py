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

# Fields that are not saved, because they only say where values were read, or are worked out again.
_NOT_SAVED = {
    Stock: {"catch_file", "catch_lines", "origins", "provenance", "unsummed", "is_cut_short"},
    Fleet: {"origin"},
}
# These classes would spread a single number over all their years and ages, however many. So the
# shape of the main table is checked before the class is called.
_MAIN_TABLES = {Stock: "catch_numbers", Fleet: "catch", YearAge: "values"}
_LONGEST_RANGE = 100_000
_INFINITE = ("inf", "-inf")
# A list that holds only numbers and nulls, as `json.dumps` indents it.
_ROW = re.compile(r"\[\n[-+.,\deElnu\s]*\]")
_TYPE_IN_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Damage(InputError):
    """The error for a value in a saved run that cannot be used.

    `place` is the path of keys to the value, such as "result.f", and `problem` says what is wrong.
    """

    def __init__(self, place: str, problem: str) -> None:
        super().__init__(f"at {place.lstrip('.')}, {problem}" if place else problem)


@cache
def saved_fields(kind: Any) -> dict[str, Any]:
    """Return the type annotation of each saved field of the dataclass `kind`, by name."""
    left_out = next((names for base, names in _NOT_SAVED.items() if issubclass(kind, base)), set())
    hints = get_type_hints(kind)
    return {x.name: hints[x.name] for x in fields(kind) if x.init and x.name not in left_out}


def saved_values(source: object, kind: Any, *left_out: str) -> dict[str, Any]:
    """Return the attributes of `source` that are named like the saved fields of the class `kind`.

    The names in `left_out` are skipped.
    """
    return {name: getattr(source, name) for name in saved_fields(kind) if name not in left_out}


def encoded(value: Any) -> Any:
    """Return a value as plain JSON data: dicts, lists, numbers, text and None.

    A dataclass becomes a dict of its saved fields, and a range becomes its "first" and "last". NaN
    becomes None. An infinite number becomes text, or None in an array. Raises InputError for a
    value that JSON cannot hold.
    """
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
    require(
        np.iterable(value),
        f"the run cannot be saved, because a saved run cannot hold a {type(value).__name__}.",
    )
    return [encoded(each) for each in value]


def key_text(key: Any) -> str:
    """Return a key of a mapping as JSON text. A (year, age) pair becomes, for example, "1992 7"."""
    return " ".join(map(str, key)) if isinstance(key, tuple | list) else str(key)


def decoded(raw: Any, kind: Any, place: str = "") -> Any:
    """Turn the plain JSON data `raw` into a value of the type annotation `kind`.

    `place` is the path of keys to `raw`, for messages. Raises `Damage` if the data do not suit the
    type. Unknown keys are deleted from `raw` in place, so that they do not count in its checksum.
    """
    if kind in ARRAY_KINDS:
        return _array(raw, place)
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return _decode_union(raw, parts, place)
    if origin is Literal:
        if raw not in parts:
            raise Damage(place, f"the value must be one of: {', '.join(map(str, parts))}")
        return raw
    if kind in _TYPE_IN_WORDS:
        return _decode_scalar(raw, kind, place)
    if kind is Path:
        return Path(_decode_scalar(raw, str, place))
    if kind is range or (origin is Sequence and parts == (int,) and isinstance(raw, dict)):
        return _decode_range(raw, place)
    if origin in (Sequence, tuple, list, frozenset):
        items = enumerate(_require_container(raw, list, place), 1)
        return tuple(decoded(each, parts[0], f"{place}[{k}]") for k, each in items)
    if origin in (Mapping, dict):
        return _decode_mapping(_require_container(raw, dict, place), parts[0], parts[1], place)
    if is_dataclass(kind):
        return _decode_dataclass(_require_container(raw, dict, place), kind, place)
    return tuple(raw) if isinstance(raw, list) else raw


def _require_container(raw: Any, kind: type, place: str) -> Any:
    """Return `raw` if it is of this `kind`, which is list or dict. Otherwise raise `Damage`."""
    if not isinstance(raw, kind):
        raise Damage(place, f"there must be {'a list' if kind is list else 'named values'}")
    return raw


def _decode_scalar(raw: Any, kind: type, place: str) -> Any:
    """Return `raw` as a bool, int, float or str, as `kind` says, or raise `Damage`.

    For a float, None means NaN, and "inf" and "-inf" are allowed.
    """
    is_number = isinstance(raw, int | float) and not isinstance(raw, bool)
    if kind is float and (is_number or raw is None or raw in _INFINITE):
        return math.nan if raw is None else float(raw)
    if kind is int and is_number and raw % 1 == 0:
        return int(raw)
    if kind in (bool, str) and isinstance(raw, kind):
        return raw
    raise Damage(place, f"there must be {_TYPE_IN_WORDS[kind]}")


def _decode_range(raw: Any, place: str) -> range:
    """Return the range that {"first": ..., "last": ...} stands for, with both ends included."""
    ends = _require_container(raw, dict, place)
    first, last = (
        _decode_scalar(ends.get(end), int, f"{place}.{end}") for end in ("first", "last")
    )
    if not -_LONGEST_RANGE < first <= last + 1 < _LONGEST_RANGE:
        raise Damage(place, f"{first}-{last} is not a valid range of years or ages")
    _keep_only(ends, ("first", "last"))
    return range(first, last + 1)


def _keep_only(raw: dict[str, Any], known: Any) -> None:
    """Delete from `raw`, in place, every key that is not in `known`."""
    for key in [key for key in raw if key not in known]:
        del raw[key]


def _array(raw: Any, place: str) -> Any:
    """Return nested lists as a read-only array of floats, with NaN for None."""
    try:
        values = np.array(_require_container(raw, list, place), dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise Damage(place, "the table must hold only numbers, in rows of equal length") from None
    values.flags.writeable = False
    return values


def _decode_union(raw: Any, kinds: Sequence[Any], place: str) -> Any:
    """Decode `raw` as the first of the union's `kinds` that it suits, or raise `Damage`.

    A null is None if the union allows None, and is otherwise NaN if it allows a float.
    """
    if raw is None and NoneType in kinds:
        return None
    kinds = [kind for kind in kinds if kind is not NoneType]
    for kind in kinds[:-1] if raw is not None else ():
        try:
            return decoded(raw, kind, place)
        except Damage:
            continue
    return decoded(raw, float if raw is None and float in kinds else kinds[-1], place)


def _decode_mapping(raw: dict[str, Any], key_kind: Any, kind: Any, place: str) -> Any:
    """Decode a JSON object as a dict with keys of type `key_kind` and values of type `kind`.

    The keys may be text, whole numbers, or tuples such as (year, age). Terminal F that was read
    from a file comes back as a `TerminalFile`.
    """
    if key_kind is int and "file" in raw:
        table = TerminalFile(decoded(raw.get("values"), Mapping[int, float], f"{place}.values"))
        table.path = decoded(raw["file"], Path | None, f"{place}.file")
        return table

    def key_of(text: str) -> Any:
        if key_kind is str:
            return text
        count = len(get_args(key_kind)) or 1
        if not re.fullmatch(" ".join([r"-?\d{1,9}"] * count), text):
            raise Damage(place, f"the key '{text[:20]}' is not a year or an age")
        return int(text) if key_kind is int else tuple(map(int, text.split()))

    return {key_of(key): decoded(each, kind, f"{place}.{key}") for key, each in raw.items()}


def _decode_dataclass(raw: dict[str, Any], kind: Any, place: str) -> Any:
    """Make an instance of the dataclass `kind` from a JSON object, and delete its unknown keys.

    Raises `Damage` if a required field is missing, or if the class refuses the values.
    """
    annotations = saved_fields(kind)
    for declared in fields(kind):
        is_needed = declared.default is MISSING and declared.default_factory is MISSING
        if is_needed and declared.name in annotations and declared.name not in raw:
            raise Damage(place, f"'{declared.name}' is missing")
    given = {
        name: decoded(raw[name], annotations[name], f"{place}.{name}")
        for name in annotations
        if name in raw
    }
    if name := _MAIN_TABLES.get(kind):
        rows = given["years"] if given.get("times") is None else given["times"]
        if given[name].shape != (np.size(rows), len(given["ages"])):
            raise Damage(
                f"{place}.{name}",
                "the table must have one row for each year and one column for each age",
            )
    try:
        record = kind(**given)
    except InputError as error:
        raise Damage(place, str(error).rstrip(".")) from None
    _keep_only(raw, annotations)
    return record


def checksum(content: Any) -> str:
    """Return a shortened SHA-256 of JSON content.

    Keys are sorted and numbers are rounded to 15 digits first, so that saving the file again with
    another tool does not change the checksum.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, list):
            return [plain(each) for each in value]
        # Adding 0.0 makes 107 and 107.0 the same, and -0.0 the same as 0.0.
        return f"{value + 0.0:.15g}" if type(value) in (int, float) else value

    return sha256(json.dumps(plain(content), sort_keys=True).encode()).hexdigest()[:16]


def as_text(content: Any) -> str:
    """Return the content as indented JSON text, with each row of numbers on one line."""
    text = json.dumps(content, indent=1, allow_nan=False)
    return _ROW.sub(lambda row: "".join(row[0].split()), text) + "\n"
