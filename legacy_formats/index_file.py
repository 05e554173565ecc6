"""Read a stock's index file (Darby and Flatman 1994, section 4.2), or a folder that has none."""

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
PARTS_OF_A_CATCH = (
    "If the files are parts of one catch, such as the catches of two gears, add them together in "
    "one table."
)


@dataclass(frozen=True)
class Index:
    """Which file holds each kind of a stock's data, from an index file or from a folder.

    path: the index file, or the folder.
    entries: the entry for each kind of data that has one.
    listed: every file that the index names and that exists, whether it is used or not. For a
        folder, the files that are used.
    notices: messages on what was assumed or left out.
    split: the files that divide the catch into landings and discards.
    roles: what was found in a folder. It is None for an index file.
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
        """For each kind of data that several files of a folder fit equally well, those files."""
        return self.roles.ties if self.roles else {}

    def require_no_tie(self, kind: Kind) -> None:
        """Raise `InputError` if several files of the folder fit this kind of data equally well."""
        if paths := self.ties.get(kind):
            raise tie_error(kind, paths, self.path)

    @property
    def folder(self) -> Path:
        """The folder that holds the index file, or the stock's folder itself."""
        return self.path if is_folder(self.path) else self.path.parent

    @property
    def inputs(self) -> list[Path]:
        """The paths of the index file, of all `entries` (even if not found), and of `listed`."""
        named = [entry.path or self.folder / entry.name for entry in self.entries.values()]
        return list(
            dict.fromkeys([*([] if is_folder(self.path) else [self.path]), *named, *self.listed])
        )

    def file(self, kind: Kind) -> Path | None:
        """Return the path of the file with this kind of data, or None if the index names none.

        Raise `InputError` if the named file was not found, if several files fit equally well, or if
        there is no file of catch numbers or natural mortality, which every run needs.
        """
        self.require_no_tie(kind)
        entry = self.entries.get(kind)
        if entry is None:
            if kind in ESSENTIAL_KINDS:
                verb = "has" if self.roles else "names"
                cause = (
                    f"{verb} no file of {kind.label} (Lowestoft file number {kind:d}). Every run "
                    "needs these data."
                )
                if kind is Kind.NATURAL_MORTALITY:
                    cause += (
                        " Add a file of natural mortality, or choose option 12 (rerun) and type a "
                        "value, such as natural_mortality = 0.2."
                    )
                raise InputError(cause, self.path, None if is_folder(self.path) else kind + 2)
            return None
        if entry.path is None:
            raise InputError(
                f"the {kind.label} file '{entry.name}' was not found. Put the file in the same "
                "folder as the index file, or correct its name on this line. If there is no such "
                "file, write **** instead.",
                self.path,
                entry.line,
            )
        return entry.path


def tie_error(kind: Kind, paths: Sequence[Path], folder: Path) -> InputError:
    """Return the error for several files of a folder that fit one kind of data equally well.

    Its message names the files, and says how to choose among them.
    """
    if kind is Kind.TUNING:
        how = (
            "type the name of the right file when you are asked for the tuning file. In option 12 "
            f"or an answer file, write tuning_file = {paths[0].name}, for example"
        )
    else:
        how = (
            "open the folder at the keyboard, where you are asked to choose. In an answer file, "
            f"put a line such as file.{kind:d} = {paths[0].name} above the first menu line"
        )
    parts = f" {PARTS_OF_A_CATCH}" if kind is Kind.CATCH_NUMBERS else ""
    return InputError(
        f"{names_of(paths)} fit the role of {kind.label} equally well, so none of them is used. "
        f"Keep only one of them in the folder, or {how}.{parts}",
        folder,
    )


