"""The assumptions and agreed points behind catch advice."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.text import excerpt
from vpasuite.analysis.means import FMean
from vpasuite.analysis.stock_recruit import ALL_FORMS, GIVEN_FORMS
from vpasuite.arguments import check_fields

Strength = float | Sequence[float] | range | Literal["gm", "rct3"]
F_POINTS = {
    "f_msy": "F_MSY",
    "f_msy_lower": "F_MSY lower",
    "f_msy_upper": "F_MSY upper",
    "f_pa": "F_pa",
    "f_lim": "F_lim",
}
B_POINTS = {"b_lim": "B_lim", "b_pa": "B_pa", "b_trigger": "B_trigger"}
_WORDS = {
    "status_quo": ("mean", "last"),
    "quota_on": ("catch", "landings"),
    "discards": ("added", "included"),
    "numbers": ("run", "fit", "bias"),
}
_OWN = ("fbars", "multipliers", "quotas", "ssbs")


def point_name(text: str) -> str:
    """The proper name of a computed point: F0.1, Fmax, F30%SPR, or a curve for its F_MSY."""
    names = ["F0.1", "Fmax", *ALL_FORMS, *GIVEN_FORMS]
    if spr := re.fullmatch(r"f(\d\d?(\.\d+)?)%(spr)?", text.lower()):
        return f"F{float(spr[1]):g}%SPR"
    for name in names:
        if text.lower() in (name.lower(), f"f_msy {name}".lower()):
            return name
    raise InputError(
        f"{excerpt(text)} is neither an Fbar nor a computed point: F30%SPR, {', '.join(names)}."
    )


@dataclass(frozen=True, kw_only=True)
class AdviceSettings:
    """Every F is an Fbar, per year. Weights are in tonnes, and numbers in thousands.

    fbar: the mean F; by default the stock's own.
    selection_years, biology_years: the last years whose means give F at age, and the rest.
    status_quo: "mean" F of the selection years, or that pattern scaled to the "last" year's Fbar.
    sop_correction: multiply each year's catch weights by its landings over its sum of products.
    intermediate_fbar, intermediate_catch: at most one, in place of status quo in the year between.
    recruits: a number, or one for each of the three years; a range of years for their geometric
        mean, or "gm" for all but the last two; or "rct3".
    survivors: replaces the youngest survivors, in the same ways. Numbers are for one age each.
    survivor_ages: how many ages a mean or RCT3 replaces.
    rct3_shrink: whether RCT3 shrinks to the mean.
    discard_rate: the share of the catch's weight that is discarded, for a stock with no split.
    discards: whether those are "added" to the assessed catch, or "included" in it.
    quota_on: whether quotas, `intermediate_catch` and the TAC are of "catch" or "landings".
    numbers: after ADAPT, those of the "run" as it is, of the plain "fit", or adjusted for "bias".
    f_msy, f_msy_lower, f_msy_upper, f_pa, f_lim: an Fbar, or "F0.1", "Fmax", "F40%SPR", or the
        name of a stock-recruit curve for its F_MSY.
    b_trigger, b_pa, b_lim: agreed levels of SSB.
    previous_tac: the intermediate year's TAC.
    unfished_ssb, steepness: together they give a Beverton-Holt and a Ricker curve.
    fbars, multipliers, quotas, ssbs: more scenarios, by Fbar, by multiple of status quo, by
        quota, and by SSB in the year after the advice year.
    """

    fbar: FMean | None = None
    selection_years: int = 3
    biology_years: int = 3
    status_quo: Literal["mean", "last"] = "mean"
    sop_correction: bool = False
    intermediate_fbar: float | None = None
    intermediate_catch: float | None = None
    recruits: Strength = "gm"
    survivors: Strength | None = None
    survivor_ages: int = 1
    rct3_shrink: bool = True
    discard_rate: float = 0.0
    discards: Literal["added", "included"] = "added"
    quota_on: Literal["catch", "landings"] = "catch"
    numbers: Literal["run", "fit", "bias"] = "run"
    f_msy: float | str | None = None
    f_msy_lower: float | str | None = None
    f_msy_upper: float | str | None = None
    f_pa: float | str | None = None
    f_lim: float | str | None = None
    b_trigger: float | None = None
    b_pa: float | None = None
    b_lim: float | None = None
    previous_tac: float | None = None
    unfished_ssb: float | None = None
    steepness: float | None = None
    fbars: Sequence[float] = ()
    multipliers: Sequence[float] = ()
    quotas: Sequence[float] = ()
    ssbs: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_fields(self)
        for name, words in _WORDS.items():
            require(getattr(self, name) in words, f"{name} must be one of: {', '.join(words)}.")
        for name in ("selection_years", "biology_years", "survivor_ages"):
            value = getattr(self, name)
            require(isinstance(value, int | np.integer) and value > 0, f"{name} must be 1 or more.")
        for name in (*F_POINTS, "recruits", "survivors"):
            value = getattr(self, name)
            if isinstance(value, str) and name in F_POINTS:
                object.__setattr__(self, name, point_name(value))
            elif isinstance(value, str):
                require(value in ("gm", "rct3"), f"{name} must be numbers, years, 'gm' or 'rct3'.")
            else:
                self._check(name, several=name not in F_POINTS)
        for name in (*B_POINTS, "previous_tac", "intermediate_fbar", "intermediate_catch", *_OWN):
            self._check(name, several=name in _OWN)
        self._check("discard_rate", several=False)
        require(self.discard_rate < 1, "the discard rate is a share of the catch, below 1.")
        require(
            None in (self.intermediate_fbar, self.intermediate_catch),
            "give the intermediate year an Fbar or a catch, not both.",
        )

    def on(self, fbar: FMean) -> AdviceSettings:
        """These settings on a run's Fbar, unless they have their own."""
        return self if self.fbar else replace(self, fbar=fbar)

    def _check(self, name: str, *, several: bool) -> None:
        if (value := getattr(self, name)) is not None:
            values = np.asarray(value)
            fit = values.dtype.kind in "iuf" and values.ndim <= several
            require(
                fit and ((values >= 0) & (values < np.inf)).all(),
                f"{name} must be {'numbers' if several else 'a number'}, zero or more.",
            )
