"""Turn typed or listed file names into paths, even if they were written on another system."""

import contextlib
import os
import re
from pathlib import Path

from legacy_formats.errors import InputError


def is_file(path: Path) -> bool:
    # Unlike Path.is_file, this does not raise for a name that is too long or malformed.
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


def same_file(first: Path, second: Path) -> bool:
    """Return whether two paths lead to one file. If either does not exist, compare the names."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(first.absolute()) == os.path.normcase(second.absolute())


def user_path(name: str) -> Path:
    """Return the path for an input name as typed or pasted, without quotes and with ~ expanded.

    Backslashes are taken as Windows folder separators, if the path then leads to something that
    exists.
    """
    name = _unquoted(name)
    path = _in_folders(name, Path())
    return path if os.path.lexists(path) else _expanded(name)


def output_path(name: str, folder: Path = Path()) -> Path:
    """Return the path for an output name as typed, relative to `folder`.

    Quotes are removed, ~ is expanded, and a backslash always separates folders. Raise `InputError`
    for "-", and for a Windows drive such as C: on another system.
    """
    name = _unquoted(name)
    if name == "-":
        raise InputError(
            "a dash (-) as the output's name stands for the screen, but this output cannot be "
            "shown on the screen. Give the name of a file or folder to write it to."
        )
    if os.sep == "/" and re.match(r"[A-Za-z]:\\|\\", name):
        raise InputError(
            "names a Windows drive or its top folder, which this computer does not have. Give a "
            "path that starts from the current folder, such as out\\t.csv.",
            name,
        )
    return _in_folders(name, folder)


def _unquoted(name: str) -> str:
    """Remove straight or curly quotes around a name, unless a file really has that name."""
    quotes = "\"'\u2018\u2019\u201c\u201d"
    is_quoted = len(name) > 2 and name[0] in quotes and name[-1] in quotes
    return name[1:-1] if is_quoted and not os.path.lexists(name) else name


def _expanded(name: str) -> Path:
    """Return the name as a path, with a leading ~ replaced by the home folder."""
    return Path(os.path.expanduser(name) if "\0" not in name else name)  # noqa: PTH111


def _in_folders(name: str, folder: Path) -> Path:
    """Return `name` within `folder`, reading a name with backslashes as Windows would.

    The backslashes then separate folders, and those folders are found in any letter case.
    """
    if os.sep != "/" or "\\" not in name:
        return folder / _expanded(name)
    path = _expanded(name.replace("\\", "/"))
    for part in path.parent.parts:
        folder /= _spelling(part, folder) or part
    return folder / path.name


def locate(name: str, folder: Path) -> Path | None:
    """Return the path of the file `name` in `folder`, or None if it is not found.

    The name is tried as written, then in any letter case, and then without its drive and folders.
    Raise `InputError` if it could mean several files that differ only in letter case.
    """
    if is_file(folder / name):
        return folder / name
    parts = [part for part in re.split(r"[\\/]|^[A-Za-z]:", name) if part not in ("", ".")]
    return (_in_any_case(folder, parts) or _in_any_case(folder, parts[-1:])) if parts else None


def _in_any_case(folder: Path, parts: list[str]) -> Path | None:
    """Follow the `parts` of a path from `folder` in any letter case. Return the file, or None."""
    path = folder
    for part in parts:
        if (spelling := _spelling(part, path)) is None:
            return None
        path = path / spelling
    return path if is_file(path) else None


def _spelling(part: str, folder: Path) -> str | None:
    """Return the name in `folder` that equals `part` apart from letter case, or None.

    An exact match wins. Otherwise raise `InputError` if several names match.
    """
    try:
        names = [".."] + [child.name for child in folder.iterdir()]
    except (OSError, ValueError):
        return None
    matches = [part] if part in names else [n for n in names if n.lower() == part.lower()]
    if len(matches) > 1:
        raise InputError(
            f"'{part}' could mean {' or '.join(sorted(matches))}, which differ only in capital "
            "and small letters. Write the name exactly as it is spelled in this folder.",
            folder,
        )
    return matches[0] if matches else None


def holds_json(path: Path) -> bool:
    """Return whether the file starts as a JSON object does, or has the suffix .json."""
    start = b""
    if is_file(path):
        with contextlib.suppress(OSError), path.open("rb") as stream:
            start = stream.read(400)
    letters = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.match(rb'\s*\{\s*"\w+"\s*:', letters):
        return True
    return path.suffix.lower() == ".json" and not is_folder(path)
