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
_POINT_MEANINGS = {
    "f_msy": "The F that gives the maximum sustainable yield. The advice rule needs it.",
    "f_msy_lower": "The lower end of the range of F around F_MSY, for the advised range of "
    "catches.",
    "f_msy_upper": "The upper end of the range of F around F_MSY, for the advised range of "
    "catches.",
    "f_pa": "The precautionary level of F, which adds a catch scenario.",
    "f_lim": "The limit level of F, which adds a catch scenario.",
    "b_lim": "The SSB below which recruitment is impaired.",
    "b_pa": "The precautionary level of SSB, which adds a catch scenario.",
    "b_trigger": "The SSB below which the advice rule lowers F.",
}
_B_POINT_HELP = "Give this SSB in tonnes, such as 10000, or type none."
_F_POINT_HELP = (
    "Give an Fbar, such as 0.3, or a reference point to compute, such as F0.1, Fmax or F40%SPR. "
    "The name of a stock-recruit curve, such as Ricker or segmented, gives that curve's F_MSY."
)


def _setting(field: str, text: str, values: Values, help: str, **more: Any) -> Setting:
    """Declare `advice.FIELD` for the field of that name in `AdviceSettings`."""
    return Setting(PREFIX + field, text, values, help, (field,), **more)


def _tonnes(stock: Stock) -> Values:
    """Allow one amount in tonnes, or none. The stock's usual catch helps to detect mistyping."""
    return Values(partial(parsers.amount, usual=usual_catch(stock))).or_else()


def _year_class_values(result: Assessment) -> Values:
    """Allow the ways to give a year class's size: thousands of fish, a geometric mean or RCT3."""
    stock = result.stock

    def parse(answer: str) -> Any:
        """Return a number or tuple of thousands, a range of years, "gm", "gm last N" or "rct3"."""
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
            "give the size of the year class in thousands of fish. Or type gm for a geometric "
            f"mean, gm {spans(stock.years)} or gm last 10 to choose the mean's years, or rct3 to "
            "predict from the surveys.",
        )
        values = parsers.amounts(answer, float(result.n[:, :2].min()))
        return values[0] if len(values) == 1 else tuple(values)

    return Values(
        parse, lambda way: f"gm {spans(way)}" if isinstance(way, range) else _show_every_value(way)
    )


def _show_every_value(values: Any) -> str:
    """Return a value as it would be typed, without shortening a tuple of equal values to one."""
    if not isinstance(values, tuple):
        return shown(values)
    return " ".join(map(shown, values)) or parsers.NONE


def _list_values(parse: parsers.Parser[list[float]]) -> Values:
    """Allow a list of numbers, or none. In the list, 0.2-0.4 by 0.1 stands for 0.2 0.3 0.4."""

    def listed(answer: str) -> tuple[float, ...]:
        if answer.lower() == parsers.NONE:
            return ()
        return tuple(parse(_STEPPED.sub(_expand_steps, answer)))

    return Values(listed, _show_every_value)


def _expand_steps(match: re.Match[str]) -> str:
    """Return the list, as text, that a match of "FIRST-LAST by STEP" stands for."""
    first, last, step = map(Decimal, match.groups())
    require(
        step > 0 and first <= last,
        f"{excerpt(match[0])} must rise, by a step above zero. Put the lower value first, as in "
        "0.2-0.4 by 0.05.",
    )
    require(
        (last - first) / step < _MOST_STEPS,
        f"{excerpt(match[0])} has over {_MOST_STEPS} values. Use a larger step or a shorter range.",
    )
    return ", ".join(f"{first + k * step:f}" for k in range(int((last - first) / step) + 1))


def _mean_f_values(stock: Stock, usual: FMean) -> Values:
    """Allow a mean F, typed as a range of ages such as 2-5, or with its kind as in FBARC 2-5.

    A range alone gives the run's own mean, `usual`, if the ages are its ages, and otherwise an
    unweighted mean.
    """

    def parse(answer: str) -> FMean:
        kind, _, rest = answer.upper().partition(" ")
        if kind in ("FBAR", "FBARC", "FBARP") and rest:
            return FMean(parsers.span(stock.ages)(rest), cast(FMeanKind, kind))
        ages = parsers.span(stock.ages)(answer)
        return usual if ages == usual.ages else FMean(ages)

    def show(mean: FMean) -> str:
        return spans(mean.ages) if mean.kind == usual.kind == "FBAR" else mean.label

    return Values(parse, show)


