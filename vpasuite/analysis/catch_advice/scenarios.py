"""Catch advice: the `Advice` that holds the scenarios and cautions, and `advise` to make it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import vpasuite.analysis.catch_advice.cautions as cautions
from legacy_formats.document import Document, Row, Table, row
from legacy_formats.errors import InputError, require
from vpasuite.analysis.catch_advice import failed_checks
from vpasuite.analysis.catch_advice.contributions import Contribution, shares_by_year_class
from vpasuite.analysis.catch_advice.forecast import CatchScenario, Forecast
from vpasuite.analysis.catch_advice.rule import Rule
from vpasuite.analysis.catch_advice.scenario_rows import STATUS_QUO, at_fbar, scenario_rows
from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS, AdviceSettings
from vpasuite.analysis.checks import Checks, checks_of
from vpasuite.analysis.default_retrospective import rho_cautions, ssb_rho
from vpasuite.analysis.means import FMean
from vpasuite.analysis.starts import require_own_replicates, starting_from
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.analysis.uncertainty import why_not_drawn
from vpasuite.arguments import checked
from vpasuite.methods.cautions import distinct
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown, amount_style, caution_lines, frame

if TYPE_CHECKING:
    from vpasuite.analysis.reference_points import ReferencePoints

RULE = "Advice rule"
LOWER, UPPER, INTERMEDIATE_F = (
    "Advised range, lower",
    "Advised range, upper",
    "F of the intermediate year",
)


class Advice(Shown):
    """The catch scenarios for `year`, which is usually two years after the assessment's last.

    scenarios: each `CatchScenario` by its name.
    advised: the scenario that the advice rule gives, and `reason` why; None without an F_MSY.
    advised_range: the lowest and the highest scenario of the F_MSY range, as the rule reduces it.
    intermediate: the year before `year`, as a scenario.
    sheet: the scenarios of an advice sheet, which adds the range and the intermediate year's F.
    agreed: the reference points that were given or computed, by name, as Fbar and tonnes.
    forecast: the assumptions, as numbers.
    checks: the three checks on a tuned result. A failed one is among the `cautions`.
    source, replicates: the result and the bootstrap that it was made from.
    run: the saved or updated run that this belongs to, if any.
    follows_run: whether its Fbar is only that of its run, and so changes with it.
    """

    run: Any = None
    follows_run = False
    # The stored cautions of advice that was saved before version 0.6.0, which lack two checks.
    cautions_before_checks: tuple[str, ...] | None = None

    def __init__(self, forecast: Forecast) -> None:
        """Compute any reference points that the settings ask for, and apply the advice rule."""
        self.forecast, self.result, self.settings = forecast, forecast.result, forecast.settings
        self.source, self.replicates = forecast.result, forecast.replicates
        self.year, self.fbar = forecast.years[1], forecast.fbar
        given = {name: getattr(self.settings, key) for key, name in (F_POINTS | B_POINTS).items()}
        self.agreed = {
            name: self._computed_fbar(name, value) if isinstance(value, str) else float(value)
            for name, value in given.items()
            if value is not None
        }
        self.advised: CatchScenario | None = None
        self.reason = ""
        if self.rule:
            level, self.reason = self.rule.apply(forecast)
            self.advised = forecast.row(RULE, level)

    @classmethod
    def stored(
        cls,
        source: Assessment,
        settings: AdviceSettings,
        replicates: Replicates | None,
        figures: Mapping[str, Any],
    ) -> Advice:
        """Return advice that was loaded from a saved run, with no new forecast.

        `figures` holds the saved values, by the name of their attribute. Anything else is worked
        out from `source`, the assessment, when it is first needed.
        """
        advice = cls.__new__(cls)
        vars(advice).update(figures, source=source, settings=settings, replicates=replicates)
        advice.year = settings.advice_year(source.stock)
        advice.fbar = settings.fbar or FMean.default(source.stock)
        return advice

    def copy_for(self, run: Any) -> Advice:
        """Return this advice, with all that has been worked out so far, as a part of that run."""
        advice = copy(self)
        advice.run = run
        return advice

    @cached_property
    def result(self) -> Assessment:
        """The assessment that the forecast starts from: `source`, as `settings.numbers` asks."""
        return starting_from(self.source, self.settings.numbers)

    @cached_property
    def forecast(self) -> Forecast:
        with np.errstate(all="ignore"):
            return Forecast(self.result, self.settings, self.replicates)

    @property
    def rule(self) -> Rule | None:
        """The advice rule, or None if no F_MSY is given."""
        return Rule.of(self.settings, self.agreed) if "F_MSY" in self.agreed else None

    @property
    def computed(self) -> dict[str, str]:
        """The agreed points that the settings ask to be computed, such as {"F_MSY": "F0.1"}."""
        given = {name: getattr(self.settings, key) for key, name in F_POINTS.items()}
        return {name: value for name, value in given.items() if isinstance(value, str)}

    @property
    def trigger_year(self) -> int:
        """The year whose SSB the rule compares with B_trigger."""
        return self.year - 1 if self.settings.trigger_year == "intermediate" else self.year

    @property
    def target_year(self) -> int:
        """The year whose SSB the targets, B_lim and risk refer to."""
        return self.year - 1 + self.settings.target

    @property
    def provisional(self) -> list[str]:
        """A list with the caution that some of this year's settings are not given yet, if so."""
        return list(cautions.provisional(self.settings))

    def overview(self) -> Document:
        """Return the short table of scenarios that is shown when the advice is printed."""
        fields = {"catch": "Catch", "landings": "Landings", "fbar": self.fbar.label}
        fields |= {"ssb": f"SSB {self.year}", "next_ssb": f"SSB {self.year + 1}"}
        weight = amount_style(np.array(self.leading.ssb))
        styles = [weight, weight, ".3f", weight, weight]
        rows = [
            Row(name, [], x.remark)
            if x.remark
            else row(name, [getattr(x, k) for k in fields], styles)
            for name, x in self.scenarios.items()
        ]
        title, remarks = f"Catch scenarios for {self.year} (tonnes)", caution_lines(self.cautions)
        return [Table(title, "Scenario", list(fields.values()), rows, remarks)]

    def to_frame(self) -> Any:
        """A pandas DataFrame, with one row for each scenario."""
        rows = [vars(each) for each in self.scenarios.values()]
        return frame({name: [each[name] for each in rows] for name in rows[0]})

    def _compute_reference_points(self, spr_percent: float = 30.0) -> ReferencePoints:
        """Return the equilibrium reference points, from the same years as the forecast.

        `spr_percent` is the percentage of unfished SSB per recruit at which the F%SPR point lies.
        """
        from vpasuite.analysis.reference_points import reference_points

        settings, years = self.settings, len(self.result.stock.years)
        return reference_points(
            self.result,
            selection_years=min(settings.selection_years, years),
            biology_years=min(settings.biology_years, years),
            spr_percent=spr_percent,
            equations="continuous",
            fbar=self.fbar,
            unfished_ssb=settings.unfished_ssb,
            steepness=settings.steepness,
            yield_weights=self.forecast.landed.catch_weights
            if settings.points_on == "landings"
            else None,
        )

    @cached_property
    def reference_points(self) -> ReferencePoints:
        """The equilibrium reference points, from the forecast's years, with continuous fishing."""
        return self._compute_reference_points()

    def _computed_fbar(self, name: str, point: str) -> float:
        """Return the Fbar of the computed reference `point`, such as "F0.1", "F40%SPR" or "Ricker".

        `name` is the agreed point that it stands for, such as "F_MSY", for use in messages. Raises
        InputError if the point cannot be computed.
        """
        if point.endswith("SPR"):
            spr_percent = float(point.removeprefix("F").removesuffix("%SPR"))
            points = self._compute_reference_points(spr_percent)
        else:
            points = self.reference_points
        # Any other name is that of a stock-recruit curve, and stands for the curve's F_MSY.
        value = points.fbar.get(point if point in points.points else f"F_MSY {point}")
        if value is None:
            raise InputError(
                f"{name} = {point} needs a stock-recruit curve that is defined by "
                "advice.unfished_ssb and a suitable advice.steepness. Give both settings, or give "
                f"{name} as a number."
            )
        if isinstance(value, Undetermined):
            raise InputError(
                f"{name} cannot be {point}, which is undetermined: {value.reason}. Give {name} as "
                "a number, or choose another reference point."
            )
        return value

    @cached_property
    def advised_range(self) -> tuple[CatchScenario, CatchScenario] | None:
        """The scenarios at the lower and the upper end of the F_MSY range, under the advice rule.

        Below B_trigger, the lower end is reduced as F_MSY is, and the upper end is the advice
        itself. It is None unless F_MSY and at least one end of its range are given.
        """
        rule, agreed, forecast = self.rule, self.agreed, self.forecast
        if rule is None or not {"F_MSY lower", "F_MSY upper"} & agreed.keys():
            return None
        ends = [agreed.get(name, rule.f_msy) for name in ("F_MSY lower", "F_MSY upper")]
        if rule.is_triggered(forecast):
            rules = [replace(rule, f_msy=ends[0]), rule]
        else:
            # Whether the rule is triggered is decided at F_MSY, and not again at each end.
            rules = [replace(rule, f_msy=f, b_trigger=0.0) for f in ends]
        low, high = (each.apply(forecast)[0] for each in rules)
        return forecast.row(LOWER, low), forecast.row(UPPER, high)

    @cached_property
    def sheet(self) -> dict[str, CatchScenario]:
        """The rows of an ICES advice sheet, by name and in order.

        They are the `scenarios`, with the advised range after the advice, and a row at the
        intermediate year's F after status quo.
        """
        top = [*filter(None, [self.advised]), *(self.advised_range or ())]
        rows = {scenario.name: scenario for scenario in top}
        for name, scenario in self.scenarios.items():
            rows.setdefault(name, scenario)
            if name == STATUS_QUO:
                rows[INTERMEDIATE_F] = at_fbar(
                    self.forecast, INTERMEDIATE_F, self.intermediate.fbar
                )
        return rows

    @property
    def leading_level(self) -> float:
        """The F of the `leading` scenario, as a multiple of the recent mean F at age."""
        return self.forecast.level_for_fbar(self.leading.fbar) or 0.0

    @cached_property
    def leading(self) -> CatchScenario:
        """The scenario that reports put first: the advised one, or else status quo."""
        return self.advised or self.forecast.row(STATUS_QUO, self.forecast.status_quo)

    @cached_property
    def intermediate(self) -> CatchScenario:
        return self.forecast.year_before(self.leading_level)

    @property
    def first(self) -> CatchScenario:
        """The forecast's first year, which follows the assessment's last."""
        return self.intermediate if self.settings.intermediate_year else self.leading

    @cached_property
    def scenarios(self) -> dict[str, CatchScenario]:
        return {each.name: each for each in scenario_rows(self.forecast, self.agreed, self.advised)}

    @property
    def contributions(self) -> list[Contribution]:
        """Each year class's share of the leading scenario's catch and SSB, youngest first."""
        return shares_by_year_class(self.forecast, self.leading_level)

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """The notes on what the forecast assumed, and on its reference points and risks."""
        settings, notices = self.settings, list(self.forecast.notices)
        has_discards_at_age = self.result.stock.landed_fraction is not None
        if (
            has_discards_at_age
            and settings.points_on == "catch"
            and (self.computed or settings.quota_on == "landings")
        ):
            notices.append(
                "The computed reference points count discards as yield. To maximise landings "
                "instead, type advice.points_on = landings in option 16."
            )
        simulated = {"F_pa", "F_lim"} <= set(settings.from_simulation)
        if simulated and self.agreed["F_pa"] > self.agreed["F_lim"]:
            notices.append(cautions.ABOVE_F_LIM)
        if self.replicates and settings.b_lim and (why := why_not_drawn(self.replicates)):
            notices.append(f"The risks of SSB below B_lim are not shown, because {why}")
        return tuple(notices)

    @cached_property
    def checks(self) -> Checks | None:
        """The three checks on the assessment; None if it used no fleets."""
        return checks_of(self.source, self.fbar) if self.source.fleets else None

    def _cautions_on_checks(self) -> Iterator[str]:
        """Yield the cautions on leaving out a fleet and on shrinkage."""
        if checks := self.checks:
            yield from failed_checks.on_fleets(self.source, checks, self._outcome_from)
            on_catch = cautions.from_shrinkage(self.contributions)
            yield from failed_checks.on_shrinkage(
                self.source, checks, self.fbar, self._outcome_from, on_catch
            )

    def _outcome_from(self, other: Assessment) -> str:
        """Say what these settings would advise from the assessment `other`, to end a sentence."""
        catch = advise(other, self.settings).leading.catch
        return f"the {'advice' if self.advised else 'status quo catch'} would be {catch:.0f} t"

    @cached_property
    def own_cautions(self) -> tuple[str, ...]:
        """The cautions about the advice itself, without those of its assessment and bootstrap.

        They cover missing settings, the three checks, the reference points and the assumptions. The
        checks rerun the assessment, so the first use can be slow.
        """
        if self.cautions_before_checks is not None:
            try:
                return distinct([*self.cautions_before_checks, *self._cautions_on_checks()])
            except InputError:
                return self.cautions_before_checks
        forecast = self.forecast
        return (
            *cautions.provisional(self.settings),
            *(each for each in self.result.cautions if each not in self.source.cautions),
            *(each + self._effect_of_rho() for each in rho_cautions(self.source)),
            *self._cautions_on_checks(),
            *cautions.disordered(self.agreed, self.settings.from_simulation),
            *cautions.of_simulated_points(self.settings, self.fbar),
            *cautions.late_spawning(forecast),
            *cautions.sop_far_from_one(forecast),
            *cautions.unlike_recent(forecast, self._outcome_with_recruits_of),
        )

    @property
    def cautions(self) -> tuple[str, ...]:
        """All the cautions: those of the assessment, those of the bootstrap, and `own_cautions`."""
        resampled = self.replicates.cautions if self.replicates else ()
        return distinct([*self.source.cautions, *resampled, *self.own_cautions])

    def _effect_of_rho(self) -> str:
        """Return the sentences to add to the caution about a retrospective pattern, or "".

        They give the advice from survivors divided by 1 + Mohn's rho for SSB, or say that the
        numbers are already adjusted. They start with a space.
        """
        factor = 1 + ssb_rho(self.source).value
        if self.result.adjustment == "retro":
            return (
                " The forecast's starting numbers have already been adjusted for the "
                "retrospective pattern."
            )
        if self.rule is None or factor <= 0:
            return ""
        ahead = self.forecast.with_survivors_times(1 / factor)
        return (
            " If the estimated numbers were divided by 1 + rho, the rule would advise "
            f"{ahead.catch_at(self.rule.apply(ahead)[0]):.0f} t. That is for information, and the "
            "advice stays as it is."
        )

    def _outcome_with_recruits_of(self, years: range) -> str:
        """Say what the advice is with the mean recruits of these years, to end a sentence."""
        try:
            other = advise(
                self.result, replace(self.settings, recruits=years, numbers="run")
            ).leading
        except InputError as error:
            return f"there is no advice: {str(error).rstrip('.')}"
        return f"the {'advice' if self.advised else 'status quo catch'} is {other.catch:.0f} t"


