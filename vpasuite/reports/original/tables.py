"""Tables 1-17, as the original's suite and RETVPA wrote them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from legacy_formats.document import Row, Table
from legacy_formats.original.printout import DOUBLE_SPACE, NEW_PAGE, Printout, blocks, two_digits
from vpasuite.analysis.means import TableMeans, YearMean
from vpasuite.methods.result import Assessment
from vpasuite.reports.original.common import page_heading, remarks
from vpasuite.reports.tables import (
    FIRST_RESULT_TABLE,
    TABLES,
    Scale,
    numbered_table,
    on_discards,
    table_numbers,
    unavailable,
)
from vpasuite.stock import Stock

_SUMMARIES = {16: "without", 17: "with"}
_BETWEEN_BLOCKS = [" "] * 15


def tables_printout(
    source: Stock | Assessment,
    codes: Iterable[int] = (18, 19),
    means: TableMeans | None = None,
    *,
    retrospective: bool = False,
) -> Printout:
    """Return the numbered tables that `codes` ask for, in the original program's layout.

    `source` is a result, or a stock if only tables 1-7 are wanted. Code 18 means tables 1-7, and 19
    means 8-17. `means` chooses the averages of F and N, and `retrospective` gives RETVPA's layout.
    A table that lacks data is left out, with a note.
    """
    stock = source if isinstance(source, Stock) else source.stock
    means, out = means or TableMeans.default(stock), Printout(retrospective)
    numbers = table_numbers(codes)
    for number in numbers:
        scale = Scale.whole(11 if number in _SUMMARIES else 8)
        if (table := numbered_table(number, source, means, scale)) is None:
            continue
        method = []
        if isinstance(source, Assessment) and number >= FIRST_RESULT_TABLE:
            method = [_method_line(source)]
        if number in _SUMMARIES:
            _add_summary_table(out, number, table, stock, method)
        else:
            heading = page_heading(stock) + [line for each in method for line in (each, "")]
            _add_table_by_age(out, number, table, stock, heading, means)
    if isinstance(source, Assessment) and numbers[-1] >= FIRST_RESULT_TABLE:
        out.notes = remarks(source)
    out.add(NEW_PAGE)
    notices = (x for n in numbers for x in (unavailable(stock, n), *on_discards(stock, n)))
    return out.with_notes(filter(None, dict.fromkeys(notices)))


def _method_line(result: Assessment) -> str:
    """Return the line above tables 8-17 that says, in the original's words, how F was derived."""
    settings: Any = result.settings
    kind = {True: "Traditional vpa", False: "Cohort analysis", None: ""}[
        getattr(settings, "exact", None)
    ]
    words = f"Terminal Fs derived using {result.method}"
    if result.method == "XSA":
        words += f" ({'With' if settings.shrink_to_f else 'Without'} F shrinkage)"
    elif result.method == "Separable VPA":
        words = "Terminal populations from weighted Separable populations"
    elif result.method in ("VPA", "Cohort analysis"):
        source = "file" if hasattr(settings.final_f, "path") else "screen"
        words = f"using {source} input for terminal F"
    elif hasattr(settings, "trend_fleets"):
        method, shrunk = (
            "Hybrid" if settings.trend_fleets else "L/S",
            "with" if settings.shrink else "without",
        )
        words = f"Terminal Fs derived using {method} ({shrunk} F shrinkage)"
    return f"  {kind:17}{words:78}"


def _label(name: str) -> str:
    """Respace a label such as "FBAR 2-5" as the original does: "FBAR  2- 5". Keep any other."""
    match = re.fullmatch(r"(FBAR\w?) (\d+)-(\d+)", name)
    return f"{match[1]:5}{match[2]:>2}-{match[3]:>2}" if match else name


def _mean_headings(names: Sequence[str], means: Sequence[YearMean]) -> list[str]:
    """Return the headings of the columns of means over years, such as "FBAR 89-91".

    The original took 1900 off each year, so years from 2000 on overflow their two digits.
    """
    spans = [[two_digits(each.years[end] - 1900) for end in (0, -1)] for each in means]
    return [f"{name.split()[0]} {'-'.join(x)}" for name, x in zip(names, spans, strict=False)]


def _add_table_by_age(
    out: Printout, number: int, table: Table, stock: Stock, heading: list[str], means: TableMeans
) -> None:
    """Add one of tables 1-15 to `out`, in blocks of years with two blocks to a page.

    `heading` is the lines that start each page. The last block also has any columns of means, and
    in table 10 the next year's numbers.
    """
    name, unit = TABLES[number][0], "".join(table.notes[:1])
    title = f"       Table {number:2d}    " + (f"{name:49} {unit}" if unit else f"{name:57}")
    years = len(stock.years)
    dated_columns = years + (number == 10)
    averaged = _mean_headings(
        table.columns[dated_columns:], means.n_by_age if number == 10 else means.f_by_age
    )
    ages, below = table.rows[: len(stock.ages)], table.rows[len(stock.ages) :]
    for position, block in enumerate(blocks(years, from_end=True)):
        is_last = block.stop == years
        shown = slice(block.start, dated_columns) if is_last else block
        out.add(*(_BETWEEN_BLOCKS if position % 2 else heading), title)
        top = "       YEAR,   " + out.fields(table.columns[shown], 8)
        if is_last and averaged:
            top += " " * (2 if number == 10 else 3) + "".join(f"{x:>14}" for x in averaged)
        out.add(top, "", "       AGE")
        for position_of_age, row in enumerate(ages):
            has_means = is_last and position_of_age < len(stock.true_ages)
            mean_cells = out.fields(row.cells[dated_columns:], 12) if has_means else ""
            out.add(f"{row.label:>10},     {out.fields(row.cells[shown], 8)}{mean_cells}")
        for position_below, row in enumerate(below):
            is_spaced = position_below == 0 and (is_last or not out.retrospective)
            control = DOUBLE_SPACE if is_spaced else " "
            out.add(f"{control}{_label(row.label):>12},  " + out.fields(row.cells[shown], 8))


def _add_summary_table(
    out: Printout, number: int, table: Table, stock: Stock, method: list[str]
) -> None:
    """Add summary table 16 or 17 to `out`, on its own page. `method` is the line on the method."""
    years: Sequence[Row] = table.rows[:-2]
    mean, units = (row.cells for row in table.rows[-2:])
    title = f"Summary     ({_SUMMARIES[number]} SOP correction)"
    out.add(*page_heading(stock, is_summary=True), f"        Table {number}    {title:47}", "")
    out.add(*method, " ", ",        " + out.fields(map(_label, table.columns), 12))
    out.add(f" ,             Age{stock.ages[0]:2d}")
    out.add(*(f"{row.label:>8}, " + out.fields(row.cells, 12) for row in years))
    out.add(" ", " Arith.", "   Mean   ," + out.fields(mean[:1], 11) + out.fields(mean[1:], 12))
    out.add(f"{DOUBLE_SPACE} Units,  " + "".join(f"{unit:>12}," for unit in units if unit))
