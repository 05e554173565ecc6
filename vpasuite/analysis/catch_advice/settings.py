"""The assumptions and agreed points behind catch advice."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from legacy_formats.errors import InputError, require
from legacy_formats.text import excerpt, spans
from vpasuite.analysis.means import FMean
from vpasuite.analysis.stock_recruit import ALL_FORMS, GIVEN_FORMS
from vpasuite.arguments import check_fields
from vpasuite.arrays import extended
from vpasuite.stock import Stock

# How a year class is given: numbers in thousands, the years of a geometric mean, or a word such as
# "gm" or "rct3".
Strength = float | Sequence[float] | range | str
# The printed names of the reference points, by their field in `AdviceSettings`.
F_POINTS = {
    "f_msy": "F_MSY",
    "f_msy_lower": "F_MSY lower",
    "f_msy_upper": "F_MSY upper",
    "f_pa": "F_pa",
    "f_lim": "F_lim",
}
B_POINTS = {"b_lim": "B_lim", "b_pa": "B_pa", "b_trigger": "B_trigger"}
# The fields that hold lists of numbers.
_LISTS = ("fbars", "multipliers", "quotas", "ssbs", "tac_limit")
# These are given for one year, and mean nothing for another.
_DATED = ("previous_tac", "previous_advice", "intermediate_fbar", "intermediate_catch")


# The fields that are cleared when the assessment ends in another year.
YEARLY = (*_DATED, "quotas")
INTERMEDIATE = ("intermediate_fbar", "intermediate_catch")
_STRENGTHS = ("recruits", "survivors")
GM_LAST = re.compile(r"gm last ([1-9]\d{0,2})")


@dataclass(frozen=True)
class Simulated:
    """A record of the reference points that option 19 simulated, which advice keeps with them.

    last_year: the last year of the assessment on which they were simulated.
    points: their values, by their field in `AdviceSettings`.
    fbar, cautions: the mean F that they are in, and the simulation's own cautions.
    is_superseded: whether a later simulation on the same assessment gave other values.
    """

    last_year: int
    points: Mapping[str, float]
    fbar: FMean | None = field(default=None, compare=False)
    cautions: Sequence[str] = field(default=(), compare=False)
    is_superseded: bool = False


def _still_awaited(awaited: Sequence[str], given: Collection[str]) -> tuple[str, ...]:
    """Return the field names in `awaited` that are not among those `given`.

    Either an Fbar or a catch for the intermediate year counts as giving both.
    """
    settled = {*given, *(INTERMEDIATE if set(given) & set(INTERMEDIATE) else ())}
    return tuple(name for name in awaited if name not in settled)


def is_typed(strength: Strength | None) -> bool:
    """Return whether a year class is given as numbers of fish, and not as a mean or by RCT3.

    Such numbers belong to one year and one age, so they cannot be carried to another run.
    """
    return not isinstance(strength, range | str | None)


def mean_years(strength: Strength, stock: Stock) -> range:
    """Return the years over which the geometric mean of a year class is taken.

    They are the range given, the N years before the last two for "gm last N", or else all but the
    last two.
    """
    if isinstance(strength, str) and (last := GM_LAST.fullmatch(strength)):
        return stock.settled_years[-int(last[1]) :]
    return strength if isinstance(strength, range) else stock.settled_years


def point_name(text: str) -> str:
    """Return the standard spelling of the name of a computed reference point.

    The names are F0.1, Fmax, F30%SPR and the like, and those of the stock-recruit curves, which
    stand for the curve's F_MSY. Raises InputError for any other text.
    """
    names = ["F0.1", "Fmax", *ALL_FORMS, *GIVEN_FORMS]
    if spr := re.fullmatch(r"f(\d\d?(\.\d+)?)%(spr)?", text.lower()):
        return f"F{float(spr[1]):g}%SPR"
    for name in names:
        if text.lower() in (name.lower(), f"f_msy {name}".lower()):
            return name
    raise InputError(
        f"{excerpt(text)} is neither a value of Fbar nor the name of a reference point that can be "
        f"computed. Give a number, or one of: F30%SPR, {', '.join(names)}. The name of a "
        "stock-recruit curve gives that curve's F_MSY."
    )


@dataclass(frozen=True, kw_only=True)
class AdviceSettings:
    """The assumptions of a short-term forecast, and the reference points for catch advice.

    Every F is an Fbar, per year. Catches and SSB are in tonnes, and numbers in thousands. The
    intermediate year lies between the assessment's last year and the advice year.

    fbar: the mean F; by default the stock's own.
    selection_years, biology_years: how many last years give the mean F at age, and how many give
        the mean M, weights and maturity.
    status_quo: "mean" F of the selection years, or that pattern scaled to the "last" year's Fbar.
    sop_correction: multiply each year's catch weights by its landings over its sum of products.
    intermediate_fbar, intermediate_catch: the fishing in the intermediate year, in place of
        status quo. Give at most one.
    recruits: a number, or one for each of the three years (two with no intermediate year); a range
        of years for their geometric mean, "gm" for all but the last two, or "gm last 10" for the
        ten before those; or "rct3". If ADAPT has estimated the first year's recruits, that estimate
        stands unless each year is given its number.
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
    previous_tac: the TAC of the year before the advice year.
    unfished_ssb, steepness: together they give a Beverton-Holt and a Ricker curve.
    fbars, multipliers, quotas, ssbs: more scenarios, by Fbar, by multiple of status quo, by
        quota, and by SSB in the target year.
    trigger_year: the rule reads SSB in the "advice" year (the default) or the "intermediate" one.
    target_year: targets, B_lim and risk are for SSB in the "next" year (the default) or the
        "advice" year. For an autumn spawner, choose "intermediate" and "advice".
    previous_advice: the catch that was advised for the year before the advice year.
    tac_limit: the largest change in the TAC, in per cent: one number, or a fall and a rise.
    intermediate_weights: that year takes the "mean" weights and maturity, or the "files"' own.
    points_on: computed points maximise the "catch" or the "landings".
    intermediate_year: with False, the advice is for the year after the last catch.
    awaited: the fields that an update cleared, and that are still to be given. While there are any,
        the advice is provisional. With None, a `Run` supplies its own.
    simulated: the points as `simulate_msy` gave them, if they came from there.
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
    trigger_year: Literal["advice", "intermediate"] | None = None
    target_year: Literal["next", "advice"] | None = None
    previous_advice: float | None = None
    tac_limit: float | Sequence[float] = ()
    intermediate_weights: Literal["mean", "files"] = "mean"
    points_on: Literal["catch", "landings"] = "catch"
    intermediate_year: bool = True
    awaited: Sequence[str] | None = field(default=None, compare=False)
    simulated: Simulated | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        """Raise InputError for a value that cannot be used, and put the others in standard form.

        Any field that has been given a value is removed from `awaited`.
        """
        check_fields(self)
        for name in ("selection_years", "biology_years", "survivor_ages"):
            value = getattr(self, name)
            require(isinstance(value, int | np.integer) and value > 0, f"{name} must be 1 or more.")
        for name in (*F_POINTS, *_STRENGTHS):
            value = getattr(self, name)
            if isinstance(value, str) and name in F_POINTS:
                object.__setattr__(self, name, point_name(value))
            elif isinstance(value, str):
                require(
                    value in ("gm", "rct3") or GM_LAST.fullmatch(value),
                    f"{name} must be numbers of fish in thousands, a range of years for a "
                    "geometric mean, 'gm', 'gm last 10' or 'rct3'.",
                )
            else:
                self._check_amounts(name, several=name not in F_POINTS)
        for name in (*B_POINTS, *_DATED, *_LISTS):
            self._check_amounts(name, several=name in _LISTS)
        require(
            np.size(self.tac_limit) <= 2,
            "tac_limit must be one percentage, or two: the largest fall and the largest rise in "
            "the TAC.",
        )
        self._check_amounts("discard_rate", several=False)
        require(
            self.discard_rate < 1,
            "the discard rate is a share of the catch, so it must be below 1. For 15%, give 0.15.",
        )
        require(
            None in (self.intermediate_fbar, self.intermediate_catch),
            "give the intermediate year an Fbar or a catch, not both. Set only one of "
            "intermediate_fbar and intermediate_catch.",
        )
        if self.awaited:
            require(
                set(self.awaited) <= {*YEARLY, *_STRENGTHS},
                "AdviceSettings.awaited lists the settings that still need a value for this year. "
                f"It may name only these settings: {', '.join((*YEARLY, *_STRENGTHS))}.",
            )
            given = [
                x for x in (*YEARLY, *_STRENGTHS) if getattr(self, x) != getattr(AdviceSettings, x)
            ]
            given += () if self.intermediate_year else INTERMEDIATE
            object.__setattr__(self, "awaited", _still_awaited(self.awaited, given))

    def advice_year(self, stock: Stock) -> int:
        """Return the year that the advice is for: two years after the stock's last, or one."""
        return stock.years.stop + self.intermediate_year

    @property
    def meaningless(self) -> dict[str, str]:
        """The fields that are set for an intermediate year, although the forecast has none.

        Each field's name leads to the value that the user should type instead. It is empty if there
        is an intermediate year.
        """
        remedies = dict.fromkeys((x for x in INTERMEDIATE if getattr(self, x) is not None), "none")
        remedies |= {"intermediate_weights": "mean"} if self.intermediate_weights == "files" else {}
        remedies |= {"trigger_year": "advice"} if self.trigger_year == "intermediate" else {}
        return {} if self.intermediate_year else remedies

    def settled(self, names: Collection[str]) -> AdviceSettings:
        """Return these settings with the fields in `names` counted as given for this year."""
        return replace(self, awaited=self.awaited and _still_awaited(self.awaited, names))

    @property
    def from_simulation(self) -> list[str]:
        """The names of the reference points that still have the values that were simulated."""
        simulated = self.simulated.points if self.simulated else {}
        return [
            name
            for key, name in (F_POINTS | B_POINTS).items()
            if key in simulated and simulated[key] == getattr(self, key)
        ]

    def on(self, fbar: FMean) -> AdviceSettings:
        """Return these settings with `fbar` as their mean F, unless they already have one."""
        return self if self.fbar else replace(self, fbar=fbar)

    @property
    def has_f_points(self) -> bool:
        return any(getattr(self, name) is not None for name in F_POINTS)

    @property
    def target(self) -> int:
        """The year that the targets for SSB refer to: 1 is the advice year, and 2 the next."""
        return 1 if self.target_year == "advice" else 2

    def dated(self, old: Stock, new: Stock) -> list[str]:
        """Return the names of the fields that were set for the `old` stock and do not suit `new`.

        A TAC, a catch or an intermediate F does not suit another last year. Typed numbers of fish
        do not suit another last year or another first age.
        """
        other_year = old.years[-1] != new.years[-1]
        names = list(YEARLY) if other_year else []
        if other_year or old.ages[0] != new.ages[0]:
            names += [name for name in _STRENGTHS if is_typed(getattr(self, name))]
        return [name for name in names if getattr(self, name) != getattr(AdviceSettings, name)]

    def carried(
        self, old: Stock, new: Stock, *, silent: bool = False
    ) -> tuple[AdviceSettings, list[str]]:
        """Return these settings moved from the `old` stock to the `new`, and notes on the changes.

        Fields that do not suit the new years or ages (see `dated`) are cleared. The years of a
        geometric mean are extended if they reached the old last year, and are cut to the new years.
        If the last year differs, the cleared fields are added to `awaited`, so that the advice is
        provisional until they are given again. With `silent`, there is no note on the cleared
        fields.
        """
        changes: dict[str, Any] = {x: getattr(AdviceSettings, x) for x in self.dated(old, new)}
        notes = []
        if changes and not silent:
            names = ", ".join(f"advice.{name}" for name in changes)
            given = f"a forecast from {old.years.stop}"
            if old.years[-1] == new.years[-1]:
                given = f"a first age of {old.ages[0]}"
            notes.append(
                f"These advice settings were given for {given}, and are cleared: {names}. They do "
                "not apply to this run, so give new values in option 16 if you need them."
            )
        for name in _STRENGTHS:
            if not isinstance(years := getattr(self, name), range):
                continue
            if (new_years := extended(years, old.years, new.years)) != years:
                changes[name] = new_years or "gm"
                used = spans(new_years or new.settled_years)
                notes.append(
                    f"advice.{name} is now the mean of {used}, not of {spans(years)}, because the "
                    "years of the assessment have changed."
                )
        if old.years[-1] != new.years[-1]:
            changes["awaited"] = tuple(
                dict.fromkeys([*self.dated(old, new), *(self.awaited or ())])
            )
            changes["simulated"] = self.simulated and replace(self.simulated, is_superseded=False)
        return replace(self, **changes), notes

    def _check_amounts(self, name: str, *, several: bool) -> None:
        """Raise InputError unless the field `name` is None, or is finite and not negative.

        With `several` the field may be a list of numbers, which is then stored as a tuple.
        """
        if (value := getattr(self, name)) is not None:
            values = np.asarray(value)
            is_numeric = values.dtype.kind in "iuf" and values.ndim <= several
            require(
                is_numeric and ((values >= 0) & (values < np.inf)).all(),
                f"{name} must be {'numbers' if several else 'a number'}, zero or more.",
            )
            if name in _LISTS or (values.ndim and not isinstance(value, range)):
                object.__setattr__(self, name, tuple(values.ravel().tolist()))
