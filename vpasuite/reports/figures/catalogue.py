"""Which figures a run has, in the order of its report, and how they are drawn one by one."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.analysis.index_fits import weight_sources
from vpasuite.analysis.reruns import Progress
from vpasuite.analysis.screening import consistency
from vpasuite.analysis.summary import Summary
from vpasuite.reports.dossier import ADVICE, DATA, FIT, OTHER_RUNS, STATUS, Page
from vpasuite.reports.figures import data, fits, forecasts, msy, template, trends
from vpasuite.reports.figures.canvas import Plot, encoded
from vpasuite.reports.figures.sheet import own_style

_MOST_DIFFERENCES = 3


@dataclass(frozen=True)
class Sketch:
    """A figure that is not yet drawn: calling `plot` draws it.

    `section` is its section of the HTML page. `name` is its kind and then any fleet's number, as in
    "residuals-2". `cautions` are written above its title.
    """

    section: str
    name: str
    draw: Callable[[], Plot]
    cautions: Sequence[str]

    @property
    def kind(self) -> str:
        """The name without any fleet's number."""
        return self.name.rstrip("0123456789-")

    def plot(self) -> Plot:
        """Draw the figure in the program's own style, with its cautions."""
        with np.errstate(all="ignore"), own_style():
            return self.draw().with_cautions(self.cautions)


class Picture(NamedTuple):
    """A figure as PNG bytes, with its section, name, title and sentences on how to read it."""

    section: str
    name: str
    caption: str
    reading: str
    png: bytes


Drawings = Iterator[tuple[str, Callable[[], Plot]]]


def sketches(dossier: Page) -> list[Sketch]:
    """Return every figure that the page's run can have, in order and not yet drawn."""
    sections = {STATUS: _status, DATA: _data, FIT: _fit, OTHER_RUNS: _other_runs, ADVICE: _advice}
    dossier = dossier.page
    run = dossier.run
    cautions_by_name = {"retrospective": run.retrospective.cautions} if run.retrospective else {}
    cautions_by_name |= (
        dict.fromkeys(("msy", "msy-recruitment"), tuple(run.msy.cautions)) if run.msy else {}
    )
    return [
        Sketch(section, name, draw, cautions_by_name.get(name, run.result.cautions))
        for section, drawings in sections.items()
        for name, draw in drawings(dossier)
    ]


def for_page(dossier: Page) -> list[Sketch]:
    """Return the figures for an HTML page or annex, each in its section, and not yet drawn.

    Figures that would add little are left out. The figures carry no cautions, because the top of
    the page has them.
    """
    available = sketches(dossier)
    left_out = (
        {"stock-recruit"} if any(each.kind == "msy-recruitment" for each in available) else set()
    )
    if all(len(fit.ages) == 1 for fit in dossier.run.fits):
        left_out.add("catchability")
    if dossier.run.method.name != "adapt":
        left_out.update(template.KINDS)
    return [
        replace(each, section=section, cautions=())
        for each in available
        if each.kind not in left_out and (section := dossier.section_of(each.kind, each.section))
    ]


def _status(dossier: Page) -> Drawings:
    """Yield the name and drawing function of each figure on the status and history of the stock."""
    run, agreed = dossier.run.shown, dossier.run.advice.agreed if dossier.run.advice else {}
    limits = dossier.run.intervals(run)
    yield "summary", partial(trends.stock_summary, run, limits, agreed, dossier.run.level)
    if np.isfinite(run.ssb).any():
        yield "status", partial(trends.status, run, agreed)
    if earlier := dossier.run.earlier:
        yield "history", partial(trends.history, run, earlier)


def _data(dossier: Page) -> Drawings:
    """Yield the name and drawing function of each figure of the catch, biology and tuning data."""
    result, stock = dossier.run.result, dossier.run.result.stock
    yield "catch-at-age", partial(data.catch_at_age, stock)
    yield "catch-curves", partial(data.catch_curves, stock)
    if not (stock.lacking(Kind.STOCK_WEIGHTS) and stock.lacking(Kind.CATCH_WEIGHTS)):
        yield "weights-at-age", partial(data.weights_at_age, stock)
    if not stock.lacking(Kind.MATURITY):
        yield "maturity", partial(template.maturity, stock)
    fleets = {fleet.name: fleet for fleet in result.fleets}
    if fitted := [fleets[fit.name] for fit in dossier.run.fits if fit.name in fleets]:
        yield "summed-indices", partial(template.summed_indices, fitted)
    for number, fit in enumerate(dossier.run.fits, 1):
        if fit.name in fleets and len(fleets[fit.name].ages) > 1:
            yield f"index-at-age-{number}", partial(template.index_at_age, number, fleets[fit.name])
        if fit.name in fleets and np.isfinite(consistency(fleets[fit.name])).any():
            yield (
                f"consistency-{number}",
                partial(data.cohort_consistency, number, fleets[fit.name]),
            )


