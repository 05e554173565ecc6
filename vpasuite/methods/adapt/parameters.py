"""The list of parameters to be estimated."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from vpasuite.arrays import Array, Mask

# The bounds on an estimated M (per year), and on an estimated F ratio of the plus group.
M_RANGE = (0.01, 5.0)
RATIO_RANGE = (0.01, 100.0)


class ParameterKind(Enum):
    """What a parameter stands for. The value is the setting to blame if it is undetermined.

    COHORT is the default, so the stock-recruit penalty's two parameters have that kind too.
    """

    NATURAL_MORTALITY = "adapt.m_blocks"
    F_RATIO = "adapt.f_ratios"
    COHORT = "adapt.estimate_oldest_years"
    COMMON_N = "adapt.common_n"
    PLUS_GROUP = "adapt.plus_method"
    CATCHABILITY = "index.catchability.K"


@dataclass(frozen=True)
class Parameter:
    """One quantity to be estimated, with its starting value and its bounds.

    Those three are on the natural scale. A `logged` parameter is fitted as its logarithm.
    """

    name: str
    start: float
    lower: float
    upper: float
    logged: bool = True
    kind: ParameterKind = ParameterKind.COHORT


class Parameters(list[Parameter]):
    """The parameters of a fit. A parameter's position in this list is its position in `theta`."""

    def add(
        self,
        name: str,
        start: float,
        bounds: tuple[float, float],
        logged: bool = True,
        kind: ParameterKind = ParameterKind.COHORT,
    ) -> int:
        """Append a parameter, and return its position in the list.

        `start` and the (lower, upper) `bounds` are on the natural scale. A start outside the bounds
        is moved to the nearer one. With `logged`, the parameter is fitted as its logarithm.
        """
        self.append(Parameter(name, min(max(start, bounds[0]), bounds[1]), *bounds, logged, kind))
        return len(self) - 1

    def at_bounds(self, theta: Array) -> tuple[Mask, Mask]:
        """Return two masks over `theta`: the values at their lower bound, and at their upper."""
        return theta < self.fitted_scale("lower") + 1e-4, theta > self.fitted_scale("upper") - 1e-4

    def fitted_scale(self, which: str) -> Array:
        """Return one field of every parameter on the scale of the fit, which is ln if `logged`.

        `which` names the field: "start", "lower" or "upper".
        """
        return np.array(
            [np.log(getattr(p, which)) if p.logged else getattr(p, which) for p in self]
        )
