"""Write and read the JSON file of a saved run.

Loading a file executes nothing that is in it, and opens no other file.
"""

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

# The settings whose names have no full stop. Any other such key in `settings` is ignored.
_PLAIN_NAMES = {"method", "tuning_file", "exact", "max_iterations", *vars(DataChoices())}
# The keys that the checksum does not cover.
_TOP = ("format", "kind", "version", "checksum")
# What loading a damaged file may raise. An InputError is a ValueError.
_FAILURES = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError)


class Opened(NamedTuple):
    """A loaded run, the JSON `content` of its file as format 2, and whether the file was edited."""

    run: Run
    content: dict[str, Any]
    is_edited: bool


def saved_text(run: Run) -> str:
    """Return the JSON text of a run's file, with its checksum.

    Text that is over the size limit is written without indentation, and then without last year's
    run. Raises InputError if it is still too large.
    """
    saved = laid_out(run)
    # Last year's run is left out only if the file would be too large. The explanation of the
    # change in the advice is kept even then.
    for form in (saved, replace(saved, previous=None)):
        body = encoded(form)
        top = {"format": FORMAT, "kind": KIND, "version": VERSION, "checksum": checksum(body)}
        if len(text := as_text(top | body)) > MAX_BYTES:
            text = json.dumps(top | body, separators=(",", ":"))
        if len(text) <= MAX_BYTES:
            break
    require(
        len(text) <= MAX_BYTES,
        f"this run is too large to save, because its file would be over {MAX_BYTES >> 20} MB.",
    )
    return text


def read_run(path: Path, opener: Opener | None = None) -> Run:
    """Load the saved run at `path`, as `open_saved_run` does, and return only the run."""
    return open_saved_run(path, opener).run


@np.errstate(all="ignore")
def open_saved_run(path: Path, opener: Opener | None = None) -> Opened:
    """Load the saved run at `path`, in either format, and find out whether the file was edited.

    `opener` is kept with the run's sources, to open any data file that is named later. Raises
    InputError if the file is not a saved run, is damaged, or is in a form that is too new.
    """
    content = _read_content(path)
    release = _release(content)
    try:
        loaded = (_open_format_1 if content["format"] == 1 else _open_format_2)(
            content, path, opener
        )
    except _FAILURES as error:
        # Decoding has changed the content, so the file is judged as it stands on disk.
        raise InputError(_why_opening_failed(_read_content(path), error), path) from error
    if is_later(release):
        # Keys that this release does not know were dropped. If there were any, the checksum fails.
        if loaded.is_edited:
            raise InputError(_too_new_message(release), path)
        loaded.run.notes = [
            f"{path} was saved by a later release of vpasuite ({release}) than this one "
            f"({VERSION}). Upgrade vpasuite, because that release may give other results."
        ]
    return loaded


def _release(content: dict[str, Any]) -> str:
    """Return the version of vpasuite that the file says it was saved by."""
    return str(content.get("version", "unknown"))[:20]


def _too_new_message(release: str) -> str:
    named = f" ({release})" if is_later(release) else ""
    return (
        f"was saved by a later release of vpasuite{named}, in a form that is newer than this "
        f"release ({VERSION}) can read. Upgrade vpasuite to open it."
    )


def _why_opening_failed(content: dict[str, Any], error: Exception) -> str:
    """Return the message for a file whose loading raised `error`. It follows the file's name.

    The file is called damaged only if its checksum fails and a check of its values found the fault.
    If the checksum matches, the fault is the program's.
    """
    if is_later(release := _release(content)):
        return _too_new_message(release)
    is_check, detail = isinstance(error, InputError), str(error).rstrip(".")[:200]
    if _is_as_written(content):
        detail = detail if is_check else f"{type(error).__name__}: {detail}"
        return (
            f"has not changed since it was saved, but vpasuite failed to open it ({detail}). The "
            "fault is in the program, so keep the file. Please report this, with these versions: "
            f"{Versions.here()}."
        )
    if is_check:
        return f"is a damaged saved run ({detail}). Use another copy of the file."
    return (
        "cannot be opened, and its checksum shows that it was changed after it was saved. Use "
        "another copy of the file. If that fails too, please report it."
    )


def _is_as_written(content: dict[str, Any]) -> bool:
    """Return whether the content of a file, in either format, matches its checksum."""
    with suppress(*_FAILURES):
        if content["format"] == 1:
            return format1.is_as_written(content)
        body = {key: value for key, value in content.items() if key not in _TOP}
        return checksum(body) == content.get("checksum")
    return False


def _decoded(content: dict[str, Any], release: str) -> SavedRun:
    """Decode content of format 2. If it lists no versions, it is taken to be from `release`."""
    saved: SavedRun = decoded(content, SavedRun)
    return replace(saved, made_with=saved.made_with or [Versions(release)])


def _open_format_2(content: dict[str, Any], path: Path, opener: Opener | None) -> Opened:
    """Make a run from the content of a file of format 2, and check its checksum."""
    stored_checksum = content.get("checksum")
    if isinstance(lines := content.get("settings"), dict):
        content["settings"] = {
            name: x for name, x in lines.items() if "." in name or name in _PLAIN_NAMES
        }
    saved = _decoded(content, _release(content))
    # Decoding the method's settings takes out their unknown keys before the checksum is made.
    for saved_run in filter(None, (saved, saved.previous)):
        method_settings(saved_run)
    # The checksum may have been made with or without the settings that were dropped above.
    is_edited = all(
        checksum(x) != stored_checksum for x in (content, content | {"settings": lines})
    )
    return Opened(run_of(saved, path, opener, is_edited), content, is_edited)


def _open_format_1(old: dict[str, Any], path: Path, opener: Opener | None) -> Opened:
    """Make a run from the content of a file of format 1, by first rewriting it as format 2."""
    content = format1.migrated(old)
    saved = _decoded(content, _release(old))
    run = run_of(saved, path, opener, False)
    lines = {
        setting.name: setting.show(run.recipe)
        for setting in run.recipe.declared()
        if not setting.values.is_path
    }
    if is_edited := format1.is_edited(old, lines):
        run = run_of(saved, path, opener, True)
    return Opened(format1.drop_mismatched_figures(run), content, is_edited)


def _read_content(path: Path) -> dict[str, Any]:
    """Read a file's JSON. Raise InputError unless it is a saved run in a format that is known."""
    check_size(raw := read_bytes(path), path)
    try:
        content = json.loads(_text(raw))
    except (ValueError, RecursionError) as error:
        cause = (
            "is damaged, or is not a saved run: it is not complete JSON. Check the file name, or "
            "use another copy of the file."
        )
        raise InputError(cause, path, getattr(error, "lineno", None)) from None
    number = content.get("format") if isinstance(content, dict) else None
    if isinstance(number, int | float) and number > FORMAT:
        raise InputError(_too_new_message(_release(content)), path)
    if number not in (1, FORMAT) or content.get("kind") != KIND:
        raise InputError(
            "is not a saved run. Give the name of a file that was saved with option 18 of the "
            "central menu.",
            path,
        )
    return dict(content)


def _text(raw: bytes) -> str:
    """Decode a file's bytes. They are saved in ASCII, but an editor may change the encoding."""
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
