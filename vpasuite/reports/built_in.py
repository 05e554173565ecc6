"""Register the functions that write the report of each built-in method."""

from legacy_formats.document import Document
from vpasuite.analysis.registry import extend
from vpasuite.methods.adapt import AdaptResult
from vpasuite.reports.adapt import adapt_report, kept_result, sigma_scan_report
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.reports.given import given_report
from vpasuite.reports.original.adhoc import adhoc_printout
from vpasuite.reports.original.separable import separable_printout
from vpasuite.reports.original.xsa import xsa_printout
from vpasuite.reports.separable import separable_report
from vpasuite.reports.xsa import xsa_report
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.settings.adapt import options_of, sigma_scan_of


def _separable_form(recipe: Recipe) -> dict[str, bool]:
    """Return the keyword arguments for the Separable VPA report that a run's settings ask for."""
    return {"tables": recipe.options.get("separable.print_tables", True)}


def _xsa_form(recipe: Recipe) -> dict[str, bool]:
    """Return the keyword arguments for the XSA report that a run's settings ask for."""
    return {
        "long": recipe.options.get("xsa.long_report", True),
        "cpue": bool(recipe.options.get("xsa.print_cpue")),
    }


def _adapt(result: AdaptResult, recipe: Recipe) -> Document:
    """Return the report of the unadjusted ADAPT fit, followed by any adjusted N and F."""
    chosen, fit = options_of(recipe), result.unadjusted or result
    listed, means = chosen["adapt.listing"], chosen["adapt.year_means"]
    return adapt_report(fit, recipe.tuning_file, listed=listed, year_means=means) + kept_result(
        result
    )


def _sigma_scan(result: AdaptResult, recipe: Recipe) -> Document:
    """Return the report of the scan over sigma_F, or nothing if the settings ask for no scan."""
    scan = sigma_scan_of(result, recipe)
    return sigma_scan_report(scan) if scan else []


extend(
    "separable",
    report=lambda result, recipe: separable_report(result, **_separable_form(recipe)),
    printout=lambda result, recipe: separable_printout([result], **_separable_form(recipe)),
)
extend(
    "adhoc",
    report=lambda result, recipe: adhoc_report(result, recipe.tuning_file),
    printout=lambda result, recipe: adhoc_printout(result, recipe.tuning_file),
)
extend(
    "xsa",
    report=lambda result, recipe: xsa_report(result, recipe.tuning_file, **_xsa_form(recipe)),
    printout=lambda result, recipe: xsa_printout(result, recipe.tuning_file, **_xsa_form(recipe)),
)
extend("adapt", report=_adapt, follow_up=_sigma_scan)
extend("given", report=lambda result, recipe: given_report(result))
