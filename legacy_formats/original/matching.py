"""What can be compared between two files, of which one or both have the original's layout."""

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
    "The means by age in tables 8 and 10 are not compared. The original's RETVPA took them over "
    "years beyond the end of its run, so they are wrong."
)
# Some reports leave out the whole of these tables.
_OPTIONAL = (sections.FLEETS, sections.PRIOR_WEIGHTS, sections.NEXT_N, sections.TIME_WEIGHTS)
_LAST_AGE = CellAddress(PROSE, "Catch data", "5")
_F_SHRINKAGE = CellAddress(PROSE, "F shrinkage", "1")


def paired(names: Sequence[str], known: Sequence[str]) -> list[str | None]:
    """For each name, the known fleet that it stands for. No fleet is taken twice."""
    left, pairs = list(known), list[str | None]()
    for name in names:
        positions = fleets_named(name, left)
        pairs.append(left.pop(positions[0]) if positions else None)
    return pairs


def read_both(first: Sequence[str], second: Sequence[str]) -> tuple[Reading, Reading]:
    """Read the first run of two files, with each fleet under its name in the first file."""
    return read_in_pairs(first, second)[0]


def read_in_pairs(first: Sequence[str], second: Sequence[str]) -> list[tuple[Reading, Reading]]:
    """Pair the runs of two files in order, with each fleet under its name in the first file."""
    runs, others = list(read_runs(first)), list(read_runs(second))
    called = [
        [known or name for name, known in zip(b.fleets, paired(b.fleets, a.fleets), strict=True)]
        for a, b in zip(runs, others, strict=False)
    ]
    if any(names != run.fleets for names, run in zip(called, others, strict=False)):
        others = list(read_runs(second, called))
    return list(zip(runs, others, strict=False))


def unread_notice(name: object, reading: Reading) -> list[str]:
    """Return a sentence on the lines of figures that could not be read, if there are any."""
    if not reading.unread:
        return []
    return [
        f"{name}: these lines have numbers that fit no table, so they are not compared: "
        f"{spans(reading.unread)}. Check that each has one plain number for every column."
    ]


def next_run_notice(name: object, reading: Reading) -> list[str]:
    """Return a sentence on the run that follows this one in its file, if there is one."""
    if reading.next_run is None:
        return []
    return [
        f"{name}: another run starts near line {reading.next_run}, and is not compared. "
        "Put each run in a file of its own."
    ]


def unmatched_settings(name: object, own: Reading, other: Reading) -> list[str]:
    """Return a sentence for each unknown line of settings that the other report does not have."""

    def words(setting: str) -> str:
        return re.sub(r'[\s,;"]', "", setting.partition(": ")[2])

    shared = set(map(words, other.unknown_settings))
    return [
        f"{name}: this setting is not understood, and the other file does not have it: "
        f"{' '.join(setting.split())}. Check it by eye."
        for setting in own.unknown_settings
        if words(setting) not in shared
    ]


def comparable(first: Reading, second: Reading, notices: list[str]) -> tuple[Cells, Cells]:
    """Return the cells of each report that must agree with those of the other.

    A cell is left out only if the other report has no place for it, or states it in another way.
    """
    a, b = _stated(first, second), _stated(second, first)
    left_out = _lacked(a, b) | _lacked(b, a)
    left_out |= _overflowed(first, second) | _overflowed(second, first)
    if _counts_plus_group(first, second) or _counts_plus_group(second, first):
        left_out.add(_LAST_AGE)
    if _has_means_of_retvpa(first.cells) != _has_means_of_retvpa(second.cells):
        left_out |= set(filter(_is_mean_by_age, a | b))
        notices.append(_WRONG_MEANS)
    a, b = ({x: cell for x, cell in own.items() if x not in left_out} for own in (a, b))
    return a, b


