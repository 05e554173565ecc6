"""Line up two reports for comparison, when one or both have the original program's layout."""

import re
from collections.abc import Sequence
from decimal import Decimal

from legacy_formats.original import sections
from legacy_formats.original.lines import Origin
from legacy_formats.original.reading import Reading, fleets_named, read_runs
from legacy_formats.read_back import NUMBER, PROSE, CellAddress, Cells, without_count
from legacy_formats.render import PLUS_GROUP
from legacy_formats.report_names import MISSING_RESIDUAL
from legacy_formats.text import spans

# The original worked in single precision, which a few dozen iterations leave this far out.
SINGLE_PRECISION = 2e-5
_MEANS_BY_AGE = ("FBAR", "MEAN", "GMST", "AMST")
_WRONG_MEANS = (
    "The means by age in tables 8 and 10 are not compared. One file comes from the original "
    "RETVPA program, whose means are wrong because they include years after the end of its run."
)
# Some reports leave out the whole of these tables.
_OPTIONAL = (sections.FLEETS, sections.PRIOR_WEIGHTS, sections.NEXT_N, sections.TIME_WEIGHTS)
_LAST_AGE = CellAddress(PROSE, "Catch data", "5")
_F_SHRINKAGE = CellAddress(PROSE, "F shrinkage", "1")


def paired(names: Sequence[str], known: Sequence[str]) -> list[str | None]:
    """Return, for each fleet name in `names`, the matching name in `known`, or None.

    Names match as in `fleets_named`. No known fleet is matched twice.
    """
    unpaired, pairs = list(known), list[str | None]()
    for name in names:
        positions = fleets_named(name, unpaired)
        pairs.append(unpaired.pop(positions[0]) if positions else None)
    return pairs


def read_both(first: Sequence[str], second: Sequence[str]) -> tuple[Reading, Reading]:
    """Read the first run in each of two files, using the first file's fleet names for both."""
    return read_in_pairs(first, second)[0]


def read_in_pairs(first: Sequence[str], second: Sequence[str]) -> list[tuple[Reading, Reading]]:
    """Read the lines of two files, and return their runs in pairs: first with first, and so on.

    Both runs of a pair use the first file's fleet names. A run that only one file has is left out.
    """
    runs, others = list(read_runs(first)), list(read_runs(second))
    called = [
        [
            known or name
            for name, known in zip(
                run_in_second.fleets, paired(run_in_second.fleets, run_in_first.fleets), strict=True
            )
        ]
        for run_in_first, run_in_second in zip(runs, others, strict=False)
    ]
    if any(names != run.fleets for names, run in zip(called, others, strict=False)):
        others = list(read_runs(second, called))
    return list(zip(runs, others, strict=False))


def unread_notice(name: object, reading: Reading) -> list[str]:
    """Return a message that lists the lines of figures that were not read, or [] if none.

    `name` is the file's name, which starts the message.
    """
    if not reading.unread:
        return []
    return [
        f"{name}: the numbers on these lines fit no table, so they are not compared: "
        f"{spans(reading.unread)}. Check that each of these lines has one plain number for every "
        "column."
    ]


def next_run_notice(name: object, reading: Reading) -> list[str]:
    """Return a message that a later run in the file is not compared, or [] if there is none.

    `name` is the file's name, which starts the message.
    """
    if reading.next_run is None:
        return []
    return [
        f"{name}: another run starts near line {reading.next_run}. That run is not compared. To "
        "compare it, put each run in a separate file."
    ]


def unmatched_settings(name: object, own: Reading, other: Reading) -> list[str]:
    """Return a message for each line of settings that is not understood and is only in `own`.

    `own` and `other` are the two reports, and `name` is the file name of `own`.
    """

    def words(setting: str) -> str:
        return re.sub(r'[\s,;"]', "", setting.partition(": ")[2])

    shared = set(map(words, other.unknown_settings))
    return [
        f"{name}: the program does not understand a line of settings that only this file has "
        f"({' '.join(setting.split())}). Check whether both runs used this setting."
        for setting in own.unknown_settings
        if words(setting) not in shared
    ]


