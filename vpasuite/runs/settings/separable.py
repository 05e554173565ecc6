"""Separable VPA: its settings."""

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
    stock = recipe.stock
    most_caught = stock.ages[int(np.nansum(stock.catch_numbers, axis=0).argmax())]

    def weights(what: str, span: range) -> Setting:
        return Setting(
            f"separable.{what}_weights",
            f"Weights for {span[0]}/{span[0] + 1} to {span[-1] - 1}/{span[-1]}",
            numbers(max(len(span) - 1, 1), LOWEST_WEIGHT, 1).or_else("auto"),
            f"{len(span) - 1} values from {LOWEST_WEIGHT} to 1 in order, or one value for all.",
            field(f"{what}_weights"),
        )

    return [
        weights("year", stock.years),
        weights("age", stock.true_ages),
        Setting(
            "separable.reference_age",
            "Reference age for unit selection",
            integer(stock.true_ages[:-1]),
            f"Best is the first fully recruited age. Age {most_caught} is the most caught.",
            field("reference_age"),
        ),
        Setting(
            "separable.terminal_f",
            "Terminal F",
            number(1e-6, 20),
            "F on the reference age in the last year.",
            field("terminal_f"),
        ),
        Setting(
            "separable.terminal_s",
            "Terminal S",
            number(1e-6, 20),
            "Selection on the oldest true age.",
            field("terminal_s"),
        ),
        Setting(
            "separable.solver",
            "Solver",
            choice({"original": "The original's stopping rule", "exact": "The fixed point"}),
            "The original's iteration can stop several per cent short of the exact solution.",
            field("solver"),
        ),
        EXACT,
        option(
            "separable.print_tables",
            "Report the separable F and N?",
            FLAG,
            "The smooth F and N of the model, which do not give the catches exactly.",
            True,
            listed=False,
        ),
    ]


def initial(recipe: Ingredients) -> tuple[SeparableSettings, list[str]]:
    settings = SeparableSettings(reference_age=recipe.stock.ages[0], terminal_f=1.0)
    return settings, ["separable.reference_age", "separable.terminal_f"]
