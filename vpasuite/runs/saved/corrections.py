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
    "figures, load the run and rerun it in option 12."
)


def before_correction(recipe: Recipe, made_with: Sequence[Versions]) -> Recipe | None:
    """Return the recipe with the old rule for empty cohorts, if its release had that rule."""
    settings = recipe.settings
    is_affected = isinstance(settings, XsaSettings) and settings.path == "original"
    if not (is_affected and made_with and release_numbers(made_with[0].vpasuite) < [0, 6]):
        return None
    return replace(recipe, settings=replace(settings, empty_survivors=1.0))
