"""Declare the settings of user-defined VPA."""

import contextlib
from functools import partial
from typing import Any

from legacy_formats.errors import InputError
from legacy_formats.kinds import Kind
from vpasuite.methods.cohort import VpaSettings
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings import common
from vpasuite.runs.settings.setting import Setting
from vpasuite.runs.settings.terminal_f import oldest_f, read_terminal_f, terminal_f


def declare(recipe: Ingredients) -> list[Setting]:
    """Return the settings for F on the oldest age, F in the last year, and the calculation."""
    ages, spare = recipe.stock.true_ages[:-1], 1 + recipe.stock.plus_group
    final_f = terminal_f(recipe, "final_f", "Last-year F at age", ages, spare)
    return [*oldest_f(recipe), *final_f, common.EXACT]


def initial(recipe: Ingredients) -> tuple[VpaSettings, list[str]]:
    """Return starting settings, and the names of any that the user must still give.

    As in option 1, terminal F comes from files 9 and 10 if the index lists them and they can be
    read for this stock. Without file 10, `final_f.values` must be given.
    """
    given: dict[str, Any] = {}
    for name, kind in (("oldest_f", Kind.OLDEST_F), ("final_f", Kind.FINAL_F)):
        if path := recipe.sources.listed(kind):
            with contextlib.suppress(InputError):
                read = partial(read_terminal_f, recipe.stock, kind)
                given[name] = recipe.sources.reading(read)(str(path))
    return VpaSettings(**{"final_f": 0.5, **given}), (
        ["final_f.values"] if "final_f" not in given else []
    )
