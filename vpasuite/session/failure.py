"""Report an error that no check foresaw, and save its traceback for a bug report."""

import contextlib

from vpasuite.version import VERSION


def report_unexpected_error(error: BaseException) -> str:
    """Save an unexpected error's traceback in a file, and return a message for the user.

    The file goes in the current folder, or else among the temporary files. The message names the
    file if one could be written.
    """
    import tempfile
    import traceback

    message = f"something unforeseen went wrong ({type(error).__name__}: {error})."
    for folder in (".", None):
        with (
            contextlib.suppress(OSError),
            tempfile.NamedTemporaryFile(
                "w",
                encoding="utf-8",
                prefix="vpasuite-error-",
                suffix=".txt",
                dir=folder,
                delete=False,
            ) as file,
        ):
            file.write("".join([f"vpasuite {VERSION}\n", *traceback.format_exception(error)]))
            return f"{message} Please report it, with the details saved in {file.name}"
    return message
