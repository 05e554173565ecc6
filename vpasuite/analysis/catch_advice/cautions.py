"""Cautions about the inputs that can make catch advice wrong. Each function yields its own."""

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

# The reference points of each group should not fall from left to right.
_RISING = (
    ("F_MSY lower", "F_MSY", "F_MSY upper", "F_pa", "F_lim"),
    ("B_lim", "B_pa", "B_trigger"),
)
_RECENT_YEARS = 10
# A SOP correction beyond this factor, in either direction, gets a caution.
_SOP_FACTOR = 1.25
# So does a catch of which more than this share rests on shrinkage.
_LARGE_SHARE = 0.25
ABOVE_F_LIM = (
    "F_P.05 is above F_lim, and that can be right. F_P.05 is simulated with the advice rule, which "
    "lowers F whenever SSB is below B_trigger. F_lim is simulated with no rule."
)


def disordered(agreed: Mapping[str, float], simulated: Sequence[str] = ()) -> Iterator[str]:
    """Yield a caution for each pair of reference points that is in the wrong order.

    `agreed` has the points by name. A pair is not judged if both names are in `simulated`, because
    option 19 can rightly find them in any order.
    """
    for names in _RISING:
        for low, high in combinations(names, 2):
            if agreed.get(low, 0) > agreed.get(high, np.inf) and not {low, high} <= set(simulated):
                yield (
                    f"{low} is above {high}. That is not the usual order of these reference "
                    "points, so check their values in option 16."
                )


def of_simulated_points(settings: AdviceSettings, fbar: FMean) -> Iterator[str]:
    """Yield the cautions about any reference points that the advice takes from option 19.

    These are the simulation's own cautions, one if it used another mean F than the advice's `fbar`,
    and one if a later simulation has given other values.
    """
    origin, names = settings.simulated, settings.from_simulation
    if not (origin and names):
        return
    yield from origin.cautions
    f_points = [name for name in names if name in F_POINTS.values()]
    if f_points and origin.fbar and origin.fbar != fbar:
        # Option 19 takes only a plain mean, so it cannot simulate the points for a weighted one.
        again = f", or simulate them again in option 19 with msy.fbar_ages = {spans(fbar.ages)}"
        yield (
            f"These reference points were simulated for {origin.fbar.label}, but the advice "
            f"applies them to {fbar.label}: {', '.join(f_points)}. In option 16, type advice.fbar "
            f"= {origin.fbar.label}{again if fbar.kind == 'FBAR' else ''}."
        )
    yield from of_superseded_points(settings)


def of_superseded_points(settings: AdviceSettings) -> Iterator[str]:
    """Yield a caution if the advice uses simulated points that option 19 has since replaced."""
    origin, names = settings.simulated, settings.from_simulation
    if origin and names and origin.is_superseded:
        yield (
            "The advice uses reference points from an earlier simulation, and option 19 has "
            f"since given other values: {', '.join(names)}. To use the new values, type "
            "advice.points = simulated in option 16."
        )


def from_shrinkage(shares: Sequence[Contribution]) -> Iterator[str]:
    """Yield a caution if year classes that rest on shrinkage give over a quarter of the catch."""
    shrunk = [each for each in shares if each.basis == SHRINKAGE and each.catch > 0]
    # Older saved runs store these words, and `distinct` matches them to avoid a repeat.
    if (share := sum(each.catch for each in shrunk)) > _LARGE_SHARE:
        yield (
            f"{share:.0%} of the catch is of fish whose numbers come from shrinkage, and hardly at "
            f"all from a fleet (year class {spans(each.year_class for each in shrunk)}). That part "
            "is an assumption, and not an estimate."
        )


