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
    """natage.csv, fatage.csv and summary.csv in the ICES TAF layout, by file name."""
    stock, found = result.stock, summary(result, fbar)
    ages = [str(age) for age in stock.ages]
    if stock.plus_group:
        ages[-1] += "+"

    def table(columns: list[str], values: Array | list[Array]) -> str:
        by_year = zip(stock.years, *values, strict=True)
        rows = [[str(year), *(figure(value, ".10g") for value in line)] for year, *line in by_year]
        return csv_rows([["Year", *columns], *rows])

    series = [found.recruits, found.biomass, found.ssb, found.landings, found.fbar]
    return {
        "natage.csv": table(ages, result.n.T),
        "fatage.csv": table(ages, result.f.T),
        "summary.csv": table(["Rec", "TSB", "SSB", "Landings", "Fbar"], series),
    }


def lowestoft_files(result: Assessment) -> dict[str, str]:
    """F and N as data files that `read_table` reads back exactly, by file name."""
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
    """Files of a fixed format cannot hold cautions, so a notes file goes beside them."""
    paths, lines = [folder / name for name in contents], [*notes, *caution_lines(cautions)]
    beside = notes_beside(paths, lines, stem, "No cautions.")
    return contents | {path.name: text for path, text in beside.items()}
