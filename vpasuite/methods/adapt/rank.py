"""Refuse a fit whose parameters the data do not determine, from the rank of its Jacobian.

Such a fit stops wherever the starting values and rounding take it, so no caution could make its
numbers the same on another computer.
"""

import numpy as np

from legacy_formats.errors import InputError, blaming
from legacy_formats.text import in_words
from vpasuite.arrays import Array, Mask
from vpasuite.methods.adapt.model import Model
from vpasuite.methods.adapt.parameters import ParameterKind
from vpasuite.methods.adapt.search import Linearisation, linearise

# What rounding leaves of a slope of zero, and the relative error of any other slope.
_ROUNDING, _INEXACT = 1e-8, 1e-6
# With this slope, a factor of e in a parameter changes the sum of squares by one part in 10^10.
# The search stops at such a gain.
_UNSEEN = 1e-5
# A parameter with less slope than this may have reached its bound by rounding alone.
_PRESSING = 1e-7
_PAST = 1e-3
_INVOLVED, _MOST_NAMED = 0.1, 12


def check_start(model: Model, first: Linearisation) -> None:
    """A weak slope may grow during the search, so only one that is absent counts here."""
    _refuse(model, _undetermined(first.jacobian[0], first.residuals[0], _ROUNDING))


def check_solution(model: Model, theta: Array) -> None:
    """A parameter that the data press against a bound is taken as known, with its own caution."""
    side = model
    if model.has_kinks:
        side = model.on_one_side(model.evaluate(theta[:, None]).population)
    _, (residuals,), (jacobian,) = linearise(side, theta[None])
    at_bound = np.logical_or(*model.parameters.at_bounds(theta))
    found = np.zeros_like(at_bound)
    for slopes in [jacobian, _slopes_beyond(model, theta)] if model.has_kinks else [jacobian]:
        is_pressed = np.linalg.norm(slopes, axis=0) > _PRESSING * np.linalg.norm(residuals)
        free = ~(at_bound & is_pressed)
        if free.any() and np.isfinite(slopes).all():
            found[free] |= _undetermined(slopes[:, free], residuals, _UNSEEN)
    _refuse(model, found)


def _slopes_beyond(model: Model, theta: Array) -> Array:
    """Each parameter's slopes where it is a little larger. A fit can stop at the edge of a flat.

    Under partial selectivity, an age whose F is not the largest adds little but its catch.
    """
    moved = theta + _PAST * np.eye(len(theta))
    return np.column_stack(
        [linearise(model, row[None]).jacobian[0, :, k] for k, row in enumerate(moved)]
    )


def _undetermined(jacobian: Array, residuals: Array, least: float) -> Mask:
    """The parameters that can move, alone or together, and leave the residuals as they are.

    `least` is the smallest slope that counts, as a share of the length of the residuals.
    """
    length = np.linalg.norm(jacobian, axis=0)
    floor = max(least * np.linalg.norm(residuals), _ROUNDING * length.max(), 1e-100)
    # In these units, a slope below 1 cannot be told from zero.
    unit = np.maximum(_INEXACT * length, floor)
    scaled = jacobian / unit
    squared_slopes, directions = np.linalg.eigh(scaled.T @ scaled)
    flat = directions[:, squared_slopes < 1] / unit[:, None]
    if not flat.size:
        return np.zeros(len(unit), dtype=bool)
    return np.asarray(np.linalg.norm(np.linalg.qr(flat).Q, axis=1) > _INVOLVED)


def _refuse(model: Model, undetermined: Mask) -> None:
    if not (positions := np.flatnonzero(undetermined).tolist()):
        return
    plan, stock = model.plan, model.stock
    survivors = {
        position: age
        for (year, age), position in plan.estimated.items()
        if year == plan.last and age <= plan.oldest and (year, age) not in plan.common
    }
    names = [model.parameters[position].name for position in positions]
    for place, position in enumerate(positions):
        # Next year's recruits had no age in the last year.
        if (age := survivors.get(position, -1)) >= 0:
            names[place] += f" (age {stock.ages[age]} in {stock.years[-1]})"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    kinds = {model.parameters[position].kind for position in positions}
    # A catchability is undetermined along with whatever it scales, so it is blamed only if alone.
    causes = kinds - {ParameterKind.CATCHABILITY} or kinds
    blamed = [kind.value for kind in ParameterKind if kind in causes]
    remedy = "Give a fixed value in place of an estimate"
    if survivors.keys() & positions:
        blamed = ["adapt.estimate_ages"]
        remedy = "Estimate fewer ages (adapt.estimate_ages), assign N (adapt.assign)"
    them = "them" if len(names) > 1 else "it"
    with blaming(*blamed):
        raise InputError(
            f"{in_words(names)} cannot be estimated: the data do not determine {them}, and very "
            f"different values fit the indices equally well. {remedy}, or add an index that "
            f"bears on {them}."
        )
