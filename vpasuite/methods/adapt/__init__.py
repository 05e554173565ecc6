"""ADAPT: a VPA calibrated to abundance indices by least squares.

One model covers ADAPT 2.1 (Rivard and Gavaris), the ICCAT form (Geromont and Butterworth, 1996) and
Mayo and Col's form with Alt-VPA (Butterworth and Rademeyer). See docs/adapt.md.

A fit starts in `fit.adapt`. `indices` turns the fleets into series, `formulation` chooses the
parameters, `population` runs the VPA, `model` and `penalties` give the objective, `search` and
`minima` minimise it, `rank` checks that the data determine the result, and `uncertainty` and
`bootstrap` give the standard errors and the bias.

Throughout, `theta` holds parameter values on the scale of the fit, which is the log scale for most.
A "run" is one of many sets of values that go through the VPA together, on the last axis.
"""

from vpasuite.methods.adapt.bootstrap import Bootstrap, BootstrapSettings, bootstrap
from vpasuite.methods.adapt.fit import AdaptResult, adapt
from vpasuite.methods.adapt.settings import (
    AdaptSettings,
    CommonN,
    FTrendPenalty,
    IndexOptions,
    Link,
    MBlock,
    OldestFBlock,
    RatioBlock,
    StockRecruitPenalty,
)

__all__ = [
    "AdaptResult",
    "AdaptSettings",
    "Bootstrap",
    "BootstrapSettings",
    "CommonN",
    "FTrendPenalty",
    "IndexOptions",
    "Link",
    "MBlock",
    "OldestFBlock",
    "RatioBlock",
    "StockRecruitPenalty",
    "adapt",
    "bootstrap",
]
