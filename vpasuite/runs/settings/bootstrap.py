"""The settings of a bootstrap, declared for options 5, 6, 12 and 17."""

from collections.abc import Mapping

from vpasuite.methods.resampling import MOST_REPLICATES, BootstrapSettings
from vpasuite.parsers import real, whole
from vpasuite.runs.settings.setting import Setting, Values, choice

ADAPT_RESAMPLING = {
    "residuals": "Resample the residuals",
    "data": "Add errors to the data, with each index's input s.e.",
    "parametric": "Add errors to the fitted values, with each index's fitted s.d.",
    "catches": "Resample the residuals, and add errors to the catches",
}
TUNING_RESAMPLING = {
    "residuals": "Resample each fleet's residuals by whole years",
    "parametric": "Add errors to the fitted values, with each fleet's fitted s.e. at age",
    "catches": "Resample the residuals, and add errors to the catches",
}
CATCH_SD = Setting(
    "bootstrap.catch_sd",
    "Log s.d. of each catch at age",
    Values(real(0, 1)),
    "The standard deviation, in logs, of the independent error that is added to each catch at "
    "age. Give a value from 0 to 1: 0.2 is an error of about 20%.",
    ("catch_sd",),
)


def draws(kinds: Mapping[str, str]) -> list[Setting]:
    """Declare a bootstrap's number of replicates, random seed and way of resampling, in that order.

    `kinds` has the ways of resampling to offer: `ADAPT_RESAMPLING` or `TUNING_RESAMPLING`.
    """
    count, seed = Values(whole(range(2, MOST_REPLICATES + 1))), Values(whole(range(2**32)))
    hint = (
        "Choose how each replicate gets new errors. Resampling whole years keeps a fleet's year "
        "effects. Adding errors to the fitted values (choice 2) ignores year effects, so its "
        "intervals can be too narrow."
    )
    if kinds is ADAPT_RESAMPLING:
        hint = (
            "Choose how each replicate gets new errors. Resampling the residuals (choice 1) is "
            "the method of ADAPT 2.1. Adding errors to the data (2) or to the fitted values (3) "
            "follows ICCAT's specification."
        )
    return [
        Setting(f"bootstrap.{name}", text, values, help, (name,))
        for name, text, values, help in (
            (
                "replicates",
                "Replicates",
                count,
                "The number of times that the run is repeated on resampled data. The limits of an "
                "interval need 1000 replicates or more to be stable.",
            ),
            (
                "seed",
                "Random seed",
                seed,
                "The seed starts the random draws, and the same seed gives the same result. Give "
                "a whole number, such as 1.",
            ),
            ("resampling", "Resampling", choice(kinds), hint),
        )
    ]


def replicates_answer(settings: BootstrapSettings) -> str:
    """Return the answer to the prompt for replicates: "1000", or "1000 95%" for another level."""
    level = "" if settings.level == BootstrapSettings.level else f" {settings.level:g}%"
    return f"{settings.replicates}{level}"
