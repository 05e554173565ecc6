"""Fit recipes beside the screen, always the latest, so that keys never wait."""

import threading
from collections.abc import Callable
from dataclasses import replace

from legacy_formats.errors import InputError
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.means import FMean
from vpasuite.analysis.summary import Summary
from vpasuite.reports.diagnosis import digest_lines
from vpasuite.runs.digest import Diagnosis
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run
from vpasuite.session.failure import unexpected
from vpasuite.stock import Stock


def _ready(summary: Summary) -> Run:
    """A run with the slower things that the panes show worked out, so that drawing is quick."""
    run = Run.of(summary)
    _ = run.fits, run.cautions
    return run


class _Stale(Exception):
    """A newer recipe is waiting."""


class Fitter:
    """`outcome` is the last good fit, and `failure` says why the latest recipe gave none.

    While `wants_digest` is set, each fit is followed by its `diagnosis`, under that `advice`.
    """

    DIGEST_ROWS = 40

    def __init__(self, start: Summary, changed: Callable[[], None]) -> None:
        self.start = self.outcome = _ready(start)
        self.failure = ""
        self.changed = changed
        self.wants_digest = False
        self.diagnosis: Diagnosis | None = None
        self.advice: Callable[[Stock], AdviceSettings | None] = lambda stock: None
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
                if self._wanted is None or (recipe is self._wanted and not self._digest_is_due):
                    self._idle.set()
                    break
                recipe = self._wanted
            try:
                if recipe is not self._fitted:
                    self._fit(recipe)
                if not self.failure:
                    self._look_further(recipe)
            except _Stale:
                continue
            except Exception as error:
                self.failure = str(error) if isinstance(error, InputError) else unexpected(error)
                self._fitted = recipe
        self.changed()

    def _fit(self, recipe: Recipe) -> None:
        result = recipe.run()
        fbar: FMean = replace(self.start.summary.reference_f, ages=result.stock.mean_f_ages)
        outcome = _ready(Summary(result, fbar))
        if recipe is not self._wanted:
            raise _Stale
        self.outcome, self.failure, self._fitted = outcome, "", recipe
        if not (recipe.method and recipe.method.is_quick):
            self.changed()

    @property
    def _digest_is_due(self) -> bool:
        is_done = self.diagnosis is not None and self.diagnosis.given is self.outcome
        return self.wants_digest and not self.failure and not is_done

    def _look_further(self, recipe: Recipe) -> None:
        def go_on(done: int = 0, total: int = 1) -> None:
            if recipe is not self._wanted and done < total:
                raise _Stale

        self.start.default_retrospective(go_on)
        self.outcome.default_retrospective(go_on)
        if self._digest_is_due:
            self.changed()
            found = Diagnosis(self.outcome, self.advice(self.outcome.result.stock), go_on)
            # This makes every fit that the pane will need, so that drawing does not wait.
            digest_lines(found, 1000, self.DIGEST_ROWS)
            self.diagnosis = found
