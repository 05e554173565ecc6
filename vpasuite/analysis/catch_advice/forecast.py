"""The three-year forecast behind every scenario, and the F that meets each kind of target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.analysis.catch_advice.biology import mean_schedules
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.catch_advice.year_classes import YEARS, assumed_year_classes
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection import Projection, Scenario, Target, run_scenario
from vpasuite.arrays import Array, ratio
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment


@dataclass(frozen=True)
class CatchScenario:
    """A year's fishing, in tonnes. SSB is at spawning time, in that year and the next.

    The changes are in per cent. `risk` is P(next SSB < B_lim). If the target cannot be reached,
    `remark` says why and the figures are NaN.
    """

    name: str
    catch: float = np.nan
    landings: float = np.nan
    discards: float = np.nan
    fbar: float = np.nan
    ssb: float = np.nan
    next_ssb: float = np.nan
    ssb_change: float = np.nan
    tac_change: float = np.nan
    risk: float | None = None
    remark: str = ""


def _root(gap: Callable[[Array], Array], top: float) -> float | None:
    """The least level up to `top` at which a function changes sign, by ever finer grids."""
    levels = top * np.linspace(0, 1, 65) ** 2
    for _ in range(5):
        values = gap(levels)
        if not values[0]:
            return float(levels[0])
        after = int((values * values[0] <= 0).argmax())
        if not after:
            return None
        low, high = levels[after - 1 : after + 1]
        share = values[after - 1] / (values[after - 1] - values[after])
        levels = np.linspace(low, high, 33)
    return float(low + share * (high - low))


class Forecast:
    """A level is a multiple of the mean F at age. The advice year is the second."""

    def __init__(
        self, result: Assessment, settings: AdviceSettings, replicates: Replicates | None = None
    ) -> None:
        stock = result.stock
        self.result, self.settings, self.replicates = result, settings, replicates
        self.fbar = settings.fbar or FMean.default(stock)
        self.years = range(stock.years.stop, stock.years.stop + YEARS)
        self.notices: list[str] = []
        self.schedule, self.landed = mean_schedules(result, settings, self.notices)
        self.quota = self.landed if settings.quota_on == "landings" else self.schedule
        require(self.fbar_at(1.0) > 0, f"{self.fbar.label} was zero lately. Choose other ages.")
        self.year_classes = assumed_year_classes(result, settings)
        self.status_quo = self._required_level(float(self._recent_fbar(result.f)))
        n, recruits = self._start(result.next_n, [each.value for each in self.year_classes])
        self.scenario = Scenario(
            n=n,
            schedules=[self.schedule] * YEARS,
            targets=[Target(self._intermediate(n, self.status_quo)), Target(0.0)],
            recruits=recruits,
            plus_group=stock.plus_group,
            first_year=self.years[0],
        )
        wanted, most = settings.intermediate_catch or 0, self.quota.catch_weight(n, self.top)
        require(
            wanted <= most,
            f"the stock cannot yield {wanted:g} t in {self.years[0]}: the most is {most:.6g} t.",
        )

    @property
    def top(self) -> float:
        return self.schedule.highest_f

    def fbar_at(self, level: float | Array) -> Array:
        return self.fbar.of(self.result.stock, self.schedule.f_at_age(level), self.schedule.m)

    def level_for_fbar(self, fbar: float) -> float | None:
        return _root(lambda levels: self.fbar_at(levels) - fbar, self.top)

    def _required_level(self, fbar: float) -> float:
        level = self.level_for_fbar(fbar)
        if level is None:
            raise InputError(f"an Fbar of {fbar:g} needs an F above 10 on some age.")
        return level

    def _recent_fbar(self, f: Array) -> Array:
        """Status quo Fbar, from the fit's F [year, age] or from each replicate's."""
        years = 1 if self.settings.status_quo == "last" else self.settings.selection_years
        mean = f[..., -years:, :].mean(axis=-2, dtype=float)
        return self.fbar.of(self.result.stock, mean, self.schedule.m)

    def _start(self, survivors: Array, values: Sequence[float | Array]) -> tuple[Array, Array]:
        """N in the first year and the later recruits, with the year classes at these values."""
        n, recruits = survivors.copy(), []
        for each, value in zip(self.year_classes, values, strict=True):
            if each.year == self.years[0]:
                n[..., self.result.stock.ages.index(each.age)] = value
            else:
                recruits.append(value)
        return n, np.array(recruits)

    def _intermediate(self, n: Array, status_quo: float | Array) -> float | Array:
        if self.settings.intermediate_catch is not None:
            return self.quota.f_for_quota(n, self.settings.intermediate_catch)
        fbar = self.settings.intermediate_fbar
        return status_quo if fbar is None else self._required_level(fbar)

    def at(self, level: float | Array) -> Projection:
        return run_scenario(self.scenario.ending_with(Target(level)))

    def level_where(self, gap: Callable[[Projection], Array]) -> float | None:
        return _root(lambda levels: gap(self.at(levels)), self.top)

    def level_for_quota(self, quota: float) -> float | None:
        n = self.at(0.0).n[1]
        possible = quota <= self.quota.catch_weight(n, self.top)
        return float(self.quota.f_for_quota(n, quota)) if possible else None

    def row(self, name: str, level: float, year: int = 1) -> CatchScenario:
        """The advice year at this level, or with `year` 0 the intermediate year."""
        run, tac = self.at(level), self.settings.previous_tac
        catch, landings, quota = (
            float(each.catch_weight(run.n[year], run.level[year]))
            for each in (self.schedule, self.landed, self.quota)
        )
        ssb, next_ssb = run.ssb[year : year + 2].tolist()
        return CatchScenario(
            name,
            catch=catch,
            landings=landings,
            discards=catch - landings,
            fbar=float(self.fbar_at(run.level[year])),
            ssb=ssb,
            next_ssb=next_ssb,
            ssb_change=100 * (float(ratio(next_ssb, ssb)) - 1),
            tac_change=100 * (quota / tac - 1) if tac else np.nan,
            risk=self._risk(quota) if year else None,
        )

    @cached_property
    def _resampled(self) -> Scenario:
        """Each replicate's start. They are centred on the forecast's own, age by age."""
        assert self.replicates is not None
        survivors, random = (
            self.replicates.next_n,
            np.random.default_rng(self.replicates.settings.seed),
        )
        survivors = self.result.next_n * ratio(survivors, np.median(survivors, axis=0), 1.0)
        drawn = [each.drawn(len(survivors), random) for each in self.year_classes]
        n, recruits = self._start(survivors, drawn)
        recent = self._recent_fbar(self.replicates.f)
        levels = self.status_quo * ratio(recent, np.median(recent), 1.0)
        targets = [Target(self._intermediate(n, levels)), Target(0.0)]
        return replace(self.scenario, n=n, recruits=recruits, targets=targets)

    @cached_property
    def _resampled_n(self) -> Array:
        """Each replicate's N in the advice year, which no scenario changes."""
        return np.asarray(run_scenario(self._resampled).n[1])

    def _risk(self, quota: float) -> float | None:
        """The share of replicates that this quota leaves below B_lim."""
        if self.replicates is None or self.settings.b_lim is None:
            return None
        levels = self.quota.f_for_quota(self._resampled_n, quota)
        run = run_scenario(self._resampled.ending_with(Target(levels)))
        return float((run.ssb[2] < self.settings.b_lim).mean())
