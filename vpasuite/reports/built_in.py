"""Give each method its report, in the form that a recipe asks for."""

from legacy_formats.document import Document
from vpasuite.analysis.registry import extend
from vpasuite.analysis.sigma_scan import sigma_f_scan
from vpasuite.methods.adapt import AdaptResult
from vpasuite.methods.separable import SeparableResult
from vpasuite.methods.xsa import XsaResult
from vpasuite.reports.adapt import adapt_report, kept_result, sigma_scan_report
from vpasuite.reports.adhoc import adhoc_report
from vpasuite.reports.given import given_report
from vpasuite.reports.separable import separable_report
from vpasuite.reports.xsa import xsa_report
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.settings.adapt import options_of


def _separable(result: SeparableResult, recipe: Recipe) -> Document:
    return separable_report(result, tables=recipe.options.get("separable.print_tables", True))


def _xsa(result: XsaResult, recipe: Recipe) -> Document:
    long, cpue = recipe.options.get("xsa.long_report", True), recipe.options.get("xsa.print_cpue")
    return xsa_report(result, recipe.tuning_file, long=long, cpue=bool(cpue))


def _adapt(result: AdaptResult, recipe: Recipe) -> Document:
    chosen, fit = options_of(recipe), result.unadjusted or result
    listed, means = chosen["adapt.listing"], chosen["adapt.year_means"]
    return adapt_report(fit, recipe.tuning_file, listed=listed, year_means=means) + kept_result(
        result
    )


def _sigma_scan(result: AdaptResult, recipe: Recipe) -> Document:
    chosen = options_of(recipe)
    if not chosen["adapt.sigma_scan"] or result.settings.plus_method != "consistent":
        return []
    values, starts = chosen["adapt.sigma_scan"], chosen["adapt.sigma_starts"]
    scan = sigma_f_scan(recipe.stock, result.fleets, result.settings, values, starts)
    return sigma_scan_report(scan)


extend("separable", report=_separable)
extend("adhoc", report=lambda result, recipe: adhoc_report(result, recipe.tuning_file))
extend("xsa", report=_xsa)
extend("adapt", report=_adapt, follow_up=_sigma_scan)
extend("given", report=lambda result, recipe: given_report(result))
