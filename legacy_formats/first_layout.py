"""What a report of version 0.1.0 and a later report of the same run both state."""

import re

from legacy_formats.read_back import NUMBER, PROSE, Place, Report
from legacy_formats.report_names import MISSING_RESIDUAL

Cells = dict[Place, str]

# Sentences with figures that were reworded. Each pattern fits both wordings.
_FACTS = {
    "Catch data": r"catch data for (#) years[.,] (#) to (#)\. ages (#) to (#)",
    "Taper": r"power = (#) over (#) years",
    "Recruit regression": r"regression type = (\w)",
    "Shrinkage means": r"of the final (#) years or the (#) oldest ages",
    "Shrinkage s.e.": r"log s\.e\.? = (#)",
    "Minimum s.e.": r"derived from each fleet = (#)",
    "Oldest age F": r"oldest age f = (#)(?: x |\*)average of (#)",
    "Last change": r"between iterations (#) and (#) = (#)",
    "Convergence": r"tuning (converged|had not converged) after (#)",
    "Separable ranges": r"analysis from (#) to (#) on ages (#) to (#)",
    "Terminal values": r"terminal f of (#) on age (#) and terminal s of (#)",
    "Sums of squares": r"residuals was (#) (?:and )?final sum of squared residuals is (#)",
}


def in_common(old: Report, new: Report) -> tuple[Cells, Cells, list[str]]:
    """The cells to compare on each side, and the names of the tables that only `new` has."""
    before, after = _stated(old), _stated(new)
    tables = {place.table for place in before}
    added = list(dict.fromkeys(place.table for place in after if place.table not in tables))

    def compared(place: Place, other: Cells) -> bool:
        if place.table == PROSE or place.table == "Regression weights":
            return place in other
        return place.table in tables and place[1:] != ("Weighted prediction", "Scaled Weights")

    return (
        {place: cell for place, cell in before.items() if compared(place, after)} | _facts(old),
        {place: cell for place, cell in after.items() if compared(place, before)} | _facts(new),
        [table for table in added if table != PROSE],
    )


def _stated(report: Report) -> Cells:
    """The cells without those that only hold the place of a missing value."""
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


def _facts(report: Report) -> Cells:
    prose = " ".join(report.prose).lower()
    number = NUMBER.pattern.replace(r"\.?\d*", r"(?:\.\d+)?")
    return {
        Place(PROSE, name if count == 1 else f"{name} [{count}]", str(column)): value
        for name, pattern in _FACTS.items()
        for count, found in enumerate(re.finditer(pattern.replace("#", number), prose), 1)
        for column, value in enumerate(found.groups(), 1)
    }
