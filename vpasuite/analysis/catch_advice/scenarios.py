"""The scenarios that a group's inputs allow, and the ICES advice rule."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from legacy_formats.document import Document, Row, Table, row
from legacy_formats.errors import InputError, require
from vpasuite.analysis.catch_advice.forecast import CatchScenario, Forecast
from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS, AdviceSettings
from vpasuite.analysis.reference_points import ReferencePoints, reference_points
from vpasuite.analysis.starts import starting_from
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.arguments import checked
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment
from vpasuite.overview import Shown, amount_style, caution_lines, frame

RULE, STATUS_QUO = "Advice rule", "Status quo"
_RISING = (
    ("F_MSY lower", "F_MSY", "F_MSY upper", "F_lim"),
    ("F_pa", "F_lim"),
    ("B_lim", "B_pa"),
    ("B_lim", "B_trigger"),
)


class Advice(Shown):
    """The catch scenarios for `year`, which is two years after the assessment's last.

    scenarios: each `CatchScenario` by its name.
    advised: the scenario that the advice rule gives, and `reason` why; None without an F_MSY.
    intermediate: the year between, as a scenario.
    agreed: the reference points that were given, by name, as Fbar and tonnes.
    forecast: the assumptions, as numbers.
    """

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.result, self.settings = forecast, forecast.result, forecast.settings
        self.year, self.fbar = forecast.years[1], forecast.fbar
        given = {name: getattr(self.settings, key) for key, name in (F_POINTS | B_POINTS).items()}
        self.agreed = {
            name: self._computed(name, value) if isinstance(value, str) else float(value)
            for name, value in given.items()
            if value is not None
        }
        self.advised: CatchScenario | None
        self.advised, self.reason = self._by_rule() if "F_MSY" in self.agreed else (None, "")

    def overview(self) -> Document:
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

    def _points(self, spr_percent: float = 30.0) -> ReferencePoints:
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
        )

    @cached_property
    def reference_points(self) -> ReferencePoints:
        """Computed points, from the same years as the forecast and with continuous fishing."""
        return self._points()

    def _computed(self, name: str, point: str) -> float:
        found = self._points(float(point[1:-4])) if point.endswith("SPR") else self.reference_points
        value = found.fbar.get(point if point in found.points else f"F_MSY {point}")
        if value is None:
            raise InputError(f"{name} = {point} needs unfished_ssb and a steepness that suits it.")
        if isinstance(value, Undetermined):
            raise InputError(f"{name} cannot be {point}, which is undetermined: {value.reason}.")
        return value

    def _by_rule(self) -> tuple[CatchScenario, str]:
        forecast, agreed = self.forecast, self.agreed
        f_msy, trigger, b_lim = agreed["F_MSY"], agreed.get("B_trigger"), agreed.get("B_lim", 0.0)
        level = forecast.level_for_fbar(f_msy)
        if level is None:
            raise InputError(f"an F_MSY of {f_msy:g} needs an F above 10 on some age.")
        reason = f"F_MSY, as SSB in {self.year} is at or above B_trigger"
        if not trigger:
            reason = "F_MSY, as no B_trigger is given"
        elif forecast.at(level).ssb[1] < trigger:
            level = forecast.level_where(
                lambda run: forecast.fbar_at(run.level[1]) - f_msy * run.ssb[1] / trigger
            )
            reason = f"F_MSY x SSB / B_trigger, as SSB in {self.year} is below B_trigger"
        if forecast.at(level or 0.0).ssb[2] < b_lim:
            level = forecast.level_where(lambda run: run.ssb[2] - b_lim)
            reason = f"F is lowered until SSB in {self.year + 1} reaches B_lim"
            if not level:
                reason = f"even with no fishing, SSB in {self.year + 1} does not pass B_lim"
        return forecast.row(RULE, level or 0.0), reason

    @cached_property
    def leading(self) -> CatchScenario:
        """The advised scenario, or else status quo."""
        return self.advised or self.forecast.row(STATUS_QUO, self.forecast.status_quo)

    @cached_property
    def intermediate(self) -> CatchScenario:
        level = self.forecast.level_for_fbar(self.leading.fbar)
        return self.forecast.row("Intermediate year", level or 0.0, year=0)

    @cached_property
    def scenarios(self) -> dict[str, CatchScenario]:
        return {each.name: each for each in self._rows()}

    def _rows(self) -> Iterator[CatchScenario]:
        forecast, settings, agreed = self.forecast, self.settings, self.agreed
        fs = [name for name in F_POINTS.values() if name in agreed]
        yield from filter(None, [self.advised])
        yield from (self._at_fbar(name, agreed[name]) for name in fs if "MSY" in name)
        yield forecast.row("Zero", 0.0)
        yield forecast.row(STATUS_QUO, forecast.status_quo)
        yield from (self._at_fbar(name, agreed[name]) for name in fs if "MSY" not in name)
        for name in B_POINTS.values():
            yield from [self._at_ssb(f"SSB = {name}", agreed[name])] if name in agreed else ()
        yield self._at_ssb("SSB unchanged", None)
        if tac := settings.previous_tac:
            for name, factor in (("TAC -15%", 0.85), ("TAC unchanged", 1), ("TAC +15%", 1.15)):
                yield self._at_quota(name, factor * tac)
        yield from (self._at_fbar(f"Fbar = {f:.10g}", f) for f in settings.fbars)
        for factor in settings.multipliers:
            fbar = float(forecast.fbar_at(factor * forecast.status_quo))
            yield self._at_fbar(f"Status quo x {factor:.10g}", fbar)
        kind = settings.quota_on.capitalize()
        yield from (self._at_quota(f"{kind} = {quota:.10g}", quota) for quota in settings.quotas)
        yield from (self._at_ssb(f"SSB = {ssb:.10g}", ssb) for ssb in settings.ssbs)

    def _row(self, name: str, level: float | None, otherwise: str) -> CatchScenario:
        if level is None:
            return CatchScenario(name, remark=f"cannot be reached: {otherwise}")
        return self.forecast.row(name, level)

    def _at_fbar(self, name: str, fbar: float) -> CatchScenario:
        return self._row(name, self.forecast.level_for_fbar(fbar), "it needs an F above 10")

    def _at_quota(self, name: str, quota: float) -> CatchScenario:
        return self._row(name, self.forecast.level_for_quota(quota), "the stock cannot yield it")

    def _at_ssb(self, name: str, target: float | None) -> CatchScenario:
        """With no target, SSB stays as it is in the advice year."""
        level = self.forecast.level_where(
            lambda run: run.ssb[2] - (run.ssb[1] if target is None else target)
        )
        now, unfished = self.forecast.at(0.0).ssb[1:]
        if unfished < (now if target is None else target):
            return self._row(name, level, f"with no fishing, SSB is {unfished:.0f} t")
        return self._row(name, level, "SSB stays above it at any F")

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self.forecast.notices)

    @property
    def cautions(self) -> tuple[str, ...]:
        agreed, replicates = self.agreed, self.forecast.replicates
        disordered = [
            f"{low} is above {high}. Check the agreed points."
            for names in _RISING
            for low, high in combinations(names, 2)
            if agreed.get(low, 0) > agreed.get(high, np.inf)
        ]
        lost = replicates.cautions if replicates else ()
        return tuple(dict.fromkeys([*self.result.cautions, *lost, *disordered]))


@checked
@np.errstate(all="ignore")
def advise(
    result: Assessment,
    settings: AdviceSettings | None = None,
    replicates: Replicates | None = None,
) -> Advice:
    """Forecast the intermediate year, and give catch scenarios for the year after it.

    result: any method's result, for a stock with weights and maturity.
    settings: the assumptions and the agreed points.
    replicates: a bootstrap of that result. With `b_lim`, each scenario gains its `risk`.
    """
    settings = settings or AdviceSettings()
    require(isinstance(settings, AdviceSettings), "the settings of advice are an AdviceSettings.")
    if replicates:
        theirs, own = (starting_from(each, "fit").f for each in (replicates.fit, result))
        require(
            np.array_equal(theirs, own), "the replicates are another run's. Bootstrap this one."
        )
    require(
        (settings.unfished_ssb is None) == (settings.steepness is None),
        "unfished_ssb and steepness go together. Give both, or neither.",
    )
    return Advice(Forecast(starting_from(result, settings.numbers), settings, replicates))