def _parse_f_point(answer: str) -> float | str:
    """Return an F reference point: a number, or the name of one to compute, such as "F0.1"."""
    return point_name(answer) if answer[0].isalpha() else parsers.real(0, 20)(answer)


def _intermediate_setting(field: str, text: str, values: Values) -> Setting:
    """Declare the intermediate year's Fbar or its catch. Giving either one clears the other."""

    def write(settings: AdviceSettings, value: float | None) -> AdviceSettings:
        fields: dict[str, Any] = dict.fromkeys(INTERMEDIATE if value is not None else ())
        fields[field] = value
        return replace(settings, **fields)

    return _setting(
        field,
        text,
        values,
        "The intermediate year lies between the last catch and the advice year. Give it either an "
        "Fbar, such as 0.4, or a catch in tonnes, such as 5000. With neither, its F is status quo.",
        write=write,
    )


def _assumptions(result: Assessment, fbar: FMean) -> list[Setting]:
    """Declare the forecast's assumptions, such as its means, intermediate year and recruits."""
    stock, method = result.stock, find_method(result.settings)
    years, no_split = integer(range(1, len(stock.years) + 1)), stock.landed_fraction is None
    status_quo = {
        "mean": "The mean F at age of the last few years",
        "last": "That mean F at age, scaled to the last year's Fbar",
    }
    discards = {
        "added": "The assessed catch is landings alone",
        "included": "The assessed catch includes the discards",
    }
    numbers = {
        "run": "The numbers that the run kept",
        "fit": "ADAPT's estimates, not adjusted",
        "bias": "Adjusted for bias",
    }
    ways = (
        "Give thousands of fish, or one of these: gm for the geometric mean of all but the last "
        "two years; gm last 10 for the mean of the ten years before those two; gm 1980-1989 for "
        "the mean of fixed years; or rct3 to predict from the surveys."
    )
    return [
        _setting(
            "fbar",
            "Ages of Fbar",
            _mean_f_values(stock, fbar),
            "A range of ages such as 2-5, or FBARC 2-5 for a mean weighted by catch per recruit. "
            "Every F in the advice is this mean, so use the ages for which the reference points "
            "were agreed.",
            otherwise=fbar,
        ),
        _setting(
            "selection_years",
            "Years in the mean F at age",
            years,
            "The forecast's F at age is the mean over this many of the assessment's last years. "
            "Give a number of years, such as 3.",
        ),
        _setting(
            "biology_years",
            "Years in the means of M, weights and maturity",
            years,
            "The forecast's M, weights and maturity are means over this many of the assessment's "
            "last years. Give a number of years, such as 3.",
        ),
        _setting(
            "status_quo",
            "Status quo F",
            choice(status_quo),
            "Status quo F is the F at age if fishing does not change. Type mean for the mean over "
            "advice.selection_years. If F has a trend, type last, which scales that mean to the "
            "last year's Fbar.",
        ),
        _setting(
            "sop_correction",
            "Correct catch weights by SOP?",
            FLAG,
            "Y multiplies each year's catch weights by its landings divided by its sum of "
            "products (SOP) of catch numbers and weights. N uses the weights as they are.",
        ),
        _setting(
            "intermediate_year",
            "Is there an intermediate year?",
            FLAG,
            "With Y, the advice is for the second year after the last catch. Type N if the last "
            "catch is for the year of the meeting. The advice is then for the very next year.",
        ),
        _intermediate_setting(
            "intermediate_fbar", "Fbar in the intermediate year", number(0, 20).or_else()
        ),
        _intermediate_setting(
            "intermediate_catch", "Quota in the intermediate year (tonnes)", _tonnes(stock)
        ),
        _setting(
            "recruits",
            "Recruits",
            _year_class_values(result),
            f"The recruitment to assume in the forecast. {ways} You may also give a list, with "
            "one number for each year of the forecast.",
        ),
        _setting(
            "survivors",
            "Replace the youngest survivors",
            _year_class_values(result).or_else(),
            "This setting replaces the estimated numbers at the youngest ages on 1 January "
            f"{stock.years.stop}. {ways} You may also give a list, with one number for each age "
            f"from age {stock.ages[0] + 1}. Type none to keep the estimates.",
        ),
        _setting(
            "survivor_ages",
            "Ages of survivors to replace",
            integer(range(1, max(len(stock.true_ages), 2))),
            "The number of young ages whose survivors are replaced, such as 1. It applies if "
            "advice.survivors is a geometric mean (gm) or a prediction from the surveys (rct3).",
        ),
        _setting(
            "rct3_shrink",
            "Shrink RCT3 to the mean?",
            FLAG,
            "Y draws RCT3's prediction of a year class towards the mean of past year classes. "
            "This matters most if the surveys predict poorly. N uses the surveys alone.",
        ),
        _setting(
            "discard_rate",
            "Discard rate",
            number(0, 0.99),
            "The fraction of the catch's weight that is discarded, such as 0.15 for 15%. Use this "
            "only for a stock that has no data on discards at age.",
            listed=no_split,
        ),
        _setting(
            "discards",
            "How the discard rate is applied",
            choice(discards),
            "How advice.discard_rate is applied. Type added if the assessment's catch is landings "
            "alone, so that the discards must be added. Type included if that catch already "
            "includes the discards.",
            listed=no_split,
        ),
        _setting(
            "quota_on",
            "What quotas apply to",
            choice({"catch": "Landings and discards", "landings": "Landings alone"}),
            "Type catch if quotas cover landings and discards, or landings if they cover landings "
            "alone. This also applies to the previous TAC and to the intermediate year's catch.",
        ),
        _setting(
            "numbers",
            "Starting numbers after ADAPT",
            choice(numbers),
            "The population numbers from which the forecast starts. Type run for the result that "
            "you kept in ADAPT, fit for ADAPT's estimates with no adjustment, or bias for "
            "estimates adjusted for bias. The report also gives the advice from the other choices.",
            listed=bool(method and method.starts),
        ),
        _setting(
            "intermediate_weights",
            "Weights and maturity in the intermediate year",
            choice(
                {
                    "mean": "The recent means",
                    "files": "The values that the files give for that year",
                }
            ),
            "The weights and maturity to use in the intermediate year. Type mean for the means of "
            "recent years. Type files to use your files' row for the year after the last catch, "
            "if they have one.",
            listed=bool(stock.next_year),
        ),
        _setting(
            "points_on",
            "Yield that computed reference points maximise",
            choice({"catch": "Landings and discards", "landings": "Landings alone"}),
            "The yield from which F0.1, Fmax and a computed F_MSY are found. Type catch for "
            "landings plus discards, or landings for landings alone.",
            listed=not no_split,
        ),
        _setting(
            "trigger_year",
            "Year whose SSB the advice rule uses",
            choice({"advice": "The advice year", "intermediate": "The year before it"}).or_else(
                "default"
            ),
            "The year whose SSB the advice rule compares with B_trigger. Type advice for the "
            "advice year, which is the default, or intermediate for the year before it. ICES uses "
            "intermediate for an autumn spawner.",
        ),
        _setting(
            "target_year",
            "Year of the targets for SSB",
            choice({"next": "The year after the advice", "advice": "The advice year"}).or_else(
                "default"
            ),
            "The year whose SSB is used for targets, the test against B_lim, the risk and the "
            "change in SSB. Type next for the year after the advice year, which is the default, "
            "or advice. ICES uses advice for an autumn spawner.",
        ),
    ]


