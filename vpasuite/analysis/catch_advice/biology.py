"""A forecast's mean values by age, with its catch split into landings and discards."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from legacy_formats.text import in_words, spans
from vpasuite.analysis.catch_advice.settings import AdviceSettings
from vpasuite.analysis.fishing import Schedule
from vpasuite.analysis.projection_inputs import (
    BIOLOGY,
    fished_years,
    recent_mean,
    required_mean,
)
from vpasuite.analysis.summary import sop_factor
from vpasuite.arrays import Array, ratio, weigh
from vpasuite.methods.result import Assessment
from vpasuite.stock import Stock
from vpasuite.stock_tables import FIELDS, unsampled_as_missing


@dataclass(frozen=True, eq=False, kw_only=True)
class Biology:
    """The values at age that a forecast assumes, which are means of recent years.

    selection: the mean F at age itself, so that a level of F of 1 repeats recent fishing.
    landed, discarded: the fish landed and discarded for each fish in the assessed catch. They add
        up to more than 1 if discards are added to an assessment of landings alone.
    first_year: the values, by field name, that differ in the intermediate year.

    Weights are in kg.
    """

    m: Array
    selection: Array
    landed: Array
    discarded: Array
    stock_weights: Array
    landings_weights: Array
    discard_weights: Array
    maturity: Array
    f_before_spawning: Array
    m_before_spawning: Array
    first_year: Mapping[str, Array] = field(default_factory=dict)

    def schedules(self, *, first: bool = False) -> tuple[Schedule, Schedule]:
        """Return two schedules of values at age: one for the whole catch, and one for landings.

        They differ only in their catch weights, which are the kg caught, or the kg landed, for each
        fish in the assessed catch. With `first`, they have the intermediate year's values.
        """
        changes: Mapping[str, Any] = self.first_year if first else {}
        biology = replace(self, **changes)
        landed = biology.landed * biology.landings_weights
        catch = Schedule(
            m=biology.m,
            selection=biology.selection,
            stock_weights=biology.stock_weights,
            catch_weights=landed + biology.discarded * biology.discard_weights,
            maturity=biology.maturity,
            f_before_spawning=biology.f_before_spawning,
            m_before_spawning=biology.m_before_spawning,
        )
        return catch, replace(catch, catch_weights=landed)


def recent_biology(result: Assessment, settings: AdviceSettings, notices: list[str]) -> Biology:
    """Return the mean selection, M, weights, maturity and discarding of the last years.

    `settings` say how many years count, and how discards and the SOP correction are treated. Notes
    on what was assumed are added to `notices`. Raises InputError if the stock lacks a file that a
    forecast needs.
    """
    stock = result.stock
    stock.require_files("catch advice needs", *BIOLOGY)
    years = min(settings.biology_years, len(stock.years))
    fished = fished_years(result, min(settings.selection_years, len(stock.years)), notices)
    if settings.sop_correction:
        stock = _sop_corrected(stock, years)
    by_age = {FIELDS[kind]: required_mean(stock, kind, years, notices) for kind in BIOLOGY}
    first_year = _given_for_first_year(result.stock, by_age, settings, notices)
    f, weights = result.f[fished].mean(axis=0), by_age.pop("catch_weights")
    rate, all_fish = settings.discard_rate, np.ones(len(weights))
    if stock.landed_fraction is not None:
        landed, by_age["landings_weights"], by_age["discard_weights"] = landed_and_discarded(
            stock, years, weights, notices
        )
        discarded = 1 - landed
        combined_weights = (
            landed * by_age["landings_weights"] + discarded * by_age["discard_weights"]
        )
        if rate > 0:
            notices.append(
                "The discard rate is not used, because the stock has discards at age. The "
                "forecast uses those data instead of advice.discard_rate."
            )
        # Compare the two sets of weights on N x F, which is close to the catch at age.
        difference = (
            float(ratio(result.n[-1] * f @ combined_weights, result.n[-1] * f @ weights)) - 1
        )
        if abs(difference) > 0.02 and not settings.sop_correction:
            notices.append(
                "The forecast uses the weights at age of landings and of discards. These give a "
                f"catch that differs by {difference:+.0%} from the catch that the catch weights "
                "give. Check that the three sets of weights agree."
            )
    else:
        landed = all_fish if settings.discards == "added" else all_fish * (1 - rate)
        # This makes discarded / (landed + discarded) equal to the rate.
        discarded = landed * rate / (1 - rate)
        by_age["landings_weights"] = by_age["discard_weights"] = weights
    m = stock.natural_mortality[-years:].mean(axis=0)
    return Biology(
        m=m, selection=f, landed=landed, discarded=discarded, first_year=first_year, **by_age
    )


def _given_for_first_year(
    stock: Stock, means: Mapping[str, Array], settings: AdviceSettings, notices: list[str]
) -> dict[str, Array]:
    """Return the weights and maturity that the files give for the intermediate year, by field.

    Only rows that differ from the recent `means` are returned, and a missing value takes the mean.
    The result is empty unless `settings.intermediate_weights` is "files". A note on what is used,
    or could be, is added to `notices`.
    """
    rows = dict(stock.next_year)
    if stock.landed_fraction is not None:
        # Such a stock's forecast uses the weights of landings and of discards instead.
        rows.pop("catch_weights", None)
    elif settings.sop_correction and "catch_weights" in rows:
        rows["catch_weights"] = (
            rows["catch_weights"] * sop_factors(stock, settings.biology_years)["catch"].mean()
        )
    for name, row in rows.items():
        known = row >= 0 if name == "maturity" else row > 0
        rows[name] = np.where(known, row, means[name])
    rows = {name: row for name, row in rows.items() if not np.allclose(row, means[name])}
    names, year = [name.replace("_", " ") for name in rows], stock.years.stop
    what = in_words(names)
    if settings.intermediate_weights == "mean":
        if rows:
            notices.append(
                f"The files give {what} for {year}, but the forecast uses the means of recent "
                "years instead. To use the values in the files, type advice.intermediate_weights "
                "= files in option 16."
            )
        return {}
    notices.append(
        f"For {year}, the forecast takes the {what} from the files, instead of recent means."
        if rows
        else (
            f"The files give no weights or maturity for {year} that differ from the means of "
            "recent years, so the forecast uses those means."
        )
    )
    if "catch_weights" in rows:
        rows["landings_weights"] = rows["discard_weights"] = rows.pop("catch_weights")
    return rows


def sop_factors(stock: Stock, years: int) -> dict[str, Array]:
    """Return the sum-of-products (SOP) factors of the last `years` years.

    A factor is the reported tonnes over the sum of numbers x weights. The key is "landings" if
    the stock has discards at age, and separate tonnes and weights for its landings. "discards" is
    then a second key if they have their own too. Otherwise the only key is "catch".
    """
    share = stock.landed_fraction
    if share is None or stock.landed_tonnes is None or stock.landings_weights is None:
        return {"catch": sop_factor(stock)[-years:]}
    parts = {
        "landings": (stock.landed_tonnes, share, stock.landings_weights),
        "discards": (stock.discarded_tonnes, 1 - share, stock.discard_weights),
    }
    return {
        name: ratio(tonnes, weigh(part_share * stock.catch_numbers, weights).sum(axis=1), 1.0)[
            -years:
        ]
        for name, (tonnes, part_share, weights) in parts.items()
        if tonnes is not None and weights is not None
    }


def _sop_corrected(stock: Stock, years: int) -> Stock:
    """Return the stock with its weights multiplied by the SOP factors, in the last `years`.

    Factors for the "catch" correct the weights of the catch, of landings and of discards. Factors
    for "landings" or "discards" correct only that part's weights. Raises InputError if one of those
    years has no factor.
    """
    factors = sop_factors(stock, years)
    for part, by_year in factors.items():
        lacking = spans(np.array(stock.years)[-years:][~(by_year > 0)])
        tonnes = "discards" if part == "discards" else "landings"
        require(
            not lacking,
            f"the SOP correction needs {tonnes} and catch weights in {lacking}, but they are zero "
            "or missing. Supply the tonnes and the weights, or set advice.sop_correction to N.",
        )
    changes: dict[str, Any] = {}
    parts = {
        FIELDS[Kind.CATCH_WEIGHTS]: "",
        "landings_weights": "landings",
        "discard_weights": "discards",
    }
    for name, part in parts.items():
        factor = factors.get(part, factors.get("catch"))
        if factor is not None and (weights := getattr(stock, name)) is not None:
            changes[name] = np.vstack([weights[:-years], weights[-years:] * factor[:, None]])
    return replace(stock, **changes)


def landed_and_discarded(
    stock: Stock, years: int, weights: Array, notices: list[str]
) -> tuple[Array, Array, Array]:
    """Return the share of fish landed, the landings weights and the discard weights, by age.

    Each is a mean of the last `years` years, for a stock with discards at age. A weight that is
    missing is derived from `weights`, the mean catch weights in kg, with a note in `notices`.
    """

    def mean(values: Array | None) -> Array:
        if values is None:
            return np.full(len(weights), np.nan)
        return recent_mean(unsampled_as_missing(values), years)

    share = recent_mean(np.asarray(stock.landed_fraction), years)
    if (unknown := np.isnan(share)).any():
        ages = spans(np.array(stock.ages)[unknown])
        notices.append(
            f"The share landed at age {ages} is not known in the recent years, so all the catch "
            "at that age is taken to be landed."
        )
        share[unknown] = 1.0
    # The kg landed and the kg discarded for each fish caught, which add up to the catch weight.
    landed, discarded = (
        share * mean(stock.landings_weights),
        (1 - share) * mean(stock.discard_weights),
    )
    no_landed, no_discarded = ~(landed > 0) & (share > 0), ~(discarded > 0) & (share < 1)
    landed, discarded = np.nan_to_num(landed), np.nan_to_num(discarded)
    # A missing part is what the other part leaves of the catch weight. If both are missing, both
    # take the catch weight as their weight per fish.
    rest = np.maximum(weights - landed - discarded, 0)
    landed = np.where(no_landed, np.where(no_discarded, share * weights, rest), landed)
    discarded = np.where(no_discarded, np.maximum(weights - landed, 0), discarded)
    if (no_landed | no_discarded).any():
        ages = spans(np.array(stock.ages)[no_landed | no_discarded])
        notices.append(
            f"Weights of landings or discards at age {ages} are missing in the recent years, so "
            "they come from the catch weights."
        )
    # Back to kg per fish. A part with no fish takes the other's weight, so that none is NaN.
    landed, discarded = ratio(landed, share), ratio(discarded, 1 - share)
    return share, np.where(share > 0, landed, discarded), np.where(share < 1, discarded, landed)
