"""Stock data files 1-10 (Darby and Flatman 1994, section 4.3 and Appendix 1)."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located, raise_first
from legacy_formats.grid import Grid, read_grid
from legacy_formats.grouping import Size
from legacy_formats.kinds import FORMAT_NAMES, STOCK_KINDS, Kind
from legacy_formats.limits import MAX_MORTALITY
from legacy_formats.records import Records
from legacy_formats.sheets import naming_error_values, naming_sheets
from legacy_formats.tabbed_file import TabbedTable, is_tabbed, parse_tabbed
from legacy_formats.text import TextFile, read_text, spans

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
    the values, such as 1.563, whose point might group digits.
    """

    path: Path
    header: Header
    values: NDArray[np.float64] | None
    lines: tuple[int, ...]
    notices: tuple[str, ...]
    steps: TabbedTable | None = None
    pointed: NDArray[np.bool_] | None = None

    def spread(self, years: range, ages: range) -> "DataFile":
        """A plain sheet of one row or one column, over all these years or ages."""
        own = self.header
        if own.number is not None or own.dfi == 1 or self.values is None:
            return self
        own = replace(own, years=years) if own.dfi == 2 else replace(own, ages=ages)
        values = np.broadcast_to(self.values, (len(own.years), len(own.ages))).copy()
        lines = self.lines * (len(own.years) // len(self.lines))
        return replace(self, header=own, values=values, lines=lines)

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
                3,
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


def read_data_file(path: Path, kind: Kind | None = None) -> DataFile:
    """Read a data file or an ADAPT table. With a `kind`, its format and values are checked."""
    text = read_text(path)
    with naming_error_values(text):
        if is_tabbed(text):
            data = _from_tabbed(parse_tabbed(text, _size(kind)), kind)
        elif path.suffix.lower() == ".csv" and _has_no_labels(text):
            raise InputError(
                "has no labels, so it is not clear whether its values go by year or by age. Put "
                "Year and the ages in a first row, and start each other row with its year. For "
                "one value at each age, put the ages above the values.",
                path,
                1,
            )
        else:
            with naming_sheets(text):
                data = _from_records(Records(text), kind)
    return data if kind is None else _checked(data, kind)


def _has_no_labels(text: TextFile) -> bool:
    """A Lowestoft file whose title is blank or a number still has its years in line 2 or 3."""
    top = text.lines[:3]
    is_dated = any(re.match(r"\W*\d{4}\W+\d{4}\W*$", line) for line in top)
    return not is_dated and all(re.fullmatch(r'[-+.,;\d\s"]+', line) for line in top)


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
    is_catch = kind in (Kind.CATCH_NUMBERS, None)
    years, values, lines = table.by_year(summed=is_catch)
    dfi = 2 if table.is_by_age else 1 if table.has_ages else 5
    if kind and dfi != 1 and dfi not in kind.formats:
        what = "age" if table.is_by_age else "year"
        cause = f"has one value for each {what}, which does not suit the {kind.label}."
        raise InputError(f"{cause} Give a table of years and ages.", table.path, table.lines[0])
    header = Header(table.path.stem, None, years, table.ages, dfi)
    steps = table if is_catch and not table.is_annual else None
    return DataFile(table.path, header, values, lines, table.notices, steps)


def _checked(data: DataFile, kind: Kind) -> DataFile:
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
        first_on_line = {data.lines[y]: values[y][bad[y]][0] for y in np.flatnonzero(bad.any(1))}
        raise_first(
            [InputError(_why(kind, value, top), data.path, n) for n, value in first_on_line.items()]
        )
        if kind is Kind.NATURAL_MORTALITY and not values.any():
            warning = "warning: natural mortality is zero throughout. Check that this is meant."
            notices.append(located(warning, data.path, data.lines[0]))
    else:
        values = np.where(values >= 0, values, np.nan)
    if gaps := [data.header.years[y] for y in np.flatnonzero(np.isnan(values).any(1))]:
        message = (
            f"some values of {kind.label} are missing (negative, empty or NA) in {spans(gaps)}."
        )
        notices.append(located(message, data.path))
    return replace(data, values=values, notices=tuple(notices))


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
