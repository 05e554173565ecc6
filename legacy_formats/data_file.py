"""Read and check stock data files 1-10 (Darby and Flatman 1994, section 4.3 and Appendix 1)."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legacy_formats.error_values import naming_error_values
from legacy_formats.errors import InputError, located, raise_first
from legacy_formats.grid import Grid, read_grid
from legacy_formats.grouping import Size
from legacy_formats.kinds import FORMAT_NAMES, STOCK_KINDS, Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.recognition import is_plain_table
from legacy_formats.records import Records
from legacy_formats.tabbed_file import TabbedTable, parse_tabbed
from legacy_formats.text import read_text, spans

_MORTALITIES = (Kind.NATURAL_MORTALITY, Kind.OLDEST_F, Kind.FINAL_F)


@dataclass(frozen=True)
class Header:
    """What the lines above a Lowestoft data file's values say.

    `number` is the file number, such as 2 for catch numbers, and is None for a plain table. `dfi`
    is the data format identifier, which gives the shape of the values: see `kinds.FORMAT_NAMES`.
    """

    title: str
    number: int | None
    years: range
    ages: range
    dfi: int


@dataclass(frozen=True)
class DataFile:
    """The contents of one stock data file, such as the catch numbers or natural mortality.

    values: an array by [year, age], whatever shape the file has, with NaN where a value is missing.
        None if the file supplies no values, as with DFI 4 (stock weights equal to the catch
        weights).
    lines: the line number of each year's row.
    notices: messages on what the reader assumed or dropped.
    steps: the table as it was read, if a catch came in time steps other than a year.
    pointed: True for each value, such as 1.563, whose point might be a thousands separator.
    is_plain_table: whether the file has no Lowestoft header, so that no message may speak of one.
    cell_lines: the line number of each value, by [year, age], for a plain table with one row for
        each year or with no years. Otherwise None.
    """

    path: Path
    header: Header
    values: NDArray[np.float64] | None
    lines: tuple[int, ...]
    notices: tuple[str, ...]
    steps: TabbedTable | None = None
    pointed: NDArray[np.bool_] | None = None
    is_plain_table: bool = False
    cell_lines: NDArray[np.int64] | None = None

    def line_of(self, year: int, age: int) -> int:
        """Return the line number in the file of the value for this year and age."""
        row = self.header.years.index(year)
        if self.cell_lines is None:
            return self.lines[row]
        return int(self.cell_lines[row, self.header.ages.index(age)])

    def spread(self, years: range, ages: range) -> "DataFile":
        """Return the file with its one row repeated for `years`, or its one column for `ages`.

        This applies only to a plain table that is by age alone or by year alone. Any other file is
        returned unchanged.
        """
        header = self.header
        if header.number is not None or header.dfi == 1 or self.values is None:
            return self
        header = replace(header, years=years) if header.dfi == 2 else replace(header, ages=ages)
        values = np.broadcast_to(self.values, (len(header.years), len(header.ages))).copy()
        lines = self.lines * (len(header.years) // len(self.lines))
        cells = None if self.cell_lines is None else np.broadcast_to(self.cell_lines, values.shape)
        return replace(self, header=header, values=values, lines=lines, cell_lines=cells)

    def covers(self, years: range, ages: range) -> bool:
        """Return whether the file's ranges include all these years and ages."""
        header = self.header
        return all(y in header.years for y in years) and all(a in header.ages for a in ages)

    def aligned(self, years: range, ages: range) -> NDArray[np.float64]:
        """Return the values as [year, age] for these ranges, with NaN where the file has none."""
        values = np.full((len(years), len(ages)), np.nan)
        rows, columns = np.isin(years, self.header.years), np.isin(ages, self.header.ages)
        if self.values is not None:
            in_file = np.ix_(np.isin(self.header.years, years), np.isin(self.header.ages, ages))
            values[np.ix_(rows, columns)] = self.values[in_file]
        return values

    def cut(self, years: range, ages: range) -> NDArray[np.float64]:
        """Return the values as [year, age] for these ranges.

        Raise `InputError` if the file does not cover them all.
        """
        if (spread := self.spread(years, ages)).header != self.header:
            return spread.cut(years, ages)
        header = self.header
        if self.values is None or not self.covers(years, ages):
            raise InputError(
                f"covers the years {spans(header.years)} and ages {spans(header.ages)}, but "
                f"values are needed for {spans(years)} and ages {spans(ages)}. Add the missing "
                "years or ages to the file.",
                self.path,
                None if self.is_plain_table else 3,
            )
        return self.values[
            np.ix_([y - header.years[0] for y in years], [a - header.ages[0] for a in ages])
        ]


