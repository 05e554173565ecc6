"""The stock index file (Darby and Flatman 1994, section 4.2), or a folder that needs none."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from legacy_formats.errors import InputError, located
from legacy_formats.folders import USUAL_NAMES, FolderRoles, folder_roles, names_of
from legacy_formats.index_roles import Entry, assign_roles
from legacy_formats.kinds import ESSENTIAL_KINDS, Kind
from legacy_formats.paths import is_file, is_folder, locate
from legacy_formats.records import is_blank, split_title
from legacy_formats.split_roles import Part, split_files
from legacy_formats.text import excerpt, read_text, unquote

_MAX_ENTRIES = 100
PARTS_OF_A_CATCH = "If they are parts of one catch, such as two gears, add them into one table."


@dataclass(frozen=True)
class Index:
    """Which file serves as what. `listed` has every file found, used or not.

    `split` has the files that part the catch into landings and discards. `roles` is what was
    found in a folder, and is None for an index file.
    """

    path: Path
    title: str
    entries: Mapping[Kind, Entry]
    listed: tuple[Path, ...]
    notices: tuple[str, ...]
    split: Mapping[Part, Path] = field(default_factory=dict)
    roles: FolderRoles | None = None

    @property
    def ties(self) -> Mapping[Kind, Sequence[Path]]:
        """For each role that no file of a folder got, the files that fit it equally well."""
        return self.roles.ties if self.roles else {}

    def require_no_tie(self, kind: Kind) -> None:
        """Refuse to choose between files that fit this role equally well."""
        if paths := self.ties.get(kind):
            raise tie_error(kind, paths, self.path)

    @property
    def folder(self) -> Path:
        return self.path if is_folder(self.path) else self.path.parent

    @property
    def inputs(self) -> list[Path]:
        """The index itself and each file that it names, also where that was not found."""
        named = [entry.path or self.folder / entry.name for entry in self.entries.values()]
        return list(
            dict.fromkeys([*([] if is_folder(self.path) else [self.path]), *named, *self.listed])
        )

    def file(self, kind: Kind) -> Path | None:
        """The file of this kind, or None if the index names none."""
        self.require_no_tie(kind)
        entry = self.entries.get(kind)
        if entry is None:
            if kind in ESSENTIAL_KINDS:
                verb = "has" if self.roles else "names"
                cause = f"{verb} no file of {kind.label} (file {kind:d}), which every run needs."
                if kind is Kind.NATURAL_MORTALITY:
                    cause += " Add one, or give natural_mortality = 0.2 or the like in option 12."
                raise InputError(cause, self.path, None if is_folder(self.path) else kind + 2)
            return None
        if entry.path is None:
            raise InputError(
                f"the {kind.label} file '{entry.name}' was not found. Put it beside the index "
                "file, correct the name, or write **** if there is none.",
                self.path,
                entry.line,
            )
        return entry.path


def tie_error(kind: Kind, paths: Sequence[Path], folder: Path) -> InputError:
    """Name the files that fit one role equally well, and say how to choose among them."""
    if kind is Kind.TUNING:
        how = f"name the one to use as the tuning file, as in tuning_file = {paths[0].name}"
    else:
        how = (
            "choose at the keyboard when the folder is opened. In an answer file, put a line such "
            f"as file.{kind:d} = {paths[0].name} above the first menu line"
        )
    parts = f" {PARTS_OF_A_CATCH}" if kind is Kind.CATCH_NUMBERS else ""
    return InputError(
        f"{names_of(paths)} fit the role of {kind.label} equally well, so none of them is taken. "
        f"Leave only one of them in the folder, or {how}.{parts}",
        folder,
    )


def read_index(path: Path) -> Index:
    if not is_file(path) and not is_folder(path):
        path = locate(path.name, path.parent) or path
    if is_folder(path):
        return _read_folder(path)
    text = read_text(path)
    title, start = split_title(text)
    body = [(n, line) for n, line in enumerate(text.lines, 1) if n > start]
    first = next((i for i, (_, line) in enumerate(body) if not is_blank(line)), 0)
    notices = list(text.notices)
    if body and (code := re.match(r'[\s"]*(\d+)"?($|[\s,;]+)(\d?)', body[first][1])):
        if code[3] or len(code[1]) > 1:
            cause = "this looks like a data or tuning file. Name the stock's index file."
            raise InputError(cause, path, body[first][0])
        if code[1] != "1":
            notices.append(located("the sex option is not 1; the data are read as unsexed.", path))
        body = body[first + 1 :]
    named = [(place, n, line) for place, (n, line) in enumerate(body, 1) if not is_blank(line)]
    if len(named) > _MAX_ENTRIES:
        cause = f"has over {_MAX_ENTRIES} entries, so it is no index file. Check the name."
        raise InputError(cause, path, named[_MAX_ENTRIES][1])
    entries = [e for place, n, line in named if (e := _entry(line, place, n, path, notices))]
    roles, remarks = assign_roles(entries, path)
    listed = tuple(entry.path for entry in entries if entry.path)
    return Index(path, title, roles, listed, (*notices, *remarks), split_files(entries, roles))


def _entry(text: str, place: int, line: int, index: Path, notices: list[str]) -> Entry | None:
    name = unquote(text)
    quoted = re.match(r"\s*([\"'])(.+?)\1", text)
    # Names may hold spaces and may be followed by a remark, so try the longest reading first.
    cuts = [gap.start() for gap in re.finditer(r"[\s,;#!]+", name[:300])][::-1]
    for guess in [quoted[2]] if quoted else [name, *(name[:cut] for cut in cuts if cut)]:
        found = locate(guess, index.parent)
        if found is None:
            continue
        beside = index.parent / found.name
        if found != index.parent / guess and re.search(r"[\\/:]", guess):
            notices.append(located(f"{excerpt(guess)} is taken to be {found}.", index, line))
        elif Path(guess).is_absolute() and is_file(beside) and not beside.samefile(found):
            message = f"{found} is used as written, not the {found.name} beside the index file."
            notices.append(located(message, index, line))
        return Entry(place, line, guess, found)
    return None if name[:1] in "*#" else Entry(place, line, name[:200], None)


def _read_folder(folder: Path) -> Index:
    """Make the index that the folder's own files imply."""
    roles = folder_roles(folder)
    if Kind.CATCH_NUMBERS not in (*roles.files, *roles.ties):
        raise InputError(
            "is a folder in which no file is known to hold the catch numbers at age. A plain table "
            f"needs an English name for its role: {USUAL_NAMES}. A Lowestoft file of catch numbers "
            "needs the number 2 in its header, or the name cn.dat. If the stock has an index file, "
            "name that instead.",
            folder,
        )
    paths = dict(roles.files)
    if roles.surveys:
        # Given as a tuning file, a folder stands for all of its surveys.
        paths[Kind.TUNING] = roles.surveys[0] if len(roles.surveys) == 1 else folder
    entries = {kind: Entry(kind, 0, path.name, path) for kind, path in paths.items()}
    taken = ", ".join(f"{path.name} as {role}" for role, path in roles.rows)
    notices = [located(f"the files of this folder are taken as follows: {taken}.", folder)]
    listed = dict.fromkeys([*paths.values(), *(path for _, path in roles.rows)])
    title = folder.resolve().name
    return Index(
        folder, title, entries, tuple(listed), (*notices, *roles.remarks), roles.split, roles
    )
