"""Levenberg-Marquardt within bounds, for many data sets at once.

SciPy's optimisers take one problem at a time. Here every bootstrap replicate and every column of
its Jacobian share one pass through the VPA, which is what makes the bootstrap quick.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.adapt.model import Model

_DIFFERENCE = 1e-6
_SHORTEST_STEP = 1e-5
_LONGEST_STEP = 2.0
_LEAST_GAIN = 1e-10


class Linearisation(NamedTuple):
    """The objective [run], residuals [run, residual] and Jacobian [run, residual, parameter]."""

    objective: Array
    residuals: Array
    jacobian: Array


@dataclass(frozen=True, eq=False)
class Solution:
    theta: Array
    converged: Mask
    iterations: Ints


def linearise(
    model: Model,
    theta: Array,
    observed: Array | None = None,
    noise: Array | None = None,
    varied: int | None = None,
) -> Linearisation:
    """Forward differences about each row of `theta`, in its first `varied` entries or in all.

    The data have one column for each row.
    """
    runs, width = theta.shape
    size = varied or width
    points = theta[:, None] + _DIFFERENCE * np.eye(size + 1, width, k=-1)
    observed, noise = (None if x is None else x.repeat(size + 1, axis=1) for x in (observed, noise))
    found = model.evaluate(np.ascontiguousarray(points.reshape(-1, width).T), observed, noise)
    errors, *penalties = (
        x.reshape(len(x), runs, size + 1) for x in (found.errors, *found.penalties)
    )
    weighted = errors * model.root_weights(errors[..., 0])[..., None]
    rows = np.concatenate([weighted, *penalties]).transpose(1, 0, 2)
    objective = model.objective(errors[..., 0], [penalty[..., 0] for penalty in penalties])
    jacobian = (rows[..., 1:] - rows[..., :1]) / _DIFFERENCE
    objective[~np.isfinite(jacobian.sum(axis=(1, 2)))] = np.nan
    return Linearisation(objective, rows[..., 0], jacobian)


def minimise(
    model: Model,
    start: Array,
    first: Linearisation,
    observed: Array | None = None,
    noise: Array | None = None,
    limit: int | None = None,
) -> Solution:
    """Minimise the objective from each row of `start`, where it is linearised as `first`."""
    lower, upper = model.parameters.fitted_scale("lower"), model.parameters.fitted_scale("upper")
    theta = start.copy()
    objective, residuals, jacobian = (x.copy() for x in first)
    bend = np.zeros_like(residuals)
    damping = np.full(len(theta), 1e-4)
    converged, iterations = np.zeros(len(theta), dtype=bool), np.zeros(len(theta), dtype=np.intp)
    live = np.flatnonzero(np.isfinite(objective))
    limit = min(limit or np.iinfo(int).max, model.settings.max_iterations)
    for iteration in range(limit + 1):
        if not len(live):
            break
        here, transposed = theta[live], jacobian[live].transpose(0, 2, 1)
        gradient = (transposed @ (residuals + bend)[live, :, None])[..., 0]
        held = ((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0))
        step = _step(transposed @ jacobian[live], gradient, damping[live], held)
        trial, retried = (
            np.clip(here + step, lower, upper),
            np.count_nonzero(bend[live], axis=1) > 0,
        )
        # A short step proves nothing under moderate damping. Under heavy, no descent is left.
        done = (np.abs(step).max(axis=1) < _SHORTEST_STEP) & ~retried
        done &= (damping[live] < 1e-2) | (damping[live] > 1e3)
        theta[live[done]], converged[live[done]] = trial[done], True
        live, trial, retried = live[~done], trial[~done], retried[~done]
        if not len(live) or iteration == limit:
            break
        iterations[live] += 1
        own_data, own_noise = (x if x is None else x[:, live] for x in (observed, noise))
        found = linearise(model, trial, own_data, own_noise)
        better = found.objective < objective[live]
        # A failed step is tried once more, allowing for how the residuals bent along it. Without
        # this the search creeps along the narrow valleys that tight penalties make.
        retry = ~better & ~retried & np.isfinite(found.objective)
        bend[live] = 0.0
        again = live[retry]
        expected = (
            residuals[again] + (jacobian[again] @ (trial[retry] - theta[again])[..., None])[..., 0]
        )
        bend[again] = found.residuals[retry] - expected
        gain = (objective[live] - found.objective) / (found.residuals**2).sum(axis=1)
        flat = better & (gain < _LEAST_GAIN) & (damping[live] < 1e-2)
        moved = live[better]
        theta[moved] = trial[better]
        objective[moved], residuals[moved], jacobian[moved] = (x[better] for x in found)
        factor = np.where(better, np.where(retried, 0.5, 0.2), np.where(retry, 1.0, 10.0))
        damping[live] = np.clip(damping[live] * factor, 1e-12, 1e12)
        converged[live[flat]] = True
        live = live[~flat]
    return Solution(theta, converged, iterations)


def _step(curvature: Array, gradient: Array, damping: Array, held: Mask) -> Array:
    """Marquardt's step, with the parameters that press on a bound held there."""
    size = gradient.shape[1]
    diagonal = np.einsum("rii->ri", curvature)
    diagonal = np.maximum(diagonal, 1e-6 * diagonal.max(axis=1, keepdims=True) + 1e-300)
    matrix = curvature * ~(held[:, None] | held[:, :, None])
    matrix[:, range(size), range(size)] += damping[:, None] * diagonal
    step = np.linalg.solve(matrix, -(gradient * ~held)[..., None])[..., 0]
    return np.asarray(
        step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
    )
