"""Decide what each file in an index file holds, from its position, header number and title."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from legacy_formats.data_file import read_data_file, read_header
from legacy_formats.errors import InputError, located
from legacy_formats.kinds import ESSENTIAL_KINDS, F_FILE_NUMBER, N_FILE_NUMBER, STOCK_KINDS, Kind
from legacy_formats.records import Records
from legacy_formats.tabbed_file import is_tabbed
from legacy_formats.text import read_text

# The first pattern that a title matches says what the file claims to be.
_TITLES = (
    (r"(\bf\b|fishing mort\w*)\W+before", Kind.F_BEFORE_SPAWNING),
    (r"(\bm\b|natural mort\w*)\W+before", Kind.M_BEFORE_SPAWNING),
    (r"natural mort", Kind.NATURAL_MORTALITY),
    (r"matur|ogive", Kind.MATURITY),
    (r"stock w|weights?( at age)? in (the )?stock", Kind.STOCK_WEIGHTS),
    (r"(catch|landings) w|weights?( at age)? in (the )?(catch|landings)", Kind.CATCH_WEIGHTS),
    (r"(catch|landings)(.at.age| in numbers| numbers)", Kind.CATCH_NUMBERS),
    (r"landings\W*tonnes|total landings", Kind.LANDINGS),
)
# One file often serves for both of a pair, so a title naming the other is no contradiction.
_TWINS = (
    {Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS},
    {Kind.F_BEFORE_SPAWNING, Kind.M_BEFORE_SPAWNING},
)


@dataclass(frozen=True)
class Entry:
    """One file that an index file names.

    `place` is its position in the list of files, from 1, counting blank lines and placeholders too.
    `line` is its line number, or 0 if there is no index file. `name` is the name as written, and
    `path` is None if no such file was found.
    """

    place: int
    line: int
    name: str
    path: Path | None


@dataclass(frozen=True)
class Candidate:
    """A listed file, and what its Lowestoft header says about it.

    `title` is in lower case. `number` is the file number, and `dfi` the data format identifier.
    Both are None if there is no readable header. A tuning file has the number 11 and no DFI.
    """

    entry: Entry
    title: str = ""
    number: int | None = None
    dfi: int | None = None

    @property
    def titled(self) -> Kind | None:
        """The kind of data that the words of the title name, or None if they name none."""
        return next((kind for pattern, kind in _TITLES if re.search(pattern, self.title)), None)

    def title_contradicts(self, role: object) -> bool:
        """Return whether the title names a kind of data other than `role`.

        Catch and stock weights do not contradict each other, nor do F and M before spawning,
        because one file often serves for both.
        """
        if not isinstance(role, Kind) or role is Kind.TUNING:
            return False
        return self.titled not in (None, role) and {role, self.titled} not in _TWINS

    @property
    def mentions_discards(self) -> bool:
        """Whether the header number, the title or the file's name speaks of discards."""
        return (
            self.number in (21, 22, 23)
            or "discard" in self.title
            or "discard" in self.entry.name.lower()
        )


Roles = dict[Kind, Candidate]


