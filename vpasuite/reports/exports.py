"""Results as files for other programs."""

from collections.abc import Sequence
from pathlib import Path

from legacy_formats.data_file import format_data_file
from legacy_formats.document import figure
from legacy_formats.kinds import F_FILE_NUMBER as F_FILE_NUMBER
from legacy_formats.kinds import N_FILE_NUMBER as N_FILE_NUMBER
from legacy_formats.render import csv_rows
from legacy_formats.side_notes import notes_beside
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import summary
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import caution_lines


def taf_files(result: Assessment, fbar: FMean | None = None) -> dict[str, str]:
    """Return the text of natage.csv, fatage.csv and summary.csv in ICES's TAF layout, by name."""
    stock, totals = result.stock, summary(result, fbar)
    ages = [str(age) for age in stock.ages]
    if stock.plus_group:
        ages[-1] += "+"

    def table(columns: list[str], values: Array | list[Array]) -> str:
        by_year = zip(stock.years, *values, strict=True)
        rows = [[str(year), *(figure(value, ".10g") for value in line)] for year, *line in by_year]
        return csv_rows([["Year", *columns], *rows])

    series = [totals.recruits, totals.biomass, totals.ssb, totals.landings, totals.fbar]
    return {
        "natage.csv": table(ages, result.n.T),
        "fatage.csv": table(ages, result.f.T),
        "summary.csv": table(["Rec", "TSB", "SSB", "Landings", "Fbar"], series),
    }


def lowestoft_files(result: Assessment) -> dict[str, str]:
    """Return the text of f.dat and n.dat, by name: F and N as Lowestoft data files.

    `read_table` reads the values back exactly.
    """
    stock = result.stock
    source = result.method + (", not converged" if not result.converged else "")
    parts = {
        "f.dat": ("fishing mortality", F_FILE_NUMBER, result.f),
        "n.dat": ("stock numbers (thousands)", N_FILE_NUMBER, result.n),
    }
    return {
        name: format_data_file(
            f"{stock.title}: {what} ({source})", number, stock.years, stock.ages, values
        )
        for name, (what, number, values) in parts.items()
    }


def with_notes(
    contents: dict[str, str],
    stem: str,
    cautions: Sequence[str],
    folder: Path,
    notes: Sequence[str] = (),
) -> dict[str, str]:
    """Return `contents` (text by file name) with any file of notes and cautions added.

    Files of a fixed format have no place for cautions, so these go in a separate file whose name
    starts with `stem`. `folder` is where the files will be written: notes that an earlier export
    left there are replaced, even if there is nothing to say.
    """
    paths, lines = [folder / name for name in contents], [*notes, *caution_lines(cautions)]
    beside = notes_beside(paths, lines, stem, "No cautions.")
    return contents | {path.name: text for path, text in beside.items()}
