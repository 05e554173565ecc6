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
            "The survivors to estimate, by age on 1 January, such as 4-12. auto takes every "
            "cohort that an index covers. The other ages keep their recent selectivity, unless "
            "they are assigned or linked.",
        ),
        adapt_setting(
            "oldest_f_ages",
            f"Ages whose mean F is used on age {true_ages[-1]}",
            integers(true_ages[:-1]),
            "In each year, F on the oldest true age comes from the mean F of these younger ages. "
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
            f"N is a first guess. {hint}",
        ),
        adapt_setting(
            "estimate_oldest_years",
            "Years in which to estimate the oldest age",
            integers(stock.years).or_else(),
            f"Give years, such as {stock.years[-1] - 1}, or none. N at the oldest true age is "
            "then estimated, if an index covers it.",
            write=lambda recipe, years: put(recipe, field("estimate_oldest_years"), years or ()),
        ),
        adapt_setting(
            "links",
            "Last-year F links (age, other age, ratio)",
            links,
            "For example, 1 2 0.318 sets F at age 1 to 0.318 x F at age 2. Several links for one "
            "age are averaged.",
            write=lambda recipe, links: with_links(recipe, links, recipe.settings.oldest_f_mean),
        ),
        adapt_setting(
            "selectivity_years",
            "Years of recent selectivity",
            integer(range(1, 501)),
            "In the last year, an age that is not estimated, assigned or linked takes its mean "
            "selectivity over this many years, such as 3.",
        ),
        adapt_setting(
            "oldest_f_ratios",
            "Ratios for the oldest age's F",
            Values(reals(None, 1e-6, 1e6)),
            "F on the oldest true age is the mean of ratio x F at younger ages. Give one ratio, "
            "such as 1, or one for each of those ages.",
            write=with_ratios,
        ),
        Setting(
            "adapt.f_mean",
            "Mean for linked F",
            choice(_MEANS),
            "How F is averaged over ages, for the oldest true age and in every link. Type plain, "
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
            f"For example, {spans(stock.years[:5])} {spans(true_ages[-3:-1])} 0.8 plain sets it "
            "to 0.8 x the mean F of those ages, in those years.",
        ),
        adapt_setting(
            "common_n",
            "Cells with one common N (years, ages)",
            in_groups(
                [wholes(years), wholes(ages)],
                lambda rows: [CommonN(*row) for row in rows],
                lambda blocks: [(block.years, block.ages) for block in blocks],
            ),
            f"For example, {after} {spans(true_ages[-2:])} estimates one N that both those ages "
            f"share on 1 January {after}. Type none for no shared N.",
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
            "How the plus group's N is found: ratio, first, fratio or consistent. With first, you "
            "can assign or estimate its N in the first year.",
        ).only_if(stock.plus_group, "the stock has no plus group"),
        adapt_setting(
            "f_ratios",
            "F ratio blocks (years, ratio, estimate?)",
            blocks,
            "Plus-group F divided by F on the oldest true age. For example, 1974-1981 1.0 Y "
            "estimates it for those years, starting from 1.0. N in place of Y fixes it. Other "
            "years have a ratio of 1.",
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
            "The standard deviation, in logs, of each year's F ratio (plus group to oldest true "
            "age) about the given ratio, such as 0.35.",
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
        f"For example, {spans(years)} {ages[-1]} 0.2 Y estimates one M for age {ages[-1]}, "
        "starting from 0.2. N in place of Y fixes M at 0.2."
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
            "The correlation between one year's deviation from the stock-recruit curve and the "
            "next year's. Give a value from -0.99 to 0.99, such as 0.",
        ),
        part(
            "stock_recruit.years",
            "Years of recruitment",
            integers(stock.years).or_else("all"),
            "The years that the stock-recruit penalty applies to: a range, or all. A year counts "
            "only if the assessment has the SSB that spawned its recruits, and the SSB that "
            "spawned the previous year's.",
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
            "The F-trend penalty measures the slope of ln F over this many of the last years, "
            "such as 5.",
        ),
        part(
            "f_trend.weight",
            "Overall weight",
            number(),
            "The strength of the F-trend penalty, such as 1. It multiplies the sum of the "
            "squared slopes of ln F, so a larger value keeps F steadier.",
        ),
        part(
            "f_trend.age_weights",
            "Weights by age",
            by_age,
            "The weight of each age in the F-trend penalty. Give one for each age, or one for "
            "all, such as 1. A weight of 0 leaves an age out.",
        ),
        switch(
            "f_trend",
            "F-trend penalty?",
            "Y adds a penalty to the fit that works against a rise or fall of ln F over the last "
            "years. N fits without this penalty.",
        ),
    ]
