"""Step through a file's title and header lines, keeping track of line numbers."""

import re
from dataclasses import replace

from legacy_formats.errors import InputError, located
from legacy_formats.fields import Dialect, Fields, split_fields, uncomment
from legacy_formats.grouping import pointed_thousands
from legacy_formats.limits import MAX_AGES, MAX_YEARS
from legacy_formats.text import TextFile, clean_title, excerpt


def is_blank(line: str) -> bool:
    return not line.strip().strip(',;" \t')


def split_title(text: TextFile) -> tuple[str, int]:
    """The title, and the position of the line after it. The title itself may be blank."""
    first = next((i for i, line in enumerate(text.lines) if not is_blank(line)), None)
    if first is None:
        raise InputError("is empty. Check the name.", text.path, 1)
    if first > 0 and re.fullmatch(r"[\d\s,;]+", text.lines[first]):
        return "", first
    return clean_title(text.lines[first]), first + 1


class Records:
    """A cursor over the lines that follow a file's title."""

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
        self.notices.append(located(message, self.path, line))

    def error(self, cause: str, line: int | None = None) -> InputError:
        """A fault on the given line, or on the one last read."""
        return InputError(cause, self.path, line or max(self.position, 1))

    def more(self) -> bool:
        """Step over blank and comment lines, and say whether any other line is left."""
        for position in range(self.position, len(self.lines)):
            if self.lines[position] and not is_blank(uncomment(self.lines[position])):
                self.position = position
                return True
        return False

    def peek(self, wanted: int, *, header: bool = False) -> Fields:
        """The next line's fields, without moving on."""
        try:
            return split_fields(self.lines[self.position], wanted, self.dialect, header=header)
        except InputError as error:
            raise self.error(error.cause, self.position + 1) from None

    def fields(self, wanted: int, *, header: bool = False) -> Fields:
        try:
            return self.peek(wanted, header=header)
        finally:
            self.position += 1

    def header(self, wanted: int, what: str) -> Fields:
        if not self.more():
            raise self.error(f"the file ends before {what}. Complete it.")
        return self.fields(wanted, header=True)

    def integers(self, count: int, what: str) -> list[int]:
        return self._integers(self.header(count, what), count, what)

    def _integers(self, fields: Fields, count: int, what: str) -> list[int]:
        values = fields.values[:count]
        if len(values) < count or not all(value.is_integer() for value in values):
            found = excerpt(self.lines[self.position - 1])
            raise self.error(f"expected {what}, but found {found}. Correct the header.")
        return [int(value) for value in values]

    def years(self) -> range:
        """Calendar years, or the small numbers that simulated data may have."""
        fields = self.header(2, "the first and last years")
        first, last = self._integers(fields, 2, "the first and last years")
        if first < 1000 and (fields.count > 2 or pointed_thousands(fields.words, "amounts")):
            found = excerpt(self.lines[self.position - 1])
            raise self.error(f"{found} can be read in two ways. Write each year as four digits.")
        years = self._span(first, last, MAX_YEARS, "year")
        if first < 0 or last > 9999:
            raise self.error(f"the years {first} and {last} must lie in 0-9999.")
        return years

    def ages(self) -> range:
        """An age range. A negative first age, which marks a biomass index, gives one column.

        A last age such as 4+ sets `ends_in_plus`.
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
            raise self.error(f"{last} is too large for an age. Check the order of the header.")
        return ages

    def _span(self, first: int, last: int, limit: int, what: str) -> range:
        if last < first:
            raise self.error(f"the last {what} ({last}) is before the first ({first}). Swap them.")
        if last - first >= limit:
            raise self.error(
                f"{first} to {last} is over the limit of {limit} {what}s. Shorten the range."
            )
        return range(first, last + 1)

    def skip_rest(self) -> None:
        """Ignore what follows the data, and say so if it holds numbers."""
        while self.more():
            self.position += 1
            if re.match(r"[-+.\d]", uncomment(self.lines[self.position - 1])):
                self.note("this row and any after it are surplus, and ignored.", self.position)
                return
