"""The assumptions behind reference points by simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from legacy_formats.errors import require
from vpasuite.analysis.means import FMean
from vpasuite.arguments import check_fields

# The name of a segmented curve whose break is fixed at B_lim.
AT_B_LIM = "B_lim"
# Where curves fit equally well the first is taken. The segmented one always has a ceiling.
CURVES = ("segmented", "Beverton-Holt", "Ricker")
# Only this many last years of a simulation count in its results.
KEPT_YEARS = 50
# The values that `draws`, `years` and `recruit_shift` may take.
DRAWS, YEARS, SHIFTS = range(10, 10_001), range(60, 501), range(4)


@dataclass(frozen=True, kw_only=True)
class MsySettings:
    """The settings of `simulate_msy`, which finds reference points by simulation.

    Every F is an Fbar, per year, and every SSB is in tonnes.

    fbar: the mean F, which must be a plain one; by default the stock's own.
    b_lim: the SSB below which recruitment is impaired. It must be given.
    b_pa: by default B_lim x exp(1.645 sigma_b), or 1.4 x B_lim if `sigma_b` is not given.
    sigma_b: the s.e. of ln SSB in the last year.
    b_trigger: by default B_pa. After five years of F at or below F_MSY it is the 5% point of SSB
        at F_MSY, or the 5% point of the last year's SSB if that is lower, but never below B_pa.
    curves: any of "segmented", "Beverton-Holt", "Ricker", and "B_lim" for a segmented curve with
        its break at B_lim.
    omit_years: years of SSB whose pairs are left out when the curves are fitted.
    recruit_shift: years to add to the first age, to give the time from spawning to recruitment.
    autocorrelation: whether a good or poor year class tends to follow another, as in the past.
    biology_years, selection_years: how many of the last years supply the simulated weights,
        maturity and M, and how many supply the selection.
    f_cv, f_phi: the s.d. of each year's new error in ln F, and its autocorrelation.
    ssb_cv: the s.d. of the error in the ln SSB that the advice rule reads.
    draws, years: how many stocks are simulated, and for how long. The last 50 years count.
    largest_f: the highest F that is tried.
    seed: the same seed gives the same reference points.
    """

    fbar: FMean | None = None
    b_lim: float | None = None
    b_pa: float | None = None
    sigma_b: float | None = None
    b_trigger: float | None = None
    curves: Sequence[str] = CURVES
    omit_years: Sequence[int] = ()
    recruit_shift: int = 0
    autocorrelation: bool = True
    biology_years: int = 5
    selection_years: int = 5
    f_cv: float = 0.212
    f_phi: float = 0.423
    ssb_cv: float = 0.0
    draws: int = 1000
    years: int = 200
    largest_f: float = 2.0
    seed: int = 1

    def __post_init__(self) -> None:
        """Put the curves and the omitted years in order, and raise InputError for a bad value."""
        if isinstance(self.curves, str):
            object.__setattr__(self, "curves", (self.curves,))
        check_fields(self)
        known = (*CURVES, AT_B_LIM)
        require(
            self.curves and set(self.curves) <= set(known),
            f"the stock-recruit curves must be one or more of: {', '.join(known)}.",
        )
        object.__setattr__(self, "curves", tuple(x for x in known if x in self.curves))
        object.__setattr__(self, "omit_years", tuple(sorted(set(self.omit_years))))
        for name in ("b_lim", "b_pa", "b_trigger"):
            value = getattr(self, name)
            require(value is None or 0 < value < float("inf"), f"{name} must be above zero.")
        for name in ("sigma_b", "f_cv", "ssb_cv"):
            require(0 <= (getattr(self, name) or 0) <= 2, f"{name} must lie in 0-2.")
        for name, allowed in (("draws", DRAWS), ("years", YEARS), ("recruit_shift", SHIFTS)):
            require(
                getattr(self, name) in allowed, f"{name} must lie in {allowed[0]}-{allowed[-1]}."
            )
        for name in ("biology_years", "selection_years"):
            require(getattr(self, name) >= 1, f"{name} must be 1 or more.")
        require(0 <= self.f_phi <= 0.99, "f_phi must lie in 0-0.99.")
        require(0.01 <= self.largest_f <= 10, "largest_f must lie in 0.01-10.")
        require(self.seed >= 0, "the random seed cannot be negative.")
        require(
            self.fbar is None or self.fbar.kind == "FBAR",
            "the simulation needs a plain mean F (FBAR), because a weighted mean does not change "
            "in proportion to F at age. Set MsySettings.fbar to an FMean whose kind is 'FBAR'.",
        )
