"""Look for the best minimum, where the objective can have kinks or more than one minimum.

Kinks come from partial selectivity: see `Model.has_kinks`. A "side" is a region between kinks, in
which the same ages keep the largest F, so that the objective is smooth.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.search import Linearisation, linearise, minimise

# The default numbers of starting points, where one is not enough: see `start_count`.
_KINKED_STARTS, _SMOOTH_STARTS = 24, 6
# Searches run together in batches of about this many array cells, to limit the memory used.
_BATCH_CELLS = 2_000_000
# The limit on iterations for a search from an extra starting point. Alt-VPA gets three times this.
_TRIAL_ITERATIONS = 40
# How many of the best searches that stalled on a kink are continued.
_MOST_CONTINUED = 2
# How many sides such a search may visit.
_MOST_SIDES = 20
# The step of a central difference.
_DIFFERENCE = 1e-5
# A search may pass a kink by this share of F, so that the next one starts on its other side.
_OVERSHOOT = 1e-8
# Two minima are distinct if some N of the last year differs by more than this share.
_DISTINCT_N = 0.1
# Two minima fit about equally well if their objectives differ by less than this many mean squares.
# It is the 95% point of chi-squared with one degree of freedom.
_CHI_SQUARED_95 = 3.84


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where one search ended. `theta` has the parameter values, on the scale of the fit.

    `doubts` holds a caution if another minimum, with different numbers, fits about as well.
    """

    theta: Array
    converged: bool
    iterations: int
    doubts: tuple[str, ...] = ()


def start_count(model: Model) -> int:
    """Return how many starting points to search from.

    Unless the settings give a number, it is 1 for an ordinary formulation, and more for one whose
    objective can have kinks or several minima.
    """
    settings, plan = model.settings, model.plan
    if settings.starts is not None:
        return settings.starts
    if model.has_kinks:
        return _KINKED_STARTS if plan.plus_method != "consistent" else _SMOOTH_STARTS
    is_complex = (
        plan.plus_method == "consistent" or plan.m_blocks or plan.ratio_blocks or model.shapes
    )
    return _SMOOTH_STARTS if is_complex or settings.stock_recruit else 1


def best_minimum(model: Model, start: Array, first: Linearisation) -> Minimum:
    """Search from `start` and from any extra starting points, and return the lowest minimum.

    `start` is [1, parameter], and `first` is what `linearise` returns for it. `start_count` gives
    the number of starting points. The first search's result is returned, converged or not, unless
    another search converges to a lower objective.
    """
    first_search = minimise(model, start, first)
    minima = [
        Minimum(
            first_search.theta[0], bool(first_search.converged[0]), int(first_search.iterations[0])
        )
    ]
    if start_count(model) == 1 and not model.has_kinks:
        return minima[0]
    minima += _search_from_varied_starts(
        model, first_search.theta[0] if first_search.converged[0] else start[0]
    )
    minima = (
        _continue_stalled_searches(model, minima)
        if model.has_kinks
        else _continue_best_search(model, minima)
    )
    theta = np.array([minimum.theta for minimum in minima])
    objectives = np.where(
        [minimum.converged for minimum in minima], _objective(model, theta), np.inf
    )
    # The first start's result stands unless another is better by more than rounding.
    best = int(objectives.argmin())
    first_objective = _objective(model, theta[:1])[0]
    if not objectives[best] < first_objective - 1e-7 * abs(objectives[best]):
        best = 0
    doubts = _rival_minimum_caution(model, theta, objectives, best)
    return Minimum(theta[best], minima[best].converged, minima[best].iterations, doubts)


def _objective(model: Model, theta: Array) -> Array:
    """Return the objective at each row of `theta`. It is infinite where the VPA is impossible."""
    evaluation = model.evaluate(np.ascontiguousarray(theta.T))
    values = model.objective(evaluation.errors, evaluation.penalties)
    return np.where(np.isfinite(values) & ~evaluation.population.short.any(axis=0), values, np.inf)