def declare(result: Assessment, fbar: FMean) -> list[Setting]:
    """Return all the settings of option 16 for this result. They read and write `AdviceSettings`.

    `fbar` is the run's own mean F, which is the default for `advice.fbar`.
    """
    point = Values(_parse_f_point).or_else()
    tonnes = _tonnes(result.stock)
    amounts = _list_values(partial(parsers.amounts, usual=usual_catch(result.stock)))
    return [
        *_assumptions(result, fbar),
        *(
            _setting(key, name, point, f"{_POINT_MEANINGS[key]} {_F_POINT_HELP}")
            for key, name in F_POINTS.items()
        ),
        *(
            _setting(key, name, tonnes, f"{_POINT_MEANINGS[key]} {_B_POINT_HELP}")
            for key, name in B_POINTS.items()
        ),
        _setting(
            "previous_tac",
            "Previous TAC",
            tonnes,
            "The TAC of the year before the advice year, in tonnes, such as 5000, or none. It "
            "adds scenarios with the same TAC, 15% more and 15% less.",
        ),
        _setting(
            "previous_advice",
            "Previous advice",
            tonnes,
            "The catch that was advised for the year before the advice year, in tonnes, such as "
            "5000, or none. The advice sheet shows the change from that catch.",
        ),
        _setting(
            "tac_limit",
            "Limit on the change in TAC (%)",
            _list_values(parsers.reals(None, 0, 1000)),
            "The most that the TAC may change from advice.previous_tac, in per cent. Give one "
            "number, such as 15, or the largest fall and the largest rise, such as 20 25, or "
            "none. The limit applies only while SSB is at or above B_trigger.",
        ),
        _setting(
            "unfished_ssb",
            "Unfished SSB",
            tonnes,
            "The long-term SSB with no fishing, in tonnes, such as 100000, or none. Together with "
            "advice.steepness, it defines a Beverton-Holt curve and a Ricker curve for computed "
            "reference points.",
        ),
        _setting(
            "steepness",
            "Steepness",
            number(0.201, 100).or_else(),
            "Steepness is the recruitment at a fifth of the unfished SSB, as a fraction of "
            "unfished recruitment. Give a value such as 0.75, or none. A steepness also needs "
            "advice.unfished_ssb.",
        ),
        _setting(
            "fbars",
            "Your own Fbars",
            _list_values(parsers.reals(None, 0, 20)),
            "Each Fbar that you give adds a catch scenario. Give a list such as 0.2 0.3, a range "
            "such as 0.2-0.4 by 0.05, or none.",
        ),
        _setting(
            "multipliers",
            "Multiples of status quo",
            _list_values(parsers.reals(None, 0, 100)),
            "Each multiple of status quo F adds a catch scenario. Give a list such as 0.8 "
            "1.2, a range such as 0.5-1.5 by 0.25, or none.",
        ),
        _setting(
            "quotas",
            "Your own quotas (tonnes)",
            amounts,
            "Each quota, in tonnes, adds a catch scenario. Give a list such as 4000 5000, a range "
            "such as 4000-6000 by 500, or none.",
        ),
        _setting(
            "ssbs",
            "SSB to leave (tonnes)",
            amounts,
            "Each SSB, in tonnes, adds a scenario with the catch that leaves that SSB in the "
            "target year. Give a list such as 8000 10000, a range such as 8000-12000 by 1000, or "
            "none.",
        ),
    ]


