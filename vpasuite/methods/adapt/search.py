"""Levenberg-Marquardt within bounds, for many data sets at once.

SciPy's optimisers take one problem at a time. Here every bootstrap replicate and every column of
its Jacobian share one pass through the VPA, which is what makes the bootstrap quick.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpasuite.arrays import Array, Ints, Mask
from vpasuite.methods.adapt.model import Model

# The step of a forward difference. It and the next two are on the scale of the fit.
_DIFFERENCE = 1e-6
# A search has converged when no parameter would move by this much.
_SHORTEST_STEP = 1e-5
# No parameter moves by more than this in one iteration.
_LONGEST_STEP = 2.0
# A search has also converged when a step gains less than this share of the sum of squares.
_LEAST_GAIN = 1e-10


class Linearisation(NamedTuple):
    """The objective [run], residuals [run, residual] and Jacobian [run, residual, parameter]."""

    objective: Array
    residuals: Array
    jacobian: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """Where each search ended: `theta` is [run, parameter], and the other fields are [run]."""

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
    """Return the objective, the weighted residuals and their Jacobian at each row of `theta`.

    theta: [run, parameter], on the scale of the fit.
    observed, noise: a bootstrap's data, as `Model.evaluate` takes them, one column for each run.
    varied: how many of the first parameters get a derivative; by default all.

    The derivatives are forward differences. The penalties' residuals follow those of the indices.
    The objective is NaN for a run whose Jacobian is not finite.
    """
    runs, width = theta.shape
    size = varied or width
    # [run, point, parameter]: point 0 is `theta`, and point k has parameter k - 1 increased.
    points = theta[:, None] + _DIFFERENCE * np.eye(size + 1, width, k=-1)
    observed, noise = (None if x is None else x.repeat(size + 1, axis=1) for x in (observed, noise))
    evaluation = model.evaluate(np.ascontiguousarray(points.reshape(-1, width).T), observed, noise)
    # Each of these is [residual, run, point].
    errors, *penalties = (
        x.reshape(len(x), runs, size + 1) for x in (evaluation.errors, *evaluation.penalties)
    )
    # The weights are held at those of point 0, because they may depend on the errors.
    weighted = errors * model.root_weights(errors[..., 0])[..., None]
    residuals = np.concatenate([weighted, *penalties]).transpose(1, 0, 2)
    objective = model.objective(errors[..., 0], [penalty[..., 0] for penalty in penalties])
    jacobian = (residuals[..., 1:] - residuals[..., :1]) / _DIFFERENCE
    objective[~np.isfinite(jacobian.sum(axis=(1, 2)))] = np.nan
    return Linearisation(objective, residuals[..., 0], jacobian)


def minimise(
    model: Model,
    start: Array,
    first: Linearisation,
    observed: Array | None = None,
    noise: Array | None = None,
    limit: int | None = None,
) -> Solution:
    """Minimise the objective by Levenberg-Marquardt, in one search from each row of `start`.

    start: [run, parameter], on the scale of the fit. The searches stay within the bounds.
    first: what `linearise` returns for `start`.
    observed, noise: a bootstrap's data, as `Model.evaluate` takes them, one column for each run.
    limit: the most iterations, if that is fewer than the settings allow.

    A search whose objective is not finite at its start stays there, and is not converged.
    """
    lower, upper = model.parameters.fitted_scale("lower"), model.parameters.fitted_scale("upper")
    theta = start.copy()
    objective, residuals, jacobian = (x.copy() for x in first)
    # After a failed step, how far the residuals were from their linear prediction. Otherwise zero.
    bend = np.zeros_like(residuals)
    damping = np.full(len(theta), 1e-4)
    converged, iterations = np.zeros(len(theta), dtype=bool), np.zeros(len(theta), dtype=np.intp)
    # The positions of the searches that have not finished.
    active = np.flatnonzero(np.isfinite(objective))
    limit = min(limit or np.iinfo(int).max, model.settings.max_iterations)
    for iteration in range(limit + 1):
        if not len(active):
            break
        here, transposed = theta[active], jacobian[active].transpose(0, 2, 1)
        # J'r, which is half of the gradient of the sum of squares.
        gradient = (transposed @ (residuals + bend)[active, :, None])[..., 0]
        # A parameter is held if it is at a bound, and going downhill would take it outside.
        held = ((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0))
        step = _step(transposed @ jacobian[active], gradient, damping[active], held)
        trial = np.clip(here + step, lower, upper)
        retried = np.count_nonzero(bend[active], axis=1) > 0
        # A short step shows convergence if the damping is light. It also does if the damping is
        # very heavy, because no way downhill is then left. In between, it proves nothing.
        done = (np.abs(step).max(axis=1) < _SHORTEST_STEP) & ~retried
        done &= (damping[active] < 1e-2) | (damping[active] > 1e3)
        theta[active[done]], converged[active[done]] = trial[done], True
        active, trial, retried = active[~done], trial[~done], retried[~done]
        if not len(active) or iteration == limit:
            break
        iterations[active] += 1
        active_data, active_noise = (x if x is None else x[:, active] for x in (observed, noise))
        at_trial = linearise(model, trial, active_data, active_noise)
        better = at_trial.objective < objective[active]
        # A failed step is tried once more, allowing for how the residuals bent along it. Without
        # this the search creeps along the narrow valleys that tight penalties make.
        retry = ~better & ~retried & np.isfinite(at_trial.objective)
        bend[active] = 0.0
        to_retry = active[retry]
        failed_step = (trial[retry] - theta[to_retry])[..., None]
        linear_residuals = residuals[to_retry] + (jacobian[to_retry] @ failed_step)[..., 0]
        bend[to_retry] = at_trial.residuals[retry] - linear_residuals
        gain = (objective[active] - at_trial.objective) / (at_trial.residuals**2).sum(axis=1)
        flat = better & (gain < _LEAST_GAIN) & (damping[active] < 1e-2)
        moved = active[better]
        theta[moved] = trial[better]
        objective[moved], residuals[moved], jacobian[moved] = (x[better] for x in at_trial)
        # Damping falls after a success, and less so at a second try. It rises after a failure,
        # unless the step is to be tried again.
        factor = np.where(better, np.where(retried, 0.5, 0.2), np.where(retry, 1.0, 10.0))
        damping[active] = np.clip(damping[active] * factor, 1e-12, 1e12)
        converged[active[flat]] = True
        active = active[~flat]
    return Solution(theta, converged, iterations)


def _step(curvature: Array, gradient: Array, damping: Array, held: Mask) -> Array:
    """Return Marquardt's step for each run, as [run, parameter].

    It solves (J'J + damping x diag(J'J)) step = -J'r, where `curvature` is J'J and `gradient` is
    J'r. The parameters marked in `held` do not move. A step that is too long is scaled down.
    """
    size = gradient.shape[1]
    diagonal = np.einsum("rii->ri", curvature)
    # With this floor, a parameter that has no slope is damped too, so the matrix has an inverse.
    diagonal = np.maximum(diagonal, 1e-6 * diagonal.max(axis=1, keepdims=True) + 1e-300)
    # Clear the rows and the columns of the held parameters.
    matrix = curvature * ~(held[:, None] | held[:, :, None])
    matrix[:, range(size), range(size)] += damping[:, None] * diagonal
    step = np.linalg.solve(matrix, -(gradient * ~held)[..., None])[..., 0]
    largest_move = np.abs(step).max(axis=1, keepdims=True)
    return np.asarray(step / np.maximum(largest_move / _LONGEST_STEP, 1.0))