def read_index(path: Path) -> Index:
    """Read a stock's index file, or examine its folder, to find the file for each kind of data.

    Only enough of the data files is read to tell which is which. Raise `InputError` if the path is
    no index file, or if the roles of the files cannot be decided.
    """
    if not is_file(path) and not is_folder(path):
        path = locate(path.name, path.parent) or path
    if is_folder(path):
        return _read_folder(path)
    text = read_text(path)
    title, start = split_title(text)
    body = [(n, line) for n, line in enumerate(text.lines, 1) if n > start]
    first = next((i for i, (_, line) in enumerate(body) if not is_blank(line)), 0)
    notices = list(text.notices)
    # The first line below the title may be the sex option, which is a single digit.
    if body and (code := re.match(r'[\s"]*(\d+)"?($|[\s,;]+)(\d?)', body[first][1])):
        if code[3] or len(code[1]) > 1:
            cause = (
                "this looks like a data or tuning file, and not an index file. Give the stock's "
                "index file, which lists its data files, or the stock's folder."
            )
            raise InputError(cause, path, body[first][0])
        if code[1] != "1":
            notices.append(
                located(
                    "the number below the title (the sex option) is not 1, the code for both sexes "
                    "combined. The number is ignored, and the data are read as both sexes "
                    "combined.",
                    path,
                )
            )
        body = body[first + 1 :]
    named = [(place, n, line) for place, (n, line) in enumerate(body, 1) if not is_blank(line)]
    if len(named) > _MAX_ENTRIES:
        cause = (
            f"has more than {_MAX_ENTRIES} entries, which is too many for an index file. Give the "
            "file that lists the stock's data files, or the stock's folder."
        )
        raise InputError(cause, path, named[_MAX_ENTRIES][1])
    entries = [e for place, n, line in named if (e := _entry(line, place, n, path, notices))]
    roles, remarks = assign_roles(entries, path)
    listed = tuple(entry.path for entry in entries if entry.path)
    return Index(path, title, roles, listed, (*notices, *remarks), split_files(entries, roles))


def _entry(text: str, place: int, line: int, index: Path, notices: list[str]) -> Entry | None:
    """Find the file that one line of an index file names, and return its `Entry`.

    `text` is the line, `place` its position in the list of files, and `line` its line number.
    Return None for a placeholder such as ****. If the file is not found, the entry's path is None.
    If there is doubt about which file is meant, a message is appended to `notices`.
    """
    name = unquote(text)
    quoted = re.match(r"\s*([\"'])(.+?)\1", text)
    # Names may hold spaces and may be followed by a remark, so try the longest reading first.
    cuts = [gap.start() for gap in re.finditer(r"[\s,;#!]+", name[:300])][::-1]
    for guess in [quoted[2]] if quoted else [name, *(name[:cut] for cut in cuts if cut)]:
        path = locate(guess, index.parent)
        if path is None:
            continue
        beside = index.parent / path.name
        if path != index.parent / guess and re.search(r"[\\/:]", guess):
            notices.append(
                located(
                    f"the file {excerpt(guess)} was not found under that exact name, so {path} is "
                    "used instead.",
                    index,
                    line,
                )
            )
        elif Path(guess).is_absolute() and is_file(beside) and not beside.samefile(path):
            message = (
                f"{path} is used, because the index file gives that full path. There is also a "
                f"separate {path.name} in the index file's folder, which is not used."
            )
            notices.append(located(message, index, line))
        return Entry(place, line, guess, path)
    return None if name[:1] in "*#" else Entry(place, line, name[:200], None)


def _read_folder(folder: Path) -> Index:
    """Return the `Index` for a folder with no index file, from its files' headers and names.

    Raise `InputError` if no file seems to hold the catch numbers.
    """
    roles = folder_roles(folder)
    if Kind.CATCH_NUMBERS not in (*roles.files, *roles.ties):
        raise InputError(
            "is a folder in which the program cannot find the catch numbers at age. A plain table "
            f"needs a name that says what it holds: {USUAL_NAMES}. A Lowestoft file of catch "
            "numbers needs the number 2 in its header, or the name cn.dat. If the stock has an "
            "index file, give that file instead of the folder.",
            folder,
        )
    paths = dict(roles.files)
    if roles.surveys:
        # Given as a tuning file, a folder stands for all of its surveys.
        paths[Kind.TUNING] = roles.surveys[0] if len(roles.surveys) == 1 else folder
    entries = {kind: Entry(kind, 0, path.name, path) for kind, path in paths.items()}
    taken = ", ".join(f"{path.name} as {role}" for role, path in roles.rows)
    notices = [located(f"the files of this folder are used as follows: {taken}.", folder)]
    listed = dict.fromkeys([*paths.values(), *(path for _, path in roles.rows)])
    title = folder.resolve().name
    return Index(
        folder, title, entries, tuple(listed), (*notices, *roles.remarks), roles.split, roles
    )
