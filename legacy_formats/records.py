"""Step through a file's title and header lines, keeping track of line numbers."""

import re
from dataclasses import replace

from legacy_formats.errors import InputError, located
from legacy_formats.fields import Dialect, Fields, split_fields, uncomment
from legacy_formats.grouping import pointed_thousands
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import TextFile, clean_title, excerpt


def is_blank(line: str) -> bool:
    """Return whether a line has nothing but spaces, separators and quotes."""
    return not line.strip().strip(',;" \t')


def split_title(text: TextFile) -> tuple[str, int]:
    """Return a file's title, and the index of the line after it.

    The title is "" if the file starts with a blank line and then numbers. Raise `InputError` if the
    file is empty.
    """
    first = next((i for i, line in enumerate(text.lines) if not is_blank(line)), None)
    if first is None:
        raise InputError(
            "is empty. Check that this is the right file, and that it was saved with its data.",
            text.path,
            1,
        )
    if first > 0 and re.fullmatch(r"[\d\s,;]+", text.lines[first]):
        return "", first
    return clean_title(text.lines[first]), first + 1


class Records:
    """A cursor that reads the lines below a Lowestoft file's title, one at a time.

    `position` is the index of the next line, which is also the line number of the last line read.
    `dialect` says how the file writes numbers, and `notices` collects the messages for the user.
    The methods raise `InputError` with the file's name and line number.
    """

    def __init__(self, text: TextFile) -> None:
        self.path = text.path
        self.lines = text.lines
        self.title, self.position = split_title(text)
        self.dialect = Dialect.of(list(dict.fromkeys(text.lines[self.position :])))
        self.notices = list(text.notices)
        self.ends_in_plus = False
        if self.dialect.decimal_comma:
            self.note("commas are read as decimal marks.")

    def note(self, message: str, line: int | None = None) -> None:
        """Add a message for the user to `notices`, with the file's name and any line number."""
        self.notices.append(located(message, self.path, line))

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Return an `InputError` for the given line number, or else for the line last read."""
        return InputError(cause, self.path, line or max(self.position, 1))

    def more(self) -> bool:
        """Step over blank and comment lines, and say whether any other line is left."""
        for position in range(self.position, len(self.lines)):
            if self.lines[position] and not is_blank(uncomment(self.lines[position])):
                self.position = position
                return True
        return False

    def peek(self, wanted: int, *, header: bool = False) -> Fields:
        """Return the numbers on the next line, as `split_fields` does, without moving on."""
        try:
            return split_fields(self.lines[self.position], wanted, self.dialect, header=header)
        except InputError as error:
            raise self.error(error.cause, self.position + 1) from None

    def fields(self, wanted: int, *, header: bool = False) -> Fields:
        """Return the numbers on the next line, and move past it."""
        try:
            return self.peek(wanted, header=header)
        finally:
            self.position += 1

    def header(self, wanted: int, what: str) -> Fields:
        """Read the next line that is not blank as a header line with `wanted` numbers.

        `what` describes those numbers, for the error if the file ends first.
        """
        if not self.more():
            raise self.error(
                f"the file ends before {what}. Add the missing lines, or use a complete copy of "
                "the file."
            )
        return self.fields(wanted, header=True)

    def integers(self, count: int, what: str) -> list[int]:
        """Read the next header line, and return its first `count` values as whole numbers.

        `what` describes them for an error message, as in "the first and last years".
        """
        return self._integers(self.header(count, what), count, what)

    def _integers(self, fields: Fields, count: int, what: str) -> list[int]:
        """Return the first `count` fields as whole numbers. `what` names them in an error."""
        values = fields.values[:count]
        if len(values) < count or not all(value.is_integer() for value in values):
            quoted = excerpt(self.lines[self.position - 1])
            raise self.error(
                f"expected {what}, but found {quoted}. Correct this line of the header, and check "
                "that no line above it is missing."
            )
        return [int(value) for value in values]

    def years(self) -> range:
        """Read a header's line of first and last years, and return the range that includes both.

        Small numbers such as 1 and 20 are allowed, because simulated data may have them.
        """
        fields = self.header(2, "the first and last years")
        first, last = self._integers(fields, 2, "the first and last years")
        if first < 1000 and (fields.count > 2 or pointed_thousands(fields.words, "amounts")):
            quoted = excerpt(self.lines[self.position - 1])
            raise self.error(
                f"{quoted} should be the first and last years, but can be read in two ways. Write "
                "each year as four digits with no separator inside it, as in 1968 1991."
            )
        years = self._span(first, last, MAX_YEARS, "year")
        if first < 0 or last > 9999:
            raise self.error(
                f"the first and last years are {first} and {last}, but years must be between 0 "
                "and 9999. Correct this line of the header."
            )
        return years

    def ages(self) -> range:
        """Read a header's line of first and last ages, and return the range that includes both.

        A negative first age marks a biomass index, and gives the single age -1. A last age written
        like 4+ sets `ends_in_plus`.
        """
        fields = self.header(2, "the first and last ages")
        plus = re.fullmatch(r"([0-9]{1,4})\+(gp)?", fields.stopped_at or "", re.IGNORECASE)
        self.ends_in_plus = fields.count == 2 and fields.stopped_at == "+"
        if plus and fields.count == 1:
            fields, self.ends_in_plus = (
                replace(fields, values=[*fields.values, float(plus[1])]),
                True,
            )
        first, last = self._integers(fields, 2, "the first and last ages")
        if first < 0:
            return range(-1, 0)
        ages = self._span(first, last, MAX_AGES, "age")
        if last > 999:
            raise self.error(
                f"this line should give the first and last ages, but {last} is too large for an "
                "age. Check that the lines of the header are in the right order."
            )
        return ages

    def _span(self, first: int, last: int, limit: int, what: str) -> range:
        """Return the range from `first` to `last`, or raise if it is reversed or over `limit` long.

        `what` is "year" or "age", for the message.
        """
        if last < first:
            raise self.error(
                f"the last {what} ({last}) is before the first ({first}). Write the first {what} "
                f"and then the last {what} on this line."
            )
        if last - first >= limit:
            raise self.error(
                f"the range {first} to {last} is over the limit of {limit} {what}s. Correct this "
                f"line of the header, or use fewer {what}s."
            )
        return range(first, last + 1)

    def skip_rest(self) -> None:
        """Ignore what follows the data, and say so if it holds numbers."""
        while self.more():
            self.position += 1
            if re.match(r"[-+.\d]", uncomment(self.lines[self.position - 1])):
                self.note(
                    "this row and any after it are ignored, because the file has more rows than "
                    "its header asks for. If these rows are data, correct the header.",
                    self.position,
                )
                return
