"""Refuse a fit whose parameters the data do not determine, from the rank of its Jacobian.

Such a fit stops wherever the starting values and rounding take it, so no caution could make its
numbers the same on another computer.

A "slope" here is the length of the change in the residuals for a unit step in the parameters. A
direction in which the slope is too small to be told from zero is "flat".
"""

import numpy as np

from legacy_formats.errors import InputError, blaming
from legacy_formats.text import in_words
from vpasuite.arrays import Array, Mask
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.parameters import ParameterKind
from vpasuite.methods.adapt.search import Linearisation, linearise

# Rounding can give a flat direction a slope of this share of the residuals or of the largest slope.
_ROUNDING_SLOPE = 1e-8
# The relative error of a slope that is found by finite differences.
_SLOPE_ERROR = 1e-6
# With this slope, as a share of the residuals, a factor of e in a parameter changes the sum of
# squares by one part in 10^10. The search stops at such a gain, so it cannot follow a weaker slope.
_LEAST_USEFUL_SLOPE = 1e-5
# A parameter with less slope than this, as a share of the length of the residuals, may have reached
# its bound by rounding alone.
_LEAST_SLOPE_AT_BOUND = 1e-7
# How far beyond the solution the slopes are taken again, on the scale of the fit.
_STEP_BEYOND = 1e-3
# A parameter is undetermined if more than this share of its axis lies in the flat directions.
_LEAST_FLAT_SHARE = 0.1
# The error message names no more parameters than this.
_MOST_NAMED = 12


def check_start(model: Model, first: Linearisation) -> None:
    """Raise InputError if, at the starting values, some parameters have no effect on the fit.

    `first` is the model linearised at the starting values. A weak slope may grow during the search,
    so only a slope that is zero, apart from rounding, counts here.
    """
    _raise_if_undetermined(
        model, _undetermined(first.jacobian[0], first.residuals[0], _ROUNDING_SLOPE)
    )


def check_solution(model: Model, theta: Array) -> None:
    """Raise InputError if the data do not determine the fitted parameter values `theta`.

    That is so if some parameters, alone or together, can change by 1 on the scale of the fit (for
    most, a factor of e) while the residuals change by under one part in 100,000. A parameter that
    the data press against a bound is treated as fixed, and is not tested. It gets a caution
    elsewhere.
    """
    smooth_model = model
    if model.has_kinks:
        # A finite difference across a kink would mix the slopes of its two sides.
        smooth_model = model.on_one_side(model.evaluate(theta[:, None]).population)
    _, (residuals,), (jacobian,) = linearise(smooth_model, theta[None])
    at_bound = np.logical_or(*model.parameters.at_bounds(theta))
    undetermined = np.zeros_like(at_bound)
    jacobians = [jacobian, _slopes_beyond(model, theta)] if model.has_kinks else [jacobian]
    for slopes in jacobians:
        slope_by_parameter = np.linalg.norm(slopes, axis=0)
        is_pressed = slope_by_parameter > _LEAST_SLOPE_AT_BOUND * np.linalg.norm(residuals)
        free = ~(at_bound & is_pressed)
        if free.any() and np.isfinite(slopes).all():
            undetermined[free] |= _undetermined(slopes[:, free], residuals, _LEAST_USEFUL_SLOPE)
    _raise_if_undetermined(model, undetermined)


def _slopes_beyond(model: Model, theta: Array) -> Array:
    """Return a Jacobian in which each column is taken with that one parameter a little larger.

    The result is [residual, parameter]. It detects a fit that has stopped at the edge of a flat
    region, where the Jacobian at `theta` itself still looks sound. Such regions arise under partial
    selectivity. There an age adds N x F / (the largest F) to the index. N x F is nearly the known
    catch, so that age's N hardly affects the index unless its F is the largest.
    """
    # Row k is `theta` with parameter k alone increased.
    moved = theta + _STEP_BEYOND * np.eye(len(theta))
    return np.column_stack(
        [linearise(model, row[None]).jacobian[0, :, k] for k, row in enumerate(moved)]
    )


def _undetermined(jacobian: Array, residuals: Array, least_slope: float) -> Mask:
    """Return a mask of the parameters that can move, alone or together, without changing the fit.

    jacobian: the derivatives of the residuals, as [residual, parameter].
    least_slope: the smallest slope that counts, as a share of the length of `residuals`.
    """
    slopes = np.linalg.norm(jacobian, axis=0)
    noise_floor = max(
        least_slope * np.linalg.norm(residuals), _ROUNDING_SLOPE * slopes.max(), 1e-100
    )
    # The smallest slope that can be told from zero, for each parameter.
    resolution = np.maximum(_SLOPE_ERROR * slopes, noise_floor)
    # In these units a slope below 1 is noise, whatever the direction.
    scaled = jacobian / resolution
    # The eigenvalues of J'J are the squared slopes along its eigenvectors.
    squared_slopes, directions = np.linalg.eigh(scaled.T @ scaled)
    # Keep the flat ones, as columns, and return them to the parameters' own units.
    flat_directions = directions[:, squared_slopes < 1] / resolution[:, None]
    if not flat_directions.size:
        return np.zeros(len(resolution), dtype=bool)
    # In an orthonormal basis of the flat directions, the length of a parameter's row is the share
    # of that parameter's axis that lies in them: 1 if the parameter is flat by itself.
    basis = np.linalg.qr(flat_directions).Q
    flat_share = np.linalg.norm(basis, axis=1)
    return np.asarray(flat_share > _LEAST_FLAT_SHARE)


def _raise_if_undetermined(model: Model, undetermined: Mask) -> None:
    """Raise InputError if the mask `undetermined` marks any of the model's parameters.

    The message names those parameters, and the error blames their settings.
    """
    if not (positions := np.flatnonzero(undetermined).tolist()):
        return
    plan, stock = model.plan, model.stock
    # For each parameter that is the survivors of one true age in the last year, that age.
    last_year_ages = {
        position: age
        for (year, age), position in plan.estimated.items()
        if year == plan.last and age <= plan.oldest and (year, age) not in plan.common
    }
    names = [model.parameters[position].name for position in positions]
    for place, position in enumerate(positions):
        # Next year's recruits have the age -1 here, so no age is added to their name.
        if (age := last_year_ages.get(position, -1)) >= 0:
            names[place] += f" (age {stock.ages[age]} in {stock.years[-1]})"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    kinds = {model.parameters[position].kind for position in positions}
    # A catchability is undetermined along with whatever it scales, so it is blamed only if alone.
    causes = kinds - {ParameterKind.CATCHABILITY} or kinds
    blamed = [kind.value for kind in ParameterKind if kind in causes]
    remedy = "Give a fixed value instead of an estimate"
    if last_year_ages.keys() & positions:
        blamed = ["adapt.estimate_ages"]
        remedy = "Estimate fewer ages (adapt.estimate_ages), give a fixed N (adapt.assign)"
    which = "these parameters" if len(names) > 1 else "this parameter"
    with blaming(*blamed):
        raise InputError(
            f"{in_words(names)} cannot be estimated: the data do not determine {which}, and very "
            f"different values fit the indices equally well. {remedy}, or add an index that gives "
            f"information on {which}."
        )
