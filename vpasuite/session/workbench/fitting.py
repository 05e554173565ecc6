"""Run the workbench's latest recipe in a background thread, so that keys stay responsive."""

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
from vpasuite.session.failure import report_unexpected_error
from vpasuite.stock import Stock


def _prepared_run(summary: Summary) -> Run:
    """Return the run of a summary, with its fleet fits and cautions already calculated.

    Calculating them here, in the background, keeps the drawing of the panes quick.
    """
    run = Run.of(summary)
    _ = run.fits, run.cautions
    return run


class _Stale(Exception):
    """Raised to abandon the work on a recipe, because a newer recipe is waiting."""


class Fitter:
    """Run recipes in a background thread, dropping any that a newer recipe has replaced.

    start: the run that the workbench opened with.
    outcome: the latest run that succeeded.
    failure: why the latest recipe gave no run, or empty if it gave one.
    wants_digest: while this is set, each run is followed by its `diagnosis`.
    advice: gives the advice settings for a stock, which the diagnosis uses.
    """

    DIGEST_ROWS = 40

    def __init__(self, start: Summary, changed: Callable[[], None]) -> None:
        """Begin idle, with `start` as the outcome. The thread calls `changed` when it has news."""
        self.start = self.outcome = _prepared_run(start)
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
        """Whether the latest recipe has run or failed. Its retrospective may still be to come."""
        return self._fitted is self._wanted

    def fit(self, recipe: Recipe | None, patience: float = 0.0) -> None:
        """Start running `recipe` in place of any other, and wait up to `patience` seconds for it.

        A recipe of None stops the work.
        """
        with self._lock:
            self._wanted = recipe
            if not self.busy and recipe is not None:
                self._idle.clear()
                threading.Thread(target=self._work, daemon=True).start()
        self.wait(patience)

    def wait(self, seconds: float | None = None) -> None:
        """Wait until the thread is idle, or for at most `seconds`. None sets no limit."""
        self._idle.wait(seconds)

    def _work(self) -> None:
        """Run the latest recipe and its checks, until no newer recipe is waiting.

        This is the body of the background thread. An error is stored in `failure`, and is not
        raised.
        """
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
                    self._run_checks(recipe)
            except _Stale:
                continue
            except Exception as error:
                self.failure = (
                    str(error) if isinstance(error, InputError) else report_unexpected_error(error)
                )
                self._fitted = recipe
        self.changed()

    def _fit(self, recipe: Recipe) -> None:
        """Run a recipe and make it the `outcome`. Raise _Stale if a newer recipe came meanwhile."""
        result = recipe.run()
        fbar: FMean = replace(self.start.summary.reference_f, ages=result.stock.mean_f_ages)
        outcome = _prepared_run(Summary(result, fbar))
        if recipe is not self._wanted:
            raise _Stale
        self.outcome, self.failure, self._fitted = outcome, "", recipe
        if not (recipe.method and recipe.method.is_quick):
            self.changed()

    @property
    def _digest_is_due(self) -> bool:
        """Whether the digest is wanted, and has not yet been made for the latest good run."""
        is_done = self.diagnosis is not None and self.diagnosis.given is self.outcome
        return self.wants_digest and not self.failure and not is_done

    def _run_checks(self, recipe: Recipe) -> None:
        """Make the retrospectives of the starting and latest runs, and the diagnosis if wanted.

        Raises _Stale as soon as `recipe` is no longer the latest.
        """

        def stop_if_stale(done: int = 0, total: int = 1) -> None:
            if recipe is not self._wanted and done < total:
                raise _Stale

        self.start.default_retrospective(stop_if_stale)
        self.outcome.default_retrospective(stop_if_stale)
        if self._digest_is_due:
            self.changed()
            diagnosis = Diagnosis(
                self.outcome, self.advice(self.outcome.result.stock), stop_if_stale
            )
            # This makes every fit that the pane will need, so that drawing does not wait.
            digest_lines(diagnosis, 1000, self.DIGEST_ROWS)
            self.diagnosis = diagnosis
