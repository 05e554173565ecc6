"""The prompts for an ADAPT bootstrap."""

from vpasuite.methods.adapt import AdaptResult, BootstrapSettings
from vpasuite.methods.adapt.bootstrap import MOST_REPLICATES, Resampling
from vpasuite.session.prompts import optional, real
from vpasuite.session.state import Session

_KINDS: dict[Resampling, str] = {
    "residuals": "Resample the residuals",
    "data": "Add errors to the data, with each index's input s.e.",
    "parametric": "Add errors to the fitted values, with each index's fitted s.d.",
}


def ask_bootstrap(session: Session, fit: AdaptResult) -> BootstrapSettings:
    ask = session.ask
    allowed = range(2, MOST_REPLICATES + 1)
    replicates = ask.whole(
        "bootstrap.replicates", "Replicates", allowed, 1000, help="Tails need 1000 or more."
    )
    seed = ask.whole(
        "bootstrap.seed",
        "Random seed",
        range(2**32),
        1,
        help="The same seed gives the same result.",
    )
    kind = ask.choice(
        "bootstrap.resampling",
        "Resampling",
        _KINDS,
        help="1 is ADAPT 2.1's; 2 and 3 are the ICCAT form's.",
    )
    hint = "Each year's fixed ratio of plus-group F to oldest-age F gets a lognormal error."
    vary = fit.stock.plus_group and ask.yes(
        "bootstrap.f_ratios", "Vary the plus-group F ratios?", False, help=hint
    )
    sd = None
    if vary:
        hint = "iccat is 0.4 before 1975 and 0.25 since."
        sd = ask(
            "bootstrap.f_ratio_sd",
            "Their log s.d.",
            optional(real(0, 5), "iccat"),
            "iccat",
            help=hint,
        )
    return BootstrapSettings(
        replicates=replicates, seed=seed, resampling=kind, vary_f_ratios=vary, f_ratio_sd=sd
    )
