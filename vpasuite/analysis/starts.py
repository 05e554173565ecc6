"""Choose the numbers that a forecast starts from after ADAPT: as fitted, or adjusted for bias."""

from collections.abc import Callable

from legacy_formats.errors import InputError, require
from vpasuite.analysis.registry import find_method
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment, same_numbers

_NAMES = {
    "": "the fit's own numbers",
    "bias": "bias-adjusted numbers",
    "retro": "retrospectively adjusted numbers",
}


def starting_from(result: Assessment, numbers: str) -> Assessment:
    """Return the version of a result that a projection or forecast should start from.

    `numbers` is "run" for the result as it is, "fit" for its numbers with no adjustment, or "bias"
    for its numbers adjusted for bias. Only ADAPT has this choice; any other result is returned as
    it is.
    """
    method = find_method(result.settings)
    if numbers == "run" or not (method and method.starts):
        return result
    return method.starts(result.fitted, numbers)


def of_one_fit(first: Assessment, second: Assessment) -> bool:
    """Return whether two results have the same numbers, either as they are or before adjustment."""
    if same_numbers(first, second):
        return True
    return same_numbers(starting_from(first, "fit"), starting_from(second, "fit"))


def require_own_replicates(replicates: Replicates | None, result: Assessment) -> None:
    """Raise InputError if `replicates` are given and are not a bootstrap of this result."""
    is_own = replicates is None or of_one_fit(replicates.fit, result)
    require(
        is_own, "the bootstrap replicates belong to another run. Make a new bootstrap of this run."
    )


def other_starts(result: Assessment, what: str, outcome: Callable[[Assessment], str]) -> list[str]:
    """Return sentences that say what ADAPT's other starting numbers would give.

    `what` is "projection" or "forecast". `outcome` is given each other version of the result
    (unadjusted, or adjusted for bias), and returns the end of its sentence. The list is empty for
    any other method.
    """
    method, lines = find_method(result.settings), []
    for numbers, adjustment in (("fit", ""), ("bias", "bias")) if method and method.starts else ():
        start = f"The {what} starts from {_NAMES[result.adjustment]}. From {_NAMES[adjustment]}"
        try:
            if adjustment != result.adjustment:
                lines.append(f"{start}, {outcome(starting_from(result, numbers))}.")
        except InputError as error:
            lines.append(f"{start}, no {what} can be made: {error}")
    return lines
