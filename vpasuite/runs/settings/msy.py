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


def _parse_curves(answer: str) -> tuple[str, ...]:
    """Return the stock-recruit curves named in an answer. The start of each name is enough."""
    known, curves = (*CURVES, AT_B_LIM), []
    for word in answer.replace(",", " ").split():
        alike = [name for name in known if name.lower().startswith(word.lower())]
        if len(alike) != 1:
            raise InputError(f"{excerpt(word)} is not one of: {', '.join(known)}.")
        curves += alike
    return tuple(curves)


def declare(result: Assessment) -> list[Setting]:
    """Return all the settings of option 19 for this result. They act on an `MsySettings`."""
    stock = result.stock
    tonnes = Values(partial(parsers.amount, usual=usual_catch(stock))).or_else()
    last_years, sd = integer(range(1, len(stock.years) + 1)), number(0, 2)
    ages = Values(lambda x: FMean(parsers.span(stock.ages)(x)), lambda mean: shown(mean.ages))
    years = integers(stock.years)
    omitted = Values(lambda x: () if x.lower() == parsers.NONE else years.parse(x), years.show)
    rows: list[tuple[str, str, Values, str]] = [
        (
            "b_lim",
            "B_lim (tonnes)",
            tonnes,
            "The SSB, in tonnes, below which recruitment is impaired, such as 6000. There is no "
            "default, so you must give a value.",
        ),
        (
            "b_pa",
            "B_pa (tonnes)",
            tonnes,
            "The precautionary level of SSB, in tonnes, such as 10000. Type none to have it "
            "calculated from B_lim and msy.sigma_b.",
        ),
        (
            "sigma_b",
            "The s.e. of ln SSB in the last year",
            sd.or_else(),
            "The standard error of the last year's SSB, in logs, such as 0.2. B_pa is then B_lim "
            "x exp(1.645 x this value). With none, B_pa is 1.4 x B_lim.",
        ),
        (
            "b_trigger",
            "B_trigger (tonnes)",
            tonnes,
            "B_trigger is the SSB, in tonnes, below which the advice rule lowers F. If you type "
            "none, B_trigger is normally B_pa. But if F has been at or below F_MSY for the last "
            "five years, B_trigger is the lower of two 5th percentiles: that of SSB at F_MSY, and "
            "that of the last year's SSB. The calculated value is never below B_pa.",
        ),
        (
            "curves",
            "Stock-recruit curves",
            Values(_parse_curves),
            "The stock-recruit curves to fit. Give one or more of segmented, Beverton-Holt, "
            "Ricker and B_lim, separated by spaces. B_lim is a segmented curve with its break at "
            "B_lim. Each simulated stock uses the curve that best fits its own resampled SSB and "
            "recruits.",
        ),
        (
            "omit_years",
            "Years of SSB to leave out of the fits",
            omitted,
            "These years' SSB and recruits are not used to fit the stock-recruit curves. Give "
            f"years, such as {stock.years[-1]}, or none. The last year classes are the least "
            "certain, so working groups often leave them out.",
        ),
        (
            "recruit_shift",
            "Extra years from spawning to recruitment",
            integer(SHIFTS),
            "Years to add to the first age, to give the time from spawning to recruitment. This "
            "is usually 0. Use 1 for autumn-spawning herring that are aged in winter rings.",
        ),
        (
            "autocorrelation",
            "Autocorrelated recruitment?",
            FLAG,
            "With Y, a good or poor year class tends to follow another, as much as in the stock's "
            "history. With N, each year's recruitment varies independently.",
        ),
        (
            "biology_years",
            "Last years of weights, maturity and M",
            last_years,
            "Each simulated year takes the weights, maturity and M of a recent year, drawn at "
            "random. Give the number of recent years to draw from, such as 5.",
        ),
        (
            "selection_years",
            "Last years of selection and discarding",
            last_years,
            "Each simulated year takes the selection and discarding of a recent year, drawn at "
            "random. Give the number of recent years to draw from, such as 5.",
        ),
        (
            "f_cv",
            "Advice error",
            sd,
            "The simulated F differs from the advised F by an error. Part of that error carries "
            "over from the year before, and the rest is random. Give the standard deviation, in "
            "logs, of the random part, such as 0.212.",
        ),
        (
            "f_phi",
            "Autocorrelation of the advice error",
            number(0, 0.99),
            "The share of one year's error in F that remains in the next year. Give a value from "
            "0 to 0.99, such as 0.423.",
        ),
        (
            "ssb_cv",
            "Error in SSB",
            sd,
            "The standard deviation, in logs, of the error in the SSB that the advice rule uses, "
            "such as 0.2. With 0, the rule uses the true SSB.",
        ),
        (
            "draws",
            "Simulated stocks",
            integer(DRAWS),
            "The number of stocks to simulate, such as 1000. Each has its own stock-recruit "
            "curve. More stocks give steadier results, but take longer.",
        ),
        (
            "years",
            "Years to simulate",
            integer(YEARS),
            "The number of years for which each stock is simulated, such as 200. Only the last 50 "
            "years are used for the reference points.",
        ),
        (
            "largest_f",
            "Largest Fbar to try",
            number(0.01, 10),
            "The highest Fbar that is simulated, such as 2. A reference point that lies above "
            "this value is reported as undetermined.",
        ),
        (
            "seed",
            "Random seed",
            integer(range(2**32)),
            "The seed starts the random draws, and the same seed gives the same reference points. "
            "Give a whole number, such as 1.",
        ),
    ]
    ages_help = (
        "A range of ages, such as 2-5. Every F reference point is an unweighted mean of F over "
        "these ages."
    )
    return [
        Setting(PREFIX + "fbar_ages", "Ages of Fbar", ages, ages_help, ("fbar",)),
        *(Setting(PREFIX + name, text, values, help, (name,)) for name, text, values, help in rows),
    ]


def lines_of(settings: MsySettings, result: Assessment) -> list[str]:
    """Return the settings as the `name = value` lines that option 19 takes."""
    return [f"{each.name} = {each.show(settings)}" for each in declare(result)]
