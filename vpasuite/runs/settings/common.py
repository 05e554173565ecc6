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
    "How each cohort is worked back: 1 for VPA, or 2 for Cohort analysis. They agree closely "
    "while M is under 0.3 and F is under 1.2.",
    field("exact"),
)


def iteration_limit() -> list[Setting]:
    """Declare `max_iterations`, and `continue` as a second name for it.

    A limit that the user gives is also recorded in the recipe's options, so that a rerun keeps it.
    """

    def write(recipe: Ingredients, limit: int) -> Any:
        recipe = put(recipe, field("max_iterations"), limit)
        return put(recipe, ("options", "max_iterations"), limit)

    limit = Setting(
        "max_iterations",
        "Most iterations",
        integer(range(1, MOST_ITERATIONS + 1)),
        "The run stops after this many iterations, such as 100, even if it has not converged. A "
        "limit that you give also holds for later reruns.",
        field("max_iterations"),
        write=write,
    )
    return [limit, replace(limit, name="continue", listed=False)]


def shrink_se(name: str, listed: bool) -> Setting:
    """Declare the standard error of F shrinkage, under the name that a method gives it."""
    return Setting(
        name,
        "S.e. of the shrinkage mean",
        number(1e-6, 1e6, S_E),
        "Shrinkage draws F towards a mean F. Give that mean's log standard error, such as 0.5. A "
        "smaller value shrinks more.",
        field("shrink_se"),
        listed=listed,
    )


def tuning_years(recipe: Ingredients) -> list[Setting]:
    """Declare the first and last tuning years: by default the fleets', within the catch years."""
    catch, fleets = recipe.stock.years, recipe.used_fleets
    low = min((fleet.years[0] for fleet in fleets), default=catch[0])
    high = max((fleet.years[-1] for fleet in fleets), default=catch[-1])
    first = min(max(low, catch[0]), catch[-1])
    last = max(min(high, catch[-1]), recipe.settings.first_tuning_year or first, catch[0])

    def year(which: str, allowed: range, usual: int) -> Setting:
        """Declare the "first" or "last" tuning year, with `usual` as its default."""
        place = field(f"{which}_tuning_year")
        return Setting(
            f"tuning.{which}_year",
            f"{which.title()} tuning year",
            integer(allowed),
            f"The {which} year of fleet data to use in tuning, such as {usual}. Fleet data "
            "outside the years of the catches are not used either.",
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
    """Declare the power and range of the time taper. `listed` says whether a taper is in use."""
    return [
        Setting(
            "taper.power",
            "Power of the taper",
            integer(range(4)),
            "The shape of the taper, which gives older tuning years less weight. Type 0 for "
            "uniform, 1 for linear, 2 for bisquare or 3 for tricubic.",
            field("taper_power"),
        ).only_if(listed, "the time weights are not tapered"),
        Setting(
            "taper.years",
            "Range of the taper in years",
            integer(range(1, 1001)),
            "The weight of tuning data falls to zero this many years before the last catch year. "
            "Give a number of years, such as 20.",
            field("taper_years"),
        ).only_if(listed, "the time weights are not tapered"),
    ]
