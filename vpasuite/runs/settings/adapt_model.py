"""ADAPT's settings for the population: cohorts, plus group, natural mortality and penalties."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from legacy_formats.errors import require
from legacy_formats.text import spans
from vpasuite.methods.adapt import (
    AdaptSettings,
    CommonN,
    FTrendPenalty,
    Link,
    MBlock,
    OldestFBlock,
    RatioBlock,
    StockRecruitPenalty,
)
from vpasuite.parsers import NONE, Parser, amount, groups, real, reals, whole, wholes, yes_no
from vpasuite.runs.ingredients import Ingredients
from vpasuite.runs.settings.common import EXACT
from vpasuite.runs.settings.setting import (
    FLAG,
    S_E,
    Setting,
    Values,
    choice,
    field,
    integer,
    integers,
    number,
    put,
    shown,
)

_MEANS = {
    "plain": "Plain",
    "weighted": "Weighted by population numbers",
    "full": "Fully recruited F (Mayo and Col)",
}
_PLUS_METHODS = {
    "ratio": "From each year's catch and F ratio alone",
    "first": "FIRST: carried forward from the first year",
    "fratio": "FRATIO: worked back with the oldest true age (ICCAT)",
    "consistent": "Estimated each year under two penalties (Alt-VPA)",
}
Rows = Iterable[Sequence[Any]]


def adapt_setting(name: str, text: str, values: Values, help: str, **more: Any) -> Setting:
    """Declare `adapt.NAME` for the field NAME of `AdaptSettings`. `more` goes to `Setting`."""
    return Setting(f"adapt.{name}", text, values, help, field(name), **more)


def in_groups(
    parsers: Sequence[Parser[Any]], build: Callable[[Any], Any], rows: Callable[[Any], Rows]
) -> Values:
    """Allow a value that is typed as groups of words, such as "1992 3 5000, 1992 4 2000".

    `parsers` has one parser for each word of a group. `build` makes the value from the list of
    parsed groups, and `rows` turns the value back into groups to show it.
    """

    def word(value: Any) -> str:
        return spans(value) if isinstance(value, list | tuple | range) else shown(value)

    return Values(
        lambda answer: build(groups(*parsers)(answer)),
        lambda value: ", ".join(" ".join(map(word, row)) for row in rows(value)) or NONE,
    )


def _link_rows(links: Mapping[int, Link]) -> Rows:
    """Yield each link of last-year F as the group that a user types: age, other age, ratio."""
    for age, link in links.items():
        ratios = np.broadcast_to(link.ratios, len(link.ages))
        yield from ((age, *pair) for pair in zip(link.ages, ratios, strict=True))


def cohorts(recipe: Ingredients) -> list[Setting]:
    """Declare how each cohort's size is found: estimated, assigned, or from the F of other ages."""
    stock = recipe.stock
    true_ages, after = stock.true_ages, stock.years.stop
    years, ages = range(stock.years[0], after + 1), range(stock.ages[0], stock.ages.stop + 1)
    cells = in_groups(
        [whole(years), whole(ages), amount],
        lambda rows: {(year, age): n for year, age, n in rows},
        lambda given: [(*cell, n) for cell, n in given.items()],
    )
    hint = f"Give year, age and thousands of fish on 1 January, as in {after} {ages[1]} 5000."
    links = in_groups(
        [whole(true_ages), whole(true_ages), real(1e-6, 1e6)],
        lambda rows: {
            age: Link([r[1] for r in rows if r[0] == age], [r[2] for r in rows if r[0] == age])
            for age, _, _ in rows
        },
        _link_rows,
    )

    def with_links(recipe: Ingredients, links: Mapping[int, Link], mean: Any) -> Ingredients:
        links = {age: replace(link, mean=mean) for age, link in links.items()}
        return replace(recipe, settings=replace(recipe.settings, links=links, oldest_f_mean=mean))

    def with_ratios(recipe: Ingredients, ratios: list[float]) -> Any:
        count = len(recipe.settings.oldest_f_ages or true_ages[-4:-1])
        require(
            len(ratios) in (1, count),
            f"give {count} values, one for each age in adapt.oldest_f_ages, or one value for all.",
        )
        return put(recipe, field("oldest_f_ratios"), ratios[0] if len(ratios) == 1 else ratios)

    return [
        adapt_setting(
            "estimate_ages",
            f"Ages to estimate in {after}",
            integers(range(stock.ages[0], true_ages.stop + 1)).or_else("auto"),
            "The survivors to estimate, as a range of ages on 1 January. With auto, they are the "
            "cohorts below the oldest true age that an index covers. Other ages keep their recent "
            "selectivity, unless you set their N (adapt.assign) or their F (adapt.links).",
        ),
        adapt_setting(
            "oldest_f_ages",
            f"Ages whose mean F is used on age {true_ages[-1]}",
            integers(true_ages[:-1]),
            "By default, F on the oldest true age comes from the mean F of these younger ages. "
            f"Give a range such as {spans(true_ages[-4:-1])}.",
            otherwise=true_ages[-4:-1],
        ),
        adapt_setting(
            "assign", "Cohorts to assign (year age N)", cells, f"Fixes the size of a cohort. {hint}"
        ),
        adapt_setting(
            "estimate",
            "Cohorts to estimate from a start (year age N)",
            cells,
            f"The fit starts from your value of N. {hint}",
        ),
        adapt_setting(
            "estimate_oldest_years",
            "Years in which to estimate the oldest age",
            integers(stock.years).or_else(),
            "N at the oldest true age is estimated in these years, if an index covers it. Give "
            f"years, such as {stock.years[-1] - 1}, or none.",
            write=lambda recipe, years: put(recipe, field("estimate_oldest_years"), years or ()),
        ),
        adapt_setting(
            "links",
            "Last-year F links (age, other age, ratio)",
            links,
            "A link ties two ages' F: 1 2 0.318 sets F at age 1 to 0.318 x F at age 2. An age's "
            "links are averaged.",
            write=lambda recipe, links: with_links(recipe, links, recipe.settings.oldest_f_mean),
        ),
        adapt_setting(
            "selectivity_years",
            "Years of recent selectivity",
            integer(range(1, 501)),
            "A last-year age with no other rule for its N or F takes its mean selectivity over "
            "this many earlier years, such as 3.",
        ),
        adapt_setting(
            "oldest_f_ratios",
            "Ratios for the oldest age's F",
            Values(reals(None, 1e-6, 1e6)),
            "F at each younger age is multiplied by a ratio, and the mean is F on the oldest true "
            "age. Give one ratio, or one per age.",
            write=with_ratios,
        ),
        Setting(
            "adapt.f_mean",
            "Mean for linked F",
            choice(_MEANS),
            "How F is averaged over ages, when one age's F comes from other ages. Type plain, "
            "weighted (by N) or full (fully recruited F).",
            field("oldest_f_mean"),
            write=lambda recipe, mean: with_links(recipe, recipe.settings.links, mean),
        ),
        adapt_setting(
            "oldest_f_blocks",
            "Other rules for the oldest F (years, ages, ratio, mean)",
            in_groups(
                [
                    wholes(stock.years),
                    wholes(true_ages[:-1]),
                    real(1e-6, 1e6),
                    choice(_MEANS).parse,
                ],
                lambda rows: [OldestFBlock(years, Link(*link)) for years, *link in rows],
                lambda blocks: [(b.years, b.link.ages, b.link.ratios, b.link.mean) for b in blocks],
            ),
            f"{spans(stock.years[:5])} {spans(true_ages[-3:-1])} 0.8 plain sets the oldest true "
            "age's F in those years to 0.8 x those ages' mean F.",
        ),
        adapt_setting(
            "common_n",
            "Cells with one common N (years, ages)",
            in_groups(
                [wholes(years), wholes(ages)],
                lambda rows: [CommonN(*row) for row in rows],
                lambda blocks: [(block.years, block.ages) for block in blocks],
            ),
            f"Several ages can share one estimate of N. For example, {after} "
            f"{spans(true_ages[-2:])} gives those ages one N on 1 January {after}. Or type none.",
        ),
        EXACT,
    ]


