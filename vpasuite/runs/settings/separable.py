"""Declare the settings of Separable VPA."""

import numpy as np

from vpasuite.methods.separable import LOWEST_WEIGHT, SeparableSettings
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings.common import EXACT
from vpasuite.runs.settings.setting import (
    FLAG,
    Setting,
    choice,
    field,
    integer,
    number,
    numbers,
    option,
)


def declare(recipe: Ingredients) -> list[Setting]:
    """Return all the settings of Separable VPA, with limits that suit this recipe's stock."""
    stock = recipe.stock
    most_caught = stock.ages[int(np.nansum(stock.catch_numbers, axis=0).argmax())]

    def weights(what: str, span: range) -> Setting:
        return Setting(
            f"separable.{what}_weights",
            f"Weights for {span[0]}/{span[0] + 1} to {span[-1] - 1}/{span[-1]}",
            numbers(max(len(span) - 1, 1), LOWEST_WEIGHT, 1).or_else("auto"),
            f"Each pair of {what}s has a weight in the fit. Give {len(span) - 1} weights from "
            f"{LOWEST_WEIGHT} to 1, one weight for all, or auto for the default.",
            field(f"{what}_weights"),
        )

    return [
        weights("year", stock.years),
        weights("age", stock.true_ages),
        Setting(
            "separable.reference_age",
            "Reference age for unit selection",
            integer(stock.true_ages[:-1]),
            "Selection is fixed at 1 at this age. Give the first fully recruited age. Age "
            f"{most_caught} has the largest catch numbers.",
            field("reference_age"),
        ),
        Setting(
            "separable.terminal_f",
            "Terminal F",
            number(1e-6, 20),
            "The fishing mortality on the reference age in the last year, such as 0.5. The "
            "catches cannot determine it, so you must choose it.",
            field("terminal_f"),
        ),
        Setting(
            "separable.terminal_s",
            "Terminal S",
            number(1e-6, 20),
            "Selection on the oldest true age, relative to the reference age. For example, 1 "
            "gives both ages the same F, and 0.5 half the F.",
            field("terminal_s"),
        ),
        Setting(
            "separable.solver",
            "Solver",
            choice({"original": "The original's stopping rule", "exact": "The fixed point"}),
            "Type original to stop the fit where the original program does, or exact for the "
            "exact solution. The two results can differ by several per cent.",
            field("solver"),
        ),
        EXACT,
        option(
            "separable.print_tables",
            "Report the separable F and N?",
            FLAG,
            "Y adds to the report the F and N of the separable model itself. These are smooth, "
            "and do not reproduce the catches exactly.",
            True,
            listed=False,
        ),
    ]


def initial(recipe: Ingredients) -> tuple[SeparableSettings, list[str]]:
    """Return starting settings, and the names of the two that the user must still give."""
    settings = SeparableSettings(reference_age=recipe.stock.ages[0], terminal_f=1.0)
    return settings, ["separable.reference_age", "separable.terminal_f"]