def _search_from_varied_starts(model: Model, centre: Array) -> list[Minimum]:
    """Return the results of short searches from random starting points around `centre`.

    Each start scales all the estimated cohorts by one common factor. It also moves the last year's
    cohorts, and the parameters that are not cohorts, each by itself. The seed is fixed, so the
    result can be repeated.
    """
    parameters, plan, random = model.parameters, model.plan, np.random.default_rng(0)
    # For each parameter, the s.d. of the common move and of its separate move.
    common_sd, separate_sd = (
        np.zeros(len(centre)),
        np.where([p.logged for p in parameters], 0.5, 0.1),
    )
    for (year, age), position in plan.estimated.items():
        common_sd[position], separate_sd[position] = (
            0.7,
            float(year == plan.last and age <= plan.oldest),
        )
    noise = random.standard_normal((start_count(model) - 1, len(centre) + 1))
    starts = centre + common_sd * noise[:, :1] + separate_sd * noise[:, 1:]
    starts = np.clip(starts, parameters.fitted_scale("lower"), parameters.fitted_scale("upper"))
    # One search evaluates every cell and term once, and once more for each parameter.
    cells = (plan.m.size + len(model.year)) * (len(centre) + 1)
    batch_size, minima = max(_BATCH_CELLS // cells, 1), list[Minimum]()
    limit = _TRIAL_ITERATIONS * (3 if plan.plus_method == "consistent" else 1)
    for batch_starts in (starts[i : i + batch_size] for i in range(0, len(starts), batch_size)):
        solution = minimise(model, batch_starts, linearise(model, batch_starts), limit=limit)
        minima += map(
            Minimum, solution.theta, solution.converged.tolist(), solution.iterations.tolist()
        )
    return minima


def _continue_best_search(model: Model, minima: list[Minimum]) -> list[Minimum]:
    """Continue the search with the lowest objective, if it is an extra one that did not converge.

    Returns `minima`, with the continued search's result added at the end if there is one. The first
    of `minima` already had the full limit of iterations, so it is never continued.
    """
    best = int(_objective(model, np.array([minimum.theta for minimum in minima])).argmin())
    if not best or minima[best].converged:
        return minima
    start = minima[best].theta[None]
    solution = minimise(model, start, linearise(model, start))
    iterations = minima[best].iterations + int(solution.iterations[0])
    return [*minima, Minimum(solution.theta[0], bool(solution.converged[0]), iterations)]


def _continue_stalled_searches(model: Model, minima: list[Minimum]) -> list[Minimum]:
    """Return `minima`, with the searches that stalled either continued or left out.

    Least squares stalls on a kink. Of the searches that ended beside a kink or did not converge,
    the first and the best few are continued by SLSQP, and the others are left out.
    """
    theta = np.array([minimum.theta for minimum in minima])
    margins = model.margins(model.evaluate(np.ascontiguousarray(theta.T)).population)
    # A tiny margin means that two ages almost tie. A margin of zero is the largest F itself.
    stalled = ((margins > 1e-13) & (margins < 1e-3)).any(axis=0)
    stalled |= np.array([not minimum.converged for minimum in minima])
    objectives = _objective(model, theta)
    ranked = [k for k in objectives.argsort() if stalled[k] and np.isfinite(objectives[k])]
    chosen = {0, *ranked[:_MOST_CONTINUED]}
    return [
        _minimise_across_kinks(model, minimum) if stalled[k] else minimum
        for k, minimum in enumerate(minima)
        if k in chosen or not stalled[k]
    ]


def _minimise_across_kinks(model: Model, start: Minimum) -> Minimum:
    """Continue a search that stalled at `start`, and return the best point that it reaches.

    Each round minimises on one side of the kinks, and ends just beyond any kink that it meets. The
    rounds stop when the objective no longer falls.
    """
    best, value = start, _objective(model, start.theta[None])[0]
    for _ in range(_MOST_SIDES):
        candidate = _minimise_on_one_side(model, best)
        gain = value - _objective(model, candidate.theta[None])[0]
        if not gain > 1e-9 * abs(value):
            return replace(best, converged=best.converged or (candidate.converged and gain > -1e-4))
        best, value = candidate, value - gain
    return replace(best, converged=False)


def _minimise_on_one_side(model: Model, start: Minimum) -> Minimum:
    """Minimise from `start` by SLSQP, within the region where the same ages keep the largest F.

    The objective is smooth in that region. The constraints that mark its edges are `Model.margins`
    >= 0, loosened a little so that the result can lie just beyond a kink.
    """
    from scipy.optimize import minimize

    smooth_model = model.on_one_side(model.evaluate(start.theta[:, None]).population)
    _, (residuals,), (jacobian,) = linearise(smooth_model, start.theta[None])
    size, mean_square = len(start.theta), max(float((residuals**2).mean()), 1e-300)
    lower, upper = map(model.parameters.fitted_scale, ("lower", "upper"))
    # SLSQP starts by assuming a curvature of 1 in every direction. So it searches along the
    # eigenvectors of the Hessian, which is about 2 J'J, each scaled to have that curvature.
    curvatures, vectors = np.linalg.eigh(2 * jacobian.T @ jacobian / mean_square)
    axes = (vectors / np.sqrt(np.maximum(curvatures, 0.1))).T
    # For central differences: no move, then a step up along each axis, then a step down.
    steps = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def theta(moves: Array) -> Array:
        """Return the parameter values that these moves along the axes lead to."""
        return np.asarray(np.clip(start.theta + moves @ axes, lower, upper))

    @lru_cache(1)
    def values_and_slopes(moves: bytes) -> tuple[Array, Array]:
        """Return the objective followed by the margins, and their slopes along each axis.

        `moves` is an array as bytes, so that the cache can serve SLSQP's four calls at one point.
        """
        evaluation = smooth_model.evaluate(theta(np.frombuffer(moves) + steps).T.copy())
        objective = smooth_model.objective(evaluation.errors, evaluation.penalties) / mean_square
        values = np.vstack([objective, smooth_model.margins(evaluation.population) + _OVERSHOOT])
        return values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / (2 * _DIFFERENCE)

    values, slopes = values_and_slopes(steps[0].tobytes())
    # Only margins that are small and that can change become constraints. Row 0 is the objective.
    near = 1 + np.flatnonzero((values < 0.5)[1:] & (np.abs(slopes[1:]).max(axis=1) > 1e-7))
    constraint = {
        "type": "ineq",
        "fun": lambda moves: values_and_slopes(moves.tobytes())[0][near],
        "jac": lambda moves: values_and_slopes(moves.tobytes())[1][near],
    }
    solution = minimize(
        lambda moves: values_and_slopes(moves.tobytes())[0][0],
        steps[0],
        jac=lambda moves: values_and_slopes(moves.tobytes())[1][0].copy(),
        method="SLSQP",
        constraints=([constraint] if near.size else []),
        options={
            "ftol": 1e-10,
            "maxiter": max(model.settings.max_iterations - start.iterations, 0),
        },
    )
    return Minimum(theta(solution.x), bool(solution.success), start.iterations + int(solution.nit))


def _rival_minimum_caution(
    model: Model, theta: Array, objectives: Array, best: int
) -> tuple[str, ...]:
    """Return a caution if another minimum fits about as well as the best, but has a different N.

    `theta` is [minimum, parameter], `objectives` has each minimum's objective, and `best` is the
    position of the chosen one. The tuple is empty if there is no such rival.
    """
    residuals = linearise(model, theta[best][None]).residuals[0]
    mean_square = residuals @ residuals / max(len(residuals) - theta.shape[1], 1)
    # The last year's N, as [age, minimum], and its relative change from the best minimum's N.
    n = model.evaluate(np.ascontiguousarray(theta.T)).population.cohorts.n[-1]
    change = ratio(n, n[:, [best]], 1.0) - 1
    fits_as_well = objectives - objectives[best] < _CHI_SQUARED_95 * mean_square
    difference = np.where(fits_as_well, np.abs(change), 0.0)
    if not difference.max() > _DISTINCT_N:
        return ()
    age, other = np.unravel_index(difference.argmax(), difference.shape)
    return (
        "Another minimum fits about as well as the solution shown (objective "
        f"{objectives[other]:.6g} against {objectives[best]:.6g}). In that other solution, N at "
        f"age {model.stock.ages[age]} in {model.stock.years[-1]} is different by "
        f"{change[age, other]:+.0%}. The standard errors do not include this uncertainty.",
    )