def read_header(records: Records) -> Header:
    """Read the four lines below a data file's title: sex and file number, years, ages and DFI.

    The cursor of `records` is left at the first line of values. Raise `InputError` if a line is
    faulty.
    """
    if records.title.lower().startswith("catch category"):
        raise records.error(
            "this is an InterCatch export, which counts single fish. Remove its 'Catch category' "
            "and 'in numbers' lines and its thousands separators, divide the numbers by 1000, and "
            "put the years together in one file.",
            1,
        )
    sex, number = records.integers(2, "the sex code and the file number")
    if sex != 1:
        records.note(
            f"the sex code in the header is {sex}, not 1. The code is ignored, and the data are "
            "read as both sexes combined.",
            records.position,
        )
    years, ages = records.years(), records.ages()
    (dfi,) = records.integers(1, "the data format identifier (DFI)")
    return Header(records.title, number, years, ages, dfi)


def read_data_file(path: Path, kind: Kind | None = None, *, series: str | None = None) -> DataFile:
    """Read a Lowestoft data file or a plain table, and raise `InputError` if it is faulty.

    With a `kind`, the shape and the values are checked against that kind of data, and negative
    codes for missing values become NaN. `series` is the heading of the column to read, if a plain
    table by year has several.
    """
    text = read_text(path)
    with naming_error_values(text):
        if is_plain_table(text):
            data = _from_tabbed(parse_tabbed(text, _usual_size(kind), series=series), kind)
        else:
            data = _from_records(Records(text), kind)
    return data if kind is None else _checked(data, kind)


