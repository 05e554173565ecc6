"""Option 17, and the prompts that ADAPT's own bootstraps share with it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from legacy_formats.errors import require
from vpasuite.analysis.uncertainty import bootstrap
from vpasuite.methods.resampling import MOST_REPLICATES, BootstrapSettings, Resampling
from vpasuite.reports.parts import built_on
from vpasuite.reports.uncertainty import interval_report, last_year_intervals
from vpasuite.session.prompts import optional, real
from vpasuite.session.state import Session

if TYPE_CHECKING:
    from vpasuite.methods.adapt import AdaptResult

_ADAPT: dict[Resampling, str] = {
    "residuals": "Resample the residuals",
    "data": "Add errors to the data, with each index's input s.e.",
    "parametric": "Add errors to the fitted values, with each index's fitted s.d.",
}
_TUNING: dict[Resampling, str] = {
    "residuals": "Resample each fleet's residuals by whole years",
    "parametric": "Add errors to the fitted values, with each fleet's fitted s.e. at age",
}


def run(session: Session) -> None:
    work, display, fbar = session.work, session.display, session.means.reference
    require(work.method.bootstrap, "a bootstrap needs ad hoc tuning, XSA or ADAPT.")
    report = session.files.ask_report()
    settings = _ask_draws(session, of_adapt=work.method.has_covariance)
    found = bootstrap(work.result, settings, progress=display.progress("Bootstrap"))
    session.files.save_report(report, built_on(work.result, interval_report(found, fbar)))
    work.replicates = found
    display.show(last_year_intervals(found, fbar))
    display.say("With advice.b_lim, option 16 now gives each scenario's risk.")
    display.cautions(found.cautions)
    session.ask.pause()


def _ask_draws(session: Session, *, of_adapt: bool) -> BootstrapSettings:
    ask, allowed = session.ask, range(2, MOST_REPLICATES + 1)
    hint = "Tails need 1000 or more."
    replicates = ask.whole("bootstrap.replicates", "Replicates", allowed, 1000, help=hint)
    hint = "The same seed gives the same result."
    seed = ask.whole("bootstrap.seed", "Random seed", range(2**32), 1, help=hint)
    kinds, hint = (
        _TUNING,
        "Whole years keep a fleet's year effects, which make for wider intervals.",
    )
    if of_adapt:
        kinds, hint = _ADAPT, "1 is ADAPT 2.1's; 2 and 3 are the ICCAT form's."
    kind = ask.choice("bootstrap.resampling", "Resampling", kinds, help=hint)
    return BootstrapSettings(replicates=replicates, seed=seed, resampling=kind)


def ask_bootstrap(session: Session, fit: "AdaptResult") -> BootstrapSettings:
    ask, settings = session.ask, _ask_draws(session, of_adapt=True)
    hint = "Each year's fixed ratio of plus-group F to oldest-age F gets a lognormal error."
    text = "Vary the plus-group F ratios?"
    if not (fit.stock.plus_group and ask.yes("bootstrap.f_ratios", text, False, help=hint)):
        return settings
    parse, hint = optional(real(0, 5), "iccat"), "iccat is 0.4 before 1975 and 0.25 since."
    sd = ask("bootstrap.f_ratio_sd", "Their log s.d.", parse, "iccat", help=hint)
    return replace(settings, vary_f_ratios=True, f_ratio_sd=sd)
