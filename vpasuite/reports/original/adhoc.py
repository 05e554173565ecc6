"""The ad hoc tuning report in the original's style, after Appendix 12 of the guide."""

from pathlib import Path

from legacy_formats.original.printout import NEW_PAGE, Printout
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.reports.adhoc import fleet_residuals, oldest_f_line, stated_options, statistics
from vpasuite.reports.original import tuning


def adhoc_printout(
    result: AdHocResult, tuning_file: Path | None = None, *, retrospective: bool = False
) -> Printout:
    """Return the ad hoc tuning report in the original program's layout.

    `tuning_file` is only named in the heading. With `retrospective`, the layout is RETVPA's, which
    does not list the fleets' ranges or the settings.
    """
    name = "Retrospective ad hoc run" if retrospective else ""
    out = tuning.opening(result, name, tuning_file, retrospective)
    if not retrospective:
        tuning.ranges(out, result, result.tuned, timing=False)
        out.restyle(stated_options(result))
    tuning.convergence(out, result)
    tuning.recent_years(out, result, result.tuned, result.time_weights, [oldest_f_line(result)])
    out.add("", " Log catchability residuals", "")
    for fleet, table in zip(result.tuned, fleet_residuals(result), strict=True):
        tuning.residuals(out, fleet, table)
    out.add(NEW_PAGE)
    out.restyle(statistics(result, as_original=True))
    out.add(NEW_PAGE)
    return out
