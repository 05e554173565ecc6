"""Find a report's wording in text whose spaces cannot be trusted.

Text copied from a PDF may split a word, as in "Term inal", or run two words together.
"""

import re
from functools import cache

_NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?"
# One element of a regular expression: an escape, the opening of a group, a class, or a character.
_ELEMENT = re.compile(r"\\.|\(\?(?:P<\w+>|<?[=!]|:)|\[[^\]]*\]|\{[^}]*\}| \??|.")


@cache
def however_spaced(pattern: str) -> re.Pattern[str]:
    """Compile a pattern to match in any letter case, and with spaces added or lost in its words.

    A # in the pattern stands for a number with no sign.
    """
    elements, spaced = _ELEMENT.findall(pattern), []
    for before, element in zip(["", *elements], elements, strict=False):
        if before.isalpha() and element.isalpha():
            spaced.append(" ?")
        spaced.append({" ": " ?", "#": _NUMBER}.get(element, element))
    return re.compile("".join(spaced), re.IGNORECASE)
