"""Yield, SSB and risk against F, and the values of F that are read from them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from vpasuite.analysis.msy.simulation import OperatingModel, simulate
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.arrays import Array

Point = float | Undetermined
PERCENTILES = (5, 50, 95)
LOW, MEDIAN, HIGH = range(3)
SHARE_OF_MSY = 0.95
_NEIGHBOURS = 12
_FINE_STEPS = 2001


@dataclass(frozen=True, eq=False)
class Scan:
    """One row for each F, rising. `landings` and `ssb` have their 5%, 50% and 95% points.

    `risk` is the share of years in which SSB is below B_lim.
    """

    f: Array
    landings: Array
    ssb: Array
    risk: Array

    @classmethod
    def of(cls, world: OperatingModel, b_lim: float, targets: Array) -> Scan:
        outcome = simulate(world, targets)
        landings, ssb = (
            np.percentile(x.reshape(len(targets), -1), PERCENTILES, axis=1).T
            for x in (outcome.landings, outcome.ssb)
        )
        return cls(targets, landings, ssb, 1 - (outcome.ssb > b_lim).mean(axis=(1, 2)))

    @classmethod
    def joined(cls, scans: Iterable[Scan]) -> Scan:
        rows = ([getattr(scan, each.name) for each in fields(cls)] for scan in scans)
        columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
        order = np.unique(columns[0].round(9), return_index=True)[1]
        return cls(*(column[order] for column in columns))

    def around_risk(self, risk: float) -> tuple[float, float] | None:
        """The last F with less risk than this, and the next."""
        safe = np.flatnonzero(self.risk < risk)
        if not safe.size or safe[-1] == len(self.f) - 1:
            return None
        return self.f[safe[-1]], self.f[safe[-1] + 1]

    def f_at_risk(self, risk: float) -> Point:
        if ends := self.around_risk(risk):
            return float(np.interp(risk, np.interp(ends, self.f, self.risk), ends))
        if self.risk[-1] < risk:
            return self._beyond(f"the risk is still below {risk:.0%}")
        return Undetermined(f"the risk is above {risk:.0%} even with no fishing")

    def _beyond(self, what: str) -> Undetermined:
        return Undetermined(f"{what} at an F of {self.f[-1]:g}, which is the largest tried")

    def around_peak(self) -> tuple[float, float]:
        """Two values of F that enclose all those with nearly the greatest yield."""
        median = self.landings[:, MEDIAN]
        high = np.flatnonzero(median >= SHARE_OF_MSY * median.max())
        return self.f[max(high[0] - 1, 0)], self.f[min(high[-1] + 1, len(self.f) - 1)]

    @cached_property
    def _smooth(self) -> tuple[Array, Array]:
        """Median landings at many F, each from a quadratic through the nearest, by tricube."""
        f = np.linspace(*self.around_peak(), _FINE_STEPS)
        gaps = self.f - f[:, None]
        gaps /= np.sort(np.abs(gaps), axis=1)[:, _NEIGHBOURS - 1, None]
        weights = np.maximum(1 - np.abs(gaps) ** 3, 0.0) ** 3
        powers = gaps[..., None] ** np.arange(3)
        weighted = (powers * weights[..., None]).swapaxes(1, 2)
        fitted = np.linalg.solve(weighted @ powers, weighted @ self.landings[:, MEDIAN, None])
        return f, fitted[:, 0, 0]

    def yield_at(self, f: float) -> float:
        return float(np.interp(f, self.f, self.landings[:, MEDIAN]))

    def msy_range(self) -> tuple[Point, Point, Point]:
        """The F with the greatest median landings, and the least and greatest with 95% of them."""
        median = self.landings[:, MEDIAN]
        if not 0 < median.max() < np.inf:
            nothing = Undetermined("the stock gives no steady yield at any F")
            return nothing, nothing, nothing
        f, smooth = self._smooth
        if median.argmax() == len(median) - 1 or f[smooth.argmax()] == self.f[-1]:
            rising = self._beyond("the yield is still rising")
            return rising, rising, rising
        high = f[smooth >= SHARE_OF_MSY * min(median.max(), smooth.max() / SHARE_OF_MSY)]
        far = self._beyond("the yield is still above 95% of its peak")
        upper = float(high[-1]) if high[-1] < self.f[-1] else far
        return float(f[smooth.argmax()]), float(high[0]), upper

    def lowest_f_for(self, landings: float) -> float:
        rising = np.maximum.accumulate(self.landings[:, MEDIAN])
        end = int(np.searchsorted(rising, landings)) + 1
        return float(np.interp(landings, rising[:end], self.f[:end]))
