"""Put together, as one run, a result and the things that a program built on it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from legacy_formats.errors import InputError, require
from vpasuite.analysis.catch_advice import Advice
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.points import MsyPoints
from vpasuite.analysis.reference_points import ReferencePoints
from vpasuite.analysis.retrospective import Retrospective
from vpasuite.analysis.starts import of_one_fit
from vpasuite.methods.resampling import Replicates
from vpasuite.methods.result import Assessment
from vpasuite.runs.recipe import Recipe
from vpasuite.runs.run import Run

T = TypeVar("T")
Subject = Assessment | Advice | Replicates | Retrospective | ReferencePoints | MsyPoints | Run


def result_of(subject: Subject) -> Assessment:
    """Return the result that a subject is built on, with a recipe that repeats it."""
    result: Any
    if isinstance(subject, Advice):
        result = subject.source
    elif isinstance(subject, Replicates | Retrospective):
        result = subject.fit if isinstance(subject, Replicates) else subject.full
    else:
        result = getattr(subject, "result", subject)
    if not isinstance(result, Assessment):
        kind = type(subject).__name__
        raise InputError(
            f"the argument cannot be a {kind}. Give a method's result, or something built on one "
            "such as advice or a bootstrap."
        )
    recipe = Recipe.of(result)
    if recipe is result.recipe:
        return result
    with_recipe = result.with_recipe(recipe)
    if result.recipe is None:
        # A recipe that was traced from the result adds no data, so the slow figures still hold.
        vars(with_recipe)["memo"] = result.memo
    return with_recipe


def combine_into_run(subjects: Sequence[Subject], fbar: FMean | None = None) -> Run:
    """Return one new `Run` that holds a result and the advice, bootstrap and so on built on it.

    The `subjects` may come in any order, and are not changed. The run's Fbar is `fbar`, or else
    that of the advice or another subject. Raises InputError if they come from different
    assessments.
    """

    def first(kind: type[T]) -> T | None:
        return next((each for each in subjects if isinstance(each, kind)), None)

    result, *others = map(result_of, subjects)
    for other in others:
        require(
            of_one_fit(other, result),
            "the arguments are built on different runs, but they must all come from one "
            "assessment. To compare runs, pass them as `runs`.",
        )
    parts: dict[str, Any] = {
        "advice": (advice := first(Advice)),
        "retrospective": (series := first(Retrospective)),
        "reference_points": (points := first(ReferencePoints)),
        "msy": (simulated := first(MsyPoints)),
        "replicates": first(Replicates),
    }
    run: Run = first(Run) or (advice and advice.run) or Run(result)
    fbar_candidates: list[object] = [
        fbar,
        advice and advice.fbar,
        series and series.fbar,
        points and points.reference_f,
    ]
    fbar_candidates.append(simulated and simulated.fbar)
    if mean := next((each for each in fbar_candidates if isinstance(each, FMean)), None):
        parts["means"] = replace(run.means, f_by_year=[mean, *run.means.f_by_year[1:]])
    if run.advice and not advice:
        # Passing the run's own advice keeps it on its Fbar, even if the tables get another.
        parts["advice"] = run.advice
    parts["result"] = run.result if run.result.recipe else result_of(run)
    return run.revised(**{name: part for name, part in parts.items() if part is not None})
