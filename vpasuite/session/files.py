"""The files of a session: finding inputs, and writing outputs without harming either."""

from collections.abc import Callable, Mapping
from pathlib import Path

from legacy_formats.document import Document
from legacy_formats.errors import InputError, require
from legacy_formats.index_file import Index
from legacy_formats.kinds import Kind
from legacy_formats.output import check_output, make_folder, write_file
from legacy_formats.paths import is_file, locate, user_path
from legacy_formats.render import render_for
from vpasuite.session.dialogue import Dialogue
from vpasuite.session.prompts import Prompt, T

REPORT_HELP = (
    "The file for this run's report. A name ending in .csv gives CSV, and any other print text. "
    "- shows it on the screen."
)
# Known by its identity, so that ./- still names a file.
SCREEN = Path("-")


class Files:
    """`protected` are the inputs and answer files, which no output may replace."""

    def __init__(self, ask: Dialogue, protected: list[Path], base: Path) -> None:
        self.ask, self.protected, self.base = ask, protected, base
        self.stock_folder = base
        self.written: set[Path] = set()

    def path(self, name: str) -> Path:
        return self.base / user_path(name)

    def listed(self, index: Index, kind: Kind) -> str | None:
        """The index's entry for a file, as a name that leads back to it: a prompt's default."""
        entry = index.entries.get(kind)
        if entry is None:
            return None
        if (path := entry.path) is None:
            return entry.name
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
        path = self.path(name)
        check_output(path, self.protected)
        if is_file(path) and path not in self.written:
            replace = self.ask.confirm(
                "That file exists. Replace it?", "N lets you give another name."
            )
            require(replace, "the file is kept. Give another name.")
        return path

    def folder(self, name: str) -> Path:
        make_folder(self.path(name))
        return self.path(name)

    def destination(self, name: str) -> Path:
        """Parse the name of an output file, or - for the screen."""
        return SCREEN if name == "-" else self.output(name)

    def ask_report(self) -> Path:
        return self.ask("report", "Report file", self.destination, help=REPORT_HELP, is_path=True)

    def write(self, path: Path, content: str | bytes) -> None:
        write_file(path, content, self.protected)
        self.written.add(path)

    def write_all(self, folder: Path, contents: Mapping[str, str | bytes]) -> None:
        for name in contents:
            check_output(folder / name, self.protected)
        for name, content in contents.items():
            self.write(folder / name, content)
        names = ", ".join(contents) if len(contents) < 5 else f"{len(contents)} files"
        self.ask.display.say(f"Wrote {names} in {folder}")

    def save(self, path: Path, document: Document) -> None:
        if path is SCREEN:
            self.ask.display.show(document)
            self.ask.pause()
            return
        self.write(path, render_for(path, document))
        self.ask.display.say(f"Wrote {path}")

    def save_report(self, path: Path, document: Document) -> None:
        """At a keyboard, a report that cannot be written asks for another name."""
        try:
            self.save(path, document)
        except InputError as error:
            if not self.ask.at_keyboard:
                raise
            self.ask.display.error(error)
            again = Prompt(
                "report",
                "Report file",
                lambda name: self.save(self.destination(name), document),
                None,
                REPORT_HELP,
                True,
            )
            self.ask.recorder.amend("report", self.ask.off_record(again)[0])
