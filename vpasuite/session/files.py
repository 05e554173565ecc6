"""The files of a session: finding inputs, and writing outputs without harming either."""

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
    "The file for this run's report. A name ending in .csv gives CSV, and any other print text. "
    "- shows it on the screen."
)
_REPORT = "Report file (- for the screen)"
_OTHER_NAME = "N lets you give another name."
# Known by its identity, so that ./- still names a file.
SCREEN = Path("-")
# Makes a report in the original's layout, if the original had it.
Original = Callable[[], Printout] | None


class Files:
    """`protected` are the inputs and answer files, which no output may replace.

    With `keep_edits`, a file that would change, other than in its time stamps, is backed up first.
    """

    def __init__(self, ask: Dialogue, protected: list[Path], base: Path) -> None:
        self.ask, self.protected, self.base = ask, protected, base
        self.stock_folder = base
        self.written: set[Path] = set()
        self.csv: CsvForm = "plain"
        self.layout: Layout = "vpasuite"
        self.keep_edits = False

    def path(self, name: str) -> Path:
        return self.base / user_path(name)

    def listed(self, index: Index, kind: Kind) -> str | None:
        """The index's entry for a file, as a name that leads back to it: a prompt's default."""
        entry = index.entries.get(kind)
        if entry is None:
            return None
        return entry.name if entry.path is None else self.name_of(entry.path)

    def name_of(self, path: Path) -> str:
        """Return the name that a user would type for this path."""
        return str(path.relative_to(self.base) if path.is_relative_to(self.base) else path)

    def reading(self, read: Callable[[Path], T]) -> Callable[[str], T]:
        """A parser that finds the named input, here or else beside the index, and reads it."""

        def parse(name: str) -> T:
            name = str(user_path(name))
            path = self.path(name)
            if not is_file(path):
                path = locate(name, self.stock_folder) or locate(name, self.base) or path
                if is_file(path):
                    self.ask.display.notices([f"'{name}' is taken to be {path}."])
            value = read(path)
            self.protected.append(path)
            self.ask.display.notices(getattr(value, "notices", ()))
            return value

        return parse

    def output(self, name: str) -> Path:
        """Parse the name of an output file."""
        path = output_path(name, self.base)
        check_output(path, self.protected)
        if self._is_the_users(path):
            replace = self.ask.confirm("That file exists. Replace it?", _OTHER_NAME)
            require(replace, "the file is kept. Give another name.")
        return path

    def _is_the_users(self, path: Path) -> bool:
        return is_file(path) and path not in self.written

    def confirm_replacing(self, paths: Iterable[Path]) -> None:
        if found := [path.name for path in paths if self._is_the_users(path)]:
            names = ", ".join(found) if len(found) < 4 else f"{found[0]} and {len(found) - 1} more"
            replace = self.ask.confirm(f"The folder holds {names}. Replace?", _OTHER_NAME)
            require(replace, "the files are kept. Give another name.")

    def folder(self, name: str) -> Path:
        make_folder(path := output_path(name, self.base))
        return path

    def destination(self, name: str) -> Path:
        """Parse the name of an output file, or - for the screen."""
        return SCREEN if name == "-" else self.output(name)

    def ask_report(self, default: Path | None = None) -> Path:
        return self.ask(
            "report", _REPORT, self.destination, default, help=REPORT_HELP, is_path=True
        )

    def ask_output(self, write: Callable[[Path], None]) -> None:
        """For tables. At a keyboard, a name that cannot be written is asked for again."""
        text = "Output file (- for the screen)"
        hint = "A name ending in .csv gives CSV, and any other print text."
        self.ask("output", text, lambda x: write(self.destination(x)), help=hint, is_path=True)

    def write(self, path: Path, content: str | bytes) -> None:
        self.write_together({path: content})

    def write_together(self, contents: Mapping[Path, str | bytes]) -> None:
        for path, content in contents.items() if self.keep_edits else ():
            check_output(path, self.protected)
            if self._is_the_users(path) and not same_but_for_time(path, content):
                self.ask.display.warn(f"{path} had other contents, kept as {back_up(path).name}.")
        write_files(contents, self.protected)
        self.written.update(contents)

    def write_all(self, folder: Path, contents: Mapping[str, str | bytes]) -> None:
        self.confirm_replacing(folder / name for name in contents)
        self.write_together({folder / name: content for name, content in contents.items()})
        names = ", ".join(contents) if len(contents) < 5 else f"{len(contents)} files"
        self.ask.display.say(f"Wrote {names} in {folder}")

    def laid_out(self, path: Path, document: Document, original: Original) -> dict[Path, str]:
        """The files that hold a report, in the session's layout."""
        if original and self.layout == "original":
            return files_of(path, original())
        return {path: render_for(path, document, self.csv)} | notes_beside([path], ())

    def save(self, path: Path, document: Document, original: Original = None) -> None:
        if path is SCREEN:
            self.ask.page(document)
            return
        self.write_with_notes(self.laid_out(path, document, original))

    def write_with_notes(self, contents: Mapping[Path, str]) -> None:
        self.write_together(contents)
        self.ask.display.say(f"Wrote {', with its notes in '.join(map(str, contents))}")

    def save_report(self, path: Path, document: Document, original: Original = None) -> None:
        """At a keyboard, a report that cannot be written asks for another name."""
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
