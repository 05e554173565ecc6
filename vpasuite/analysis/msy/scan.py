"""Yield, SSB and risk against F, and the values of F that are read from them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from vpasuite.analysis.msy.simulation import OperatingModel, simulate
from vpasuite.analysis.stock_recruit import Undetermined
from vpasuite.arrays import Array

# A reference point as an Fbar, or the reason why it could not be found.
Point = float | Undetermined
PERCENTILES = (5, 50, 95)
# The columns in which a scan keeps those percentiles.
LOW, MEDIAN, HIGH = range(3)
# The range of F_MSY gives at least this share of the greatest yield.
SHARE_OF_MSY = 0.95
# The yield curve is smoothed through this many nearest values of F.
_NEIGHBOURS = 12
# The smoothed curve is evaluated at this many values of F.
_FINE_STEPS = 2001


@dataclass(frozen=True, eq=False)
class Scan:
    """The simulated long-term landings, SSB and risk at each of several values of Fbar.

    f: those values, in rising order.
    landings, ssb: in tonnes, as [F, percentile], for the 5%, 50% and 95% points.
    risk: for each F, the share of the simulated years in which SSB is not above B_lim.
    """

    f: Array
    landings: Array
    ssb: Array
    risk: Array

    @classmethod
    def of(cls, world: OperatingModel, b_lim: float, targets: Array) -> Scan:
        """Simulate the operating model `world` at each Fbar in `targets`, and summarise it.

        The kept years of all the stocks are pooled. The risk refers to `b_lim`, in tonnes.
        """
        outcome = simulate(world, targets)
        landings, ssb = (
            np.percentile(x.reshape(len(targets), -1), PERCENTILES, axis=1).T
            for x in (outcome.landings, outcome.ssb)
        )
        return cls(targets, landings, ssb, 1 - (outcome.ssb > b_lim).mean(axis=(1, 2)))

    @classmethod
    def joined(cls, scans: Iterable[Scan]) -> Scan:
        """Return one scan with the rows of all these, in order of F and with each F once."""
        rows = ([getattr(scan, each.name) for each in fields(cls)] for scan in scans)
        columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
        order = np.unique(columns[0].round(9), return_index=True)[1]
        return cls(*(column[order] for column in columns))

    def around_risk(self, risk: float) -> tuple[float, float] | None:
        """Return the two neighbouring values of F between which the risk last rises to `risk`.

        Returns None if no F has a lower risk, or if the largest F still has.
        """
        safe = np.flatnonzero(self.risk < risk)
        if not safe.size or safe[-1] == len(self.f) - 1:
            return None
        return self.f[safe[-1]], self.f[safe[-1] + 1]

    def f_at_risk(self, risk: float) -> Point:
        """Return the F that has this risk, by interpolation, or the reason why there is none."""
        if ends := self.around_risk(risk):
            risk_at_ends = np.interp(ends, self.f, self.risk)
            return float(np.interp(risk, risk_at_ends, ends))
        if self.risk[-1] < risk:
            return self._beyond(f"the risk is still below {risk:.0%}")
        return Undetermined(f"the risk is above {risk:.0%} even with no fishing")

    def _beyond(self, what: str) -> Undetermined:
        """Return the `Undetermined` for a reference point that lies above the largest F tried."""
        return Undetermined(f"{what} at an F of {self.f[-1]:g}, which is the largest tried")

    def around_peak(self) -> tuple[float, float]:
        """Return two values of F that enclose every F with 95% or more of the greatest yield."""
        median = self.landings[:, MEDIAN]
        high = np.flatnonzero(median >= SHARE_OF_MSY * median.max()).tolist()
        return self.f[max(high[0] - 1, 0)], self.f[min(high[-1] + 1, len(self.f) - 1)]

    @cached_property
    def _smooth(self) -> tuple[Array, Array]:
        """A fine grid of F around the peak of yield, and the smoothed median landings on it.

        This is loess: each value comes from a quadratic that is fitted to the nearest simulated
        values of F, with tricube weights.
        """
        f = np.linspace(*self.around_peak(), _FINE_STEPS)
        # As [fine F, simulated F], in units of the distance to the furthest neighbour used.
        gaps = self.f - f[:, None]
        gaps /= np.sort(np.abs(gaps), axis=1)[:, _NEIGHBOURS - 1, None]
        weights = np.maximum(1 - np.abs(gaps) ** 3, 0.0) ** 3
        # Weighted least squares on 1, gap and gap^2. The intercept is the value at a gap of zero.
        powers = gaps[..., None] ** np.arange(3)
        weighted = (powers * weights[..., None]).swapaxes(1, 2)
        fitted = np.linalg.solve(weighted @ powers, weighted @ self.landings[:, MEDIAN, None])
        return f, fitted[:, 0, 0]

    def yield_at(self, f: float) -> float:
        """Return the median landings at this F, in tonnes, by linear interpolation."""
        return float(np.interp(f, self.f, self.landings[:, MEDIAN]))

    def msy_range(self) -> tuple[Point, Point, Point]:
        """Return F_MSY, and the lower and the upper end of its range, with no cap for risk.

        F_MSY gives the greatest median landings, and the range gives at least 95% of them. All
        three are `Undetermined` if there is no yield, or if it is still rising at the largest F
        tried. The upper end alone is `Undetermined` if the range reaches that F.
        """
        median = self.landings[:, MEDIAN]
        if not 0 < median.max() < np.inf:
            nothing = Undetermined("the stock gives no steady yield at any F")
            return nothing, nothing, nothing
        f, smooth = self._smooth
        if median.argmax() == len(median) - 1 or f[smooth.argmax()] == self.f[-1]:
            rising = self._beyond("the yield is still rising")
            return rising, rising, rising
        # The level is 95% of the unsmoothed peak, but no more than the smoothed curve reaches.
        in_range = f[smooth >= SHARE_OF_MSY * min(median.max(), smooth.max() / SHARE_OF_MSY)]
        too_high = self._beyond("the yield is still above 95% of its peak")
        upper = float(in_range[-1]) if in_range[-1] < self.f[-1] else too_high
        return float(f[smooth.argmax()]), float(in_range[0]), upper

    def lowest_f_for(self, landings: float) -> float:
        """Return the lowest F whose median landings reach these tonnes, by interpolation."""
        # Interpolation needs a curve that never falls, so take the running maximum.
        rising = np.maximum.accumulate(self.landings[:, MEDIAN])
        end = int(np.searchsorted(rising, landings)) + 1
        return float(np.interp(landings, rising[:end], self.f[:end]))
