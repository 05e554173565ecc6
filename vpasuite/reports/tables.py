"""Output tables 1-17 (Darby and Flatman 1994, section 11)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from legacy_formats.document import Document, Row, Table, figure, labels, row, text
from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from vpasuite.analysis.means import TableMeans
from vpasuite.analysis.summary import (
    Summary,
    landings_and_discards,
    listed_landings,
    sop_factor,
    tonnage_basis,
)
from vpasuite.arrays import Array, ratio
from vpasuite.methods.result import Assessment
from vpasuite.reports.parts import amount_style, by_age, heading, source_of
from vpasuite.stock import SSB_KINDS, Stock
from vpasuite.stock_tables import SPAWNING_KINDS

_SOP_KINDS = (Kind.LANDINGS, Kind.CATCH_WEIGHTS)
# By table number: its title, and the kinds of data file without which it cannot be made.
TABLES: dict[int, tuple[str, tuple[Kind, ...]]] = {
    1: ("Catch numbers at age", (Kind.CATCH_NUMBERS,)),
    2: ("Catch weights at age (kg)", (Kind.CATCH_WEIGHTS,)),
    3: ("Stock weights at age (kg)", (Kind.STOCK_WEIGHTS,)),
    4: ("Natural mortality (M) at age", (Kind.NATURAL_MORTALITY,)),
    5: ("Proportion mature at age", (Kind.MATURITY,)),
    6: ("Proportion of M before spawning", (Kind.M_BEFORE_SPAWNING,)),
    7: ("Proportion of F before spawning", (Kind.F_BEFORE_SPAWNING,)),
    8: ("Fishing mortality (F) at age", ()),
    9: ("Relative F at age", ()),
    10: ("Stock number at age (start of year)", ()),
    11: ("Spawning stock number at age (spawning time)", SPAWNING_KINDS),
    12: ("Stock biomass at age (start of year)", (Kind.STOCK_WEIGHTS,)),
    13: ("Spawning stock biomass at age (spawning time)", SSB_KINDS),
    14: (
        "Stock biomass at age (start of year) with SOP correction",
        (*_SOP_KINDS, Kind.STOCK_WEIGHTS),
    ),
    15: ("Spawning stock biomass (spawning time) with SOP correction", (*_SOP_KINDS, *SSB_KINDS)),
    16: ("Summary (without SOP correction)", ()),
    17: ("Summary (with SOP correction)", (*_SOP_KINDS, *SSB_KINDS)),
}
FIRST_RESULT_TABLE = 8
# The codes that ask for more than one table.
_CODES = {18: range(1, 8), 19: range(8, 18), 16: (8, 10, 16), 17: (8, 10, 17)}


def table_numbers(codes: Iterable[int]) -> list[int]:
    """Return the sorted table numbers that these codes ask for, or raise InputError.

    Code 18 means tables 1-7, and 19 means 8-17. Codes 16 and 17 also bring tables 8 and 10.
    """
    chosen = sorted({table for code in codes for table in _CODES.get(code, (code,))})
    require(
        chosen and all(table in TABLES for table in chosen),
        "choose tables from 1 to 17, or 18 for all of tables 1-7, or 19 for all of tables 8-17.",
    )
    return chosen


def unavailable(stock: Stock, table: int) -> str:
    """Return a sentence on the files that a table lacks, or "" if the table is complete."""
    if table == 16 and (lacking := stock.lacking(Kind.LANDINGS, *SSB_KINDS)):
        return f"Table 16 has empty columns, for which it needs {lacking}."
    lacking = stock.lacking(*TABLES[table][1])
    return lacking and f"Table {table} cannot be made: it needs {lacking}."


def tables(
    source: Stock | Assessment, codes: Iterable[int] = (18, 19), means: TableMeans | None = None
) -> Document:
    """Return the numbered output tables that `codes` ask for, each under a page heading.

    `source` is a result, or a stock if only tables 1-7 are wanted. `table_numbers` has the codes.
    `means` chooses the averages of F and N. A table that lacks data is replaced by a sentence.
    """
    stock = source if isinstance(source, Stock) else source.stock
    means = means or TableMeans.default(stock)
    document: Document = []
    for number in table_numbers(codes):
        table = numbered_table(number, source, means, Scale.of)
        result = source if isinstance(source, Assessment) and number >= FIRST_RESULT_TABLE else None
        document.append(heading(stock, *(source_of(result) if result else ())))
        if table and (remarks := on_discards(stock, number)):
            table = replace(_with_discards(table, stock), notes=[*table.notes, *remarks])
        document.append(table or text(unavailable(stock, number)))
    return document


def on_discards(stock: Stock, number: int) -> list[str]:
    """Return the remark that tables 1, 16 and 17 need if the catch includes discards, or none."""
    if number not in (1, 16, 17) or stock.landings is None or not stock.has_discards:
        return []
    return [f"{tonnage_basis(stock)} SOPCOF and YIELD/SSB are for the whole catch."]


def _with_discards(table: Table, stock: Stock) -> Table:
    """Return the table with discards in tonnes: a row of table 1, or a summary's last column."""
    discards = np.asarray(landings_and_discards(stock)[1])
    scale = Scale.of(discards)
    if "LANDINGS" not in table.columns:
        position = [each.label for each in table.rows].index("TONSLAND") + 1
        discards_row = row("TONSDISC", discards, scale.style)
        return replace(table, rows=[*table.rows[:position], discards_row, *table.rows[position:]])
    cells = [*scale.cells([*discards, discards.mean()]), f"({scale.tonnes})"]
    rows = [Row(x.label, [*x.cells, cell]) for x, cell in zip(table.rows, cells, strict=True)]
    return replace(table, columns=[*table.columns, "DISCARDS"], rows=rows)


