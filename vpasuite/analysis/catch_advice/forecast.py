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
    """One row of a table of catch scenarios: a year's fishing, and the SSB that goes with it.

    catch, landings, discards: in tonnes.
    fbar, f_landings, f_discards: the mean F, and its two parts. The parts are NaN unless the stock
        has discards at age and the mean is a plain one (FBAR).
    ssb, next_ssb: tonnes at spawning time, in that year and in the next.
    ssb_change: the percentage change in SSB from the year before the target year to the target
        year.
    tac_change, advice_change: the percentage changes from the previous TAC and the previous advice.
    risk: the probability that SSB is below B_lim in the target year; None if it was not estimated.
    remark: why the scenario's target cannot be reached, if so. The figures are then NaN.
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
    """The short-term forecast that an assessment and the advice settings give.

    It adds to `ShortTerm` the choice of the inputs, the rows of the table of scenarios, and their
    risk if it has the `replicates` of a bootstrap.

    status_quo: the level of F, as a multiple of the recent mean F at age, that continues recent
        Fbar.
    year_classes: the numbers of young fish that are assumed.
    notices: what else was assumed.
    """

    def __init__(
        self, result: Assessment, settings: AdviceSettings, replicates: Replicates | None = None
    ) -> None:
        """Work out the forecast's biology, starting numbers and intermediate year.

        Raises InputError if recent Fbar is zero, or if the intermediate year's target is out of
        reach.
        """
        stock = result.stock
        self.result, self.settings, self.replicates = result, settings, replicates
        self.fbar = settings.fbar or FMean.default(stock)
        self.notices: list[str] = []
        biology = recent_biology(result, settings, self.notices)
        fished = self.fbar.of(stock, biology.selection, biology.m) > 0
        require(
            fished,
            f"{self.fbar.label} was zero in the recent years that give the selection, so the "
            "forecast cannot scale F to it. Set advice.fbar to ages at which fish were caught.",
        )
        self.year_classes = assumed_year_classes(result, settings)
        n, recruits = self._starting_numbers(
            result.next_n, [each.value for each in self.year_classes]
        )
        recent_fbar, intermediate_catch = (
            float(self._recent_fbar(result.f, biology.m)),
            settings.intermediate_catch,
        )
        intermediate = Target(
            recent_fbar if settings.intermediate_fbar is None else settings.intermediate_fbar
        )
        intermediate = (
            intermediate
            if intermediate_catch is None
            else Target(intermediate_catch, is_quota=True)
        )
        inputs = Inputs(
            n=n,
            recruits=recruits,
            biology=biology,
            intermediate=intermediate if settings.intermediate_year else None,
            quota_on=settings.quota_on,
            last_ssb=float(result.ssb[-1]),
        )
        super().__init__(inputs, stock, self.fbar)
        self.status_quo = self.required_level(recent_fbar)
        _, _, first_quota = self.by_year[0]
        largest_catch = first_quota.catch_weight(n, self.top)
        require(
            (intermediate_catch or 0) <= largest_catch,
            f"the stock cannot yield {intermediate_catch or 0:g} t in {self.years[0]}: the most "
            f"is {largest_catch:.6g} t. Give a smaller advice.intermediate_catch.",
        )

    def _recent_fbar(self, f: Array, m: Array) -> Array:
        """Return status quo Fbar from `f`, which is [year, age] or [replicate, year, age]."""
        years = 1 if self.settings.status_quo == "last" else self.settings.selection_years
        return self.fbar.of(self.result.stock, f[..., -years:, :].mean(axis=-2, dtype=float), m)

    def _starting_numbers(
        self, survivors: Array, values: Sequence[float | Array]
    ) -> tuple[Array, Array]:
        """Return N at age in the forecast's first year, and the recruits of the later years.

        `survivors` is the assessment's N, as [..., age]. `values` has the number of fish for each
        of `year_classes`, and those of the first year replace the survivors at their ages.
        """
        n, recruits, stock = survivors.copy(), [], self.result.stock
        for year_class, value in zip(self.year_classes, values, strict=True):
            if year_class.year == stock.years.stop:
                n[..., stock.ages.index(year_class.age)] = value
            else:
                recruits.append(value)
        return n, np.array(recruits)

    def with_survivors_times(self, factor: float) -> ShortTerm:
        """Return this forecast with the assessment's survivors multiplied by `factor`.

        The year classes that were assumed keep their numbers.
        """
        n, _ = self._starting_numbers(
            factor * self.result.next_n, [each.value for each in self.year_classes]
        )
        inputs = replace(self.inputs, n=n, last_ssb=factor * self.inputs.last_ssb)
        return ShortTerm(inputs, self.stock, self.fbar)

    def row(self, name: str, level: float, year: int = 1) -> CatchScenario:
        """Return the scenario, called `name`, that has this level of F in the advice year.

        The level is a multiple of the recent mean F at age. The figures are those of the advice
        year, or with `year=0` those of the intermediate year.
        """
        run, settings = self.at(level), self.settings
        ssb = run.ssb if settings.intermediate_year else np.append(self.inputs.last_ssb, run.ssb)
        # Count from the end, because the projection may have no year 0. N has one more year than F.
        n, years_level, f = run.n[year - 3], run.level[year - 2], run.f[year - 2]
        catch, landings, quota = (
            float(schedule.catch_weight(n, years_level)) for schedule in self.by_year[year]
        )
        target, fbar = settings.target if year else 1, float(self.fbar_at(years_level))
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
            ssb_change=_percent_change(ssb[target], ssb[target - 1]),
            tac_change=_percent_change(quota, settings.previous_tac),
            risk=self._risk(quota) if year else None,
            advice_change=_percent_change(catch, settings.previous_advice),
            f_landings=f_landings,
            f_discards=fbar - f_landings,
        )

    def year_before(self, level: float) -> CatchScenario:
        """Return the figures of the year before the advice, as a scenario.

        That is the intermediate year, or else the assessment's last year as it was estimated.
        `level` is the advice year's F, on which `next_ssb` can depend.
        """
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

    def _possible_survivors(self, replicates: Replicates) -> Array:
        """Return the true survivors that each bootstrap replicate suggests, as [replicate, age].

        `Replicates.implied_true_values` turns each refit into a possible truth at each age. Those
        numbers are then scaled so that their biomass is the possible truth for the biomass. Age by
        age alone, the sum would be too large, because errors in logs add more than they take away.
        """
        survivors, by_age = (
            self.result.next_n,
            replicates.implied_true_values(self.result.next_n, replicates.next_n),
        )
        assumed = [x.age for x in self.year_classes if x.year == self.stock.years.stop]
        used = ~np.isin(self.stock.ages, assumed)
        # The biomass of the ages that are not assumed: estimated, refitted, and from `by_age`.
        estimate, refits, summed = (
            n[..., used] @ self.schedule.stock_weights[used]
            for n in (survivors, replicates.next_n, by_age)
        )
        return np.asarray(
            by_age * ratio(replicates.implied_true_values(estimate, refits), summed, 1.0)[:, None]
        )

    @cached_property
    def _resampled(self) -> Scenario:
        """The inputs of one projection for each bootstrap replicate, from which risk is found.

        Each has its own survivors, its own random values of the assumed year classes, and its own F
        in the intermediate year.
        """
        assert self.replicates is not None
        replicates = self.replicates.drawn
        random = np.random.default_rng(replicates.settings.seed)
        survivors = self._possible_survivors(replicates)
        drawn = [year_class.drawn(len(survivors), random) for year_class in self.year_classes]
        n, recruits = self._starting_numbers(survivors, drawn)
        if not self.settings.intermediate_year:
            return replace(self.scenario, n=n, recruits=recruits)
        estimated_fbar, refitted_fbar = (
            self._recent_fbar(f, self.schedule.m) for f in (replicates.fit.f, replicates.f)
        )
        # Status quo F is uncertain too. A given Fbar or catch is taken as exact.
        levels = self.status_quo * ratio(
            replicates.implied_true_values(estimated_fbar, refitted_fbar), estimated_fbar, 1.0
        )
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
        """Return the share of replicates in which this catch leaves SSB below B_lim.

        `quota` is the tonnes taken in the advice year, and SSB is that of the target year. Returns
        None if there is no usable bootstrap, or no B_lim.
        """
        if self.replicates is None or self.settings.b_lim is None or why_not_drawn(self.replicates):
            return None
        levels = self.quota.f_for_quota(self._resampled_n, quota)
        run = run_scenario(self._resampled.ending_with(Target(levels)))
        # Counted from the end, target year 2 is the last, and target year 1 the one before.
        return float((run.ssb[self.settings.target - 3] < self.settings.b_lim).mean())


def _percent_change(new: float, old: float | None) -> float:
    """Return the change from `old` to `new` in per cent, or NaN if `old` is None or zero."""
    return 100 * (float(new) / float(old) - 1) if old else np.nan
