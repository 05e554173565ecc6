"""Find the settings and figures that a report states in sentences, in any wording or spacing."""

import re
from collections.abc import Iterable, Mapping, Sequence

from legacy_formats.read_back import PROSE, CellAddress, Cells, nth
from legacy_formats.wording import however_spaced

# Each pattern fits every wording that a report has had. A # stands for a number.
FACTS = {
    "Catch data": r"catch data for (#) years[.,]? (#) to (#)\.? ages (#) to (#)",
    "Taper": r"power = (#) over (#) years",
    "Recruit regression": r"regression type = (\w)",
    "Shrinkage means": r"of the final (#) years or the (#) oldest ages",
    "Shrinkage s.e.": r"log s\.e\.? = (#)",
    "Minimum s.e.": r"(?:derived from each fleet|from each cohort age) = (#)",
    "Oldest age F": r"oldest age f = (#) [x*] average of (#)",
    "Last change": r"between iterations (#) and (#) = (#)",
    "Convergence": r"tuning (converged|had not converged) after (#)",
    "Separable ranges": r"analysis from (#) to (#) on ages (#) to (#)",
    "Terminal values": r"terminal f of (#) on age (#) and terminal s of (#)",
    "Sums of squares": r"residuals was (#) (?:and )?final sum of squared residuals is (#)",
}
# Version 0.1.0 did not state these as the original does.
ORIGINAL_FACTS = FACTS | {
    "Time weighting": r"tapered time weighting (applied|not applied)",
    "Recruit ages": r"dependent o[nf] stock size for (?:ages < )?(all|#)",
    "Regression points": r"minimum of (#) points used",
    "P shrinkage": r"estimates (shrunk|not shrunk) to the population mean",
    "P shrinkage ages": r"to the population mean for ages < (#)",
    "Plateau": r"independent of age for ages >= (#)",
    "F shrinkage": r"estimates (shrunk|not shrunk) towards",
    "Final year shrinkage": r"terminal year survivor estimates (shrunk|not shrunk) towards",
    "Final year shrinkage years": r"mean f of the final (#) years(?! or the)",
    "Oldest age shrinkage": (
        r"oldest age survivor estimates for the years (#) to (#) shrunk towards (#) [x*] "
        r"the mean f of ages (#) - (#)"
    ),
    "F shrinkage s.e.": r"are shrunk = (#)",
    "Prior weighting": r"(?:prior|individual fleet) weighting (applied|not applied)",
    "Terminal year": r"terminal year for this assessment : (#)",
    "Recruit age": r"age (#) catchability dependent on age and year class",
    "Fixed catchability": r"fixed at the value for age\)? (#)",
    "Tuning method": r"terminal fs derived using (l/s|hybrid|xsa) \((with|without) f",
    "Separable iterations": r"squared residuals is # after (#) iterations",
    "Implied CV": r"variation of the catches = (#)",
    "Fleet points": r"minimum of (#) points for an estimate from a fleet",
    "Next year": r"abundance at 1st jan (#)",
    "Age of recruits": r"recruits are at age (#)",
}
# The words that stand around the facts in a block of settings, and state no value themselves.
_CONNECTING_WORDS = (
    r"fleet first(?: year)? last(?: year)? first(?: age)? last(?: age)?(?: alpha beta)?",
    r"year year age age",
    r"time series weights",
    r"catchability analysis",
    r"terminal population estimation",
    r"catchability (?:in)?dependent o[nf] (?:age|stock size) for (?:all )?ages",
    r"points used for regression",
    r"(?:survivor|final) estimates (?:not )?shrunk (?:towards (?:the )?mean f|to the population)",
    r"s\.e\. of the mean to which the estimates are shrunk",
    r"minimum standard error for population",
    r"estimates (?:derived )?from each",
    r"fleet weight",
    r"after # iterations",
    r"log transformation",
    r"the final f is the \(reciprocal variance-weighted\) mean of the raised fleet f's",
    r"no trend in q \(mean used\)",
    r"f shrinkage\)",
    r"shrinkage log s\.e",
    r"method: (?:laurec-shepherd|(?:modified )?hybrid) tuning",
    r"time weights as supplied",
    r"final calculation: (?:vpa|cohort analysis)",
    r"with terminal f of|initial sum of squared residuals|implied coefficient of variation",
    # Only version 0.1.0 had these.
    r"and a plus group|fleets(?= fleet first)",
    r"regression type = [cp] \((?:calibration|predictive)\)",
)


def facts(prose: Iterable[str], patterns: Mapping[str, str]) -> Cells:
    """Return, as cells, the values that the lines of `prose` state.

    `patterns` maps the name of each fact to a regular expression, as `FACTS` does. Each match
    becomes a row of that name, and its groups become columns "1", "2" and so on.
    """
    text = " ".join(prose)
    return {
        CellAddress(PROSE, nth(name, count), str(column)): _respaced(value)
        for name, pattern in patterns.items()
        for count, statement in enumerate(however_spaced(pattern).finditer(text), 1)
        for column, value in enumerate(statement.groups(), 1)
    }


def _respaced(value: str) -> str:
    """Return a fact's value in lower case and with its usual spaces, as in "not shrunk"."""
    return re.sub("(had|not)", r"\1 ", value.lower().replace(" ", ""))


def unexplained(prose: Sequence[str]) -> list[str]:
    """Return what is left of each line when every known wording is replaced by spaces."""
    text = " ".join(prose)
    left = list(text)
    for pattern in (*ORIGINAL_FACTS.values(), *_CONNECTING_WORDS):
        for wording in however_spaced(pattern).finditer(text):
            left[wording.start() : wording.end()] = " " * len(wording[0])
    remainders, start = [], 0
    for line in prose:
        remainders.append("".join(left[start : start + len(line)]))
        start += len(line) + 1
    return remainders
