"""Write the shortest answer file that repeats a run and everything that its annex shows.

The lines for options 12, 16 and 19 are tried out as those screens would take them. If the file
cannot repeat some part of the run, a comment at its top says so.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

from legacy_formats.errors import InputError
from legacy_formats.kinds import STOCK_KINDS
from vpasuite.analysis.adjustment import with_adjustment_of_fit
from vpasuite.analysis.catch_advice import AdviceSettings
from vpasuite.analysis.means import FMean, FMeanKind, TableMeans
from vpasuite.analysis.msy.settings import MsySettings
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.methods.result import same_fit
from vpasuite.parsers import ANSWERS_HEADER, NONE, setting_line
from vpasuite.reading import load_fleets
from vpasuite.runs.fleet_numbers import NAME, numbers_in
from vpasuite.runs.recipe import DataChoices, Recipe
from vpasuite.runs.run import Run
from vpasuite.runs.saved.file import read_run
from vpasuite.runs.settings import advice, msy
from vpasuite.runs.settings.bootstrap import replicates_answer
from vpasuite.runs.settings.setting import Memo, Setting, apply_all, shown
from vpasuite.runs.update.choices import FleetGone, NoTuningFile
from vpasuite.runs.update.next_year import updated

_ONLY_IN_PYTHON = "some of its settings or tables can be given only in Python"


def shortest_answers(run: Run, title: str = "") -> str:
    """Return the text of an answer file that repeats the run and then writes its annex.

    `title` is the annex's title, if it has one of its own.
    """
    builder = _AnswerFileBuilder(run)
    builder.add_opening()
    builder.add_assessment()
    builder.add_bootstrap()
    builder.add_simulated_points()
    builder.add_advice()
    builder.add_annex(title)
    lost = [f"# These lines cannot repeat {what}: {why}." for what, why in builder.lost.items()]
    lines = [setting_line(name, value) for name, value in builder.lines]
    return "\n".join([ANSWERS_HEADER, *lost, *lines, ""])


class _AnswerFileBuilder:
    """Build the lines of an answer file that repeats a run. Call the `add_` methods in order.

    lines: the (prompt name, answer) pairs so far.
    lost: why some part of the run cannot be repeated, by the name of that part.
    start: the saved run that the file loads or updates first, if any.
    recipe, means, settings: the recipe, table means and advice settings that a replay starts from.
        Only what differs from these needs a line.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.sources = run, replace(run.recipe.sources, opener=None)
        self.lines: list[tuple[str, str]] = []
        self.lost: dict[str, str] = {}
        self.start: Run | None = None
        # A replay reads the files in the usual units, whatever units a program read them in.
        self.recipe = Recipe(self.sources, DataChoices(weights_in="kg", numbers_in="thousands"))
        self.means = TableMeans.default(self.sources.stock)
        self.settings = AdviceSettings()

    def add(self, *lines: tuple[str, object]) -> None:
        self.lines += [(name, str(value)) for name, value in lines]

    def add_opening(self) -> None:
        """Add the answers that open the stock's files or a saved run, and make any update."""
        sources, previous = self.sources, self.run.previous
        self.add(
            ("index", sources.saved_in or (sources.index.path if sources.index else "(needed)"))
        )
        if sources.saved_in:
            try:
                start = read_run(sources.saved_in)
                self._start_from(start, start.advice_settings)
            except InputError:
                self.lost["the run"] = f"{sources.saved_in} can no longer be loaded"
            return
        if sources.index is None or (self.run.recipe.fleets and not self.run.recipe.tuning_files):
            self.lost["the run"] = (
                "some of its data were made or changed in Python, and are in no file"
            )
        if sources.named:
            self.add(("read", 3))
            for kind in (kind for kind in STOCK_KINDS if kind in sources.named):
                self.add((f"file.{kind:d}", sources.named[kind] or "****"))
        if previous and not self._add_update(previous):
            self.lost["the change since last year"] = "last year's run is not in a file of its own"
        if self.start is None:
            self._add_means()

    def _start_from(self, start: Run, settings: AdviceSettings | None) -> None:
        """Let the replay go on from this loaded or updated run, with these advice settings."""
        self.start, self.recipe, self.means = start, start.recipe.to_convergence(), start.means
        self.settings = settings or self.settings

    def _add_update(self, previous: Run) -> bool:
        """Add the answers for option 18 that update last year's saved run, and say if that worked.

        It returns False, and adds nothing, if `previous` is in no saved file or cannot be updated.
        """
        path, tuning_path = previous.recipe.sources.saved_in, self.run.recipe.tuning_file
        lines: list[tuple[str, object]] = [("menu", 18), ("saved", 3), ("saved.file", path)]
        fleets: dict[str, str | None] = {}
        tuning = None
        # Try the update. Each failure shows one more question that option 18 would ask.
        while path:
            try:
                last = read_run(path)
                update = updated(last, self.sources, fleets, tuning)
            except NoTuningFile:
                if tuning_path is None or tuning:
                    return False
                tuning = self.sources.reading(load_fleets)(str(tuning_path))
                lines.append(("tuning_file", tuning_path))
            except FleetGone as gone:
                fleets[gone.name] = self.run.renamed.get(gone.name)
                lines.append(("saved.fleet", fleets[gone.name] or NONE))
            except InputError:
                return False
            else:
                if not same_fit(last.result, previous.result):
                    return False
                self.add(*lines)
                self._start_from(update.run, update.settings)
                return True
        return False

    def _add_means(self) -> None:
        """Add the opening's answers on the means of the tables, unless the defaults will serve.

        Nothing is added if the run's Fbar is neither an FBAR nor an FBARC.
        """
        means, stock, whole = self.run.means, self.run.result.stock, self.sources.stock
        usual = self.means.moved_to(stock, whole)
        if (
            _same_means(usual, replace(means, f_by_year=[usual.reference, *means.f_by_year[1:]]))
            and means.reference.kind == "FBAR"
        ):
            return
        if means.reference.kind in ("FBAR", "FBARC"):
            self.means = means
            self.add(*_mean_lines(means))

    def add_assessment(self) -> None:
        """Add the lines for option 12 that repeat the assessment, and run them as a check."""
        run, stock = self.run, self.run.result.stock
        # A program may draw its tables with another Fbar than that of its stock.
        wanted = run.recipe.change({"fbar_ages": run.means.reference.ages})
        wanted = run.recipe if run.means.reference.ages == stock.mean_f_ages else wanted
        lines = _fewest_lines(wanted, self.recipe)
        self.add(("menu", 12), *lines.items(), *([("name", run.name)] if run.name else []))
        try:
            repeated = self.recipe.change(lines, Memo()).run()
        except InputError:
            repeated = None
        if repeated is None or not same_fit(repeated, run.result):
            self.lost.setdefault("the run", _ONLY_IN_PYTHON)
            return
        self.means = self.means.moved_to(repeated.stock, self.recipe.stock)
        shown_first = [run.shown.reference_f if run.advice else self.means.reference]
        reached_means = replace(self.means, f_by_year=[*shown_first, *self.means.f_by_year[1:]])
        if not _same_means(reached_means, run.shown_means):
            self.lost["the means of the tables"] = "the opening's questions cannot give them"

    def add_bootstrap(self) -> None:
        """Add the answers for option 17 that repeat the run's bootstrap, if it has one."""
        if (replicates := self.run.replicates) is None:
            return
        if (drawn := replicates.chosen) is None:
            self.lost["the bootstrap"] = "it was saved without its seed"
            return
        typed = BootstrapSettings(replicates=drawn.replicates, seed=drawn.seed, level=drawn.level)
        typed = (
            replace(typed, catch_sd=drawn.catch_sd)
            if drawn.catch_sd
            else replace(typed, resampling=drawn.resampling)
        )
        if with_adjustment_of_fit(self.run.result, typed) != drawn:
            self.lost["the bootstrap, or the risks"] = "option 17 does not offer its settings"
            return
        self.add(("menu", 17), ("report", "bootstrap.txt"))
        if (count := replicates_answer(typed)) != str(BootstrapSettings.replicates):
            self.add(("bootstrap.replicates", count))
        for name in ("seed", "resampling"):
            if getattr(typed, name) != getattr(BootstrapSettings, name):
                self.add((f"bootstrap.{name}", getattr(typed, name)))
        if typed.catch_sd:
            self.add(
                ("bootstrap.resampling", "catches"), ("bootstrap.catch_sd", shown(typed.catch_sd))
            )

    def add_simulated_points(self) -> None:
        """Add the lines for option 19 that repeat the run's simulated reference points, if any."""
        if (points := self.run.msy) is None:
            return
        starts = [MsySettings(fbar=FMean(self.means.reference.ages))]
        for run in filter(None, [self.start, self.start and self.start.previous]):
            starts += [run.msy.settings] if run.msy else []
        self.add(("menu", 19), ("report", "msy.txt"))
        self._add_settings("the points", msy.declare(self.run.result), points.settings, starts)

    def add_advice(self) -> None:
        """Add the lines for option 16 that repeat the run's catch advice, if it has any."""
        if (given := self.run.advice) is None:
            return
        fbar = self.means.reference
        self.add(("menu", 16), ("report", "advice.txt"))
        declared, starts = advice.declare(self.run.result, fbar), [AdviceSettings(), self.settings]
        settings, awaited = given.settings.on(given.fbar), self.settings.awaited or ()
        if self.run.msy and settings.simulated == self.run.msy.origin:
            self.add(("advice.points", "simulated"))
            starts.append(self.run.msy.for_advice(self.settings))
        elif settings.from_simulation and settings.simulated != self.settings.simulated:
            self.lost["the year in which the points were simulated"] = "they are another run's"
        # A cleared setting that the user set to none needs a line, or the advice is provisional.
        settled = [advice.PREFIX + x for x in awaited if x not in (settings.awaited or ())]
        self._add_settings("the advice", declared, settings, starts, settled)

    def _add_settings(
        self,
        what: str,
        declared: Sequence[Setting],
        wanted: Any,
        starts: Sequence[Any],
        always: Sequence[str] = (),
    ) -> None:
        """Add the lines that lead a settings screen to the `wanted` settings from any of `starts`.

        `declared` are the screen's settings. Those named in `always` get a line even if they do not
        differ. If the lines fail to give the wanted settings, `what` is recorded in `lost`.
        """
        lines = {
            each.name: each.show(wanted)
            for each in declared
            if each.name in always or any(each.show(wanted) != each.show(x) for x in starts)
        }
        self.add(*lines.items())
        try:
            typed = apply_all(starts[-1], declared, dict(lines))
            is_same = all(each.show(typed) == each.show(wanted) for each in declared)
        except InputError:
            is_same = False
        if not is_same:
            self.lost[what] = _ONLY_IN_PYTHON

    def add_annex(self, title: str) -> None:
        """Add the answers for option 8 that write the annex, and the answer that stops."""
        series = self.run.retrospective
        self.add(
            ("menu", 8), *([("plots", 10), ("annex.title", title)] if title else [("plots", 7)])
        )
        if self.run.method.uses_fleets:
            self.add(("plots.retro_years", series.steps if series else 0))
        if series and series.window:
            self.lost["the retrospective"] = "it has a moving window, which only retvpa offers"
        self.add(("output", "annex-repeated.html"), ("menu", 0))


