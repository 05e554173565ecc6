"""The rows of the table of catch scenarios, each found from a target for F, catch or SSB.

A "level" of F is a multiple of the recent mean F at age.
"""

from collections.abc import Iterator, Mapping

from vpasuite.analysis.catch_advice.forecast import CatchScenario, Forecast
from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS
from vpasuite.arrays import Array

STATUS_QUO = "Status quo"


def scenario_rows(
    forecast: Forecast, agreed: Mapping[str, float], advised: CatchScenario | None
) -> Iterator[CatchScenario]:
    """Yield the advised scenario, and then every other that the inputs allow, in the table's order.

    `agreed` has the reference points by name, as Fbar or as tonnes of SSB.
    """
    settings = forecast.settings
    f_points = [name for name in F_POINTS.values() if name in agreed]
    if advised:
        yield advised
    yield from (at_fbar(forecast, name, agreed[name]) for name in f_points if "MSY" in name)
    yield forecast.row("Zero", 0.0)
    yield forecast.row(STATUS_QUO, forecast.status_quo)
    yield from (at_fbar(forecast, name, agreed[name]) for name in f_points if "MSY" not in name)
    for name in B_POINTS.values():
        if name in agreed:
            yield _at_ssb(forecast, f"SSB = {name}", agreed[name])
    yield _at_ssb(forecast, "SSB unchanged", None)
    if tac := settings.previous_tac:
        for name, factor in (("TAC -15%", 0.85), ("TAC unchanged", 1), ("TAC +15%", 1.15)):
            yield _at_quota(forecast, name, factor * tac)
    yield from (at_fbar(forecast, f"Fbar = {f:.10g}", f) for f in settings.fbars)
    for factor in settings.multipliers:
        fbar = float(forecast.fbar_at(factor * forecast.status_quo))
        yield at_fbar(forecast, f"Status quo x {factor:.10g}", fbar)
    kind = settings.quota_on.capitalize()
    yield from (_at_quota(forecast, f"{kind} = {quota:.10g}", quota) for quota in settings.quotas)
    yield from (_at_ssb(forecast, f"SSB = {ssb:.10g}", ssb) for ssb in settings.ssbs)


def at_fbar(forecast: Forecast, name: str, fbar: float) -> CatchScenario:
    """Return the scenario that has this Fbar in the advice year."""
    return _row(forecast, name, forecast.level_for_fbar(fbar), "it needs an F above 10")


def _at_quota(forecast: Forecast, name: str, quota: float) -> CatchScenario:
    """Return the scenario that takes this many tonnes in the advice year."""
    return _row(forecast, name, forecast.level_for_quota(quota), "the stock cannot yield it")


def _at_ssb(forecast: Forecast, name: str, target: float | None) -> CatchScenario:
    """Return the scenario that leaves `target` tonnes of SSB in the target year.

    With no target, SSB stays as it is in the year before the target year.
    """
    year = forecast.settings.target

    def surplus(level: float | Array) -> Array:
        """Return the tonnes by which SSB exceeds its target at this level of F."""
        wanted = forecast.ssb(level, year - 1) if target is None else target
        return forecast.ssb(level, year) - wanted

    why_not = "SSB stays above it at any F"
    if surplus(0.0) < 0:
        why_not = f"with no fishing, SSB is {forecast.ssb(0.0, year):.0f} t"
    return _row(forecast, name, forecast.level_that(surplus), why_not)


def _row(forecast: Forecast, name: str, level: float | None, why_not: str) -> CatchScenario:
    """Return the scenario at this level of F. With no level, return a row that says why not."""
    if level is None:
        return CatchScenario(name, remark=f"cannot be reached: {why_not}")
    return forecast.row(name, level)
