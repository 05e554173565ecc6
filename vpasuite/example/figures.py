"""Pick from each method's result the numbers that Darby and Flatman (1994) print, and compare.

The printed numbers, from Appendices 11-13, are in the example's printed.json. A "figure" here is a
number, not a plot.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vpasuite.arrays import ArrayLike
from vpasuite.methods.adhoc import AdHocResult
from vpasuite.methods.separable import SeparableResult
from vpasuite.methods.xsa import XsaResult
from vpasuite.methods.xsa.diagnostics import F_SHRINKAGE, OVERALL, P_SHRINKAGE


@dataclass(frozen=True)
class Tally:
    """How many printed numbers a result matches (`met`), out of the `total` that are legible.

    `missed` names each group of numbers in which at least one does not match.
    """

    met: int
    total: int
    missed: tuple[str, ...]


def tally(printed: dict[str, Any], computed: dict[str, ArrayLike]) -> Tally:
    """Count how many of the user guide's printed numbers the computed ones match.

    `printed` is one method's section of printed.json, with the values and the tolerance of each
    group of numbers. `computed` has the program's values under the same names.
    """
    met, total, missed = 0, 0, []
    for name, figure in printed["figures"].items():
        expected = np.array(figure["value"], dtype=float)
        legible = ~np.isnan(expected)
        allowed = figure.get("abs", 0) + figure.get("rel", 0) * np.abs(expected)
        close = np.abs(np.reshape(computed[name], expected.shape) - expected) <= allowed
        met, total = met + int(close.sum()), total + int(legible.sum())
        if close.sum() < legible.sum():
            missed += [name]
    return Tally(met, total, tuple(missed))


def separable_figures(result: SeparableResult) -> dict[str, ArrayLike]:
    """Return the numbers of a Separable VPA that Appendix 11 prints, by name in printed.json."""
    same_names = (
        "initial_ssq",
        "final_ssq",
        "residuals",
        "year_f",
        "selection",
        "separable_f",
        "separable_n",
        "f_residuals",
    )
    return {name: getattr(result, name) for name in same_names} | {
        "age_ratio_weights": result.age_weights
    }


def laurec_shepherd_figures(result: AdHocResult) -> dict[str, ArrayLike]:
    """Return the numbers of the example's Laurec-Shepherd run that the guide's Appendix 12 prints.

    The keys are the names in printed.json. "uk" and "ni" are the example's two fleets.
    """
    q, mean = result.catchability, result.combined
    figures: dict[str, ArrayLike] = {
        "f": result.f[-10:, :6],
        "regression_weights": result.time_weights[-10:],
        "uk_residuals_1981_1991_ages_1_5": q.residuals[0, -11:],
        "ni_residuals_1984_1991_ages_2_5": q.residuals[1, -8:, 1:],
        "sigma_int": mean.internal_se,
        "sigma_ext": mean.external_se,
        "variance_ratio": mean.variance_ratio,
    }
    by_fleet = {
        "se_log_q": q.se,
        "partial_f": q.partial_f,
        "raised_f": q.raised_f,
        "slope": q.slope,
        "se_slope": q.slope_se,
        "se_intercept": q.mean_log_q_se,
    }
    for name, values in by_fleet.items():
        figures |= {f"uk_{name}": values[0], f"ni_{name}": values[1, 1:]}
    return figures


def xsa_figures(result: XsaResult) -> dict[str, ArrayLike]:
    """Return the numbers of the example's XSA run that the guide's Appendix 13 prints.

    The keys are the names in printed.json. "uk" and "ni" are the example's two fleets.
    """
    diagnostics = result.diagnostics
    (uk, ni), pooled = diagnostics.fleets, diagnostics.survivors
    # The rows of the survivor estimates that the guide prints for age 1 and for age 6. Row 0 is the
    # UK fleet, and row 1 the Northern Irish fleet.
    recruit, oldest = [0, P_SHRINKAGE, F_SHRINKAGE, OVERALL], [0, 1, F_SHRINKAGE, OVERALL]
    return {
        "f": result.f[-10:, :6],
        "n": result.n[-10:, :6],
        "taper_mean_n": diagnostics.taper_mean_n,
        "taper_mean_se": diagnostics.taper_mean_se,
        "uk_residuals_1981_1991": uk.residuals,
        "uk_mean_log_q": uk.log_q,
        "uk_se_log_q": uk.log_q_se,
        "uk_slope": uk.slope,
        "uk_t_value": uk.t_value,
        "uk_intercept": uk.intercept,
        "uk_r_square": uk.r_square,
        "uk_regression_se": uk.regression_se,
        "uk_adjusted_cpue_1981_1990": uk.adjusted_cpue[:-1],
        "age_1_survivors_uk_pshrink_fshrink_overall": pooled.survivors[recruit, 0],
        "age_1_raw_weight_uk": uk.raw_weights[-1, 0],
        "age_1_int_se_uk_overall": pooled.internal_se[[0, OVERALL], 0],
        "age_1_ext_se_overall": pooled.external_se[OVERALL, 0],
        "age_1_var_ratio_overall": pooled.variance_ratio[OVERALL, 0],
        "age_1_scaled_weights_uk_pshrink_fshrink": pooled.scaled_weight[recruit[:3], 0],
        "age_1_f_uk_pshrink_fshrink_overall": pooled.f[recruit, 0],
        "age_6_raw_weights_uk_ages_6_to_1": uk.raw_weights[::-1, ::-1].diagonal(),
        "age_6_raw_weights_ni_ages_6_to_2": ni.raw_weights[::-1, ::-1].diagonal(),
        "age_6_int_se_uk_ni_overall": pooled.internal_se[[0, 1, OVERALL], 5],
        "age_6_ext_se_uk_ni_overall": pooled.external_se[[0, 1, OVERALL], 5],
        "age_6_var_ratio_uk_ni_overall": pooled.variance_ratio[[0, 1, OVERALL], 5],
        "age_6_scaled_weights_uk_ni_fshrink": pooled.scaled_weight[oldest[:3], 5],
        "age_6_f_uk_ni_fshrink_overall": pooled.f[oldest, 5],
    }
