"""What every method that uses fleets has in its settings."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Self

from legacy_formats.errors import require
from vpasuite.stock import Stock


class Cut(NamedTuple):
    """The settings and the tuning years of one retrospective run.

    first_year, last_year: the years of the fleets' data that the run may use.
    ahead: whether the run also keeps a survey made in the year after `last_year`.
    """

    settings: Any
    first_year: int
    last_year: int
    ahead: bool = False


class FleetSettings:
    """The base class for the settings of any method that uses fleets.

    Retrospectives, runs on single fleets and updates call these methods to adjust the settings. The
    defaults suit a method that has no settings for particular fleets or years.
    """

    def for_fleets(self, names: Collection[str]) -> Self:
        """Return these settings for a run on only the fleets with these names."""
        return self

    def weight_of(self, name: str) -> float:
        """Return the prior weight of the fleet with this name."""
        return 1.0

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return these settings for renamed fleets. `names` maps each old name to its new one."""
        return self

    def weighted(self, weights: Mapping[str, float]) -> Self:
        """Return these settings with the fleets' prior `weights`, which are by fleet name.

        A method that cannot weight its fleets raises an InputError unless every weight is 1.
        """
        require(
            set(weights.values()) <= {1},
            "this method cannot weight its fleets, so every fleet weight must be 1.",
        )
        return self

    def paused_after(self, iteration: int) -> Self:
        """Return these settings for a run told Y at "Continue?" after this iteration."""
        return self

    def without_pauses(self) -> Self:
        """Return these settings for a run that never stops to ask "Continue?", such as a rerun."""
        return self

    def cut(self, stock: Stock, first_year: int, last_year: int, *, window: bool) -> Cut:
        """Return the settings and tuning years for a retrospective run on these years.

        With `window`, the years are a moving window, which replaces any tuning years in the
        settings.
        """
        return Cut(self, first_year, last_year)