def numbered_table(
    number: int, source: Stock | Assessment, means: TableMeans, scaled: "Scaling"
) -> Table | None:
    """Return one of tables 1-17, or None if the stock lacks the data for it.

    `scaled` chooses the unit and format of each array of numbers or tonnes. Raises InputError if
    one of tables 8-17 is asked of a stock rather than a result.
    """
    name, needs = TABLES[number]
    stock = source if isinstance(source, Stock) else source.stock
    result = source if isinstance(source, Assessment) and number >= FIRST_RESULT_TABLE else None
    require(
        result or number < FIRST_RESULT_TABLE,
        "tables 8-17 show the results of an assessment, and none has been run yet. Run a method "
        "first (options 1-5).",
    )
    if stock.lacking(*needs):
        return None
    if result:
        table = _result_table(number, result, means, scaled)
    else:
        table = _data_table(number, stock, scaled)
    return replace(table, title=f"Table {number}  {name}")


@dataclass(frozen=True, eq=False, repr=False)
class Scale:
    """How a table shows numbers or tonnes: divided by 10 ** `power`, in the format `style`.

    `finer` is the format for CSV files, or None if that is `style` too.
    """

    power: int
    style: str
    finer: str | None = None

    @classmethod
    def of(cls, values: Array) -> "Scale":
        """Return the scale, a power of a thousand, that keeps these values within seven digits."""
        power = 3 * math.ceil(_excess_digits(values, 7) / 3)
        style = amount_style(values / 10.0**power)
        return cls(power, style, f".{int(style[1:-1]) + 2}f")

    @classmethod
    def whole(cls, digits: int) -> "Scaling":
        """Return a function that chooses a scale for whole numbers of at most `digits` digits."""
        return lambda values: cls(_excess_digits(values, digits), ".0f")

    def cells(self, values: Iterable[float]) -> list[str]:
        """Return the values, scaled and formatted as the cells of a table."""
        shown = np.fromiter(values, float) / 10.0**self.power
        return [figure(value, self.style, self.finer) for value in shown.tolist()]

    @property
    def numbers(self) -> str:
        """The unit of scaled numbers of fish in the original's notation. Unscaled is thousands."""
        return f"Numbers*10**-{self.power + 3}"

    @property
    def tonnes(self) -> str:
        """The unit of scaled weights, in the original's notation."""
        return f"Tonnes*10**-{self.power}" if self.power else "Tonnes"


Scaling = Callable[[Array], Scale]


def _excess_digits(values: Array, digits: int) -> int:
    """Return how many digits the largest value has beyond `digits`, before its decimal point."""
    largest = values[np.isfinite(values)].max(initial=1)
    # The small margin makes an exact power of ten, such as 1000, count all of its digits.
    return max(math.ceil(math.log10(largest * 1.000001)) - digits, 0)


def _amounts(
    stock: Stock, values: Array, total: str | None, scaled: Scaling, *, weight: bool = False
) -> Table:
    """Tabulate scaled numbers of fish, or tonnes if `weight`, with a row for each age.

    `values` is by [year, age], and may have further rows after the stock's years. `total` is the
    label of a row of totals, or None for no such row.
    """
    scale = scaled(values.sum(axis=1) if np.isfinite(values).all() else values)
    rows = [Row(age, scale.cells(v)) for age, v in zip(stock.age_labels, values.T, strict=True)]
    if total:
        rows.append(Row(total, scale.cells(values[: len(stock.years) + 1].sum(axis=1))))
    unit = scale.tonnes if weight else scale.numbers
    return Table("", "AGE", labels(stock.years), rows, [unit], from_end=True)