def plus_group(recipe: Ingredients) -> list[Setting]:
    """Declare how the plus group is calculated, its F ratios, and the two penalties of Alt-VPA."""
    stock = recipe.stock
    alt_vpa = recipe.settings.plus_method == "consistent"
    blocks = in_groups(
        [wholes(stock.years), real(1e-3, 1e3), yes_no],
        lambda rows: [RatioBlock(*row) for row in rows],
        lambda blocks: [(block.years, block.ratio, block.estimate) for block in blocks],
    )
    return [
        adapt_setting(
            "plus_method",
            "Plus group",
            choice(_PLUS_METHODS),
            "How the plus group's N is found: ratio (from its catch), first (forward in time), "
            "fratio (backward in time) or consistent (estimated). With first, you can assign or "
            "estimate its N in the first year.",
        ).only_if(stock.plus_group, "the stock has no plus group"),
        adapt_setting(
            "f_ratios",
            "F ratio blocks (years, ratio, estimate?)",
            blocks,
            "The F ratio is plus-group F divided by F on the oldest true age. For example, "
            "1974-1981 1.0 Y estimates the ratio in those years, starting from 1.0, and 1974-1981 "
            "1.0 N fixes it at 1.0. Other years have a ratio of 1. With the default "
            "adapt.plus_method, a ratio cannot be estimated.",
        ).only_if(stock.plus_group, "the stock has no plus group"),
        adapt_setting(
            "sigma_plus",
            "sigma_plus",
            number(1e-4, 100, S_E),
            "The standard deviation, in logs, of the plus group about the fish that survive into "
            "it, such as 0.01. A smaller value forces a closer match.",
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
        adapt_setting(
            "sigma_f",
            "sigma_F",
            number(1e-4, 100, S_E),
            "How much the ratio of plus-group F to F on the oldest true age may vary about its "
            "given value. Give a standard deviation in logs, such as 0.35.",
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
    ]


def mortality(recipe: Ingredients) -> list[Setting]:
    """Declare `adapt.m_blocks`, which fixes or estimates M for blocks of years and ages."""
    years, ages = recipe.stock.years, recipe.stock.ages
    blocks = in_groups(
        [wholes(years), wholes(ages), real(0, 20), yes_no],
        lambda rows: [MBlock(years=y, ages=a, value=m, estimate=e) for y, a, m, e in rows],
        lambda blocks: [(b.years or years, b.ages or ages, b.value, b.estimate) for b in blocks],
    )
    hint = (
        f"To fix M at 0.2 for age {ages[-1]}, type {spans(years)} {ages[-1]} 0.2 N. To estimate "
        "that M, starting from 0.2, type Y in place of N."
    )
    return [adapt_setting("m_blocks", "M blocks (years, ages, M, estimate?)", blocks, hint)]


def penalties(recipe: Ingredients) -> list[Setting]:
    """Declare the stock-recruit penalty and the F-trend penalty, each with its own settings.

    Each switch comes after its penalty's settings, so that N turns the penalty off even if they are
    given too.
    """
    stock = recipe.stock
    settings: AdaptSettings = recipe.settings
    usual = {
        "stock_recruit": StockRecruitPenalty(),
        "f_trend": FTrendPenalty(years=max(min(5, len(stock.years)), 2)),
    }

    def penalty(recipe: Ingredients, which: str) -> Any:
        """Return the recipe's penalty of this name, or the default one if it is switched off."""
        return getattr(recipe.settings, which) or usual[which]

    def switch(which: str, text: str, help: str) -> Setting:
        """Declare the Y or N setting that turns the penalty `which` on or off."""
        return Setting(
            f"adapt.{which}",
            text,
            FLAG,
            help,
            read=lambda recipe: getattr(recipe.settings, which) is not None,
            write=lambda recipe, on: put(
                recipe, field(which), penalty(recipe, which) if on else None
            ),
        )

    def part(name: str, text: str, values: Values, help: str) -> Setting:
        """Declare the setting PENALTY.FIELD of a penalty. Giving it turns the penalty on."""
        which, key = name.split(".")
        return Setting(
            name,
            text,
            values,
            help,
            listed=getattr(settings, which) is not None,
            read=lambda recipe: getattr(penalty(recipe, which), key),
            write=lambda r, value: put(r, field(which), put(penalty(r, which), (key,), value)),
        )

    by_age = Values(
        lambda answer: dict(zip(stock.ages, reals(len(stock.ages))(answer), strict=True)),
        lambda weights: shown([weights.get(age, 1.0) for age in stock.ages]),
    )
    return [
        part(
            "stock_recruit.sd",
            "Log s.d. of recruitment",
            number(1e-6, 100, S_E),
            "The standard deviation, in logs, of recruitment about the curve, such as 0.5. A "
            "smaller value gives a stronger penalty.",
        ),
        part(
            "stock_recruit.rho",
            "Autocorrelation",
            number(-0.99, 0.99),
            "The autocorrelation, from year to year, of recruitment's deviations from the "
            "stock-recruit curve. Give -0.99 to 0.99, or 0 for none.",
        ),
        part(
            "stock_recruit.years",
            "Years of recruitment",
            integers(stock.years).or_else("all"),
            "The years to which the stock-recruit penalty applies: a range, or all. The "
            "assessment's first years are skipped, because the penalty needs the SSB that spawned "
            "both a year's recruits and the previous year's recruits.",
        ),
        switch(
            "stock_recruit",
            "Stock-recruit penalty?",
            "Y adds a penalty to the fit that draws recruitment towards a fitted Beverton-Holt "
            "curve. N fits without this penalty.",
        ),
        part(
            "f_trend.years",
            "Years in the slope",
            integer(range(2, len(stock.years) + 1)),
            "The penalty on a trend in F uses the slope of ln F over the last years. Give the "
            "number of years, such as 5.",
        ),
        part(
            "f_trend.weight",
            "Overall weight",
            number(),
            "The strength of the penalty on a trend in F, such as 1. It multiplies the summed "
            "squared slopes of ln F. A larger value keeps F steadier.",
        ),
        part(
            "f_trend.age_weights",
            "Weights by age",
            by_age,
            "The weight of each age in the penalty on a trend in F. Give one for each age, or one "
            "for all, such as 1. A weight of 0 leaves an age out.",
        ),
        switch(
            "f_trend",
            "F-trend penalty?",
            "Y adds a penalty to the fit that works against a rise or fall of ln F over the last "
            "years. N fits without this penalty.",
        ),
    ]
