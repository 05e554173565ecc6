"""Find the role that each file of a folder claims, and how strong the evidence for it is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from legacy_formats.data_file import read_data_file
from legacy_formats.errors import InputError
from legacy_formats.file_names import Content, Role, published_role, role_by_words
from legacy_formats.index_roles import Candidate, Entry, misfit, read_candidate
from legacy_formats.kinds import SAM_NAMES, Kind
from legacy_formats.paths import is_file, locate
from legacy_formats.recognition import is_plain_table
from legacy_formats.split_roles import NUMBERED_PARTS, SAM_SPLIT, part_of
from legacy_formats.survey_times import listed_surveys
from legacy_formats.tabbed_file import is_tabbed
from legacy_formats.text import read_text, reason

_TABLE_SUFFIXES = {".csv", ".tsv", ".dat", ".txt", ".tab", ".prn"}
_OTHER_SUFFIXES = re.compile(r"\.(ans|json|html?|xml|md|r|py|pdf|png|svg|xlsx?|docx?|zip|bak|old)")
# How the reports, tables and notes that this program writes begin.
_OWN_OUTPUT = re.compile(r"vpasuite \d|Run title|Lowestoft VPA Version|^\W*Notes on ")
# The role of each amount as numbers at age, and as tonnes by year.
_BY_SHAPE: dict[Role, tuple[Role, Role]] = {
    Content.CATCH: (Kind.CATCH_NUMBERS, Kind.LANDINGS),
    Content.LANDINGS: ("landed numbers", Content.LANDED_TONNES),
    Content.DISCARDS: ("discard numbers", "discard tonnes"),
}


class Evidence(IntEnum):
    """What shows that a file has its role. A lower number is stronger evidence."""

    SAM_FOLDER = 0
    HEADER_AND_NAME = 1
    HEADER = 2
    PUBLISHED_NAME = 3
    WORDS = 4


@dataclass(frozen=True)
class Claim:
    """A data file, the role that it seems to have, and the evidence for that role.

    `role` is None if nothing tells what the file holds. `has_header` says whether it has a
    Lowestoft header. `remark` is a message for the user, if the file's name, title and header
    number disagree.
    """

    path: Path
    role: Role | None
    evidence: Evidence = Evidence.WORDS
    has_header: bool = False
    remark: str = ""


def claims_in(folder: Path) -> list[Claim]:
    """Return a `Claim` for each data file of the folder: the role that it seems to have, and why.

    The evidence is, from strongest to weakest: SAM's file names, the number in a Lowestoft header,
    a conventional name, and the words in the name. Files that hold no data are left out. The claims
    are in the order of the files' names.
    """
    sam = _sam_files(folder)
    files = {path: _header_of(path) for path in _paths_in(folder)}
    tables = [path for path, file in files.items() if file.number is None and _is_table(path)]
    data = [path for path, file in files.items() if file.number is not None or path in tables]
    published = {path: published_role(path, data) for path in files}
    numbered = _roles_by_header(files, published)
    timed_surveys = listed_surveys(folder)
    claims = []
    for path, file in files.items():
        has_header, named = file.number is not None, published[path]
        if path in sam:
            claims.append(Claim(path, sam[path], Evidence.SAM_FOLDER, has_header=True))
        elif path in numbered:
            evidence = Evidence.HEADER_AND_NAME if named == numbered[path] else Evidence.HEADER
            remark = _remark_on_title(path, file, numbered[path])
            claims.append(Claim(path, numbered[path], evidence, True, remark))
        elif has_header:
            role = _by_shape(path, named or file.titled)
            evidence = Evidence.PUBLISHED_NAME if named else Evidence.WORDS
            claims.append(Claim(path, role, evidence, True, _remark_on_number(path, file)))
        elif path in tables and path.stem.lower() in timed_surveys:
            claims.append(Claim(path, Kind.TUNING, Evidence.PUBLISHED_NAME))
        elif named and (path in tables or _may_be_damaged(path, named)):
            claims.append(Claim(path, _by_shape(path, named), Evidence.PUBLISHED_NAME))
        elif path in tables:
            claims.append(Claim(path, _by_shape(path, role_by_words(path, data))))
    return claims


def _paths_in(folder: Path) -> list[Path]:
    """List a folder's files by name, without hidden files and types such as .pdf or .json."""
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (path.stem.lower(), path.name))
    except OSError as error:
        raise InputError(
            f"this folder cannot be read ({reason(error)}). Check its name, and that you have "
            "permission to open it.",
            folder,
        ) from None
    return [
        path
        for path in paths
        if is_file(path)
        and not re.search(r"^[.~]|~$", path.name)
        and not _OTHER_SUFFIXES.fullmatch(path.suffix.lower())
    ]


