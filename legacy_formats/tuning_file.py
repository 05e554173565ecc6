"""Read a fleet tuning file (Darby and Flatman 1994, section 4.4), or a plain table of a survey."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from legacy_formats.errors import InputError, located, raise_first
from legacy_formats.fields import ambiguous, split_fields, uncomment
from legacy_formats.grid import read_grid
from legacy_formats.limits import MAX_FLEETS
from legacy_formats.recognition import is_plain_table
from legacy_formats.records import Records, is_blank
from legacy_formats.tabbed_file import TabbedTable, parse_tabbed
from legacy_formats.text import TextFile, clean_title, excerpt, spans

_YEARS_LINE = re.compile(r'"?\d{4}"?[\s,;]+"?\d{4}(?![\d.])(?![\s,;"]+[-.\d])')
_SMALL_YEARS_LINE = re.compile(r'"?\d{1,3}"?[\s,;]+"?\d{1,3}(?![\d.])(?![\s,;"]+[-.\d])')
_CODES_LINE = re.compile(r'"?\d(\.0*)?"?[\s,;]+"?\d([.,]0*)?($|[\s,;"])')
_HEADING = re.compile(r"(year|effort)\b", re.IGNORECASE)
_QUOTED_NUMBER = re.compile(r'(?<![^,;\t])"([-+.\deE]*|NA)"(?![^,;\t])')
# A count that is too large by more than this is a wrong number, and not a sign of lost fleets.
_MOST_LOST = 20
_NUMBERS_ONLY = re.compile(r"([-+.,;*\s\d]|NA|(?<=\d)[eEdD])+")


@dataclass(frozen=True)
class FleetRecord:
    """One fleet's effort and catch at age, as its file gives them, with NaN for missing values.

    ages: the single age -1 marks a biomass index.
    alpha, beta: the start and end of fishing, as fractions of the year.
    effort: one value for each row, which is a year unless there are `times`.
    catch: an array by [row, age].
    plus_group: whether the last age is written as a plus group.
    times: the time of each row in years, for a plain table whose time of year varies. Otherwise
        None.
    is_timed: False for a plain table that gives no time of year. Alpha and beta are then 0.
    """

    name: str
    years: range
    ages: range
    alpha: float
    beta: float
    effort: NDArray[np.float64]
    catch: NDArray[np.float64]
    plus_group: bool = False
    times: NDArray[np.float64] | None = None
    is_timed: bool = True


@dataclass(frozen=True)
class TuningFile:
    """A tuning file's title and fleets, with the messages from reading it.

    `notices` say what was assumed or dropped. `cautions` put any run on these fleets in doubt.
    """

    title: str
    fleets: tuple[FleetRecord, ...]
    notices: tuple[str, ...]
    cautions: tuple[str, ...] = ()


def parse_tuning(text: TextFile, *, rows_are_indices: bool = False) -> TuningFile:
    """Read the fleets of a Lowestoft tuning file, or the survey in a plain table.

    With `rows_are_indices`, each row of a plain table with years across is an index without ages,
    as in frasyr. A table that calls its rows ages is still read by age.
    """
    if is_plain_table(text):
        return _from_table(parse_tabbed(text, uses_effort=True, rows_are_indices=rows_are_indices))
    return _parse_lowestoft(text)


def _from_table(table: TabbedTable) -> TuningFile:
    """Return a plain table as a tuning file with one fleet, which is named after the file.

    If the table holds several indices without ages, each becomes a fleet. Raise `InputError` if the
    table has no years.
    """
    if table.is_by_age:
        cause = (
            "has one value for each age and no years, so it cannot be tuning data. Give a table "
            "with a row for each year."
        )
        raise InputError(cause, table.path, table.lines[0])
    title, labels = clean_title(table.path.stem), table.index_labels
    if not labels:
        return TuningFile(title, (_fleet_from_table(table, title),), table.notices)
    names = [clean_title(f"{title} {label}") for label in labels]
    if len(set(names)) < len(names):
        names = [f"{title} {number}" for number in range(1, len(names) + 1)]
    fleets = tuple(
        _fleet_from_table(replace(table, values=table.values[:, [k]]), name)
        for k, name in enumerate(names)
    )
    notice = (
        "each row is read as a separate abundance index without ages, because its label is not an "
        "age. If an index is of one age, put it in a separate file, with a label such as 'Age 3'. "
        "Only ADAPT can use an index without ages, and by default takes it as the biomass of all "
        "ages. To change that for the first index, choose option 12 (rerun) and set "
        "index.measure.1 (numbers, biomass or SSB) or index.selectivity.1 (how much each age "
        "counts). For the second index write .2, and so on."
    )
    return TuningFile(title, fleets, (*table.notices, located(notice, table.path)))


def _fleet_from_table(table: TabbedTable, name: str) -> FleetRecord:
    """Return a plain table as one fleet, with an effort of 1 unless the table gives the effort.

    If all the rows are at one time of year, that time is alpha and beta, and skipped years are
    missing. Otherwise the fleet keeps the time of each row.
    """
    ages = table.ages if table.has_ages else range(-1, 0)
    catch = np.where(table.values >= 0, table.values, np.nan)
    effort = np.ones(len(catch)) if table.effort is None else table.effort
    effort = np.where(effort > 0, effort, np.nan)
    fleet = FleetRecord(name, table.years, ages, 0.0, 1.0, effort, catch, table.plus_group)
    season = np.round(table.times % 1, 6)
    if np.ptp(season) > 0:
        return replace(fleet, times=table.times)
    rows, time = table.times.astype(int) - table.years[0], float(season[0])
    every_catch = np.full((len(table.years), len(ages)), np.nan)
    every_effort = np.ones(len(table.years))
    every_catch[rows], every_effort[rows] = catch, effort
    fleet = replace(fleet, catch=every_catch, effort=every_effort)
    return replace(fleet, alpha=time, beta=time, is_timed=table.states_times)


def _parse_lowestoft(text: TextFile) -> TuningFile:
    """Read a Lowestoft tuning file: a title, 100 plus the number of fleets, and then each fleet.

    A count that does not match the fleets gives a notice or a caution. After a faulty fleet the
    reading goes on, so that one `InputError` carries the faults of all the fleets.
    """
    unquoted = (_QUOTED_NUMBER.sub(r"\1", line) if '"' in line else line for line in text.lines)
    records = Records(replace(text, lines=tuple(unquoted)))
    (code,) = records.integers(1, "100 plus the number of fleets")
    declared, count_line = code - 100, records.position
    headers = list(islice(_fleet_headers(records), MAX_FLEETS + 1))
    present = len(headers)
    small = [at for at in headers if not _YEARS_LINE.match(uncomment(records.lines[at]))]
    if 0 < len(small) < present:
        raise records.error(
            "the years of this fleet do not have four digits, but the years of other fleets do. "
            "Write these years in full, as in 1976 1991.",
            small[0] + 1,
        )
    if not present and not 1 <= declared < 900:
        raise records.error(
            "expected 100 plus the number of fleets, such as 103 for three fleets, but found "
            f"{code}. Check that this is a tuning file."
        )
    # A count that is only a little too large suggests a file cut short, and gets a caution below.
    if present and not 1 <= declared <= min(present + _MOST_LOST, MAX_FLEETS):
        records.note(
            f"{code} is not 100 plus the number of fleets. This line should give that sum, such as "
            f"103 for three fleets. The line is ignored, and the {present} fleets in the file are "
            "read.",
            count_line,
        )
        declared = present
    if declared > MAX_FLEETS:
        raise records.error(
            f"the file has more fleets than the limit of {MAX_FLEETS}. Remove some fleets, and "
            "correct the count on this line."
        )
    fleets: list[FleetRecord] = []
    faults: list[InputError] = []
    cautions: tuple[str, ...] = ()
    for number in range(1, declared + 1):
        name = _next_name(records, number, recovering=bool(faults))
        if name is None:
            counts = f"{declared} fleets are declared but the file holds {number - 1}."
            if not (faults or fleets):
                faults.append(
                    records.error(
                        f"{counts} Add the fleets below this line, or use a complete copy of the "
                        "file.",
                        count_line,
                    )
                )
            cautions = (
                f"In {text.path.name}, {counts} The end of the file may have been lost. Add the "
                f"missing fleets, or correct the count on line {count_line}.",
            )
            break
        try:
            fleets.append(_read_fleet(records, _unique(name, fleets, records)))
        except InputError as fault:
            faults.append(fault)
    raise_first(faults)
    extra = _find_header(records)
    if extra is None:
        records.skip_rest()
    else:
        records.note(
            f"there are more fleets than the {declared} declared on line {count_line}, so this "
            "fleet and any after it are not read. To use them, correct the number on line "
            f"{count_line}. It must be 100 plus the number of fleets, such as 103 for three "
            "fleets.",
            extra,
        )
    return TuningFile(records.title, tuple(fleets), tuple(records.notices), cautions)


def _fleet_headers(records: Records) -> Iterator[int]:
    """Yield the index of each fleet's line of years, from the cursor on, without moving the cursor.

    Such a line is known by the line of sex and effort codes below it.
    """
    years_at, after_name = None, False
    for position in range(records.position, len(records.lines)):
        if line := uncomment(records.lines[position]):
            if years_at is not None and _CODES_LINE.match(line):
                yield years_at
            # A pair of small numbers may be a row of data, unless it follows a name.
            small = after_name and _SMALL_YEARS_LINE.match(line)
            years_at = position if small or _YEARS_LINE.match(line) else None
            after_name = not _NUMBERS_ONLY.match(line) and not _HEADING.match(line)


def _find_header(records: Records) -> int | None:
    """Return the index of the next fleet's line of years, or None if no fleet follows."""
    return next(_fleet_headers(records), None)


