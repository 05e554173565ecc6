"""The settings of catch advice, declared for option 16."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, cast

from legacy_formats.errors import InputError, require
from legacy_formats.fields import parse_number
from legacy_formats.limits import MAX_YEARS
from legacy_formats.text import excerpt, spans
from vpasuite import parsers
from vpasuite.analysis.catch_advice.settings import (
    B_POINTS,
    F_POINTS,
    INTERMEDIATE,
    AdviceSettings,
    point_name,
)
from vpasuite.analysis.means import FMean, FMeanKind
from vpasuite.analysis.registry import find_method
from vpasuite.methods.result import Assessment
from vpasuite.methods.sop import usual_catch
from vpasuite.runs.settings.setting import (
    FLAG,
    Refused,
    Setting,
    Values,
    apply_all,
    choice,
    integer,
    number,
    shown,
)
from vpasuite.stock import Stock

PREFIX = "advice."
_STEPPED = re.compile(r"{0} *- *{0} +by +{0}".format(r"([0-9]*\.?[0-9]+)"), re.IGNORECASE)
_MOST_STEPS = 500
_POINT_HELP = (
    "Give an Fbar, or a computed point such as F0.1, Fmax or F40%SPR. The name of a curve, such "
    "as Ricker or segmented, gives that curve's F_MSY."
)


def _setting(field: str, text: str, values: Values, help: str, **more: Any) -> Setting:
    return Setting(PREFIX + field, text, values, help, (field,), **more)


def _tonnes(stock: Stock) -> Values:
    return Values(partial(parsers.amount, usual=usual_catch(stock))).or_else()


def _strength(result: Assessment) -> Values:
    stock = result.stock

    def parse(answer: str) -> Any:
        word, _, years = answer.lower().partition(" ")
        if word == "gm" and years.strip().startswith("last"):
            count = years.strip().removeprefix("last").strip()
            return f"gm last {parsers.whole(range(1, MAX_YEARS + 1))(count)}"
        if word == parsers.NONE and not years:
            return "gm"
        if word == "gm" and years:
            return parsers.span(stock.years)(years)
        if word in ("gm", "rct3") and not years:
            return word
        require(
            parse_number(parsers.words(answer)[0]) is not None,
            f"give thousands of fish, gm, gm with years (gm {spans(stock.years)}), gm last 10, "
            "or rct3.",
        )
        values = parsers.amounts(answer, float(result.n[:, :2].min()))
        return values[0] if len(values) == 1 else tuple(values)

    return Values(parse, lambda way: f"gm {spans(way)}" if isinstance(way, range) else _all(way))


def _all(values: Any) -> str:
    """Every value, also where they are all the same."""
    if not isinstance(values, tuple):
        return shown(values)
    return " ".join(map(shown, values)) or parsers.NONE


def _several(parse: parsers.Parser[list[float]]) -> Values:
    """A list, in which 0.2-0.4 by 0.1 stands for 0.2 0.3 0.4."""

    def listed(answer: str) -> tuple[float, ...]:
        if answer.lower() == parsers.NONE:
            return ()
        return tuple(parse(_STEPPED.sub(_steps, answer)))

    return Values(listed, _all)


def _steps(found: re.Match[str]) -> str:
    first, last, step = map(Decimal, found.groups())
    require(step > 0 and first <= last, f"{excerpt(found[0])} must rise, by a step above zero.")
    require(
        (last - first) / step < _MOST_STEPS, f"{excerpt(found[0])} has over {_MOST_STEPS} values."
    )
    return ", ".join(f"{first + k * step:f}" for k in range(int((last - first) / step) + 1))


def _mean_f(stock: Stock, usual: FMean) -> Values:
    """The run's own ages keep its kind of mean. Other ages alone give a plain mean."""

    def parse(answer: str) -> FMean:
        kind, _, rest = answer.upper().partition(" ")
        if kind in ("FBAR", "FBARC", "FBARP") and rest:
            return FMean(parsers.span(stock.ages)(rest), cast(FMeanKind, kind))
        ages = parsers.span(stock.ages)(answer)
        return usual if ages == usual.ages else FMean(ages)

    def show(mean: FMean) -> str:
        return spans(mean.ages) if mean.kind == usual.kind == "FBAR" else mean.label

    return Values(parse, show)


def _point(answer: str) -> float | str:
    return point_name(answer) if answer[0].isalpha() else parsers.real(0, 20)(answer)


def _intermediate(field: str, text: str, values: Values) -> Setting:
    def write(settings: AdviceSettings, value: float | None) -> AdviceSettings:
        fields: dict[str, Any] = dict.fromkeys(INTERMEDIATE if value is not None else ())
        fields[field] = value
        return replace(settings, **fields)

    return _setting(
        field,
        text,
        values,
        "Give the intermediate year an Fbar or a catch. With neither, its F is status quo.",
        write=write,
    )


