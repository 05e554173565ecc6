"""Predict year classes from survey indices, as Shepherd's RCT3 does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from legacy_formats.errors import InputError, require
from vpasuite.arguments import checked
from vpasuite.arrays import Array
from vpasuite.fleet import Fleet
from vpasuite.methods.tuning import TuningSettings

Series = Mapping[int, float]
MEAN = "Mean of the VPA"


@dataclass(frozen=True)
class Source:
    """One index's regression and prediction, or the mean that it is shrunk to. All are in logs."""

    name: str
    prediction: float
    se: float
    points: int
    weight: float = 0.0
    index: float = np.nan
    slope: float = np.nan
    intercept: float = np.nan
    r_squared: float = np.nan


@dataclass(frozen=True)
class Prediction:
    """`value` is in the recruits' units. The s.e. are in logs."""

    value: float
    internal_se: float
    external_se: float
    sources: Sequence[Source]

    @property
    def se(self) -> float:
        return float(np.fmax(self.internal_se, self.external_se))


@checked
def rct3(
    recruits: Series,
    indices: Mapping[str, Series],
    year_classes: Iterable[int],
    shrink: bool = True,
    *,
    taper_years: float | None = 20,
    taper_power: int = 3,
    min_se: float = 0.2,
) -> dict[int, Prediction]:
    """The inverse-variance mean of calibration regressions of ln(recruits + 1) on ln(index + 1).

    recruits: numbers by year class. Only earlier year classes are used to predict one.
    indices: each index's values by year class, under its name. They should be well above 1.
    year_classes: those to predict. Each needs an index that has three or more earlier pairs.
    shrink: whether the time-weighted mean of the recruits joins in.
    taper_years, taper_power: the time weights, as in XSA.
    min_se: the least log s.e. that any source is given.
    """
    found = {}
    for year_class in year_classes:
        taper = TuningSettings(taper_years=taper_years, taper_power=taper_power)
        prediction = predict(recruits, indices, year_class, taper, shrink, min_se)
        if prediction is None:
            raise InputError(
                f"no index predicts the year class {year_class}. One needs a value for it, and "
                "three or more earlier year classes with recruits."
            )
        found[year_class] = prediction
    return found


@np.errstate(all="ignore")
def predict(
    recruits: Series,
    indices: Mapping[str, Series],
    year_class: int,
    taper: TuningSettings | None = None,
    shrink: bool = True,
    min_se: float = 0.2,
) -> Prediction | None:
    """None if no index bears on the year class."""
    earlier = range(min([*recruits, year_class - 1]), year_class)
    t = (taper or TuningSettings()).taper(len(earlier))
    x = _logs(recruits, earlier)
    found = [
        _regression(name, x, _logs(index, earlier), t, float(_logs(index, [year_class])[0]))
        for name, index in indices.items()
    ]
    sources = [each for each in found if each]
    if not sources:
        return None
    if shrink:
        x, t = x[np.isfinite(x)], t[np.isfinite(x)]
        se = np.sqrt(t @ (x - x.mean()) ** 2 / (t.sum() - 1))
        sources.append(Source(MEAN, float(t @ x / t.sum()), float(se), int((t > 0).sum())))
    weights = np.array([max(each.se, min_se) ** -2 for each in sources])
    weights /= weights.sum()
    internal = (np.array([each.se for each in sources]) ** -2.0).sum() ** -0.5
    logs = np.array([each.prediction for each in sources])
    mean = weights @ logs
    external = np.sqrt(weights @ (logs - mean) ** 2 / (len(logs) - 1)) if len(logs) > 1 else np.nan
    weighted = [replace(each, weight=float(w)) for each, w in zip(sources, weights, strict=True)]
    return Prediction(float(np.exp(mean)), float(internal), float(external), weighted)


def _logs(series: Series, year_classes: Iterable[int]) -> Array:
    values = np.array([series.get(each) for each in year_classes], dtype=float)
    require(not (values < 0).any(), "recruits and indices cannot be negative.")
    return np.asarray(np.log1p(values))


def _regression(name: str, x: Array, u: Array, t: Array, index: float) -> Source | None:
    known = np.isfinite(x + u) & (t > 0)
    x, u, t, total = x[known], u[known], t[known], t[known].sum()
    if not (np.isfinite(index) and total > 2 and np.ptp(x) and np.ptp(u)):
        return None
    mean_x, mean_u = t @ x / total, t @ u / total
    x, u = x - mean_x, u - mean_u
    sxx, sxu, suu = t @ (x * x), t @ (x * u), t @ (u * u)
    if not sxu:
        return None
    slope = sxx / sxu
    variance = t @ (slope * u - x) ** 2 * total / (total - 2) ** 2
    return Source(
        name,
        prediction=float(mean_x + slope * (index - mean_u)),
        se=float(np.sqrt(variance * (1 + 1 / total + (index - mean_u) ** 2 / suu))),
        points=len(x),
        index=index,
        slope=float(slope),
        intercept=float(mean_x - slope * mean_u),
        r_squared=float(sxu**2 / (sxx * suu)),
    )


def year_class_indices(
    fleets: Sequence[Fleet], oldest: int, last_year: int, first_year: int = 0
) -> dict[str, dict[int, float]]:
    """Each fleet's CPUE at each age up to `oldest`, by year class.

    A zero is an observation, unless the fleet caught nothing at any of several ages in that year.
    A series with values under 10 is multiplied by a power of ten, which its name then shows:
    otherwise the 1 that is added before taking logs would flatten it. With a zero, the least
    value is raised only to 1, so that the zero does not lie far below all that was seen.
    """
    indices = {}
    for fleet in fleets:
        fished = (np.asarray(fleet.effort) > 0) & (
            (fleet.catch > 0).any(1) | (len(fleet.ages) == 1)
        )
        table = np.where((fleet.catch == 0) & fished[:, None], 0.0, fleet.cpue)
        for age, cpue in zip(fleet.true_ages, table.T, strict=False):
            known = (
                np.isfinite(cpue) & (first_year <= fleet.row_years) & (fleet.row_years <= last_year)
            )
            if 0 <= age <= oldest and (seen := cpue[known & (cpue > 0)]).size:
                least = 1 if len(seen) == known.sum() else 0
                power = max(least - int(np.floor(np.log10(seen.min()))), 0)
                name = f"{fleet.name}, age {age}" + (f" x 1e{power}" if power else "")
                classes, values = fleet.row_years[known] - age, cpue[known] * 10.0**power
                indices[name] = dict(zip(classes.tolist(), values.tolist(), strict=True))
    return indices