def _end_of_table(records: Records, columns: int) -> int:
    """Return the index of the line just after the current fleet's rows of `columns` values.

    That line is the next fleet's name, or its years if it has no name, or else the end of the file.
    """
    header = _find_header(records)
    if header is None:
        return len(records.lines)
    before = (i for i in range(header - 1, records.position - 1, -1))
    last = next((i for i in before if not is_blank(records.lines[i])), header)
    try:
        fields = split_fields(records.lines[last], columns, records.dialect)
    except InputError:
        return header
    is_row = fields.count >= columns or (fields.count > 1 and not fields.stopped_at)
    return header if is_row else last


def _next_name(records: Records, number: int, *, recovering: bool) -> str | None:
    """Move the cursor past the next fleet's name and return that name, or None if no fleet follows.

    A name can be any text, so it is found as the line above a fleet's header. A fleet with no name
    is called "Fleet `number`". When `recovering` from a faulty fleet, its remaining lines are
    skipped without a notice.
    """
    header = _find_header(records)
    stop = len(records.lines) if header is None else header
    before = [i for i in range(records.position, stop) if not is_blank(records.lines[i])]
    content = [i for i in before if uncomment(records.lines[i])]
    text = [i for i in content if not _NUMBERS_ONLY.match(uncomment(records.lines[i]))]
    if text and not recovering and (header is None or any(i > text[0] for i in content[:-1])):
        # A name with no sound header below it: read on from here, to report the fault.
        records.position = text[0] + 1
        return clean_title(records.lines[text[0]])
    if header is None:
        return None
    named = (content or before)[-1:]
    if len(content) > 1 and not recovering:
        surplus = spans(i + 1 for i in content[:-1])
        records.note(
            f"the extra rows before fleet {number} (lines {surplus}) are ignored. If they are data "
            "of the fleet above, correct the years in that fleet's header."
        )
    records.position = header
    return (clean_title(records.lines[named[0]]) if named else "") or f"Fleet {number}"


