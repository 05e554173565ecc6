"""What can be compared between two files, of which one or both have the original's layout."""

from collections.abc import Sequence

from legacy_formats.original import sections
from legacy_formats.original.reading import Reading, fleets_named, read_original
from legacy_formats.read_back import PROSE, Cells, Place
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
# The two layouts each leave some of these out, or count ages in another way.
_OPTIONAL = (PROSE, sections.FLEETS, sections.PRIOR_WEIGHTS, sections.NEXT_N, sections.TIME_WEIGHTS)


def paired(names: Sequence[str], known: Sequence[str]) -> list[str | None]:
    """For each name, the known fleet that it stands for. No fleet is taken twice."""
    left, found = list(known), list[str | None]()
    for name in names:
        positions = fleets_named(name, left)
        found.append(left.pop(positions[0]) if positions else None)
    return found


def read_both(first: Sequence[str], second: Sequence[str]) -> tuple[Reading, Reading]:
    """With each fleet under the name that the first file gives it."""
    a, own = read_original(first), read_original(second).fleets
    called = [known or name for name, known in zip(own, paired(own, a.fleets), strict=True)]
    return a, read_original(second, called)


def unread_notice(name: object, reading: Reading) -> list[str]:
    if not reading.unread:
        return []
    return [
        f"{name}: these lines have numbers that fit no table, so they are not compared: "
        f"{spans(reading.unread)}. Check that each has one figure for every column."
    ]


def comparable(first: Reading, second: Reading, notices: list[str]) -> tuple[Cells, Cells]:
    a, b = _stated(first), _stated(second)
    left_out = {place for place in a.keys() ^ b.keys() if place.table in _OPTIONAL}
    if _has_means_of_retvpa(a) or _has_means_of_retvpa(b):
        left_out |= set(filter(_is_mean_by_age, a | b))
        notices.append(_WRONG_MEANS)
    a, b = ({x: cell for x, cell in own.items() if x not in left_out} for own in (a, b))
    return a, b


def _is_mean_by_age(place: Place) -> bool:
    return place.column.split()[0] in _MEANS_BY_AGE and place.table not in ("Table 16", "Table 17")


def _has_means_of_retvpa(cells: Cells) -> bool:
    """It took them over the years of the full run, so its mean F is too low for its last years."""
    f = {place[1:]: float(cell) for place, cell in cells.items() if place.table == "Table 8"}
    years = sorted({year for _, year in f if year.isdigit()})[-3:]
    means = {age: mean for (age, column), mean in f.items() if column == "FBAR"}

    def has_empty_years(count: int) -> bool:
        totals = {age: sum(f.get((age, y), 0) for y in years[count:]) for age in means}
        return all(abs(means[age] - totals[age] / 3) < 2e-4 for age in means)

    return not has_empty_years(0) and any(map(has_empty_years, (1, 2, 3)))


def _stated(reading: Reading) -> Cells:
    """Without the cells that only fill a place, and the ends of ranges that the tables show."""
    return {
        place: cell
        for place, cell in reading.cells.items()
        if place != Place(PROSE, "Catch data", "5")
        and not (place.table == sections.FLEETS and place.column in sections.FLEET_RANGES[1:])
        and not (place.table.startswith("Log catchability") and cell == MISSING_RESIDUAL)
        and not (place.table.startswith("Adjusted CPUE") and float(cell) == 0)
        and not (place.row == PLUS_GROUP and _is_mean_by_age(place))
    }
