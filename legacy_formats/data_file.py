"""Stock data files 1-10 (Darby and Flatman 1994, section 4.3 and Appendix 1)."""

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
    """The lines above a data file's values."""

    title: str
    number: int | None
    years: range
    ages: range
    dfi: int


@dataclass(frozen=True)
class DataFile:
    """A file's values as [year, age] whatever its DFI, with NaN where missing.

    `values` is None when the file supplies none. `lines` gives each year's line number, and
    `steps` the table behind a catch that came in time steps other than a year. `pointed` marks
    the values, such as 1.563, whose point might group digits. A file that `is_plain_table` has no
    Lowestoft header, so no message may speak of one. Its `cell_lines` give each value's line.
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
        """Return the line of one value. Unless years run down, it is not the line of its year."""
        row = self.header.years.index(year)
        if self.cell_lines is None:
            return self.lines[row]
        return int(self.cell_lines[row, self.header.ages.index(age)])

    def spread(self, years: range, ages: range) -> "DataFile":
        """A plain sheet of one row or one column, over all these years or ages."""
        own = self.header
        if own.number is not None or own.dfi == 1 or self.values is None:
            return self
        own = replace(own, years=years) if own.dfi == 2 else replace(own, ages=ages)
        values = np.broadcast_to(self.values, (len(own.years), len(own.ages))).copy()
        lines = self.lines * (len(own.years) // len(self.lines))
        cells = None if self.cell_lines is None else np.broadcast_to(self.cell_lines, values.shape)
        return replace(self, header=own, values=values, lines=lines, cell_lines=cells)

    def covers(self, years: range, ages: range) -> bool:
        own = self.header
        return all(y in own.years for y in years) and all(a in own.ages for a in ages)

    def aligned(self, years: range, ages: range) -> NDArray[np.float64]:
        """The values for the given years and ages, with NaN where the file has none."""
        values = np.full((len(years), len(ages)), np.nan)
        rows, columns = np.isin(years, self.header.years), np.isin(ages, self.header.ages)
        if self.values is not None:
            own = np.ix_(np.isin(self.header.years, years), np.isin(self.header.ages, ages))
            values[np.ix_(rows, columns)] = self.values[own]
        return values

    def cut(self, years: range, ages: range) -> NDArray[np.float64]:
        """The values for the given years and ages, which the file must cover."""
        if (spread := self.spread(years, ages)).header != self.header:
            return spread.cut(years, ages)
        own = self.header
        if self.values is None or not self.covers(years, ages):
            raise InputError(
                f"covers {spans(own.years)} and ages {spans(own.ages)}, but values are needed for "
                f"{spans(years)} and ages {spans(ages)}. Extend the file.",
                self.path,
                None if self.is_plain_table else 3,
            )
        return self.values[
            np.ix_([y - own.years[0] for y in years], [a - own.ages[0] for a in ages])
        ]


def read_header(records: Records) -> Header:
    if records.title.lower().startswith("catch category"):
        raise records.error(
            "this is an InterCatch export, which counts single fish. Remove its 'Catch category' "
            "and 'in numbers' lines and its thousands separators, divide the numbers by 1000, and "
            "put the years together in one file.",
            1,
        )
    sex, number = records.integers(2, "the sex code and the file number")
    if sex != 1:
        records.note(f"the sex code is {sex}; the data are read as unsexed.", records.position)
    years, ages = records.years(), records.ages()
    (dfi,) = records.integers(1, "the data format identifier (DFI)")
    return Header(records.title, number, years, ages, dfi)


def read_data_file(path: Path, kind: Kind | None = None, *, series: str | None = None) -> DataFile:
    """Read a Lowestoft data file or a plain table. With a `kind`, its values are checked.

    `series` is the heading of the column to read, if a plain table by year has several.
    """
    text = read_text(path)
    with naming_error_values(text):
        if is_plain_table(text):
            data = _from_tabbed(parse_tabbed(text, _size(kind), series=series), kind)
        else:
            data = _from_records(Records(text), kind)
    return data if kind is None else _checked(data, kind)


def _from_records(records: Records, kind: Kind | None) -> DataFile:
    header = read_header(records)
    if kind is Kind.LANDINGS and header.dfi == 1:
        grid = _landings_from_array(records, header)
    else:
        allowed = kind.formats if kind else (1, 2, 3, 5)
        if header.dfi not in allowed:
            choices = " or ".join(f"{dfi} ({FORMAT_NAMES[dfi]})" for dfi in allowed)
            what = kind.label if kind else "this file"
            raise records.error(f"DFI {header.dfi} may not be used for {what}. Use {choices}.")
        if header.ages[0] < 0 and kind is not Kind.LANDINGS:
            raise records.error("ages cannot be negative. Correct the header.", 4)
        grid = None if header.dfi == 4 else _read_values(records, header, kind)
    if grid is None:
        return DataFile(records.path, header, None, (), tuple(records.notices))
    values = np.broadcast_to(grid.values, (len(header.years), len(header.ages))).copy()
    lines = grid.lines * (len(header.years) // len(grid.lines))
    return DataFile(records.path, header, values, lines, tuple(records.notices), None, grid.pointed)


def _read_values(records: Records, header: Header, kind: Kind | None) -> Grid:
    years = header.years if header.dfi in (1, 5) else None
    ages = header.ages if header.dfi in (1, 2) else None
    grid = read_grid(records, years, len(ages) if ages else 1, ages=ages, size=_size(kind))
    records.skip_rest()
    return grid


def _size(kind: Kind | None) -> Size:
    if kind in (Kind.CATCH_WEIGHTS, Kind.STOCK_WEIGHTS):
        return "weights"
    return "small" if kind and (kind.is_proportion or kind in _MORTALITIES) else "amounts"


def _landings_from_array(records: Records, header: Header) -> Grid | None:
    """FLR writes landings with DFI 1, repeating the series until it fills a year-by-age array."""
    line, count = records.position, len(header.years)
    stream: list[float] = []
    while records.more() and len(stream) <= count * len(header.ages):
        stream += records.fields(count * len(header.ages)).values
    if stream and len(stream) % count == 0:
        copies = np.reshape(stream, (-1, count))
        if np.array_equal(copies, np.broadcast_to(copies[0], copies.shape), equal_nan=True):
            records.note("landings should have DFI 5, not 1; read as one value a year.", line)
            return Grid(copies[0][:, None], (line + 1,))
    records.note(
        "landings may not use DFI 1 and these are not one value a year, so they are left out. "
        "Use DFI 5.",
        line,
    )
    return None


def _from_tabbed(table: TabbedTable, kind: Kind | None) -> DataFile:
    """Return a plain table as a data file, if its shape suits this kind of data."""
    is_catch = kind in (Kind.CATCH_NUMBERS, None)
    years, values, lines = table.by_year(summed=is_catch)
    dfi = 2 if table.is_by_age else 1 if table.has_ages else 5
    if kind and dfi != 1 and dfi not in kind.formats:
        what, other = ("age", "year") if table.is_by_age else ("year", "age")
        cause = f"has one value for each {what}, which does not suit the {kind.label}."
        wanted = "a table of years and ages" if 1 in kind.formats else f"one value for each {other}"
        raise InputError(f"{cause} Give {wanted}.", table.path, table.lines[0])
    if kind is Kind.LANDINGS and len(table.ages) > 1:
        raise InputError(
            f"has values for ages {spans(table.ages)}, so it is not the total landings in tonnes. "
            "Give one value for each year. If these are numbers at age, use the file as such.",
            table.path,
            table.lines[0],
        )
    header = Header(table.path.stem, None, years, table.ages, dfi)
    steps = table if is_catch and not table.is_annual else None
    cell_lines = table.cell_lines if len(table.times) == len(years) else None
    return DataFile(table.path, header, values, lines, table.notices, steps, None, True, cell_lines)


def _checked(data: DataFile, kind: Kind) -> DataFile:
    """Refuse impossible values, and turn the codes for missing values into NaN with a notice."""
    if data.values is None:
        return data
    values, notices = data.values, list(data.notices)
    if kind.is_proportion or kind in _MORTALITIES:
        top = 1.0 if kind.is_proportion else MAX_MORTALITY
        coded = np.isnan(values) | ((values <= -1) & (values % 1 == 0))
        # Most runs use only some of the years, so gaps are judged later, unless nothing is left.
        missing = coded & (kind in STOCK_KINDS and not coded.all())
        values = np.where(missing, np.nan, values)
        bad = ~((values >= 0) & (values <= top) | missing)
        if kind.is_proportion and bad.sum() > 1 and 50 <= np.nanmax(values, initial=0) <= 100:
            cause = f"{kind.label} goes up to {np.nanmax(values):g}, but it must lie in 0-1."
            remedy = "If the values are percentages, divide them by 100."
            raise InputError(f"{cause} {remedy}", data.path, _by_line(data, values, bad)[0][0])
        raise_first(
            [InputError(_why(kind, x, top), data.path, n) for n, x in _by_line(data, values, bad)]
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


def _by_line(
    data: DataFile, values: NDArray[np.float64], bad: NDArray[np.bool_]
) -> list[tuple[int, float]]:
    """Return each line that has a bad value, with one such value."""
    if data.cell_lines is None:
        rows = np.flatnonzero(bad.any(1))
        return list({data.lines[y]: values[y][bad[y]][0] for y in rows}.items())
    lines, first = np.unique(data.cell_lines[bad], return_index=True)
    return list(zip(lines.tolist(), values[bad][first].tolist(), strict=True))


def _why(kind: Kind, value: float, top: float) -> str:
    if np.isnan(value):
        return f"{kind.label} has a missing value. Fill it in."
    if value < 0 and not kind.is_proportion:
        return f"{kind.label} is negative ({value:g}). Correct it."
    return f"{kind.label} is {value:g}, outside 0-{top:g}. Correct it."


def format_data_file(
    title: str, number: int, years: range, ages: range, values: NDArray[np.float64]
) -> str:
    """A year-by-age array as a DFI 1 file, with every digit kept."""
    head = [title, f"1 {number}", f"{years[0]} {years[-1]}", f"{ages[0]} {ages[-1]}", "1"]
    rows = [" ".join(repr(float(value)) for value in row) for row in values]
    return "\n".join(head + rows) + "\n"
