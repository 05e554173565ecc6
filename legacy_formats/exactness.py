"""Decide which numbers in two reports must be exactly equal, and which may differ by rounding."""

import re

from legacy_formats.original import sections
from legacy_formats.read_back import PROSE, RECIPE, CellAddress, without_count
from legacy_formats.report_names import MISSING_RESIDUAL

_TABLES_OF_SETTINGS = (sections.FLEETS, sections.PRIOR_WEIGHTS, RECIPE, "Settings that differ")
_COUNTS = ("No Pts", "Points", "Iter.", "Runs")
# The facts that are results, with their columns.
_RESULT_FACTS = {"Last change": ("3",), "Sums of squares": ("1", "2"), "Implied CV": ("1",)}
# The starts of the sentences that state results, with a # for each number. The numbers of any
# other sentence must be equal, so a new sentence of settings cannot be given a tolerance unseen.
_RESULT_SENTENCES = re.compile(
    r"Total absolute residual|(?:Initial|[Ff]inal|Residual) sum of|Implied coefficient"
    r"|Objective function|Mean square of|Degrees of freedom|Penalty on"
    r"|Advice for|The advised range|Status quo|#, by |Age # in [-#]+: .*(?<!given\.)$"
    r"|Weighted prediction|Recent recruits|The assumed year classes|The forecast starts"
    r"|Mohn's rho|As a mean over ages|F is that of|Note: "
)
_UNIT = re.compile(r" t\b| thousand|%")


def must_be_equal(place: CellAddress, first: str, second: str) -> bool:
    """Return whether the two printed numbers at `place` must be equal, with no tolerance.

    That is so for ages, years, counts, other settings, and 99.99, the mark of a missing residual.
    """
    table = without_count(place.table)
    if table == PROSE:
        return not _is_result(place, first + second)
    if table.startswith("Log catchability"):
        return MISSING_RESIDUAL in (first, second)
    counts_estimates = place.column == "N" and bool(re.match(r"Age \d+ survivors", table))
    return table in _TABLES_OF_SETTINGS or place.column in _COUNTS or counts_estimates


def _is_result(place: CellAddress, digits: str) -> bool:
    """Return whether a number in a sentence is a computed result, and not a setting or a count.

    `digits` is the text of both reports' numbers, joined. In a sentence that states results, a
    whole number is a result only if a unit follows it.
    """
    sentence = without_count(place.row)
    if sentence in _RESULT_FACTS:
        return place.column in _RESULT_FACTS[sentence]
    if not _RESULT_SENTENCES.match(sentence):
        return False
    words_after = sentence.split("#")[int(place.column)]
    return bool(re.search("[.Ee]", digits) or _UNIT.match(words_after))
