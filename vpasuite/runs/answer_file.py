"""The shortest answer file that repeats all that an annex shows.

Each screen's lines are tried as the screen would take them. What they do not give is said in a
comment at the top.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

from legacy_formats.errors import InputError
from legacy_formats.kinds import STOCK_KINDS
from vpasuite.analysis.adjustment import asked_of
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

_PYTHON = "some of its settings or tables can be given only in Python"


def shortest_answers(run: Run, title: str = "") -> str:
    script = _Script(run)
    for screen in (script.begin, script.rerun, script.bootstrap, script.points, script.advice):
        screen()
    script.annex(title)
    lost = [f"# These lines cannot repeat {what}: {why}." for what, why in script.lost.items()]
    lines = [setting_line(name, value) for name, value in script.lines]
    return "\n".join([ANSWERS_HEADER, *lost, *lines, ""])


class _Script:
    """`recipe`, `means` and `settings` are those that a replay has reached so far.

    `start` is the run that it loads or updates, if any.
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

    def say(self, *lines: tuple[str, object]) -> None:
        self.lines += [(name, str(value)) for name, value in lines]

    def begin(self) -> None:
        sources, previous = self.sources, self.run.previous
        self.say(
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
            self.say(("read", 3))
            for kind in (kind for kind in STOCK_KINDS if kind in sources.named):
                self.say((f"file.{kind:d}", sources.named[kind] or "****"))
        if previous and not self._update(previous):
            self.lost["the change since last year"] = "last year's run is not in a file of its own"
        if self.start is None:
            self._means()

    def _start_from(self, start: Run, settings: AdviceSettings | None) -> None:
        self.start, self.recipe, self.means = start, start.recipe.to_convergence(), start.means
        self.settings = settings or self.settings

    def _update(self, previous: Run) -> bool:
        """Option 18's questions are met in the order in which the update raises them."""
        path, own = previous.recipe.sources.saved_in, self.run.recipe.tuning_file
        lines: list[tuple[str, object]] = [("menu", 18), ("saved", 3), ("saved.file", path)]
        fleets: dict[str, str | None] = {}
        tuning = None
        while path:
            try:
                last = read_run(path)
                found = updated(last, self.sources, fleets, tuning)
            except NoTuningFile:
                if own is None or tuning:
                    return False
                tuning = self.sources.reading(load_fleets)(str(own))
                lines.append(("tuning_file", own))
            except FleetGone as gone:
                fleets[gone.name] = self.run.renamed.get(gone.name)
                lines.append(("saved.fleet", fleets[gone.name] or NONE))
            except InputError:
                return False
            else:
                if not same_fit(last.result, previous.result):
                    return False
                self.say(*lines)
                self._start_from(found.run, found.settings)
                return True
        return False

    def _means(self) -> None:
        """The opening's questions, if its default means would not become the run's."""
        means, stock, whole = self.run.means, self.run.result.stock, self.sources.stock
        usual = self.means.moved_to(stock, whole)
        if (
            _same_means(usual, replace(means, f_by_year=[usual.reference, *means.f_by_year[1:]]))
            and means.reference.kind == "FBAR"
        ):
            return
        if means.reference.kind in ("FBAR", "FBARC"):
            self.means = means
            self.say(*_mean_lines(means))

    def rerun(self) -> None:
        run, stock = self.run, self.run.result.stock
        # A program may draw its tables with another Fbar than that of its stock.
        wanted = run.recipe.change({"fbar_ages": run.means.reference.ages})
        wanted = run.recipe if run.means.reference.ages == stock.mean_f_ages else wanted
        lines = _needed(wanted, self.recipe)
        self.say(("menu", 12), *lines.items(), *([("name", run.name)] if run.name else []))
        try:
            again = self.recipe.change(lines, Memo()).run()
        except InputError:
            again = None
        if again is None or not same_fit(again, run.result):
            self.lost.setdefault("the run", _PYTHON)
            return
        self.means = self.means.moved_to(again.stock, self.recipe.stock)
        shown_first = [run.shown.reference_f if run.advice else self.means.reference]
        own = replace(self.means, f_by_year=[*shown_first, *self.means.f_by_year[1:]])
        if not _same_means(own, run.shown_means):
            self.lost["the means of the tables"] = "the opening's questions cannot give them"

    def bootstrap(self) -> None:
        if (found := self.run.replicates) is None:
            return
        if (drawn := found.chosen) is None:
            self.lost["the bootstrap"] = "it was saved without its seed"
            return
        typed = BootstrapSettings(replicates=drawn.replicates, seed=drawn.seed, level=drawn.level)
        typed = (
            replace(typed, catch_sd=drawn.catch_sd)
            if drawn.catch_sd
            else replace(typed, resampling=drawn.resampling)
        )
        if asked_of(self.run.result, typed) != drawn:
            self.lost["the bootstrap, or the risks"] = "option 17 does not offer its settings"
            return
        self.say(("menu", 17), ("report", "bootstrap.txt"))
        if (count := replicates_answer(typed)) != str(BootstrapSettings.replicates):
            self.say(("bootstrap.replicates", count))
        for name in ("seed", "resampling"):
            if getattr(typed, name) != getattr(BootstrapSettings, name):
                self.say((f"bootstrap.{name}", getattr(typed, name)))
        if typed.catch_sd:
            self.say(
                ("bootstrap.resampling", "catches"), ("bootstrap.catch_sd", shown(typed.catch_sd))
            )

    def points(self) -> None:
        if (points := self.run.msy) is None:
            return
        starts = [MsySettings(fbar=FMean(self.means.reference.ages))]
        for run in filter(None, [self.start, self.start and self.start.previous]):
            starts += [run.msy.settings] if run.msy else []
        self.say(("menu", 19), ("report", "msy.txt"))
        self._screen("the points", msy.declare(self.run.result), points.settings, starts)

    def advice(self) -> None:
        if (given := self.run.advice) is None:
            return
        fbar = self.means.reference
        self.say(("menu", 16), ("report", "advice.txt"))
        declared, starts = advice.declare(self.run.result, fbar), [AdviceSettings(), self.settings]
        settings, awaited = given.settings.on(given.fbar), self.settings.awaited or ()
        if self.run.msy and settings.simulated == self.run.msy.origin:
            self.say(("advice.points", "simulated"))
            starts.append(self.run.msy.for_advice(self.settings))
        elif settings.from_simulation and settings.simulated != self.settings.simulated:
            self.lost["the year in which the points were simulated"] = "they are another run's"
        # An item that was set to none must be said, or the advice would be provisional.
        settled = [advice.PREFIX + x for x in awaited if x not in (settings.awaited or ())]
        self._screen("the advice", declared, settings, starts, settled)

    def _screen(
        self,
        what: str,
        declared: Sequence[Setting],
        wanted: Any,
        starts: Sequence[Any],
        always: Sequence[str] = (),
    ) -> None:
        """The lines that lead to the wanted settings from any of the `starts`."""
        lines = {
            each.name: each.show(wanted)
            for each in declared
            if each.name in always or any(each.show(wanted) != each.show(x) for x in starts)
        }
        self.say(*lines.items())
        try:
            typed = apply_all(starts[-1], declared, dict(lines))
            is_same = all(each.show(typed) == each.show(wanted) for each in declared)
        except InputError:
            is_same = False
        if not is_same:
            self.lost[what] = _PYTHON

    def annex(self, title: str) -> None:
        series = self.run.retrospective
        self.say(
            ("menu", 8), *([("plots", 10), ("annex.title", title)] if title else [("plots", 7)])
        )
        if self.run.method.uses_fleets:
            self.say(("plots.retro_years", series.steps if series else 0))
        if series and series.window:
            self.lost["the retrospective"] = "it has a moving window, which only retvpa offers"
        self.say(("output", "annex-repeated.html"), ("menu", 0))


def _same_means(first: TableMeans, second: TableMeans) -> bool:
    return list(_mean_lines(first)) == list(_mean_lines(second))


def _mean_lines(means: TableMeans) -> Iterator[tuple[str, object]]:
    yield from (("means", 3), ("means.f_count", len(means.f_by_year)))
    for k, mean in enumerate(means.f_by_year, 1):
        yield f"means.f_type.{k}", get_args(FMeanKind).index(mean.kind) + 1
        yield f"means.f_first_age.{k}", mean.ages[0]
        yield f"means.f_last_age.{k}", mean.ages[-1]
        if mean.kind == "FBARS":
            yield f"means.f_selection.{k}", shown(mean.selection)
    for table, own in (("f", means.f_by_age), ("n", means.n_by_age)):
        yield f"means.{table}_row_count", len(own)
        for k, each in enumerate(own, 1):
            if table == "n":
                yield f"means.n_type.{k}", 1 if each.geometric else 2
            yield f"means.{table}_first_year.{k}", each.years[0]
            yield f"means.{table}_last_year.{k}", each.years[-1]


def _needed(recipe: Recipe, start: Recipe) -> dict[str, str]:
    """Option 12's lines, less each one whose value would come about anyway."""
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
    for name in [*lines][::-1]:
        if suffice(fewer := {key: text for key, text in lines.items() if key != name}):
            lines = fewer
    # A fleet's name keeps its settings with it, if the tuning file's order should change.
    used = {k for name, text in lines.items() for k in numbers_in(name, text, len(names))}
    return lines | {x: text for x, text in names.items() if int(re.sub(r"\D", "", x)) in used}