def _fit(dossier: Page) -> Drawings:
    """Yield the name and drawing function of each figure on the estimates and the fleets' fit."""
    result = dossier.run.result
    fleet_fits = dossier.run.fits
    yield "age-composition", partial(template.age_composition, result)
    yield "biomass", partial(template.biomass, dossier.run.shown)
    if scan := dossier.run.sigma_scan:
        yield "sigma-scan", partial(template.sigma_scan, scan)
    yield "selection", partial(trends.selection, dossier.run.shown)
    if tuned := [fit for fit in fleet_fits if fit.log_q is not None]:
        yield "catchability", partial(fits.catchability, tuned)
        yield "mean-residuals", partial(template.mean_residuals, tuned)
    if weight_sources(result):
        yield "weights", partial(fits.weights, result)
    for number, fit in enumerate(fleet_fits, 1):
        yield f"residuals-{number}", partial(fits.residuals, number, fit, fleet_fits)
        if fit.log_q is not None:
            yield f"index-{number}", partial(fits.index_over_time, number, fit)
            yield f"cpue-{number}", partial(fits.index_against_n, number, fit)


def _with_differences(label: str, place: int, differing: Mapping[str, Sequence[str]]) -> str:
    """Return the legend entry of the run at position `place`, and how it differs from the first."""
    differences = [f"{k} = {x[place]}" for k, x in differing.items() if x[place] not in ("", x[0])]
    if len(differences) > _MOST_DIFFERENCES:
        differences[_MOST_DIFFERENCES - 1 :] = [
            f"and {len(differences) - _MOST_DIFFERENCES + 1} more"
        ]
    return "\n".join([f"Run {label}", *differences])


def _other_runs(dossier: Page) -> Drawings:
    """Yield the name and drawing function of each figure that overlays several runs.

    These are the retrospective, the compared runs, and the runs with a fleet left out.
    """
    run = dossier.run.shown
    if series := dossier.run.retrospective:
        yield "retrospective", partial(trends.retrospective, series.on(run.reference_f), run)
    if dossier.others:
        runs = {
            _with_differences(each.label, place, dossier.differing): each.summary
            for place, each in enumerate((dossier.run, *dossier.others))
        }
        reading = (
            "Each line is a run, and the legend says how its settings differ from those of the run "
            "in black. Where the lines separate, the result depends on those settings."
        )
        yield "runs", partial(trends.overlaid, "runs", "Runs compared", runs, reading)
    left_out = {
        each.name: Summary(each.result, run.reference_f)
        for each in dossier.run.fleet_runs
        if each.result and each.kind != "alone"
    }
    if len(left_out) > 1:
        reading = (
            "The black line uses all the fleets, and each other line leaves out one fleet. A line "
            "far from the black line shows that this fleet has a large effect on the result."
        )
        name, title = "fleets-left-out", "Fleets left out"
        yield name, partial(trends.overlaid, name, title, left_out, reading)


def _advice(dossier: Page) -> Drawings:
    """Yield the name and drawing function of each figure on reference points and forecasts."""
    run, points = dossier.run.shown, dossier.points
    if (simulated := dossier.run.msy) and simulated.scans:
        yield "msy-recruitment", partial(msy.recruitment_plot, simulated)
        yield "msy", partial(msy.yield_and_risk_plot, simulated)
    if np.isfinite(run.ssb).any() and len(run.ssb) > run.result.stock.ages[0]:
        yield "stock-recruit", partial(forecasts.stock_recruit_plot, run, points)
    if points:
        yield "reference-points", partial(forecasts.reference_plot, points)
    if projection := dossier.run.projection:
        yield (
            "projection",
            partial(forecasts.projection_plot, run.result, projection, dossier.run.options),
        )
    if dossier.run.risk:
        yield "risk", partial(forecasts.risk_plot, dossier.run.risk)


def pictures(found: Sequence[Sketch], progress: Progress | None = None) -> list[Picture]:
    """Draw each sketch and return it as a PNG picture, in the same order.

    Each image is compressed in another thread while the next is drawn, and its figure is then
    freed. `progress` is called with the number drawn and the total.
    """
    drawn: list[tuple[tuple[str, ...], Future[bytes]]] = []
    # This moves every existing object to the oldest generation, which gc.collect(1) below skips.
    gc.freeze()
    gc.unfreeze()
    with ThreadPoolExecutor(1) as pool:
        for sketch in found:
            plot = sketch.plot()
            image = plot.image()
            if drawn:
                drawn[-1][1].result()
            drawn.append(
                (
                    (sketch.section, plot.name, plot.caption, plot.reading),
                    pool.submit(encoded, image),
                )
            )
            # A figure has reference cycles, so only the garbage collector can free its memory.
            del plot
            gc.collect(1)
            if progress:
                progress(len(drawn), len(found))
    return [Picture._make([*about, png.result()]) for about, png in drawn]
