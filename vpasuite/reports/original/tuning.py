"""The parts that the original's ad hoc and XSA reports share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_formats.document import Table
from legacy_formats.original.printout import NEW_PAGE, Printout, blocks, name_field, two_digits
from vpasuite.arrays import Array
from vpasuite.methods.result import Assessment
from vpasuite.methods.tuning import TunedFleet
from vpasuite.methods.xsa import XsaResult
from vpasuite.reports.original.common import TITLE_WIDTH, remarks, stamp
from vpasuite.reports.parts import program
from vpasuite.reports.tuning import recent_f, recent_weights, require_reportable

if TYPE_CHECKING:
    from vpasuite.methods.adhoc import AdHocResult

NAME_WIDTH = 20


def opening(
    result: Assessment, name: str, tuning_file: Path | None, retrospective: bool
) -> Printout:
    """Start a tuning report in the original's layout, with its lines up to the tuning file's name.

    `name` is the title of the method, or "". A `retrospective` report also states its terminal
    year. Raises InputError if the report would be too large.
    """
    require_reportable(result.stock, result.fleets)
    out = Printout(retrospective, notes=remarks(result))
    out.add(f" {program().lines[0].replace(',', '')} ", "")
    out.add(stamp() if retrospective else f"   {stamp()}", "")
    out.add(*([f" {name}", ""] if name else []))
    out.add(f" {name_field(result.stock.title, TITLE_WIDTH)}", "")
    out.add(f" CPUE data from file {name_field(tuning_file or '', TITLE_WIDTH, cut=False)}", "")
    if retrospective:
        out.add(f" Terminal year for this assessment : {result.years[-1]}", "", "")
    return out


def ranges(
    out: Printout, result: Assessment, fleets: Sequence[TunedFleet], *, timing: bool
) -> None:
    """Add to `out` the years and ages of the catch data and of each fleet.

    As in the original, the stock's ages include the plus group, and a fleet's ages are all those in
    its file. `timing` adds each fleet's alpha and beta.
    """
    years, ages = result.years, result.ages
    out.add(
        f" Catch data for {len(years):3d} years. {years[0]} to {years[-1]}. "
        f"Ages {ages[0]:2d} to {ages[-1]:3d}.",
        "",
        "      Fleet,            First, Last, First, Last" + (", Alpha,  Beta" if timing else ""),
        "                    ,    year, year,  age ,  age",
    )
    in_file = {fleet.name: fleet.ages for fleet in result.fleets}
    for fleet in fleets:
        fleet_ages = in_file[fleet.name]
        ends = [fleet.years[0], fleet.years[-1], fleet_ages[0], fleet_ages[-1]]
        line = out.columns(ends, [(7, "d"), (5, "d"), (4, "d"), (6, "d")])
        if timing:
            line += "," + out.columns([fleet.alpha, fleet.beta], [(7, ".3f")] * 2)
        out.add(f" {name_field(fleet.name, NAME_WIDTH)},{line}")
    out.add("", "")


def convergence(out: Printout, result: "AdHocResult | XsaResult") -> None:
    """Add to `out` whether the tuning converged, and if not, the F of its last two iterations."""
    last, ages = result.iterations, result.stock.true_ages
    if result.converged:
        out.add(f" Tuning converged after {last:4d} iterations", "", NEW_PAGE, "", "")
        return
    out.add(f" Tuning had not converged after {last:4d} iterations", "", "")
    out.add(" Total absolute residual between iterations")
    out.add(f"{last - 1:3d} and {last:3d} = {out.field(result.change, 10, '.5f')}", "")
    out.add(" Final year F values")
    for block in blocks(len(ages)):
        out.add(" Age         ," + out.fields(ages[block], 7, "d")[:-1])
        for iteration, f in enumerate(result.last_two_f, last - 1):
            out.add(f" Iteration {two_digits(iteration)}," + out.fields(f[block], 7, ".4f")[:-1])
        out.add(" ")
    out.add("", NEW_PAGE, "", "")


def recent_years(
    out: Printout,
    result: Assessment,
    fleets: Sequence[TunedFleet],
    weights: Array,
    before_f: Sequence[str] = (),
) -> None:
    """Add to `out` the time `weights` and F of the last ten years, with `before_f` between them."""
    (shown,) = recent_weights(result, fleets, weights).rows
    out.add(" Regression weights ", "       ," + out.fields(shown.cells, 6)[:-1], "", "", "")
    out.add(*(line for each in before_f for line in (f" {out.styled(each)}", "")))
    f = recent_f(result)
    out.add(" Fishing mortalities", "    Age," + out.fields(f.columns, 6)[:-1], " ")
    out.add(*(f"{row.label:>7}," + out.fields(row.cells, 6)[:-1] for row in f.rows))
    out.add("", "", "", NEW_PAGE)


def residuals(out: Printout, fleet: TunedFleet, table: Table) -> None:
    """Add to `out` a fleet's `table` of log catchability residuals, in blocks of years."""
    out.add("", "", f" Fleet : {name_field(fleet.name, NAME_WIDTH)}", "")
    for block in blocks(len(table.columns), from_end=True):
        out.add("  Age  ," + out.fields(table.columns[block], 6)[:-1])
        for row in table.rows:
            cells = out.fields(row.cells[block], 6)[:-1] or f" {row.remark}"
            out.add(f"{row.label:>6} ,{cells}")
        out.add(" ", "", "")
