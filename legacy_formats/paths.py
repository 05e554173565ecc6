"""Find a file whose name was written on another machine."""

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
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(first.absolute()) == os.path.normcase(second.absolute())


def user_path(name: str) -> Path:
    """A path as typed or pasted: it may start with ~, and be in straight or curly quotes.

    It may have the backslashes of Windows, if it then leads to something that exists.
    """
    name = _unquoted(name)
    found = _in_folders(name, Path())
    return found if os.path.lexists(found) else _expanded(name)


def output_path(name: str, folder: Path = Path()) -> Path:
    """As `user_path`, for something to be written. A backslash always follows a folder."""
    name = _unquoted(name)
    if name == "-":
        raise InputError(
            "- stands for the screen, and this output cannot be shown there. Give a name for it."
        )
    if os.sep == "/" and re.match(r"[A-Za-z]:\\|\\", name):
        raise InputError(
            "names a Windows drive or its top folder, which this computer does not have. Start "
            "the name from the current folder, as in out\\t.csv.",
            name,
        )
    return _in_folders(name, folder)


def _unquoted(name: str) -> str:
    quotes = "\"'\u2018\u2019\u201c\u201d"
    is_quoted = len(name) > 2 and name[0] in quotes and name[-1] in quotes
    return name[1:-1] if is_quoted and not os.path.lexists(name) else name


def _expanded(name: str) -> Path:
    return Path(os.path.expanduser(name) if "\0" not in name else name)  # noqa: PTH111


def _in_folders(name: str, folder: Path) -> Path:
    """Where a name leads on Windows, which finds its folders in any letter case."""
    if os.sep != "/" or "\\" not in name:
        return folder / _expanded(name)
    path = _expanded(name.replace("\\", "/"))
    for part in path.parent.parts:
        folder /= _spelling(part, folder) or part
    return folder / path.name


def locate(name: str, folder: Path) -> Path | None:
    """Look for a name as written, then in any letter case, then without its folders."""
    if is_file(folder / name):
        return folder / name
    parts = [part for part in re.split(r"[\\/]|^[A-Za-z]:", name) if part not in ("", ".")]
    return (_in_any_case(folder, parts) or _in_any_case(folder, parts[-1:])) if parts else None


def _in_any_case(folder: Path, parts: list[str]) -> Path | None:
    path = folder
    for part in parts:
        if (found := _spelling(part, path)) is None:
            return None
        path = path / found
    return path if is_file(path) else None


def _spelling(part: str, folder: Path) -> str | None:
    """The name in that folder which differs from this one only in case, if at all."""
    try:
        names = [".."] + [child.name for child in folder.iterdir()]
    except (OSError, ValueError):
        return None
    matches = [part] if part in names else [n for n in names if n.lower() == part.lower()]
    if len(matches) > 1:
        raise InputError(
            f"'{part}' could be {' or '.join(sorted(matches))}. Write the name exactly.", folder
        )
    return matches[0] if matches else None


def holds_json(path: Path) -> bool:
    """Does the file start as a JSON object does, or else have the name of one?"""
    start = b""
    if is_file(path):
        with contextlib.suppress(OSError), path.open("rb") as stream:
            start = stream.read(400)
    letters = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.match(rb'\s*\{\s*"\w+"\s*:', letters):
        return True
    return path.suffix.lower() == ".json" and not is_folder(path)