def _sam_files(folder: Path) -> dict[Path, Role]:
    """Return the role of each file that has one of SAM's names, or {} if there is no cn.dat.

    SAM never reads the numbers in the headers, so its folders often have wrong ones.
    """
    names: list[tuple[Role, str]] = [*SAM_NAMES.items(), *SAM_SPLIT.items()]
    if not locate(SAM_NAMES[Kind.CATCH_NUMBERS], folder):
        return {}
    return {path: role for role, name in names if (path := locate(name, folder))}


def _header_of(path: Path) -> Candidate:
    """Return what a file's Lowestoft header says. Its number is None if it has no such header."""
    entry = Entry(0, 0, path.name, path)
    try:
        return Candidate(entry) if is_plain_table(read_text(path)) else read_candidate(entry)
    except InputError:
        return Candidate(entry)


def _is_table(path: Path) -> bool:
    """Return whether the file is a plain table of data, and not an output of this program.

    A CSV file counts as a table even if it is faulty, so that its fault is reported.
    """
    is_csv = path.suffix.lower() == ".csv"
    try:
        if path.suffix.lower() not in _TABLE_SUFFIXES:
            return False
        text = read_text(path)
        return not any(map(_OWN_OUTPUT.search, text.lines[:6])) and (is_csv or is_tabbed(text))
    except InputError:
        return is_csv


def _may_be_damaged(path: Path, role: Role) -> bool:
    """Return whether a file that is not a readable table should keep the role of its name.

    A file such as nm.txt does, so that its fault is shown. index.txt does not, because that is the
    usual name of a stock's index file, and not of a survey index.
    """
    is_text = path.suffix.lower() in _TABLE_SUFFIXES - {".csv"}
    return is_text and not (role is Kind.TUNING and "index" in path.stem.lower())


def _by_shape(path: Path, role: Role | None) -> Role | None:
    """Refine a role of catch, landings or discards to numbers at age or to tonnes by year.

    The shape of the file's table decides. Any other role is returned unchanged.
    """
    if role is None or role not in _BY_SHAPE:
        return role
    try:
        is_by_year = read_data_file(path).header.dfi == 5
    except InputError:
        # The fault is reported when the file is read for the role that the manual gives it.
        is_by_year = role is Content.LANDINGS and not re.search(r"(?i)age|number", path.stem)
    return _BY_SHAPE[role][is_by_year]


def _roles_by_header(
    files: dict[Path, Candidate], published: dict[Path, Role | None]
) -> dict[Path, Role]:
    """Return the role that each file's header number gives it, where that number can be trusted.

    `files` has each file's header, and `published` the role of its name. Some programs number their
    files in another order, and people copy a header from one file to the next. So if two or more
    titles contradict their numbers, only tuning files are kept. Otherwise a file is left out if its
    name gives another role, and its number is shared or does not suit its title, format or values.
    """
    numbered = {path: role for path, file in files.items() if (role := _numbered_role(file))}
    if sum(files[path].title_contradicts(role) for path, role in numbered.items()) > 1:
        return {path: role for path, role in numbered.items() if role is Kind.TUNING}
    sharing = Counter(numbered.values())
    believed: dict[Path, Role] = {}
    for path, role in numbered.items():
        file, named = files[path], _by_shape(path, published[path])
        if role is Kind.TUNING or named == role:
            believed[path] = role
        elif named and (sharing[role] > 1 or _is_against_number(file, role, named)):
            continue
        else:
            believed[path] = (part_of(file) if sharing[role] > 1 else None) or role
    return believed


def _numbered_role(file: Candidate) -> Role | None:
    """Return the role that the number in a file's header stands for, or None."""
    if file.number is None or (file.number == Kind.TUNING and file.dfi is not None):
        return None
    return Kind(file.number) if file.number in list(Kind) else NUMBERED_PARTS.get(file.number)


def _is_against_number(file: Candidate, role: Role, named: Role) -> bool:
    """Return whether a file's title, format or values speak against its header number.

    `role` is the role that the number gives, and `named` is the role that the file's name gives.
    """
    if not isinstance(role, Kind):
        return False
    return bool(misfit(file, role)) or (file.titled == named and file.title_contradicts(role))


def _remark_on_title(path: Path, file: Candidate, role: Role) -> str:
    """Return a message if the file's title contradicts the role of its number, or else ""."""
    if not file.title_contradicts(role):
        return ""
    return (
        f"The title of {path.name} names one kind of data, and the file number in its header names "
        "another. The program trusts the file number. Check that the file is used as the right "
        "kind of data."
    )


def _remark_on_number(path: Path, file: Candidate) -> str:
    """Return the message for a file whose header number is overruled by its name or title."""
    return (
        f"The file number {file.number} in the header of {path.name} seems to be wrong, so the "
        "file's name or title is used to decide what it holds. Check that the file is used as the "
        "right kind of data."
    )


def strongest(claims: Sequence[Claim]) -> list[Claim]:
    """Return the claims that have the best evidence among these."""
    best = min((claim.evidence for claim in claims), default=None)
    return [claim for claim in claims if claim.evidence == best]
