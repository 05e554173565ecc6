"""Prepare the file of notes that goes beside output files whose format has no place for notes."""

import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from legacy_formats.output import NOTES_SUFFIX
from legacy_formats.paths import is_folder


def notes_beside(
    paths: Sequence[Path],
    lines: Sequence[str],
    stem: str = "",
    otherwise: str = "There are no notes, apart from any in the output file itself.",
    subject: str = "",
) -> dict[Path, str]:
    """Return {path: text} for the notes file that goes beside the output files `paths`.

    Nothing is written. The result is empty if there are no `lines` and no earlier notes. Earlier
    notes on the same files are always replaced, so that they cannot pass for this run's. Notes on
    other files are kept, as those on cod.csv are when cod.xml is written.

    lines: the notes.
    stem: the start of the notes file's name. The default is the stem of the first path.
    otherwise: the text that replaces earlier notes if there are no `lines`.
    subject: what the heading says that the notes are on. The default is the files' names.
    """
    first, heading = paths[0], f"Notes on {subject or ', '.join(path.name for path in paths)}"
    earlier = first.parent.glob(f"*{NOTES_SUFFIX}") if is_folder(first.parent) else ()
    places = [path for path in earlier if _starts_with(path, heading)]
    if lines and not places:
        stems = chain([stem or first.stem, first.name], (f"{first.name}-{k}" for k in count(2)))
        names = (first.with_name(each + NOTES_SUFFIX) for each in stems)
        places = [next(name for name in names if not os.path.lexists(name))]
    return dict.fromkeys(places, "\n".join([heading, *(lines or [otherwise]), ""]))


def _starts_with(path: Path, heading: str) -> bool:
    """Return whether the file's first line is `heading`. An unreadable file gives False."""
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as stream:
        return os.path.normcase(stream.readline().rstrip()) == os.path.normcase(heading)
    return False
