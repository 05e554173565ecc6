"""Write output files whole or not at all."""

import contextlib
import os
import re
import stat
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.paths import is_file, is_folder, same_file
from legacy_formats.text import reason

NOTES_SUFFIX = "-notes.txt"


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise `InputError` if the path is one of the `inputs`, or plainly cannot be written."""
    if any(same_file(path, source) for source in inputs):
        raise InputError(
            "is one of the input files, so it must not be overwritten. Choose another name for "
            "the output.",
            path,
        )
    if not is_folder(path.parent):
        raise InputError(
            f"cannot be written, because there is no folder {path.parent}. Create that folder "
            "first, or choose another.",
            path,
        )
    if not path.name or (os.path.exists(path) and not is_file(path)):  # noqa: PTH110
        raise InputError(
            "cannot be written, because it is a folder or a device. Give the name of a file.", path
        )
    if is_file(path) and not os.access(path, os.W_OK):
        raise InputError("cannot be written: it is read-only. Choose another name.", path)


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write one file as `write_files` does, so that a failure leaves any old file whole."""
    write_files({path: content}, list(inputs))


def write_files(contents: Mapping[Path, str | bytes], inputs: Sequence[Path] = ()) -> None:
    """Write each path's content, so that either all the files are replaced or none is.

    Each file is written under a temporary name and then renamed. Text is written as UTF-8. Raise
    `InputError` if a file cannot be written, or if it is one of the `inputs`.
    """
    for path in contents:
        check_output(path, inputs)
    staged: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for path, content in contents.items():
            data = content if isinstance(content, bytes) else content.encode("utf-8", "replace")
            target = path.resolve()
            staged[target] = _temporary(target)
            with staged[target].open("xb") as stream:
                stream.write(data)
                # Otherwise a power cut could leave the new name on an empty file.
                stream.flush()
                os.fsync(stream.fileno())
            if is_file(target):
                staged[target].chmod(stat.S_IMODE(target.stat().st_mode))
                if len(contents) > 1:
                    backups[target] = _temporary(target)
                    backups[target].write_bytes(target.read_bytes())
        for path in staged:
            staged[path].replace(path)
            placed.append(path)
        # Every file is in place, so there is nothing for the `finally` block to undo.
        placed.clear()
    except (OSError, ValueError, RuntimeError) as error:
        cause = f"cannot be written ({reason(error)}). Choose another name or folder."
        raise InputError(cause, path) from None
    finally:
        for target in placed:
            with contextlib.suppress(OSError):
                backups.pop(target).replace(target) if target in backups else target.unlink()
        for temporary in (*staged.values(), *backups.values()):
            with contextlib.suppress(OSError, ValueError):
                temporary.unlink()


def _temporary(beside: Path) -> Path:
    """Return a random, hidden file name in the same folder as `beside`."""
    return beside.with_name(f".{os.urandom(6).hex()}.tmp")


def same_but_for_time(path: Path, content: str | bytes) -> bool:
    """Return whether the file already holds `content`, apart from its time stamps."""
    data = content if isinstance(content, bytes) else content.encode("utf-8", "replace")
    old, new = (re.sub(rb"\d\d/\d\d/\d{4} +\d\d:\d\d", b"", x) for x in (path.read_bytes(), data))
    return old == new


def back_up(path: Path) -> Path:
    """Copy a file to NAME.bak, or NAME.bak2 and so on, and return the path of the copy.

    No backup is overwritten. If one already has the same content, its path is returned.
    """
    content = path.read_bytes()
    for number in count(1):
        copy = path.with_name(f"{path.name}.bak{number if number > 1 else ''}")
        if not os.path.lexists(copy):
            write_file(copy, content)
        if is_file(copy) and copy.read_bytes() == content:
            break
    return copy


def make_folder(path: Path) -> None:
    """Create a folder and its parents, if needed. Raise `InputError` if that fails."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = (
            f"this folder cannot be created ({reason(error)}). Choose another name or place for it."
        )
        raise InputError(cause, path) from None
