"""How much of the advised catch, and of the SSB that it leaves, comes from each year class."""

from typing import NamedTuple

import numpy as np

from vpasuite.analysis.catch_advice.forecast import Forecast
from vpasuite.analysis.index_fits import shrinkage_by_age
from vpasuite.arrays import ratio

ASSUMED, SHRINKAGE, ESTIMATED = "assumed", "shrinkage", "estimated"
# With this share of the weight, shrinkage has left the fleets next to no say.
_WHOLLY = 0.9


class Contribution(NamedTuple):
    """Shares of the weight. The plus group's row holds its year class `and_older` ones."""

    year_class: int
    catch: float
    ssb: float
    basis: str
    and_older: bool

    @property
    def assumed(self) -> bool:
        return self.basis == ASSUMED


def shares_by_year_class(forecast: Forecast, level: float) -> list[Contribution]:
    """Return each year class's share of the catch and of SSB at this level of F, youngest first."""
    stock, target = forecast.result.stock, forecast.settings.target
    run, schedule = forecast.at(level), forecast.schedule
    spawning = schedule.spawning_weight(run.f[-1])
    catch, ssb = run.catch_numbers[-1] * schedule.catch_weights, run.n[-2] * spawning
    classes = [forecast.years[1] - age for age in stock.ages]
    if target == 2:
        # Each year class is followed by itself, also as it enters the plus group.
        survivors = run.n[-2] * np.exp(-run.f[-1] - schedule.m)
        older = np.append(spawning[1:], spawning[-1] if stock.plus_group else 0.0)
        ssb = np.append(run.n[-1, 0] * spawning[0], survivors * older)
        catch, classes = np.append(0.0, catch), [classes[0] + 1, *classes]
    shrunk = shrinkage_by_age(forecast.result).items()
    basis = {stock.years[-1] - age: SHRINKAGE for age, share in shrunk if share >= _WHOLLY}
    older_too = classes[-1] if stock.plus_group else None
    if older_too is not None:
        basis.pop(older_too, None)
    basis |= {each.year - each.age: ASSUMED for each in forecast.year_classes}
    shares = (ratio(each, each.sum()).tolist() for each in (catch, ssb))
    return [
        Contribution(year, caught, spawned, basis.get(year, ESTIMATED), year == older_too)
        for year, caught, spawned in zip(classes, *shares, strict=True)
    ]
