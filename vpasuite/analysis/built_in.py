"""Register the six methods, with the calculations that each one offers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis import method_fits
from vpasuite.analysis.adjustment import adjusted_bootstrap, with_adjustment_of_fit
from vpasuite.analysis.registry import Method, register
from vpasuite.analysis.reruns import attempt
from vpasuite.fleet import Fleet
from vpasuite.methods.adapt import AdaptResult, AdaptSettings, Bootstrap, adapt, bootstrap
from vpasuite.methods.adhoc import AdHocSettings, adhoc
from vpasuite.methods.adhoc_bootstrap import bootstrap as adhoc_bootstrap
from vpasuite.methods.cohort import VpaSettings, vpa
from vpasuite.methods.given import GivenSettings, given
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.methods.result import Assessment
from vpasuite.methods.separable import SeparableSettings, separable
from vpasuite.methods.xsa import XsaSettings, xsa, xsa_for_each_shrinkage
from vpasuite.methods.xsa.bootstrap import bootstrap as xsa_bootstrap
from vpasuite.stock import Stock


def _adhoc_scan(
    stock: Stock, fleets: Sequence[Fleet], settings: AdHocSettings, values: Sequence[float]
) -> list[Assessment | InputError]:
    """Run ad hoc tuning with each shrinkage s.e. in `values`. A failed run gives its error."""
    variants = [replace(settings, shrink=True, shrink_se=se) for se in values]
    return [attempt(adhoc, stock, fleets, variant) for variant in variants]


def _xsa_scan(
    stock: Stock, fleets: Sequence[Fleet], settings: XsaSettings, values: Sequence[float]
) -> Sequence[Assessment | InputError]:
    """Run XSA with each s.e. of F shrinkage in `values`. A failed run gives its error."""
    settings = replace(settings, shrink_to_f=True)
    if np.isnan(stock.catch_numbers).any():
        # Each value bridges the gaps differently, so the runs cannot share their data.
        return [attempt(xsa, stock, fleets, replace(settings, shrink_se=se)) for se in values]
    try:
        return xsa_for_each_shrinkage(stock, fleets, settings, values)
    except InputError as error:
        return [error] * len(values)


def _adapt_starts(fit: AdaptResult, numbers: str) -> AdaptResult:
    """Return the fit with no adjustment if `numbers` is "fit", and otherwise adjusted for bias."""
    if numbers == "fit":
        return fit.unadjusted or fit
    return fit if fit.adjustment == "bias" else fit.bias_adjusted()


def _adapt_bootstrap(fit: AdaptResult, settings: BootstrapSettings, *arguments: Any) -> Bootstrap:
    """Bootstrap ADAPT, with the retrospective adjustment in each replicate if that is asked for."""
    settings = with_adjustment_of_fit(fit, settings)
    return (adjusted_bootstrap if settings.adjust_years else bootstrap)(fit, settings, *arguments)


register(Method(name="vpa", function=vpa, settings=VpaSettings))
register(
    Method(
        name="separable",
        function=separable,
        settings=SeparableSettings,
        index_fits=method_fits.separable_fits,
    )
)
register(
    Method(
        name="adhoc",
        function=adhoc,
        settings=AdHocSettings,
        index_fits=method_fits.adhoc_fits,
        source_weights=method_fits.adhoc_weights,
        weighs="final-year F",
        scan=_adhoc_scan,
        bootstrap=adhoc_bootstrap,
    )
)
register(
    Method(
        name="xsa",
        function=xsa,
        settings=XsaSettings,
        index_fits=method_fits.xsa_fits,
        source_weights=method_fits.xsa_weights,
        weighs="survivors",
        scan=_xsa_scan,
        bootstrap=xsa_bootstrap,
        is_quick=True,
    )
)
register(
    Method(
        name="adapt",
        function=adapt,
        settings=AdaptSettings,
        index_fits=method_fits.adapt_fits,
        bootstrap=_adapt_bootstrap,
        starts=_adapt_starts,
        has_covariance=True,
    )
)
register(Method(name="given", function=given, settings=GivenSettings))
