"""Tell from a file's name what it holds: by a published convention, or else by its words."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise, takewhile
from pathlib import Path

from legacy_formats.kinds import Kind
from legacy_formats.paths import locate
from legacy_formats.split_roles import Part


class Content(Enum):
    """What a file's name may say that it holds, other than a `Kind` or a `Part` of the catch."""

    # Numbers at age or tonnes by year: the shape of the table tells which.
    CATCH = auto()
    LANDINGS = auto()
    DISCARDS = auto()
    LANDED_TONNES = auto()
    # Weights at age, with nothing to say whether in the catch or in the stock.
    WEIGHTS = auto()
    SURVEY_TIMES = auto()
    # Results, standard errors and the like, which are never read as data.
    NO_INPUT = auto()


Role = Kind | Part | Content

# The names of SAM, Lowestoft and ICES, TAF, frasyr and FLR's slots, and those of our own manual.
_CONVENTIONS: dict[Role, str] = {
    Kind.LANDINGS: "la caton tonnes",
    Kind.CATCH_NUMBERS: "cn canum catage caa catch_n catch_numbers",
    Kind.CATCH_WEIGHTS: "cw weca wcatch catch_wt catch_weights",
    Kind.STOCK_WEIGHTS: "sw west wstock stock_wt stock_weights",
    Kind.NATURAL_MORTALITY: "nm natmor natmort m natural_mortality",
    Kind.MATURITY: "mo matprop maturity maa mat",
    Kind.F_BEFORE_SPAWNING: "pf fprop propf harvest_spwn f_before_spawning",
    Kind.M_BEFORE_SPAWNING: "pm mprop propm m_spwn m_before_spawning",
    Kind.TUNING: "survey fleet tun tuning index",
    "landed numbers": "lanum latage landings_n",
    "landed fraction": "lf landfrac",
    "landings weights": "lw wela weland wlandings landings_wt",
    "discard tonnes": "diton diston",
    "discard numbers": "dinum disnum datage discards_n",
    "discard weights": "dw wedi wedis wdiscards discards_wt",
    Content.CATCH: "catch",
    Content.LANDINGS: "landings",
    Content.DISCARDS: "discards",
    Content.LANDED_TONNES: "laton",
    Content.WEIGHTS: "waa weights",
    Content.SURVEY_TIMES: "surveytime",
    Content.NO_INPUT: "f n fatage natage faa naa harvest stock_n stock",
}
PUBLISHED = {name: role for role, names in _CONVENTIONS.items() for name in names.split()}

_NO_INPUT = re.compile(
    r"\b(survey|index)?(log)?(cvs?|r?se|sd|std|stdev|stderr|var|times?)\b"
    r"|\b(uncertain\w*|precision|lower|upper|ci|lcl|ucl|n?hauls?|n?tows?|n?stations?)\b"
    r"|\b(errors?|variances?|sigma|timing|sop|resid\w*|results?|output|fits?|fitted|predicted"
    r"|advice|forecast|options?|scenarios?|lengths?|catchability|selectivity|samples?)\b"
)
_SPAWNING: dict[Role, str] = {
    Kind.F_BEFORE_SPAWNING: r"(f|fishing( mortality)?) before|prop\w* (of )?f|f prop\w*",
    Kind.M_BEFORE_SPAWNING: r"(m|natural mortality) before|prop\w* (of )?m|m prop\w*",
}
_TOPICS: dict[Role, str] = {
    Kind.TUNING: r"survey\w*|tuning|fleets?|index|indices|[cl]pue|per unit effort",
    Kind.MATURITY: r"matur\w+|ogive",
    Kind.NATURAL_MORTALITY: "mortality",
    Content.WEIGHTS: r"weights?|wts?|waa",
}
_AMOUNTS: dict[Role, str] = {
    Content.CATCH: r"catch|catches",
    Content.LANDINGS: r"landings?|landed",
    Content.DISCARDS: r"discard\w*",
}
_TONNES_OF: dict[Role, Role] = {
    Content.CATCH: Kind.LANDINGS,
    Content.LANDINGS: Content.LANDED_TONNES,
    Content.DISCARDS: "discard tonnes",
}
_WEIGHTS_OF: dict[Role, Role] = {
    Content.CATCH: Kind.CATCH_WEIGHTS,
    Content.LANDINGS: "landings weights",
    Content.DISCARDS: "discard weights",
}


