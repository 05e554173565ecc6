"""`InputError`, the one exception that bad input raises, and helpers for raising it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike

Location = str | PathLike[str] | None


def located(message: str, path: Location = None, line: int | None = None) -> str:
    """Prefix a message with the file and line that it is about."""
    if path is None:
        return message
    return f"{path}: {message}" if line is None else f"{path}, line {line}: {message}"


class InputError(ValueError):
    """Input that cannot be used. The text names the file, the line, the cause and a remedy.

    `cause`, `path` and `line` are the parts of that text. `others` holds further errors found in
    the same pass. `settings` names the settings that may be at fault, the likeliest first.
    """

    def __init__(self, cause: str, path: Location = None, line: int | None = None) -> None:
        super().__init__(located(cause, path, line))
        self.cause = cause
        self.path = path
        self.line = line
        self.others: list[InputError] = []
        self.settings: Sequence[str] = ()

    @property
    def faults(self) -> list["InputError"]:
        """This error, followed by the others that were found with it."""
        return [self, *self.others]


def raise_first(faults: Sequence[InputError]) -> None:
    """Raise the first error, with the rest in its `others`. Do nothing if there are none."""
    if faults:
        first, *rest = [each for fault in faults for each in fault.faults]
        for fault in rest:
            fault.others = []
        first.others = rest
        raise first


def require(condition: object, cause: str) -> None:
    """Raise `InputError(cause)` unless the condition is true."""
    if not condition:
        raise InputError(cause)


@contextmanager
def blaming(*settings: str) -> Iterator[None]:
    """Name the settings that the user should change, if the block raises an `InputError`.

    They are stored in the error's `settings`, and added to its text unless it already mentions one.
    An error that names a file, or that already has `settings`, is left as it is.
    """
    try:
        yield
    except InputError as error:
        if not (error.settings or error.path):
            error.settings = settings
            if not any(name in error.cause for name in settings):
                error.cause += f" The setting to change is {' or '.join(settings)}."
                error.args = (error.cause,)
        raise
