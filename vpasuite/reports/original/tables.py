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
    expand,
    numbered_table,
    on_discards,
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
    stock = source if isinstance(source, Stock) else source.stock
    means, out = means or TableMeans.default(stock), Printout(retrospective)
    numbers = expand(codes)
    for number in numbers:
        scale = Scale.whole(11 if number in _SUMMARIES else 8)
        if (table := numbered_table(number, source, means, scale)) is None:
            continue
        method = []
        if isinstance(source, Assessment) and number >= FIRST_RESULT_TABLE:
            method = [_method_line(source)]
        if number in _SUMMARIES:
            _summary(out, number, table, stock, method)
        else:
            heading = page_heading(stock) + [line for each in method for line in (each, "")]
            _by_age(out, number, table, stock, heading, means)
    if isinstance(source, Assessment) and numbers[-1] >= FIRST_RESULT_TABLE:
        out.notes = remarks(source)
    out.add(NEW_PAGE)
    said = (x for n in numbers for x in (unavailable(stock, n), *on_discards(stock, n)))
    return out.with_notes(filter(None, dict.fromkeys(said)))


def _method_line(result: Assessment) -> str:
    s: Any = result.settings
    kind = {True: "Traditional vpa", False: "Cohort analysis", None: ""}[getattr(s, "exact", None)]
    words = f"Terminal Fs derived using {result.method}"
    if result.method == "XSA":
        words += f" ({'With' if s.shrink_to_f else 'Without'} F shrinkage)"
    elif result.method == "Separable VPA":
        words = "Terminal populations from weighted Separable populations"
    elif result.method in ("VPA", "Cohort analysis"):
        words = f"using {'file' if hasattr(s.final_f, 'path') else 'screen'} input for terminal F"
    elif hasattr(s, "trend_fleets"):
        method, shrunk = "Hybrid" if s.trend_fleets else "L/S", "with" if s.shrink else "without"
        words = f"Terminal Fs derived using {method} ({shrunk} F shrinkage)"
    return f"  {kind:17}{words:78}"


def _label(name: str) -> str:
    """A mean over ages has a field for its name and for each age, as in FBAR  2- 5."""
    found = re.fullmatch(r"(FBAR\w?) (\d+)-(\d+)", name)
    return f"{found[1]:5}{found[2]:>2}-{found[3]:>2}" if found else name


def _mean_headings(names: Sequence[str], means: Sequence[YearMean]) -> list[str]:
    """The original took 1900 off each year, so those from 2000 on overflow."""
    spans = [[two_digits(each.years[end] - 1900) for end in (0, -1)] for each in means]
    return [f"{name.split()[0]} {'-'.join(x)}" for name, x in zip(names, spans, strict=False)]


def _by_age(
    out: Printout, number: int, table: Table, stock: Stock, heading: list[str], means: TableMeans
) -> None:
    """Two blocks of years go on a page. The last also has next year's numbers, and the means."""
    name, unit = TABLES[number][0], "".join(table.notes[:1])
    title = f"       Table {number:2d}    " + (f"{name:49} {unit}" if unit else f"{name:57}")
    years = len(stock.years)
    dated = years + (number == 10)
    averaged = _mean_headings(
        table.columns[dated:], means.n_by_age if number == 10 else means.f_by_age
    )
    ages, below = table.rows[: len(stock.ages)], table.rows[len(stock.ages) :]
    for position, block in enumerate(blocks(years, from_end=True)):
        is_last = block.stop == years
        own = slice(block.start, dated) if is_last else block
        out.add(*(_BETWEEN_BLOCKS if position % 2 else heading), title)
        top = "       YEAR,   " + out.fields(table.columns[own], 8)
        if is_last and averaged:
            top += " " * (2 if number == 10 else 3) + "".join(f"{x:>14}" for x in averaged)
        out.add(top, "", "       AGE")
        for position_of_age, row in enumerate(ages):
            has_means = is_last and position_of_age < len(stock.true_ages)
            more = out.fields(row.cells[dated:], 12) if has_means else ""
            out.add(f"{row.label:>10},     {out.fields(row.cells[own], 8)}{more}")
        for position_below, row in enumerate(below):
            is_spaced = position_below == 0 and (is_last or not out.retrospective)
            control = DOUBLE_SPACE if is_spaced else " "
            out.add(f"{control}{_label(row.label):>12},  " + out.fields(row.cells[own], 8))


def _summary(out: Printout, number: int, table: Table, stock: Stock, method: list[str]) -> None:
    years: Sequence[Row] = table.rows[:-2]
    mean, units = (row.cells for row in table.rows[-2:])
    title = f"Summary     ({_SUMMARIES[number]} SOP correction)"
    out.add(*page_heading(stock, is_summary=True), f"        Table {number}    {title:47}", "")
    out.add(*method, " ", ",        " + out.fields(map(_label, table.columns), 12))
    out.add(f" ,             Age{stock.ages[0]:2d}")
    out.add(*(f"{row.label:>8}, " + out.fields(row.cells, 12) for row in years))
    out.add(" ", " Arith.", "   Mean   ," + out.fields(mean[:1], 11) + out.fields(mean[1:], 12))
    out.add(f"{DOUBLE_SPACE} Units,  " + "".join(f"{unit:>12}," for unit in units if unit))
