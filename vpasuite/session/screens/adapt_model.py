"""ADAPT's topics on the population: cohorts, plus group, natural mortality and penalties."""

from dataclasses import replace

from legacy_formats.errors import require
from vpasuite.methods.adapt import (
    AdaptSettings,
    FTrendPenalty,
    Link,
    MBlock,
    RatioBlock,
    StockRecruitPenalty,
)
from vpasuite.methods.adapt.settings import Mean, PlusMethod
from vpasuite.session.prompts import (
    NONE,
    amount,
    groups,
    optional,
    real,
    reals,
    whole,
    wholes,
    yes_no,
)
from vpasuite.session.screens.terminal_f import ask_exact
from vpasuite.session.state import Session

_MEANS: dict[Mean, str] = {
    "plain": "Plain",
    "weighted": "Weighted by population numbers",
    "full": "Fully recruited F (Mayo and Col)",
}
_PLUS_METHODS: dict[PlusMethod, str] = {
    "ratio": "From each year's catch and F ratio alone",
    "first": "FIRST: carried forward from the first year",
    "fratio": "FRATIO: worked back with the oldest true age (ICCAT)",
    "consistent": "Estimated each year under two penalties (Alt-VPA)",
}


def ask_cohorts(session: Session, settings: AdaptSettings) -> AdaptSettings:
    ask, stock = session.ask, session.stock
    years, ages = (
        range(stock.years[0], stock.years.stop + 1),
        range(stock.ages[0], stock.ages.stop + 1),
    )
    cells = groups(whole(years), whole(ages), amount)
    hint = (
        f"Groups of year, age and N at the start of that year, such as {years[-1]} {ages[1]} 5000."
    )
    assign = ask("adapt.assign", "Cohorts to assign (year age N)", cells, NONE, help=hint)
    estimate = ask(
        "adapt.estimate", "Cohorts to estimate from a start (year age N)", cells, NONE, help=hint
    )
    oldest_years = ask(
        "adapt.estimate_oldest_years",
        "Years in which to estimate the oldest age",
        optional(wholes(stock.years)),
        NONE,
        help="The cohorts at the oldest true age in these years are estimated, if an index "
        "covers them.",
    )
    triples = ask(
        "adapt.links",
        "Last-year F links (age, other age, ratio)",
        groups(whole(stock.true_ages), whole(stock.true_ages), real(1e-6, 1e6)),
        NONE,
        help="1 2 0.318 sets F at age 1 to 0.318 x F at age 2. Several groups for one age "
        "are averaged.",
    )
    hint = "Ages neither estimated, assigned nor linked keep their mean selectivity of these years."
    recent = ask.whole(
        "adapt.selectivity_years", "Years of recent selectivity", range(1, 501), 3, help=hint
    )
    count = len(settings.oldest_f_ages or ())
    hint = "The ratio of the oldest age's F to that of each age in its mean, or one for all."
    ratios = ask(
        "adapt.oldest_f_ratios",
        "Ratios for the oldest age's F",
        reals(count, 1e-6, 1e6),
        1,
        help=hint,
    )
    mean = ask.choice(
        "adapt.f_mean",
        "Mean for linked F",
        _MEANS,
        help="Used on the oldest age and in every link.",
    )
    links = {
        age: Link(
            [t[1] for t in triples if t[0] == age], [t[2] for t in triples if t[0] == age], mean
        )
        for age, _, _ in triples
    }
    return replace(
        settings,
        assign={(year, age): n for year, age, n in assign},
        estimate={(year, age): n for year, age, n in estimate},
        estimate_oldest_years=oldest_years or (),
        links=links,
        selectivity_years=recent,
        oldest_f_ratios=ratios,
        oldest_f_mean=mean,
        exact=ask_exact(session),
    )


def ask_plus_group(session: Session, settings: AdaptSettings) -> AdaptSettings:
    ask, stock = session.ask, session.stock
    require(stock.plus_group, "the stock has no plus group, so leave out topic 2.")
    hint = (
        "For FIRST, assign or estimate the first year's plus group under topic 1, or it "
        "comes from its F ratio."
    )
    method = ask.choice("adapt.plus_method", "Plus group", _PLUS_METHODS, help=hint)
    blocks = ask(
        "adapt.f_ratios",
        "F ratio blocks (years, ratio, estimate?)",
        groups(wholes(stock.years), real(1e-3, 1e3), yes_no),
        NONE,
        help="Plus-group F over the oldest true age's F: 1974-1981 1.0 Y estimates it from "
        "1.0. Other years have 1.",
    )
    settings = replace(
        settings, plus_method=method, f_ratios=[RatioBlock(*block) for block in blocks]
    )
    if method != "consistent":
        return settings
    return replace(
        settings,
        sigma_plus=ask(
            "adapt.sigma_plus",
            "sigma_plus",
            real(1e-4, 100),
            0.01,
            help="How closely the plus group must equal the survivors into it.",
        ),
        sigma_f=ask(
            "adapt.sigma_f",
            "sigma_F",
            real(1e-4, 100),
            0.35,
            help="How far, in logs, the F ratio may stray in a year.",
        ),
    )


def ask_mortality(session: Session, settings: AdaptSettings) -> AdaptSettings:
    stock = session.stock
    blocks = session.ask(
        "adapt.m_blocks",
        "M blocks (years, ages, M, estimate?)",
        groups(wholes(stock.years), wholes(stock.ages), real(0, 20), yes_no),
        NONE,
        help=f"{stock.years[0]}-{stock.years[-1]} {stock.ages[-1]} 0.2 Y estimates one M "
        "for the last age, from 0.2. N assigns it.",
    )
    return replace(
        settings, m_blocks=[MBlock(years=y, ages=a, value=m, estimate=e) for y, a, m, e in blocks]
    )


def ask_penalties(session: Session, settings: AdaptSettings) -> AdaptSettings:
    ask, stock = session.ask, session.stock
    hint = "Draws recruitment towards a fitted Beverton-Holt curve."
    if ask.yes("adapt.stock_recruit", "Stock-recruit penalty?", False, help=hint):
        penalty = StockRecruitPenalty(
            sd=ask(
                "stock_recruit.sd",
                "Log s.d. of recruitment",
                real(1e-6, 100),
                0.5,
                help="The smaller, the stronger the penalty.",
            ),
            rho=ask(
                "stock_recruit.rho",
                "Autocorrelation",
                real(-0.99, 0.99),
                0,
                help="Between one year's deviation and the next.",
            ),
            years=ask(
                "stock_recruit.years",
                "Years of recruitment",
                optional(wholes(stock.years), "all"),
                "all",
                help="Only years whose parents, and those of the year before, are in the "
                "assessment count.",
            ),
        )
        settings = replace(settings, stock_recruit=penalty)
    if ask.yes(
        "adapt.f_trend",
        "F-trend penalty?",
        False,
        help="Penalises the slope of ln F over recent years.",
    ):
        allowed = range(2, len(stock.years) + 1)
        years = ask.whole(
            "f_trend.years",
            "Years in the slope",
            allowed,
            min(5, allowed[-1]),
            help="Counted back from the last.",
        )
        weight = ask(
            "f_trend.weight",
            "Overall weight",
            real(),
            1,
            help="It multiplies the sum of squared slopes.",
        )
        hint = "One for each age, or one for all. 0 leaves an age out."
        by_age = ask("f_trend.age_weights", "Weights by age", reals(len(stock.ages)), 1, help=hint)
        trend = FTrendPenalty(
            years=years, weight=weight, age_weights=dict(zip(stock.ages, by_age, strict=True))
        )
        settings = replace(settings, f_trend=trend)
    return settings
