"""Which of ADAPT's numbers a projection starts from: the fit's own, or those less their bias."""

from legacy_formats.errors import InputError
from vpasuite.methods.registry import find_method
from vpasuite.methods.result import Assessment

NAMES = {
    "": "the fit's own numbers",
    "bias": "bias-adjusted numbers",
    "retro": "retrospectively adjusted numbers",
}


def starting_from(result: Assessment, numbers: str) -> Assessment:
    """`numbers` is "run", "fit" or "bias". Any other method has only the run's own."""
    method = find_method(result.settings)
    if numbers == "run" or not (method and method.starts):
        return result
    return method.starts(result, numbers)


def other_starts(result: Assessment) -> dict[str, Assessment | InputError]:
    """The versions of a result that it is not, by their description, or why there is none."""
    method = find_method(result.settings)
    others: dict[str, Assessment | InputError] = {}
    for numbers, adjustment in (("fit", ""), ("bias", "bias")) if method and method.starts else ():
        try:
            if adjustment != result.adjustment:
                others[NAMES[adjustment]] = starting_from(result, numbers)
        except InputError as error:
            others[NAMES[adjustment]] = error
    return others
