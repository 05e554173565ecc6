"""Build a Stock and its Fleets from files."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from legacy_formats.data_file import DataFile, read_data_file
from legacy_formats.document import Row, Table
from legacy_formats.errors import InputError, located
from legacy_formats.grouping import four_decimals
from legacy_formats.index_file import Index, read_index
from legacy_formats.kinds import ESSENTIAL_KINDS, STOCK_KINDS, Kind
from legacy_formats.paths import user_path
from legacy_formats.render import render_text
from legacy_formats.tabbed_file import TabbedTable
from legacy_formats.text import fingerprint, spans
from vpasuite.arguments import checked
from vpasuite.arrays import Array, ArrayLike, ratio
from vpasuite.discards import with_split
from vpasuite.fleet import Fleets
from vpasuite.fleet_files import load_fleets as load_fleets
from vpasuite.stock import Catch, MissingCatch, Origin, Provenance, Seasons, Stock
from vpasuite.stock_tables import FIELDS, FORECAST_FIELDS
from vpasuite.units import NumberUnit, WeightUnit
from vpasuite.year_age import YearAge

Name = str | PathLike[str]


@checked
def read_stock(
    index: Name,
    *,
    catch: Catch = "listed",
    missing_catch: MissingCatch = "refuse",
    weights_in: WeightUnit = "kg",
    numbers_in: NumberUnit = "thousands",
) -> Stock:
    """Read a stock's data files, and return its `Stock`.

    index: an index file that lists files 1-8, or a folder of Lowestoft files or plain tables.
    catch: "total" adds the discards that the index lists to the landings.
    missing_catch: "bridge" lets the methods fill missing catches from the F around them.
    weights_in: the unit of the files' weights at age, "kg" or "g".
    numbers_in: the unit of the files' catch numbers, "thousands", "fish" or "millions".

    The last age is taken as a plus group, unless `Stock.select` says otherwise. Whatever was
    dropped or assumed is in `.notices`, and is logged as a warning.
    """
    listing = read_index(user_path(fspath(index)))
    fingerprints = {path: fingerprint(path) for path in listing.inputs}
    whole = with_split(load_stock(listing, needed=ESSENTIAL_KINDS), listing.split, catch)
    stock = replace(whole, provenance=Provenance(listing, catch, whole, fingerprints))
    stock = stock.in_units(weights_in, numbers_in).select(missing_catch=missing_catch)
    log_notices(stock.notices)
    return stock


def load_stock(
    index: Index, named: Mapping[Kind, Path | None] | None = None, needed: Collection[Kind] = ()
) -> Stock:
    """Read files 1-8 of an index, and return the stock. Its notices are not logged or shown.

    named: files to read in place of the index's, by kind. None leaves that kind of file out.
    needed: the kinds of file in which an error is raised. An error in the catch numbers or M is
        always raised. Any other faulty file is left out, with a notice.

    InputError is also raised if several files of a folder fit a kind that is not `named`.
    """
    files, notices = {}, list(index.notices)
    for kind in STOCK_KINDS:
        if kind not in (named or ()):
            index.require_no_tie(kind)
        if kind is Kind.NATURAL_MORTALITY and kind not in (*index.entries, *needed, *(named or ())):
            # A recipe may still give it as a setting.
            continue
        with nullcontext() if kind in needed else skipping_faulty_file(kind, notices):
            if path := named[kind] if named and kind in named else index.file(kind):
                files[kind] = read_data_file(path, kind)
    return assemble_stock(index.title, files, notices)


@contextmanager
def skipping_faulty_file(kind: Kind, notices: list[str]) -> Iterator[None]:
    """Catch an InputError in reading a file that a run can do without, and add it to `notices`.

    The error is raised as usual if the `kind` of file is the catch numbers or natural mortality.
    """
    try:
        yield
    except InputError as error:
        if kind in ESSENTIAL_KINDS:
            raise
        notices.append(f"{error} Until it is corrected, file {kind:d} ({kind.label}) is left out.")


@checked
def read_adapt_catch(path: Name, m: ArrayLike, *, plus_group: bool = False) -> Stock:
    """Make a stock from one ADAPT catch table.

    path: the table, in thousands.
    m: natural mortality per year: a number, a row by age, or an array by [year, age].
    plus_group: whether the last age holds all older fish.
    """
    catch = read_data_file(user_path(fspath(path)), Kind.CATCH_NUMBERS)
    log_notices(catch.notices)
    return Stock(**_catch_fields(catch), natural_mortality=np.asarray(m), plus_group=plus_group)


@checked
def read_fleets(path: Name) -> Fleets:
    """Read tuning fleets, and return them as a tuple that can also be indexed by name.

    path: a tuning file, a plain table of one survey, or a folder, to read all of its surveys.
    """
    fleets = load_fleets(user_path(fspath(path)))
    fleets.notices += fleets.timing_notes
    log_notices(fleets.notices)
    return fleets.holding(replace(fleet, origin=fleets) for fleet in fleets)


@checked
def read_table(path: Name) -> YearAge:
    """Read one file of values by year and age, such as F at age or an index's standard errors.

    path: a Lowestoft data file with format code (DFI) 1, 2, 3 or 5, or a plain or ADAPT table.
    """
    file = read_data_file(user_path(fspath(path)))
    years, ages = file.header.years, file.header.ages
    return YearAge(years, ages, file.cut(years, ages), file.path, file.notices)


def log_notices(notices: Iterable[str]) -> None:
    """Log each notice as a warning of the "vpasuite" logger."""
    import logging  # The commands show notices themselves, and start sooner without it.

    for notice in notices:
        logging.getLogger("vpasuite").warning("%s", notice)


def spread_over_catch(files: Mapping[Kind, DataFile]) -> dict[Kind, DataFile]:
    """Return the files, with each one-row or one-column table repeated to cover the catch.

    Only plain tables are changed. A row by age is repeated for each of the catch's years, and a
    column by year for each of its ages.
    """
    catch = files[Kind.CATCH_NUMBERS].header
    return {kind: file.spread(catch.years, catch.ages) for kind, file in files.items()}


def assemble_stock(title: str, files: Mapping[Kind, DataFile], notices: Iterable[str]) -> Stock:
    """Build a `Stock` from data files that have been read, on the years and ages of the catch.

    `files` must include the catch numbers. Values that another file lacks become NaN, with a
    notice. `notices` are earlier notices, which come first among the stock's own.

    Raises InputError if the file of M has no value for any year and age of the catch, or if
    `_check_points` refuses the catch numbers. Landings that it refuses are left out, with a notice.
    """
    files, notices = spread_over_catch(files), list(notices)
    for kind in (Kind.CATCH_NUMBERS, Kind.LANDINGS):
        with skipping_faulty_file(kind, notices):
            suspect = files.pop(kind, None)
            if suspect:
                _check_points(suspect, kind, files)
                files = dict(sorted({**files, kind: suspect}.items()))
    catch = files[Kind.CATCH_NUMBERS]
    fields = _catch_fields(catch)
    years, ages = catch.header.years, catch.header.ages
    remarks = [*notices, *(n for file in files.values() if file is not catch for n in file.notices)]
    for kind, file in files.items():
        if file.values is None or kind is Kind.CATCH_NUMBERS:
            continue
        header = file.header
        values = file.aligned(years, header.ages if kind is Kind.LANDINGS else ages)
        if kind is Kind.NATURAL_MORTALITY and np.isnan(values).all():
            check_ranges({Kind.CATCH_NUMBERS: catch, kind: file})
        fields[FIELDS[kind]] = values[:, 0] if kind is Kind.LANDINGS else values
        fields["origins"][kind] = _origin(file)
        if FIELDS[kind] in FORECAST_FIELDS and years.stop in header.years and header.dfi == 1:
            ahead = range(years.stop, years.stop + 1)
            fields["next_year"][FIELDS[kind]] = file.aligned(ahead, ages)[0]
        if header.years != years or (header.ages != ages and kind is not Kind.LANDINGS):
            message = (
                f"the file covers {spans(header.years)}, ages {spans(header.ages)}, but the catch "
                f"numbers cover {spans(years)}, ages {spans(ages)}. The file is used for the years "
                "and ages of the catch"
            )
            if kind in short_of_catch(files):
                message += ", and the values that it lacks are treated as missing"
            remarks.append(located(f"{message}.", file.path))
    if (weights := files.get(Kind.STOCK_WEIGHTS)) and weights.header.dfi == 4:
        fields["stock_weights"] = fields.get("catch_weights")
        if fields["stock_weights"] is None:
            message = (
                "the header of this file says that the stock weights equal the catch weights "
                "(format code DFI 4). No catch weights were read, so there are no stock weights. "
                "Add or correct the file of catch weights."
            )
            remarks.append(located(message, weights.path))
    if Kind.NATURAL_MORTALITY not in files:
        fields |= {"natural_mortality": np.nan, "has_mortality": False}
    fields["files"] = {FIELDS[kind]: file.path.name for kind, file in files.items()}
    return Stock(**{**fields, "title": title, "notices": (*remarks, *fields["notices"])})


def _check_points(file: DataFile, kind: Kind, others: Mapping[Kind, DataFile]) -> None:
    """Raise InputError if the points in a file's values, as in 1.563, separate thousands.

    The evidence is the sum of products, catch numbers x catch weights, which should be near the
    landings. `file` is the landings or the catch numbers, as `kind` says, and `others` are the
    stock's other files. Nothing is checked unless all three files are there.
    """
    files = {**others, kind: file}
    needed = {Kind.LANDINGS, Kind.CATCH_NUMBERS, Kind.CATCH_WEIGHTS}
    if file.pointed is None or file.values is None or not needed <= files.keys():
        return
    header = files[Kind.CATCH_NUMBERS].header

    def log_sop(reading: DataFile) -> Array:
        """Return |ln(landings / sum of products)| by year, with `reading` in place of the file."""
        given = {**files, kind: reading}
        numbers, weights = (
            given[k].aligned(header.years, header.ages)
            for k in (Kind.CATCH_NUMBERS, Kind.CATCH_WEIGHTS)
        )
        landings = given[Kind.LANDINGS].aligned(header.years, given[Kind.LANDINGS].header.ages)
        with np.errstate(all="ignore"):
            return np.abs(np.log(ratio(landings[:, 0], np.nansum(numbers * weights, axis=1))))

    # Refuse if reading the points as thousands brings the landings within a factor of 3 of the sum
    # of products, and improves the agreement by more than a factor of 3.
    plain = log_sop(file)
    grouped = log_sop(replace(file, values=np.where(file.pointed, 1000, 1) * file.values))
    years = np.isfinite(plain + grouped) & (plain != grouped)
    if years.any() and np.median(grouped[years]) < np.log(3) < np.median((plain - grouped)[years]):
        row, column = np.argwhere(file.pointed)[0]
        word = f"{file.values[row, column]:.3f}"
        raise InputError(
            f"'{word}' can be read in two ways: its point may be a decimal point or a thousands "
            "separator. The landings agree with the sum of products (catch numbers x catch "
            "weights) only if the points are thousands separators. If they are, remove the points "
            "from the numbers." + four_decimals(word),
            file.path,
            file.lines[row],
        )


def _catch_fields(catch: DataFile) -> dict[str, Any]:
    """Return the arguments of `Stock` that come from the file of catch numbers."""
    years, notices = catch.header.years, catch.notices
    if steps := catch.steps:
        message = (
            "the catch has time steps within the year. Only ADAPT uses these steps. The other "
            "methods use the sum of each year's catches."
        )
        notices += (located(message, catch.path),)
    if steps and steps.end is not None and steps.end < years.stop:
        message = (
            f"the last time step of the catches ends at {steps.end:g}, so the rest of that year "
            "is taken as unfished."
        )
        notices += (located(message, catch.path),)
    return {
        "title": catch.header.title,
        "years": years,
        "ages": catch.header.ages,
        "catch_numbers": catch.values,
        "seasons": steps and _seasons(steps),
        "catch_file": catch.path,
        "catch_lines": dict(zip(years, catch.lines, strict=True)),
        "origins": {},
        "next_year": {},
        "notices": notices,
    }


def _origin(file: DataFile) -> Origin:
    return Origin(file.path, dict(zip(file.header.years, file.lines, strict=True)))


def _seasons(table: TabbedTable) -> Seasons:
    """Return the catch by time steps within each year, from a table with decimal years."""
    times, values = table.times, table.values
    if table.end is not None and table.end < table.years.stop:
        # The rest of the last year becomes one more step, with no catch.
        times, values = np.append(times, table.end), np.vstack([values, 0 * values[-1]])
    year = times.astype(int) - table.years[0]
    # Each row's number within its year: its position less that of the year's first row.
    step = np.arange(len(times)) - np.searchsorted(year, year)
    length = np.zeros((len(table.years), step.max() + 1))
    catch = np.zeros((*length.shape, len(table.ages)))
    length[year, step] = np.diff(times, append=table.years.stop)
    catch[year, step] = values
    return Seasons(length, catch)


def short_of_catch(files: Mapping[Kind, DataFile]) -> list[Kind]:
    """Return the kinds of the files that lack some of the years or ages of the catch numbers.

    For the landings, only the years count.
    """
    catch = files[Kind.CATCH_NUMBERS].header
    return [
        kind
        for kind, file in files.items()
        if not file.covers(catch.years, range(0) if kind is Kind.LANDINGS else catch.ages)
    ]


def check_ranges(files: Mapping[Kind, DataFile]) -> None:
    """Raise InputError if any file lacks some of the years or ages of the catch numbers.

    The message has a table of each file's ranges, as in Darby and Flatman (1994), 6.1.
    """
    short = short_of_catch(files)
    if not short:
        return
    rows = []
    for kind, file in sorted(files.items()):
        years, ages = file.header.years, file.header.ages
        cells = [str(value) for value in (years[0], years[-1], ages[0], ages[-1])]
        rows.append(Row(f"{kind:d} {file.path.name}", [*cells, ("short" if kind in short else "")]))
    heading = ["First year", "Last year", "First age", "Last age", ""]
    table = render_text([Table("Ranges in the files", "File", heading, rows)])
    first = files[short[0]]
    cause = "the years or ages of this file do not cover those of the catch numbers."
    if first.header.number is None:
        raise InputError(f"{cause} Add the missing years or ages.\n{table.rstrip()}", first.path)
    raise InputError(
        f"{cause} Extend the file, or correct the ranges in its header.\n{table.rstrip()}",
        first.path,
        # A Lowestoft header has its years on line 3, and its ages on line 4.
        4 if first.covers(files[Kind.CATCH_NUMBERS].header.years, range(0)) else 3,
    )