def _assumptions(result: Assessment, fbar: FMean) -> list[Setting]:
    stock, method = result.stock, find_method(result.settings)
    years, no_split = integer(range(1, len(stock.years) + 1)), stock.landed_fraction is None
    status_quo = {"mean": "The mean of the selection years", "last": "Scaled to the last Fbar"}
    discards = {"added": "The assessed catch is landings alone", "included": "It has them already"}
    numbers = {"run": "The run's, as it is", "fit": "The fit's own", "bias": "Adjusted for bias"}
    ways = (
        "Give thousands of fish. Or give gm for the geometric mean of all but the last two "
        "years, gm last 10 for that of the ten years before those two, gm 1980-1989 for that of "
        "fixed years, or rct3 to predict from the surveys."
    )
    return [
        _setting(
            "fbar",
            "Ages of Fbar",
            _mean_f(stock, fbar),
            "A range such as 2-5, or FBARC 2-5 for a weighted mean. Every F here is this mean, "
            "so it "
            "must be the one that the points were agreed for.",
            otherwise=fbar,
        ),
        _setting("selection_years", "Years in the mean F at age", years, "The last years."),
        _setting(
            "biology_years",
            "Years in the other means",
            years,
            "The forecast takes the means of M, weights and maturity over this many last years.",
        ),
        _setting(
            "status_quo",
            "Status quo F",
            choice(status_quo),
            "If F has a trend, choose last, which scales the mean F at age to the last year's "
            "Fbar.",
        ),
        _setting(
            "sop_correction",
            "Correct catch weights by SOP?",
            FLAG,
            "Each year's catch weights are multiplied by its landings over its sum of products.",
        ),
        _setting(
            "intermediate_year",
            "Is there an intermediate year?",
            FLAG,
            "Give N if the last catch is for the year of the meeting. The advice is then for the "
            "very next year.",
        ),
        _intermediate(
            "intermediate_fbar", "Fbar in the intermediate year", number(0, 20).or_else()
        ),
        _intermediate(
            "intermediate_catch", "Quota in the intermediate year (tonnes)", _tonnes(stock)
        ),
        _setting(
            "recruits",
            "Recruits",
            _strength(result),
            f"{ways} A list has one number for each year.",
        ),
        _setting(
            "survivors",
            "Replace the youngest survivors",
            _strength(result).or_else(),
            f"{ways} Numbers are one an age, from age {stock.ages[0] + 1} in {stock.years.stop}.",
        ),
        _setting(
            "survivor_ages",
            "Ages of survivors to replace",
            integer(range(1, max(len(stock.true_ages), 2))),
            "This many of the youngest ages of survivors are replaced by gm or rct3.",
        ),
        _setting(
            "rct3_shrink",
            "Shrink RCT3 to the mean?",
            FLAG,
            "The prediction is drawn towards the mean of past year classes. This matters most "
            "for a poor index.",
        ),
        _setting(
            "discard_rate",
            "Discard rate",
            number(0, 0.99),
            "The share of the catch's weight, such as 0.15, for a stock with no discards at age.",
            listed=no_split,
        ),
        _setting(
            "discards", "Those discards", choice(discards), "Are they assessed?", listed=no_split
        ),
        _setting(
            "quota_on",
            "Quotas are of",
            choice({"catch": "Landings and discards", "landings": "Landings alone"}),
            "This also says what the TAC and the intermediate year's catch are of.",
        ),
        _setting(
            "numbers",
            "Starting numbers after ADAPT",
            choice(numbers),
            "The report also gives the advice that the other starting numbers would lead to.",
            listed=bool(method and method.starts),
        ),
        _setting(
            "intermediate_weights",
            "Weights and maturity in the intermediate year",
            choice(
                {"mean": "The recent means", "files": "Those that the files give for that year"}
            ),
            "Files of weights and maturity may go on for a year after the catches.",
            listed=bool(stock.next_year),
        ),
        _setting(
            "points_on",
            "Computed points maximise",
            choice({"catch": "Landings and discards", "landings": "Landings alone"}),
            "This is the yield behind F0.1, Fmax and a computed F_MSY.",
            listed=not no_split,
        ),
        _setting(
            "trigger_year",
            "Year whose SSB the rule reads",
            choice({"advice": "The advice year", "intermediate": "The year before it"}).or_else(
                "default"
            ),
            "The default is the advice year. For an autumn spawner, ICES takes the intermediate "
            "year.",
        ),
        _setting(
            "target_year",
            "Year of the targets for SSB",
            choice({"next": "The year after the advice", "advice": "The advice year"}).or_else(
                "default"
            ),
            "B_lim, risk and the change in SSB refer to this year too. The default is the next "
            "year. "
            "For an autumn spawner, ICES takes the advice year.",
        ),
    ]


