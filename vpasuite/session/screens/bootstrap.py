"""Option 17, and the prompts that ADAPT's own bootstraps share with it."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, cast

from legacy_formats.errors import require
from vpasuite.analysis.uncertainty import LEVEL, bootstrap
from vpasuite.methods.resampling import BootstrapSettings
from vpasuite.parsers import optional, real
from vpasuite.reports.parts import built_on
from vpasuite.reports.uncertainty import interval_report, last_year_intervals
from vpasuite.runs.settings.bootstrap import ADAPT_RESAMPLING, CATCH_SD, TUNING_RESAMPLING, draws
from vpasuite.session.form import ask_setting
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.methods.adapt import AdaptResult


def run(session: Session) -> None:
    work, display, fbar = session.work, session.display, session.means.reference
    require(work.method.bootstrap, "a bootstrap needs ad hoc tuning, XSA or ADAPT.")
    report = session.files.ask_report()
    settings = _ask_draws(
        session, ADAPT_RESAMPLING if work.method.has_covariance else TUNING_RESAMPLING
    )
    found = bootstrap(work.result, settings, progress=display.progress("Bootstrap"))
    session.files.save_report(report, built_on(work.result, interval_report(found, fbar)))
    session.revise(replicates=found)
    display.show(last_year_intervals(found, fbar))
    display.say("With advice.b_lim, option 16 now gives each scenario's risk.")
    display.cautions(found.cautions)
    session.ask.pause()


def _ask_draws(session: Session, kinds: Mapping[str, str]) -> BootstrapSettings:
    count, *others = draws(kinds)

    def parse(answer: str) -> BootstrapSettings:
        # The level shares this prompt, so that the prompts keep their released order.
        found = re.fullmatch(r"(.+?)[\s,]+([\d.]+) ?%", answer)
        level = real()(found[2]) if found else LEVEL
        replicates = count.values.parse(found[1] if found else answer)
        return BootstrapSettings(replicates=replicates, level=level)

    hint = f"{count.help} The intervals are {LEVEL:g}%, unless you add a level."
    text = "Replicates (1000 95% also sets the level)"
    settings = session.ask(count.name, text, parse, BootstrapSettings.replicates, help=hint)
    given = asdict(settings)
    for each in others:
        given = ask_setting(session.ask, each, given)
    # "catches" is a choice of the menu only, which leads to one more prompt.
    if given["resampling"] != "catches":
        return BootstrapSettings(**given)
    settings = replace(settings, seed=given["seed"])
    return cast(BootstrapSettings, ask_setting(session.ask, CATCH_SD, settings, "0.2"))


def ask_bootstrap(session: Session, fit: "AdaptResult") -> BootstrapSettings:
    ask, settings = session.ask, _ask_draws(session, ADAPT_RESAMPLING)
    hint = "Each year's fixed ratio of plus-group F to oldest-age F gets a lognormal error."
    text = "Vary the plus-group F ratios?"
    if not (fit.stock.plus_group and ask.yes("bootstrap.f_ratios", text, False, help=hint)):
        return settings
    parse, hint = (
        optional(real(0, 5), "iccat"),
        "The answer iccat gives 0.4 before 1975, and 0.25 from then on.",
    )
    sd = ask("bootstrap.f_ratio_sd", "Their log s.d.", parse, "iccat", help=hint)
    return replace(settings, vary_f_ratios=True, f_ratio_sd=sd)