def assign_roles(entries: list[Entry], index: Path) -> tuple[dict[Kind, Entry], list[str]]:
    """Decide which entry of the index file `index` holds each kind of data.

    Return the entry for each kind, and messages on files that are out of order or not used. A
    file's position gives its kind, unless header numbers disagree with the positions. Raise
    `InputError` if that disagreement cannot be resolved.
    """
    files = [read_candidate(entry) for entry in entries]
    roles = {Kind(file.entry.place): file for file in files if file.entry.place <= Kind.TUNING}
    notices = []
    misplaced = [
        file
        for file in files
        if file.number not in (None, file.entry.place)
        and (
            file.entry.place in STOCK_KINDS
            or (file.number in STOCK_KINDS and file.number not in roles)
        )
    ]
    if misplaced:
        roles, basis = _resolve_disagreement(roles, files, index, misplaced[0].entry.line)
        taken = "".join(
            f"\n  {kind:2d} {kind.label}: {file.entry.name}"
            for kind, file in sorted(roles.items())
            if kind in STOCK_KINDS
        )
        message = (
            "the order of the files in this index does not match the file numbers in their "
            f"headers. The files are identified by {basis}. Check that this list is right:{taken}"
        )
        notices.append(located(message, index))
    roles = {kind: file for kind, file in roles.items() if kind in STOCK_KINDS}
    for kind in (Kind.OLDEST_F, Kind.FINAL_F, Kind.TUNING):
        spare = [file for file in files if file not in roles.values()]
        if file := _find_optional_file(kind, spare, trust_place=not misplaced):
            roles[kind] = file
            if file.entry.place != kind:
                message = (
                    f"{file.entry.name} is used as the {kind.label}, because its header has the "
                    f"file number {kind:d}. An index file usually lists this file in position "
                    f"{kind:d}, but this one does not."
                )
                notices.append(located(message, index, file.entry.line))
    for file in files:
        if file not in roles.values():
            why = (
                "is listed but not used, because it was not chosen as any of the 11 standard input "
                "files (landings, catch numbers and so on)."
            )
            if file.entry.path is None:
                why = (
                    "was not found, so it is not used. If you need this file, correct its name on "
                    "this line."
                )
            elif file.number in (F_FILE_NUMBER, N_FILE_NUMBER):
                why = (
                    "is listed but not used, because its header says that it holds the results of "
                    "an assessment (F or stock numbers). To use such results, choose option 12 "
                    "(rerun) and type method = given."
                )
            elif file.mentions_discards or file.number in (24, 25, 26):
                why = (
                    "is listed but not used: discards are left out by default. To add them to the "
                    "landings, choose option 12 (rerun) and type catch = total."
                )
            notices.append(located(f"{file.entry.name} {why}", index, file.entry.line))
    return {kind: file.entry for kind, file in roles.items()}, notices


def read_candidate(entry: Entry) -> Candidate:
    """Read the header of an entry's file, and return what it says as a `Candidate`.

    A missing or faulty file, or a plain table, gives a candidate with no number. Faults are
    reported later, when the file's values are read.
    """
    if entry.path is None:
        return Candidate(entry)
    try:
        text = read_text(entry.path)
        if is_tabbed(text):
            return Candidate(entry)
        records = Records(text)
        start = records.position
        if records.integers(1, "a number")[0] > 100:
            return Candidate(entry, records.title.lower(), Kind.TUNING)
        records.position = start
        header = read_header(records)
    except InputError:
        return Candidate(entry)
    return Candidate(entry, header.title.lower(), header.number, header.dfi)


def _find_optional_file(
    kind: Kind, files: list[Candidate], *, trust_place: bool
) -> Candidate | None:
    """Return the file to use for one of the optional kinds 9-11, or None if no file fits.

    A file with the right header number is preferred to one that is only in the right position. With
    `trust_place`, a file in that position may have another number, if its format suits.
    """
    files = [file for file in files if file.number == kind or not file.mentions_discards]
    fitting = [f for f in files if f.number == kind and (f.dfi is None or f.dfi in kind.formats)]
    placed = [
        file
        for file in files
        if file.entry.place == kind
        and (file.number in (None, kind) or (trust_place and file.dfi in kind.formats))
    ]
    in_place = [file for file in placed if file in fitting]
    return next(iter(in_place or fitting or placed), None)


