"""The file of notes that goes beside files whose format has no place for them."""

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
    otherwise: str = "There are none but any in that file.",
    subject: str = "",
) -> dict[Path, str]:
    """Return the path and text of the file of notes on these files; nothing if none is needed.

    Earlier notes on these files are always replaced, so that they cannot pass for this run's. If
    there are no `lines`, they then say `otherwise`. Any other file is kept, as the notes on cod.csv
    are when cod.xml is written. The heading names the files, or the `subject` if there is one.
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
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as stream:
        return os.path.normcase(stream.readline().rstrip()) == os.path.normcase(heading)
    return False
