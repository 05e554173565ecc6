"""Write an output file whole or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from legacy_formats.errors import InputError
from legacy_formats.paths import is_file, is_folder, same_file
from legacy_formats.text import reason


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that is one of the inputs, or that plainly cannot be written."""
    if any(same_file(path, source) for source in inputs):
        raise InputError("is one of the input files, so it is kept. Choose another name.", path)
    if not is_folder(path.parent):
        raise InputError(f"cannot be written: there is no folder {path.parent}. Make it.", path)
    if not path.name or (os.path.exists(path) and not is_file(path)):  # noqa: PTH110
        raise InputError("cannot be written: it is a folder or a device. Name a file.", path)
    if is_file(path) and not os.access(path, os.W_OK):
        raise InputError("cannot be written: it is read-only. Choose another name.", path)


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write to a temporary file and rename it, so that a failure leaves the old file whole."""
    check_output(path, inputs)
    data = content if isinstance(content, bytes) else content.encode("utf-8", errors="replace")
    temporary = None
    try:
        target = path.resolve()
        temporary = target.with_name(f".{os.urandom(6).hex()}.tmp")
        with temporary.open("xb") as stream:
            stream.write(data)
        if is_file(target):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except (OSError, ValueError, RuntimeError) as error:
        cause = f"cannot be written ({reason(error)}). Choose another name or folder."
        raise InputError(cause, path) from None
    finally:
        if temporary is not None:
            with contextlib.suppress(OSError, ValueError):
                temporary.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = f"cannot be made as a folder ({reason(error)}). Choose another name."
        raise InputError(cause, path) from None