def changed(
    settings: AdviceSettings, declared: Sequence[Setting], lines: dict[str, str]
) -> AdviceSettings:
    """Return the advice settings with these typed lines applied. Raises `Refused` for a bad line.

    A setting that an update had cleared counts as given once it has a line, even if that says none.
    """
    both = [PREFIX + field for field in INTERMEDIATE]
    if all(lines.get(name, parsers.NONE).lower() != parsers.NONE for name in both):
        raise Refused(
            [x for x in lines if x in both][-1],
            "give an Fbar or a catch, not both, for the intermediate year. Set "
            "advice.intermediate_fbar or advice.intermediate_catch to none.",
        )
    given = [name.removeprefix(PREFIX) for name in lines]
    applied: AdviceSettings = apply_all(settings, declared, lines)
    return applied.settled(given)


def lines_of(settings: AdviceSettings, declared: Sequence[Setting]) -> list[str]:
    """Return the settings as the `name = value` lines that option 16 takes.

    If some value was given in Python and cannot be typed, a comment at the end says so.
    """
    usual = AdviceSettings()
    listed = [x for x in declared if x.listed or x.value(settings) != x.value(usual)]
    not_repeatable = []
    for each in listed:
        try:
            text = each.show(settings)
            typed_back = each.replaced(usual, each.values.parse(text))
            if each.show(typed_back) != text:
                not_repeatable.append(each.name)
        except InputError:
            not_repeatable.append(each.name)
    lines = [f"{each.name} = {each.show(settings)}" for each in listed]
    if not_repeatable:
        lines.append(
            f"# These lines cannot repeat the advice: this value of {not_repeatable[0]} can be "
            "given only in Python."
        )
    return lines


def idle(settings: AdviceSettings, result: Assessment) -> dict[str, str]:
    """Return, by name, why each setting has no effect, for those changed from their defaults."""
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
        "numbers": (
            not (method and method.starts),
            f"{result.method} has only one set of numbers from which a forecast can start",
        ),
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