def _data_table(number: int, stock: Stock, scaled: Scaling) -> Table:
    """Return one of the input tables 1-7, without its title.

    Rows of landings and SOP factors go below tables 1 and 2, if the data allow.
    """
    values, has_sop = stock.data(TABLES[number][1][0]), not stock.lacking(*_SOP_KINDS)
    below = []
    if number == 1:
        table = _amounts(stock, values, "TOTALNUM", scaled)
        if stock.landings is not None:
            landings = listed_landings(stock)
            below.append(row("TONSLAND", landings, scaled(landings).style))
        if has_sop:
            below += [row("SOPCOF %", 100 * sop_factor(stock), ".0f")]
    else:
        table = by_age("", stock.age_labels, stock.years, values, ".4f")
        if has_sop and number == 2:
            below += [row("SOPCOFAC", sop_factor(stock), ".4f")]
    return replace(table, rows=[*table.rows, *below])


def _result_table(number: int, result: Assessment, means: TableMeans, scaled: Scaling) -> Table:
    """Return one of the tables of results 8-17, without its title."""
    summary, stock = Summary(result, means.reference), result.stock
    correction = sop_factor(stock) if number in (14, 15, 17) else np.ones(len(stock.years))
    if number == 8:
        below = [row(mean.label, mean.of(stock, result.f), ".4f") for mean in means.f_by_year]
        return _f_table(stock, result.f, means, "FBAR", below)
    if number == 9:
        relative = ratio(result.f, summary.fbar[:, None])
        return _f_table(stock, relative, means, "MEAN", [row("REFMEAN", summary.fbar, ".4f")])
    if number == 10:
        return _numbers_table(result, means, scaled)
    if number == 11:
        return _amounts(stock, summary.spawners_at_age, None, scaled)
    if number in (12, 14):
        return _amounts(
            stock, summary.biomass_at_age * correction[:, None], "TOTALBIO", scaled, weight=True
        )
    if number in (13, 15):
        return _amounts(
            stock, summary.ssb_at_age * correction[:, None], "TOTSPBIO", scaled, weight=True
        )
    return _summary_table(summary, correction, scaled, with_sop=number == 17)


def _f_table(stock: Stock, f: Array, means: TableMeans, name: str, below: Sequence[Row]) -> Table:
    """Tabulate F or relative F, given by [year, age], with a last column for each mean over years.

    `name` starts the heading of those columns, and the rows `below` follow the ages.
    """
    values = np.vstack([f, *(mean.of(stock, f) for mean in means.f_by_age)])
    columns = [*stock.years, *(f"{name} {mean.span}" for mean in means.f_by_age)]
    table = by_age("", stock.age_labels, columns, values, ".4f")
    return replace(table, rows=[*table.rows, *below], trailing=len(means.f_by_age))


def _numbers_table(result: Assessment, means: TableMeans, scaled: Scaling) -> Table:
    """Return table 10: N by age and year, then the next year's N and the means over years."""
    stock = result.stock
    averages = [mean.of(stock, result.n) for mean in means.n_by_age]
    values = np.vstack([result.n, np.nan_to_num(result.next_n), *averages])
    table = _amounts(stock, values, "TOTAL", scaled)
    names = [f"{'GMST' if mean.geometric else 'AMST'} {mean.span}" for mean in means.n_by_age]
    remarks = list(table.notes)
    if result.next_recruits is None:
        remarks.append(
            f"Age {stock.ages[0]} in {stock.years.stop} is not estimated, and shows as 0."
        )
    columns = [*table.columns, str(stock.years.stop), *names]
    return replace(table, columns=columns, notes=remarks, trailing=1 + len(names))


def _summary_table(
    summary: Summary, correction: Array, scaled: Scaling, *, with_sop: bool
) -> Table:
    """Return table 16 or 17: recruits, biomass, SSB, landings, yield/SSB and Fbar by year.

    `correction` has a factor for each year, which multiplies biomass and SSB. `with_sop` shows
    those factors as a column.
    """
    stock = summary.result.stock
    ssb = summary.ssb * correction
    amounts = {
        "RECRUITS": summary.recruits,
        "TOTALBIO": summary.biomass * correction,
        "TOTSPBIO": ssb,
        "LANDINGS": summary.landings,
    }
    rates = {"YIELD/SSB": ratio(stock.data_or_nan(Kind.LANDINGS), ssb)} | (
        {"SOPCOFAC": correction} if with_sop else {}
    )
    rates[summary.reference_f.label] = summary.fbar
    columns = []
    for name, values in amounts.items():
        scale = scaled(values)
        unit = scale.tonnes
        if name == "RECRUITS":
            unit = {0: "Thousands", 3: "Millions"}.get(scale.power, scale.numbers)
        columns.append([*scale.cells([*values, values.mean()]), f"({unit})"])
    columns += [
        [*(figure(v, ".4f") for v in [*values, values.mean()]), ""] for values in rates.values()
    ]
    names = [*labels(stock.years), "Arith. mean", "Units"]
    rows = [Row(name, cells) for name, *cells in zip(names, *columns, strict=True)]
    remarks = [f"Recruits are at age {stock.ages[0]}.", unavailable(stock, 16)]
    return Table("", "YEAR", [*amounts, *rates], rows, [remark for remark in remarks if remark])