def _unique(name: str, fleets: list[FleetRecord], records: Records) -> str:
    """Return the name, with a number such as " (2)" and a notice if an earlier fleet has it."""
    taken = {fleet.name for fleet in fleets}
    if name not in taken:
        return name
    fresh = next(f"{name} ({n})" for n in range(2, MAX_FLEETS + 2) if f"{name} ({n})" not in taken)
    records.note(
        f"the fleet name '{name}' repeats that of an earlier fleet, so this fleet is renamed "
        f"'{fresh}'.",
        records.position,
    )
    return fresh


def _read_fleet(records: Records, name: str) -> FleetRecord:
    """Read one fleet's header and rows, from the line after its name.

    Negative catches, and efforts that are not positive, become NaN with a notice.
    """
    years = records.years()
    alpha, beta = _read_timing(records, name)
    ages = records.ages()
    stop = _end_of_table(records, len(ages) + 1)
    values = read_grid(records, years, len(ages) + 1, ages=ages, stop=stop).values
    effort = np.where(values[:, 0] > 0, values[:, 0], np.nan)
    catch = np.where(values[:, 1:] >= 0, values[:, 1:], np.nan)
    if gaps := [years[y] for y in np.flatnonzero(np.isnan(effort) | np.isnan(catch).any(1))]:
        records.note(
            f"the fleet {name} has missing values (NA, a negative value, or no effort) in "
            f"{spans(gaps)}."
        )
    return FleetRecord(name, years, ages, alpha, beta, effort, catch, records.ends_in_plus)


def _read_timing(records: Records, name: str) -> tuple[float, float]:
    """Read a fleet's line of sex code, effort code, alpha and beta, and return (alpha, beta).

    These are the start and end of fishing, as fractions of the year. If the line has neither,
    return (0, 1) with a notice. `name` is the fleet's name, for that notice.
    """
    fields = records.header(4, "the sex code, effort code, alpha and beta")
    values, quoted = fields.values[:4], excerpt(records.lines[records.position - 1])
    if fields.comma_separated and fields.count > 4 and "." not in "".join(fields.words):
        raise records.error(ambiguous(records.lines[records.position - 1]).cause)
    if len(values) not in (2, 4):
        raise records.error(
            "expected the sex code, the effort code, and the start and end of fishing (alpha and "
            f"beta), but found {quoted}. Write four numbers, as in 1 1 0.0 1.0."
        )
    if np.isnan(values[2:]).all():
        records.note(
            f"the fleet {name} has no alpha and beta (the start and end of its fishing), so it is "
            "assumed to fish all year.",
            records.position,
        )
        return 0.0, 1.0
    alpha, beta = values[2:]
    if not 0 <= alpha <= beta <= 1:
        raise records.error(
            f"alpha and beta in {quoted} are not a valid start and end of fishing. Write both as "
            "fractions of the year from 0 to 1, with the start (alpha) first."
        )
    return alpha, beta
