"""Fit recipes beside the screen, always the latest, so that keys never wait."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice import Advice, AdviceSettings, advise
from vpasuite.analysis.index_fits import IndexFit, index_fits
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import assess
from vpasuite.analysis.retrospective import Retrospective, retrospective
from vpasuite.analysis.summary import Summary
from vpasuite.fleet import Fleet
from vpasuite.methods.result import Assessment
from vpasuite.runs.recipe import Recipe
from vpasuite.session.failure import unexpected
from vpasuite.stock import Stock


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fit and all that the panes show of it. While `pending`, its retrospective is to come."""

    summary: Summary
    fits: Sequence[IndexFit]
    cautions: Sequence[str]
    retrospective: Retrospective | None = None
    pending: bool = False
    _advice: dict[int, Advice | InputError] = field(default_factory=dict)

    def advised(self, settings: AdviceSettings) -> Advice | InputError:
        """Worked out only when its pane is in view."""
        if id(settings) not in self._advice:
            own = settings.on(self.summary.reference_f)
            try:
                self._advice[id(settings)] = advise(self.result, own)
            except InputError as error:
                self._advice[id(settings)] = error
        return self._advice[id(settings)]

    @property
    def result(self) -> Assessment:
        return self.summary.result


class _Stale(Exception):
    """A newer recipe is waiting."""


class Fitter:
    """`outcome` is the last good fit, and `failure` says why the latest recipe gave none."""

    def __init__(self, start: Summary, changed: Callable[[], None]) -> None:
        self.start = self.outcome = _outcome(start)
        self.failure = ""
        self.changed = changed
        self._wanted: Recipe | None = None
        self._lock, self._idle = threading.Lock(), threading.Event()
        self._idle.set()
        self._fitted: Recipe | None = None

    @property
    def busy(self) -> bool:
        return not self._idle.is_set()

    @property
    def up_to_date(self) -> bool:
        """Has the latest recipe been fitted, or failed? Its retrospective may be to come."""
        return self._fitted is self._wanted

    def fit(self, recipe: Recipe | None, patience: float = 0.0) -> None:
        """Fit this in place of any other, waiting at most `patience` seconds. None only stops."""
        with self._lock:
            self._wanted = recipe
            if not self.busy and recipe is not None:
                self._idle.clear()
                threading.Thread(target=self._work, daemon=True).start()
        self.wait(patience)

    def wait(self, seconds: float | None = None) -> None:
        self._idle.wait(seconds)

    def _work(self) -> None:
        recipe = None
        while True:
            with self._lock:
                if recipe is self._wanted or self._wanted is None:
                    self._idle.set()
                    break
                recipe = self._wanted
            try:
                self._fit(recipe)
            except _Stale:
                continue
            except Exception as error:
                self.failure = str(error) if isinstance(error, InputError) else unexpected(error)
                self._fitted = recipe
        self.changed()

    def _fit(self, recipe: Recipe) -> None:
        result = recipe.run()
        fbar: FMean = replace(self.start.summary.reference_f, ages=result.stock.mean_f_ages)
        outcome = _outcome(Summary(result, fbar))
        if recipe is not self._wanted:
            raise _Stale
        self.outcome, self.failure, self._fitted = outcome, "", recipe
        if not (recipe.method and recipe.method.is_quick):
            self.changed()
        if self.start.pending:
            self.start = self._looked_back(self.start, recipe)
        self.outcome = self._looked_back(outcome, recipe)

    def _looked_back(self, outcome: Outcome, wanted: Recipe) -> Outcome:
        result = outcome.result
        recipe = Recipe.of(result)

        def run(stock: Stock, fleets: Sequence[Fleet], settings: Any) -> Assessment:
            if wanted is not self._wanted:
                raise _Stale
            whole = stock.years == result.stock.years and list(fleets) == list(result.fleets)
            plain = recipe.method and not recipe.method.finish
            return result if whole and plain else assess(stock, fleets, settings)

        fbar = outcome.summary.reference_f
        try:
            series = retrospective(
                recipe.stock, result.fleets, result.settings, fbar=fbar, method=run
            )
        except InputError:
            series = None
        return replace(outcome, retrospective=series, pending=False)


def _outcome(summary: Summary) -> Outcome:
    return Outcome(summary, index_fits(summary.result), summary.cautions, pending=True)
