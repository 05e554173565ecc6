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
    "It is close to the CV: 0.2 is an error of about 20%. The errors are independent.",
    ("catch_sd",),
)


def draws(kinds: Mapping[str, str]) -> list[Setting]:
    count, seed = Values(whole(range(2, MOST_REPLICATES + 1))), Values(whole(range(2**32)))
    hint = (
        "Resampling whole years keeps a fleet's year effects. Without them, the intervals can be "
        "too narrow."
    )
    if kinds is ADAPT_RESAMPLING:
        hint = (
            "Choice 1 is the method of ADAPT 2.1. Choices 2 and 3 are those of ICCAT's "
            "specification."
        )
    return [
        Setting(f"bootstrap.{name}", text, values, help, (name,))
        for name, text, values, help in (
            (
                "replicates",
                "Replicates",
                count,
                "The limits of an interval need 1000 replicates or more to be stable.",
            ),
            ("seed", "Random seed", seed, "The same seed gives the same result."),
            ("resampling", "Resampling", choice(kinds), hint),
        )
    ]


def replicates_answer(settings: BootstrapSettings) -> str:
    """A level that is not the usual one is typed after the number."""
    level = "" if settings.level == BootstrapSettings.level else f" {settings.level:g}%"
    return f"{settings.replicates}{level}"
