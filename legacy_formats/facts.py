"""The settings and figures that a report states in sentences, whoever worded or spaced them."""

import re
from collections.abc import Iterable, Mapping

from legacy_formats.read_back import PROSE, Cells, Place, nth

# Each pattern fits every wording that a report has had. A # stands for a number.
FACTS = {
    "Catch data": r"catch data for (#) years[.,]? (#) to (#)\.? ages (#) to (#)",
    "Taper": r"power = (#) over (#) years",
    "Recruit regression": r"regression type = (\w)",
    "Shrinkage means": r"of the final (#) years or the (#) oldest ages",
    "Shrinkage s.e.": r"log s\.e\.? = (#)",
    "Minimum s.e.": r"derived from each fleet = (#)",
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
    "Plateau": r"independent of age for ages >= (#)",
    "F shrinkage": r"estimates (shrunk|not shrunk) towards",
    "F shrinkage s.e.": r"are shrunk = (#)",
    "Prior weighting": r"prior weighting (applied|not applied)",
    "Terminal year": r"terminal year for this assessment : (#)",
    "Recruit age": r"age (#) catchability dependent on age and year class",
    "Fixed catchability": r"fixed at the value for age\)? (#)",
    "Tuning method": r"terminal fs derived using (l/s|hybrid|xsa) \((with|without) f",
    "Separable iterations": r"squared residuals is # after (#) iterations",
}
_NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"


def facts(prose: Iterable[str], patterns: Mapping[str, str]) -> Cells:
    """Each statement is a row, and its values are the columns 1, 2 and so on."""
    text = " ".join(prose).lower()
    return {
        Place(PROSE, nth(name, count), str(column)): value
        for name, pattern in patterns.items()
        for count, found in enumerate(
            re.finditer(pattern.replace(" ", " ?").replace("#", _NUMBER), text), 1
        )
        for column, value in enumerate(found.groups(), 1)
    }
