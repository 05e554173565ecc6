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

YEAR_ON = "a year on, had last year's forecast come true"
NUMBERS, RECRUITS = "numbers at age", "recruits assumed"
WEIGHTS, SELECTION = "weights and maturity", "selection and discards"
INTERMEDIATE = "intermediate year"
# These are listed only where they move the advice.
_RECALCULATED, _MORTALITY = "last year's advice, worked out again", "natural mortality"
_RULE, _REST = "agreed points and the rule", "all other changes, since the ages differ"
SETTINGS, UNEXPLAINED = "changed settings", "not explained by any step"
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
    """What a forecast said of one `year`, beside what is now estimated: pairs of rows, by name.

    `totals` have one value, and `by_age` one for each of `ages`.
    """

    year: int
    ages: Sequence[str]
    totals: Mapping[str, Array]
    by_age: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Change:
    """Since the run that ended in `last_year`. `steps` lead from its advised `catch` to the new.

    That catch was for `advice_year`, which is by default two years after the last.
    `year_class` is the one whose numbers move the catch most. `remarks` qualify the steps.
    `data` and `settings` say what differs, and `files` names those that the new run used.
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
        return [f"The files used are {', '.join(self.files)}."] if self.files else []


@np.errstate(all="ignore")
def explain(last: Advice, new: Advice, rest: str = "") -> tuple[dict[str, float], int | None]:
    """The steps in tonnes, and the year class that matters most.

    Both must have the same settings, apart from each year's own items. Each step replaces one more
    of last year's inputs with this year's, so they should add up, and whatever is left over is
    shown. With `rest`, all but the first are one step of that name.
    """
    if last.advised is None or new.advised is None:
        return {}, None
    stages = dict(_stages(last, new, rest))
    steps, before = {}, last.advised.catch
    for label, (ahead, rule) in stages.items():
        catch = ahead.catch_at(rule.apply(ahead)[0])
        if label not in (_RECALCULATED, _MORTALITY, _RULE) or abs(catch - before) > 1e-9 * before:
            steps[label], before = catch - before, catch
    if abs(left := new.advised.catch - before) > 1e-7 * max(new.advised.catch, before):
        steps[UNEXPLAINED] = left
    if NUMBERS not in stages:
        return steps, None
    old, now = (stages[label][0].at(new.leading_level) for label in (YEAR_ON, NUMBERS))
    moved = (now.catch_numbers[-1] - old.catch_numbers[-1]) * last.forecast.schedule.catch_weights
    age = int(np.abs(moved).argmax())
    is_class = age < len(new.result.stock.true_ages) and abs(moved[age]) > np.abs(moved).sum() / 2
    return steps, new.year - new.result.ages[age] if is_class else None


def _stages(last: Advice, new: Advice, rest: str) -> Iterator[tuple[str, tuple[ShortTerm, Rule]]]:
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
    inputs, wanted = ahead.inputs, final.inputs
    estimated = wanted.n.copy()
    if any(
        (x.year, x.age) == (final.stock.years.stop, final.stock.ages[0]) for x in final.year_classes
    ):
        estimated[0] = inputs.n[0]

    def stage(**changes: Any) -> tuple[ShortTerm, Rule]:
        nonlocal inputs
        inputs = replace(inputs, **changes)
        return ShortTerm(inputs, final.stock, last.fbar), rule

    yield NUMBERS, stage(n=estimated)
    for label, names in _BIOLOGY.items():
        own = {name: getattr(wanted.biology, name) for name in names}
        yield label, stage(biology=replace(inputs.biology, **own))
    yield RECRUITS, stage(n=wanted.n, recruits=wanted.recruits)
    if wanted.intermediate:
        yield INTERMEDIATE, stage(intermediate=wanted.intermediate)
    yield _RULE, (stage()[0], new.rule)


def _year_on(ahead: ShortTerm, rule: Rule) -> ShortTerm:
    """The forecast a year later, if the advice is taken and every assumption holds."""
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
    """For the first year of `last`'s forecast, if the result reaches it."""
    year, stock, forecast = last.result.years.stop, result.stock, last.forecast
    if year not in stock.years:
        return None
    y, schedule = stock.years.index(year), forecast.by_year[0][0]
    then = forecast.at(last.leading_level)
    totals = {"SSB (t)": np.array([last.first.ssb, result.ssb[y]])}
    if last.result.stock.age_labels != stock.age_labels:
        return Hindsight(year, (), totals, {})
    fbar = np.array([last.first.fbar, last.fbar.of(stock, result.f)[y]])
    totals[last.fbar.label] = fbar
    by_age = {
        "N (thousands)": [then.n[0], result.n[y]],
        "Stock weight (kg)": [schedule.stock_weights, stock.data_or_nan(Kind.STOCK_WEIGHTS)[y]],
        "Selection (F / Fbar)": [ratio(then.f[0], fbar[0]), ratio(result.f[y], fbar[1])],
    }
    weights = forecast.inputs.biology.first_year.get("landings_weights")
    if stock.landed_fraction is not None:
        weights = schedule.catch_weights
    elif weights is None:
        weights = forecast.inputs.biology.landings_weights
    by_age["Catch weight (kg)"] = [weights, stock.data_or_nan(Kind.CATCH_WEIGHTS)[y]]
    return Hindsight(year, stock.age_labels, totals, {k: np.array(x) for k, x in by_age.items()})
