"""Find a session's input files, and write its outputs without replacing files by accident."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index
from legacy_formats.kinds import Kind
from legacy_formats.original.printout import Layout, Printout
from legacy_formats.output import back_up, check_output, make_folder, same_but_for_time, write_files
from legacy_formats.paths import is_file, locate, output_path, user_path
from legacy_formats.render import CsvForm, render_for
from legacy_formats.side_notes import notes_beside
from vpasuite.parsers import T
from vpasuite.reports.original.common import files_of
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.prompts import Prompt

REPORT_HELP = (
    "Type the name of the file for the report, such as report.txt. A name that ends in .csv "
    "gives a CSV file for a spreadsheet, and any other name gives plain text. Type - to see the "
    "report on the screen instead."
)
_REPORT = "Report file (- for the screen)"
_REPLACE_HELP = "Type Y to write over the existing output, or N to keep it and give another name."
# Stands for the screen. Test for it with `is`, because the file ./- is an equal path.
SCREEN = Path("-")
# A function that makes a report in the original program's layout. None if it had no such report.
Original = Callable[[], Printout] | None


class Files:
    """Find input files by the names that the user gives, and write output files safely.

    protected: the inputs and answer files, which no output may replace.
    base: the folder that relative names start from.
    written: the files that this session has written, which may be replaced without asking.
    csv, layout: the form of CSV files, and the layout of reports.
    keep_edits: if set, a file that this session did not write is backed up before an output
        changes more than its time stamps.
    """

    def __init__(self, ask: Dialogue, protected: list[Path], base: Path) -> None:
        self.ask, self.protected, self.base = ask, protected, base
        self.stock_folder = base
        self.written: set[Path] = set()
        self.csv: CsvForm = "plain"
        self.layout: Layout = "vpasuite"
        self.keep_edits = False

    def path(self, name: str) -> Path:
        """Return the path that a typed file name stands for, relative to the base folder."""
        return self.base / user_path(name)

    def listed(self, index: Index, kind: Kind) -> str | None:
        """Return the index's file of this kind as a user would type it, or None if not listed."""
        entry = index.entries.get(kind)
        if entry is None:
            return None
        return entry.name if entry.path is None else self.name_of(entry.path)

    def name_of(self, path: Path) -> str:
        """Return the name that a user would type for this path."""
        return str(path.relative_to(self.base) if path.is_relative_to(self.base) else path)

    def reading(self, read: Callable[[Path], T]) -> Callable[[str], T]:
        """Return a prompt's parser that finds the named input file and reads it with `read`."""

        def parse(name: str) -> T:
            """Find the file in the base folder or beside the index, read it, and protect it."""
            name = str(user_path(name))
            path = self.path(name)
            if not is_file(path):
                path = locate(name, self.stock_folder) or locate(name, self.base) or path
                if is_file(path):
                    self.ask.display.notices(
                        [
                            f"There is no file '{name}' at that exact path, so {path} is read "
                            "instead."
                        ]
                    )
            value = read(path)
            self.protected.append(path)
            self.ask.display.notices(getattr(value, "notices", ()))
            return value

        return parse

    def output(self, name: str) -> Path:
        """Return the path for a typed output name, after checking that it may be written.

        At a keyboard, the user is asked before an existing file is replaced. Raises InputError if
        the file is protected, cannot be written, or is to be kept.
        """
        path = output_path(name, self.base)
        check_output(path, self.protected)
        if self._is_the_users(path):
            replace = self.ask.confirm("That file exists. Replace it?", _REPLACE_HELP)
            require(replace, "the existing file is kept. Give another name for the new file.")
        return path

    def _is_the_users(self, path: Path) -> bool:
        """Say whether the file exists and was not written by this session."""
        return is_file(path) and path not in self.written

    def confirm_replacing(self, paths: Iterable[Path]) -> None:
        """Ask once before existing files among `paths` are replaced. Raise InputError on a no."""
        if existing := [path.name for path in paths if self._is_the_users(path)]:
            names = (
                ", ".join(existing)
                if len(existing) < 4
                else f"{existing[0]} and {len(existing) - 1} more"
            )
            replace = self.ask.confirm(f"The folder holds {names}. Replace?", _REPLACE_HELP)
            require(
                replace,
                "the existing files are kept. Give another name for the new files or their folder.",
            )

    def folder(self, name: str) -> Path:
        """Return the path for a typed folder name, and make the folder if it does not exist."""
        make_folder(path := output_path(name, self.base))
        return path

    def destination(self, name: str) -> Path:
        """Return the checked path for a typed output name, or `SCREEN` if the name is -."""
        return SCREEN if name == "-" else self.output(name)

    def ask_report(self, default: Path | None = None) -> Path:
        """Ask where a report should go, and return its path or `SCREEN`."""
        return self.ask(
            "report", _REPORT, self.destination, default, help=REPORT_HELP, is_path=True
        )

    def ask_output(self, write: Callable[[Path], None]) -> None:
        """Ask where tables should go, and call `write` with that path or `SCREEN`.

        At a keyboard, the prompt is asked again if the file cannot be written.
        """
        text = "Output file (- for the screen)"
        hint = (
            "Type the name of the file for the tables, such as tables.csv. A name that ends in "
            ".csv gives a CSV file for a spreadsheet, and any other name gives plain text. Type "
            "- to see the tables on the screen instead."
        )
        self.ask("output", text, lambda x: write(self.destination(x)), help=hint, is_path=True)

    def write(self, path: Path, content: str | bytes) -> None:
        self.write_together({path: content})

    def write_together(self, contents: Mapping[Path, str | bytes]) -> None:
        """Write several files, given as contents by path, with any backups for `keep_edits`."""
        for path, content in contents.items() if self.keep_edits else ():
            check_output(path, self.protected)
            if self._is_the_users(path) and not same_but_for_time(path, content):
                self.ask.display.warn(
                    f"{path} is replaced by new output that differs from it. The old file is kept "
                    f"as {back_up(path).name}."
                )
        write_files(contents, self.protected)
        self.written.update(contents)

    def write_all(self, folder: Path, contents: Mapping[str, str | bytes]) -> None:
        """Write files, given as contents by name, into a folder, and tell the user.

        At a keyboard, the user is asked before existing files are replaced.
        """
        self.confirm_replacing(folder / name for name in contents)
        self.write_together({folder / name: content for name, content in contents.items()})
        names = ", ".join(contents) if len(contents) < 5 else f"{len(contents)} files"
        self.ask.display.say(f"Wrote {names} in {folder}")

    def laid_out(self, path: Path, document: Document, original: Original) -> dict[Path, str]:
        """Return the text of a report's file, and of any notes file beside it, by path.

        `original` makes the report in the original program's layout. It is used in place of
        `document` if the session asks for that layout.
        """
        if original and self.layout == "original":
            return files_of(path, original())
        return {path: render_for(path, document, self.csv)} | notes_beside([path], ())

    def save(self, path: Path, document: Document, original: Original = None) -> None:
        """Write a report to `path`, or show it if the path is `SCREEN`.

        `original` is as for `laid_out`.
        """
        if path is SCREEN:
            self.ask.page(document)
            return
        self.write_with_notes(self.laid_out(path, document, original))

    def write_with_notes(self, contents: Mapping[Path, str]) -> None:
        """Write a file and any notes file that follows it in `contents`, and tell the user."""
        self.write_together(contents)
        self.ask.display.say(f"Wrote {', with its notes in '.join(map(str, contents))}")

    def save_report(self, path: Path, document: Document, original: Original = None) -> None:
        """Save a report as `save` does, and at a keyboard ask for another name if that fails.

        The record then holds the name that worked.
        """
        try:
            self.save(path, document, original)
        except InputError as error:
            if not self.ask.at_keyboard:
                raise
            self.ask.display.error(error)
            again = Prompt(
                "report",
                _REPORT,
                lambda name: self.save(self.destination(name), document, original),
                None,
                REPORT_HELP,
                True,
            )
            self.ask.recorder.amend("report", self.ask.off_record(again)[0])
