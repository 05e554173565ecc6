"""How much of the advised catch, and of the SSB that it leaves, comes from each year class."""

from typing import NamedTuple

import numpy as np

from vpasuite.analysis.catch_advice.forecast import Forecast
from vpasuite.analysis.index_fits import shrinkage_by_age
from vpasuite.arrays import ratio

ASSUMED, SHRINKAGE, ESTIMATED = "assumed", "shrinkage", "estimated"
# If shrinkage has this share of the weight, the fleets have almost no effect on the estimate.
_MOSTLY_SHRINKAGE = 0.9


class Contribution(NamedTuple):
    """One year class's shares, from 0 to 1, of the tonnes of the `catch` and of `ssb`.

    basis: where its numbers come from: ASSUMED, SHRINKAGE or ESTIMATED.
    and_older: True for the plus group's row, which holds all the older year classes too.
    """

    year_class: int
    catch: float
    ssb: float
    basis: str
    and_older: bool

    @property
    def assumed(self) -> bool:
        return self.basis == ASSUMED


def shares_by_year_class(forecast: Forecast, level: float) -> list[Contribution]:
    """Return each year class's share of the catch and of SSB, youngest first.

    The catch is that of the advice year at this `level` of F, which is a multiple of the recent
    mean F at age. The SSB is that of the target year.
    """
    stock, target = forecast.result.stock, forecast.settings.target
    run, schedule = forecast.at(level), forecast.schedule
    spawning = schedule.spawning_weight(run.f[-1])
    # Tonnes by age in the advice year, which is the projection's last year with fishing.
    catch, ssb = run.catch_numbers[-1] * schedule.catch_weights, run.n[-2] * spawning
    classes = [forecast.years[1] - age for age in stock.ages]
    if target == 2:
        # SSB is that of the year after. Each year class is followed by itself, even as it enters
        # the plus group, and that year's recruits become a new first row with no catch.
        survivors = run.n[-2] * np.exp(-run.f[-1] - schedule.m)
        spawning_next_year = np.append(spawning[1:], spawning[-1] if stock.plus_group else 0.0)
        ssb = np.append(run.n[-1, 0] * spawning[0], survivors * spawning_next_year)
        catch, classes = np.append(0.0, catch), [classes[0] + 1, *classes]
    shrunk = shrinkage_by_age(forecast.result).items()
    basis = {
        stock.years[-1] - age: SHRINKAGE for age, share in shrunk if share >= _MOSTLY_SHRINKAGE
    }
    plus_class = classes[-1] if stock.plus_group else None
    if plus_class is not None:
        basis.pop(plus_class, None)
    # An assumed number replaces whatever the assessment estimated.
    basis |= {each.year - each.age: ASSUMED for each in forecast.year_classes}
    shares = (ratio(each, each.sum()).tolist() for each in (catch, ssb))
    return [
        Contribution(year, caught, spawned, basis.get(year, ESTIMATED), year == plus_class)
        for year, caught, spawned in zip(classes, *shares, strict=True)
    ]
