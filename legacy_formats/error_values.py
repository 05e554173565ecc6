"""Report a spreadsheet's error value, such as #DIV/0!, as the reason why a file cannot be read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from legacy_formats.errors import InputError
from legacy_formats.fields import ERROR_VALUE
from legacy_formats.text import TextFile


def describe_error_value(line: str) -> str | None:
    """Return a message on the first spreadsheet error value in the text, or None if it has none."""
    error_value = re.search(rf"(?:^|(?<=[\s,;\"]))(?:{ERROR_VALUE}|Err:\d\d\d)", line)
    if not error_value:
        return None
    return (
        f"'{error_value[0]}' is a spreadsheet's error value, and not a number. Correct the "
        "formula in that cell, or write NA if the value is missing."
    )


@contextmanager
def naming_error_values(text: TextFile) -> Iterator[None]:
    """Replace an `InputError` from the block by one that names a spreadsheet's error value.

    This happens only if `text` has such a value, as #DIV/0!, below its first line.
    """
    try:
        yield
    except InputError:
        for number, line in enumerate(text.lines[1:], 2):
            if cause := describe_error_value(line):
                raise InputError(cause, text.path, number) from None
        raise
