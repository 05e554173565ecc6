"""Look for the best minimum, where the objective can have kinks or more than one."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from vpasuite.arrays import Array, ratio
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.search import Linearisation, linearise, minimise

_KINKED_STARTS, _SMOOTH_STARTS = 24, 6
_BATCH_CELLS = 2_000_000
_TRIAL_ITERATIONS = 40
_POLISHED = 2
_MOST_SIDES = 20
_DIFFERENCE = 1e-5
# A search may pass a kink by this share of F, so that the next one starts on its other side.
_OVER = 1e-8
# Minima are distinct when some N differs by this share, and alike in fit below this chi-squared.
_APART, _ALIKE = 0.1, 3.84


@dataclass(frozen=True, eq=False)
class Minimum:
    """`doubts` tell of another that fits about as well."""

    theta: Array
    converged: bool
    iterations: int
    doubts: tuple[str, ...] = ()


def start_count(model: Model) -> int:
    settings, plan = model.settings, model.plan
    if settings.starts is not None:
        return settings.starts
    if model.has_kinks:
        return _KINKED_STARTS if plan.plus_method != "consistent" else _SMOOTH_STARTS
    rugged = plan.plus_method == "consistent" or plan.m_blocks or plan.ratio_blocks or model.shapes
    return _SMOOTH_STARTS if rugged or settings.stock_recruit else 1


def best_minimum(model: Model, start: Array, first: Linearisation) -> Minimum:
    """Search from `start`, where the model is linearised as `first`, and then from others."""
    own = minimise(model, start, first)
    found = [Minimum(own.theta[0], bool(own.converged[0]), int(own.iterations[0]))]
    if start_count(model) == 1 and not model.has_kinks:
        return found[0]
    found += _from_varied_starts(model, own.theta[0] if own.converged[0] else start[0])
    found = _past_kinks(model, found) if model.has_kinks else _best_finished(model, found)
    theta = np.array([each.theta for each in found])
    values = np.where([each.converged for each in found], _objective(model, theta), np.inf)
    # The first start's result stands unless another is better by more than rounding.
    best = int(values.argmin())
    best *= bool(values[best] < _objective(model, theta[:1])[0] - 1e-7 * abs(values[best]))
    doubts = _rival(model, theta, values, best)
    return Minimum(theta[best], found[best].converged, found[best].iterations, doubts)


def _objective(model: Model, theta: Array) -> Array:
    found = model.evaluate(np.ascontiguousarray(theta.T))
    values = model.objective(found.errors, found.penalties)
    return np.where(np.isfinite(values) & ~found.population.short.any(axis=0), values, np.inf)


def _from_varied_starts(model: Model, centre: Array) -> list[Minimum]:
    """Each start moves all the cohorts together, and the last year's and the rest one by one."""
    parameters, plan, random = model.parameters, model.plan, np.random.default_rng(0)
    together, alone = np.zeros(len(centre)), np.where([p.logged for p in parameters], 0.5, 0.1)
    for (year, age), position in plan.estimated.items():
        together[position], alone[position] = 0.7, float(year == plan.last and age <= plan.oldest)
    noise = random.standard_normal((start_count(model) - 1, len(centre) + 1))
    starts = centre + together * noise[:, :1] + alone * noise[:, 1:]
    starts = np.clip(starts, parameters.fitted_scale("lower"), parameters.fitted_scale("upper"))
    cells = (plan.m.size + len(model.year)) * (len(centre) + 1)
    batch, found = max(_BATCH_CELLS // cells, 1), list[Minimum]()
    limit = _TRIAL_ITERATIONS * (3 if plan.plus_method == "consistent" else 1)
    for some in (starts[i : i + batch] for i in range(0, len(starts), batch)):
        run = minimise(model, some, linearise(model, some), limit=limit)
        found += map(Minimum, run.theta, run.converged.tolist(), run.iterations.tolist())
    return found


def _best_finished(model: Model, found: list[Minimum]) -> list[Minimum]:
    """A trial search that was cut short goes on if it is already the best."""
    best = int(_objective(model, np.array([each.theta for each in found])).argmin())
    if not best or found[best].converged:
        return found
    start = found[best].theta[None]
    run = minimise(model, start, linearise(model, start))
    iterations = found[best].iterations + int(run.iterations[0])
    return [*found, Minimum(run.theta[0], bool(run.converged[0]), iterations)]


def _past_kinks(model: Model, found: list[Minimum]) -> list[Minimum]:
    """Least squares stalls on a kink, so the first and the best that did are taken on by SLSQP."""
    theta = np.array([each.theta for each in found])
    margins = model.margins(model.evaluate(np.ascontiguousarray(theta.T)).population)
    stalled = ((margins > 1e-13) & (margins < 1e-3)).any(axis=0)
    stalled |= np.array([not each.converged for each in found])
    values = _objective(model, theta)
    ranked = [k for k in values.argsort() if stalled[k] and np.isfinite(values[k])]
    chosen = {0, *ranked[:_POLISHED]}
    return [
        _polished(model, each) if stalled[k] else each
        for k, each in enumerate(found)
        if k in chosen or not stalled[k]
    ]


def _polished(model: Model, start: Minimum) -> Minimum:
    """Minimise on one side of the kinks, step over any that was reached, and go on."""
    best, value = start, _objective(model, start.theta[None])[0]
    for _ in range(_MOST_SIDES):
        found = _on_one_side(model, best)
        gain = value - _objective(model, found.theta[None])[0]
        if not gain > 1e-9 * abs(value):
            return replace(best, converged=best.converged or (found.converged and gain > -1e-4))
        best, value = found, value - gain
    return replace(best, converged=False)


def _on_one_side(model: Model, start: Minimum) -> Minimum:
    """The objective is smooth while the same ages keep the largest F, so that is the constraint."""
    from scipy.optimize import minimize

    side = model.on_one_side(model.evaluate(start.theta[:, None]).population)
    _, (residuals,), (jacobian,) = linearise(side, start.theta[None])
    size, scale = len(start.theta), max(float((residuals**2).mean()), 1e-300)
    lower, upper = map(model.parameters.fitted_scale, ("lower", "upper"))
    # Along these axes the curvature is about 1, which is what SLSQP starts by assuming.
    curvatures, vectors = np.linalg.eigh(2 * jacobian.T @ jacobian / scale)
    axes = (vectors / np.sqrt(np.maximum(curvatures, 0.1))).T
    steps = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def theta(moves: Array) -> Array:
        return np.asarray(np.clip(start.theta + moves @ axes, lower, upper))

    @lru_cache(1)
    def at(moves: bytes) -> tuple[Array, Array]:
        """The objective and then the margins, with their slopes."""
        found = side.evaluate(theta(np.frombuffer(moves) + steps).T.copy())
        objective = side.objective(found.errors, found.penalties) / scale
        values = np.vstack([objective, side.margins(found.population) + _OVER])
        return values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / (2 * _DIFFERENCE)

    values, slopes = at(steps[0].tobytes())
    near = 1 + np.flatnonzero((values < 0.5)[1:] & (np.abs(slopes[1:]).max(axis=1) > 1e-7))
    walls = {
        "type": "ineq",
        "fun": lambda moves: at(moves.tobytes())[0][near],
        "jac": lambda moves: at(moves.tobytes())[1][near],
    }
    run = minimize(
        lambda moves: at(moves.tobytes())[0][0],
        steps[0],
        jac=lambda moves: at(moves.tobytes())[1][0].copy(),
        method="SLSQP",
        constraints=([walls] if near.size else []),
        options={
            "ftol": 1e-10,
            "maxiter": max(model.settings.max_iterations - start.iterations, 0),
        },
    )
    return Minimum(theta(run.x), bool(run.success), start.iterations + int(run.nit))


def _rival(model: Model, theta: Array, values: Array, best: int) -> tuple[str, ...]:
    residuals = linearise(model, theta[best][None]).residuals[0]
    mean_square = residuals @ residuals / max(len(residuals) - theta.shape[1], 1)
    n = model.evaluate(np.ascontiguousarray(theta.T)).population.cohorts.n[-1]
    change = ratio(n, n[:, [best]], 1.0) - 1
    alike = values - values[best] < _ALIKE * mean_square
    size = np.where(alike, np.abs(change), 0.0)
    if not size.max() > _APART:
        return ()
    age, other = np.unravel_index(size.argmax(), size.shape)
    return (
        f"Another minimum fits about as well (objective {values[other]:.6g} against "
        f"{values[best]:.6g}), with N at age {model.stock.ages[age]} in {model.stock.years[-1]} "
        f"different by {change[age, other]:+.0%}. The standard errors do not allow for it.",
    )
