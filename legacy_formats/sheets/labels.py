"""Read the label of one year or one age."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from legacy_formats.sheets.words import Meaning, meaning, words_of

# The row of a table that holds for every year is read under this year.
ANY_YEAR = "1000"

_WORD = r"[^\W\d_]{1,20}"
# An age with what may stand around it: >=8, Age 3, X3, 3.0, 8+, 8plus or 3 yr.
_AGE = re.compile(
    rf"(?P<least>>=|\u2265)? ?(?:(?P<prefix>{_WORD}(?:[ _.]{_WORD})?)[ _.:-]?)?"
    r"(?P<age>[0-9]{1,3})(?P<zeros>[.,]0*)?[ _]?(?P<plus>\+ ?(?:gp|group)?|plus|p|pg)?"
    rf"(?: ?(?P<unit>{_WORD}))?",
    re.IGNORECASE,
)
_YEAR = re.compile(rf"(?:(?P<prefix>{_WORD})[ _.]?)?(?P<time>[1-9][0-9]{{3}}(?:[.,][0-9]*)?)")
_EXPONENT = re.compile(r"[0-9](\.[0-9]*)?[eE]\+0?[0-3]")
_SPLIT_YEAR = re.compile(r"[XxYy]?([12][0-9]{3}) ?[-/\u2013_] ?([0-9]{2}|[12][0-9]{3})")


class AgeLabel(NamedTuple):
    """The parts of an age's label, such as "Age 3" or "8+".

    age: the number, or None for a plus group with no number, such as +gp.
    is_plus: whether the label marks a plus group.
    prefix: any text before the number, in lower case. Any known word for age becomes "age".
    """

    age: int | None
    is_plus: bool
    prefix: str = ""


def _without_exponent(cell: str) -> str:
    """Return "2019" for a label that NumPy saved as 2.019e+03. Other text is returned unchanged."""
    return f"{float(cell):.10g}" if _EXPONENT.fullmatch(cell) else cell


@lru_cache(maxsize=4096)
def age_label(cell: str) -> AgeLabel | None:
    """Return the age in a label such as 1, Age 2, X3, 8+ or +gp. Other text gives None."""
    if not (label := _AGE.fullmatch(_without_exponent(cell))):
        bare = cell.removeprefix("X.")  # R turns +gp into X.gp.
        is_named = meaning(bare) is Meaning.PLUS_GROUP and not re.search(r"\d", bare)
        return AgeLabel(None, True) if cell == "+" or is_named else None
    is_unit = not label["zeros"] and meaning(label["unit"] or "") in (Meaning.YEAR, Meaning.AGE)
    if label["unit"] and not is_unit:
        return None
    prefix = "".join(words_of(label["prefix"] or ""))
    if prefix and meaning(label["prefix"]) is Meaning.AGE:
        prefix = "age"
    # R turns 8+ into X8. when it reads a heading.
    is_plus = label["plus"] or label["least"] or (prefix == "x" and label["zeros"] == ".")
    return AgeLabel(int(label["age"]), bool(is_plus), prefix)


@lru_cache(maxsize=4096)
def year_label(cell: str) -> float | None:
    """Return the time in a label such as 2019, X2019 or 2019.5. Other text gives None."""
    if not (label := _YEAR.fullmatch(_without_exponent(cell))):
        return None
    prefix = label["prefix"]
    if prefix and prefix.lower() not in ("x", "y") and meaning(prefix) is not Meaning.YEAR:
        return None
    return float(label["time"].replace(",", "."))


def is_split_year(cell: str) -> bool:
    """Say whether the label names parts of two years, as 2019/20 does."""
    label = _SPLIT_YEAR.fullmatch(cell)
    return bool(label and (int(label[1]) + 1) % 100 == int(label[2]) % 100)


def looks_like_year(cell: str) -> bool:
    """Say whether the label is meant as a year, even if it will be refused as a split one."""
    return year_label(cell) is not None or is_split_year(cell)


def age_labels(cells: Sequence[str]) -> list[int]:
    """Return the age in each label, such as 1, Age 2 or 8+, or [] if any label is not an age.

    A plus group with no number (+gp), or a label with an unknown prefix (V1), also gives [].
    """
    labels = [age_label(cell) for cell in cells]
    ages = [x.age for x in labels if x and x.age is not None and x.prefix in ("", "age", "a", "x")]
    return ages if len(ages) == len(cells) else []


def is_plus_group(cell: str) -> bool:
    """Say whether the cell is the label of a plus group, such as 8+ or +gp."""
    return bool((label := age_label(cell)) and label.is_plus)
