"""Which of ADAPT's numbers a projection starts from: the fit's own, or those less their bias."""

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
    """`numbers` is "run", "fit" or "bias". Any other method has only the run's own."""
    method = find_method(result.settings)
    if numbers == "run" or not (method and method.starts):
        return result
    return method.starts(result.fitted, numbers)


def of_one_fit(first: Assessment, second: Assessment) -> bool:
    """Are they the same numbers, or adjustments of the same numbers?"""
    if same_numbers(first, second):
        return True
    return same_numbers(starting_from(first, "fit"), starting_from(second, "fit"))


def require_own_replicates(replicates: Replicates | None, result: Assessment) -> None:
    is_own = replicates is None or of_one_fit(replicates.fit, result)
    require(is_own, "the replicates are another run's. Bootstrap this one.")


def other_starts(result: Assessment, what: str, outcome: Callable[[Assessment], str]) -> list[str]:
    """Say which numbers a projection or forecast starts from, and the `outcome` of the others."""
    method, lines = find_method(result.settings), []
    for numbers, adjustment in (("fit", ""), ("bias", "bias")) if method and method.starts else ():
        start = f"The {what} starts from {_NAMES[result.adjustment]}. From {_NAMES[adjustment]}"
        try:
            if adjustment != result.adjustment:
                lines.append(f"{start}, {outcome(starting_from(result, numbers))}.")
        except InputError as error:
            lines.append(f"{start} it cannot: {error}")
    return lines
