"""A stock's files as they were at one moment, and the way to read any others."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.index_file import Index, read_index
from legacy_formats.kinds import STOCK_KINDS, Kind
from legacy_formats.paths import is_file, locate, same_file, user_path
from legacy_formats.text import fingerprint
from vpasuite.discards import with_split
from vpasuite.fleet import Fleets
from vpasuite.parsers import Parser, T
from vpasuite.reading import load_fleets, load_stock
from vpasuite.stock import Catch, Stock

EDITED = (
    "The saved run has been edited or damaged since it was written, so its data, its settings or "
    "its figures may be wrong. Use another copy of it, or start again from the stock's files."
)
Opener = Callable[[Callable[[Path], Any]], Parser[Any]]


def files_of(stock: Stock, index: Index, named: Mapping[Kind, Path | None]) -> tuple[str, ...]:
    """Return the names of the files that a stock was read from, with any files of discards.

    `named` has the files that the user gave in place of the index's.
    """
    paths = {kind: entry.path for kind, entry in index.entries.items()} | dict(named)
    read = [paths.get(kind) for kind in STOCK_KINDS if not stock.lacking(kind)]
    return tuple(path.name for path in (*read, *index.split.values()) if path)


@dataclass(frozen=True, eq=False, repr=False)
class Sources:
    """A stock as it was read from its files, with a record of every file that a run has read.

    The record shows later whether a file has changed. Tuning files and other tables are added to it
    when they are first read.

    index: the index file or folder that listed the stock's files, or None if there was none.
    opener: a session's own way to find and read a file that the user names.
    named: the files that the user gave in place of the index's. None leaves one out.
    fingerprints: a hash of each input file's content, taken when the file was read.
    tuning: the fleets of each tuning file, so that no file is read twice.
    saved_in: the saved run that these data came from. They then have no files.
    listed_names: the names of the files that the index listed.
    stock_files: the names of the files that the stock was read from.
    stand_ins: the names of the stock files that took the place of the index's.
    """

    stock: Stock
    index: Index | None = None
    opener: Opener | None = None
    _stocks: dict[Catch, Stock | InputError] = field(default_factory=dict)
    named: Mapping[Kind, Path | None] = field(default_factory=dict)
    fingerprints: dict[Path, str] = field(default_factory=dict)
    tuning: dict[Path, Fleets] = field(default_factory=dict)
    saved_in: Path | None = None
    listed_names: tuple[str, ...] = ()
    stock_files: tuple[str, ...] = ()
    stand_ins: Mapping[Kind, str] = field(default_factory=dict)

    @classmethod
    def of_files(
        cls,
        stock: Stock,
        index: Index,
        opener: Opener | None = None,
        named: Mapping[Kind, Path | None] | None = None,
    ) -> Sources:
        """Return the sources of a stock that has just been read, with a hash of each of its files.

        `named` has the files that the user gave in place of the index's. See the class for
        `opener`.
        """
        named = named or {}
        paths = [*index.inputs, *filter(None, named.values())]
        listed = {kind: entry.path for kind, entry in index.entries.items()}
        sources = cls(
            stock,
            index,
            opener,
            named=named,
            fingerprints={path: fingerprint(path) for path in paths},
            listed_names=tuple(path.name for path in index.listed),
            stock_files=files_of(stock, index, named),
            stand_ins={
                kind: path.name
                for kind, path in named.items()
                if path and not ((listed_path := listed.get(kind)) and same_file(path, listed_path))
            },
        )
        # The discards are read now, so that they are of the same moment as the landings.
        sources.catches()
        return sources

    def catches(self) -> dict[Catch, Stock]:
        """Return the stock with each kind of catch that its files allow: "listed" and "total"."""
        kinds: list[Catch] = ["listed", "total"]
        outcomes = {catch: self._stock_or_error(catch) for catch in kinds}
        return {catch: stock for catch, stock in outcomes.items() if isinstance(stock, Stock)}

    def _stock_or_error(self, catch: Catch) -> Stock | InputError:
        """Return the cached stock with this kind of catch, or the error that prevents it."""
        if catch not in self._stocks:
            split = self.index.split if self.index else {}
            try:
                self._stocks[catch] = with_split(self.stock, split, catch)
            except InputError as error:
                self._stocks[catch] = error
        return self._stocks[catch]

    def with_catch(self, catch: Catch) -> Stock:
        """Return the stock with its "listed" or "total" catch, or raise InputError."""
        if isinstance(outcome := self._stock_or_error(catch), InputError):
            raise outcome
        return outcome

    def changed(self) -> list[Path]:
        """Return the paths of the input files whose content has changed since they were read.

        Sources with no index, such as those of a saved run, give an empty list.
        """
        if self.index is None:
            return []
        return [path for path, then in self.fingerprints.items() if fingerprint(path) != then]

    def read_again(self, more: Mapping[Kind, Path] | None = None) -> Sources:
        """Read the index and the stock's files again, and return new sources.

        `more` names files to use in place of the index's. Raises InputError if one of those, or a
        file that could be read before, cannot be read now.
        """
        assert self.index is not None
        index, named = read_index(self.index.path), {**self.named, **(more or {})}
        needed = [
            kind for kind in STOCK_KINDS if kind in (more or {}) or not self.stock.lacking(kind)
        ]
        return self.of_files(load_stock(index, named, needed), index, self.opener, named)

    def inputs(self) -> dict[str, str]:
        """Return each input file's hash, by a name that does not depend on the stock's folder."""
        by_name: dict[str, str] = {}
        for path, digest in self.fingerprints.items():
            # Two different files of one name are told apart by their folders.
            if digest and by_name.setdefault(path.name, digest) != digest:
                by_name[f"{path.parent.name}/{path.name}"] = digest
        return by_name

    def listed(self, kind: Kind) -> Path | None:
        """Return the path that the index gives for this kind of file, or None if it gives none."""
        entry = self.index.entries.get(kind) if self.index else None
        return entry.path if entry else None

    def reading(self, read: Callable[[Path], T]) -> Parser[T]:
        """Return a parser that takes a typed file name, and reads that file with `read`.

        The `opener` finds the file, if there is one. Otherwise the file is looked for in the
        current folder, and then beside the index. Its hash is recorded.
        """

        def remembered(path: Path) -> Any:
            if read is load_fleets:
                return self.fleets(path)
            content = read(path)
            self.fingerprints[path] = fingerprint(path)
            return content

        def parse(name: str) -> Any:
            path = user_path(name)
            if self.saved_in and read is load_fleets and path in self.tuning:
                return self.tuning[path]
            if self.opener:
                return self.opener(remembered)(name)
            beside = None if is_file(path) or not self.index else locate(name, self.index.folder)
            return remembered(beside or path)

        return parse

    def fleets(self, path: Path) -> Fleets:
        """Return the fleets of a tuning file, which is read only the first time."""
        # Without an index nothing would read the files again, so a tuning file is not kept.
        if path not in self.tuning or self.index is None:
            self.tuning[path] = load_fleets(path)
            self.fingerprints.update(self.tuning[path].fingerprints)
        return self.tuning[path]