def _from_records(records: Records, kind: Kind | None) -> DataFile:
    """Read a Lowestoft file's header and values, and expand the values to [year, age].

    Raise `InputError` if its data format identifier (DFI) is not allowed for this `kind` of data.
    """
    header = read_header(records)
    if kind is Kind.LANDINGS and header.dfi == 1:
        grid = _landings_from_array(records, header)
    else:
        allowed = kind.formats if kind else (1, 2, 3, 5)
        if header.dfi not in allowed:
            choices = " or ".join(f"{dfi} ({FORMAT_NAMES[dfi]})" for dfi in allowed)
            what = kind.label if kind else "this file"
            raise records.error(
                f"the header's data format identifier is DFI {header.dfi}, which may not be used "
                f"for {what}. Give the values in one of these forms: DFI {choices}."
            )
        if header.ages[0] < 0 and kind is not Kind.LANDINGS:
            raise records.error(
                "the first age in the header is negative. Correct it to 0 or more.", 4
            )
        grid = None if header.dfi == 4 else _read_values(records, header, kind)
    if grid is None:
        return DataFile(records.path, header, None, (), tuple(records.notices))
    values = np.broadcast_to(grid.values, (len(header.years), len(header.ages))).copy()
    lines = grid.lines * (len(header.years) // len(grid.lines))
    return DataFile(records.path, header, values, lines, tuple(records.notices), None, grid.pointed)


def _read_values(records: Records, header: Header, kind: Kind | None) -> Grid:
    """Read the table below the header, in the shape that the header's DFI gives."""
    years = header.years if header.dfi in (1, 5) else None
    ages = header.ages if header.dfi in (1, 2) else None
    grid = read_grid(records, years, len(ages) if ages else 1, ages=ages, size=_usual_size(kind))
    records.skip_rest()
    return grid


def _usual_size(kind: Kind | None) -> Size:
    """Return how large this kind of data usually is, for judging thousands separators."""
    if kind in (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS):
        return "weights"
    return "small" if kind and (kind.is_proportion or kind in _MORTALITIES) else "amounts"


def _landings_from_array(records: Records, header: Header) -> Grid | None:
    """Read landings that have DFI 1, and return them as one value for each year.

    FLR writes landings so, repeating the series until it fills a year-by-age array. If the values
    are not such repeats, add a notice and return None.
    """
    line, count = records.position, len(header.years)
    stream: list[float] = []
    while records.more() and len(stream) <= count * len(header.ages):
        stream += records.fields(count * len(header.ages)).values
    if stream and len(stream) % count == 0:
        copies = np.reshape(stream, (-1, count))
        if np.array_equal(copies, np.broadcast_to(copies[0], copies.shape), equal_nan=True):
            records.note(
                "the header gives data format identifier (DFI) 1, a table by year and age, but "
                "landings should have DFI 5, one value for each year. The table only repeats the "
                "same yearly values, as in files written by FLR, so it is read as one value for "
                "each year.",
                line,
            )
            return Grid(copies[0][:, None], (line + 1,))
    records.note(
        "this file of landings is not used, because its header says that it holds a table by year "
        "and age (data format identifier 1). Give one value in tonnes for each year, and change "
        "the identifier on this line from 1 to 5.",
        line,
    )
    return None


def _from_tabbed(table: TabbedTable, kind: Kind | None) -> DataFile:
    """Return a plain table as a `DataFile`, summing catches within each year.

    Raise `InputError` if the table's shape does not suit this `kind` of data.
    """
    is_catch = kind in (Kind.CATCH_NUMBERS, None)
    years, values, lines = table.by_year(summed=is_catch)
    dfi = 2 if table.is_by_age else 1 if table.has_ages else 5
    if kind and dfi != 1 and dfi not in kind.formats:
        what, other = ("age", "year") if table.is_by_age else ("year", "age")
        cause = f"has one value for each {what}, but a file of {kind.label} cannot have that form."
        wanted = "a table of years and ages" if 1 in kind.formats else f"one value for each {other}"
        raise InputError(f"{cause} Give {wanted}.", table.path, table.lines[0])
    if kind is Kind.LANDINGS and len(table.ages) > 1:
        raise InputError(
            f"has values for ages {spans(table.ages)}, so it is not the total landings in tonnes. "
            "Give one value for each year. If these are numbers at age, use this file as the "
            "catch numbers instead.",
            table.path,
            table.lines[0],
        )
    header = Header(table.path.stem, None, years, table.ages, dfi)
    steps = table if is_catch and not table.is_annual else None
    cell_lines = table.cell_lines if len(table.times) == len(years) else None
    return DataFile(table.path, header, values, lines, table.notices, steps, None, True, cell_lines)


def _checked(data: DataFile, kind: Kind) -> DataFile:
    """Return the file with NaN for each code for a missing value, and a notice of the gaps.

    Raise `InputError` if a proportion or a mortality lies outside its possible range, or if all its
    values are missing. The files of F (9 and 10) may have no missing value at all.
    """
    if data.values is None:
        return data
    values, notices = data.values, list(data.notices)
    if kind.is_proportion or kind in _MORTALITIES:
        upper_limit = 1.0 if kind.is_proportion else MAX_MORTALITY
        # NA, or a negative whole number such as -1 or -9, marks a missing value.
        has_missing_code = np.isnan(values) | ((values <= -1) & (values % 1 == 0))
        # Most runs use only some of the years, so gaps in files 5-8 are judged later, unless every
        # value is missing.
        missing = has_missing_code & (kind in STOCK_KINDS and not has_missing_code.all())
        values = np.where(missing, np.nan, values)
        bad = ~((values >= 0) & (values <= upper_limit) | missing)
        if kind.is_proportion and bad.sum() > 1 and 50 <= np.nanmax(values, initial=0) <= 100:
            cause = (
                f"the {kind.label} goes up to {np.nanmax(values):g}, but it must be between 0 and "
                "1."
            )
            remedy = "If the values are percentages, divide them by 100."
            raise InputError(
                f"{cause} {remedy}", data.path, _bad_values_by_line(data, values, bad)[0][0]
            )
        raise_first(
            [
                InputError(_out_of_range_message(kind, value, upper_limit), data.path, line)
                for line, value in _bad_values_by_line(data, values, bad)
            ]
        )
        if kind is Kind.NATURAL_MORTALITY and not values.any():
            warning = "warning: natural mortality is zero throughout. Check that this is meant."
            notices.append(located(warning, data.path, data.lines[0]))
    else:
        values = np.where(values >= 0, values, np.nan)
    if gaps := [data.header.years[y] for y in np.flatnonzero(np.isnan(values).any(1))]:
        where = f"in {spans(gaps)}"
        if data.is_plain_table and data.header.dfi == 2:
            where = f"at age {spans(np.array(data.header.ages)[np.isnan(values[0])])}"
        message = f"some values of {kind.label} are missing (negative, empty or NA) {where}."
        notices.append(located(message, data.path))
    return replace(data, values=values, notices=tuple(notices))


def _bad_values_by_line(
    data: DataFile, values: NDArray[np.float64], bad: NDArray[np.bool_]
) -> list[tuple[int, float]]:
    """Return (line number, value) for each line that has a value marked in the mask `bad`."""
    if data.cell_lines is None:
        rows = np.flatnonzero(bad.any(1))
        return list({data.lines[y]: values[y][bad[y]][0] for y in rows}.items())
    lines, first = np.unique(data.cell_lines[bad], return_index=True)
    return list(zip(lines.tolist(), values[bad][first].tolist(), strict=True))


def _out_of_range_message(kind: Kind, value: float, top: float) -> str:
    """Return the message for a value that is missing, or outside the range from 0 to `top`."""
    if np.isnan(value):
        return f"a value of the {kind.label} is missing on this line. Write a number in its place."
    if value < 0 and not kind.is_proportion:
        return f"the {kind.label} is negative ({value:g}). Correct this value to 0 or more."
    return (
        f"the {kind.label} is {value:g}, but it must be between 0 and {top:g}. Correct this value."
    )


def format_data_file(
    title: str, number: int, years: range, ages: range, values: NDArray[np.float64]
) -> str:
    """Return the text of a Lowestoft data file (DFI 1) with these [year, age] values, in full.

    `number` is the file number for the header, such as 2 for catch numbers.
    """
    head = [title, f"1 {number}", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}", "1"]
    rows = [" ".join(repr(float(value)) for value in row) for row in values]
    return "\n".join(head + rows) + "\n"
