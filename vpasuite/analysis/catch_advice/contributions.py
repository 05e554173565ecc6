"""How much of the advised catch, and of the SSB that it leaves, comes from each year class."""

from typing import NamedTuple

import numpy as np

from vpasuite.analysis.catch_advice.scenarios import Advice
from vpasuite.arrays import ratio


class Contribution(NamedTuple):
    """Shares of the weight. The plus group's row holds its year class `and_older` ones."""

    year_class: int
    catch: float
    ssb: float
    assumed: bool
    and_older: bool


def contributions(advice: Advice) -> list[Contribution]:
    """Youngest first."""
    forecast, stock, target = advice.forecast, advice.result.stock, advice.settings.target
    run, schedule = forecast.at(advice.leading_level), forecast.schedule
    spawning = schedule.spawning_weight(run.f[1])
    catch, ssb = run.catch_numbers[1] * schedule.catch_weights, run.n[1] * spawning
    classes = [advice.year - age for age in stock.ages]
    if target == 2:
        # Each year class is followed by itself, also as it enters the plus group.
        survivors = run.n[1] * np.exp(-run.f[1] - schedule.m)
        older = np.append(spawning[1:], spawning[-1] if stock.plus_group else 0.0)
        ssb = np.append(run.n[2, 0] * spawning[0], survivors * older)
        catch, classes = np.append(0.0, catch), [classes[0] + 1, *classes]
    assumed = {each.year - each.age for each in forecast.year_classes}
    shares = (ratio(each, each.sum()).tolist() for each in (catch, ssb))
    return [
        Contribution(
            year, caught, spawned, year in assumed, stock.plus_group and year == classes[-1]
        )
        for year, caught, spawned in zip(classes, *shares, strict=True)
    ]
