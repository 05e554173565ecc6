"""Option 17, the bootstrap, and the prompts that it shares with ADAPT's own bootstraps."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, cast

from legacy_formats.errors import require
from vpasuite.analysis.uncertainty import LEVEL, bootstrap
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.parsers import optional, real
from vpasuite.reports.parts import whole_report
from vpasuite.reports.uncertainty import interval_report, last_year_intervals
from vpasuite.runs.settings.bootstrap import ADAPT_RESAMPLING, CATCH_SD, TUNING_RESAMPLING, draws
from vpasuite.session.form import ask_setting
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.methods.adapt import AdaptResult


def run(session: Session) -> None:
    """Option 17: bootstrap the current run, write the report, and show the last year's intervals.

    The replicates are kept with the run, for the advice and the figures.
    """
    work, display, fbar = session.work, session.display, session.means.reference
    require(
        work.method.bootstrap,
        "a bootstrap needs ad hoc tuning, XSA or ADAPT. Run one of them first, with option 3, 4 "
        "or 5.",
    )
    report = session.files.ask_report()
    settings = _ask_draws(
        session, ADAPT_RESAMPLING if work.method.has_covariance else TUNING_RESAMPLING
    )
    replicates = bootstrap(work.result, settings, progress=display.progress("Bootstrap"))
    session.files.save_report(report, whole_report(work.result, interval_report(replicates, fbar)))
    session.revise(replicates=replicates)
    display.show(last_year_intervals(replicates, fbar))
    display.say(
        "Option 16, the catch advice, can now give each catch scenario's risk that SSB falls "
        "below B_lim. For that, give advice.b_lim there, in tonnes."
    )
    display.cautions(replicates.cautions)
    session.ask.pause()


def _ask_draws(session: Session, kinds: Mapping[str, str]) -> BootstrapSettings:
    """Ask for a bootstrap's number of replicates, seed and kind of resampling.

    Returns the settings. `kinds` holds the label of each kind of resampling to offer, by its name.
    """
    count, *others = draws(kinds)

    def parse(answer: str) -> BootstrapSettings:
        # The level shares this prompt, so that the prompts keep their released order.
        with_level = re.fullmatch(r"(.+?)[\s,]+([\d.]+) ?%", answer)
        level = real()(with_level[2]) if with_level else LEVEL
        replicates = count.values.parse(with_level[1] if with_level else answer)
        return BootstrapSettings(replicates=replicates, level=level)

    hint = (
        f"{count.help} The intervals are {LEVEL:g}% intervals. For another level, type it after "
        "the number of replicates, such as 1000 95%."
    )
    text = "Replicates (for 95% intervals, type as in 1000 95%)"
    settings = session.ask(count.name, text, parse, BootstrapSettings.replicates, help=hint)
    given = asdict(settings)
    for setting in others:
        given = ask_setting(session.ask, setting, given)
    # "catches" is a choice of the menu only, which leads to one more prompt.
    if given["resampling"] != "catches":
        return BootstrapSettings(**given)
    settings = replace(settings, seed=given["seed"])
    return cast(BootstrapSettings, ask_setting(session.ask, CATCH_SD, settings, "0.2"))


def ask_bootstrap(session: Session, fit: "AdaptResult") -> BootstrapSettings:
    """Ask for the settings of a bootstrap of the ADAPT result `fit`, and return them.

    If the stock has a plus group, the user may also let the plus group's F ratios vary.
    """
    ask, settings = session.ask, _ask_draws(session, ADAPT_RESAMPLING)
    hint = (
        "F on the plus group is a ratio times F on the oldest true age. Type Y to give each "
        "year's fixed ratio a random lognormal error in every replicate, so that the intervals "
        "include this uncertainty. Type N to keep the ratios fixed."
    )
    text = "Vary the plus-group F ratios?"
    if not (fit.stock.plus_group and ask.yes("bootstrap.f_ratios", text, False, help=hint)):
        return settings
    parse, hint = (
        optional(real(0, 5), "iccat"),
        "Type the standard deviation of the log of the plus-group F ratios, such as 0.25 for an "
        "error of about 25%. Or type iccat for ICCAT's values: 0.4 before 1975, and 0.25 from "
        "then on.",
    )
    sd = ask("bootstrap.f_ratio_sd", "Their log s.d.", parse, "iccat", help=hint)
    return replace(settings, vary_f_ratios=True, f_ratio_sd=sd)
