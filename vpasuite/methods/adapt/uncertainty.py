"""Analytical variance and bias: the linear approximation, Box (1971) and the delta method.

The formulas are in Rivard and Gavaris, Annex 1, under "Analytical". J is the Jacobian of the
weighted residuals, and q is catchability.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt.model import Evaluation, Model
from vpasuite.methods.adapt.population import Population
from vpasuite.methods.adapt.search import linearise

# The step of the central differences, on the scale of the fit.
_PROBE = 1e-3


@dataclass(frozen=True, eq=False)
class Statistic:
    """An estimate with its standard error and bias."""

    value: Array
    se: Array
    bias: Array

    @property
    def adjusted(self) -> Array:
        """The estimate minus its bias."""
        return self.value - self.bias


class Uncertainty:
    """The analytical standard errors, correlations and bias of an ADAPT fit.

    `theta`, `se` and `bias` list the parameters and then the log catchabilities, all on the scale
    of the fit. `mean_square` is the sum of the squared weighted residuals over
    `degrees_of_freedom`.

    The covariance is the mean square times the inverse of J'J, but that whole matrix is never
    inverted. Each catchability affects only its own series, so its block of J'J is diagonal, and
    can be eliminated. That leaves one "axis" for each other parameter: a direction in which `theta`
    varies independently of the other axes. The work then grows only in step with the data.
    """

    def __init__(self, model: Model, theta: Array, found: Evaluation) -> None:
        """Work out the standard errors at the solution `theta`.

        `theta` has the parameters and then the log catchabilities. `found` is the model's
        evaluation at `theta`.
        """
        self.model, self.theta = model, theta
        size, observations = len(model.parameters), len(model.observed)
        _, (residuals,), (jacobian,) = linearise(model, theta[None], varied=size)
        counted = len(theta) if model.settings.count_catchabilities else size
        self.degrees_of_freedom = len(residuals) - counted
        self.mean_square = float(residuals @ residuals) / self.degrees_of_freedom

        # A parameter at a bound has no quadratic minimum, and would only spoil the others' figures.
        free = ~np.logical_or(*model.parameters.at_bounds(theta[:size]))
        jacobian *= free
        self._weights = model.root_weights(found.errors)
        # The derivative of each weighted residual with respect to the ln q of its own series.
        self._q_slope = -self._weights * (
            found.predicted if model.settings.errors == "normal" else 1
        )
        # The diagonal block of J'J that belongs to the catchabilities.
        self._q_information = model.by_series(self._q_slope**2)[:, 0]
        # How the best ln q of each series moves with each parameter, as [series, parameter].
        q_response = (
            -model.by_series(self._q_slope * jacobian[:observations]) / self._q_information[:, None]
        )
        # Let the catchabilities follow the parameters, which eliminates them from J'J.
        jacobian[:observations] += self._q_slope * q_response[model.owner]
        information = (jacobian.T @ jacobian)[np.ix_(free, free)]
        # Scaling J'J to a diagonal of ones makes its eigenvalues more accurate.
        scale = np.sqrt(np.maximum(information.diagonal(), 1e-100))
        eigenvalues, eigenvectors = np.linalg.eigh(information / np.outer(scale, scale))
        axes = np.zeros((size, len(eigenvalues)))
        # With these columns, axes @ axes.T is the inverse of J'J. The floor gives an undetermined
        # direction a huge variance, rather than none.
        axes[free] = eigenvectors / scale[:, None] / np.sqrt(np.maximum(eigenvalues, 1e-13))
        # The slopes of the residuals along the axes. Then the axes gain a row for each ln q.
        self._jacobian = jacobian @ axes
        self._axes: Array = np.vstack([axes, q_response @ axes])
        # Each ln q also has a variance of its own, which it would have if N were known exactly.
        q_variance = np.pad(1 / self._q_information, (size, 0))
        spread = np.sqrt((self._axes**2).sum(axis=1) + q_variance)
        # The dot product of two different rows is the correlation of those two parameters.
        self._loadings: Array = ratio(self._axes, spread[:, None], 0.0)
        self.se: Array = spread * np.sqrt(self.mean_square)

    @cached_property
    def correlation(self) -> Array:
        """The correlation matrix of the parameters and the log catchabilities."""
        matrix: Array = self._loadings @ self._loadings.T
        np.fill_diagonal(matrix, 1.0)
        return matrix

    @property
    def covariance(self) -> Array:
        """The covariance matrix of `theta`, which is the mean square times the inverse of J'J."""
        return self.correlation * np.outer(self.se, self.se)

    def correlations_above(self, level: float) -> dict[tuple[int, int], float]:
        """Return the correlations whose absolute value is above `level`.

        Each key is a pair of positions in `theta`, with the lower one first.
        """
        # No correlation can exceed the length of either row, so short rows need no test.
        rows = np.flatnonzero(np.linalg.norm(self._loadings, axis=1) > level)
        block = np.triu(self._loadings[rows] @ self._loadings[rows].T, 1)
        pairs = np.argwhere(np.abs(block) > level).tolist()
        return {(int(rows[i]), int(rows[j])): float(block[i, j]) for i, j in pairs}

    @cached_property
    def _probes(self) -> tuple[Evaluation, Array]:
        """The model evaluated for central differences, and 1 / the step along each axis.

        The evaluation's runs are `theta` itself, then a step up along each axis, then a step down.
        Each step is measured in lengths of its own axis.
        """
        length = np.linalg.norm(self._axes, axis=0)
        offsets = _PROBE * self._axes / length
        points = self.theta[:, None] + np.hstack([0 * self.theta[:, None], offsets, -offsets])
        with np.errstate(all="ignore"):
            return self.model.evaluate(points), length / _PROBE

    def _derivatives(self, values: Array) -> tuple[Array, Array]:
        """Return the slopes of some quantities along each axis, and trace(Hessian x covariance).

        The last axis of `values` must be the runs of `_probes`. The slopes are [..., axis], and the
        trace has one value for each quantity.
        """
        inverse_step = self._probes[1]
        up, down = np.split(values[..., 1:], 2, axis=-1)
        # The axes are independent, and each has a variance of one mean square. So the trace needs
        # only the second difference along each axis.
        curvature = (up + down - 2 * values[..., :1]) * inverse_step**2
        return (up - down) * inverse_step / 2, self.mean_square * curvature.sum(axis=-1)

    @cached_property
    def _bias_parts(self) -> tuple[Array, Array]:
        """Box's bias, -(J'J)^-1 J' trace(H x covariance) / 2, in two parts.

        H is the Hessian of each residual. The first part is the bias along each axis. The second is
        the further bias in the ln q of each series.
        """
        model, probes, slope = self.model, self._probes[0], self._q_slope[:, 0]
        residuals = np.concatenate([probes.errors * self._weights, *probes.penalties])
        _, trace = self._derivatives(residuals)
        if model.settings.errors == "normal":
            # Predictions are exponential in ln q, so their curvature in it equals their slope.
            trace[: len(slope)] += self.mean_square * slope / self._q_information[model.owner]
        q_bias = model.by_series(slope * trace[: len(slope)]) / self._q_information
        return -0.5 * self._jacobian.T @ trace, -0.5 * q_bias

    @property
    def bias(self) -> Array:
        """Box's estimate of the bias in each element of `theta`."""
        along_axes, q_bias = self._bias_parts
        return np.asarray(self._axes @ along_axes + np.pad(q_bias, (len(self.model.parameters), 0)))

    @np.errstate(all="ignore")
    def delta(self, quantity: Callable[[Population], Array]) -> Statistic:
        """Return a function of the population with its s.e. and bias, by the delta method.

        `quantity` takes a `Population` of many runs, and must return an array whose last axis is
        the runs. For example, `lambda population: population.next_n` gives the survivors.
        """
        values = quantity(self._probes[0].population)
        slope, trace = self._derivatives(values)
        se = np.sqrt(self.mean_square * (slope**2).sum(axis=-1))
        # The bias is gradient x the parameters' bias + trace(Hessian x covariance) / 2.
        return Statistic(values[..., 0], se, slope @ self._bias_parts[0] + trace / 2)
