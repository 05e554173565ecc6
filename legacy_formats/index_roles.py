"""Decide which of an index's files is which, from positions, header numbers and titles."""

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
    """A line of an index. `path` is None if no such file was found."""

    place: int
    line: int
    name: str
    path: Path | None


@dataclass(frozen=True)
class Candidate:
    """A listed file, and what its header says that it is."""

    entry: Entry
    title: str = ""
    number: int | None = None
    dfi: int | None = None

    @property
    def titled(self) -> Kind | None:
        return next((kind for pattern, kind in _TITLES if re.search(pattern, self.title)), None)

    def title_contradicts(self, role: object) -> bool:
        """Does the title name another of files 1-10, other than this role's twin?"""
        if not isinstance(role, Kind) or role is Kind.TUNING:
            return False
        return self.titled not in (None, role) and {role, self.titled} not in _TWINS

    @property
    def mentions_discards(self) -> bool:
        return (
            self.number in (21, 22, 23)
            or "discard" in self.title
            or "discard" in self.entry.name.lower()
        )


Roles = dict[Kind, Candidate]


def assign_roles(entries: list[Entry], index: Path) -> tuple[dict[Kind, Entry], list[str]]:
    """Return each kind's entry, and notices of whatever departs from the guide's order."""
    files = [look_at(entry) for entry in entries]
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
        roles, basis = _settle(roles, files, index, misplaced[0].entry.line)
        taken = "".join(
            f"\n  {kind:2d} {kind.label}: {file.entry.name}"
            for kind, file in sorted(roles.items())
            if kind in STOCK_KINDS
        )
        message = f"positions and header numbers disagree; the files are taken by {basis}:{taken}"
        notices.append(located(message, index))
    roles = {kind: file for kind, file in roles.items() if kind in STOCK_KINDS}
    for kind in (Kind.OLDEST_F, Kind.FINAL_F, Kind.TUNING):
        spare = [file for file in files if file not in roles.values()]
        if file := _optional(kind, spare, trust_place=not misplaced):
            roles[kind] = file
            if file.entry.place != kind:
                message = f"{file.entry.name} is taken as the {kind.label}."
                notices.append(located(message, index, file.entry.line))
    for file in files:
        if file not in roles.values():
            why = "is listed but not used."
            if file.entry.path is None:
                why = "was not found, and is not used."
            elif file.number in (F_FILE_NUMBER, N_FILE_NUMBER):
                why = "is listed but not used, except by method = given."
            elif file.mentions_discards or file.number in (24, 25, 26):
                why = "is listed but not used: discards are added only with catch = total."
            notices.append(located(f"{file.entry.name} {why}", index, file.entry.line))
    return {kind: file.entry for kind, file in roles.items()}, notices


def look_at(entry: Entry) -> Candidate:
    """What a file's header says. A faulty file is reported when it is read in earnest."""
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


def _optional(kind: Kind, files: list[Candidate], *, trust_place: bool) -> Candidate | None:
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


def _settle(placed: Roles, files: list[Candidate], index: Path, line: int) -> tuple[Roles, str]:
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
    # A file that is faulty or numbered outside the guide's range must not drop out unseen.
    for kind, file in placed.items():
        lost = kind in STOCK_KINDS and kind not in numbered and file not in numbered.values()
        if lost and file.number is None:
            numbered[kind] = file
    against_numbers = clashes or _objections(numbered, strict=True)
    against_places = _objections(placed, strict=False)
    fewer = len(numbered) < sum(kind in STOCK_KINDS for kind in placed)
    if not against_numbers and not (fewer and not against_places):
        return numbered, "their header numbers"
    # Numbers that are unique and suit the files' formats and values outweigh a stale title.
    stale, by_place = _contradicted(numbered), _contradicted(placed)
    sound = not clashes and not any(misfit(file, kind) for kind, file in numbered.items())
    if sound and len(stale) <= min(len(by_place), 1) and (against_places or not fewer):
        return numbered, "their header numbers" + "".join(
            f" (the title of {file.entry.name} says otherwise)" for file in stale
        )
    if not against_places:
        return placed, "their positions"
    raise InputError(
        f"the files do not settle which is which. By position, {against_places[0]}. By header "
        f"number, {against_numbers[0]}. List them in the order 1-11, or correct their numbers.",
        index,
        line,
    )


def _contradicted(roles: Roles) -> list[Candidate]:
    return [f for kind, f in roles.items() if kind in STOCK_KINDS and f.titled not in (None, kind)]


def _objections(roles: Roles, *, strict: bool) -> list[str]:
    """Reasons why the files cannot have these roles."""
    found = [f"no file holds the {kind.label}" for kind in ESSENTIAL_KINDS if kind not in roles]
    for kind, file in roles.items():
        if kind not in STOCK_KINDS:
            continue
        claim = f"{file.entry.name} would be the {kind.label}"
        twin = not strict and {kind, file.titled} in _TWINS
        if file.number == Kind.TUNING and file.dfi is None:
            found.append(f"{claim} but is a tuning file")
        elif file.titled not in (None, kind) and not twin and (strict or file.number != kind):
            found.append(f"{claim} but its title says otherwise")
        elif file.number != kind or strict:
            found += [f"{claim} but {why}" for why in misfit(file, kind)]
    return found


def misfit(file: Candidate, kind: Kind) -> list[str]:
    """Return the reasons why a file's format or values do not suit this kind of file."""
    if file.titled is kind or file.entry.path is None or file.dfi is None:
        return []
    if file.dfi not in kind.formats:
        return [f"has DFI {file.dfi}"]
    try:
        values = read_data_file(file.entry.path).values
    except InputError:
        return []
    top = 1 if kind.is_proportion else 20 if kind is Kind.NATURAL_MORTALITY else np.inf
    return [f"has values above {top}"] if values is not None and (values > top).any() else []