@checked
@np.errstate(all="ignore")
def advise(
    result: Assessment,
    settings: AdviceSettings | None = None,
    replicates: Replicates | None = None,
) -> Advice:
    """Forecast the intermediate year, and give catch scenarios for the year after it.

    result: an assessment by any method, for a stock with weights and maturity.
    settings: the assumptions and the agreed reference points.
    replicates: a bootstrap of that result. With `b_lim`, each scenario gains its `risk`.

    The rule gives Fbar = F_MSY x min(1, SSB / B_trigger), or less if SSB would end below B_lim.
    Catch and SSB are in tonnes.

    References
    ----------
    ICES's advice rule, as its published advice sheets apply it. See docs/advice.md.

    Examples
    --------
    In the folder that `vpasuite example` makes:

    >>> import vpasuite as v
    >>> stock, fleets = v.read_stock("COD7AIND.DAT"), v.read_fleets("COD7ATUN.DAT")
    >>> advice = v.advise(v.xsa(stock, fleets), v.AdviceSettings(f_msy=0.35, b_trigger=1000))
    >>> advice.year, round(advice.advised.fbar, 3)
    (1993, 0.35)
    """
    settings = settings or AdviceSettings()
    require_own_replicates(replicates, result)
    require(
        (settings.unfished_ssb is None) == (settings.steepness is None),
        "advice.unfished_ssb and advice.steepness go together, because a stock-recruit curve "
        "needs both. Give both, or neither.",
    )
    for name, remedy in settings.meaningless.items():
        raise InputError(
            f"advice.{name} needs an intermediate year, but the forecast has none "
            f"(advice.intermediate_year = N). Set advice.{name} to {remedy}, or set "
            "advice.intermediate_year to Y."
        )
    advice = Advice(Forecast(starting_from(result, settings.numbers), settings, replicates))
    advice.source = result
    return advice
