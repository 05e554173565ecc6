"""Find, among an index's other files, those that give the discards or the total catch."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from legacy_formats.index_roles import Candidate, Entry, read_candidate
from legacy_formats.kinds import Kind

Part = Literal[
    "discard tonnes",
    "discard numbers",
    "discard weights",
    "total tonnes",
    "total numbers",
    "total weights",
    "landed numbers",
    "landed fraction",
    "landings weights",
]
SAM_SPLIT: dict[Part, str] = {
    "landed fraction": "lf.dat",
    "landings weights": "lw.dat",
    "discard weights": "dw.dat",
}
# The header numbers that ICES and FLR give these files.
NUMBERED_PARTS: dict[int, Part] = {
    21: "discard tonnes",
    22: "discard numbers",
    23: "discard weights",
    24: "total tonnes",
    25: "total numbers",
    26: "total weights",
}
_TOTAL = re.compile(r"total catch|\bcatch\.(n|wt)\b|incl\w*\.? discards")


def split_files(entries: list[Entry], roles: Mapping[Kind, Entry]) -> dict[Part, Path]:
    """Return the files of discards and of total catch among the entries of an index file.

    `roles` has the entries that already serve as files 1-11, which are not searched. The one
    exception is file 2. If a file of discards or total catch is found, and file 2's header number
    or title says that it holds the total catch in numbers, it is returned as the "total numbers".
    """
    files: dict[Part, Path] = {}
    for entry in entries:
        if entry.path and entry not in roles.values() and (part := part_of(read_candidate(entry))):
            files.setdefault(part, entry.path)
    catch = roles.get(Kind.CATCH_NUMBERS)
    if files and catch and catch.path and part_of(read_candidate(catch)) == "total numbers":
        files["total numbers"] = catch.path
    return files


def part_of(file: Candidate) -> Part | None:
    """Return the part of the catch that a file holds, such as "discard numbers", or None.

    The file's header number decides if it is 21-26. Otherwise its title, name and format decide.
    """
    if file.number in NUMBERED_PARTS:
        return NUMBERED_PARTS[file.number]
    total = _TOTAL.search(file.title)
    if file.dfi is None or not (total or file.mentions_discards):
        return None
    if file.titled not in (None, Kind.LANDINGS, Kind.CATCH_NUMBERS, Kind.CATCH_WEIGHTS):
        return None
    # The numbers 21-23 are the discards' tonnes, numbers and weights, and 24-26 are the total's.
    measure = 0 if file.dfi == 5 or "tonnes" in file.title else 1
    measure += bool(measure and "weight" in file.title)
    return NUMBERED_PARTS[21 + 3 * bool(total) + measure]
