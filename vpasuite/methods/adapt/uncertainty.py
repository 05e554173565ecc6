"""Analytical variance and bias: the linear approximation, Box (1971) and the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpasuite.arrays import Array
from vpasuite.methods.adapt.model import Evaluation, Model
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
    """Statistics about `theta`: the parameters, then the log catchabilities."""

    def __init__(self, model: Model, theta: Array) -> None:
        self.model, self.theta = model, theta
        _, (residuals,), (self.jacobian,) = linearise(model, theta[None])
        counted = len(theta if model.settings.count_catchabilities else model.parameters)
        self.degrees_of_freedom = len(residuals) - counted
        self.mean_square = float(residuals @ residuals) / self.degrees_of_freedom
        information = self.jacobian.T @ self.jacobian
        scale = np.sqrt(np.maximum(information.diagonal(), 1e-24 * information.max()))
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        # The floor gives an undetermined direction a huge variance rather than none.
        self._root: Array = vectors / scale[:, None] / np.sqrt(np.maximum(values, 1e-13))
        self._inverse: Array = self._root @ self._root.T
        self.covariance: Array = self.mean_square * self._inverse
        self.se: Array = np.sqrt(self.covariance.diagonal())
        spread = np.sqrt(self._inverse.diagonal())
        self.correlation: Array = self._inverse / np.outer(spread, spread)

    @cached_property
    def _probes(self) -> tuple[Evaluation, Array]:
        """The model at `theta` and a short way either side along each axis of the covariance."""
        length = np.linalg.norm(self._root, axis=0)
        offsets = _PROBE * self._root / length
        points = self.theta[:, None] + np.hstack([0 * offsets[:, :1], offsets, -offsets])
        with np.errstate(all="ignore"):
            return self.model.evaluate(points), length / _PROBE

    def _derivatives(self, values: Array) -> tuple[Array, Array]:
        """The slope along each axis, and the trace of Hessian x covariance."""
        reach = self._probes[1]
        up, down = np.split(values[..., 1:], 2, axis=-1)
        curvature = (up + down - 2 * values[..., :1]) * reach**2
        return (up - down) * reach / 2, self.mean_square * curvature.sum(axis=-1)

    @cached_property
    def _bias_along_axes(self) -> Array:
        found = self._probes[0]
        weighted = found.errors * self.model.root_weights(found.errors[:, :1])
        trace = self._derivatives(np.concatenate([weighted, *found.penalties]))[1]
        return np.asarray(-0.5 * self._root.T @ self.jacobian.T @ trace)

    @property
    def bias(self) -> Array:
        """Box's bias: -(J'J)^-1 J' tr(H cov) / 2."""
        return self._root @ self._bias_along_axes

    @np.errstate(all="ignore")
    def delta(self, quantity: Callable[[Evaluation], Array]) -> Statistic:
        """The s.e. and bias of any function of the model. Its last axis must be the runs."""
        values = quantity(self._probes[0])
        slope, trace = self._derivatives(values)
        se = np.sqrt(self.mean_square * (slope**2).sum(axis=-1))
        return Statistic(values[..., 0], se, slope @ self._bias_along_axes + trace / 2)
