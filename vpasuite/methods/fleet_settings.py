"""What every method that uses fleets has in its settings."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Self

from legacy_formats.errors import require
from vpasuite.stock import Stock


class Cut(NamedTuple):
    """A retrospective run's settings and tuning years. `ahead` keeps a survey of the year after."""

    settings: Any
    first_year: int
    last_year: int
    ahead: bool = False


class FleetSettings:
    """What series of runs ask of the settings of any method that uses fleets."""

    def for_fleets(self, names: Collection[str]) -> Self:
        """These settings for a run on only some of the fleets."""
        return self

    def weight_of(self, name: str) -> float:
        """A fleet's prior weight."""
        return 1.0

    def renamed(self, names: Mapping[str, str]) -> Self:
        """These settings for fleets that have new names."""
        return self

    def weighted(self, weights: Mapping[str, float]) -> Self:
        """These settings with the fleets' prior weights, by name."""
        require(set(weights.values()) <= {1}, "this method takes no fleet weights.")
        return self

    def paused_after(self, iteration: int) -> Self:
        """These settings for a run that asked there whether to go on, and was told Y."""
        return self

    def without_pauses(self) -> Self:
        """These settings for a run that goes straight through, as every rerun does."""
        return self

    def cut(self, stock: Stock, first_year: int, last_year: int, *, window: bool) -> Cut:
        """The run that is tuned on these years, which with `window` are a moving window."""
        return Cut(self, first_year, last_year)
