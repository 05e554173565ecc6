"""Name a spreadsheet's error value, such as #DIV/0!, as the cause of a refusal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from legacy_formats.errors import InputError
from legacy_formats.fields import ERROR_VALUE
from legacy_formats.text import TextFile


def describe_error_value(line: str) -> str | None:
    """Return the refusal of the first error value in a line or a cell, if there is one."""
    found = re.search(rf"(?:^|(?<=[\s,;\"]))(?:{ERROR_VALUE}|Err:\d\d\d)", line)
    if not found:
        return None
    return (
        f"'{found[0]}' is a spreadsheet's error value, and not a number. Correct its formula, or "
        "write NA if the value is missing."
    )


@contextmanager
def naming_error_values(text: TextFile) -> Iterator[None]:
    """If a file with an error value cannot be read, report that value as the cause."""
    try:
        yield
    except InputError:
        for number, line in enumerate(text.lines[1:], 2):
            if cause := describe_error_value(line):
                raise InputError(cause, text.path, number) from None
        raise
