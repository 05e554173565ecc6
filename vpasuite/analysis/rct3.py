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
    """One prediction of a year class: from one index's regression, or from the mean recruitment.

    prediction, se: ln(recruits + 1), and its standard error.
    points: the number of earlier year classes that were used.
    weight: this source's share of the combined prediction.
    index: ln(index + 1) for the year class that is predicted.
    slope, intercept, r_squared: of the regression. They and `index` are NaN for the mean
        recruitment.
    """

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
    """The combined prediction of one year class, and the `sources` that it comes from.

    value: the recruitment, in the units of the recruits that were given. The 1 that was added
        before taking logs is not taken off again.
    internal_se: the log s.e. that follows from the sources' own standard errors.
    external_se: the log s.e. that follows from their disagreement; NaN for a single source.
    """

    value: float
    internal_se: float
    external_se: float
    sources: Sequence[Source]

    @property
    def se(self) -> float:
        """The larger of the internal and the external s.e."""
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
    """Predict the recruitment of year classes from survey indices, by the RCT3 method.

    Each index gives a calibration regression of ln(recruits + 1) on ln(index + 1). Their
    predictions are averaged with inverse-variance weights. Returns a `Prediction` by year class.

    recruits: numbers by year class. Only earlier year classes are used to predict one.
    indices: each index's values by year class, under its name. They should be well above 1.
    year_classes: the ones to predict. Each needs an index that has three or more earlier pairs.
    shrink: whether to include the time-weighted mean of the recruits as one more prediction.
    taper_years, taper_power: the time weights, as in XSA.
    min_se: the least log s.e. that is used for a source's weight.
    """
    predictions = {}
    for year_class in year_classes:
        taper = TuningSettings(taper_years=taper_years, taper_power=taper_power)
        prediction = predict(recruits, indices, year_class, taper, shrink, min_se)
        if prediction is None:
            raise InputError(
                f"no index predicts the year class {year_class}. At least one index must have a "
                "value for that year class, and for three or more earlier year classes whose "
                "recruitment is known."
            )
        predictions[year_class] = prediction
    return predictions


@np.errstate(all="ignore")
def predict(
    recruits: Series,
    indices: Mapping[str, Series],
    year_class: int,
    taper: TuningSettings | None = None,
    shrink: bool = True,
    min_se: float = 0.2,
) -> Prediction | None:
    """Predict one year class by RCT3, or return None if no index can predict it.

    `recruits` and each of the named `indices` hold values by year class. `taper` gives the time
    weights. `shrink` adds the mean recruitment as one more source. `min_se` is the least log s.e.
    that is used for a source's weight.
    """
    earlier = range(min([*recruits, year_class - 1]), year_class)
    time_weights = (taper or TuningSettings()).taper(len(earlier))
    log_recruits = _logs(recruits, earlier)
    regressions = [
        _regression(
            name,
            log_recruits,
            _logs(index, earlier),
            time_weights,
            float(_logs(index, [year_class])[0]),
        )
        for name, index in indices.items()
    ]
    sources = [source for source in regressions if source]
    if not sources:
        return None
    if shrink:
        known = np.isfinite(log_recruits)
        x, t = log_recruits[known], time_weights[known]
        # The prediction is the time-weighted mean, but its s.e. is taken about the plain mean.
        se = np.sqrt(t @ (x - x.mean()) ** 2 / (t.sum() - 1))
        sources.append(Source(MEAN, float(t @ x / t.sum()), float(se), int((t > 0).sum())))
    # The weights are inverse variances. The minimum s.e. limits them, but not the internal s.e.
    weights = np.array([max(source.se, min_se) ** -2 for source in sources])
    weights /= weights.sum()
    internal = (np.array([source.se for source in sources]) ** -2.0).sum() ** -0.5
    logs = np.array([source.prediction for source in sources])
    mean = weights @ logs
    # The external s.e. measures how far the sources disagree.
    external = np.sqrt(weights @ (logs - mean) ** 2 / (len(logs) - 1)) if len(logs) > 1 else np.nan
    weighted = [
        replace(source, weight=float(w)) for source, w in zip(sources, weights, strict=True)
    ]
    return Prediction(float(np.exp(mean)), float(internal), float(external), weighted)


def _logs(series: Series, year_classes: Iterable[int]) -> Array:
    """Return ln(value + 1) for each year class, with NaN where the series has no value."""
    values = np.array([series.get(year_class) for year_class in year_classes], dtype=float)
    require(
        not (values < 0).any(),
        "RCT3 cannot use negative recruits or index values. Give zero or more, or leave the value "
        "out.",
    )
    return np.asarray(np.log1p(values))


def _regression(name: str, x: Array, u: Array, t: Array, index: float) -> Source | None:
    """Predict a year class from one index, by a calibration regression on earlier year classes.

    `x` is ln(recruits + 1), `u` is ln(index + 1) and `t` is the time weight, each by earlier year
    class. `index` is u for the year class to predict. Returns None if `index` is missing, if the
    weights sum to 2 or less, or if the data give no slope.
    """
    known = np.isfinite(x + u) & (t > 0)
    x, u, t, total = x[known], u[known], t[known], t[known].sum()
    if not (np.isfinite(index) and total > 2 and np.ptp(x) and np.ptp(u)):
        return None
    mean_x, mean_u = t @ x / total, t @ u / total
    x, u = x - mean_x, u - mean_u
    # The time-weighted sums of squares and products about the means.
    sxx, sxu, suu = t @ (x * x), t @ (x * u), t @ (u * u)
    if not sxu:
        return None
    # A calibration regresses the index on the recruits, and then inverts that line.
    slope = sxx / sxu
    # With W the total weight, RCT3 takes the residual variance, sum t r^2 / (W - 2), times
    # W / (W - 2). A prediction adds the errors of the line's mean and of its slope.
    variance = t @ (slope * u - x) ** 2 * total / (total - 2) ** 2
    prediction_variance = variance * (1 + 1 / total + (index - mean_u) ** 2 / suu)
    return Source(
        name,
        prediction=float(mean_x + slope * (index - mean_u)),
        se=float(np.sqrt(prediction_variance)),
        points=len(x),
        index=index,
        slope=float(slope),
        intercept=float(mean_x - slope * mean_u),
        r_squared=float(sxu**2 / (sxx * suu)),
    )


def year_class_indices(
    fleets: Sequence[Fleet], oldest: int, last_year: int, first_year: int = 0
) -> dict[str, dict[int, float]]:
    """Return an index for `rct3` from each fleet at each age up to `oldest`: CPUE by year class.

    The keys are names such as "Survey, age 1". Only `first_year` to `last_year` are used.

    A catch of zero counts as an observation if there was effort in that year. But if a fleet has
    several ages and caught nothing at any of them, that year is missing.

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
                # Scale the smallest positive value up to 10 or more; or to 1, if there is a zero.
                least_exponent = 1 if len(seen) == known.sum() else 0
                power = max(least_exponent - int(np.floor(np.log10(seen.min()))), 0)
                name = f"{fleet.name}, age {age}" + (f" x 1e{power}" if power else "")
                classes, values = fleet.row_years[known] - age, cpue[known] * 10.0**power
                indices[name] = dict(zip(classes.tolist(), values.tolist(), strict=True))
    return indices
