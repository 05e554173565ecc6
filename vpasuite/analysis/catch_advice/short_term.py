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
    """N on 1 January of the first year, and the recruits of the years after it.

    `intermediate` is that year's Fbar, or its quota. With None, the first year is the advice year,
    and `last_ssb` is that of the year before.
    """

    n: Array
    recruits: Array
    biology: Biology
    intermediate: Target | None
    quota_on: str
    last_ssb: float = np.nan


class ShortTerm:
    """A level is a multiple of the mean F at age. Year 1 is the advice year.

    Year 0 is the intermediate year, or else the assessment's last, which is not projected. So the
    advice year is the last one with fishing in a projection, whether that starts in year 0 or 1.

    `schedule`, `landed` and `quota` give the advice year's catch, landings and quota.
    """

    def __init__(self, inputs: Inputs, stock: Stock, fbar: FMean) -> None:
        self.inputs, self.stock, self.fbar = inputs, stock, fbar
        start = stock.years.stop if inputs.intermediate else stock.years[-1]
        self.years = range(start, start + 3)
        later = inputs.biology.schedules()
        first = inputs.biology.schedules(first=True) if inputs.biology.first_year else later
        on_landings = inputs.quota_on == "landings"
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
        assert self.inputs.intermediate is not None
        value, is_quota = self.inputs.intermediate
        if is_quota:
            return self.by_year[0][2].f_for_quota(n, value)
        return self.required_level(float(value))

    @property
    def top(self) -> float:
        return self.schedule.highest_f

    def fbar_at(self, level: float | Array) -> Array:
        return self.fbar.of(self.stock, self.schedule.f_at_age(level), self.schedule.m)

    def level_for_fbar(self, fbar: float) -> float | None:
        if self.fbar.kind not in ("FBAR", "FBARS"):
            return self.level_that(lambda levels: self.fbar_at(levels) - fbar)
        unit = float(self.fbar_at(1.0))
        return fbar / unit if unit > 0 and fbar <= unit * self.top else None

    def required_level(self, fbar: float) -> float:
        level = self.level_for_fbar(fbar)
        if level is None:
            raise InputError(f"an Fbar of {fbar:g} needs an F above 10 on some age.")
        return level

    def level_that(self, gap: Callable[[Array], Array]) -> float | None:
        """The least level at which a function of the level is zero."""
        return least_root(gap, self.top)

    def level_where(self, gap: Callable[[Projection], Array]) -> float | None:
        return self.level_that(lambda levels: gap(self.at(levels)))

    def level_for_quota(self, quota: float) -> float | None:
        possible = quota <= self.quota.catch_weight(self.n, self.top)
        return float(self.quota.f_for_quota(self.n, quota)) if possible else None

    def at(self, level: float | Array) -> Projection:
        return run_scenario(self.scenario.ending_with(Target(level)))

    @cached_property
    def unfished(self) -> Projection:
        """With no fishing in the advice year, whose starting numbers no level changes."""
        return self.at(0.0)

    @property
    def n(self) -> Array:
        """N on 1 January of the advice year."""
        return np.asarray(self.unfished.n[-2])

    def catch_at(self, level: float) -> float:
        return float(self.schedule.catch_weight(self.n, level))

    def ssb(self, level: float | Array, year: int) -> Array:
        """One year's SSB, as `at` gives it but sooner, since every search asks for it often."""
        if year == 0:
            before = self.unfished.ssb[0] if self.inputs.intermediate else self.inputs.last_ssb
            return np.full(np.shape(level), before)
        n, f = self.n, self.schedule.f_at_age(level)
        if year == 2:
            ends = n * np.exp(-f - self.schedule.m)
            n = one_year_older(ends, self.inputs.recruits[-1], self.stock.plus_group)
        return np.asarray((n * self.schedule.spawning_weight(f)).sum(axis=-1))
