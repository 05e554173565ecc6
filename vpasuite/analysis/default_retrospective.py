"""The retrospective of one result. The usual one is made once, whatever asks for it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import nan

from legacy_formats.errors import InputError
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import Progress, Trial
from vpasuite.analysis.retrospective import BAND, Retrospective, Rho, retrospective
from vpasuite.methods.result import Assessment

_DEFAULT, RHO = "retrospective", "rho"


def run_retrospective(
    result: Assessment, steps: int | None, window: int | None, progress: Progress | None = None
) -> Retrospective:
    """Make the retrospective of a result, with up to `steps` years taken off; by default five."""
    earliest = None if steps is None else result.years[-1] - steps
    return retrospective(result, last_terminal_year=earliest, window=window, progress=progress)


def retrospective_of(
    result: Assessment, steps: int | None = None, progress: Progress | None = None
) -> Retrospective:
    """With up to so many years taken off; by default five."""
    usual: Retrospective | None = result.memo.get(_DEFAULT)
    if usual and steps in (None, len(usual.runs) - 1):
        return usual
    return run_retrospective(result, steps, None, progress)


def default_retrospective(
    result: Assessment, progress: Progress | None = None
) -> Retrospective | None:
    """The usual retrospective, if the method and the fleets allow one."""
    if _DEFAULT not in result.memo:
        try:
            result.memo[_DEFAULT] = (
                retrospective_of(result, None, progress) if result.fleets else None
            )
        except InputError:
            result.memo[_DEFAULT] = None
    found: Retrospective | None = result.memo[_DEFAULT]
    return found


def has_default_retrospective(result: Assessment) -> bool:
    return _DEFAULT in result.memo


def ssb_rho(result: Assessment) -> Rho:
    """That of the usual retrospective. It has no runs if there is none."""
    if RHO not in result.memo:
        series = default_retrospective(result)
        result.memo[RHO] = series.rho["SSB"] if series else Rho(nan, nan, 0)
    found: Rho = result.memo[RHO]
    return found


def rho_sentence(rho: Rho) -> str:
    if not rho.runs:
        return "Mohn's rho cannot be found: that needs SSB and over five years of tuning."
    side = "outside" if rho.is_outside_band else "within"
    return f"Mohn's rho for SSB is {rho.value:+z.2f}, {side} {BAND}."


def rho_lines(result: Assessment) -> list[str]:
    """For the reports that rest on a tuned run."""
    return [rho_sentence(ssb_rho(result))] if result.fleets else []


def rho_cautions(result: Assessment) -> tuple[str, ...]:
    if not (rho := ssb_rho(result)).is_outside_band:
        return ()
    error = "too high" if rho.value > 0 else "too low"
    return (
        f"{rho_sentence(rho)} The earlier runs' estimates of their last SSB were {error}, and "
        "this one may be too. No interval or risk allows for that. This rho is of "
        f"{rho.runs} retrospective runs.",
    )


class SavedRetrospective(Retrospective):
    """A retrospective with its stored rho. Its runs are made again when they are asked for."""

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
