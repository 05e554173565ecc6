"""Repeat a run as the release that saved it did, where a later release has corrected a rule."""

from collections.abc import Sequence
from dataclasses import replace

from vpasuite.methods.xsa import XsaSettings
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.saved.versions import Versions, release_numbers

EMPTY_COHORT_CORRECTION = (
    "This run was saved before version 0.6.0, which corrected one rule of XSA. A cohort with no "
    "catch and no tuning data now keeps 0.000001 thousand survivors, as in the original program, "
    "and not 1 thousand. The stored figures were checked under the old rule. For the corrected "
    "figures, load the run and rerun it in option 12 of the central menu."
)


def before_correction(recipe: Recipe, made_with: Sequence[Versions]) -> Recipe | None:
    """Return the recipe with XSA's rule for empty cohorts as it was before version 0.6.0.

    The first of `made_with` is the release that made the run. Returns None if that release already
    had the corrected rule, or if the run is not an XSA on the original program's path.
    """
    settings = recipe.settings
    is_affected = isinstance(settings, XsaSettings) and settings.path == "original"
    if not (is_affected and made_with and release_numbers(made_with[0].vpasuite) < [0, 6]):
        return None
    return replace(recipe, settings=replace(settings, empty_survivors=1.0))
