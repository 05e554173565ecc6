"""A run as one JSON file. Loading runs no code, and opens no file but that one."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.limits import MAX_BYTES
from legacy_formats.text import check_size, read_bytes
from vpasuite.runs.ingredients import DataChoices
from vpasuite.runs.run import Run
from vpasuite.runs.saved import format1
from vpasuite.runs.saved.layout import FORMAT, KIND, SavedRun
from vpasuite.runs.saved.reading import method_settings, run_of
from vpasuite.runs.saved.values import as_text, checksum, decoded, encoded
from vpasuite.runs.saved.versions import Versions, is_later
from vpasuite.runs.saved.writing import laid_out
from vpasuite.runs.sources import Opener
from vpasuite.version import VERSION

# The names of the program's other settings have a full stop.
_PLAIN_NAMES = {"method", "tuning_file", "exact", "max_iterations", *vars(DataChoices())}
_TOP = ("format", "kind", "version", "checksum")
# An InputError is a ValueError.
_FAILURES = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError)


class Opened(NamedTuple):
    """The run, and the `content` that it was made from, as format 2."""

    run: Run
    content: dict[str, Any]
    is_edited: bool


def saved_text(run: Run) -> str:
    saved = laid_out(run)
    # Last year's run is left out only if there is no room for it. The steps from it are kept.
    for form in (saved, replace(saved, previous=None)):
        body = encoded(form)
        top = {"format": FORMAT, "kind": KIND, "version": VERSION, "checksum": checksum(body)}
        if len(text := as_text(top | body)) > MAX_BYTES:
            text = json.dumps(top | body, separators=(",", ":"))
        if len(text) <= MAX_BYTES:
            break
    require(len(text) <= MAX_BYTES, f"this run is too large to save: over {MAX_BYTES >> 20} MB.")
    return text


def read_run(path: Path, opener: Opener | None = None) -> Run:
    return opened(path, opener).run


@np.errstate(all="ignore")
def opened(path: Path, opener: Opener | None = None) -> Opened:
    content = _content(path)
    release = _release(content)
    try:
        found = (_first if content["format"] == 1 else _second)(content, path, opener)
    except _FAILURES as error:
        # Decoding has changed the content, so the file is judged as it stands on disk.
        raise InputError(_why_not(_content(path), error), path) from error
    if is_later(release):
        # What this release does not know has been dropped, and the checksum shows that.
        if found.is_edited:
            raise InputError(_too_new(release), path)
        found.run.notes = [
            f"{path} was saved by a later release of vpasuite ({release}) than this one "
            f"({VERSION}). Upgrade vpasuite, because that release may give other results."
        ]
    return found


def _release(content: dict[str, Any]) -> str:
    return str(content.get("version", "unknown"))[:20]


def _too_new(release: str) -> str:
    named = f" ({release})" if is_later(release) else ""
    return (
        f"was saved by a later release of vpasuite{named}, in a form that is newer than this "
        f"release ({VERSION}) can read. Upgrade vpasuite to open it."
    )


def _why_not(content: dict[str, Any], error: Exception) -> str:
    """Blame the file only for what a check of it has found."""
    if is_later(release := _release(content)):
        return _too_new(release)
    is_check, detail = isinstance(error, InputError), str(error).rstrip(".")[:200]
    if _is_as_written(content):
        detail = detail if is_check else f"{type(error).__name__}: {detail}"
        return (
            f"is as it was saved, but the program failed to open it ({detail}). The fault is in "
            f"the program, so keep the file. Please report this, with these versions: "
            f"{Versions.here()}."
        )
    if is_check:
        return f"is a damaged saved run ({detail}). Use another copy."
    return (
        "cannot be opened, and its checksum shows that it was changed after it was saved. Use "
        "another copy. If that fails too, please report it."
    )


def _is_as_written(content: dict[str, Any]) -> bool:
    with suppress(*_FAILURES):
        if content["format"] == 1:
            return format1.is_as_written(content)
        body = {key: each for key, each in content.items() if key not in _TOP}
        return checksum(body) == content.get("checksum")
    return False


def _decoded(content: dict[str, Any], release: str) -> SavedRun:
    saved: SavedRun = decoded(content, SavedRun)
    return replace(saved, made_with=saved.made_with or [Versions(release)])


def _second(content: dict[str, Any], path: Path, opener: Opener | None) -> Opened:
    stored = content.get("checksum")
    if isinstance(lines := content.get("settings"), dict):
        content["settings"] = {k: x for k, x in lines.items() if "." in k or k in _PLAIN_NAMES}
    saved = _decoded(content, _release(content))
    # Decoding takes out the unknown keys, so that they do not count in the checksum.
    for each in filter(None, (saved, saved.previous)):
        method_settings(each)
    is_edited = all(checksum(x) != stored for x in (content, content | {"settings": lines}))
    return Opened(run_of(saved, path, opener, is_edited), content, is_edited)


def _first(old: dict[str, Any], path: Path, opener: Opener | None) -> Opened:
    content = format1.migrated(old)
    saved = _decoded(content, _release(old))
    run = run_of(saved, path, opener, False)
    lines = {x.name: x.show(run.recipe) for x in run.recipe.declared() if not x.values.is_path}
    if is_edited := format1.is_edited(old, lines):
        run = run_of(saved, path, opener, True)
    return Opened(format1.mended(run), content, is_edited)


def _content(path: Path) -> dict[str, Any]:
    check_size(raw := read_bytes(path), path)
    try:
        content = json.loads(_text(raw))
    except (ValueError, RecursionError) as error:
        cause = (
            "is damaged, or is not a saved run: it is not complete JSON. Check the name, or use "
            "another copy."
        )
        raise InputError(cause, path, getattr(error, "lineno", None)) from None
    number = content.get("format") if isinstance(content, dict) else None
    if isinstance(number, int | float) and number > FORMAT:
        raise InputError(_too_new(_release(content)), path)
    if number not in (1, FORMAT) or content.get("kind") != KIND:
        raise InputError("is not a saved run. Name a file that option 18 wrote.", path)
    return dict(content)


def _text(raw: bytes) -> str:
    """It is written in ASCII, but an editor may have saved it again in another encoding."""
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