def _resolve_disagreement(
    placed: Roles, files: list[Candidate], index: Path, line: int
) -> tuple[Roles, str]:
    """Choose between positions and header numbers, when they give an index's files different roles.

    `placed` has the roles by position. Return the chosen roles, and words that say how they were
    chosen, such as "their header numbers". If neither choice is sound, raise `InputError` at `line`
    of `index`.
    """
    numbered: Roles = {}
    clashes = []
    for kind in STOCK_KINDS:
        claims = [file for file in files if file.number == kind]
        if len(claims) > 1:
            claims = [file for file in claims if not file.mentions_discards] or claims
        if len(claims) > 1:
            clashes.append(
                f"{' and '.join(f.entry.name for f in claims)} share the number {kind:d}"
            )
        if claims:
            numbered[kind] = claims[0]
    # A file with no readable header must not drop out unseen. It keeps the role of its position,
    # unless another file has that number.
    for kind, file in placed.items():
        lost = kind in STOCK_KINDS and kind not in numbered and file not in numbered.values()
        if lost and file.number is None:
            numbered[kind] = file
    against_numbers = clashes or _objections(numbered, strict=True)
    against_places = _objections(placed, strict=False)
    numbers_lose_a_file = len(numbered) < sum(kind in STOCK_KINDS for kind in placed)
    if not against_numbers and not (numbers_lose_a_file and not against_places):
        return numbered, "their header numbers"
    # Numbers that are unique and suit the files' formats and values outweigh a stale title.
    contradicted_by_number, contradicted_by_place = _contradicted(numbered), _contradicted(placed)
    sound = not clashes and not any(misfit(file, kind) for kind, file in numbered.items())
    if (
        sound
        and len(contradicted_by_number) <= min(len(contradicted_by_place), 1)
        and (against_places or not numbers_lose_a_file)
    ):
        return numbered, "their header numbers" + "".join(
            f" (the title of {file.entry.name} says otherwise)" for file in contradicted_by_number
        )
    if not against_places:
        return placed, "their positions"
    raise InputError(
        "it is not clear which file holds which data. According to their order in the index file, "
        f"{against_places[0]}. According to the file numbers in their headers, "
        f"{against_numbers[0]}. List the files in the standard Lowestoft order (1 landings, 2 "
        "catch numbers, and so on), or correct the numbers in their headers.",
        index,
        line,
    )


def _contradicted(roles: Roles) -> list[Candidate]:
    """Return those of files 1-8 whose title names a kind of data other than their role."""
    return [f for kind, f in roles.items() if kind in STOCK_KINDS and f.titled not in (None, kind)]


def _objections(roles: Roles, *, strict: bool) -> list[str]:
    """Return the reasons why the files cannot have these roles, as clauses for a message.

    Without `strict`, a file whose header number matches its role is trusted, and a title may name
    the other of a pair such as catch weights and stock weights.
    """
    reasons = [f"no file holds the {kind.label}" for kind in ESSENTIAL_KINDS if kind not in roles]
    for kind, file in roles.items():
        if kind not in STOCK_KINDS:
            continue
        claim = f"{file.entry.name} would be the {kind.label}"
        twin = not strict and {kind, file.titled} in _TWINS
        if file.number == Kind.TUNING and file.dfi is None:
            reasons.append(f"{claim} but is a tuning file")
        elif file.titled not in (None, kind) and not twin and (strict or file.number != kind):
            reasons.append(f"{claim} but its title names other data")
        elif file.number != kind or strict:
            reasons += [f"{claim} but {why}" for why in misfit(file, kind)]
    return reasons


def misfit(file: Candidate, kind: Kind) -> list[str]:
    """Return a list with the reason why a file's format or values do not suit `kind`, or [].

    The reason is a clause such as "has values above 1". A file whose title names `kind` always
    suits.
    """
    if file.titled is kind or file.entry.path is None or file.dfi is None:
        return []
    if file.dfi not in kind.formats:
        return [f"has the wrong format for that (DFI {file.dfi})"]
    try:
        values = read_data_file(file.entry.path).values
    except InputError:
        return []
    top = 1 if kind.is_proportion else 20 if kind is Kind.NATURAL_MORTALITY else np.inf
    return [f"has values above {top}"] if values is not None and (values > top).any() else []


# The older name, which was released.
look_at = read_candidate
