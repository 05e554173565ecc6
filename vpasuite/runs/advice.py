"""The settings of catch advice, declared for option 16."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from legacy_formats.errors import require
from legacy_formats.fields import parse_number
from legacy_formats.text import spans
from vpasuite import parsers
from vpasuite.analysis.catch_advice.settings import B_POINTS, F_POINTS, AdviceSettings, point_name
from vpasuite.analysis.means import FMean
from vpasuite.methods.registry import method_of
from vpasuite.methods.result import Assessment
from vpasuite.methods.sop import usual_catch
from vpasuite.runs.setting import (
    FLAG,
    Refused,
    Setting,
    Values,
    apply,
    choice,
    integer,
    number,
    shown,
    span,
    unknown,
)
from vpasuite.stock import Stock

PREFIX = "advice."
_INTERMEDIATE = ("intermediate_fbar", "intermediate_catch")
_POINT_HELP = (
    "An Fbar; or F0.1, Fmax or F40%SPR; or a curve for its F_MSY, such as Ricker or segmented."
)


def _setting(field: str, text: str, values: Values, help: str, **more: Any) -> Setting:
    return Setting(PREFIX + field, text, values, help, (field,), **more)


def _tonnes(stock: Stock) -> Values:
    return Values(partial(parsers.amount, usual=usual_catch(stock))).or_else()


def _strength(result: Assessment) -> Values:
    stock = result.stock

    def parse(answer: str) -> Any:
        word, _, years = answer.lower().partition(" ")
        if word == "gm" and years:
            return parsers.span(stock.years)(years)
        if word in ("gm", "rct3") and not years:
            return word
        require(
            parse_number(parsers.words(answer)[0]) is not None,
            f"give thousands of fish, gm, gm with years (gm {spans(stock.years)}), or rct3.",
        )
        values = parsers.amounts(answer, float(result.n[:, :2].min()))
        return values[0] if len(values) == 1 else tuple(values)

    return Values(parse, lambda way: f"gm {spans(way)}" if isinstance(way, range) else _all(way))


def _all(values: Any) -> str:
    return (
        " ".join(map(shown, values)) or parsers.NONE if isinstance(values, tuple) else shown(values)
    )


def _several(parse: parsers.Parser[list[float]]) -> Values:
    return Values(lambda answer: tuple(parsers.optional(parse)(answer) or ()), _all)


def _point(answer: str) -> float | str:
    return point_name(answer) if answer[0].isalpha() else parsers.real(0, 20)(answer)


def _intermediate(field: str, text: str, values: Values) -> Setting:
    def write(settings: AdviceSettings, value: float | None) -> AdviceSettings:
        fields: dict[str, Any] = dict.fromkeys(_INTERMEDIATE if value is not None else ())
        fields[field] = value
        return replace(settings, **fields)

    return _setting(
        field, text, values, "With neither this nor the other, F is status quo.", write=write
    )


def _assumptions(result: Assessment, fbar: FMean) -> list[Setting]:
    stock = result.stock
    years, no_split = integer(range(1, len(stock.years) + 1)), stock.landed_fraction is None
    status_quo = {"mean": "The mean of the selection years", "last": "Scaled to the last Fbar"}
    discards = {"added": "The assessed catch is landings alone", "included": "It has them already"}
    numbers = {"run": "The run's, as it is", "fit": "The fit's own", "bias": "Adjusted for bias"}
    ways = "Thousands; gm for all but the last two years, or gm 1980-1989; or rct3."
    return [
        _setting(
            "fbar",
            "Ages of Fbar",
            span(stock.ages),
            "Every F here is this mean, so it must be the one that the points were agreed for.",
            read=lambda settings: (settings.fbar or fbar).ages,
            write=lambda settings, ages: replace(
                settings, fbar=fbar if ages == fbar.ages else FMean(ages)
            ),
        ),
        _setting("selection_years", "Years in the mean F at age", years, "The last years."),
        _setting("biology_years", "Years in the other means", years, "M, weights and maturity."),
        _setting("status_quo", "Status quo F", choice(status_quo), "Scale it if F has a trend."),
        _setting("sop_correction", "Correct catch weights by SOP?", FLAG, "By each year's ratio."),
        _intermediate(
            "intermediate_fbar", "Fbar in the intermediate year", number(0, 20).or_else()
        ),
        _intermediate(
            "intermediate_catch", "Quota in the intermediate year (tonnes)", _tonnes(stock)
        ),
        _setting(
            "recruits", "Recruits", _strength(result), f"{ways} Three numbers are one a year."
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
            "How many, by gm or rct3.",
        ),
        _setting("rct3_shrink", "Shrink RCT3 to the mean?", FLAG, "It matters for a poor index."),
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
            "It holds for the TAC and the intermediate year too.",
        ),
        _setting(
            "numbers",
            "Starting numbers after ADAPT",
            choice(numbers),
            "The report also says what the others would give.",
            listed=bool(method_of(result.settings).starts),
        ),
    ]


def declare(result: Assessment, fbar: FMean) -> list[Setting]:
    point, own = Values(_point).or_else(), "A list, with a scenario for each."
    tonnes = _tonnes(result.stock)
    amounts = _several(partial(parsers.amounts, usual=usual_catch(result.stock)))
    return [
        *_assumptions(result, fbar),
        *(_setting(key, name, point, _POINT_HELP) for key, name in F_POINTS.items()),
        *(_setting(key, name, tonnes, "Tonnes of SSB.") for key, name in B_POINTS.items()),
        _setting("previous_tac", "Previous TAC", tonnes, "Tonnes, in the intermediate year."),
        _setting("unfished_ssb", "Unfished SSB", tonnes, "With steepness, it gives two curves."),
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
    both = [PREFIX + field for field in _INTERMEDIATE]
    if all(lines.get(name, parsers.NONE).lower() != parsers.NONE for name in both):
        raise Refused([x for x in lines if x in both][-1], "give an Fbar or a catch, not both.")
    found: AdviceSettings = apply(settings, declared, lines)
    for name in lines:
        raise unknown(name, (each.name for each in declared))
    return found


def lines_of(settings: AdviceSettings, declared: Sequence[Setting]) -> list[str]:
    return [f"{each.name} = {each.show(settings)}" for each in declared if each.listed]
