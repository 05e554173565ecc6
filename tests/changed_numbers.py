"""Change the numbers of a report one at a time, to see whether `compare` notices each change."""

import re
from pathlib import Path

from legacy_formats.comparison import compare
from legacy_formats.errors import InputError

_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)(E[-+]\d+)?")
# The lines that are not meant to be compared: the program, times, titles, files and cautions.
_IGNORED = re.compile(
    r"VPA Version|vpasuite|\d/\d\d/\d{4}|IRISH SEA|ROCKALL|AWKWARD|Awkward|file|Caution|^[01]\s*$"
)
_CARRIAGE_CONTROL = re.compile(r"0 +[A-Z]")


def numbers_in(text):
    """Return the position of each number that a comparison must look at, as (line, start, end)."""
    return [
        (k, *number.span(1))
        for k, line in enumerate(text.split("\n"))
        if not _IGNORED.search(line)
        for number in _NUMBER.finditer(line)
        if number.start() or not _CARRIAGE_CONTROL.match(line)
    ]


def raised(number, units):
    """Return a printed number, raised by units of its last place, or of its fourth digit."""
    whole, point, decimals = number.partition(".")
    digits = whole + decimals
    step = 10 ** max(len(digits.lstrip("0")) - 4, 0)
    digits = str(int(digits) + units * step).zfill(len(digits))
    cut = len(digits) - len(decimals)
    return digits[:cut] + point + digits[cut:]


def with_change(text, position, change):
    """Return the text with `change` applied to the number at a position."""
    lines, (k, start, end) = text.split("\n"), position
    lines[k] = lines[k][:start] + change(lines[k][start:end]) + lines[k][end:]
    return "\n".join(lines)


def unnoticed(path, other, positions, change):
    """Return the changed lines of `path` with which it still agrees with the file `other`."""
    text, copy = Path(path).read_text(), Path(f"changed{Path(path).suffix}")
    lines = []
    for position in positions:
        if (changed := with_change(text, position, change)) == text:
            continue
        copy.write_text(changed)
        try:
            if compare(copy, Path(other)).agrees:
                lines.append(changed.split("\n")[position[0]])
        except InputError:
            pass
    return lines
