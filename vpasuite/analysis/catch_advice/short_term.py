"""A short forecast from given inputs, and the F in the advice year that meets a target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice.biology import Biology
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection import Projection, Scenario, Target, run_scenario
from vpasuite.analysis.searches import least_root as least_root
from vpasuite.arrays import Array
from vpasuite.methods.result import one_year_older
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """The numbers and assumptions from which a short-term forecast starts.

    n: N at age on 1 January of the first year, in thousands.
    recruits: the recruits of each later year, in thousands.
    intermediate: the Fbar or the quota of the first year. With None there is no intermediate year,
        and the first year is the advice year.
    quota_on: whether a quota is of the "catch" or of the "landings".
    last_ssb: SSB in the year before the first, in tonnes. It is read only if `intermediate` is
        None.
    """

    n: Array
    recruits: Array
    biology: Biology
    intermediate: Target | None
    quota_on: str
    last_ssb: float = np.nan


class ShortTerm:
    """A short-term forecast, which gives the catch and SSB for any level of F in the advice year.

    A "level" is a multiple of the recent mean F at age. Year 1 is the advice year, and year 2 is
    the year after it. Year 0 is the intermediate year, or else the assessment's last year, which is
    not projected. So the advice year is always a projection's last year with fishing.

    years: the calendar years 0, 1 and 2.
    schedule, landed, quota: the advice year's values at age. They differ only in their catch
        weights, which give the tonnes of the catch, of the landings, and of whatever a quota
        counts.
    by_year: those three schedules for year 0, and for year 1.
    scenario: the projection's inputs, with no fishing in the advice year.
    """

    def __init__(self, inputs: Inputs, stock: Stock, fbar: FMean) -> None:
        """Set up the projection. Raises InputError if the intermediate Fbar is out of reach."""
        self.inputs, self.stock, self.fbar = inputs, stock, fbar
        start = stock.years.stop if inputs.intermediate else stock.years[-1]
        self.years = range(start, start + 3)
        later = inputs.biology.schedules()
        first = inputs.biology.schedules(first=True) if inputs.biology.first_year else later
        on_landings = inputs.quota_on == "landings"
        # Each pair is (catch, landings). The third schedule is the one that a quota counts.
        self.by_year = [(*pair, pair[on_landings]) for pair in (first, later)]
        self.schedule, self.landed, self.quota = self.by_year[1]
        schedules, targets = [later[0], later[0]], [Target(0.0)]
        if inputs.intermediate:
            schedules.insert(0, first[0])
            targets.insert(0, Target(self.intermediate_level(inputs.n)))
        self.scenario = Scenario(
            n=inputs.n,
            schedules=schedules,
            targets=targets,
            recruits=inputs.recruits,
            plus_group=stock.plus_group,
            first_year=stock.years.stop,
        )

    def intermediate_level(self, n: Array) -> float | Array:
        """Return the level of F that meets the intermediate year's Fbar, or its quota from `n`."""
        assert self.inputs.intermediate is not None
        value, is_quota = self.inputs.intermediate
        if is_quota:
            return self.by_year[0][2].f_for_quota(n, value)
        return self.required_level(float(value))

    @property
    def top(self) -> float:
        """The highest level that is tried, at which F is 10 on the most selected age."""
        return self.schedule.highest_f

    def fbar_at(self, level: float | Array) -> Array:
        """Return the Fbar that this level of F gives."""
        return self.fbar.of(self.stock, self.schedule.f_at_age(level), self.schedule.m)

    def level_for_fbar(self, fbar: float) -> float | None:
        """Return the level of F that gives this Fbar, or None if it needs an F above 10."""
        if self.fbar.kind not in ("FBAR", "FBARS"):
            # A weighted mean is not proportional to the level, so it needs a search.
            return self.level_that(lambda levels: self.fbar_at(levels) - fbar)
        unit = float(self.fbar_at(1.0))
        return fbar / unit if unit > 0 and fbar <= unit * self.top else None

    def required_level(self, fbar: float) -> float:
        """Return the level of F that gives this Fbar, or raise InputError if there is none."""
        level = self.level_for_fbar(fbar)
        if level is None:
            raise InputError(
                f"an Fbar of {fbar:g} needs an F above 10 at one or more ages, which the forecast "
                "does not allow. Check advice.intermediate_fbar, and the ages of Fbar in "
                "advice.fbar."
            )
        return level

    def level_that(self, gap: Callable[[Array], Array]) -> float | None:
        """Return the least level of F at which `gap(level)` is zero, or None if there is none."""
        return least_root(gap, self.top)

    def level_where(self, gap: Callable[[Projection], Array]) -> float | None:
        """Return the least level of F whose projection makes `gap` zero, or None."""
        return self.level_that(lambda levels: gap(self.at(levels)))

    def level_for_quota(self, quota: float) -> float | None:
        """Return the level of F that takes these tonnes in the advice year, or else None."""
        possible = quota <= self.quota.catch_weight(self.n, self.top)
        return float(self.quota.f_for_quota(self.n, quota)) if possible else None

    def at(self, level: float | Array) -> Projection:
        """Return the projection with this level of F, or each of several, in the advice year."""
        return run_scenario(self.scenario.ending_with(Target(level)))

    @cached_property
    def unfished(self) -> Projection:
        """The projection with no fishing in the advice year. Earlier years are as at any level."""
        return self.at(0.0)

    @property
    def n(self) -> Array:
        """N on 1 January of the advice year."""
        return np.asarray(self.unfished.n[-2])

    def catch_at(self, level: float) -> float:
        """Return the advice year's catch, in tonnes, at this level of F."""
        return float(self.schedule.catch_weight(self.n, level))

    def ssb(self, level: float | Array, year: int) -> Array:
        """Return SSB at spawning time, in tonnes, for this level of F in the advice year.

        `year` is 0 for the year before the advice, 1 for the advice year, and 2 for the year after,
        which is taken to have the same F. The result has the shape of `level`. It equals what `at`
        gives, but is quicker, because every search asks for it often.
        """
        if year == 0:
            before = self.unfished.ssb[0] if self.inputs.intermediate else self.inputs.last_ssb
            return np.full(np.shape(level), before)
        n, f = self.n, self.schedule.f_at_age(level)
        if year == 2:
            survivors = n * np.exp(-f - self.schedule.m)
            n = one_year_older(survivors, self.inputs.recruits[-1], self.stock.plus_group)
        return np.asarray((n * self.schedule.spawning_weight(f)).sum(axis=-1))
