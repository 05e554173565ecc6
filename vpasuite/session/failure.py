"""Report an error that no check foresaw, keeping its traceback for whoever mends it."""

import contextlib

from vpasuite.version import VERSION


def unexpected(error: BaseException) -> str:
    """Save the traceback here, or else among the temporary files, and return the message."""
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
