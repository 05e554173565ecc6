"""The caution for each check that a result fails, with what the advice would otherwise be."""

from collections.abc import Callable, Iterator

from legacy_formats.errors import InputError
from vpasuite.analysis.checks import Checks, lighter_shrinkage, runs_left_out
from vpasuite.analysis.means import FMean
from vpasuite.analysis.reruns import Trial
from vpasuite.methods.result import Assessment
from vpasuite.methods.suggestions import as_lines

# Says what a result would give, as the end of a sentence: "the advice would be 120 t".
Outcome = Callable[[Assessment], str]


def on_fleets(result: Assessment, checks: Checks, outcome: Outcome) -> Iterator[str]:
    """Yield one caution if the last year's SSB depends too much on any one fleet.

    For each such fleet it gives the change in SSB without that fleet, and what `outcome` says the
    advice would then be.
    """
    if not (names := checks.decisive_fleets):
        return
    runs = {run.fleet: run for run in runs_left_out(result)}
    sentences = ["The result depends heavily on which fleets are used."]
    for name in names:
        change = checks.ssb_changes[name]
        sentences.append(
            f"Without {name}, SSB in {result.years[-1]} is {abs(change):.0%} "
            f"{'higher' if change > 0 else 'lower'}, and {_outcome_of(runs[name], outcome)}."
        )
    if result.adjustment:
        sentences.append(
            "These figures come from runs with no adjustment for bias or for a retrospective "
            "pattern."
        )
    yield " ".join(sentences)


def on_shrinkage(
    result: Assessment, checks: Checks, fbar: FMean, outcome: Outcome, on_catch: Iterator[str]
) -> Iterator[str]:
    """Yield one caution if shrinkage has too much weight, or gives too much of the catch.

    `on_catch` yields the caution about the catch, if there is one, and this caution starts with it.
    `outcome` says what the advice would be from a run with lighter shrinkage.
    """
    sentences = list(on_catch)
    if "shrinkage" in checks.failed:
        sentences.append(
            f"Shrinkage has {checks.shrinkage:.0%} of the weight in the estimates for "
            f"{result.years[-1]} at the ages of Fbar. These estimates therefore depend more on the "
            "average of earlier years than on the fleets."
        )
        if lighter := lighter_shrinkage(result, fbar):
            sentences.append(
                f"With lighter shrinkage ({as_lines(lighter.line)} in option 12), "
                f"{_outcome_of(lighter.run, outcome)}."
            )
    if sentences:
        yield " ".join(sentences)


def _outcome_of(run: Trial, outcome: Outcome) -> str:
    """Say what a rerun would advise, or why it gives no advice."""
    if run.result is None:
        return "the run fails"
    try:
        said = outcome(run.result)
    except InputError as error:
        return f"there would be no advice: {str(error).rstrip('.')}"
    return f"{said}, although that run has {run.status}" if run.result.unsettled else said