def comparable(first: Reading, second: Reading, notices: list[str]) -> tuple[Cells, Cells]:
    """Return the cells of the first report and of the second that must agree with each other.

    A cell is left out if the other layout has no place for it or states it in another way, or if it
    overflowed to stars that the other report's number explains. If just one report has RETVPA's
    faulty means by age, those means are left out too, and a message is appended to `notices`.
    """
    first_cells, second_cells = _cells_to_compare(first, second), _cells_to_compare(second, first)
    left_out = _optional_cells(first_cells, second_cells) | _optional_cells(
        second_cells, first_cells
    )
    left_out |= _overflowed(first, second) | _overflowed(second, first)
    if _counts_plus_group(first, second) or _counts_plus_group(second, first):
        left_out.add(_LAST_AGE)
    if _has_means_of_retvpa(first.cells) != _has_means_of_retvpa(second.cells):
        left_out |= set(filter(_is_mean_by_age, first_cells | second_cells))
        notices.append(_WRONG_MEANS)
    first_cells, second_cells = (
        {place: cell for place, cell in cells.items() if place not in left_out}
        for cells in (first_cells, second_cells)
    )
    return first_cells, second_cells


def _cells_to_compare(own: Reading, other: Reading) -> Cells:
    """Return the cells of report `own`, adjusted so that they can be compared with `other`.

    A missing value is dropped if the other report also has none, and otherwise becomes text such as
    "blank", so that it shows as a difference. A missing residual is also kept if only one report
    has stars there, or if its age is not in the run and the other report lacks the cell. The
    fleets' age ranges, F shrinkage and prior weights are put in the same form for both layouts.
    """
    missing, missing_in_other = _missing_cells(own), _missing_cells(other)
    cells = {place: cell for place, cell in own.cells.items() if place not in missing}
    ages = _true_ages(own)
    for place, mark in missing.items():
        is_residual = place.table.startswith("Log catchability")
        other_has_value = place in other.cells and place not in missing_in_other
        # Among residuals, stars stand for a value and 99.99 for none.
        marks_differ = is_residual and ("*" in mark) != ("*" in missing_in_other.get(place, mark))
        has_no_such_age = is_residual and bool(ages) and int(place.row) not in ages
        if other_has_value or marks_differ or (has_no_such_age and place not in missing_in_other):
            cells[place] = f"{mark} (no value)" if mark else "blank"
    if own.origin != other.origin and own.origin != Origin.VPASUITE and ages:
        # The original lists a fleet's ages as its file has them, and we list those that are used.
        for place, cell in cells.items():
            if place.table == sections.FLEETS and place.column.endswith("age") and cell.isdigit():
                cells[place] = str(min(max(int(cell), ages[0]), ages[-1]))
    if any(x.row in ("Final year shrinkage", "Oldest age shrinkage") for x in cells):
        cells[_F_SHRINKAGE] = "set apart for the last year and the oldest age"
    return _unstated_weights(own, other) | cells


def _missing_cells(reading: Reading) -> Cells:
    """Return the cells that hold no value, each with its mark: stars, "", 99.99 or a CPUE of 0."""
    return reading.gaps | {
        place: cell
        for place, cell in reading.cells.items()
        if (place.table.startswith("Log catchability") and float(cell) == float(MISSING_RESIDUAL))
        or (place.table.startswith("Adjusted CPUE") and float(cell) == 0)
    }


def _true_ages(reading: Reading) -> list[int]:
    """Return the ages of the report's table of F, which has no plus group."""
    return sorted({int(x.row) for x in reading.cells if x.table == sections.RECENT_F})


def _unstated_weights(own: Reading, other: Reading) -> Cells:
    """Return cells with a prior weight of 1, for the fleets whose weights `other` lists.

    Return no cells unless `own` implies weights of 1. It does if it says that prior weighting is
    not applied, or if it is in vpasuite's layout and lists the weights of some fleets.
    """
    lists_some = any(place.table == sections.PRIOR_WEIGHTS for place in own.cells)
    lists_none = own.cells.get(CellAddress(PROSE, "Prior weighting", "1")) == "not applied"
    if not (lists_none or (lists_some and own.origin == Origin.VPASUITE)):
        return {}
    return {place: "1" for place in other.cells if place.table == sections.PRIOR_WEIGHTS}


