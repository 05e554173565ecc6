"""Put together, as one run, a result and the things that a program built on it."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.points import MsyPoints
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.run import Run
from vpasuite.analysis.starts import starting_from
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment, same_fit
from vpasuite.runs.recipe import Recipe

T = TypeVar("T")
Subject = Assessment | Advice | Replicates | Retrospective | ReferencePoints | MsyPoints | Run


def result_of(subject: Subject) -> Assessment:
    """With its recipe."""
    found: Any = getattr(subject, "result", subject)
    if isinstance(subject, Replicates | Retrospective):
        found = subject.fit if isinstance(subject, Replicates) else subject.runs[0].result
    if not isinstance(found, Assessment):
        kind = type(subject).__name__
        raise InputError(f"give a method's result, or something built on one, not a {kind}.")
    return found if found.recipe else found.with_recipe(Recipe.of(found))


def gathered(subjects: Sequence[Subject], fbar: FMean | None = None) -> Run:
    """A new run, so that none of the subjects is changed."""

    def first(kind: type[T]) -> T | None:
        return next((each for each in subjects if isinstance(each, kind)), None)

    result, *others = map(result_of, subjects)
    for other in others:
        require(
            same_fit(other, result)
            or same_fit(*(starting_from(x, "fit") for x in (other, result))),
            "those are built on different runs. To compare runs, pass them as `runs`.",
        )
    advice = first(Advice)
    known: Run | None = first(Run) or (advice.run if advice else None)
    run = copy(known) if known else Run(result)
    vars(run).pop("summary", None)
    run.advice = advice or run.advice
    run.retrospective = first(Retrospective) or run.retrospective
    run.reference_points = first(ReferencePoints) or run.reference_points
    run.msy = first(MsyPoints) or run.msy
    run.replicates = first(Replicates) or run.replicates
    if advice and not known:
        run.replicates = run.replicates or advice.forecast.replicates
    series, points = run.retrospective, run.reference_points
    own = [fbar, advice and advice.fbar, series and series.fbar, points and points.reference_f]
    own.append(simulated.fbar if (simulated := first(MsyPoints)) else None)
    if mean := next((each for each in own if isinstance(each, FMean)), None):
        if mean != run.means.reference:
            run.share_look_back(Run(result))
        run.means = replace(run.means, f_by_year=[mean, *run.means.f_by_year[1:]])
    return run
