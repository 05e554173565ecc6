"""Analytical variance and bias: the linear approximation, Box (1971) and the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt.model import Evaluation, Model
from vpasuite.methods.adapt.population import Population
from vpasuite.methods.adapt.search import linearise

_PROBE = 1e-3


@dataclass(frozen=True, eq=False)
class Statistic:
    """An estimate with its standard error and bias."""

    value: Array
    se: Array
    bias: Array

    @property
    def adjusted(self) -> Array:
        return self.value - self.bias


class Uncertainty:
    """Statistics about `theta`: the parameters, then the log catchabilities.

    Each catchability touches only its own series, so that block of J'J is diagonal. Eliminating it
    leaves one axis of variation for each other parameter, and the work grows in step with the data.
    """

    def __init__(self, model: Model, theta: Array, found: Evaluation) -> None:
        self.model, self.theta = model, theta
        size, points = len(model.parameters), len(model.observed)
        _, (residuals,), (jacobian,) = linearise(model, theta[None], varied=size)
        counted = len(theta) if model.settings.count_catchabilities else size
        self.degrees_of_freedom = len(residuals) - counted
        self.mean_square = float(residuals @ residuals) / self.degrees_of_freedom

        # A parameter at a bound has no quadratic minimum, and would only spoil the others' figures.
        free = ~np.logical_or(*model.parameters.at_bounds(theta[:size]))
        jacobian *= free
        self._weights = model.root_weights(found.errors)
        self._q_slope = -self._weights * (
            found.predicted if model.settings.errors == "normal" else 1
        )
        self._q_information = model.by_series(self._q_slope**2)[:, 0]
        q_response = (
            -model.by_series(self._q_slope * jacobian[:points]) / self._q_information[:, None]
        )
        jacobian[:points] += self._q_slope * q_response[model.owner]
        information = (jacobian.T @ jacobian)[np.ix_(free, free)]
        scale = np.sqrt(np.maximum(information.diagonal(), 1e-100))
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        axes = np.zeros((size, len(values)))
        # The floor gives an undetermined direction a huge variance rather than none.
        axes[free] = vectors / scale[:, None] / np.sqrt(np.maximum(values, 1e-13))
        self._jacobian = jacobian @ axes
        self._axes: Array = np.vstack([axes, q_response @ axes])
        spread = np.sqrt((self._axes**2).sum(axis=1) + np.pad(1 / self._q_information, (size, 0)))
        self._loadings: Array = ratio(self._axes, spread[:, None], 0.0)
        self.se: Array = spread * np.sqrt(self.mean_square)

    @cached_property
    def correlation(self) -> Array:
        matrix: Array = self._loadings @ self._loadings.T
        np.fill_diagonal(matrix, 1.0)
        return matrix

    @property
    def covariance(self) -> Array:
        """The mean square times the inverse of J'J."""
        return self.correlation * np.outer(self.se, self.se)

    def correlations_above(self, level: float) -> dict[tuple[int, int], float]:
        """The pairs of parameters whose correlation is larger than this, of either sign."""
        rows = np.flatnonzero(np.linalg.norm(self._loadings, axis=1) > level)
        block = np.triu(self._loadings[rows] @ self._loadings[rows].T, 1)
        pairs = np.argwhere(np.abs(block) > level).tolist()
        return {(int(rows[i]), int(rows[j])): float(block[i, j]) for i, j in pairs}

    @cached_property
    def _probes(self) -> tuple[Evaluation, Array]:
        """The model at `theta` and a short way either side along each axis."""
        length = np.linalg.norm(self._axes, axis=0)
        offsets = _PROBE * self._axes / length
        points = self.theta[:, None] + np.hstack([0 * self.theta[:, None], offsets, -offsets])
        with np.errstate(all="ignore"):
            return self.model.evaluate(points), length / _PROBE

    def _derivatives(self, values: Array) -> tuple[Array, Array]:
        """The slope along each axis, and the trace of Hessian x covariance."""
        reach = self._probes[1]
        up, down = np.split(values[..., 1:], 2, axis=-1)
        curvature = (up + down - 2 * values[..., :1]) * reach**2
        return (up - down) * reach / 2, self.mean_square * curvature.sum(axis=-1)

    @cached_property
    def _bias_parts(self) -> tuple[Array, Array]:
        """Box's bias, -(J'J)^-1 J' tr(H cov) / 2: along the axes, and in each q by itself."""
        model, found, slope = self.model, self._probes[0], self._q_slope[:, 0]
        trace = self._derivatives(np.concatenate([found.errors * self._weights, *found.penalties]))[
            1
        ]
        if model.settings.errors == "normal":
            # Predictions are exponential in ln q, so their curvature in it equals their slope.
            trace[: len(slope)] += self.mean_square * slope / self._q_information[model.owner]
        own = model.by_series(slope * trace[: len(slope)]) / self._q_information
        return -0.5 * self._jacobian.T @ trace, -0.5 * own

    @property
    def bias(self) -> Array:
        along_axes, own = self._bias_parts
        return np.asarray(self._axes @ along_axes + np.pad(own, (len(self.model.parameters), 0)))

    @np.errstate(all="ignore")
    def delta(self, quantity: Callable[[Population], Array]) -> Statistic:
        """The s.e. and bias of any function of the population. Its last axis must be the runs."""
        values = quantity(self._probes[0].population)
        slope, trace = self._derivatives(values)
        se = np.sqrt(self.mean_square * (slope**2).sum(axis=-1))
        return Statistic(values[..., 0], se, slope @ self._bias_parts[0] + trace / 2)
