"""The Separable VPA report in the original's style, after Appendix 11 of the guide."""

from collections.abc import Sequence

from legacy_formats.original.printout import NEW_PAGE, Printout, name_field
from vpasuite.methods.separable import SeparableResult
from vpasuite.reports.original.common import TITLE_WIDTH, remarks, stamp
from vpasuite.reports.separable import catch_cv_lines, fit_lines, fit_tables


def separable_printout(
    results: Sequence[SeparableResult], *, tables: bool = True, final_vpa: bool = True
) -> Printout:
    """Return the Separable VPA report in the original's layout, with a page for each result.

    Each result is for one pair of terminal F and S. `tables` adds the separable model's F and N,
    and `final_vpa` adds the residuals of the final VPA's F.
    """
    out = Printout()
    for result in results:
        out.add(NEW_PAGE, "", f"     Title : {name_field(result.stock.title, TITLE_WIDTH)}", "")
        out.add(f"     At {stamp()}", "")
        out.restyle([*fit_lines(result), *fit_tables(result, tables, final_vpa)])
        if len(results) > 1:
            settings = result.settings
            out.notes += [
                "",
                f"Terminal F {settings.terminal_f:g} and terminal S {settings.terminal_s:g}:",
            ]
        out.notes += remarks(result, catch_cv_lines(result))
    out.add(NEW_PAGE)
    return out
