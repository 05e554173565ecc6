"""The settings of reference points by simulation, declared for option 19."""

from functools import partial

from legacy_formats.errors import InputError
from legacy_formats.text import excerpt
from vpasuite import parsers
from vpasuite.analysis.means import FMean
from vpasuite.analysis.msy.settings import AT_B_LIM, CURVES, DRAWS, SHIFTS, YEARS, MsySettings
from vpasuite.methods.result import Assessment
from vpasuite.methods.sop import usual_catch
from vpasuite.runs.settings.setting import FLAG, Setting, Values, integer, integers, number, shown

PREFIX = "msy."


def _curves(answer: str) -> tuple[str, ...]:
    known, found = (*CURVES, AT_B_LIM), []
    for word in answer.replace(",", " ").split():
        alike = [name for name in known if name.lower().startswith(word.lower())]
        if len(alike) != 1:
            raise InputError(f"{excerpt(word)} is not one of: {', '.join(known)}.")
        found += alike
    return tuple(found)


def declare(result: Assessment) -> list[Setting]:
    stock = result.stock
    tonnes = Values(partial(parsers.amount, usual=usual_catch(stock))).or_else()
    last_years, sd = integer(range(1, len(stock.years) + 1)), number(0, 2)
    ages = Values(lambda x: FMean(parsers.span(stock.ages)(x)), lambda mean: shown(mean.ages))
    years = integers(stock.years)
    omitted = Values(lambda x: () if x.lower() == parsers.NONE else years.parse(x), years.show)
    drawn = "Each simulated year takes the values of one of these years."
    rows: list[tuple[str, str, Values, str]] = [
        ("b_lim", "B_lim (tonnes)", tonnes, "Below this SSB, recruitment is impaired."),
        ("b_pa", "B_pa (tonnes)", tonnes, "With none, it comes from B_lim and msy.sigma_b."),
        (
            "sigma_b",
            "The s.e. of ln SSB in the last year",
            sd.or_else(),
            "B_pa is B_lim x exp(1.645 x this). With none, B_pa is 1.4 x B_lim.",
        ),
        (
            "b_trigger",
            "B_trigger (tonnes)",
            tonnes,
            "With none, it is B_pa. After five years of F at or below F_MSY, it is the 5% point of "
            "SSB at F_MSY, or that of the last year's SSB if this is lower, but never below B_pa.",
        ),
        (
            "curves",
            "Stock-recruit curves",
            Values(_curves),
            "Give one or more of segmented, Beverton-Holt, Ricker and B_lim. The last is a "
            "segmented curve with its break at B_lim. Each draw uses the one that fits it best.",
        ),
        (
            "omit_years",
            "Years of SSB to leave out of the fits",
            omitted,
            "The last year classes are the least certain, so groups often leave them out.",
        ),
        (
            "recruit_shift",
            "Extra years from spawning to recruitment",
            integer(SHIFTS),
            "Use 1 for autumn-spawning herring that are aged in winter rings.",
        ),
        (
            "autocorrelation",
            "Autocorrelated recruitment?",
            FLAG,
            "A good or poor year class then tends to follow another, as in the stock's history.",
        ),
        ("biology_years", "Last years of weights, maturity and M", last_years, drawn),
        ("selection_years", "Last years of selection and discarding", last_years, drawn),
        ("f_cv", "Advice error", sd, "It is the s.d. of each year's new error in ln F."),
        (
            "f_phi",
            "Autocorrelation of the advice error",
            number(0, 0.99),
            "This share of one year's error remains in the next.",
        ),
        ("ssb_cv", "Error in SSB", sd, "It is the s.d. of the ln SSB that the advice rule reads."),
        ("draws", "Simulated stocks", integer(DRAWS), "Each has its own stock-recruit curve."),
        ("years", "Years to simulate", integer(YEARS), "Only the last 50 years count."),
        (
            "largest_f",
            "Largest Fbar to try",
            number(0.01, 10),
            "A point beyond it is undetermined.",
        ),
        ("seed", "Random seed", integer(range(2**32)), "The same seed gives the same points."),
    ]
    same_ages = "Every F point is a plain mean over these ages."
    return [
        Setting(PREFIX + "fbar_ages", "Ages of Fbar", ages, same_ages, ("fbar",)),
        *(Setting(PREFIX + name, text, values, help, (name,)) for name, text, values, help in rows),
    ]


def lines_of(settings: MsySettings, result: Assessment) -> list[str]:
    return [f"{each.name} = {each.show(settings)}" for each in declare(result)]
