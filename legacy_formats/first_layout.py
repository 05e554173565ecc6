"""Line up a report of version 0.1.0 with a later release's report, so that they can be compared."""

from legacy_formats.facts import FACTS, facts
from legacy_formats.read_back import PROSE, CellAddress, Cells, Report, without_count
from legacy_formats.report_names import MISSING_RESIDUAL


def in_common(old: Report, new: Report) -> tuple[Cells, Cells, list[str]]:
    """Return the cells of `old` and of `new` to compare, and the tables that only `new` has.

    `old` is a report of version 0.1.0, and `new` is from a later release. Their sentences are
    worded differently, so the settings that they state are extracted and compared as cells.
    """
    before, after = _cells_with_values(old), _cells_with_values(new)
    tables = {place.table for place in before}
    # A table that the later report has twice is no new table, but a second run.
    tables |= {place.table for place in after if without_count(place.table) in tables}
    added = list(dict.fromkeys(place.table for place in after if place.table not in tables))

    def compared(place: CellAddress, other: Cells) -> bool:
        """Return whether to compare the cell at `place`, given the cells of the `other` report."""
        if place.table == PROSE or place.table == "Regression weights":
            return place in other
        return place.table in tables and place[1:] != ("Weighted prediction", "Scaled Weights")

    earlier = {place: cell for place, cell in before.items() if compared(place, after)}
    later = {place: cell for place, cell in after.items() if compared(place, before)}
    return (
        earlier | facts(old.prose, FACTS),
        later | facts(new.prose, FACTS),
        [table for table in added if table != PROSE],
    )


def _cells_with_values(report: Report) -> Cells:
    """Return a report's cells without its notes, empty cells and marks for missing values."""
    cells = report.cells
    unused = {place[:2] for place, cell in cells.items() if (place.column, cell) == ("N", "0")}
    return {
        place: cell
        for place, cell in cells.items()
        if cell
        and not (place.table.startswith("Log catchability") and cell == MISSING_RESIDUAL)
        and not (place.table.endswith("at end of year") and place[:2] in unused)
        and not (place.table == PROSE and place.row.startswith("Note: "))
    }
