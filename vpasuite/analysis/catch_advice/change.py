"""Why the advice has moved since an earlier run, and how well that run's forecast held."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from legacy_formats.kinds import Kind
from vpasuite.analysis.catch_advice.rule import Rule
from vpasuite.analysis.catch_advice.scenarios import Advice
from vpasuite.analysis.catch_advice.short_term import Inputs, ShortTerm
from vpasuite.analysis.projection import Target
from vpasuite.arrays import Array, ratio
from vpasuite.methods.result import Assessment

# The labels of the steps from last year's advice to this year's.
YEAR_ON = "a year on, had last year's forecast come true"
NUMBERS, RECRUITS = "numbers at age", "recruits assumed"
WEIGHTS, SELECTION = "weights and maturity", "selection and discards"
INTERMEDIATE = "intermediate year"
# The steps _RECALCULATED, _MORTALITY and _RULE are listed only if they move the advice.
_RECALCULATED, _MORTALITY = "last year's advice, worked out again", "natural mortality"
_RULE, _REST = "agreed points and the rule", "all other changes, since the ages differ"
SETTINGS, UNEXPLAINED = "changed settings", "not explained by any step"
# The fields of `Biology` that each step replaces.
_BIOLOGY = {
    WEIGHTS: (
        *("stock_weights", "landings_weights", "discard_weights", "maturity"),
        *("f_before_spawning", "m_before_spawning", "first_year"),
    ),
    _MORTALITY: ("m",),
    SELECTION: ("selection", "landed", "discarded"),
}


@dataclass(frozen=True, eq=False)
class Hindsight:
    """What an earlier forecast said of one `year`, beside what a later assessment estimates.

    totals: for SSB and Fbar, by name, the pair (forecast, estimate).
    by_age: for each quantity, by name, a row of forecasts and a row of estimates, over `ages`.
    """

    year: int
    ages: Sequence[str]
    totals: Mapping[str, Array]
    by_age: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Change:
    """How the data, the settings and the advice have changed since an earlier run.

    last_year: the last year of that run's data.
    catch, advice_year: the tonnes that it advised, and for which year. A year of None means two
        years after `last_year`.
    steps: the tonnes, by cause, that lead from that catch to the new advice.
    year_class: the year class whose revised numbers move the catch most, if one stands out.
    hindsight: how well that run's forecast held.
    remarks, cautions: notes and cautions on the steps.
    data, settings: sentences on what differs between the two runs.
    files: the names of the files that the new run used.
    """

    last_year: int
    data: Sequence[str] = ()
    catch: float | None = None
    steps: Mapping[str, float] = field(default_factory=dict)
    year_class: int | None = None
    hindsight: Hindsight | None = None
    remarks: Sequence[str] = ()
    cautions: Sequence[str] = ()
    settings: Sequence[str] = ()
    files: Sequence[str] = ()
    advice_year: int | None = None

    @property
    def files_line(self) -> list[str]:
        """A sentence that names the files used, as a list that is empty if there are none."""
        return [f"The files used are {', '.join(self.files)}."] if self.files else []


@np.errstate(all="ignore")
def explain(last: Advice, new: Advice, rest: str = "") -> tuple[dict[str, float], int | None]:
    """Split the change from the `last` advised catch to the `new` one into steps, by cause.

    Returns the tonnes of each step, by its label, and the year class whose revised numbers matter
    most (None if no single one gives over half of their effect). There are no steps unless both
    have an advised catch.

    Each step replaces one more of last year's inputs with this year's, so the steps should add up,
    and any remainder is shown as a step. If `rest` is given, all that follows the move to the new
    year is one step with that label. Without it, both must have the same settings, apart from those
    that are given anew each year.
    """
    if last.advised is None or new.advised is None:
        return {}, None
    stages = dict(_stages(last, new, rest))
    steps, before = {}, last.advised.catch
    for label, (ahead, rule) in stages.items():
        catch = ahead.catch_at(rule.apply(ahead)[0])
        if label not in (_RECALCULATED, _MORTALITY, _RULE) or abs(catch - before) > 1e-9 * before:
            steps[label], before = catch - before, catch
    if abs(remainder := new.advised.catch - before) > 1e-7 * max(new.advised.catch, before):
        steps[UNEXPLAINED] = remainder
    if NUMBERS not in stages:
        return steps, None
    # Find the age at which the revised numbers change the catch most, at one level of F.
    expected, revised = (stages[label][0].at(new.leading_level) for label in (YEAR_ON, NUMBERS))
    tonnes_moved = (
        revised.catch_numbers[-1] - expected.catch_numbers[-1]
    ) * last.forecast.schedule.catch_weights
    age = int(np.abs(tonnes_moved).argmax())
    # The plus group is no single year class.
    stands_out = (
        age < len(new.result.stock.true_ages)
        and abs(tonnes_moved[age]) > np.abs(tonnes_moved).sum() / 2
    )
    return steps, new.year - new.result.ages[age] if stands_out else None


def _stages(last: Advice, new: Advice, rest: str) -> Iterator[tuple[str, tuple[ShortTerm, Rule]]]:
    """Yield the forecasts that lead from the `last` advice to the `new`, one change at a time.

    Each is a label with a (forecast, rule). They are last year's own, that forecast moved on to the
    new year, and then one for each group of inputs that takes its new values. If the ages differ,
    or `rest` gives a label, all those groups change in one stage.
    """
    rule, final = last.rule, new.forecast
    assert rule is not None and new.rule is not None
    ahead: ShortTerm = last.forecast
    yield _RECALCULATED, (ahead, rule)
    for _ in range(new.result.years[-1] - last.result.years[-1]):
        ahead, rule = _year_on(ahead, rule), replace(rule, quota_limits=None)
    yield YEAR_ON, (ahead, rule)
    if rest or last.result.stock.age_labels != new.result.stock.age_labels:
        yield rest or _REST, (final, new.rule)
        return
    inputs, new_inputs = ahead.inputs, final.inputs
    estimated = new_inputs.n.copy()
    if any(
        (x.year, x.age) == (final.stock.years.stop, final.stock.ages[0]) for x in final.year_classes
    ):
        # Recruits that are assumed belong to the later stage RECRUITS, and not to NUMBERS.
        estimated[0] = inputs.n[0]

    def stage(**changes: Any) -> tuple[ShortTerm, Rule]:
        """Apply these changes on top of the earlier ones, and return the forecast and rule."""
        nonlocal inputs
        inputs = replace(inputs, **changes)
        return ShortTerm(inputs, final.stock, last.fbar), rule

    yield NUMBERS, stage(n=estimated)
    for label, names in _BIOLOGY.items():
        new_values = {name: getattr(new_inputs.biology, name) for name in names}
        yield label, stage(biology=replace(inputs.biology, **new_values))
    yield RECRUITS, stage(n=new_inputs.n, recruits=new_inputs.recruits)
    if new_inputs.intermediate:
        yield INTERMEDIATE, stage(intermediate=new_inputs.intermediate)
    yield _RULE, (stage()[0], new.rule)


def _year_on(ahead: ShortTerm, rule: Rule) -> ShortTerm:
    """Return the forecast a year later, if the rule's advice is taken and all assumptions hold."""
    level, recruits = rule.apply(ahead)[0], ahead.inputs.recruits
    inputs = Inputs(
        n=ahead.at(level).n[1],
        recruits=np.full(len(recruits), recruits[-1]),
        biology=replace(ahead.inputs.biology, first_year={}),
        intermediate=Target(float(ahead.fbar_at(level))) if ahead.inputs.intermediate else None,
        quota_on=ahead.inputs.quota_on,
    )
    return ShortTerm(inputs, ahead.stock, ahead.fbar)


