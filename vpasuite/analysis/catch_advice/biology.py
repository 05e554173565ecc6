"""A forecast's mean schedule by age, with its catch split into landings and discards."""

from dataclasses import replace

import numpy as np

from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from legacy_formats.text import spans
from vpasuite.analysis.advice import BIOLOGY, fished_years, mean_biology, recent_mean
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.fishing import Schedule
from vpasuite.analysis.summary import sop_factor
from vpasuite.arrays import Array, ratio
from vpasuite.methods.result import Assessment
from vpasuite.stock import FIELDS, Stock, unsampled_as_missing


def mean_schedules(
    result: Assessment, settings: AdviceSettings, notices: list[str]
) -> tuple[Schedule, Schedule]:
    """The schedule of the catch, and one whose catch weights are the kg landed per fish caught.

    Their selection is the mean F at age, so a level of 1 repeats it.
    """
    stock = result.stock
    require(not stock.lacking(*BIOLOGY), f"catch advice needs {stock.lacking(*BIOLOGY)}.")
    years = min(settings.biology_years, len(stock.years))
    fished = fished_years(result, min(settings.selection_years, len(stock.years)), notices)
    if settings.sop_correction:
        stock = _sop_corrected(stock, years)
    by_age = {FIELDS[kind]: mean_biology(stock, kind, years, notices) for kind in BIOLOGY}
    for kind in BIOLOGY:
        absent = stock.cells(np.broadcast_to(np.isnan(by_age[FIELDS[kind]]), stock.shape), kind)
        require(not absent, f"the file of {kind.label} has no values at {absent}. Fill them in.")
    m, f = stock.natural_mortality[-years:].mean(axis=0), result.f[fished].mean(axis=0)
    schedule = Schedule(m=m, selection=f, equations="continuous", **by_age)
    weights, rate = schedule.catch_weights, settings.discard_rate
    if stock.landed_fraction is not None:
        landed, total = _split(stock, years, weights, notices)
        notices += ["The discard rate is not used, as the stock has discards at age."] * (rate > 0)
        gap = float(ratio(result.n[-1] * f @ total, result.n[-1] * f @ weights)) - 1
        if abs(gap) > 0.02:
            notices.append(
                f"The weights of landings and discards, which are used, give a catch {gap:+.0%} "
                "from that of the catch weights."
            )
    elif settings.discards == "added":
        landed, total = weights, weights / (1 - rate)
    else:
        landed, total = weights * (1 - rate), weights
    return replace(schedule, catch_weights=total), replace(schedule, catch_weights=landed)


def _sop_corrected(stock: Stock, years: int) -> Stock:
    factor = sop_factor(stock)
    usable = factor > 0
    lacking = spans(np.array(stock.years)[-years:][~usable[-years:]])
    require(not lacking, f"the SOP correction needs landings and catch weights in {lacking}.")
    factor = np.where(usable, factor, 1.0)[:, None]
    names = FIELDS[Kind.CATCH_WEIGHTS], "landings_weights", "discard_weights"
    given = {name: getattr(stock, name) for name in names}
    return replace(stock, **{name: x * factor for name, x in given.items() if x is not None})


def _split(stock: Stock, years: int, weights: Array, notices: list[str]) -> tuple[Array, Array]:
    """The kg landed, and the kg caught, for each fish caught."""

    def mean(values: Array | None) -> Array:
        if values is None:
            return np.full(len(weights), np.nan)
        return recent_mean(unsampled_as_missing(values), years)

    share = recent_mean(np.asarray(stock.landed_fraction), years)
    if (unknown := np.isnan(share)).any():
        ages = spans(np.array(stock.ages)[unknown])
        notices.append(f"The share landed at age {ages} is not known, and is taken to be all.")
        share[unknown] = 1.0
    landed, discarded = (
        share * mean(stock.landings_weights),
        (1 - share) * mean(stock.discard_weights),
    )
    no_landed, no_discarded = ~(landed > 0) & (share > 0), ~(discarded > 0) & (share < 1)
    landed, discarded = np.nan_to_num(landed), np.nan_to_num(discarded)
    rest = np.maximum(weights - landed - discarded, 0)
    landed = np.where(no_landed, np.where(no_discarded, share * weights, rest), landed)
    discarded = np.where(no_discarded, np.maximum(weights - landed, 0), discarded)
    if (no_landed | no_discarded).any():
        ages = spans(np.array(stock.ages)[no_landed | no_discarded])
        notices.append(
            f"Weights of landings or discards at age {ages} come from the catch weights."
        )
    return landed, landed + discarded