def _same_means(first: TableMeans, second: TableMeans) -> bool:
    return list(_mean_lines(first)) == list(_mean_lines(second))


def _mean_lines(means: TableMeans) -> Iterator[tuple[str, object]]:
    """Yield the (prompt name, answer) pairs that choose these table means at the opening."""
    yield from (("means", 3), ("means.f_count", len(means.f_by_year)))
    for k, mean in enumerate(means.f_by_year, 1):
        yield f"means.f_type.{k}", get_args(FMeanKind).index(mean.kind) + 1
        yield f"means.f_first_age.{k}", mean.ages[0]
        yield f"means.f_last_age.{k}", mean.ages[-1]
        if mean.kind == "FBARS":
            yield f"means.f_selection.{k}", shown(mean.selection)
    for table, row_means in (("f", means.f_by_age), ("n", means.n_by_age)):
        yield f"means.{table}_row_count", len(row_means)
        for k, each in enumerate(row_means, 1):
            if table == "n":
                yield f"means.n_type.{k}", 1 if each.geometric else 2
            yield f"means.{table}_first_year.{k}", each.years[0]
            yield f"means.{table}_last_year.{k}", each.years[-1]


def _fewest_lines(recipe: Recipe, start: Recipe) -> dict[str, str]:
    """Return the lines for option 12 that turn `start` into `recipe`, less any needless ones."""
    wanted, every, memo = recipe.values(), recipe.values(every=True), Memo()

    def suffice(fewer: dict[str, str]) -> bool:
        try:
            return start.change(fewer, memo).values() == wanted
        except InputError:
            return False

    lines = {name: every[name] for name in wanted | start.values() if name in every}
    names = {name: lines.pop(name) for name in wanted if NAME.fullmatch(name)}
    if start.method:
        before = start.values(every=True)
        changed = {name: text for name, text in lines.items() if before.get(name) != text}
        lines = changed if suffice(changed) else lines
    # Drop each line in turn, last first, if the other lines still give the wanted settings.
    for name in [*lines][::-1]:
        if suffice(fewer := {key: text for key, text in lines.items() if key != name}):
            lines = fewer
    # A fleet's name keeps its settings with it, if the tuning file's order should change.
    used = {k for name, text in lines.items() for k in numbers_in(name, text, len(names))}
    return lines | {x: text for x, text in names.items() if int(re.sub(r"\D", "", x)) in used}
