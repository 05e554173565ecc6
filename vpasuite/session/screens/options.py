"""Other choices for a projection's last year: the table of catch options, and their risks."""

import numpy as np

from legacy_formats.document import Document
from legacy_formats.errors import require
from legacy_formats.kinds import Kind
from vpasuite.analysis.projection import Projection
from vpasuite.analysis.projection_inputs import CatchOptions, Defaults, catch_options
from vpasuite.analysis.risk import Risk, RiskReferences, risk
from vpasuite.analysis.summary import summary
from vpasuite.methods.adapt import AdaptResult, bootstrap
from vpasuite.parsers import amount, groups, real, whole
from vpasuite.reports import projection as reports
from vpasuite.reports.adapt import bootstrap_report
from vpasuite.session.screens.bootstrap import ask_bootstrap
from vpasuite.session.state import Session


def _ask_range(session: Session, name: str, what: str, top: float, count: int) -> list[float]:
    """Evenly spaced values, by default about `count` round steps up to `top`."""
    size = amount if what == "Quotas" else real()
    triple = groups(size, size, whole(range(1, 1001)))

    def parse(answer: str) -> list[float]:
        found = triple(answer)
        require(len(found) == 1, "give three values: the first, the step and how many.")
        first, step, values = found[0]
        require(step > 0, "the step must be above zero.")
        return [first + step * i for i in range(values)]

    step = float(f"{top / count:.1g}") if top > 0 else 1.0
    default = f"0 {step:.10g} {count + 1}"
    return session.ask(
        name,
        f"{what}: first, step, how many",
        parse,
        default,
        help="0 500 5 gives 0, 500 ... 2000.",
    )


def ask_catch_options(
    session: Session, found: Projection, defaults: Defaults
) -> CatchOptions | None:
    kinds = {"f": "Multipliers of status quo F", "quota": "Quotas", "none": "None"}
    hint = "A table of other choices for the last year. The years before stay as given."
    kind = session.ask.choice(
        "options.basis", f"Catch options for {found.years[-2]}", kinds, help=hint
    )
    if kind == "f":
        multipliers = _ask_range(session, "options.range", "Multipliers", 2, 10)
        return catch_options(found, multipliers=multipliers, reference_f=defaults.f)
    if kind == "quota":
        return catch_options(
            found, quotas=_ask_range(session, "options.range", "Quotas", _top_quota(found), 10)
        )
    return None


def _top_quota(found: Projection) -> float:
    return max(1.5 * float(found.catch[-1]), 0.2 * float(found.biomass[-2]))


def ask_risk(session: Session, fit: AdaptResult, found: Projection) -> tuple[Risk | None, Document]:
    ask = session.ask
    kinds = {"none": "None", "analytical": "Analytical", "bootstrap": "Bootstrap"}
    hint = "The chance that each quota passes a reference. It starts from the fit's own survivors."
    kind = ask.choice("risk.method", "Risk analysis", kinds, help=hint)
    if kind == "none":
        return None, []
    quotas = _ask_range(session, "risk.quotas", "Quotas", _top_quota(found), 10)
    mature = summary(fit).biomass_at_age * fit.stock.data_or_nan(Kind.MATURITY)
    lowest = float(np.nan_to_num(mature.sum(axis=1).min()))
    references = RiskReferences(
        inverse_exploitation=ask(
            "risk.inverse_exploitation",
            "Reference 1/u",
            real(1),
            5,
            help="5 means catching a fifth of the fully selected fish.",
        ),
        ssb_change=ask(
            "risk.ssb_change",
            "Reference change in SSB (%)",
            real(-100),
            0,
            help="0 gives the chance of any fall.",
        ),
        ssb=ask(
            "risk.ssb",
            "Reference SSB (tonnes)",
            amount,
            f"{float(f'{lowest:.3g}'):.10g}",
            help="The default is the assessment's lowest SSB on 1 January, when risk is measured.",
        ),
    )
    replicates = None
    counts: Document = []
    if kind == "bootstrap":
        replicates = bootstrap(
            fit, ask_bootstrap(session, fit), progress=session.display.progress("Bootstrap")
        )
        session.revise(replicates=replicates)
        counts = bootstrap_report(replicates)[:1]
        session.display.show(counts)
    risks = risk(fit, found, quotas, references, replicates)
    return risks, counts + reports.risk_report(risks)
