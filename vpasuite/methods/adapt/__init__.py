"""ADAPT: a VPA calibrated to abundance indices by least squares.

One model covers ADAPT 2.1 (Rivard and Gavaris), the ICCAT form (Geromont and Butterworth) and
Mayo and Col's form with Alt-VPA (Butterworth and Rademeyer).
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
