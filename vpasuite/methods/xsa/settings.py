"""The settings of XSA (Darby and Flatman 1994, section 10.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from legacy_formats.errors import InputError, require
from vpasuite.methods.suggestions import Lines, as_lines
from vpasuite.methods.tuning import TuningSettings
from vpasuite.stock import Stock, consecutive

XsaPath = Literal["original", "flxsa"]
# The iteration at which recruit ages leave constant catchability for the regression, on each path.
REGRESSION_FROM = {"original": 2, "flxsa": 6}
# The survivors, in thousands, of a cohort that has no catch and no tuning data, on each path.
EMPTY_SURVIVORS = {"original": 1e-6, "flxsa": 1.0}


@dataclass(frozen=True, kw_only=True)
class XsaSettings(TuningSettings):
    """The options of XSA, with the original's defaults (guide section 10.2).

    q_independent_of_stock_from: below this age q depends on year-class strength. By default it is
        the first age + 2, or the plateau age if that is lower.
    q_plateau_age: from this age up, q is the same. By default it is the oldest true age - 1, or
        `q_independent_of_stock_from` if that is higher.
    regression, min_points: "calibration" or "predictive", and the fewest years, for recruit ages.
    shrink_to_population: shrink the survivors of recruit ages to the mean N.
    shrink_to_f, shrink_years, shrink_ages: shrink to the mean F of so many earlier years, or on the
        oldest age of so many younger ages.
    shrink_final_year: with False, the last year's survivors are not shrunk to mean F, but the
        oldest age still is.
    shrink_oldest_years: the years in which the oldest age is shrunk. None means all of them.
    min_se: the least log s.e. that a fleet's estimate is given. 0 sets none.
    first_tuning_year, last_tuning_year: by default, all the years that the fleets have.
    taper_years, taper_power: the range and power (0-3) of the time weights. A range of None gives
        no taper.
    shrink_se: the log s.e. of the mean F. The smaller it is, the stronger the shrinkage.
    max_iterations, tolerance: the run stops at this limit, or when the summed change in last-year F
        is below the tolerance.
    fleet_weights: prior weights from 0 to 1, by fleet name.
    path: "original" iterates as the original does. "flxsa" iterates as FLXSA does, and as
        vpasuite did up to version 0.4.0.
    pauses: the iterations after which the original was told to go on, such as (30, 40). On its
        path, the iteration after each has no recruit regression.
    empty_survivors: the survivors of a cohort with no catch and no tuning data. None takes the
        path's own value. It serves to repeat a run of version 0.5.0, where the value was 1.
    """

    q_independent_of_stock_from: int | None = None
    q_plateau_age: int | None = None
    regression: Literal["calibration", "predictive"] = "calibration"
    min_points: float = 5
    shrink_to_population: bool = True
    shrink_to_f: bool = True
    shrink_years: int = 5
    shrink_ages: int = 5
    min_se: float = 0.3
    path: XsaPath = "original"
    pauses: Sequence[int] = ()
    shrink_final_year: bool = True
    shrink_oldest_years: range | None = None
    empty_survivors: float | None = None

    def __post_init__(self) -> None:
        """Raise an InputError if a setting is of the wrong kind or out of range."""
        super().__post_init__()
        require(
            self.min_points >= 3,
            "min_points must be at least 3, because a regression needs 3 points.",
        )
        require(
            min(self.shrink_years, self.shrink_ages) >= 1,
            "shrink_years and shrink_ages, the numbers of years and of ages in the mean F used "
            "for shrinkage, must each be at least 1.",
        )
        require(
            0 <= self.min_se <= 1e6,
            "min_se, the minimum standard error, must be from 0 to 1000000.",
        )
        require(
            min(self.pauses, default=1) >= 1,
            "pauses, the iterations after which XSA asked 'Continue?', must be numbers of 1 or "
            "more, such as 30 and 40.",
        )
        object.__setattr__(self, "pauses", tuple(self.pauses))
        if self.shrink_oldest_years is not None:
            years = consecutive(self.shrink_oldest_years, "shrink_oldest_years")
            object.__setattr__(self, "shrink_oldest_years", years)
        is_positive = self.empty_survivors is None or self.empty_survivors > 0
        require(
            is_positive,
            "empty_survivors, the survivors given to a cohort with no catch and no tuning data, "
            "must be above zero.",
        )

    @property
    def survivors_if_empty(self) -> float:
        """The survivors, in thousands, of a cohort that has no catch and no tuning data."""
        return self.empty_survivors or EMPTY_SURVIVORS[self.path]

    @property
    def shrinks_in_part(self) -> bool:
        """Is F shrinkage on, but left off in the last year or in some years of the oldest age?"""
        is_whole = self.shrink_final_year and self.shrink_oldest_years is None
        return self.shrink_to_f and not is_whole

    def moved_on(self, last_year: int, steps: int) -> tuple[Self, list[str]]:
        """Return the settings for an update that adds `steps` years, and notes for the user.

        A range of years that reached the old `last_year` grows with the data.
        """
        moved, notes = super().moved_on(last_year, steps)
        years = self.shrink_oldest_years
        if years and years[-1] >= last_year:
            moved = replace(moved, shrink_oldest_years=range(years.start, years.stop + steps))
        return moved, notes

    def paused_after(self, iteration: int) -> Self:
        """Return the settings with a pause ("Continue?" answered Y) after this iteration.

        Only the original's path records pauses, because they affect no other.
        """
        return replace(self, pauses=(*self.pauses, iteration)) if self.path == "original" else self

    def without_pauses(self) -> Self:
        return replace(self, pauses=()) if self.pauses else self

    def has_regressed_by(self, iteration: int) -> bool:
        """Say whether the recruit regression has started by this iteration."""
        return iteration >= REGRESSION_FROM[self.path]

    def regresses_at(self, iteration: int) -> bool:
        """Say whether this iteration uses the recruit regression. One after a pause may not."""
        follows_pause = self.path == "original" and iteration - 1 in self.pauses
        return self.has_regressed_by(iteration) and not follows_pause

    def default_ages(self, stock: Stock) -> tuple[int, int]:
        """Return (q_independent_of_stock_from, q_plateau_age), with defaults filled in.

        The ages are not checked against the stock. `catchability_ages` does that.
        """
        first, oldest = stock.ages[0], stock.true_ages[-1]
        independent, plateau = self.q_independent_of_stock_from, self.q_plateau_age
        if independent is None:
            independent = min(first + 2, oldest - 1 if plateau is None else plateau)
        if plateau is None:
            plateau = max(oldest - 1, independent)
        return independent, plateau

    def shrinkage_counts(self, stock: Stock) -> tuple[int, int]:
        """Return the numbers of years and of ages in the mean F, cut to what the stock has."""
        years, ages = len(stock.years) - 1, len(stock.true_ages) - 1
        return min(self.shrink_years, years), min(self.shrink_ages, ages)

    def lines_for_plateau(self, stock: Stock, age: int) -> Lines:
        """Return the lines for option 12 that start the plateau at `age` or below.

        The plateau cannot start among the recruit ages, so their limit may have to come down too.
        """
        names = "xsa.q_independent_of_stock_from", "xsa.q_plateau_age"
        present = zip(names, self.default_ages(stock), strict=True)
        return {name: age for name, value in present if value > age}

    def catchability_ages(self, stock: Stock) -> tuple[int, int]:
        """Return the first age whose q is independent of stock size, and the plateau age.

        Raise an InputError, with values that would work, if these ages do not suit the stock.
        """
        first, oldest = stock.ages[0], stock.true_ages[-1]
        independent, plateau = self.default_ages(stock)
        if max(first, independent) <= plateau <= oldest:
            return independent, plateau
        usual = max(oldest - 1, first)
        lines = dict(
            self.lines_for_plateau(stock, plateau if first <= plateau <= oldest else usual)
        )
        if plateau < first:
            lines["xsa.q_plateau_age"] = usual
        error = InputError(
            f"the catchability plateau (age {plateau}) must lie between age "
            f"{max(first, independent)}, the first age at which catchability is independent of "
            f"stock size, and age {oldest}, the oldest true age. To correct this, set "
            f"{as_lines(lines)}."
        )
        error.settings = tuple(lines)
        raise error
