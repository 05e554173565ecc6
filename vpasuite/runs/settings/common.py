"""Settings that several methods share."""

from dataclasses import replace
from typing import Any

from vpasuite.methods.tuning import MOST_ITERATIONS
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings.setting import S_E, Setting, choice, field, integer, number, put

EXACT = Setting(
    "exact",
    "Calculation",
    choice(
        {True: "VPA (exact catch equation)", False: "Cohort analysis (Pope's approximation)"},
        ["vpa", "cohort"],
    ),
    "VPA and Cohort analysis agree closely while M is under 0.3 and F is under 1.2.",
    field("exact"),
)


def iteration_limit() -> list[Setting]:
    def write(recipe: Ingredients, limit: int) -> Any:
        recipe = put(recipe, field("max_iterations"), limit)
        return put(recipe, ("options", "max_iterations"), limit)

    limit = Setting(
        "max_iterations",
        "Most iterations",
        integer(range(1, MOST_ITERATIONS + 1)),
        "A run stops here if it has not converged. Once given, it holds for later reruns.",
        field("max_iterations"),
        write=write,
    )
    return [limit, replace(limit, name="continue", listed=False)]


def shrink_se(name: str, listed: bool) -> Setting:
    return Setting(
        name,
        "S.e. of the shrinkage mean",
        number(1e-6, 1e6, S_E),
        "The log standard error of the mean F. The smaller it is, the stronger the shrinkage.",
        field("shrink_se"),
        listed=listed,
    )


def tuning_years(recipe: Ingredients) -> list[Setting]:
    catch, fleets = recipe.stock.years, recipe.used_fleets
    low = min((fleet.years[0] for fleet in fleets), default=catch[0])
    high = max((fleet.years[-1] for fleet in fleets), default=catch[-1])
    first = min(max(low, catch[0]), catch[-1])
    last = max(min(high, catch[-1]), recipe.settings.first_tuning_year or first, catch[0])

    def year(which: str, allowed: range, usual: int) -> Setting:
        place = field(f"{which}_tuning_year")
        return Setting(
            f"tuning.{which}_year",
            f"{which.title()} tuning year",
            integer(allowed),
            "Fleet data outside these years are not used, nor are those outside the catch years.",
            place,
            usual,
            # The usual year is left open, so that it follows a later change of range or fleets.
            write=lambda recipe, value: put(recipe, place, None if value == usual else value),
        )

    return [
        year("first", range(min(low, catch[0]), catch.stop), first),
        year("last", range(catch[0], max(high + 1, catch.stop)), last),
    ]


def taper(listed: bool) -> list[Setting]:
    return [
        Setting(
            "taper.power",
            "Power of the taper",
            integer(range(4)),
            "0 is uniform, 1 linear, 2 bisquare and 3 tricubic.",
            field("taper_power"),
        ).only_if(listed, "the time weights are not tapered"),
        Setting(
            "taper.years",
            "Range of the taper in years",
            integer(range(1, 1001)),
            "The weight falls to zero this many years before the last catch year.",
            field("taper_years"),
        ).only_if(listed, "the time weights are not tapered"),
    ]
