"""The ICES advice rule, with an optional limit on the change in the TAC."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.catch_advice.short_term import ShortTerm


@dataclass(frozen=True)
class Rule:
    """SSB is read against B_trigger in `trigger_year`, and against B_lim in `target_year`.

    Year 1 is the advice year. `quota_limits` are the least and the greatest TAC.
    """

    f_msy: float
    b_trigger: float
    b_lim: float
    trigger_year: int
    target_year: int
    quota_limits: tuple[float, float] | None

    @classmethod
    def of(cls, settings: AdviceSettings, agreed: Mapping[str, float]) -> "Rule":
        limits, tac = None, settings.previous_tac
        if tac and (percent := np.ravel(settings.tac_limit)).size:
            limits = tac * max(1 - percent[0] / 100, 0), tac * (1 + percent[-1] / 100)
        return cls(
            agreed["F_MSY"],
            agreed.get("B_trigger", 0.0),
            agreed.get("B_lim", 0.0),
            0 if settings.trigger_year == "intermediate" else 1,
            settings.target,
            limits,
        )

    def _full_level(self, ahead: ShortTerm) -> float:
        level = ahead.level_for_fbar(self.f_msy)
        if level is None:
            raise InputError(f"an F_MSY of {self.f_msy:g} needs an F above 10 on some age.")
        return level

    def is_triggered(self, ahead: ShortTerm) -> bool:
        return bool(ahead.ssb(self._full_level(ahead), self.trigger_year) < self.b_trigger)

    def apply(self, ahead: ShortTerm) -> tuple[float, str]:
        """The level of F in the advice year, and the reason for it."""
        level, read = self._full_level(ahead), ahead.years[self.trigger_year]
        if self.is_triggered(ahead):
            # Where fish are caught before they spawn, this SSB depends on the F that it sets.
            found = ahead.level_that(
                lambda x: (
                    ahead.fbar_at(x) - self.f_msy * ahead.ssb(x, self.trigger_year) / self.b_trigger
                )
            )
            level, reason = (
                found or 0.0,
                f"F_MSY x SSB / B_trigger, as SSB in {read} is below B_trigger",
            )
            if self.quota_limits:
                reason += ", where the limit on the change in TAC does not apply"
        else:
            reason = f"F_MSY, as SSB in {read} is at or above B_trigger"
            level, reason = self._limited(
                ahead, level, reason if self.b_trigger else "F_MSY, as no B_trigger is given"
            )
        if ahead.ssb(level, self.target_year) >= self.b_lim:
            return level, reason
        year = ahead.years[self.target_year]
        if found := ahead.level_that(lambda x: ahead.ssb(x, self.target_year) - self.b_lim):
            return found, f"F is lowered until SSB in {year} reaches B_lim"
        return 0.0, f"even with no fishing, SSB in {year} does not pass B_lim"

    def _limited(self, ahead: ShortTerm, level: float, reason: str) -> tuple[float, str]:
        if self.quota_limits is None:
            return level, reason
        quota = float(ahead.quota.catch_weight(ahead.n, level))
        allowed = min(max(quota, self.quota_limits[0]), self.quota_limits[1])
        if allowed == quota or (found := ahead.level_for_quota(allowed)) is None:
            return level, reason
        change = "rise" if quota > allowed else "fall"
        return (
            found,
            f"the {change} in the TAC is held to its limit, where F_MSY gives {quota:.0f} t",
        )
