"""Option 6's prompts for the last projected year: the table of catch options, and the risks."""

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


def _ask_range(
    session: Session, name: str, top: float, count: int, *, of_quotas: bool
) -> list[float]:
    """Ask for a first value, a step and a count, and return those evenly spaced values.

    `name` is the prompt's name. The values are quotas in tonnes, or multipliers of F. The default
    goes from 0 to about `top` in `count` round steps.
    """
    size = amount if of_quotas else real()
    triple = groups(size, size, whole(range(1, 1001)))

    def parse(answer: str) -> list[float]:
        """Return the evenly spaced values that an answer such as "0 0.5 4" stands for."""
        triples = triple(answer)
        require(
            len(triples) == 1,
            "give three numbers: the first value to try, the step between values, and how many "
            f"values. For example, {example}.",
        )
        first, step, values = triples[0]
        require(step > 0, "the step must be above zero. It is the second of the three numbers.")
        return [first + step * i for i in range(values)]

    # The default step is rounded to one significant figure.
    step = float(f"{top / count:.1g}") if top > 0 else 1.0
    default = f"0 {step:.10g} {count + 1}"
    if of_quotas:
        example = "0 500 5 gives quotas of 0, 500, 1000, 1500 and 2000 tonnes"
    else:
        example = "0 0.5 4 gives 0, 0.5, 1 and 1.5 times status quo F"
    return session.ask(
        name,
        f"{'Quotas' if of_quotas else 'Multipliers'}: first, step, how many",
        parse,
        default,
        help=(
            f"Type three numbers to set the {'quotas' if of_quotas else 'F multipliers'} to try: "
            "the first value, the step between values, and how many values. For example, "
            f"{example}."
        ),
    )


def ask_catch_options(
    session: Session, found: Projection, defaults: Defaults
) -> CatchOptions | None:
    """Ask for F multipliers or quotas to try in the last fishing year of the projection `found`.

    Returns the catch and SSB under each, or None if the user wants no such table. The multipliers
    scale the status quo F in `defaults`.
    """
    kinds = {"f": "Multipliers of status quo F", "quota": "Quotas", "none": "None"}
    hint = (
        "The catch options table shows the catch and SSB for several levels of fishing in the "
        "last projected year. Earlier years stay as you gave them. Type 1 to try multiples of "
        "status quo F, 2 to try quotas in tonnes, or 3 for no table."
    )
    kind = session.ask.choice(
        "options.basis", f"Catch options for {found.years[-2]}", kinds, help=hint
    )
    if kind == "f":
        multipliers = _ask_range(session, "options.range", 2, 10, of_quotas=False)
        return catch_options(found, multipliers=multipliers, reference_f=defaults.f)
    if kind == "quota":
        return catch_options(
            found,
            quotas=_ask_range(session, "options.range", _top_quota(found), 10, of_quotas=True),
        )
    return None


def _top_quota(projection: Projection) -> float:
    """Return the highest quota to offer by default, in tonnes.

    It is 1.5 times the last projected catch or a fifth of that year's biomass, whichever is larger.
    """
    return max(1.5 * float(projection.catch[-1]), 0.2 * float(projection.biomass[-2]))


def ask_risk(session: Session, fit: AdaptResult, found: Projection) -> tuple[Risk | None, Document]:
    """Ask for a risk analysis of quotas in the last fishing year of the projection `found`.

    `fit` is the ADAPT result whose uncertainty is used, analytically or by a bootstrap. Returns the
    risks and their part of the report, or None and an empty document if the user wants none.
    """
    ask = session.ask
    kinds = {"none": "None", "analytical": "Analytical", "bootstrap": "Bootstrap"}
    hint = (
        "A risk analysis gives, for each quota, the chance that exploitation is too high or SSB "
        "too low. It starts from ADAPT's unadjusted estimates of the survivors. Type 1 for none, "
        "2 for a quick normal approximation, or 3 for a bootstrap, which takes longer."
    )
    kind = ask.choice("risk.method", "Risk analysis", kinds, help=hint)
    if kind == "none":
        return None, []
    quotas = _ask_range(session, "risk.quotas", _top_quota(found), 10, of_quotas=True)
    mature = summary(fit).biomass_at_age * fit.stock.data_or_nan(Kind.MATURITY)
    lowest = float(np.nan_to_num(mature.sum(axis=1).min()))
    references = RiskReferences(
        inverse_exploitation=ask(
            "risk.inverse_exploitation",
            "Reference 1/u",
            real(1),
            5,
            help=(
                "The exploitation rate u is the share of the most selected age that is caught in "
                "a year. Type your limit for u as 1/u, such as 5 for a limit of 20%. The analysis "
                "gives the chance that each quota takes u above this limit."
            ),
        ),
        ssb_change=ask(
            "risk.ssb_change",
            "Reference change in SSB (%)",
            real(-100),
            0,
            help=(
                "Type a change in SSB over the quota's year, in per cent. The analysis gives "
                "the chance that the change is below this value. For example, 0 gives the "
                "chance of any fall, and -10 the chance of a fall of more than 10%."
            ),
        ),
        ssb=ask(
            "risk.ssb",
            "Reference SSB (tonnes)",
            amount,
            f"{float(f'{lowest:.3g}'):.10g}",
            help=(
                "Type an SSB in tonnes, such as B_lim. The analysis gives the chance that "
                "SSB is below this value on 1 January after the quota's year. The default is "
                "the lowest SSB on 1 January in the assessment."
            ),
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
