"""The retrospective of one result, and the sentences that report its Mohn's rho for SSB.

The default retrospective takes off up to five years. It is made once, and kept with the result.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import nan

from legacy_formats.errors import InputError
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import Progress, Trial
from vpasuite.analysis.retrospective import BAND, Retrospective, Rho, retrospective
from vpasuite.methods.result import Assessment

# The keys under which a result's memo keeps its default retrospective, and its rho for SSB.
_DEFAULT, RHO = "retrospective", "rho"
# What runs saved by versions 0.4.0 and 0.5.0 have in place of `_meaning_of_rho`.
_OLD_MEANING_OF_RHO = (
    r"The earlier runs' estimates of their last SSB were (too high|too low), and this one may be "
    r"too\. No interval or risk allows for that\."
)


def run_retrospective(
    result: Assessment, steps: int | None, window: int | None, progress: Progress | None = None
) -> Retrospective:
    """Make a new retrospective of a result, with up to `steps` years taken off.

    With `steps` None, five years are taken off, or fewer if the tuning data do not allow five.
    `window` is the length in years of a moving window of tuning data. None uses all the years.
    """
    earliest = None if steps is None else result.years[-1] - steps
    return retrospective(result, last_terminal_year=earliest, window=window, progress=progress)


def retrospective_of(
    result: Assessment, steps: int | None = None, progress: Progress | None = None
) -> Retrospective:
    """Return a result's retrospective, with `steps` as for `run_retrospective`.

    The default retrospective is reused if it has been made and has that many steps.
    """
    default: Retrospective | None = result.memo.get(_DEFAULT)
    if default and steps in (None, len(default.runs) - 1):
        return default
    return run_retrospective(result, steps, None, progress)


def default_retrospective(
    result: Assessment, progress: Progress | None = None
) -> Retrospective | None:
    """Return the retrospective of up to five years, which is made once and kept with the result.

    Returns None if the result used no fleets, or if its data do not allow a retrospective.
    """
    if _DEFAULT not in result.memo:
        try:
            result.memo[_DEFAULT] = (
                retrospective_of(result, None, progress) if result.fleets else None
            )
        except InputError:
            result.memo[_DEFAULT] = None
    series: Retrospective | None = result.memo[_DEFAULT]
    return series


def has_default_retrospective(result: Assessment) -> bool:
    """Return whether `default_retrospective` has already been called for this result."""
    return _DEFAULT in result.memo


def ssb_rho(result: Assessment) -> Rho:
    """Return Mohn's rho for SSB from the default retrospective. Without one, `runs` is 0."""
    if RHO not in result.memo:
        series = default_retrospective(result)
        result.memo[RHO] = series.rho["SSB"] if series else Rho(nan, nan, 0)
    rho: Rho = result.memo[RHO]
    return rho


def rho_sentence(rho: Rho) -> str:
    """Say what Mohn's rho for SSB is, and whether it is within the acceptable band."""
    if not rho.runs:
        return (
            "Mohn's rho cannot be calculated, because no retrospective run gave an SSB. Such a run "
            "needs the data for SSB, and enough tuning data after the last year is taken off."
        )
    side = "outside" if rho.is_outside_band else "within"
    return f"Mohn's rho for SSB is {rho.value:+z.2f}, {side} {BAND}."


def rho_lines(result: Assessment) -> list[str]:
    """Return the sentence on Mohn's rho for a report; no lines if the result used no fleets."""
    return [rho_sentence(ssb_rho(result))] if result.fleets else []


def rho_cautions(result: Assessment) -> tuple[str, ...]:
    """Return one caution if Mohn's rho for SSB is outside its acceptable band, or else none."""
    if not (rho := ssb_rho(result)).is_outside_band:
        return ()
    direction = "too high" if rho.value > 0 else "too low"
    return (
        f"{rho_sentence(rho)} {_meaning_of_rho(direction)} Rho is the mean of {rho.runs} "
        "retrospective runs.",
    )


def _meaning_of_rho(direction: str) -> str:
    """Explain a retrospective pattern in which SSB was "too high" or "too low"."""
    return (
        f"In the retrospective runs, the last year's SSB was on average {direction}, so this run's "
        f"SSB may also be {direction}. This possible error is not included in any confidence "
        "interval or risk."
    )


def reworded_rho_cautions(cautions: Sequence[str]) -> tuple[str, ...]:
    """Return a saved run's cautions, with any caution on rho in the wording of `rho_cautions`.

    The bootstrap and the advice both have this caution. It is shown only once if their words match.
    """
    return tuple(
        re.sub(_OLD_MEANING_OF_RHO, lambda old: _meaning_of_rho(old[1]), caution).replace(
            "This rho is of ", "Rho is the mean of "
        )
        for caution in cautions
    )


class SavedRetrospective(Retrospective):
    """A retrospective loaded from a saved run.

    Rho and the cautions are the stored ones. The runs are not stored, so they are made again when
    `runs` is first used.
    """

    result: Assessment
    _steps: int
    _cautions: tuple[str, ...]

    def __init__(
        self,
        result: Assessment,
        steps: int,
        window: int | None,
        fbar: FMean,
        rho: Mapping[str, Rho],
        own_cautions: Sequence[str],
    ) -> None:
        """Keep the stored figures. They go into `vars(self)` because the base class is frozen."""
        vars(self).update(result=result, stock=result.stock, fbar=fbar, window=window)
        vars(self).update(rho=dict(rho), _steps=steps, _cautions=tuple(own_cautions))

    @cached_property
    def runs(self) -> Sequence[Trial]:
        return run_retrospective(self.result.fitted, self.steps, self.window).runs

    @property
    def steps(self) -> int:
        return self._steps

    @property
    def full(self) -> Assessment:
        return self.result

    @property
    def own_cautions(self) -> tuple[str, ...]:
        return self._cautions