def published_role(path: Path, names: Sequence[Path]) -> Role | None:
    """Return the role that a naming convention gives this file, as for cn.dat, or None.

    The conventions are those of SAM, Lowestoft, ICES, TAF, frasyr and FLR. `names` are all the data
    files of the folder. A stock's name that they all share is ignored.
    """
    whole = "_".join(_parts(path))
    columns = zip(*("_".join(_parts(each)) for each in names), strict=False)
    # The stock's name may also run straight into the role's, as in COD7ACN.DAT.
    prefix = "".join(letters[0] for letters in takewhile(lambda x: len(set(x)) == 1, columns))
    for name in (whole, "_".join(_parts_of_role(path, names)).lower(), whole.removeprefix(prefix)):
        if name in PUBLISHED:
            return PUBLISHED[name]
    return None


def role_by_words(path: Path, names: Sequence[Path]) -> Role | None:
    """Guess what a file holds from the English words in its name, as in stock_weights_2020.csv.

    Return None if no role fits, or if several do. `names` are all the data files of the folder.
    Words that they all share, such as the stock's name, are ignored.
    """
    name = " ".join(_parts_of_role(path, names))
    # The M of a stock such as cod3M is no word.
    name = re.sub(r"(?<=\d)[A-Za-z]\b", "", name)
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    if _NO_INPUT.search(words):
        return Content.NO_INPUT
    if spawning := _fitting(_SPAWNING, words):
        return _only(spawning)
    topics, amounts = _fitting(_TOPICS, words), _fitting(_AMOUNTS, words)
    if topics == [Content.WEIGHTS]:
        return _kind_of_weights(words, amounts)
    if topics == [Kind.NATURAL_MORTALITY]:
        is_other = amounts or re.search(r"\b(fishing|total|f|z)\b", words)
        return Content.NO_INPUT if is_other else Kind.NATURAL_MORTALITY
    if topics:
        return _only(topics)
    if amounts == [Content.LANDINGS] and re.search(r"\b(frac\w*|share|prop\w*)\b", words):
        return "landed fraction"
    if amounts and re.search(r"\b(frac\w*|share|prop\w*|percent\w*|composition)\b", words):
        return Content.NO_INPUT
    if amounts and re.search(r"\b(biomass|tonnes|tons|kg)\b", words):
        return _only([_TONNES_OF[amount] for amount in amounts])
    return _only(amounts) if amounts else _role_of_short_names(words.split())


def is_index_of_frasyr(path: Path) -> bool:
    """Return whether this is the index file of the R package frasyr, with a caa file beside it.

    The rows of such a file are separate abundance indices, and not ages.
    """
    stock, has_index, _ = path.stem.lower().rpartition("index")
    return bool(has_index) and locate(f"{stock}caa{path.suffix}", path.parent) is not None


def _kind_of_weights(words: str, amounts: list[Role]) -> Role | None:
    """Return whether a name's words mean weights of the catch, landings, discards or stock.

    `amounts` are those of catch, landings and discards that the name mentions. Return
    `Content.WEIGHTS` if the name does not say, and None if it names more than one.
    """
    owners = [_WEIGHTS_OF[amount] for amount in amounts]
    if re.search(r"\b(stock|population|ssb)\b", words):
        owners.append(Kind.STOCK_WEIGHTS)
    return _only(owners) if owners else Content.WEIGHTS


def _role_of_short_names(words: list[str]) -> Role | None:
    """Return the role of a conventional name among other words, as in canum_2020, or None.

    Pairs of words are tried first, then whole words, and last single letters and "stock".
    """
    pairs = [f"{first}_{second}" for first, second in pairwise(words)]
    for names in (pairs, [x for x in words if len(x) > 1 and x != "stock"], words):
        if roles := list(dict.fromkeys(PUBLISHED[x] for x in names if x in PUBLISHED)):
            return _only(roles)
    return None


def _fitting(patterns: dict[Role, str], words: str) -> list[Role]:
    """Return the roles whose pattern matches whole words in `words`."""
    return [role for role, pattern in patterns.items() if re.search(rf"\b({pattern})\b", words)]


def _only(roles: list[Role]) -> Role | None:
    """Return the role if the list has exactly one, and otherwise None."""
    return roles[0] if len(roles) == 1 else None


def _parts(path: Path) -> list[str]:
    """Split a file's name, without its suffix, into lower-case runs of letters and digits."""
    return re.findall(r"[^\W_]+", path.stem.lower())


def _parts_of_role(path: Path, names: Sequence[Path]) -> list[str]:
    """Return the parts of a file's name, without those that all the folder's `names` share."""
    parts = re.findall(r"[^\W_]+", path.stem)
    shared = set(_parts(path)).intersection(*map(_parts, names)) if len(names) > 1 else set()
    # In a folder of catch_numbers and catch_weights alone, "catch" is not the stock's name.
    for word in (x for x in shared if not _fitting(_TOPICS | _AMOUNTS, x)):
        del parts[[part.lower() for part in parts].index(word)]
    return parts