def _optional_cells(own: Cells, other: Cells) -> set[CellAddress]:
    """Return the addresses in `own` that `other` may lack without that counting as a difference.

    These are settings that only one layout states, optional tables, the end ages of next year's
    numbers, and the means of the plus group.
    """
    tables = {place.table for place in other}
    next_ages = sorted(int(place.column) for place in other if place.table == sections.NEXT_N)

    def may_be_lacked(place: CellAddress) -> bool:
        """Return whether the other report may lack this cell without being different."""
        if place.table == PROSE:
            # A setting that is stated again with another value must not pass unseen.
            first = place._replace(row=without_count(place.row))
            return first not in other or first.row == "Recruit age" or own.get(first) == own[place]
        if place.table == sections.NEXT_N and next_ages:
            # The original starts with a zero for the first age, and we end one age later.
            age = int(place.column)
            return age == next_ages[-1] + 1 or (age == next_ages[0] - 1 and _is_zero(own[place]))
        return place.table in _OPTIONAL and place.table not in tables

    lacked = {place for place in own if place not in other and may_be_lacked(place)}
    # The original leaves the plus group's means blank.
    means = (x for x in own if x.row == PLUS_GROUP and _is_mean_by_age(x))
    return lacked | {place for place in means if other.get(place, "blank") == "blank"}


def _is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"[0.]+(?:E\S+)?", cell))


def _overflowed(own: Reading, other: Reading) -> set[CellAddress]:
    """Return the addresses where `own` has stars and the number in `other` explains them.

    Fortran fills a field with stars when a number is too long for it. Such a cell is no difference
    if the other report's number would also be too long.
    """

    def field_of(place: CellAddress) -> CellAddress:
        """Return a key that is shared by all the cells printed in the same Fortran format.

        The rows of all ages or years share one key, as do the tables of each age.
        """
        is_named = not (place.row.isdigit() or place.row == PLUS_GROUP)
        return CellAddress(
            re.sub(r"[Aa]ge \d+", "", place.table), place.row * is_named, place.column
        )

    models, places = {field_of(place): cell for place, cell in own.cells.items()}, set()
    for place, stars in own.gaps.items():
        if not (stars and NUMBER.fullmatch(other.cells.get(place, ""))):
            continue
        if place.row.startswith(sections.MEAN_YEARS):
            # The original takes 1900 off a year, so those from 2000 on overflow. We print them.
            is_too_long = other.origin == Origin.VPASUITE
        else:
            value = other.cells[place]
            model = models.get(field_of(place), value)
            is_too_long = _width(value, model) > len(stars)
        if is_too_long:
            places.add(place)
    return places


def _width(value: str, model: str) -> int:
    """Return how many characters `value` needs when printed with the decimals of `model`.

    Return 0 if `model` is in E format, which never overflows.
    """
    if re.search(r"\.\d+E[-+]\d\d", model, re.IGNORECASE):
        return 0
    number, last_place = Decimal(value), int(Decimal(model).as_tuple().exponent)
    digits = max(number.adjusted() - last_place + 1, 1) if number else 1
    # The decimal point and the minus sign take one character each.
    return digits + ("." in model) + (number < 0)


def _counts_plus_group(own: Reading, other: Reading) -> bool:
    """Return whether `own` states a last age one above `other` only by counting the plus group."""
    if own.origin in (Origin.VPASUITE, Origin.GUIDE) or other.origin == Origin.ORIGINAL:
        return False
    last, other_last = (float(each.cells.get(_LAST_AGE, "nan")) for each in (own, other))
    return last == other_last + 1 and _true_ages(other)[-1:] in ([], [other_last])


def _is_mean_by_age(place: CellAddress) -> bool:
    """Return whether a cell is in a column of means over years, such as FBAR or GMST."""
    return place.column.split()[0] in _MEANS_BY_AGE and place.table not in ("Table 16", "Table 17")


def _has_means_of_retvpa(cells: Cells) -> bool:
    """Return whether the mean F at age in table 8 has the fault of the original RETVPA.

    The mean should be over the last three years. RETVPA includes years after the end of its run,
    whose F is zero. The fault is present if that explains the means of most ages.
    """
    f_by_age_and_column = {
        place[1:]: float(cell) for place, cell in cells.items() if place.table == "Table 8"
    }
    years = sorted({year for _, year in f_by_age_and_column if year.isdigit()})[-3:]
    means = {age: mean for (age, column), mean in f_by_age_and_column.items() if column == "FBAR"}

    def has_empty_years(count: int) -> bool:
        """Return whether most means fit a three-year mean in which `count` years have no F."""
        totals = {
            age: sum(f_by_age_and_column.get((age, y), 0) for y in years[count:]) for age in means
        }
        return 2 * sum(abs(means[age] - totals[age] / 3) < 2e-4 for age in means) > len(means)

    return not has_empty_years(0) and any(map(has_empty_years, (1, 2, 3)))
