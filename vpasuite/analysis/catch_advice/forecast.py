"""The forecast that a result and its settings give, and the figures of one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from legacy_formats.errors import require
from vpasuite.analysis.catch_advice.biology import recent_biology
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.catch_advice.short_term import Inputs, ShortTerm
from vpasuite.analysis.catch_advice.year_classes import assumed_year_classes
from vpasuite.analysis.means import FMean
from vpasuite.analysis.projection import Scenario, Target, run_scenario
from vpasuite.analysis.summary import landings_and_discards
from vpasuite.analysis.uncertainty import why_not_drawn
from vpasuite.arrays import Array, ratio
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment


@dataclass(frozen=True)
class CatchScenario:
    """A year's fishing, in tonnes. SSB is at spawning time, in that year and the next.

    The changes are in per cent. `ssb_change` and `risk`, which is P(SSB < B_lim), are for the
    target year. F is split where the stock has discards at age. If the target cannot be reached,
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
    advice_change: float = np.nan
    f_landings: float = np.nan
    f_discards: float = np.nan


class Forecast(ShortTerm):
    """`status_quo` is the level of recent F."""

    def __init__(
        self, result: Assessment, settings: AdviceSettings, replicates: Replicates | None = None
    ) -> None:
        stock = result.stock
        self.result, self.settings, self.replicates = result, settings, replicates
        self.fbar = settings.fbar or FMean.default(stock)
        self.notices: list[str] = []
        biology = recent_biology(result, settings, self.notices)
        fished = self.fbar.of(stock, biology.selection, biology.m) > 0
        require(fished, f"{self.fbar.label} was zero lately. Choose other ages.")
        self.year_classes = assumed_year_classes(result, settings)
        n, recruits = self._start(result.next_n, [each.value for each in self.year_classes])
        recent, wanted = float(self._recent_fbar(result.f, biology.m)), settings.intermediate_catch
        between = Target(
            recent if settings.intermediate_fbar is None else settings.intermediate_fbar
        )
        between = between if wanted is None else Target(wanted, is_quota=True)
        inputs = Inputs(
            n=n,
            recruits=recruits,
            biology=biology,
            intermediate=between if settings.intermediate_year else None,
            quota_on=settings.quota_on,
            last_ssb=float(result.ssb[-1]),
        )
        super().__init__(inputs, stock, self.fbar)
        self.status_quo = self.required_level(recent)
        most = self.by_year[0][2].catch_weight(n, self.top)
        require(
            (wanted or 0) <= most,
            f"the stock cannot yield {wanted or 0:g} t in {self.years[0]}: the most is {most:.6g} "
            "t.",
        )

    def _recent_fbar(self, f: Array, m: Array) -> Array:
        """Status quo Fbar, from the fit's F [year, age] or from each replicate's."""
        years = 1 if self.settings.status_quo == "last" else self.settings.selection_years
        return self.fbar.of(self.result.stock, f[..., -years:, :].mean(axis=-2, dtype=float), m)

    def _start(self, survivors: Array, values: Sequence[float | Array]) -> tuple[Array, Array]:
        """N in the first year and the later recruits, with the year classes at these values."""
        n, recruits, stock = survivors.copy(), [], self.result.stock
        for each, value in zip(self.year_classes, values, strict=True):
            if each.year == stock.years.stop:
                n[..., stock.ages.index(each.age)] = value
            else:
                recruits.append(value)
        return n, np.array(recruits)

    def with_survivors_times(self, factor: float) -> ShortTerm:
        """The same forecast from other numbers. Those that were assumed stay as they are."""
        n, _ = self._start(factor * self.result.next_n, [each.value for each in self.year_classes])
        inputs = replace(self.inputs, n=n, last_ssb=factor * self.inputs.last_ssb)
        return ShortTerm(inputs, self.stock, self.fbar)

    def row(self, name: str, level: float, year: int = 1) -> CatchScenario:
        """The advice year at this level, or with `year` 0 the intermediate year."""
        run, settings = self.at(level), self.settings
        ssb = run.ssb if settings.intermediate_year else np.append(self.inputs.last_ssb, run.ssb)
        n, own_level, f = run.n[year - 3], run.level[year - 2], run.f[year - 2]
        catch, landings, quota = (
            float(each.catch_weight(n, own_level)) for each in self.by_year[year]
        )
        target, fbar = settings.target if year else 1, float(self.fbar_at(own_level))
        f_landings = np.nan
        if self.stock.landed_fraction is not None and self.fbar.kind == "FBAR":
            f_landings = float(self.fbar.of(self.stock, f * self.inputs.biology.landed))
        return CatchScenario(
            name,
            catch=catch,
            landings=landings,
            discards=catch - landings,
            fbar=fbar,
            ssb=float(ssb[year]),
            next_ssb=float(ssb[year + 1]),
            ssb_change=_change(ssb[target], ssb[target - 1]),
            tac_change=_change(quota, settings.previous_tac),
            risk=self._risk(quota) if year else None,
            advice_change=_change(catch, settings.previous_advice),
            f_landings=f_landings,
            f_discards=fbar - f_landings,
        )

    def year_before(self, level: float) -> CatchScenario:
        """The intermediate year, or else the assessment's last year as it was estimated."""
        if self.settings.intermediate_year:
            return self.row("Intermediate year", level, year=0)
        landed, discarded = landings_and_discards(self.stock)
        landings = float(landed[-1])
        discards = 0.0 if discarded is None else float(np.nan_to_num(discarded[-1]))
        return CatchScenario(
            "Last year of the assessment",
            catch=landings + discards,
            landings=landings,
            discards=discards,
            fbar=float(self.fbar.of(self.stock, self.result.f)[-1]),
            ssb=self.inputs.last_ssb,
            next_ssb=float(self.ssb(level, 1)),
        )

    def _possible_survivors(self, found: Replicates) -> Array:
        """Each replicate's error is turned round at each age, and then for the biomass as a whole.

        By age alone the sum would be too large, since errors in logs add more than they take away.
        """
        own, by_age = self.result.next_n, found.possible(self.result.next_n, found.next_n)
        assumed = [x.age for x in self.year_classes if x.year == self.stock.years.stop]
        used = ~np.isin(self.stock.ages, assumed)
        estimate, refits, summed = (
            n[..., used] @ self.schedule.stock_weights[used] for n in (own, found.next_n, by_age)
        )
        return np.asarray(by_age * ratio(found.possible(estimate, refits), summed, 1.0)[:, None])

    @cached_property
    def _resampled(self) -> Scenario:
        """The start that each replicate says is possible, as in the intervals."""
        assert self.replicates is not None
        found = self.replicates.drawn
        random = np.random.default_rng(found.settings.seed)
        survivors = self._possible_survivors(found)
        drawn = [each.drawn(len(survivors), random) for each in self.year_classes]
        n, recruits = self._start(survivors, drawn)
        if not self.settings.intermediate_year:
            return replace(self.scenario, n=n, recruits=recruits)
        own, recent = (self._recent_fbar(f, self.schedule.m) for f in (found.fit.f, found.f))
        levels = self.status_quo * ratio(found.possible(own, recent), own, 1.0)
        given = self.settings.intermediate_fbar, self.settings.intermediate_catch
        targets = [
            Target(levels if given == (None, None) else self.intermediate_level(n)),
            Target(0.0),
        ]
        return replace(self.scenario, n=n, recruits=recruits, targets=targets)

    @cached_property
    def _resampled_n(self) -> Array:
        """Each replicate's N in the advice year, which no scenario changes."""
        return np.asarray(run_scenario(self._resampled).n[-2])

    def _risk(self, quota: float) -> float | None:
        """The share of replicates that this quota leaves below B_lim."""
        if self.replicates is None or self.settings.b_lim is None or why_not_drawn(self.replicates):
            return None
        levels = self.quota.f_for_quota(self._resampled_n, quota)
        run = run_scenario(self._resampled.ending_with(Target(levels)))
        return float((run.ssb[self.settings.target - 3] < self.settings.b_lim).mean())


def _change(new: float, old: float | None) -> float:
    return 100 * (float(new) / float(old) - 1) if old else np.nan
