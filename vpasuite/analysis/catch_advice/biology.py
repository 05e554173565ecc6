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
    """Values by age. The selection is the mean F at age, so a level of 1 repeats it.

    `landed` and `discarded` are the fish landed and discarded for each fish in the assessed catch.
    `first_year` holds the values, by field name, that differ in the intermediate year.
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
        """The schedule of the catch, and one whose catch weights are the kg landed per fish."""
        changes: Mapping[str, Any] = self.first_year if first else {}
        own = replace(self, **changes)
        landed = own.landed * own.landings_weights
        catch = Schedule(
            m=own.m,
            selection=own.selection,
            stock_weights=own.stock_weights,
            catch_weights=landed + own.discarded * own.discard_weights,
            maturity=own.maturity,
            f_before_spawning=own.f_before_spawning,
            m_before_spawning=own.m_before_spawning,
        )
        return catch, replace(catch, catch_weights=landed)


def recent_biology(result: Assessment, settings: AdviceSettings, notices: list[str]) -> Biology:
    stock = result.stock
    stock.require_files("catch advice needs", *BIOLOGY)
    years = min(settings.biology_years, len(stock.years))
    fished = fished_years(result, min(settings.selection_years, len(stock.years)), notices)
    if settings.sop_correction:
        stock = _sop_corrected(stock, years)
    by_age = {FIELDS[kind]: required_mean(stock, kind, years, notices) for kind in BIOLOGY}
    first_year = _given_for_first_year(result.stock, by_age, settings, notices)
    f, weights = result.f[fished].mean(axis=0), by_age.pop("catch_weights")
    rate, whole = settings.discard_rate, np.ones(len(weights))
    if stock.landed_fraction is not None:
        landed, by_age["landings_weights"], by_age["discard_weights"] = landed_and_discarded(
            stock, years, weights, notices
        )
        discarded = 1 - landed
        total = landed * by_age["landings_weights"] + discarded * by_age["discard_weights"]
        if rate > 0:
            notices.append("The discard rate is not used, as the stock has discards at age.")
        gap = float(ratio(result.n[-1] * f @ total, result.n[-1] * f @ weights)) - 1
        if abs(gap) > 0.02 and not settings.sop_correction:
            notices.append(
                f"The weights of landings and discards, which are used, give a catch {gap:+.0%} "
                "from that of the catch weights."
            )
    else:
        landed = whole if settings.discards == "added" else whole * (1 - rate)
        discarded = landed * rate / (1 - rate)
        by_age["landings_weights"] = by_age["discard_weights"] = weights
    m = stock.natural_mortality[-years:].mean(axis=0)
    return Biology(
        m=m, selection=f, landed=landed, discarded=discarded, first_year=first_year, **by_age
    )


def _given_for_first_year(
    stock: Stock, means: Mapping[str, Array], settings: AdviceSettings, notices: list[str]
) -> dict[str, Array]:
    """What the files give for the intermediate year, if it is to be used. Gaps take the mean."""
    rows = dict(stock.next_year)
    if stock.landed_fraction is not None:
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
                f"The files give {what} for {year}, but the forecast takes recent means. To use "
                "them, set advice.intermediate_weights = files in option 16."
            )
        return {}
    notices.append(
        f"In {year}, the {what} are those of the files."
        if rows
        else f"The files give no other weights or maturity for {year}, so recent means are used."
    )
    if "catch_weights" in rows:
        rows["landings_weights"] = rows["discard_weights"] = rows.pop("catch_weights")
    return rows


def sop_factors(stock: Stock, years: int) -> dict[str, Array]:
    """The last years' tonnes over their sums of products: of the catch, or of each of its parts."""
    share = stock.landed_fraction
    if share is None or stock.landed_tonnes is None or stock.landings_weights is None:
        return {"catch": sop_factor(stock)[-years:]}
    parts = {
        "landings": (stock.landed_tonnes, share, stock.landings_weights),
        "discards": (stock.discarded_tonnes, 1 - share, stock.discard_weights),
    }
    return {
        name: ratio(tonnes, weigh(own * stock.catch_numbers, weights).sum(axis=1), 1.0)[-years:]
        for name, (tonnes, own, weights) in parts.items()
        if tonnes is not None and weights is not None
    }


def _sop_corrected(stock: Stock, years: int) -> Stock:
    """Only the years of the means are corrected."""
    factors = sop_factors(stock, years)
    for part, own in factors.items():
        lacking = spans(np.array(stock.years)[-years:][~(own > 0)])
        tonnes = "discards" if part == "discards" else "landings"
        require(not lacking, f"the SOP correction needs {tonnes} and catch weights in {lacking}.")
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
    """The share landed, and the mean weights of landings and of discards."""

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
    landed, discarded = ratio(landed, share), ratio(discarded, 1 - share)
    return share, np.where(share > 0, landed, discarded), np.where(share < 1, discarded, landed)
