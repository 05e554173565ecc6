"""Decode a file's bytes into lines, whatever system saved it, and format text for messages."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise
from pathlib import Path

from legacy_formats.errors import InputError, located
from legacy_formats.limits import MAX_BYTES, MAX_LINE_LENGTH, MAX_LINES

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "DOS 850"}


@dataclass(frozen=True)
class TextFile:
    """A file's decoded lines, without line ends, and any notices on how it was decoded."""

    path: Path
    lines: tuple[str, ...]
    notices: tuple[str, ...] = ()


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes, or raise `InputError` if it cannot be read.

    At most `MAX_BYTES` + 1 are read, so that the caller can tell a file that is too large.
    """
    try:
        with path.open("rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read ({reason(error)}). Check the name and folder of the file.", path
        ) from None


def read_text(path: Path) -> TextFile:
    """Read a text file in any usual encoding, and return its lines. See `decode` for errors."""
    return decode(read_bytes(path), path)


def fingerprint(path: Path) -> str:
    """Return the first 12 hex digits of a file's SHA-256, or "" if it cannot be read.

    Windows and Unix line ends give the same result.
    """
    try:
        return str(sha256(read_bytes(path).replace(b"\r\n", b"\n")).hexdigest()[:12])
    except InputError:
        return ""


def check_size(raw: bytes, path: Path) -> None:
    """Raise `InputError` if the bytes of a file are over the limit of `MAX_BYTES`."""
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"is over the limit of {MAX_BYTES >> 20} MB for one file. Check that this is the "
            "right file.",
            path,
        )


def reason(error: Exception) -> str:
    """Return the operating system's description of an error, in lower case, for a message."""
    return str(getattr(error, "strerror", None) or error).lower()


def decode(raw: bytes, path: Path) -> TextFile:
    """Decode a file's bytes, and split them into lines. `path` is used in messages.

    UTF-8, UTF-16, UTF-32, Windows-1252 and DOS 850 are recognised. Text after a DOS end mark
    (Ctrl-Z) is dropped. Raise `InputError` if the file is too large, is a workbook, or is not text.
    """
    check_size(raw, path)
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        cause = (
            "is not a text file. It seems to be an Excel workbook or a similar file. Save the "
            "sheet as CSV, and give the name of the CSV file."
        )
        raise InputError(cause, path)
    notices = []
    if encoding := _wide_or_marked(raw):
        text = raw.decode(encoding, errors="replace")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            # Nothing marks a code page, so take the one that makes the most letters.
            page = max(_CODE_PAGES, key=lambda name: _letters(raw, name))
            text = raw.decode(page, errors="replace")
            notices.append(
                located(
                    f"the file is not in UTF-8, so it is read as {_CODE_PAGES[page]} text. "
                    "Letters with accents in its title or names may be shown wrongly.",
                    path,
                )
            )
    text, _, after = text.partition("\x1a")
    if re.search(r"\w", after):
        notices.append(
            located(
                "the file has a DOS end-of-file mark (Ctrl-Z), and the text after that mark is "
                "ignored. If the text is data, remove the mark.",
                path,
            )
        )
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError("is not a text file. Save it as plain text.", path)
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text, maxsplit=MAX_LINES + 1)
    if not lines[-1]:
        lines.pop()
    if len(lines) > MAX_LINES or max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        raise InputError(
            f"is over the limit of {MAX_LINES:,} lines, or of {MAX_LINE_LENGTH:,} characters in "
            "one line. Check that this is the right file.",
            path,
        )
    return TextFile(path, tuple(lines), tuple(notices))


def _wide_or_marked(raw: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 show, or None."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) * 0.35:
            return encoding
    return None


def _letters(raw: bytes, encoding: str) -> int:
    """Count how many of the first 1000 bytes outside ASCII are letters in this encoding."""
    high = raw.translate(None, bytes(range(128)))[:1000]
    return sum(character.isalpha() for character in high.decode(encoding, errors="replace"))


def printable(text: str) -> str:
    """Replace control characters, so that a file cannot send escapes to a terminal."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(
        " " if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c
        for c in text
    )


def unquote(line: str) -> str:
    """Remove a spreadsheet's trailing separators and enclosing quotes."""
    text = line.strip().rstrip(",; \t")
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1].replace('""', '"').strip()
    return text


def clean_title(line: str) -> str:
    """Return a line as a title: unquoted, with single spaces and no control characters."""
    return " ".join(printable(unquote(line)).split())


def excerpt(text: str) -> str:
    """Return the text in single quotes, cut to 40 characters, for use in a message."""
    text = " ".join(printable(text[:200]).split())
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def in_words(names: Sequence[str]) -> str:
    """Write a list as in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def spans(numbers: Iterable[int]) -> str:
    """Write whole numbers as sorted ranges for a message, as in "1975-1978, 1981"."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in runs)


def is_consecutive(numbers: Sequence[int]) -> bool:
    """Return whether the numbers rise in steps of one."""
    return all(after == before + 1 for before, after in pairwise(numbers))


# The older name, which was released.
is_run = is_consecutive