def declare(result: Assessment, fbar: FMean) -> list[Setting]:
    point, own = (
        Values(_point).or_else(),
        "Each value gives a scenario. 0.2-0.4 by 0.05 is a list too.",
    )
    tonnes = _tonnes(result.stock)
    amounts = _several(partial(parsers.amounts, usual=usual_catch(result.stock)))
    return [
        *_assumptions(result, fbar),
        *(_setting(key, name, point, _POINT_HELP) for key, name in F_POINTS.items()),
        *(_setting(key, name, tonnes, "Tonnes of SSB.") for key, name in B_POINTS.items()),
        _setting(
            "previous_tac",
            "Previous TAC",
            tonnes,
            "Give the TAC of the year before the advice, in tonnes.",
        ),
        _setting(
            "previous_advice",
            "Previous advice",
            tonnes,
            "The catch that was advised for the year before.",
        ),
        _setting(
            "tac_limit",
            "Limit on the change in TAC (%)",
            _several(parsers.reals(None, 0, 1000)),
            "Give one percentage, or the largest fall and the largest rise. The limit applies "
            "while "
            "SSB is at or above B_trigger.",
        ),
        _setting(
            "unfished_ssb",
            "Unfished SSB",
            tonnes,
            "Together with advice.steepness, this sets a Beverton-Holt curve and a Ricker curve.",
        ),
        _setting(
            "steepness",
            "Steepness",
            number(0.201, 100).or_else(),
            "Recruitment at a fifth of the unfished SSB, as a share of unfished recruitment.",
        ),
        _setting("fbars", "Your own Fbars", _several(parsers.reals(None, 0, 20)), own),
        _setting(
            "multipliers", "Multiples of status quo", _several(parsers.reals(None, 0, 100)), own
        ),
        _setting("quotas", "Your own quotas (tonnes)", amounts, own),
        _setting("ssbs", "SSB to leave (tonnes)", amounts, own),
    ]


def changed(
    settings: AdviceSettings, declared: Sequence[Setting], lines: dict[str, str]
) -> AdviceSettings:
    both = [PREFIX + field for field in INTERMEDIATE]
    if all(lines.get(name, parsers.NONE).lower() != parsers.NONE for name in both):
        raise Refused([x for x in lines if x in both][-1], "give an Fbar or a catch, not both.")
    given = [name.removeprefix(PREFIX) for name in lines]
    found: AdviceSettings = apply_all(settings, declared, lines)
    return found.settled(given)


def lines_of(settings: AdviceSettings, declared: Sequence[Setting]) -> list[str]:
    """The settings as option 16 takes them. If the lines would not give them back, they say so."""
    usual = AdviceSettings()
    shown = [x for x in declared if x.listed or x.value(settings) != x.value(usual)]
    lost = []
    for each in shown:
        try:
            if each.show(each.replaced(usual, each.values.parse(each.show(settings)))) != each.show(
                settings
            ):
                lost.append(each.name)
        except InputError:
            lost.append(each.name)
    lines = [f"{each.name} = {each.show(settings)}" for each in shown]
    if lost:
        lines.append(
            f"# These lines cannot repeat the advice: {lost[0]} can be given so only in Python."
        )
    return lines


def idle(settings: AdviceSettings, result: Assessment) -> dict[str, str]:
    """Why each setting that has no effect has none, by its name."""
    method, split = find_method(result.settings), result.stock.landed_fraction is not None
    words = [x for x in (settings.recruits, settings.survivors) if isinstance(x, str)]
    no_discards = not split and not settings.discard_rate
    reasons = {
        "survivor_ages": (
            not isinstance(settings.survivors, str | range),
            "advice.survivors is neither gm nor rct3",
        ),
        "rct3_shrink": (
            "rct3" not in words,
            "neither the recruits nor the survivors come from rct3",
        ),
        "numbers": (not (method and method.starts), f"{result.method} has only one set of numbers"),
        "discards": (split or no_discards, "no advice.discard_rate is in use"),
        "quota_on": (no_discards, "the forecast has no discards"),
        "points_on": (not split, "the stock has no discards at age"),
        "tac_limit": (not settings.previous_tac, "there is no advice.previous_tac"),
        "trigger_year": (not settings.b_trigger, "there is no advice.b_trigger"),
    }
    usual = AdviceSettings()
    return {
        PREFIX + name: why
        for name, (holds, why) in reasons.items()
        if holds and getattr(settings, name) != getattr(usual, name)
    }