def _stated(own: Reading, other: Reading) -> Cells:
    """Return a report's cells in the form in which they can be compared with the other's."""
    missing, missing_in_other = _missing(own), _missing(other)
    cells = {place: cell for place, cell in own.cells.items() if place not in missing}
    ages = _true_ages(own)
    for place, mark in missing.items():
        is_residual = place.table.startswith("Log catchability")
        faces_value = place in other.cells and place not in missing_in_other
        # Among residuals, stars stand for a value and 99.99 for none.
        is_unlike = is_residual and ("*" in mark) != ("*" in missing_in_other.get(place, mark))
        has_no_such_age = is_residual and bool(ages) and int(place.row) not in ages
        if faces_value or is_unlike or (has_no_such_age and place not in missing_in_other):
            cells[place] = f"{mark} (no value)" if mark else "blank"
    if own.origin != other.origin and own.origin != Origin.VPASUITE and ages:
        # The original lists a fleet's ages as its file has them, and we list those that are used.
        for place, cell in cells.items():
            if place.table == sections.FLEETS and place.column.endswith("age") and cell.isdigit():
                cells[place] = str(min(max(int(cell), ages[0]), ages[-1]))
    if any(x.row in ("Final year shrinkage", "Oldest age shrinkage") for x in cells):
        cells[_F_SHRINKAGE] = "set apart for the last year and the oldest age"
    return _unstated_weights(own, other) | cells


def _missing(reading: Reading) -> Cells:
    """Return the cells that hold no value, each with the mark that stands in its place."""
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
    """Return a prior weight of 1 for each fleet that the other weights, if the report implies 1."""
    lists_some = any(place.table == sections.PRIOR_WEIGHTS for place in own.cells)
    lists_none = own.cells.get(CellAddress(PROSE, "Prior weighting", "1")) == "not applied"
    if not (lists_none or (lists_some and own.origin == Origin.VPASUITE)):
        return {}
    return {place: "1" for place in other.cells if place.table == sections.PRIOR_WEIGHTS}


def _lacked(own: Cells, other: Cells) -> set[CellAddress]:
    """Return the places that the other report may lack without being different."""
    tables = {place.table for place in other}
    next_ages = sorted(int(place.column) for place in other if place.table == sections.NEXT_N)

    def may_be_lacked(place: CellAddress) -> bool:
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
    """Return the places with stars for which the other report's value is too long for the field."""

    def field_of(place: CellAddress) -> CellAddress:
        """Name a cell's field. Rows of ages or years share one, as do the tables of each age."""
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
    """Return the characters that a value needs, if it is printed as the `model` figure is."""
    if re.search(r"\.\d+E[-+]\d\d", model, re.IGNORECASE):
        return 0
    number, last_place = Decimal(value), int(Decimal(model).as_tuple().exponent)
    digits = max(number.adjusted() - last_place + 1, 1) if number else 1
    return digits + ("." in model) + (number < 0)


def _counts_plus_group(own: Reading, other: Reading) -> bool:
    """Whether the report's last age is one above the other's only for counting the plus group."""
    if own.origin in (Origin.VPASUITE, Origin.GUIDE) or other.origin == Origin.ORIGINAL:
        return False
    last, other_last = (float(each.cells.get(_LAST_AGE, "nan")) for each in (own, other))
    return last == other_last + 1 and _true_ages(other)[-1:] in ([], [other_last])


def _is_mean_by_age(place: CellAddress) -> bool:
    return place.column.split()[0] in _MEANS_BY_AGE and place.table not in ("Table 16", "Table 17")


def _has_means_of_retvpa(cells: Cells) -> bool:
    """Whether most of table 8's means count empty years after the run's end, as RETVPA's do."""
    f = {place[1:]: float(cell) for place, cell in cells.items() if place.table == "Table 8"}
    years = sorted({year for _, year in f if year.isdigit()})[-3:]
    means = {age: mean for (age, column), mean in f.items() if column == "FBAR"}

    def has_empty_years(count: int) -> bool:
        totals = {age: sum(f.get((age, y), 0) for y in years[count:]) for age in means}
        return 2 * sum(abs(means[age] - totals[age] / 3) < 2e-4 for age in means) > len(means)

    return not has_empty_years(0) and any(map(has_empty_years, (1, 2, 3)))
