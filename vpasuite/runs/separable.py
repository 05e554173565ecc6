"""Separable VPA: its settings and its registration."""

import numpy as np

from vpasuite.analysis.index_fits import IndexFit
from vpasuite.methods.registry import Method, register
from vpasuite.methods.separable import LOWEST_WEIGHT, SeparableResult, SeparableSettings, separable
from vpasuite.reports.separable import separable_report
from vpasuite.runs.common import EXACT
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.setting import FLAG, Setting, choice, field, integer, number, numbers, option


def declare(recipe: Recipe) -> list[Setting]:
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


def _index_fits(result: SeparableResult) -> list[IndexFit]:
    ratios = [f"{age}/{age + 1}" for age in result.stock.true_ages[:-1]]
    return [IndexFit("Log catch ratios", result.stock.years[:-1], ratios, result.residuals)]


register(
    Method(
        name="separable",
        function=separable,
        settings=SeparableSettings,
        declare=declare,
        initial=lambda recipe: (
            SeparableSettings(reference_age=recipe.stock.ages[0], terminal_f=1.0),
            ["separable.reference_age", "separable.terminal_f"],
        ),
        report=lambda result, recipe: separable_report(
            result, tables=recipe.options.get("separable.print_tables", True)
        ),
        index_fits=_index_fits,
    )
)
