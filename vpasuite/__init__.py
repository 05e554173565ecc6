"""Virtual population analysis, after the Lowestoft VPA 3.1 suite (Darby and Flatman, 1994).

Each name is imported when first used, so that a run loads only what it needs.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "legacy_formats.errors": ["InputError"],
    "vpasuite.stock": ["Stock"],
    "vpasuite.fleet": ["Fleet"],
    "vpasuite.year_age": ["YearAge"],
    "vpasuite.reading": ["read_adapt_catch", "read_fleets", "read_stock", "read_table"],
    "vpasuite.methods.result": ["Assessment"],
    "vpasuite.methods.cohort": ["MeanOfYounger", "VpaSettings", "vpa"],
    "vpasuite.methods.separable": ["SeparableSettings", "separable"],
    "vpasuite.methods.adhoc": ["AdHocSettings", "adhoc"],
    "vpasuite.methods.xsa": ["XsaSettings", "xsa"],
    "vpasuite.methods.adapt": [
        "AdaptSettings",
        "CommonN",
        "FTrendPenalty",
        "IndexOptions",
        "Link",
        "MBlock",
        "OldestFBlock",
        "RatioBlock",
        "StockRecruitPenalty",
        "adapt",
    ],
    "vpasuite.methods.resampling": ["BootstrapSettings"],
    "vpasuite.analysis.uncertainty": ["bootstrap", "intervals"],
    "vpasuite.analysis.rct3": ["rct3"],
    "vpasuite.analysis.catch_advice": ["AdviceSettings", "advise"],
    "vpasuite.runs.recipe": ["Recipe"],
    "vpasuite.analysis.digest": ["digest"],
    "vpasuite.analysis.means": ["FMean"],
    "vpasuite.analysis.summary": ["summary"],
    "vpasuite.analysis.retrospective": ["mohn_rho", "retrospective"],
    "vpasuite.analysis.shrinkage_scan": ["shrinkage_scan"],
    "vpasuite.analysis.fleet_comparison": ["compare_fleets"],
    "vpasuite.analysis.adjustment": ["retrospective_adjustment"],
    "vpasuite.analysis.sigma_scan": ["sigma_f_scan"],
    "vpasuite.analysis.projection": ["project"],
    "vpasuite.analysis.advice": ["catch_options", "projection_defaults"],
    "vpasuite.analysis.risk": ["RiskReferences", "risk"],
    "vpasuite.analysis.reference_points": ["reference_points"],
    "vpasuite.analysis.stock_recruit": ["Undetermined", "fit_stock_recruit"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vpasuite' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
