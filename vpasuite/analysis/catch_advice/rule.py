"""The ICES advice rule, with an optional limit on the change in the TAC."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.catch_advice.short_term import ShortTerm
from vpasuite.arrays import Array


@dataclass(frozen=True)
class Rule:
    """ICES's advice rule, which gives the F of the advice year.

    F is F_MSY, reduced in proportion to SSB below B_trigger, and further if SSB would be below
    B_lim.

    f_msy, b_trigger, b_lim: an Fbar, and tonnes of SSB. Zero switches a level of SSB off.
    trigger_year, target_year: when SSB is compared with B_trigger, and when with B_lim. Year 0 is
        the intermediate year, 1 is the advice year, and 2 is the year after it.
    quota_limits: the least and the greatest TAC, in tonnes, or None for no limit on its change.
        They do not apply below B_trigger, and B_lim overrides them.
    """

    f_msy: float
    b_trigger: float
    b_lim: float
    trigger_year: int
    target_year: int
    quota_limits: tuple[float, float] | None

    @classmethod
    def of(cls, settings: AdviceSettings, agreed: Mapping[str, float]) -> "Rule":
        """Return the rule for these settings. `agreed` has the reference points by name."""
        limits, tac = None, settings.previous_tac
        if tac and (percent := np.ravel(settings.tac_limit)).size:
            # The first percentage is the largest fall, and the last is the largest rise.
            limits = tac * max(1 - percent[0] / 100, 0), tac * (1 + percent[-1] / 100)
        return cls(
            agreed["F_MSY"],
            agreed.get("B_trigger", 0.0),
            agreed.get("B_lim", 0.0),
            0 if settings.trigger_year == "intermediate" else 1,
            settings.target,
            limits,
        )

    def _level_at_f_msy(self, ahead: ShortTerm) -> float:
        """Return the level of F whose Fbar is F_MSY, or raise InputError if it is out of reach."""
        level = ahead.level_for_fbar(self.f_msy)
        if level is None:
            raise InputError(
                f"an F_MSY of {self.f_msy:g} needs an F above 10 at one or more ages, which the "
                "forecast does not allow. Check advice.f_msy, and the ages of Fbar in "
                "advice.fbar."
            )
        return level

    def is_triggered(self, ahead: ShortTerm) -> bool:
        """Return whether fishing at F_MSY would have SSB below B_trigger in the trigger year."""
        return bool(ahead.ssb(self._level_at_f_msy(ahead), self.trigger_year) < self.b_trigger)

    def apply(self, ahead: ShortTerm) -> tuple[float, str]:
        """Return the level of F that the rule advises in the forecast `ahead`, and the reason.

        The level is a multiple of the recent mean F at age. The reason is the end of the sentence
        that states the advice in reports.
        """
        level, trigger_year = self._level_at_f_msy(ahead), ahead.years[self.trigger_year]
        if self.is_triggered(ahead):

            def excess_fbar(trial: Array) -> Array:
                ssb = ahead.ssb(trial, self.trigger_year)
                return ahead.fbar_at(trial) - self.f_msy * ssb / self.b_trigger

            # Where fish are caught before they spawn, SSB depends on the F that it sets. So
            # Fbar = F_MSY x SSB / B_trigger is solved as an equation.
            level = ahead.level_that(excess_fbar) or 0.0
            reason = (
                f"F = F_MSY x SSB / B_trigger, because SSB in {trigger_year} is below B_trigger"
            )
            if self.quota_limits:
                reason += ", where the limit on the change in TAC does not apply"
        else:
            reason = f"F = F_MSY, because SSB in {trigger_year} is at or above B_trigger"
            level, reason = self._within_tac_limits(
                ahead,
                level,
                reason if self.b_trigger else "F = F_MSY, because no B_trigger is given",
            )
        if ahead.ssb(level, self.target_year) >= self.b_lim:
            return level, reason
        year = ahead.years[self.target_year]
        if lower_level := ahead.level_that(
            lambda trial: ahead.ssb(trial, self.target_year) - self.b_lim
        ):
            return lower_level, f"F is lowered until SSB in {year} reaches B_lim"
        return 0.0, f"even with no fishing, SSB in {year} does not pass B_lim"

    def _within_tac_limits(self, ahead: ShortTerm, level: float, reason: str) -> tuple[float, str]:
        """Return the level of F and its reason, changed if the TAC would pass one of its limits.

        Both are returned as they are if there are no limits, or if the stock cannot yield the
        limit.
        """
        if self.quota_limits is None:
            return level, reason
        quota = float(ahead.quota.catch_weight(ahead.n, level))
        allowed = min(max(quota, self.quota_limits[0]), self.quota_limits[1])
        if allowed == quota or (limited_level := ahead.level_for_quota(allowed)) is None:
            return level, reason
        change = "rise" if quota > allowed else "fall"
        return (
            limited_level,
            f"the {change} in the TAC is held to its limit, where F_MSY gives {quota:.0f} t",
        )
