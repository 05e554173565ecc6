"""Tell a Lowestoft file, even a damaged one, from a plain table with labels."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile

from legacy_formats.fields import parse_number, uncomment
from legacy_formats.records import is_blank
from legacy_formats.text import TextFile, is_consecutive

# A header takes five or six lines. The rest is room for a line that is there twice.
_HEADER_LINES = 8
# The numbers that start a line, up to its first word.
Numbers = Sequence[float]


def is_plain_table(text: TextFile) -> bool:
    """Return whether a file has no sign of a Lowestoft header, and so is to be read by its labels.

    Even a damaged header counts as a sign. True does not mean that the file is a sound table. An
    empty file is not a plain table.
    """
    filled = (line for line in text.lines if not is_blank(line))
    title = next(filled, None)
    if title is None or title.lstrip(' "').lower().startswith("catch category"):
        return False
    below = islice(filter(None, (uncomment(line[:500]) for line in filled)), _HEADER_LINES)
    top = [_leading_numbers(line) for line in (title[:500], *below)]
    if len(top) == 2 and _is_small_pair(top[1]) and top[1][0] == 1 <= top[1][1]:
        # The file ends after its sex code and file number.
        return False
    signs = (_has_years, _has_whole_header, _has_format, _has_fleet_count)
    # Empty lines are added, so that a sign can look at its neighbours at either end of the file.
    lines = [*top, [], [], []]
    return not any(sign(lines, at) for sign in signs for at in range(len(top)))


def _leading_numbers(line: str) -> Numbers:
    """Return the numbers on a line before its first word. An age such as 7+ counts as 7."""
    words = (parse_number(word.rstrip("+") or word) for word in re.findall(r'[^\s,;"]+', line))
    return [x for x in takewhile(lambda x: x is not None, words) if x is not None]


def _starts_with(numbers: Numbers, count: int, low: int, high: int) -> bool:
    """Say whether the first `count` numbers are whole, and lie between `low` and `high`."""
    return sum(x.is_integer() and low <= x <= high for x in numbers[:count]) == count


def _is_small_pair(numbers: Numbers) -> bool:
    """Return whether the numbers are two small whole numbers, like a header's ages or codes."""
    return len(numbers) == 2 and _starts_with(numbers, 2, -1, 199)


def _is_format(numbers: Numbers) -> bool:
    """Return whether the numbers are a lone data format identifier (DFI), from 1 to 5."""
    return len(numbers) == 1 and _starts_with(numbers, 1, 1, 5)


def _has_years(lines: Sequence[Numbers], at: int) -> bool:
    """Return whether line `at` is the first and last years of a Lowestoft header.

    `lines` holds the leading numbers of each line. The pair of years must stand alone, with another
    line of a header near it.
    """
    before, line, after = lines[at - 1], lines[at], lines[at + 1]
    if len(line) != 2 or not _starts_with(line, 2, 1000, 9999):
        return False
    if after and line[0] < after[0] <= line[0] + 1:
        # This is a column of years, beside values that have four digits.
        return False
    are_codes = len(after) == 4 and _starts_with(after, 2, 0, 9) and max(after[2:]) <= 1
    is_above = _is_small_pair(after) or are_codes or any(map(_is_format, lines[at + 1 : at + 3]))
    return _is_small_pair(before) or (line[0] <= line[1] and is_above)


def _has_whole_header(lines: Sequence[Numbers], at: int) -> bool:
    """Return whether the four lines of a Lowestoft data header start at line `at`.

    These are the sex code and file number, the years, the ages and the data format identifier.
    `lines` holds the leading numbers of each line, and more numbers may follow those of the header.
    """
    codes, years, ages, dfi = lines[at : at + 4]
    return (
        _starts_with(codes, 2, 0, 99)
        and _starts_with(years, 2, 1800, 2200)
        and _starts_with(ages, 2, -1, 199)
        and _starts_with(dfi, 1, 1, 5)
        and years[0] <= years[1]
        and (len(dfi) < len(years) or not any(years[2:]))
    )


def _has_format(lines: Sequence[Numbers], at: int) -> bool:
    """Return whether line `at` is a Lowestoft header's data format identifier, below its ages.

    `lines` holds the leading numbers of each line.
    """
    if not _is_format(lines[at]):
        return False
    # A column of ages with an empty cell beside it looks the same, but its ages run on.
    labels = [line[0] for line in lines[: at + 1] if line]
    ages = [int(label) for label in labels if label.is_integer()]
    is_column = ages == labels and (is_consecutive(ages) or is_consecutive(ages[::-1]))
    return _is_small_pair(lines[at - 1]) and not is_column


def _has_fleet_count(lines: Sequence[Numbers], at: int) -> bool:
    """Return whether line `at` is a tuning file's count of fleets, such as 103 for three.

    `lines` holds the leading numbers of each line. The count must be at the top of the file, with
    the first fleet's name below it.
    """
    count, name, years = lines[at : at + 3]
    if at > 1 or len(count) != 1:
        return False
    if _starts_with(count, 1, 101, 999):
        return (at == 1 and not name) or (len(name) < 2 and len(years) == 2)
    # Any number may hold the count's place, if the years and codes of a fleet follow.
    codes = lines[at + 3]
    return not name and len(years) == 2 and len(codes) == 4 and _starts_with(codes, 2, 0, 9)
