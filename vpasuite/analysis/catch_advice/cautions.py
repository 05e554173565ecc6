"""Inputs that can make advice absurd."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from legacy_formats.text import spans
from vpasuite.analysis.catch_advice.biology import sop_factors
from vpasuite.analysis.catch_advice.contributions import SHRINKAGE, Contribution
from vpasuite.analysis.catch_advice.forecast import Forecast
from vpasuite.analysis.catch_advice.settings import F_POINTS, AdviceSettings
from vpasuite.analysis.means import FMean
from vpasuite.arrays import positions

_RISING = (
    ("F_MSY lower", "F_MSY", "F_MSY upper", "F_pa", "F_lim"),
    ("B_lim", "B_pa", "B_trigger"),
)
_RECENT_YEARS = 10
_SOP_FACTOR = 1.25
_LARGE_SHARE = 0.25
ABOVE_F_LIM = (
    "F_P.05 is above F_lim, and that can be right. F_P.05 is simulated with the advice rule, which "
    "lowers F whenever SSB is below B_trigger. F_lim is simulated with no rule."
)


def disordered(agreed: Mapping[str, float], simulated: Sequence[str] = ()) -> Iterator[str]:
    """Points that were simulated together are as option 19 found them, in any order."""
    for names in _RISING:
        for low, high in combinations(names, 2):
            if agreed.get(low, 0) > agreed.get(high, np.inf) and not {low, high} <= set(simulated):
                yield f"{low} is above {high}. Check the agreed points."


def of_simulated_points(settings: AdviceSettings, fbar: FMean) -> Iterator[str]:
    origin, names = settings.simulated, settings.from_simulation
    if not (origin and names):
        return
    yield from origin.cautions
    f_points = [name for name in names if name in F_POINTS.values()]
    if f_points and origin.fbar and origin.fbar != fbar:
        # Option 19 takes only a plain mean, so it cannot simulate the points for a weighted one.
        again = f", or simulate them again in option 19 with msy.fbar_ages = {spans(fbar.ages)}"
        yield (
            f"These points were simulated for {origin.fbar.label}, but the advice applies them to "
            f"{fbar.label}: {', '.join(f_points)}. In option 16, type advice.fbar = "
            f"{origin.fbar.label}{again if fbar.kind == 'FBAR' else ''}."
        )
    yield from of_superseded_points(settings)


def of_superseded_points(settings: AdviceSettings) -> Iterator[str]:
    origin, names = settings.simulated, settings.from_simulation
    if origin and names and origin.is_superseded:
        yield (
            f"These points are from an earlier simulation, and option 19 has since given others: "
            f"{', '.join(names)}. To use the new ones, give advice.points = simulated in option 16."
        )


def from_shrinkage(shares: Sequence[Contribution]) -> Iterator[str]:
    own = [each for each in shares if each.basis == SHRINKAGE and each.catch > 0]
    if (share := sum(each.catch for each in own)) > _LARGE_SHARE:
        yield (
            f"{share:.0%} of the catch is of fish whose numbers come from shrinkage, and hardly at "
            f"all from a fleet (year class {spans(each.year_class for each in own)}). That part is "
            "an assumption, and not an estimate."
        )


def late_spawning(forecast: Forecast) -> Iterator[str]:
    settings, schedule = forecast.settings, forecast.schedule
    share = np.average(schedule.f_before_spawning, weights=schedule.selection)
    if share >= 0.5 - 1e-9 and (settings.trigger_year, settings.target_year) == (None, None):
        usual = "advice.target_year = advice. Set it in option 16 to say which year you mean."
        if settings.intermediate_year:
            usual = (
                "advice.trigger_year = intermediate and advice.target_year = advice. Set either of "
                "them in option 16 to say which years you mean."
            )
        yield (
            f"{share:.0%} of F comes before spawning. For such a stock, ICES usually reads SSB a "
            f"year earlier: {usual}"
        )


def sop_far_from_one(forecast: Forecast) -> Iterator[str]:
    if not forecast.settings.sop_correction:
        return
    for part, factors in sop_factors(forecast.stock, forecast.settings.biology_years).items():
        worst = factors[np.abs(np.log(factors)).argmax()]
        if not 1 / _SOP_FACTOR <= worst <= _SOP_FACTOR:
            yield (
                f"The SOP correction multiplies the weights of the {part} by {worst:.3g}, which is "
                "far from 1. Check the tonnes and the units before you use this advice."
            )


def unlike_recent(forecast: Forecast, outcome: Callable[[range], str]) -> Iterator[str]:
    """Assumed recruits outside the range of the last ten year classes, or far from their mean.

    `outcome` says what the mean of some years would give. RCT3 has evidence, so it is not judged.
    """
    stock, recruits = forecast.stock, forecast.result.n[:, 0]
    last, assumed = stock.years[-_RECENT_YEARS:], forecast.year_classes
    years = range(last.start, stock.settled_years.stop)
    recent = recruits[positions(years, stock.years)]
    logs = np.log(recent[recent > 0])
    values = [x.value for x in assumed if x.age == stock.ages[0] and x.prediction is None]
    if len(logs) < 3 or not values:
        return
    mean, seen = float(np.exp(logs.mean())), recruits[-_RECENT_YEARS:]
    value = max(values, key=lambda x: abs(np.log(max(x, 1e-30) / mean)))
    gap = abs(np.log(max(value, 1e-30) / mean))
    outside = not seen.min() <= value <= seen.max() and gap > np.log(1.1)
    if outside or gap > max(np.log(2), 3 * logs.std(ddof=1) / np.sqrt(len(logs))):
        yield (
            f"The recruits assumed ({value:.0f} thousand) are {value / mean:.2g} times the mean "
            f"of {spans(years)}, and the year classes of {spans(last)} run from {seen.min():.0f} "
            f"to {seen.max():.0f}. With advice.recruits = gm {spans(years)}, {outcome(years)}."
        )


def provisional(settings: AdviceSettings) -> Iterator[str]:
    if awaited := settings.awaited:
        names = ", ".join(f"advice.{name}" for name in awaited)
        no_limit = np.size(settings.tac_limit) and "previous_tac" in awaited
        limit = " Without the TAC, the limit on its change is not applied." if no_limit else ""
        yield (
            f"This advice is provisional, because these have not been given for this year: {names}."
            f"{limit} Give each in option 16, or set it to none."
        )
