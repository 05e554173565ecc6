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


def own(name: str, text: str, values: Values, help: str, **more: Any) -> Setting:
    return Setting(f"adapt.{name}", text, values, help, field(name), **more)


def in_groups(
    parsers: Sequence[Parser[Any]], build: Callable[[Any], Any], rows: Callable[[Any], Rows]
) -> Values:
    """A value typed as groups of words: `build` makes it from them, and `rows` gives them back."""

    def word(value: Any) -> str:
        return spans(value) if isinstance(value, list | tuple | range) else shown(value)

    return Values(
        lambda answer: build(groups(*parsers)(answer)),
        lambda value: ", ".join(" ".join(map(word, row)) for row in rows(value)) or NONE,
    )


def _link_rows(links: Mapping[int, Link]) -> Rows:
    for age, link in links.items():
        ratios = np.broadcast_to(link.ratios, len(link.ages))
        yield from ((age, *pair) for pair in zip(link.ages, ratios, strict=True))


def cohorts(recipe: Ingredients) -> list[Setting]:
    stock = recipe.stock
    true, after = stock.true_ages, stock.years.stop
    years, ages = range(stock.years[0], after + 1), range(stock.ages[0], stock.ages.stop + 1)
    cells = in_groups(
        [whole(years), whole(ages), amount],
        lambda rows: {(year, age): n for year, age, n in rows},
        lambda given: [(*cell, n) for cell, n in given.items()],
    )
    hint = f"Groups of year, age and N at the start of that year, such as {after} {ages[1]} 5000."
    links = in_groups(
        [whole(true), whole(true), real(1e-6, 1e6)],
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
        count = len(recipe.settings.oldest_f_ages or true[-4:-1])
        require(len(ratios) in (1, count), f"give {count} values, or one for all.")
        return put(recipe, field("oldest_f_ratios"), ratios[0] if len(ratios) == 1 else ratios)

    return [
        own(
            "estimate_ages",
            f"Ages to estimate in {after}",
            integers(range(stock.ages[0], true.stop + 1)).or_else("auto"),
            "Survivors at the start of that year, such as 4-12. auto takes every cohort that an "
            "index covers. The others keep their recent selectivity, unless they are linked.",
        ),
        own(
            "oldest_f_ages",
            f"Ages whose mean F is used on age {true[-1]}",
            integers(true[:-1]),
            "Cohorts that end at the oldest true age take their F from these ages.",
            otherwise=true[-4:-1],
        ),
        own("assign", "Cohorts to assign (year age N)", cells, hint),
        own("estimate", "Cohorts to estimate from a start (year age N)", cells, hint),
        own(
            "estimate_oldest_years",
            "Years in which to estimate the oldest age",
            integers(stock.years).or_else(),
            "The cohorts at the oldest true age in these years are estimated, if an index covers "
            "them.",
            write=lambda recipe, years: put(recipe, field("estimate_oldest_years"), years or ()),
        ),
        own(
            "links",
            "Last-year F links (age, other age, ratio)",
            links,
            "1 2 0.318 sets F at age 1 to 0.318 x F at age 2. Several groups for one age are "
            "averaged.",
            write=lambda recipe, links: with_links(recipe, links, recipe.settings.oldest_f_mean),
        ),
        own(
            "selectivity_years",
            "Years of recent selectivity",
            integer(range(1, 501)),
            "An age that is not estimated, assigned or linked takes its mean selectivity over "
            "this many years.",
        ),
        own(
            "oldest_f_ratios",
            "Ratios for the oldest age's F",
            Values(reals(None, 1e-6, 1e6)),
            "The ratio of the oldest age's F to that of each age in its mean, or one for all.",
            write=with_ratios,
        ),
        Setting(
            "adapt.f_mean",
            "Mean for linked F",
            choice(_MEANS),
            "This kind of mean is used for F on the oldest age, and in every link.",
            field("oldest_f_mean"),
            write=lambda recipe, mean: with_links(recipe, recipe.settings.links, mean),
        ),
        own(
            "oldest_f_blocks",
            "Other rules for the oldest F (years, ages, ratio, mean)",
            in_groups(
                [wholes(stock.years), wholes(true[:-1]), real(1e-6, 1e6), choice(_MEANS).parse],
                lambda rows: [OldestFBlock(years, Link(*link)) for years, *link in rows],
                lambda blocks: [(b.years, b.link.ages, b.link.ratios, b.link.mean) for b in blocks],
            ),
            f"{spans(stock.years[:5])} {spans(true[-3:-1])} 0.8 plain takes 0.8 of those ages' "
            "mean F in those years.",
        ),
        own(
            "common_n",
            "Cells with one common N (years, ages)",
            in_groups(
                [wholes(years), wholes(ages)],
                lambda rows: [CommonN(*row) for row in rows],
                lambda blocks: [(block.years, block.ages) for block in blocks],
            ),
            f"{after} {spans(true[-2:])} estimates one N for both those ages on 1 January.",
        ),
        EXACT,
    ]


def plus_group(recipe: Ingredients) -> list[Setting]:
    stock = recipe.stock
    alt_vpa = recipe.settings.plus_method == "consistent"
    blocks = in_groups(
        [wholes(stock.years), real(1e-3, 1e3), yes_no],
        lambda rows: [RatioBlock(*row) for row in rows],
        lambda blocks: [(block.years, block.ratio, block.estimate) for block in blocks],
    )
    return [
        own(
            "plus_method",
            "Plus group",
            choice(_PLUS_METHODS),
            "With FIRST, you can assign or estimate the first year's plus group. Otherwise it "
            "comes from its F ratio.",
        ).only_if(stock.plus_group, "the stock has no plus group"),
        own(
            "f_ratios",
            "F ratio blocks (years, ratio, estimate?)",
            blocks,
            "The ratio is F in the plus group over F on the oldest true age. '1974-1981 1.0 Y' "
            "estimates it for those years, starting from 1.0. Other years have a ratio of 1.",
        ).only_if(stock.plus_group, "the stock has no plus group"),
        own(
            "sigma_plus",
            "sigma_plus",
            number(1e-4, 100, S_E),
            "This says how closely, in logs, the plus group must equal the fish that survive "
            "into it.",
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
        own(
            "sigma_f",
            "sigma_F",
            number(1e-4, 100, S_E),
            "This says how far, in logs, one year's F ratio may be from the given ratio.",
        ).only_if(alt_vpa, "adapt.plus_method is not consistent"),
    ]


def mortality(recipe: Ingredients) -> list[Setting]:
    years, ages = recipe.stock.years, recipe.stock.ages
    blocks = in_groups(
        [wholes(years), wholes(ages), real(0, 20), yes_no],
        lambda rows: [MBlock(years=y, ages=a, value=m, estimate=e) for y, a, m, e in rows],
        lambda blocks: [(b.years or years, b.ages or ages, b.value, b.estimate) for b in blocks],
    )
    hint = (
        f"{spans(years)} {ages[-1]} 0.2 Y estimates one M for the last age, from 0.2. N assigns it."
    )
    return [own("m_blocks", "M blocks (years, ages, M, estimate?)", blocks, hint)]


def penalties(recipe: Ingredients) -> list[Setting]:
    stock = recipe.stock
    s: AdaptSettings = recipe.settings
    usual = {
        "stock_recruit": StockRecruitPenalty(),
        "f_trend": FTrendPenalty(years=max(min(5, len(stock.years)), 2)),
    }

    def penalty(recipe: Ingredients, which: str) -> Any:
        return getattr(recipe.settings, which) or usual[which]

    def switch(which: str, text: str, help: str) -> Setting:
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
        """Giving a penalty's setting turns the penalty on."""
        which, key = name.split(".")
        return Setting(
            name,
            text,
            values,
            help,
            listed=getattr(s, which) is not None,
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
            "A smaller value gives a stronger penalty.",
        ),
        part(
            "stock_recruit.rho",
            "Autocorrelation",
            number(-0.99, 0.99),
            "This is the correlation of one year's deviation from the curve with the next year's.",
        ),
        part(
            "stock_recruit.years",
            "Years of recruitment",
            integers(stock.years).or_else("all"),
            "A year counts only if the assessment has the SSB that spawned its recruits, and "
            "those of the year before.",
        ),
        switch(
            "stock_recruit",
            "Stock-recruit penalty?",
            "This penalty draws recruitment towards a fitted Beverton-Holt curve.",
        ),
        part(
            "f_trend.years",
            "Years in the slope",
            integer(range(2, len(stock.years) + 1)),
            "The years are counted back from the last year.",
        ),
        part(
            "f_trend.weight", "Overall weight", number(), "It multiplies the sum of squared slopes."
        ),
        part(
            "f_trend.age_weights",
            "Weights by age",
            by_age,
            "Give one weight for each age, or one for all. A weight of 0 leaves an age out.",
        ),
        switch(
            "f_trend",
            "F-trend penalty?",
            "This penalty works against a trend in ln F over the last years.",
        ),
    ]
