"""The time stamp and the page heading, and the file of notes that goes beside a printout."""

from collections.abc import Sequence
from pathlib import Path

from legacy_formats.original.printout import NEW_PAGE, Printout, name_field
from legacy_formats.render import is_csv, render_text
from legacy_formats.side_notes import notes_beside
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import harmless_stop, notes, recipe_block, time_stamp
from vpasuite.stock import Stock

TITLE_WIDTH = 80


def stamp() -> str:
    """Return the date and time, spaced as in the original's headings."""
    return time_stamp().replace(" ", "  ") + "   "


def page_heading(stock: Stock, *, is_summary: bool = False) -> list[str]:
    """Return the lines that start a page of tables. `is_summary` is for tables 16 and 17."""
    title = f"    Run title : {name_field(stock.title, TITLE_WIDTH)}"
    between = [f"{title},", " "] if is_summary else [title, ""]
    return [NEW_PAGE, "", "", *between, f"    At {stamp()}", ""]


def remarks(result: Assessment, more: Sequence[str] = ()) -> list[str]:
    """Return the lines for a printout's file of notes: the result's cautions, notes and settings.

    The original's layout has no place for these. `more` are further notes to include.
    """
    notices = [*result.notes, *more]
    notices += [x for x in harmless_stop(result) if not any(x in note for note in notices)]
    document = notes(notices, result.cautions) + recipe_block(result)
    return render_text(document).splitlines() if document else []


def files_of(path: Path, printout: Printout) -> dict[Path, str]:
    """Return the text of a printout and of any file of notes beside it, by path.

    The printout is in CSV form if `path` ends in .csv.
    """
    return {path: printout.text(csv=is_csv(path))} | notes_beside([path], printout.notes)