@np.errstate(all="ignore")
def hindsight(last: Advice, result: Assessment) -> Hindsight | None:
    """Compare the first year of the `last` advice's forecast with a later assessment, `result`.

    Returns None if `result` does not include that year. If the two have different ages, only SSB is
    compared.
    """
    year, stock, forecast = last.result.years.stop, result.stock, last.forecast
    if year not in stock.years:
        return None
    row, schedule = stock.years.index(year), forecast.by_year[0][0]
    projected = forecast.at(last.leading_level)
    totals = {"SSB (t)": np.array([last.first.ssb, result.ssb[row]])}
    if last.result.stock.age_labels != stock.age_labels:
        return Hindsight(year, (), totals, {})
    fbar = np.array([last.first.fbar, last.fbar.of(stock, result.f)[row]])
    totals[last.fbar.label] = fbar
    by_age = {
        "N (thousands)": [projected.n[0], result.n[row]],
        "Stock weight (kg)": [schedule.stock_weights, stock.data_or_nan(Kind.STOCK_WEIGHTS)[row]],
        "Selection (F / Fbar)": [ratio(projected.f[0], fbar[0]), ratio(result.f[row], fbar[1])],
    }
    # The forecast's weight of a fish in the assessed catch, without any added discard rate.
    weights = forecast.inputs.biology.first_year.get("landings_weights")
    if stock.landed_fraction is not None:
        weights = schedule.catch_weights
    elif weights is None:
        weights = forecast.inputs.biology.landings_weights
    by_age["Catch weight (kg)"] = [weights, stock.data_or_nan(Kind.CATCH_WEIGHTS)[row]]
    return Hindsight(year, stock.age_labels, totals, {k: np.array(x) for k, x in by_age.items()})