def late_spawning(forecast: Forecast) -> Iterator[str]:
    """Yield a caution if half or more of F comes before spawning, as for an autumn spawner.

    There is none once the user has chosen the trigger year or the target year.
    """
    settings, schedule = forecast.settings, forecast.schedule
    share = np.average(schedule.f_before_spawning, weights=schedule.selection)
    if share >= 0.5 - 1e-9 and (settings.trigger_year, settings.target_year) == (None, None):
        remedy = (
            "To do as ICES does, type advice.target_year = advice in option 16. This caution ends "
            "when you give that setting a value."
        )
        if settings.intermediate_year:
            remedy = (
                "To do as ICES does, type advice.trigger_year = intermediate and "
                "advice.target_year = advice in option 16. This caution ends when you give either "
                "setting a value."
            )
        yield (
            f"{share:.0%} of F comes before spawning, so a year's catch already reduces that "
            "year's SSB. For such a stock, ICES usually compares SSB with the reference points a "
            f"year earlier than this advice does. {remedy}"
        )


def sop_far_from_one(forecast: Forecast) -> Iterator[str]:
    """Yield a caution if the sum-of-products (SOP) correction changes any weights greatly."""
    if not forecast.settings.sop_correction:
        return
    for part, factors in sop_factors(forecast.stock, forecast.settings.biology_years).items():
        worst = factors[np.abs(np.log(factors)).argmax()]
        if not 1 / _SOP_FACTOR <= worst <= _SOP_FACTOR:
            yield (
                f"The SOP correction multiplies the weights of the {part} by {worst:.3g}, which "
                "is far from 1. The reported tonnes then disagree with numbers x weights (the "
                "sum of products). Check the tonnes and the units before you use this advice."
            )


def unlike_recent(forecast: Forecast, outcome: Callable[[range], str]) -> Iterator[str]:
    """Yield a caution if the assumed recruits are unlike those of the last ten years.

    That is so if they lie far from the geometric mean of those years, or outside their range and
    more than a factor of 1.1 from that mean. `outcome` takes some years, and says what the advice
    would be with their mean recruits. A prediction by RCT3 rests on survey data, so it is not
    judged.
    """
    stock, recruits = forecast.stock, forecast.result.n[:, 0]
    last_ten, assumed = stock.years[-_RECENT_YEARS:], forecast.year_classes
    # The mean leaves out the last two years, whose recruits are the least certain.
    mean_years = range(last_ten.start, stock.settled_years.stop)
    recent = recruits[positions(mean_years, stock.years)]
    logs = np.log(recent[recent > 0])
    values = [x.value for x in assumed if x.age == stock.ages[0] and x.prediction is None]
    if len(logs) < 3 or not values:
        return
    mean, seen = float(np.exp(logs.mean())), recruits[-_RECENT_YEARS:]
    # Only the assumed number that is furthest from the mean, as a ratio, is judged.
    value = max(values, key=lambda x: abs(np.log(max(x, 1e-30) / mean)))
    log_distance = abs(np.log(max(value, 1e-30) / mean))
    outside = not seen.min() <= value <= seen.max() and log_distance > np.log(1.1)
    # Far means more than a factor of 2, and more than three standard errors of the mean.
    is_far = log_distance > max(np.log(2), 3 * logs.std(ddof=1) / np.sqrt(len(logs)))
    if outside or is_far:
        yield (
            f"The recruits assumed ({value:.0f} thousand) are unlike recent ones. They are "
            f"{value / mean:.2g} times the geometric mean of {spans(mean_years)}. The recruits of "
            f"{spans(last_ten)} range from {seen.min():.0f} to {seen.max():.0f} thousand. With "
            f"advice.recruits = gm {spans(mean_years)} in option 16, {outcome(mean_years)}."
        )


def provisional(settings: AdviceSettings) -> Iterator[str]:
    """Yield a caution if settings that were cleared for a new year have not been given again."""
    if awaited := settings.awaited:
        names = ", ".join(f"advice.{name}" for name in awaited)
        no_limit = np.size(settings.tac_limit) and "previous_tac" in awaited
        limit = (
            " Without advice.previous_tac, the limit on the change in the TAC is not applied."
            if no_limit
            else ""
        )
        yield (
            "This advice is provisional, because these settings have not been given for this "
            f"year: {names}.{limit} In option 16, give each a value, or set it to none."
        )
